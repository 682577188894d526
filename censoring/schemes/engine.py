"""A scheme in the form that the event loop takes, and its runs as samples."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from censoring.arrays import Floats, Ints
from censoring.compiled import events
from censoring.compiled.events import Lives, Plan, Record
from censoring.compiled.layout import KINDS, LOGPDF, TIME, WEIGHT, WIDTH, make_point
from censoring.errors import InputError
from censoring.families.base import Family
from censoring.families.kernels import family_kernels
from censoring.samples.sample import Sample
from censoring.schemes.clock import Clock
from censoring.schemes.notation import RandomRemovals
from censoring.schemes.scheme import Scheme

MOST_UNITS = 10**7
"""The most units whose fates one run may have to follow one by one."""


class Runs(NamedTuple):
    """Totals of many runs of a test."""

    cases: Ints  # (run, clock): an index into `check.CASES`.
    durations: Floats  # (run, clock)
    failures: Ints  # (run, group)
    time_on_test: Floats  # (run, group)


def _law(clock: Clock) -> tuple[int, float]:
    if not isinstance(clock.removals, RandomRemovals):
        return events.NO_REMOVALS if clock.removals is None else events.FIXED, 0.0
    probability = clock.removals.probability
    return (events.UNIFORM, 0.0) if probability is None else (events.BINOMIAL, probability)


def _plan(clocks: Sequence[Clock]) -> Plan:
    rules, limits = [], []
    sizes: list[int] = []
    removals: list[int] = []
    times: list[float] = []
    for clock in clocks:
        (law, probability), timed = _law(clock), len(clock.withdraw_at)
        groups = (len(sizes), len(sizes) + len(clock.sizes))
        counts = (clock.failures, clock.min_failures, clock.set_size)
        rules.append((*groups, *counts, law, len(removals), timed))
        limits.append((clock.stop_at, clock.adapt_after, probability))
        steps = clock.removals if isinstance(clock.removals, tuple) else (0,) * timed
        sizes += clock.sizes
        removals += steps
        times += clock.withdraw_at or (math.nan,) * len(steps)
    return Plan(
        np.array(rules), np.array(limits), np.array(sizes), np.array(removals, int), np.array(times)
    )


def _record(clocks: Sequence[Clock]) -> Record:
    """Allocate room for the longest record that the clocks can leave."""
    room = np.zeros((sum(len(clock.sizes) for clock in clocks), KINDS), dtype=np.int64)
    room[:, :2] = [
        (min(size, clock.failures), min(size, clock.failures + len(clock.withdraw_at) + 1))
        for clock in clocks
        for size in clock.sizes
    ]
    shared = sum(sum(c.sizes) for c in clocks if len(c.sizes) > 1 and c.removes_early)
    if max(int(room[:, 0].sum()), shared) > MOST_UNITS:
        raise InputError(
            f"This test is too large to run: more than {MOST_UNITS:,} units may fail, or be shared"
            " out among groups. Set fewer failures, or smaller sizes."
        )
    starts = (room.cumsum() - room.ravel()).reshape(room.shape)
    groups = len(room)
    return Record(
        np.zeros((WIDTH, room.sum())),
        np.stack([starts, 0 * starts], axis=-1),
        np.zeros((len(clocks), 2)),
        np.zeros(groups, dtype=np.int64),
        np.zeros(groups, dtype=np.int64),
        np.zeros(groups),
        np.zeros(groups),
        *make_point(),
    )


def lives_of_law(family: Family, parameters: Floats, start: Floats | None = None) -> Lives:
    """Return lifetimes that follow a family, given one row of parameters for each group.

    With `start`, each group's units have already survived that cumulative hazard.
    """
    values = np.array(parameters, dtype=np.float64, order="C")
    hazards = np.zeros(len(values)) if start is None else np.array(start, dtype=np.float64)
    return Lives(family_kernels(family), values, np.zeros(0), np.zeros(0, dtype=np.int64), hazards)


def recorded_lives(lifetimes: Sequence[Floats]) -> Lives:
    """Return each group's given lifetimes."""
    ends = np.cumsum([0, *map(len, lifetimes)])
    ordered = np.concatenate([np.sort(times) for times in lifetimes])
    return Lives(
        np.zeros(0, dtype=np.int64), np.zeros((0, 0)), ordered, ends, np.zeros(len(lifetimes))
    )


class Engine:
    """A scheme that is ready to run."""

    def __init__(self, scheme: Scheme) -> None:
        self.scheme = scheme
        self.record, self.plan = _record(scheme.clocks), _plan(scheme.clocks)

    def run(self, lives: Lives, generator: np.random.Generator, runs: int = 1) -> Runs:
        """Run the test, and return each run's totals."""
        clocks, groups = len(self.plan.rules), len(self.plan.sizes)
        endings, exposure = np.empty((runs, clocks, 2)), np.empty((runs, groups))
        failures = np.empty((runs, groups), dtype=np.int64)
        events.run_many(self.plan, lives, self.record, generator, endings, failures, exposure)
        return Runs(endings[..., 0].astype(int), endings[..., 1], failures, exposure)

    def failure_times(self) -> list[Floats]:
        """Return each group's failure times in the last run."""
        spans = self.record.spans[:, LOGPDF].tolist()
        return [self.record.terms[TIME, first : first + count].copy() for first, count in spans]

    def sample(
        self, lives: Lives, generator: np.random.Generator, groups: tuple[str | None, ...]
    ) -> Sample:
        """Run the test once, and return its record in order of block and time."""
        self.run(lives, generator)
        starts, counts = self.record.spans.reshape(-1, 2).T
        cell = np.repeat(np.arange(len(counts)), counts)
        terms = self.record.terms[
            :, (starts - counts.cumsum() + counts)[cell] + np.arange(len(cell))
        ]
        group, failed, time = cell // KINDS, cell % KINDS == LOGPDF, terms[TIME]
        if not np.isfinite(time).all():
            raise InputError("A simulated lifetime is too long for a float. Check the parameters.")
        block = np.searchsorted(self.plan.rules[:, events.END_GROUP], group, side="right")
        order = np.lexsort((~failed, time, block))
        count = terms[WEIGHT, order].astype(np.int64)
        return Sample.of_test(time[order], failed[order], count, group[order], groups, self.scheme)
