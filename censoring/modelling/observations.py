"""A sample as one family sees it: checked against its support, with what says nothing left out."""

from typing import NamedTuple

import numpy as np

from censoring.arrays import Flags, Floats, Ints
from censoring.families.base import Family
from censoring.families.composed.base import onsets
from censoring.families.composed.competing import cause_label
from censoring.ranges import POSITIVE, Range
from censoring.samples.columns import refuse_rows
from censoring.samples.rows import EXACT, INTERVAL, LEFT, RIGHT
from censoring.samples.sample import Sample, as_sample
from censoring.words import listing

SILENT = -1

type Rows = Flags | Ints | slice


class Observations(NamedTuple):
    """What was seen of each row's life.

    A row of kind k has the probability that the family's k-th function (log density, survival, CDF,
    or interval) gives at `time` and, for an interval, `upper`. Under competing risks, `cause`
    numbers each failure's among the family's from 1, or is 0.
    """

    kind: Ints
    time: Floats
    upper: Floats
    cause: Ints | None = None


def observe(family: Family, sample: Sample) -> Observations:
    """Return the observations, or refuse a sample with times that the family rules out."""
    support, used = family.support, as_sample(sample).count > 0
    low, high = support.low, support.high
    if (low > -np.inf and (sample.lower.min() <= low or sample.entry.max() > -np.inf)) or (
        high < np.inf
    ):
        known = np.where(np.isfinite([sample.lower, sample.entry]), [sample.lower, sample.entry], 0)
        earliest = np.minimum(known.min(axis=0), sample.upper)
        early = (sample.upper <= low) | ((earliest < 0) & (low == 0))

        def problem(i: int) -> str:
            if support != POSITIVE:
                return (
                    f"the {family.name} family needs times in {support}, and this row has"
                    f" {sample.upper[i] if early[i] else sample.lower[i]:g}. Correct the time, or"
                    " change its unit."
                )
            return (
                f"the {family.name} family needs positive times, and this row has"
                f" {'a failure at 0' if earliest[i] == 0 else format(earliest[i], 'g')}. Correct"
                " the time, or use normal, logistic, extreme-value or dus-extreme-value."
            )

        refuse_rows(used & (early | (sample.lower >= high)), problem, sample.source_rows)
    seen = classify(np.maximum(sample.lower, sample.entry), sample.upper, used, support)
    return _with_causes(family, sample, seen) if family.cause_names else seen


def _with_causes(family: Family, sample: Sample, seen: Observations) -> Observations:
    known, labels = family.cause_names, [cause_label(name) for name in sample.causes]
    numbers = np.array([*(known.index(n) + 1 if n in known else -1 for n in labels), 0])
    cause = np.where(seen.kind == RIGHT, 0, numbers[sample.cause])
    refuse_rows(
        cause < 0,
        lambda i: (
            f"the cause {sample.causes[sample.cause[i]]!r} has no law among those of"
            f" {listing(known)}. Give it one in competing(...), or correct its name."
        ),
        sample.source_rows,
    )
    refuse_rows(
        (cause > 0) & (seen.kind >= LEFT) & bool(onsets(family)),
        lambda _: (
            "the failure has a cause and no exact time, which competing risks with a threshold"
            " cannot take. Drop the threshold."
        ),
        sample.source_rows,
    )
    return seen._replace(cause=cause)


def classify(lower: Floats, upper: Floats, used: Flags | bool, support: Range) -> Observations:
    """Return the observations that lives lie between these ends, for a law with this support."""
    from_start, alive = lower <= support.low, upper >= support.high
    kind = np.full(len(lower), INTERVAL, dtype=np.int8)
    tests = [lower == upper, from_start, alive, np.logical_not(used) | (from_start & alive)]
    for test, value in zip(tests, [EXACT, LEFT, RIGHT, SILENT], strict=True):
        kind += (value - kind) * test  # A later test prevails. This is quicker than np.select.
    return Observations(kind.astype(np.int64), np.where(kind == LEFT, upper, lower), upper)


def share_failed(sample: Sample, seen: Observations, rows: Rows, cause: int = 0) -> float:
    """Return roughly, to one digit, the share of units that fail by the middle failure of `rows`.

    Without a failure, it is the share that half of one would be. With a `cause`, the units that
    failed by others count as withdrawn.
    """
    count, alive = sample.count[rows], seen.kind[rows] == RIGHT
    time = np.where(alive, seen.time[rows], seen.upper[rows])
    if cause and seen.cause is not None:
        alive = seen.cause[rows] != cause
    if alive.all():
        return float(f"{0.5 / (count.sum() + 1):.1g}")
    middle = np.median(time[~alive])
    failed = count[~alive] @ (np.sign(middle - time[~alive]) + 1) / 2
    at_risk = count @ ((time >= middle) & (sample.entry[rows] < middle))
    return float(f"{failed / (count[~alive] @ (time[~alive] < middle) + at_risk):.1g}")


def age_of_share(seen: Observations, rows: Rows) -> float | None:
    """Return the age to which `share_failed` refers, or None if the `rows` end at a failure."""
    kind, time = seen.kind[rows], seen.time[rows]
    if time[kind == EXACT].max(initial=-np.inf) >= time.max(initial=-np.inf):
        return None
    failed = kind != RIGHT
    return float(np.median(seen.upper[rows][failed]) if failed.any() else time.max())
