"""What a study adds up over its replicates."""

from typing import NamedTuple

import numpy as np

from censoring.arrays import Flags, Floats

MEASURES = ("error", "squared error", "variance", "lower", "upper", "length", "coverage")
OF_LIMITS = np.arange(len(MEASURES)) >= MEASURES.index("lower")

FAULTS = ("nonexistent", "dominated")
"""A Bayes estimate may not exist, though draws give one, or may rest on a few of the draws."""


class Line(NamedTuple):
    """What one row of a study's summary is about."""

    prior: str | None
    method: str
    quantity: str
    group: str | None
    given: str | None
    loss: str | None
    interval: str | None
    level: float
    true: float


class Totals(NamedTuple):
    """Sums over replicates, for each line of a cell."""

    counts: Floats  # (line, 6): with an estimate, without, unconverged, with limits, the FAULTS.
    sums: Floats  # (line, measure, 2): of each measure and of its square.
    kept: Floats  # (replicate, line, figure): every replicate's own, or none.


def totals_of(figures: Floats, unconverged: Flags, true: Floats, *, keep: bool) -> Totals:
    """Add up an array of (replicate, line, figure), which has NaN for what was not found.

    After the `FIGURES` comes 0, or the number from 1 of the estimate's place among the `FAULTS`.
    """
    estimate, se, lower, upper, fault = np.moveaxis(figures, -1, 0)
    figures = figures[..., :-1]
    exists, bounded = np.isfinite(estimate), ~np.isnan(lower)
    kinds = [exists, ~exists & ~unconverged, unconverged, bounded, fault == 1, fault == 2]
    counts = np.stack(kinds, axis=-1).sum(axis=0)
    with np.errstate(over="ignore", invalid="ignore"):  # A limit may be infinite.
        error, covered = estimate - true, (lower <= true) & (true <= upper)
        measures = np.array([error, error**2, se**2, lower, upper, upper - lower, covered])
        # Limits count even where the estimate is infinite or missing.
        measures = np.where(np.where(OF_LIMITS[:, None, None], bounded, exists), measures, 0)
        sums = np.array([measures.sum(axis=1), (measures**2).sum(axis=1)])
    return Totals(counts.astype(float), sums.T, figures if keep else figures[:0].copy())
