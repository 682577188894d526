"""The likelihood-ratio test between two nested models."""

import contextlib
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from censoring.arrays import Floats, as_seed
from censoring.checks.nesting import require_nested, sharing
from censoring.diagnostics.evidence import evidence, of_components
from censoring.errors import InputError, NoEstimateError, gathered, warn
from censoring.features import BY_MAXIMUM, BY_ROWS, require
from censoring.methods.mle import maximum_likelihood
from censoring.modelling.model import Model, as_model, model_for
from censoring.modelling.problem import Problem
from censoring.results.fit import Fit
from censoring.samples.sample import Sample, as_sample
from censoring.solvers.replicates import checked_replicates
from censoring.solvers.sources import Source, reruns
from censoring.storable import Storable

_ENOUGH = 10  # Failures, for each root of a degree of freedom.
_RERUNS, _MOST_WORK = 999, 2 * 10**7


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
        The p-value to use. It is that of the chi-square law if the failures are many, and
        otherwise that of the reruns.
    chi_square_p_value : float
        The p-value from the chi-square law, which holds for large samples.
    bootstrap_p_value : float or None
        The p-value from rerunning the test under the null fit, if that was done.
    failed : int
        The reruns in which either fit had no estimate.
    null, alternative : Fit
        The two fits.
    """

    __internal__ = "by_reruns"

    shared: tuple[str, ...]
    statistic: float
    df: int
    p_value: float
    bootstrap_p_value: float | None
    failed: int
    null: Fit
    alternative: Fit
    by_reruns: bool = False  # Whether `p_value` is theirs.

    @property
    def chi_square_p_value(self) -> float:
        return _chi_square_tail(self.statistic, self.df)

    def __repr__(self) -> str:
        null = self.null.model
        equal = set(self.shared) <= set(self.null.problem.map.common()) - set(null.fixed)
        subject = f"equal {' and '.join(self.shared)}" if equal else repr(null).partition(" ")[2]
        if self.shared and not equal and null.family.names != self.alternative.model.family.names:
            subject = f"no effect on {' and '.join(self.shared)}"
        text = f"Likelihood-ratio test of {subject}: {self.statistic:.4g} on {self.df} df"
        if self.by_reruns:
            return (
                f"{text}, p = {self.p_value:.2g} by rerunning the test. The chi-square law, which"
                f" is poor here, gives {self.chi_square_p_value:.3g}"
            )
        text, replayed = (
            f"{text}, p = {self.p_value:.3g} by the chi-square law",
            self.bootstrap_p_value,
        )
        return text if replayed is None else f"{text}, p = {replayed:.3g} by rerunning the test"


def _chi_square_tail(statistic: float, df: int) -> float:
    from scipy import special

    return float(special.chdtrc(df, statistic))


def _why_not_chi_square(null: Fit, free: Fit, df: int) -> str:
    """Say why the statistic's law is not near that of large samples, if it is not."""
    if free.edges.any() or null.edges.any():
        return "An estimate is on an edge"
    # The mean of the statistic is too high by about 2 / n of itself, for n failures an unknown.
    sets = [*evidence(free.problem), *of_components(free.problem, free.values)]
    fewest = min(free.sample.failures / len(free.point), *(each.failures for each in sets))
    return "The failures are few" if fewest < _ENOUGH * max(df, 2) ** 0.5 else ""


def _gains(source: Source, null: Fit, free: Fit, count: int, seed: int) -> Floats:
    """Return the statistic in each rerun that has both estimates."""
    low, high = (  # One seed gives both models the same samples.
        source.refits(fit.problem, fit.objective, fit.point, count, seed, lambda _: None).values
        for fit in (null, free)
    )
    gains = 2 * (high - low)[~np.isnan(high - low)]
    if len(gains) < count / 2:
        raise NoEstimateError(
            f"No bootstrap p-value: only {len(gains)} of {count} reruns have estimates."
        )
    return np.asarray(gains)


def _rerun(
    null: Fit, free: Fit, replicates: int | None, seed: int | None
) -> tuple[Floats, int] | None:
    """Return the statistics of the reruns and their number, unless unasked ones cannot be had."""
    source = reruns(free.problem, free.values, null.problem, null.values)
    if replicates is not None:
        if source is None:
            require("A bootstrap p-value", BY_ROWS, free.problem, advice="Leave replicates out.")
        assert source
        count = checked_replicates(replicates, len(free.point))
        return _gains(source, null, free, count, as_seed(seed)), count
    work = (len(free.sample) + free.sample.failures) * len(free.point)
    if source is None or (count := min(_RERUNS, _MOST_WORK // work)) < _RERUNS // 5:
        return None
    return _gains(source, null, free, count, 0 if seed is None else as_seed(seed)), count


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
        Also find the p-value by rerunning the test this many times, or never for 0. By default
        there are 999 reruns where the chi-square law is poor, as it is with few failures.
    seed : int, optional
        The seed of the reruns. Those that were not asked for are the same at each call.

    Returns
    -------
    LikelihoodRatio
    """
    if null is not None and shared is not None:
        raise InputError("Give either shared or null, not both.")
    require("The likelihood-ratio test", BY_MAXIMUM, as_model(model), as_sample(sample))
    if null is None:
        null, model, sample, names = sharing(model_for(model, sample), sample, shared)
    else:
        names = require_nested(Problem(null, sample), Problem(model, sample))
    with gathered() as notes:
        free, narrow = (maximum_likelihood(each, sample) for each in (model, null))
    warn(*dict.fromkeys(notes))
    statistic, df = max(2 * (free.loglik - narrow.loglik), 0.0), len(free.point) - len(narrow.point)
    p_value, fault, rerun = (
        _chi_square_tail(statistic, df),
        _why_not_chi_square(narrow, free, df),
        None,
    )
    if replicates:
        rerun = _rerun(narrow, free, replicates, seed)
    elif fault and replicates is None:
        with contextlib.suppress(NoEstimateError, InputError):
            rerun = _rerun(narrow, free, None, seed)
    if rerun is None:
        if fault:
            warn(
                f"{fault}, so the chi-square law of the statistic does not hold, and its p-value"
                " may be too small."
            )
        return LikelihoodRatio(names, statistic, df, p_value, None, 0, narrow, free)
    gains, count = rerun
    if (failed := count - len(gains)) > (0 if replicates else count / 20):
        warn(f"{failed:,} of the {count:,} reruns have no estimate and are left out.")
    replayed = (1 + int((gains >= statistic - 1e-9).sum())) / (1 + len(gains))
    if fault:
        # Past the last rerun, the chi-square law is scaled to their mean, as Bartlett's is.
        scaled = _chi_square_tail(statistic * df / max(gains.mean(), df), df)
        p_value = min(replayed, scaled) if statistic > gains.max() else replayed
    return LikelihoodRatio(
        names, statistic, df, p_value, replayed, failed, narrow, free, bool(fault)
    )
