"""A scheme in the form that the event loop takes, and its runs as samples."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from censoring.arrays import Flags, Floats, Ints, frozen
from censoring.compiler.layout import (
    CAUSE,
    KINDS,
    LOGCDF,
    LOGINTERVAL,
    LOGPDF,
    LOGSF,
    TIME,
    UPPER,
    WEIGHT,
    WIDTH,
    make_point,
)
from censoring.errors import InputError
from censoring.families import functions
from censoring.families.kernels import family_kernels
from censoring.families.laws import Laws
from censoring.loops import events
from censoring.loops.events import Lives, Plan, Record
from censoring.samples.sample import Sample
from censoring.schemes.clock import Clock
from censoring.schemes.notation import RandomRemovals, Shares
from censoring.schemes.scheme import Scheme

MOST_UNITS = 10**7
"""The most units whose fates one run may have to follow one by one."""

_GIVEN_UP = 1e-6
WAITS_IN_VAIN = (
    "for a failure that never comes, since only a share of the units can fail. Such a test ends"
    " when all but a millionth of that share have failed. A real one needs a time at which to stop."
)


class Runs(NamedTuple):
    """Totals of many runs of a test."""

    cases: Ints  # (run, clock): an index into `check.CASES`.
    durations: Floats  # (run, clock)
    failures: Ints  # (run, group)
    time_on_test: Floats  # (run, group)


def _law(clock: Clock) -> tuple[int, float]:
    if isinstance(clock.removals, Shares):
        return events.SHARES, 0.0
    if not isinstance(clock.removals, RandomRemovals):
        return events.NO_REMOVALS if clock.removals is None else events.FIXED, 0.0
    probability = clock.removals.probability
    return (events.UNIFORM, 0.0) if probability is None else (events.BINOMIAL, probability)


def _plan(clocks: Sequence[Clock]) -> Plan:
    rules, limits = [], []
    sizes: list[int] = []
    removals: list[float] = []
    times: list[float] = []
    for clock in clocks:
        (law, probability), timed = _law(clock), len(clock.withdraw_at)
        groups = (len(sizes), len(sizes) + len(clock.sizes))
        counts = (clock.failures, clock.min_failures, clock.set_size)
        kind = (clock.unseen, clock.inspected, clock.balanced)
        rules.append((*groups, *counts, law, len(removals), timed, *kind))
        limits.append((clock.stop_at, clock.adapt_after, clock.not_before, probability))
        listed = clock.removals.shares if isinstance(clock.removals, Shares) else clock.removals
        steps = listed if isinstance(listed, tuple) else (0,) * timed
        sizes += clock.sizes
        removals += steps
        times += clock.withdraw_at or (math.nan,) * len(steps)
    return Plan(
        np.array(rules),
        np.array(limits),
        np.array(sizes),
        np.array(removals, float),
        np.array(times),
    )


def _room(clock: Clock, size: int, causes: int) -> tuple[int, ...]:
    """Return the most terms of each kind that a group of this size can leave."""
    timed, looks = 0 if clock.inspected else clock.most_failures, len(clock.withdraw_at)
    return (
        min(size, timed),
        min(size, timed + looks + 1),
        clock.hides_times * (1 + causes),
        looks * clock.inspected * (1 + causes),
    )


def _record(clocks: Sequence[Clock], design: Floats | None, causes: int) -> Record:
    """Allocate room for the longest record that the clocks can leave."""
    room = np.array([_room(clock, size, causes) for clock in clocks for size in clock.sizes])
    failing = sum(min(size, clock.most_failures) for clock in clocks for size in clock.sizes)
    shared = sum(sum(c.sizes) for c in clocks if len(c.sizes) > 1 and c.removes_early)
    if max(failing, shared) > MOST_UNITS:
        raise InputError(
            f"This test is too large to run: more than {MOST_UNITS:,} units may fail, or be shared"
            " out among groups. Set fewer failures, or smaller sizes."
        )
    starts = (room.cumsum() - room.ravel()).reshape(room.shape)
    alive, leaving = np.zeros((2, len(room)), dtype=np.int64)
    hidden, pending, reached = np.zeros((3, len(room)))
    design = np.zeros((0, len(room))) if design is None else design
    terms = np.zeros((WIDTH + len(design), room.sum()))
    terms[WIDTH:] = design.repeat(room.sum(axis=1), axis=1)
    return Record(
        terms,
        np.stack([starts, 0 * starts], axis=-1),
        np.zeros((len(clocks), 2)),
        alive,
        leaving,
        np.zeros((len(room), 1 + causes), dtype=np.int64),
        hidden,
        pending,
        reached,
        *make_point(),
    )


def lives_of(laws: Laws, start: Floats | None = None, masked: float = 0.0) -> Lives:
    """Return lifetimes that follow one law for each group.

    With `start`, each group's units have already survived that cumulative hazard. The share
    `masked` of the failures get no cause.
    """
    values = np.array(laws.parameters, dtype=np.float64, order="C")
    hazards = np.zeros(len(values)) if start is None else np.array(start, dtype=np.float64)
    paces = np.zeros((0, 0)) if laws.paces is None else np.array(laws.paces, order="C")
    none, horizon = np.zeros(0, dtype=np.int64), math.inf
    if laws.family.leaves_survivors:
        horizon = float(functions.horizons(laws.family, values, _GIVEN_UP).max())
    kernels, starts = family_kernels(laws.family), np.array(laws.starts)
    return Lives(kernels, values, np.zeros(0), none, none, hazards, starts, paces, horizon, masked)


def recorded_lives(lifetimes: Sequence[Floats], causes: Sequence[Ints] = ()) -> Lives:
    """Return each group's given lifetimes, with their `causes` if they have any."""
    ends = np.cumsum([0, *map(len, lifetimes)])
    times = np.concatenate(lifetimes)
    order = np.lexsort((times, np.repeat(np.arange(len(lifetimes)), np.diff(ends))))
    known = np.concatenate(causes or [np.zeros(len(times), dtype=np.int64)])[order]
    kernels, none, start = np.zeros(0, dtype=np.int64), np.zeros((0, 0)), np.zeros(len(lifetimes))
    return Lives(kernels, none, times[order], known, ends, start, np.zeros(1), none, math.inf, 0.0)


class Seen(NamedTuple):
    """Rows of so many `units`, who failed or were withdrawn in some `run` of a test."""

    run: Ints
    group: Ints
    failed: Flags
    units: Floats
    time: Floats  # A failure that was not timed has that of the look that found it.


class Engine:
    """A scheme that is ready to run. Each group's terms are followed by its column of `design`."""

    def __init__(
        self, scheme: Scheme, design: Floats | None = None, causes: tuple[str, ...] = ()
    ) -> None:
        self.scheme, self.causes = scheme, causes
        self.record, self.plan = _record(scheme.clocks, design, len(causes)), _plan(scheme.clocks)
        rooms = (_room(clock, size, 0) for clock in scheme.clocks for size in clock.sizes)
        self.has_intervals = any(room[LOGINTERVAL] for room in rooms)

    def _run(
        self, lives: Lives, generator: np.random.Generator, runs: int, room: int
    ) -> tuple[Runs, Floats]:
        clocks, groups = len(self.plan.rules), len(self.plan.sizes)
        endings, exposure = np.empty((runs, clocks, 2)), np.empty((runs, groups))
        failures, kept = np.empty((runs, groups), dtype=np.int64), np.empty((room, 5))
        totals = endings, failures, exposure
        done = events.run_many(self.plan, lives, self.record, generator, *totals, kept)
        return Runs(endings[..., 0].astype(int), endings[..., 1], failures, exposure), kept[:done]

    def run(self, lives: Lives, generator: np.random.Generator, runs: int = 1) -> Runs:
        """Run the test, and return each run's totals."""
        return self._run(lives, generator, runs, 0)[0]

    def seen(self, lives: Lives, generator: np.random.Generator, runs: int) -> Seen:
        """Run the test, and return what was seen in all the runs."""
        kept = self._run(lives, generator, runs, runs * self.record.terms.shape[1])[1].T
        run, group, kind = kept[:3].astype(np.int64)
        return Seen(run, group, kind != LOGSF, kept[3].copy(), kept[4].copy())

    def failure_times(self) -> list[Floats]:
        """Return each group's failure times in the last run."""
        return [self.terms(group, LOGPDF)[TIME] for group in range(len(self.plan.sizes))]

    def terms(self, group: int, kind: int) -> Floats:
        """Return a copy of a group's terms of one kind in the last run."""
        first, count = self.record.spans[group, kind].tolist()
        return self.record.terms[:, first : first + count].copy()

    def last(self) -> tuple[Ints, Ints, Floats]:
        """Return the group and the kind of each term of the last run, and a copy of the terms."""
        starts, counts = self.record.spans.reshape(-1, 2).T
        cell = np.repeat(np.arange(len(counts)), counts)
        places = (starts - counts.cumsum() + counts)[cell] + np.arange(len(cell))
        return cell // KINDS, cell % KINDS, self.record.terms[:, places]

    def sample(
        self, lives: Lives, generator: np.random.Generator, groups: tuple[str | None, ...]
    ) -> Sample:
        """Run the test once, and return its record in order of block and time.

        A test that waited in vain did not keep to its scheme, so its record carries none.
        """
        in_vain = (self.run(lives, generator).cases == events.BY_HORIZON).any()
        group, kind, terms = self.last()
        time = np.where(kind == LOGINTERVAL, terms[UPPER], terms[TIME])  # When the row was seen.
        if not np.isfinite(time).all():
            raise InputError("A simulated lifetime is too long for a float. Check the parameters.")
        block = np.searchsorted(self.plan.rules[:, events.END_GROUP], group, side="right")
        order = np.lexsort((np.where(kind > LOGSF, -1, kind), time, block))
        lower = np.where(kind == LOGCDF, -np.inf, terms[TIME])[order]
        upper, count = np.where(kind == LOGSF, np.inf, time)[order], terms[WEIGHT, order]
        sample = Sample.of_test(lower, upper, count, group[order], groups, self.scheme)
        if self.causes:
            sample = sample.amended(
                cause=frozen(terms[CAUSE, order].astype(int) - 1), causes=self.causes
            )
        return sample.amended(scheme=None) if in_vain else sample
