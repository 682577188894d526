"""Make a clock of a scheme's arguments, or refuse an impossible plan."""

import itertools
import math
from collections.abc import Iterable
from typing import Any

from censoring.arrays import MOST_GROUPS, MOST_UNITS, as_number, as_whole
from censoring.errors import InputError, warn
from censoring.schemes.clock import Clock
from censoring.schemes.notation import (
    MOST_STEPS,
    RandomRemovals,
    Shares,
    before_the_end,
    parse_removals,
    steps_of,
)


def _time(name: str, value: object) -> float:
    time = math.inf if value is None else as_number(name, value)
    if time == -math.inf:
        raise InputError(f"{name} must be a time, not -inf.")
    return time


def _listed(value: object) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _check_totals(clock: Clock, removals: tuple[int, ...]) -> None:
    units, needed = clock.units, len(removals) + sum(removals)
    if len(removals) != clock.failures:
        raise InputError(
            f"There are {len(removals) - clock.unseen:,} removals for"
            f" {clock.failures - clock.unseen:,} failures. Give one for each failure"
            f"{' that is timed' * bool(clock.unseen)}."
        )
    totals = (
        f"The plan's {len(removals):,} failures and {sum(removals):,} removals make {needed:,}"
        f" units, but {'each group' if clock.balanced else 'the test'} has {units:,}."
    )
    # The last removal of an adaptive plan is whatever is left, so papers are careless with it.
    if needed < units and clock.adapt_after < math.inf:
        warn(f"{totals} The other {units - needed:,} are withdrawn at the last failure.")
    elif needed != units:
        spare = units - len(removals)
        mend = f"The removals must sum to {spare:,}." if spare >= 0 else "Plan fewer failures."
        raise InputError(f"{totals} {mend}")


def _check_withdrawal_times(clock: Clock) -> None:
    times, removals = (*clock.withdraw_at, clock.stop_at), clock.removals
    rising = all(a < b for a, b in itertools.pairwise((-math.inf, *times, math.inf)))
    if not rising and clock.inspected:
        raise InputError("inspect_at must be finite times that rise.")
    if not rising:
        raise InputError("withdraw_at must rise, and a finite stop_at must come after it.")
    if times[1:] and (removals is None or steps_of(removals) not in (None, len(times) - 1)):
        which = "inspections before the last" if clock.inspected else "withdraw_at times"
        raise InputError(f"Give one removal for each of the {len(times) - 1} {which}.")
    if isinstance(removals, tuple) and sum(removals) >= clock.units:
        raise InputError(
            f"The removals sum to {sum(removals):,}, but the test has only {clock.units:,}"
            " units. Remove fewer."
        )
    if clock.failures != clock.units or clock.min_failures or clock.adapt_after < math.inf:
        name = "inspect_at" if clock.inspected else "withdraw_at"
        raise InputError(f"{name} does not go with failures, min_failures or adapt_after.")


def _check_thresholds(clock: Clock) -> None:
    if clock.failures > clock.units:
        problem = f"{clock.failures:,} failures cannot come from {clock.units:,} units"
    elif clock.min_failures > clock.failures:
        problem = (
            f"min_failures ({clock.min_failures}) exceeds the {clock.failures} failures planned"
        )
    elif clock.min_failures and clock.stop_at == math.inf:
        problem = "min_failures puts off a stop at a set time, so it needs stop_at"
    elif clock.adapt_after < math.inf and clock.removals is None:
        problem = "adapt_after makes planned removals lapse, so it needs removals"
    elif clock.stop_at <= clock.adapt_after < math.inf:
        problem = (
            f"adapt_after ({clock.adapt_after:g}) must come before stop_at ({clock.stop_at:g})"
        )
    else:
        return
    raise InputError(f"The plan is impossible: {problem}.")


def _check_kind(clock: Clock) -> None:
    """Refuse rules that do not go together."""
    late, sets = clock.not_before > -math.inf, clock.set_size > 1
    at_times = bool(clock.withdraw_at) or clock.inspected
    problems = {
        "shares of the survivors need set times: inspect_at or withdraw_at": isinstance(
            clock.removals, Shares
        )
        and not at_times,
        "set times do not go with not_before, unseen or balanced": at_times
        and (late or clock.unseen or clock.balanced),
        "a set goes at its first failure, so that must be timed": sets and clock.hides_times,
        "not_before must be finite, and no later than stop_at": not clock.not_before
        <= clock.stop_at
        or clock.not_before == math.inf,
        "not_before puts off a stop at a set failure, so it needs failures or removals": late
        and clock.removals is None
        and clock.failures == clock.units,
        "unseen must be less than failures, and than any min_failures": clock.unseen
        >= (clock.min_failures or clock.failures),
        "a balanced test needs removals, and two groups or more of the same size": clock.balanced
        and (clock.removals is None or len(clock.sizes) < 2 or len(set(clock.sizes)) > 1),
        "a balanced test does not go with not_before, unseen or set_size": clock.balanced
        and (late or clock.unseen or sets),
    }
    for problem in (problem for problem, holds in problems.items() if holds):
        raise InputError(f"The plan is impossible: {problem}.")


def _with_inspections(given: dict[str, Any]) -> dict[str, Any]:
    """Return the arguments with `inspect_at` as the times to withdraw and to stop at."""
    if not (times := _listed(given["inspect_at"])):
        return given
    if _listed(given["withdraw_at"]) or given["stop_at"] not in (None, times[-1]):
        raise InputError("inspect_at gives the times to withdraw and to stop at. Leave those out.")
    plan = (0,) * len(times) if given["removals"] is None else given["removals"]
    removals = before_the_end(parse_removals(plan), len(times)) if times[1:] else None
    return given | {"withdraw_at": times[:-1], "stop_at": times[-1], "removals": removals}


def checked_clock(**arguments: Any) -> Clock:
    """Make the clock from `Scheme`'s arguments."""
    given, balanced = _with_inspections(arguments), bool(arguments["balanced"])
    removals = None if given["removals"] is None else parse_removals(given["removals"])
    times = tuple(as_number("A set time", time) for time in _listed(given["withdraw_at"]))
    unseen = as_whole("unseen", given["unseen"] or 0, 0, MOST_STEPS)
    by_failure = (0,) * unseen + removals if isinstance(removals, tuple) and not times else ()
    if given["sizes"] is None and not by_failure:
        raise InputError("Give the sizes: the number of units, or one number for each group.")
    needed = len(by_failure) + sum(by_failure)
    listed = _listed(needed if given["sizes"] is None else given["sizes"])
    as_whole("The number of groups", len(listed) or 1, 1, MOST_GROUPS)
    sizes = tuple(as_whole("A size", size, 1, MOST_UNITS) for size in listed or [None])
    if balanced and given["sizes"] is None:
        sizes *= 2
    if balanced and by_failure and needed < sizes[0] and given["failures"] != len(by_failure):
        by_failure = (*by_failure, sizes[0] - needed - 1)  # Papers leave out the last removal.
    if given["failures"] is None and isinstance(removals, RandomRemovals) and not times:
        raise InputError(f"With {removals} removals, give the number of failures to wait for.")
    failures = (len(by_failure) or sum(sizes)) if given["failures"] is None else given["failures"]
    clock = Clock(
        sizes,
        by_failure or removals,
        as_whole("failures", failures, 1, MOST_UNITS),
        as_whole("min_failures", given["min_failures"] or 0, 0, MOST_UNITS),
        _time("stop_at", given["stop_at"]),
        _time("adapt_after", given["adapt_after"]),
        times,
        as_whole("set_size", given["set_size"], 1, MOST_UNITS // sum(sizes)),
        -math.inf if given["not_before"] is None else as_number("not_before", given["not_before"]),
        unseen,
        given is not arguments,
        balanced,
    )
    _check_kind(clock)
    if times or clock.inspected:
        _check_withdrawal_times(clock)
    elif by_failure:
        _check_totals(clock, by_failure)
    _check_thresholds(clock)
    return clock
