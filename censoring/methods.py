"""The methods by name, for tables and for the command line."""

from typing import NamedTuple


class Method(NamedTuple):
    """A method's heading and its kinds of interval."""

    heading: str
    intervals: tuple[str, ...]
    usual: int = 2  # How many of them it gives unasked.

    @property
    def uses_priors(self) -> bool:
        """Whether its result depends on the priors."""
        return self.is_bayesian or self is METHODS["map"]

    @property
    def is_bayesian(self) -> bool:
        """Whether it gives a posterior."""
        return "hpd" in self.intervals


_WALD, _CREDIBLE = ("wald", "plain-wald", "profile"), ("hpd", "equal-tailed")
METHODS = {
    "mle": Method("Maximum likelihood", _WALD, 1),
    "map": Method("Posterior mode", _WALD, 1),
    "mps": Method("Maximum product of spacings", _WALD, 1),
    "bootstrap": Method("Bootstrap", ("boot-p", "boot-t", "plain-boot-t")),
    "nuts": Method("Posterior by NUTS", _CREDIBLE),
    "gibbs": Method("Posterior by MH-in-Gibbs", _CREDIBLE),
    "conjugate": Method("Conjugate posterior", _CREDIBLE),
    "exact": Method("Exact limits", ("exact",)),
    "pivotal": Method("Pivotal estimates", ("generalized",)),
}
