"""The posterior of exponential means under inverse-gamma priors, in closed form.

With D failures in a time on test V, the prior inverse-gamma(a, b) becomes inverse-gamma(a + D,
b + V). Every quantity of one group is a monotone function of its mean, so its quantiles are those
of the mean.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy import optimize, special

from censoring.arrays import Floats, as_seed, frozen
from censoring.errors import InputError, warn
from censoring.inference.cautions import LEANS_ON_PRIORS, few_failures
from censoring.inference.conflicts import conflicts
from censoring.inference.doubts import Doubt
from censoring.inference.exponential import known_shape_totals
from censoring.inference.landscape import improper
from censoring.inference.losses import SQUARED_ERROR, Loss
from censoring.inference.posterior import NO_EXPECTATION, Posterior
from censoring.inference.quantities import Coordinate, Hazard, OfLaw, Quantity, Reliability
from censoring.inference.result import Row
from censoring.inference.spread import shortest_tail
from censoring.model import Model
from censoring.priors import NamedPrior
from censoring.problem import Problem, Unknown
from censoring.sample import Sample

_VAGUE = 0.001
_DRAWS = (4, 5000)


def _power(quantity: Quantity) -> int:
    """Return the power of the rate to which a quantity other than reliability is proportional."""
    return 1 if isinstance(quantity, Hazard) else -1


def _gamma_ends(shape: float, below: float, level: float) -> Floats:
    above = max(1 - level - below, 0.0)
    return np.array([special.gammaincinv(shape, below), special.gammainccinv(shape, above)])


@lru_cache(maxsize=4096)
def _power_tail(shape: float, power: int, level: float) -> float:
    """Return the tail that gives a power of a gamma variate its shortest interval."""
    return shortest_tail(
        lambda below: np.ptp(_gamma_ends(shape, below, level).clip(1e-300, 1e300) ** power), level
    )


@dataclass(frozen=True, eq=False, repr=False)
class Conjugate(Posterior):
    """Inverse-gamma posteriors. Only comparisons between groups rest on its independent draws.

    Attributes
    ----------
    shape, scale : ndarray
        The posterior's arguments for each mean.
    """

    shape: Floats
    scale: Floats

    def _details(self) -> list[str]:
        laws = zip(self._problem.unknowns, self.shape, self.scale, strict=True)
        return [
            *(f"Prior: {label} ~ {prior}" for label, prior in self.priors.items()),
            *(f"Posterior: {u.label} ~ inverse-gamma({a:.6g},{b:.6g})" for u, a, b in laws),
        ]

    @staticmethod
    def _owner(quantity: Quantity) -> int | None:
        """Return the one mean of which the quantity is a monotone function, if there is one."""
        single = isinstance(quantity, Coordinate | OfLaw) and len(quantity.involved) == 1
        return int(quantity.involved[0]) if single else None

    def _at_rates(self, quantity: Quantity, j: int, gammas: Floats) -> Floats:
        """Return the quantity where mean `j` is its scale over these gamma variates."""
        values = np.ones((*np.shape(gammas), len(self.shape)))
        with np.errstate(over="ignore", divide="ignore"):
            values[..., j] = np.clip(self.scale[j] / gammas, 1e-300, 1e300)
        return quantity(values)

    def _ends(self, quantity: Quantity, j: int, below: float, level: float) -> Floats:
        """Return the interval that leaves the probability `below` at the lowest rates."""
        return np.sort(self._at_rates(quantity, j, _gamma_ends(self.shape[j], below, level)))

    def _below(self, quantity: Quantity, j: int, kind: str, level: float) -> float:
        if kind != "hpd":
            return (1 - level) / 2

        if isinstance(quantity, Reliability):
            return shortest_tail(lambda below: np.ptp(self._ends(quantity, j, below, level)), level)
        return _power_tail(float(self.shape[j]), _power(quantity), level)

    def _log_mean(self, quantity: Quantity, j: int, loss: Loss, power: int = 1) -> float:
        """Return the log expectation of the loss's weight, by the trapezoid rule."""
        a = float(self.shape[j])
        if loss.name != "linex" and not isinstance(quantity, Reliability):
            exponent = power * (-loss.q if loss.name == "entropy" else 1)
            log_unit = math.log(float(self._at_rates(quantity, j, np.ones(()))))
            rest = a + _power(quantity) * exponent
            return (
                exponent * log_unit + math.log(special.poch(a, rest - a)) if rest > 0 else math.inf
            )
        first = max(float(special.gammaincinv(a, 1e-200)), 1e-100)
        logs = np.linspace(math.log(first), math.log(special.gammainccinv(a, 1e-300)), 6001)
        heights = a * (logs - math.log(a)) - (np.exp(logs) - a)
        values = self._at_rates(quantity, j, np.exp(logs))
        if loss.name == "entropy" and isinstance(quantity, Reliability):
            tilted = heights + loss.q * quantity.argument * np.exp(logs) / self.scale[j]
        else:
            tilted = heights + power * loss.log_weight(values)

        def log_sum(terms: Floats) -> float:
            """Add the terms, and what lies beyond each end as a geometric series."""
            parts = [special.logsumexp(terms)]
            for end, inner in ((terms[0], terms[1]), (terms[-1], terms[-2])):
                if end > -math.inf:
                    if not inner - end > 1e-9:
                        return math.inf
                    parts.append(end - math.log(math.expm1(min(inner - end, 700))))
            return float(special.logsumexp(parts))

        return log_sum(tilted) - log_sum(heights)

    def _under_loss(self, quantity: Quantity, loss: Loss) -> tuple[float, float, str]:
        if (j := self._owner(quantity)) is None:
            return super()._under_loss(quantity, loss)
        log_mean = self._log_mean(quantity, j, loss)
        return loss.estimate(log_mean), 0.0, NO_EXPECTATION * math.isinf(log_mean)

    def _mixing_of(self, quantity: Quantity, draws: Floats) -> Row:
        return {}

    def _rows(self, quantity: Quantity, kinds: Sequence[str], level: float, side: str) -> list[Row]:
        if (j := self._owner(quantity)) is None:
            return super()._rows(quantity, kinds, level, side)
        mean = self._under_loss(quantity, SQUARED_ERROR)[0]
        excess = self._log_mean(quantity, j, SQUARED_ERROR, 2) - 2 * math.log(mean or 1.0)
        se = (
            mean * math.sqrt(math.expm1(min(max(excess, 0), 700)))
            if excess < math.inf
            else math.inf
        )
        common = {
            "estimate": mean,
            "se": se,
            "posterior_median": self._ends(quantity, j, 0.5, 0)[0],
            "doubt": math.isinf(se) and Doubt("mean" if math.isinf(mean) else "deviation", True),
        }
        tails = (self._below(quantity, j, k if side == "both" else "", level) for k in kinds)
        ends = (self._ends(quantity, j, below, level) for below in tails)
        return [common | {"lower": lower, "upper": upper} for lower, upper in ends]

    def _pointwise_level(self, quantities: Sequence[Quantity], kind: str, level: float) -> float:
        owners = [self._owner(quantity) for quantity in quantities]
        if None in owners:
            return super()._pointwise_level(quantities, kind, level)

        def excess(each: float) -> float:
            """Groups are independent, and within one the intervals overlap as their tails do."""
            tails: dict[int | None, list[float]] = {}
            for quantity, j in zip(quantities, owners, strict=True):
                tails.setdefault(j, []).append(self._below(quantity, j or 0, kind, each))
            return math.prod(each - max(own) + min(own) for own in tails.values()) - level

        return (
            level if excess(level) > -1e-7 else optimize.brentq(excess, level, 1 - 1e-9, xtol=1e-9)
        )


def _prior_arguments(unknown: Unknown) -> tuple[float, float]:
    prior = unknown.prior
    if unknown.probability is not None:
        raise InputError(f"A prior on {unknown.label} needs a sampler. Put it on the mean instead.")
    known = {"jeffreys": (0.0, 0.0), "flat": (-1.0, 0.0)}
    if isinstance(prior, NamedPrior) and prior.name in (*known, "inverse-gamma"):
        return known.get(prior.name) or (prior.arguments[0], prior.arguments[1])
    raise InputError(
        f"The prior {prior} of {unknown.label} is not conjugate. Use inverse-gamma(shape,scale),"
        " jeffreys or flat, or a sampler."
    )


def conjugate(model: Model, sample: Sample, *, seed: int | None = 0) -> Conjugate:
    """Find the posterior of exponential means in closed form.

    Parameters
    ----------
    model : Model
        The exponential family, with inverse-gamma, Jeffreys or flat priors. The default here is
        inverse-gamma(0.001, 0.001 g), where g is the geometric mean of the sample's times.
    sample : Sample
        Exact failures and withdrawals, with late entry if need be.
    seed : int, default 0
        The seed of the draws behind the DataTree and the comparisons of groups.

    Returns
    -------
    Conjugate
        A `Posterior` whose summary is exact.

    Examples
    --------
    >>> import censoring as cs
    >>> model = cs.Model("exponential", {"mean": ["inverse-gamma(2,1.75)", "inverse-gamma(2,3)"]})
    >>> post = cs.conjugate(model, cs.read("fluid_joint"))
    >>> post.summary(only="mean", interval="hpd").estimate.round(4).tolist()
    [1.8656, 2.7414]
    """
    problem, seed = Problem(model, sample), as_seed(seed)
    if problem.family.name != "exponential" or model.bounds:
        raise InputError(
            "The conjugate method is for the exponential family without bounds. For other models,"
            " use a sampler or the bootstrap."
        )
    failures, exposure, _, _ = known_shape_totals(problem, "conjugate")
    vague = NamedPrior("inverse-gamma", (_VAGUE, _VAGUE * problem.magnitudes[None].size))
    problem.stated = [replace(u, prior=vague) if u.default else u for u in problem.stated]
    arguments = np.array([_prior_arguments(unknown) for unknown in problem.stated])
    shape, scale = arguments[:, 0] + failures, arguments[:, 1] + exposure
    for j in np.flatnonzero((shape <= 0) | (scale <= 0)).tolist():
        raise improper(problem.stated[j])
    gammas = np.random.default_rng(seed).standard_gamma(shape, (*_DRAWS, len(shape)))
    values = frozen(scale / gammas.clip(scale * 1e-300))
    notes = [*few_failures(problem, LEANS_ON_PRIORS), *conflicts(problem, values).contradiction]
    warn(*notes)
    return Conjugate(
        problem,
        "conjugate",
        tuple(notes),
        seed,
        values,
        problem.priors(),
        _tune=0,
        _statistics={},
        _mixing=(),
        _faults=(),
        _own_priors=True,
        shape=frozen(shape),
        scale=frozen(scale),
    )
