"""The one event loop that runs every scheme, for any family and any number of groups.

Each group has one pending failure: that of the shortest-lived of its survivors. Withdrawing s of a
survivors at random takes that unit with probability s / a, and only then is the next one found.
So a test costs a few draws for each failure, however many units it has. Lifetimes come from a
family, where the survivors' next failure adds Exp(1) / a to the cumulative hazard, or from the
sorted times of a real sample.
"""

import math
from typing import NamedTuple

import numpy as np

from censoring.arrays import Floats, Ints
from censoring.compiled.cache import inlined, inner, loop
from censoring.compiled.layout import LOGPDF, LOGSF, TIME, WEIGHT
from censoring.compiled.pointwise import time_at

# The columns of `Plan.rules`, and of `Plan.limits`.
FIRST_GROUP, END_GROUP, FAILURES, MIN_FAILURES, SET_SIZE, LAW, FIRST_STEP, TIMED_STEPS = range(8)
STOP_AT, ADAPT_AFTER, PROBABILITY = range(3)
NO_REMOVALS, FIXED, BINOMIAL, UNIFORM = range(4)
BY_MIN_FAILURES, BY_TIME, BY_FAILURES = range(3)


class Plan(NamedTuple):
    """A scheme as arrays, with one row of `rules` and of `limits` for each clock."""

    rules: Ints
    limits: Floats
    sizes: Ints  # For each group.
    removals: Ints  # For each step of all clocks.
    times: Floats  # For each step, if it has a set time.


class Lives(NamedTuple):
    """Where lifetimes come from: a family's `kernels`, or else the `recorded` ones."""

    kernels: Ints
    parameters: Floats  # (G, K)
    recorded: Floats  # Each group's lifetimes in order, one group after another.
    ends: Ints  # Where each group's end, after a leading 0.
    start: Floats  # The cumulative hazard that each group's units have already survived.


class Record(NamedTuple):
    """What a run leaves, as a `Target`'s terms without their logarithms, and its working space."""

    terms: Floats
    spans: Ints
    endings: Floats  # For each clock: what stopped it, and when.
    alive: Ints
    leaving: Ints
    pending: Floats  # The time of each group's next failure.
    reached: Floats  # The cumulative hazard there, or how many recorded lifetimes are used.
    row: Floats
    out: Floats


@inlined
def _next_failure(
    lives: Lives, g: int, set_size: int, record: Record, generator: np.random.Generator
) -> None:
    alive = record.alive[g]
    if alive == 0:
        record.pending[g] = math.inf
    elif len(lives.recorded):
        # The survivors are a random subset of the lifetimes not yet passed.
        index = lives.ends[g] + int(record.reached[g])
        while generator.random() * (lives.ends[g + 1] - index) >= alive:
            index += 1
        record.pending[g], record.reached[g] = lives.recorded[index], index + 1 - lives.ends[g]
    else:
        record.reached[g] += generator.standard_exponential() / (alive * set_size)
        record.pending[g] = time_at(
            lives.kernels,
            record.reached[g],
            record.pending[g],
            lives.parameters[g],
            record.row,
            record.out,
        )


@inlined
def _write(record: Record, g: int, kind: int, units: int, time: float) -> None:
    if units > 0:
        row = record.spans[g, kind, 0] + record.spans[g, kind, 1]
        record.terms[WEIGHT, row], record.terms[TIME, row] = units, time
        record.spans[g, kind, 1] += 1


@inlined
def _choose(
    first: int, end: int, count: int, total: int, record: Record, generator: np.random.Generator
) -> None:
    """Share out `count` withdrawals at random among the `total` survivors of the groups."""
    for g in range(first, end):
        record.leaving[g] = record.alive[g] if count == total else 0
    if end - first == 1:
        record.leaving[first] = count
    elif count < total:
        for taken in range(count):
            unit, g = int(generator.random() * (total - taken)), first
            while unit >= record.alive[g] - record.leaving[g]:
                unit -= record.alive[g] - record.leaving[g]
                g += 1
            record.leaving[g] += 1


@inlined
def _removal(plan: Plan, clock: int, step: int, spare: int, generator: np.random.Generator) -> int:
    law = plan.rules[clock, LAW]
    if law == FIXED:
        return int(min(plan.removals[plan.rules[clock, FIRST_STEP] + step], spare))
    if law == NO_REMOVALS or spare == 0:
        return 0
    if law == BINOMIAL:
        return int(generator.binomial(spare, plan.limits[clock, PROBABILITY]))
    return int(generator.random() * (spare + 1))


@inner
def _run_clock(
    plan: Plan, clock: int, lives: Lives, record: Record, generator: np.random.Generator
) -> None:
    rules, stop_at = plan.rules[clock], plan.limits[clock, STOP_AT]
    first, end, size, timed = (
        rules[FIRST_GROUP],
        rules[END_GROUP],
        rules[SET_SIZE],
        rules[TIMED_STEPS],
    )
    total = failed = step = 0
    for g in range(first, end):
        record.spans[g, LOGPDF, 1] = record.spans[g, LOGSF, 1] = 0
        record.alive[g], record.pending[g] = plan.sizes[g], math.nan
        record.reached[g] = lives.start[g]
        total += plan.sizes[g]
        _next_failure(lives, g, size, record, generator)

    while total > 0:
        failing = -1
        for g in range(first, end):
            if record.alive[g] > 0 and (failing < 0 or record.pending[g] < record.pending[failing]):
                failing = g
        time, case = record.pending[failing], BY_TIME
        if step < timed and time > plan.times[rules[FIRST_STEP] + step]:
            time, failing = plan.times[rules[FIRST_STEP] + step], -1
            count = _removal(plan, clock, step, total, generator)
            step += 1
        elif time > stop_at and failed >= rules[MIN_FAILURES]:
            time, failing, count = stop_at, -1, total
        else:
            _write(record, failing, LOGPDF, 1, time)
            record.alive[failing] -= 1
            total, failed, count = total - 1, failed + 1, 0
            case = BY_MIN_FAILURES if time > stop_at else BY_FAILURES
            if failed == rules[MIN_FAILURES if time > stop_at else FAILURES]:
                count = total
            elif timed == 0 and time <= plan.limits[clock, ADAPT_AFTER]:
                spare = total - (rules[FAILURES] - failed)
                count = _removal(plan, clock, failed - 1, spare, generator)

        _choose(first, end, count, total, record, generator)
        total -= count
        for g in range(first, end):
            leaving, alive = record.leaving[g], record.alive[g]
            _write(record, g, LOGSF, leaving * size + (size - 1) * (g == failing), time)
            record.alive[g] -= leaving
            if g == failing or (leaving > 0 and generator.random() * alive < leaving):
                _next_failure(lives, g, size, record, generator)
        record.endings[clock, 0], record.endings[clock, 1] = case, time


@inner
def run_plan(plan: Plan, lives: Lives, record: Record, generator: np.random.Generator) -> None:
    """Run the test once, into `record`."""
    for clock in range(len(plan.rules)):
        _run_clock(plan, clock, lives, record, generator)


@loop
def run_many(
    plan: Plan,
    lives: Lives,
    record: Record,
    generator: np.random.Generator,
    endings: Floats,
    failures: Ints,
    time_on_test: Floats,
) -> None:
    """Run the test once for each row of the last three arrays. `record` keeps the last run."""
    for run in range(len(endings)):
        run_plan(plan, lives, record, generator)
        for clock in range(len(plan.rules)):
            for column in range(2):
                endings[run, clock, column] = record.endings[clock, column]
        for g in range(len(plan.sizes)):
            failures[run, g], time_on_test[run, g] = record.spans[g, LOGPDF, 1], 0.0
            for kind in (LOGPDF, LOGSF):
                start, count = record.spans[g, kind, 0], record.spans[g, kind, 1]
                for row in range(start, start + count):
                    time_on_test[run, g] += record.terms[WEIGHT, row] * record.terms[TIME, row]
