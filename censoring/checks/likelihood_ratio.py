"""The likelihood-ratio test that groups have the same law, or share a parameter."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from censoring.arrays import as_seed
from censoring.errors import InputError, NoEstimateError, warn
from censoring.methods.mle import maximum_likelihood
from censoring.modelling.model import Model, as_model
from censoring.results.fit import Fit
from censoring.samples.sample import Sample
from censoring.schemes.implied import scheme_of
from censoring.solvers.replicates import checked_replicates, replay
from censoring.storable import Storable


@dataclass(frozen=True, eq=False, repr=False)
class LikelihoodRatio(Storable):
    """The outcome of a likelihood-ratio test.

    Attributes
    ----------
    shared : tuple of str
        The parameters that the null hypothesis makes equal.
    statistic : float
        Twice the log likelihood that is gained by letting them differ.
    df : int
        The degrees of freedom.
    p_value : float
        The p-value from the chi-square law, which holds for large samples.
    bootstrap_p_value : float or None
        The p-value from rerunning the scheme under the null fit, if that was asked for.
    failed : int
        The reruns in which either fit had no estimate.
    null, alternative : Fit
        The two fits.
    """

    shared: tuple[str, ...]
    statistic: float
    df: int
    p_value: float
    bootstrap_p_value: float | None
    failed: int
    null: Fit
    alternative: Fit

    def __repr__(self) -> str:
        text = (
            f"Likelihood-ratio test of equal {' and '.join(self.shared)}:"
            f" {self.statistic:.4g} on {self.df} df, p = {self.p_value:.3g} by the chi-square law"
        )
        replayed = self.bootstrap_p_value
        return text if replayed is None else f"{text}, p = {replayed:.3g} by rerunning the scheme"


def _rerun(null: Fit, free: Fit, statistic: float, replicates: int, seed: int) -> tuple[float, int]:
    scheme, count = scheme_of(null.sample), checked_replicates(replicates, len(free.point))
    if scheme is None:
        raise InputError("A bootstrap p-value needs the scheme. Use sample.with_scheme(...).")
    start = np.empty(len(free.point))
    own = free.problem.slots >= 0
    start[free.problem.slots[own]] = null.point[null.problem.slots[own]]
    # One seed gives both models the same samples.
    low, high = (
        replay(
            fit.problem,
            fit.objective,
            point,
            scheme,
            null.parameters,
            count,
            seed,
            lambda _: None,
        ).values
        for fit, point in ((null, null.point), (free, start))
    )
    gains = 2 * (high - low)[~np.isnan(high - low)]
    if len(gains) < count / 2:
        raise NoEstimateError(
            f"No bootstrap p-value: only {len(gains)} of {count} reruns have estimates."
        )
    if len(gains) < count:
        warn(f"{count - len(gains):,} of the {count:,} reruns have no estimate and are left out.")
    return (1 + int((gains >= statistic).sum())) / (1 + len(gains)), count - len(gains)


def likelihood_ratio(
    model: Model,
    sample: Sample,
    shared: str | Iterable[str] | None = None,
    *,
    replicates: int | None = None,
    seed: int | None = None,
) -> LikelihoodRatio:
    """Test whether the groups have the same law, or the same value of some parameters.

    Parameters
    ----------
    model : Model
        The model under the alternative.
    sample : Sample
        The data, with two groups or more.
    shared : str or iterable of str, optional
        The parameters that are equal under the null hypothesis. By default all of them.
    replicates : int, optional
        Also find the p-value by rerunning the sample's scheme this many times. With few failures
        it is the more accurate one.
    seed : int, optional
        The seed of the reruns.

    Returns
    -------
    LikelihoodRatio
    """
    from scipy import special

    free = maximum_likelihood(as_model(model), sample)
    differing = dict.fromkeys(u.name for u in free.problem.unknowns if u.group is not None)
    names = tuple(differing if shared is None else [shared] if isinstance(shared, str) else shared)
    if not names or not set(names) <= set(differing) - set(model.fixed):
        raise InputError(
            "The test needs two groups, and parameters that are free to differ between them. Here"
            f" those are: {', '.join(set(differing) - set(model.fixed)) or 'none'}."
        )
    narrower = Model(
        model.family, shared=(*model.shared, *names), fixed=model.fixed, bounds=model.bounds
    )
    null = maximum_likelihood(narrower, sample)
    statistic, df = max(2 * (free.loglik - null.loglik), 0.0), len(free.point) - len(null.point)
    if free.edges.any() or null.edges.any():
        warn("An estimate is on an edge, where the chi-square law of the statistic does not hold.")
    rerun: tuple[float | None, int] = (
        (None, 0)
        if replicates is None
        else _rerun(null, free, statistic, replicates, as_seed(seed))
    )
    return LikelihoodRatio(
        names, statistic, df, float(special.chdtrc(df, statistic)), *rerun, null, free
    )
