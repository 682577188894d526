"""The one event loop that runs every scheme, for any family and any number of groups.

Each group has one pending failure: that of the shortest-lived of its survivors. Withdrawing s of a
survivors at random takes that unit with probability s / a, and only then is the next one found.
So a test costs a few draws for each failure, however many units it has. Lifetimes come from a
family, where the survivors' next failure adds Exp(1) / a to the cumulative hazard, or from the
sorted times of a real sample. A failure's cause is drawn by the causes' shares of the density then.
"""

import math
from typing import NamedTuple

import numpy as np

from censoring.arrays import Floats, Ints
from censoring.compiler.cache import inlined, inner, loop
from censoring.compiler.layout import (
    CAUSE,
    EACH,
    KINDS,
    LOG_UPPER,
    LOGCDF,
    LOGINTERVAL,
    LOGPDF,
    LOGSF,
    SLOTS,
    TIME,
    UPPER,
    WEIGHT,
)
from censoring.loops.pointwise import time_at, value_at

# The columns of `Plan.rules`, and of `Plan.limits`.
FIRST_GROUP, END_GROUP, FAILURES, MIN_FAILURES, SET_SIZE, LAW, FIRST_STEP, TIMED_STEPS = range(8)
UNSEEN, INSPECTED, BALANCED = range(8, 11)
STOP_AT, ADAPT_AFTER, NOT_BEFORE, PROBABILITY = range(4)
NO_REMOVALS, FIXED, BINOMIAL, UNIFORM, SHARES = range(5)
BY_MIN_FAILURES, BY_TIME, BY_FAILURES, BY_NOT_BEFORE, BY_HORIZON = range(5)


class Plan(NamedTuple):
    """A scheme as arrays, with one row of `rules` and of `limits` for each clock."""

    rules: Ints
    limits: Floats
    sizes: Ints  # For each group.
    removals: Floats  # For each step of all clocks: a number, or a share.
    times: Floats  # For each step, if it has a set time.


class Lives(NamedTuple):
    """Where lifetimes come from: a family's `kernels`, or else the `recorded` ones."""

    kernels: Ints
    parameters: Floats  # (G, K)
    recorded: Floats  # Each group's lifetimes in order, one group after another.
    causes: Ints  # Theirs, if they have any.
    ends: Ints  # Where each group's end, after a leading 0.
    start: Floats  # The cumulative hazard that each group's units have already survived.
    steps: Floats  # When each step of the stress starts.
    paces: Floats  # (G, steps): how fast units age in each, beside the first. Empty for one step.
    horizon: float  # If some units never fail, no test waits for a failure beyond this.
    masked: float  # The chance that the cause of a failure is not found.


class Record(NamedTuple):
    """What a run leaves, as a `Target`'s terms without their log times, and working space."""

    terms: Floats
    spans: Ints
    endings: Floats  # For each clock: what stopped it, and when.
    alive: Ints
    leaving: Ints
    untimed: Ints  # (G, 1 + causes): the failures that have not been counted yet.
    hidden: Floats  # The sum of all its lives that were not timed.
    pending: Floats  # The time of each group's next failure.
    reached: Floats  # The cumulative hazard there, or how many recorded lifetimes are used.
    row: Floats
    out: Floats


@inner
def _time_of_age(age: float, steps: Floats, paces: Floats) -> float:
    """Return when a unit has aged as much as it would by the time `age` in the first step."""
    step = 0
    while step + 1 < len(steps) and age > (steps[step + 1] - steps[step]) * paces[step]:
        age, step = age - (steps[step + 1] - steps[step]) * paces[step], step + 1
    return float(steps[step] + age / paces[step])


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
        if len(lives.paces):
            record.pending[g] = _time_of_age(record.pending[g], lives.steps, lives.paces[g])


@inner
def _cause(lives: Lives, g: int, record: Record, generator: np.random.Generator) -> int:
    """Return the cause of a group's pending failure."""
    if len(lives.recorded):
        return int(lives.causes[lives.ends[g] + int(record.reached[g]) - 1])
    density, whole, left = lives.kernels[SLOTS * LOGPDF + EACH], 0.0, generator.random()
    if generator.random() < lives.masked:
        return 0
    last = record.untimed.shape[1] - 1
    for cause in range(last):
        record.row[CAUSE, 0] = cause
        log = value_at(density, record.pending[g], lives.parameters[g], record.row, record.out)
        if cause == 0:
            whole = log
        elif (left := left - np.exp(log - whole)) < 0:
            return cause
    return int(last)


@inlined
def _write(record: Record, g: int, kind: int, units: int, time: float, cause: int) -> None:
    if units > 0:
        row = record.spans[g, kind, 0] + record.spans[g, kind, 1]
        record.terms[CAUSE, row] = cause
        record.terms[WEIGHT, row], record.terms[TIME, row] = units, time
        record.spans[g, kind, 1] += 1


@inner
def _count_untimed(record: Record, first: int, end: int, since: float, time: float) -> None:
    """Record the failures that have come `since` the last look, which is NaN for the first."""
    for g in range(first, end):
        for cause in range(record.untimed.shape[1]):
            units, record.untimed[g, cause] = record.untimed[g, cause], 0
            if units and not math.isnan(since):
                row = record.spans[g, LOGINTERVAL, 0] + record.spans[g, LOGINTERVAL, 1]
                record.terms[UPPER, row], record.terms[LOG_UPPER, row] = time, np.log(time)
                _write(record, g, LOGINTERVAL, units, since, cause)
            else:
                _write(record, g, LOGCDF, units, time, cause)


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
    if law == SHARES:
        return int(plan.removals[plan.rules[clock, FIRST_STEP] + step] * spare * (1 + 1e-12))
    if law == NO_REMOVALS or spare == 0:
        return 0
    if law == BINOMIAL:
        return int(generator.binomial(spare, plan.limits[clock, PROBABILITY]))
    return int(generator.random() * (spare + 1))


@inner
def _run_clock(
    plan: Plan, clock: int, lives: Lives, record: Record, generator: np.random.Generator
) -> None:
    rules, limits = plan.rules[clock], plan.limits[clock]
    first = rules[FIRST_GROUP]
    end = rules[END_GROUP]
    size = rules[SET_SIZE]
    timed = rules[TIMED_STEPS]
    stop_at, not_before, looked = limits[STOP_AT], limits[NOT_BEFORE], math.nan
    total = failed = step = 0
    patience = max(lives.horizon, stop_at if stop_at < math.inf else not_before)
    for g in range(first, end):
        for kind in range(KINDS):
            record.spans[g, kind, 1] = 0
        record.alive[g], record.pending[g] = plan.sizes[g], math.nan
        record.reached[g], record.hidden[g] = lives.start[g], 0.0
        total += plan.sizes[g]
        _next_failure(lives, g, size, record, generator)

    while total > 0:
        failing = -1
        for g in range(first, end):
            if record.alive[g] > 0 and (failing < 0 or record.pending[g] < record.pending[failing]):
                failing = g
        time, case, seen = record.pending[failing], BY_TIME, True
        next_look = plan.times[rules[FIRST_STEP] + step] if step < timed else stop_at
        counting = rules[INSPECTED] == 1 or (rules[UNSEEN] > 0 and failed <= rules[UNSEEN])
        if step < timed and time > next_look:
            time, failing = next_look, -1
            count = _removal(plan, clock, step, total, generator)
            step += 1
        elif failed >= rules[FAILURES] and time > not_before:
            time, failing, count = not_before, -1, total
            case = BY_NOT_BEFORE if not_before < stop_at else BY_TIME
        elif time > stop_at and failed >= rules[MIN_FAILURES]:
            time, failing, count = stop_at, -1, total
        elif time > patience:
            time, failing, count, case = patience, -1, total, BY_HORIZON
        else:
            cause = _cause(lives, failing, record, generator) if record.untimed.shape[1] > 1 else 0
            record.alive[failing] -= 1
            total, failed, count = total - 1, failed + 1, 0
            case = BY_MIN_FAILURES if time > stop_at else BY_FAILURES
            if rules[INSPECTED] or failed <= rules[UNSEEN]:
                record.untimed[failing, cause] += 1
                record.hidden[failing] += time
                time, seen = next_look, total == 0
            else:
                _write(record, failing, LOGPDF, 1, time, cause)
                last = rules[MIN_FAILURES if time > stop_at else FAILURES]
                if failed == last and time > not_before:
                    count = total
                elif timed == 0 and failed < rules[FAILURES] and time <= limits[ADAPT_AFTER]:
                    left = record.alive[failing] if rules[BALANCED] else total
                    spare = left - (rules[FAILURES] - failed)
                    count = _removal(plan, clock, failed - 1, spare, generator)

        if counting and seen:
            _count_untimed(record, first, end, looked, time)
            looked = time
        if rules[BALANCED] and count < total:
            for g in range(first, end):
                record.leaving[g] = count + (g != failing)
            count = (count + 1) * (end - first) - 1
        else:
            _choose(first, end, count, total, record, generator)
        total -= count
        for g in range(first, end):
            leaving, alive = record.leaving[g], record.alive[g]
            _write(record, g, LOGSF, leaving * size + (size - 1) * (g == failing), time, 0)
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
    kept: Floats,
) -> int:
    """Run the test once for each row of `endings`. `record` keeps the last run.

    If `kept` has room, each term of each run gets a row of it: the run, the group, the kind, the
    weight and when it was seen. Returns the number of those rows.
    """
    done = 0
    for run in range(len(endings)):
        run_plan(plan, lives, record, generator)
        for clock in range(len(plan.rules)):
            for column in range(2):
                endings[run, clock, column] = record.endings[clock, column]
        for g in range(len(plan.sizes)):
            failures[run, g], time_on_test[run, g] = 0, record.hidden[g]
            for kind in range(KINDS):
                start, count = record.spans[g, kind, 0], record.spans[g, kind, 1]
                for row in range(start, start + count):
                    units = record.terms[WEIGHT, row]
                    failures[run, g] += 0 if kind == LOGSF else int(units)
                    time_on_test[run, g] += units * record.terms[TIME, row] if kind <= LOGSF else 0
                    if len(kept):
                        kept[done, 0], kept[done, 1], kept[done, 2] = run, g, kind
                        kept[done, 3] = units
                        kept[done, 4] = record.terms[UPPER if kind == LOGINTERVAL else TIME, row]
                        done += 1
    return done
