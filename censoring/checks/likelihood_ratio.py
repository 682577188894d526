"""The likelihood-ratio test between two nested models."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from censoring.arrays import as_seed
from censoring.checks.nesting import require_nested, sharing
from censoring.errors import InputError, NoEstimateError, warn
from censoring.features import BY_MAXIMUM, require
from censoring.methods.mle import maximum_likelihood
from censoring.modelling.model import Model, as_model, model_for
from censoring.modelling.problem import Problem
from censoring.results.fit import Fit
from censoring.samples.sample import Sample, as_sample
from censoring.simulation.rig import rig_of
from censoring.solvers.replicates import checked_replicates, replay
from censoring.storable import Storable


@dataclass(frozen=True, eq=False, repr=False)
class LikelihoodRatio(Storable):
    """The outcome of a likelihood-ratio test.

    Attributes
    ----------
    shared : tuple of str
        The parameters that the null hypothesis makes equal, or restricts.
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
        null = self.null.model
        equal = set(self.shared) <= set(self.null.problem.map.common()) - set(null.fixed)
        subject = f"equal {' and '.join(self.shared)}" if equal else repr(null).partition(" ")[2]
        text = (
            f"Likelihood-ratio test of {subject}:"
            f" {self.statistic:.4g} on {self.df} df, p = {self.p_value:.3g} by the chi-square law"
        )
        replayed = self.bootstrap_p_value
        return text if replayed is None else f"{text}, p = {replayed:.3g} by rerunning the scheme"


def _rerun(null: Fit, free: Fit, statistic: float, replicates: int, seed: int) -> tuple[float, int]:
    count, heights = checked_replicates(replicates, len(free.point)), []
    for fit in (null, free):  # One seed gives both models the same samples.
        if (rig := rig_of(free.problem)) is None:
            raise InputError("A bootstrap p-value needs the scheme. Use sample.with_scheme(...).")
        lives = rig.lives(null.values, null.problem)
        refits = replay(
            fit.problem, fit.objective, fit.point, rig, lives, count, seed, lambda _: None
        )
        heights.append(refits.values)
    low, high = heights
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
    null: Model | None = None,
    replicates: int | None = None,
    seed: int | None = None,
) -> LikelihoodRatio:
    """Test whether all units have the same value of some parameters, or a narrower model holds.

    Parameters
    ----------
    model : Model
        The model under the alternative.
    sample : Sample
        The data, with two groups or more, or with the covariates of the formulas.
    shared : str or iterable of str, optional
        The parameters that are equal under the null hypothesis. By default all of them. In a model
        with formulas, one that has none is let differ between the tested conditions, each with a
        law of its own: ``"shape"`` tests for a common shape. Under competing risks, it tests
        whether the causes have one shape.
    null : Model, optional
        In place of `shared`, any special case of `model`, such as one with fewer terms.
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

    if null is not None and shared is not None:
        raise InputError("Give either shared or null, not both.")
    require("The likelihood-ratio test", BY_MAXIMUM, as_model(model), as_sample(sample))
    if null is None:
        null, model, sample, names = sharing(model_for(model, sample), sample, shared)
    else:
        names = require_nested(Problem(null, sample), Problem(model, sample))
    free, narrow = (maximum_likelihood(each, sample) for each in (model, null))
    statistic, df = max(2 * (free.loglik - narrow.loglik), 0.0), len(free.point) - len(narrow.point)
    if free.edges.any() or narrow.edges.any():
        warn("An estimate is on an edge, where the chi-square law of the statistic does not hold.")
    rerun: tuple[float | None, int] = (
        (None, 0)
        if replicates is None
        else _rerun(narrow, free, statistic, replicates, as_seed(seed))
    )
    return LikelihoodRatio(
        names, statistic, df, float(special.chdtrc(df, statistic)), *rerun, narrow, free
    )
