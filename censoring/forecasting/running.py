"""The part of a test that is still to run."""

import dataclasses
from typing import NamedTuple

import numpy as np

from censoring.arrays import Floats, Ints
from censoring.errors import InputError
from censoring.samples.rows import RIGHT
from censoring.samples.sample import Sample
from censoring.schemes.check import require_sizes
from censoring.schemes.clock import Clock
from censoring.schemes.notation import Shares, part_of
from censoring.schemes.scheme import Scheme


class Rest(NamedTuple):
    """One clock's groups, the time that it shows, its failures so far, and its rules from here."""

    groups: list[int]
    now: float
    failed: int
    clock: Clock


def _latest(sample: Sample, groups: list[int]) -> tuple[float, Ints, Floats]:
    """Return the last time of these groups, their survivors at it, and their failures' times."""
    rows = np.isin(sample.group, groups) & (sample.count > 0)
    alive = sample.kinds == RIGHT
    times = sample.last_seen
    now = float(times[rows].max(initial=-np.inf))
    running = sample.count * (rows & alive & (times == now))
    counts = np.bincount(sample.group, running, len(sample.groups)).astype(int)[groups]
    return now, counts, np.column_stack([times, sample.count])[rows & ~alive]


def _continued(sample: Sample, groups: list[int], clock: Clock) -> Rest:
    now, counts, failures = _latest(sample, groups)
    alive, failed, removals = counts // clock.set_size, int(failures[:, 1].sum()), clock.removals
    waited = failed >= clock.failures and now >= clock.not_before
    if waited or (now >= clock.stop_at and failed >= clock.min_failures):
        raise InputError("Under this scheme the test has ended. Leave the scheme out to go on.")
    times = tuple(time for time in clock.withdraw_at if time > now)
    if clock.withdraw_at:
        done, due = len(clock.withdraw_at) - len(times), now in clock.withdraw_at
    else:
        done = min(int(failures[failures[:, 0] <= clock.adapt_after, 1].sum()), clock.failures - 1)
        due = now in failures[:, 0] and now <= clock.adapt_after
    if isinstance(removals, Shares) and due:
        raise InputError(
            f"The units removed at {now:g} cannot be told from those still running. Give the"
            " running units a slightly later time."
        )
    if removals is None or isinstance(removals, tuple):
        made = removals[:done] if removals else ()
        expected = (clock.units - failed - sum(made)) * (len(groups) if clock.balanced else 1)
        if due and made and len(groups) == 1 and alive.sum() == expected + made[-1]:
            alive = alive - made[-1]  # Units removed just now share a time with those running.
        if alive.sum() != expected:
            raise InputError(
                f"The scheme leaves {expected:,} running after {failed:,} failures, but the sample"
                f" has {alive.sum():,} alive at its last time, {now:g}. Give the running units the"
                " time that the test has reached, later than any removal."
            )
    if removals is not None:
        removals = part_of(removals, slice(done if clock.withdraw_at else failed, None))
    rest = dataclasses.replace(
        clock,
        sizes=tuple(alive.tolist()),
        removals=None if clock.withdraw_at and not times else removals,
        failures=min(max(clock.failures - failed, 0), int(alive.sum())),
        min_failures=max(clock.min_failures - failed, 0),
        withdraw_at=times,
        unseen=0,  # Failures are foretold at their true times.
        inspected=False,
    )
    return Rest(groups, now, failed, rest)


def rests(sample: Sample, scheme: Scheme | None) -> list[Rest]:
    """Return what each clock has left to do. Without a scheme, that is to see every unit fail."""
    known = scheme or sample.scheme
    widths = [len(clock.sizes) for clock in known.clocks] if known else [1] * len(sample.groups)
    if not known and sample.layout == "joint":
        widths = [len(sample.groups)]
    parts = [part.tolist() for part in np.split(np.arange(sum(widths)), np.cumsum(widths)[:-1])]
    if scheme is not None:
        require_sizes(scheme.clocks, sample)
        return [_continued(sample, *pair) for pair in zip(parts, scheme.clocks, strict=True)]
    remaining = []
    for groups in parts:
        now, alive, failures = _latest(sample, groups)
        if alive.any():
            clock = dataclasses.replace(Scheme(int(alive.sum())).clock, sizes=tuple(alive.tolist()))
            remaining.append(Rest(groups, now, int(failures[:, 1].sum()), clock))
    return remaining


def left_behind(sample: Sample, parts: list[Rest]) -> list[str]:
    """Warn of survivors that are taken as withdrawn, where no scheme says that they were."""
    running = sum(sum(rest.clock.sizes) for rest in parts)
    others = sample.units - sample.failures - running
    text = (
        f"Only the {running:,} survivors of the greatest age are taken as running, and the other"
        f" {others:,} as withdrawn. If those started later and still run, ask for a count."
    )
    return [text] if others and not (sample.scheme or sample.layout) else []
