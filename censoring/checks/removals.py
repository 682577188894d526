"""The probability behind binomial removals."""

import math

import numpy as np
import pandas as pd

from censoring.arrays import as_floats, as_probability
from censoring.errors import InputError
from censoring.features import PLAIN, require
from censoring.formatting.frame import Table
from censoring.ranges import UNIT, from_line, to_line
from censoring.results.result import COLUMNS
from censoring.samples.sample import Sample, as_sample
from censoring.schemes.notation import RandomRemovals
from censoring.schemes.scheme import Scheme
from censoring.summaries.of_draws import shortest_tail
from censoring.summaries.sides import normal_reach


def _binomial_scheme(sample: Sample) -> Scheme:
    if sample.scheme is None:
        counts = sample.summary()
        sizes, failures = counts["units"].tolist(), counts["failures"].tolist()
        if sample.layout == "blocks":
            parts = zip(sizes, failures, strict=True)
            return Scheme.blocks(Scheme(n, "binomial(0.5)", failures=m) for n, m in parts)
        return Scheme(sizes, "binomial(0.5)", failures=sum(failures))
    laws = [clock.removals for clock in sample.scheme.clocks]
    if not all(isinstance(law, RandomRemovals) and law.probability is not None for law in laws):
        raise InputError("The sample's scheme does not have binomial removals.")
    return sample.scheme


def removal_probability(
    sample: Sample, *, prior: tuple[float, float] = (1.0, 1.0), level: float = 0.95
) -> pd.DataFrame:
    """Estimate the probability of binomial removals.

    At each failure but the last, each unit still to be removed goes with this probability. That
    says nothing of the lifetimes, so it is estimated apart from them.

    Parameters
    ----------
    sample : Sample
        The data. Without a scheme, it is taken as a progressive Type-II test.
    prior : pair of float, default (1, 1)
        The arguments of the beta prior.
    level : float, default 0.95
        The intervals' level.

    Returns
    -------
    DataFrame
        A summary with the MLE, and the mean and intervals of the beta posterior.
    """
    from scipy import stats

    level, arguments = as_probability("level", level), as_floats("prior", prior)
    if arguments.shape != (2,) or not ((arguments > 0) & (arguments < math.inf)).all():
        raise InputError("The prior must be the two positive arguments of a beta law.")
    require("The removal probability", PLAIN, as_sample(sample), advice="It needs a whole test.")
    scheme = _binomial_scheme(sample)
    try:
        outcome = scheme.check(sample)
    except InputError as error:
        if sample.scheme:
            raise
        raise InputError(
            "Without a scheme, removals are taken to be those of a progressive Type-II test, and"
            f" this record is not one of those. Give the sample its scheme. {error}"
        ) from None
    removed, chances = sum(outcome.removals), outcome.chances
    if not chances:
        raise InputError(
            "No unit could have been removed early, so the sample says nothing of this."
        )
    estimate, z = removed / chances, normal_reach(level)
    se = math.sqrt(estimate * (1 - estimate) / chances)
    if se:
        reach = z * se / (estimate * (1 - estimate))
        kind, ends = "wald", from_line(to_line(estimate, UNIT) + np.array([-reach, reach]), UNIT)
    else:
        kind = "profile"
        ends = np.sort([estimate, abs(estimate + math.expm1(-z * z / 2 / chances))])
    law = stats.beta(arguments[0] + removed, arguments[1] + chances - removed)

    def width(below: float) -> float:
        return float(law.ppf(min(below + level, 1)) - law.ppf(below))

    tails = {"hpd": shortest_tail(width, level), "equal-tailed": (1 - level) / 2}
    rows = [("mle", estimate, se, kind, *ends)]
    rows += [
        ("conjugate", law.mean(), law.std(), k, *law.ppf([p, min(p + level, 1)]))
        for k, p in tails.items()
    ]
    table = pd.DataFrame(rows, columns=["method", "estimate", "se", "interval", "lower", "upper"])
    return Table(table.assign(quantity="removal probability", group=None, level=level)[[*COLUMNS]])
