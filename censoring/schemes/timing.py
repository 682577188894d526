"""Check that a record times the failures that its test would have timed, and counts the others."""

import numpy as np

from censoring.arrays import Flags
from censoring.errors import InputError
from censoring.samples.columns import refuse_rows
from censoring.samples.rows import EXACT, LEFT, RIGHT
from censoring.samples.sample import Sample
from censoring.schemes.clock import Clock


def from_the_start(sample: Sample) -> Flags:
    """Tell which rows are failures of which only a later time is known."""
    return np.asarray((sample.kinds >= LEFT) & np.isin(sample.lower, (-np.inf, 0)))


def _require_inspected(clock: Clock, sample: Sample, rows: Flags) -> None:
    times = np.array([*clock.withdraw_at, clock.stop_at])
    place = np.searchsorted(times, sample.upper).clip(max=len(times) - 1)
    begins = np.where(place > 0, sample.lower == times[place - 1], from_the_start(sample))
    refuse_rows(
        rows & (sample.kinds != RIGHT) & ~(begins & (sample.upper == times[place])),
        lambda _: (
            "this failure does not lie between two inspections that follow each other, at"
            f" {', '.join(f'{time:g}' for time in times)}. Correct the row or the scheme."
        ),
        sample.source_rows,
    )


def require_timing(clock: Clock, sample: Sample, rows: Flags) -> None:
    """Refuse the first of a clock's `rows` that is timed, or not, against its rules."""
    if clock.inspected:
        _require_inspected(clock, sample, rows)
        return
    inexact, timed = rows & (sample.kinds >= LEFT), sample.lower[rows & (sample.kinds == EXACT)]
    first = timed.min(initial=np.inf) if len(timed) else clock.stop_at
    problem = (
        f"an unseen failure is recorded as failed before {first:g}, when the others are first seen."
        if clock.unseen
        else "this scheme has no inexact failures. Give its inspect_at or unseen, or leave it out."
    )
    fitting = from_the_start(sample) & (sample.upper == first) & (clock.unseen > 0)
    refuse_rows(inexact & ~fitting, lambda _: problem, sample.source_rows)
    count = int(sample.count[inexact].sum())
    if count > clock.unseen or (count < clock.unseen and len(timed)):
        raise InputError(
            f"The scheme has {clock.unseen:,} unseen failures, and the sample has {count:,} that"
            " are not timed. Correct one of them."
        )
