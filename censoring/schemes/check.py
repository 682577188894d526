"""Check a recorded sample against the rules of its test."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from censoring.arrays import Floats, Ints
from censoring.errors import InputError
from censoring.features import PLAIN, Feature, require
from censoring.internal import Exported
from censoring.samples.columns import RowError
from censoring.samples.rows import RIGHT
from censoring.samples.sample import Sample, as_sample
from censoring.schemes.clock import Clock
from censoring.schemes.notation import RandomRemovals, Shares, write_removals
from censoring.schemes.timing import require_timing

CASES = ("min_failures", "time", "failures", "not_before", "horizon")


@dataclass(frozen=True, repr=False)
class Outcome(Exported):
    """How a test went.

    Attributes
    ----------
    case : str
        What stopped it: "min_failures" (the wait for them after the set time), "time" or
        "failures". These are cases I, II and III of a generalized hybrid test. One that went on
        to its earliest time has "not_before". For blocks that differ, "mixed".
    stopped_at : float
        When it stopped, or when the last block did.
    failures : int
        The failures seen.
    removals : tuple of int
        What was really removed at each failure, or at each set time of a progressive Type-I test,
        short of the final withdrawal. Of tied failures, the last has their removals. In a balanced
        test they are those from the failed unit's own group.
    survivors : int
        What was withdrawn when the test stopped. Like `removals`, it counts sets if there are any.
    adapted : bool
        Whether the test ran past `adapt_after`.
    blocks : tuple of Outcome
        Each block's own outcome, if there are several.
    """

    __internal__ = "chances"

    case: str
    stopped_at: float
    failures: int
    removals: tuple[int, ...]
    survivors: int
    adapted: bool
    chances: int  # The units that random removals could have taken, summed over the steps.
    blocks: tuple["Outcome", ...] = ()

    def __repr__(self) -> str:
        if self.blocks:
            return "\n".join(f"Block {i + 1}: {block}" for i, block in enumerate(self.blocks))
        reason = {
            "min_failures": "on reaching the least number of failures",
            "time": "at the set time",
            "failures": "at the last failure",
            "not_before": "at the earliest time allowed",
        }[self.case]
        early = f"removed {write_removals(self.removals)}" if any(self.removals) else "removed none"
        return (
            f"Stopped at {self.stopped_at:g}, {reason}, with {self.failures:,} failures;"
            f" {early} on the way and {self.survivors:,} at the end"
            f"{'; removals lapsed' if self.adapted else ''}"
        )


class _Replay:
    """One clock's record, gone through time by time."""

    def __init__(self, clock: Clock, sample: Sample, rows: Ints) -> None:
        self.clock, self.sample, self.rows = clock, sample, rows
        self.alive, self.failed, self.chances = clock.units, 0, 0
        # A failure that is not timed takes its turn when it is counted.
        self.failing = sample.kinds[rows] != RIGHT
        self.times = np.where(self.failing, sample.upper[rows], sample.lower[rows])
        self.removals: list[int] = []

    def refuse(self, time: float, rule: str, *, failure: bool) -> InputError:
        """Blame a row at `time`, of the given kind if there is one, or else the next row."""
        times, failed = self.times, self.failing
        row = self.rows[np.lexsort((failed != failure, np.where(times < time, np.inf, times)))[0]]
        return RowError(int(self.sample.source_rows[row]), f"{rule} Correct the row or the scheme.")

    def events(self) -> list[tuple[float, int, int]]:
        """Return each time with its failures and its withdrawn sets."""
        sample, rows, size = self.sample, self.rows, self.clock.set_size
        times, index = np.unique([*self.times, *self.clock.withdraw_at], return_inverse=True)
        index, failed = index[: len(rows)], self.failing
        cells, cell = np.unique(
            index * len(sample.groups) + sample.group[rows], return_inverse=True
        )
        others = np.bincount(cell, sample.count[rows] * np.where(failed, 1 - size, 1))
        for bad in cells[(others < 0) | (others % size != 0)][:1]:
            time = times[bad // len(sample.groups)]
            rule = (
                f"the withdrawals at {time:g} do not make whole sets of {size}. A failure takes"
                f" the other {size - 1} of its set with it, and they must be recorded."
            )
            raise self.refuse(time, rule, failure=False)
        failures = np.bincount(index, sample.count[rows] * failed, len(times)).astype(int)
        sets = np.bincount(cells // len(sample.groups), others // size, len(times)).astype(int)
        if self.clock.balanced:  # Then it is as a test of one group.
            sets = self._losses_of_each(times, index) - failures
        return list(zip(times.tolist(), failures.tolist(), sets.tolist(), strict=True))

    def _losses_of_each(self, times: Floats, index: Ints) -> Ints:
        """Return the units that every group loses at each time, or refuse if they differ."""
        groups = self.sample.group[self.rows]
        losses = np.zeros((len(times), len(self.clock.sizes)), dtype=np.int64)
        np.add.at(losses, (index, groups - groups.min()), self.sample.count[self.rows])
        for bad in np.flatnonzero(np.ptp(losses, axis=1))[:1]:
            rule = (
                f"the groups lose {' and '.join(map(str, losses[bad]))} units at {times[bad]:g},"
                " but in a balanced test each loses as many, the failed unit included."
            )
            raise self.refuse(times[bad], rule, failure=False)
        return losses[:, 0]

    def allowed(self, time: float, failures: int) -> tuple[int, int, str]:
        """Return the least and most that may be removed at `time`, and the reason if none."""
        clock, plan = self.clock, self.clock.removals
        if clock.withdraw_at and time not in clock.withdraw_at:
            return 0, 0, "that is not one of the set times"
        if time < clock.not_before and self.failed - max(failures - 1, 0) >= clock.failures:
            return 0, 0, f"the test goes on to {clock.not_before:g} with no further removals"
        if not clock.withdraw_at and (plan is None or not failures):
            return (
                0,
                0,
                "the test has not stopped" if failures else "no unit fails or stops it then",
            )
        if time > clock.adapt_after:
            return 0, 0, f"removals lapse after {clock.adapt_after:g}"
        if isinstance(plan, Shares):
            planned = plan.of(step := clock.withdraw_at.index(time), self.alive)
            return (
                planned,
                planned,
                f"{plan.shares[step]:.4g} of {self.alive} survivors is {planned}",
            )
        if isinstance(plan, RandomRemovals):
            most = self.alive - (0 if clock.withdraw_at else max(clock.failures - self.failed, 0))
            return 0, most, f"at most {most} can be spared"
        steps = slice(self.failed - failures, min(self.failed, clock.failures - 1))
        if clock.withdraw_at:
            steps = slice(step := clock.withdraw_at.index(time), step + 1)
        planned = min(sum((plan or ())[steps]), self.alive)
        where = "" if clock.withdraw_at else f" at failure {self.failed}"
        return planned, planned, f"the plan removes {planned}{where}"

    def run(self) -> Outcome:
        """Go through the record, and refuse the first step that breaks a rule."""
        clock, events = self.clock, self.events()
        for time, failures, withdrawn in events:
            late = time > clock.stop_at
            if late and self.failed >= clock.min_failures:
                rule = f"the time {time:g} is after the test's stop at {clock.stop_at:g}."
                raise self.refuse(time, rule, failure=bool(failures))
            if time > clock.not_before and self.failed >= clock.failures:
                rule = f"the time {time:g} is after the test's stop at {clock.not_before:g}."
                raise self.refuse(time, rule, failure=bool(failures))
            self.failed, self.alive = self.failed + failures, self.alive - failures
            last = clock.min_failures if late else clock.failures
            last = last if time > clock.not_before else clock.units
            if self.failed > last:
                rule = f"this makes {self.failed} failures, but the test stops at failure {last}."
                raise self.refuse(time, rule, failure=True)
            timed = min(failures, max(self.failed - clock.unseen, 0))
            if not clock.withdraw_at and not clock.inspected:
                self.removals += [0] * timed
            due = time == clock.stop_at and self.failed >= clock.min_failures
            if time == clock.not_before < clock.stop_at and self.failed >= clock.failures:
                return self.finish(time, withdrawn, "not_before", events)
            if self.failed == last or due or self.alive == 0:
                spent = self.failed == last or (clock.inspected and self.alive == 0)
                case = "failures" if spent or not due else "time"
                return self.finish(time, withdrawn, "min_failures" if late else case, events)
            least, most, reason = self.allowed(time, failures)
            if not least <= withdrawn <= most:
                rule = f"{withdrawn} withdrawn at {time:g}, but {reason}."
                raise self.refuse(time, rule, failure=not withdrawn)
            self.chances += (most - least) * (1 if clock.withdraw_at else timed)
            if time in clock.withdraw_at:
                self.removals.append(withdrawn)
            elif withdrawn:
                self.removals[-1] = withdrawn
            self.alive -= withdrawn
            if self.alive == 0:
                return self.finish(time, 0, "time", events)
        raise AssertionError("The totals agree, so every unit has left by the last event")

    def finish(
        self, time: float, withdrawn: int, case: str, events: Sequence[tuple[float, int, int]]
    ) -> Outcome:
        if withdrawn != self.alive:
            later, failures, _ = next(
                event for event in events if event[0] > time and any(event[1:])
            )
            rule = f"the time {later:g} is after the test's stop at {time:g}."
            raise self.refuse(later, rule, failure=bool(failures))
        adapted = time > self.clock.adapt_after
        if self.clock.balanced:
            withdrawn = int(self.sample.count[self.rows] @ (~self.failing & (self.times == time)))
        return Outcome(
            case, time, self.failed, tuple(self.removals), withdrawn, adapted, self.chances
        )


def require_sizes(clocks: Sequence[Clock], sample: Sample) -> None:
    """Refuse a sample whose groups do not hold the scheme's units."""
    planned = [size * clock.set_size for clock in clocks for size in clock.sizes]
    units = as_sample(sample).summary()["units"].tolist()
    if planned != units:
        names = (
            "" if sample.groups == (None,) else f" (groups {', '.join(map(str, sample.groups))})"
        )
        raise InputError(
            f"The scheme has {' + '.join(map(str, planned))} units, but the sample has"
            f" {' + '.join(map(str, units))}{names}. Give the sample's sizes, in its groups' order."
        )


def check(clocks: Sequence[Clock], sample: Sample) -> Outcome:
    """Return how the test went, or refuse the first row that breaks one of its rules."""
    require("A scheme", PLAIN | {Feature.INEXACT}, sample, advice="Leave the scheme out.")
    require_sizes(clocks, sample)
    used = sample.count > 0
    owner = np.repeat(np.arange(len(clocks)), [len(clock.sizes) for clock in clocks])[sample.group]
    parts = []
    for index, clock in enumerate(clocks):
        require_timing(clock, sample, rows := used & (owner == index))
        parts.append(_Replay(clock, sample, np.flatnonzero(rows)).run())
    if len(parts) == 1:
        return parts[0]
    return Outcome(
        parts[0].case if len({part.case for part in parts}) == 1 else "mixed",
        max(part.stopped_at for part in parts),
        sum(part.failures for part in parts),
        tuple(removal for part in parts for removal in part.removals),
        sum(part.survivors for part in parts),
        any(part.adapted for part in parts),
        sum(part.chances for part in parts),
        tuple(parts),
    )
