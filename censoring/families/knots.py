"""Choose a spline's knots, at quantiles of the failures, and the power of its clock.

One cubic spans all ages up to the first knot. In the time itself, that cannot follow a hazard which
starts late and steeply, or falls steeply from the start. In a power of the time it can.
"""

import numpy as np

from censoring.arrays import Flags, Floats, Ints
from censoring.errors import InputError
from censoring.families.flexible import POWERS, Spline
from censoring.samples.sample import Sample

_CLEARLY = 1.0  # A gain in the log likelihood, for which the power 1 is given up.
_LEAST_LOG = -50  # Of the clock at the first failure. No law that fits is near it.
_MOST_TIMES, _ROUNDS = 1000, 100


def _few(times: Floats, counts: Ints) -> tuple[Floats, Floats]:
    """Return the distinct times and their counts or, of very many, the means of runs of them."""
    distinct, codes = np.unique(times, return_inverse=True)
    weights = np.bincount(codes, counts)
    runs = np.arange(len(distinct)) // (1 + len(distinct) // _MOST_TIMES)
    totals = np.bincount(runs, weights)
    return np.bincount(runs, weights * distinct) / totals, totals


class _Record:
    """The failures and the time at risk of a whole sample, whatever its covariates."""

    def __init__(self, sample: Sample, failed: Flags) -> None:
        used = sample.count > 0
        ends = np.where(sample.has_failed, sample.middles, sample.last_seen).clip(0)
        self.failures = _few(ends[failed], sample.count[failed])
        self.ends = _few(ends[used], sample.count[used])
        self.entries = _few(sample.entry[used].clip(0), sample.count[used])

    def merit(self, law: Spline) -> float:
        """Return the log likelihood with equal weights or, less their number, with the best ones.

        That is Akaike's choice between the two. The best weights are found by the EM algorithm.
        """
        times, counts = self.failures
        curves = np.array(law.curves(times, law.settings, np))
        ends, entries = (
            np.array(law.areas(ages, law.settings, np)) @ units
            for ages, units in (self.ends, self.entries)
        )
        exposures = np.maximum(ends - entries, 1e-12 * ends)

        def loglik(weights: Floats) -> float:
            return float(counts @ np.log(weights @ curves) - weights @ exposures)

        weights = counts.sum() / len(exposures) / exposures
        for _ in range(_ROUNDS):
            weights = weights * (curves @ (counts / (weights @ curves))) / exposures
        equal = np.full(len(weights), counts.sum() / exposures.sum())
        return max(loglik(equal), loglik(weights) - (len(weights) - 1))


def with_knots(law: Spline, sample: Sample, failed: Flags, cause: str | None) -> Spline:
    """Return the spline with knots at quantiles of the `failed` rows, and the power that fits."""
    distinct, codes = np.unique(sample.middles[failed], return_inverse=True)
    if len(distinct) < len(law.parameters):
        most = len(distinct) - 3
        raise InputError(
            f"{law.name} needs failures at {len(law.parameters)} different times, and"
            f" {f'the cause {cause}' if cause else 'the sample'} has {len(distinct)}. Use"
            f" {f'spline({most}), ' * (most > 0)}piecewise(...) or a law"
            " such as weibull."
        )

    levels = np.arange(1, law.inner + 1) / (law.inner + 1) - 1e-9
    for weights in (np.bincount(codes, sample.count[failed]), np.ones(len(distinct))):
        knots = distinct[[*np.searchsorted(weights.cumsum() / weights.sum(), levels), -1]]
        if (np.diff(knots) > 0).all():  # Ties may crowd them.
            break
    if law.power:
        return Spline(law.inner, knots.tolist(), law.power)
    record, early = _Record(sample, failed), np.log(distinct[0] / distinct[-1])
    return max(
        (Spline(law.inner, knots.tolist(), p) for p in POWERS if p == 1 or p * early > _LEAST_LOG),
        key=lambda each: record.merit(each) + _CLEARLY * (each.power == 1),
    )
