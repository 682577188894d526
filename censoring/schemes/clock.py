"""The rules of one test on one clock, checked for consistency."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

from censoring.arrays import MOST_GROUPS, MOST_UNITS, as_number, as_whole
from censoring.errors import InputError, warn
from censoring.schemes.notation import RandomRemovals, Removals, parse_removals, write_removals


def _time(name: str, value: object) -> float:
    time = math.inf if value is None else as_number(name, value)
    if time == -math.inf:
        raise InputError(f"{name} must be a time, not -inf.")
    return time


def _listed(value: object) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


@dataclass(frozen=True)
class Clock:
    """A test that stops at max(failure `min_failures`, min(`stop_at`, failure `failures`)).

    `removals` go with the failures, or with the times `withdraw_at` if there are any. None means
    that nothing is removed before the end. Sizes and removals count sets of `set_size` units.
    """

    sizes: tuple[int, ...]
    removals: Removals | None
    failures: int
    min_failures: int
    stop_at: float
    adapt_after: float
    withdraw_at: tuple[float, ...]
    set_size: int

    @classmethod
    def checked(cls, **given: Any) -> Self:
        """Make the clock from `Scheme`'s arguments, or refuse an impossible plan."""
        removals = None if given["removals"] is None else parse_removals(given["removals"])
        times = tuple(as_number("withdraw_at", time) for time in _listed(given["withdraw_at"]))
        by_failure = removals if isinstance(removals, tuple) and not times else ()
        if given["sizes"] is None and not by_failure:
            raise InputError("Give the sizes: the number of units, or one number for each group.")
        listed = _listed(
            len(by_failure) + sum(by_failure) if given["sizes"] is None else given["sizes"]
        )
        as_whole("The number of groups", len(listed) or 1, 1, MOST_GROUPS)
        sizes = tuple(as_whole("A size", size, 1, MOST_UNITS) for size in listed or [None])
        if given["failures"] is None and isinstance(removals, RandomRemovals) and not times:
            raise InputError(f"With {removals} removals, give the number of failures to wait for.")
        failures = (
            (len(by_failure) or sum(sizes)) if given["failures"] is None else given["failures"]
        )
        clock = cls(
            sizes,
            removals,
            as_whole("failures", failures, 1, MOST_UNITS),
            as_whole("min_failures", given["min_failures"] or 0, 0, MOST_UNITS),
            _time("stop_at", given["stop_at"]),
            _time("adapt_after", given["adapt_after"]),
            times,
            as_whole("set_size", given["set_size"], 1, MOST_UNITS // sum(sizes)),
        )
        if times:
            clock._check_withdrawal_times()
        elif by_failure:
            clock._check_totals(by_failure)
        clock._check_thresholds()
        return clock

    def _check_totals(self, removals: tuple[int, ...]) -> None:
        units, needed = sum(self.sizes), len(removals) + sum(removals)
        if len(removals) != self.failures:
            raise InputError(
                f"There are {len(removals):,} removals for {self.failures:,} failures."
                " Give one for each failure."
            )
        totals = (
            f"The plan's {len(removals):,} failures and {sum(removals):,} removals make {needed:,}"
            f" units, but the test has {units:,}."
        )
        # The last removal of an adaptive plan is whatever is left, so papers are careless with it.
        if needed < units and self.adapt_after < math.inf:
            warn(f"{totals} The other {units - needed:,} are withdrawn at the last failure.")
        elif needed != units:
            spare = units - len(removals)
            mend = f"The removals must sum to {spare:,}." if spare >= 0 else "Plan fewer failures."
            raise InputError(f"{totals} {mend}")

    def _check_withdrawal_times(self) -> None:
        times, removals = (*self.withdraw_at, self.stop_at), self.removals
        if not all(-math.inf < a < b < math.inf for a, b in itertools.pairwise(times)):
            raise InputError("withdraw_at must rise, and a finite stop_at must come after it.")
        if removals is None or (isinstance(removals, tuple) and len(removals) != len(times) - 1):
            raise InputError(
                f"Give one removal for each of the {len(times) - 1} withdraw_at times."
            )
        if isinstance(removals, tuple) and sum(removals) >= sum(self.sizes):
            raise InputError(
                f"The removals sum to {sum(removals):,}, but the test has only {sum(self.sizes):,}"
                " units. Remove fewer."
            )
        if self.failures != sum(self.sizes) or self.min_failures or self.adapt_after < math.inf:
            raise InputError("withdraw_at does not go with failures, min_failures or adapt_after.")

    def _check_thresholds(self) -> None:
        if self.failures > sum(self.sizes):
            problem = f"{self.failures:,} failures cannot come from {sum(self.sizes):,} units"
        elif self.min_failures > self.failures:
            problem = (
                f"min_failures ({self.min_failures}) exceeds the {self.failures} failures planned"
            )
        elif self.min_failures and self.stop_at == math.inf:
            problem = "min_failures puts off a stop at a set time, so it needs stop_at"
        elif self.adapt_after < math.inf and self.removals is None:
            problem = "adapt_after makes planned removals lapse, so it needs removals"
        elif self.stop_at <= self.adapt_after < math.inf:
            problem = (
                f"adapt_after ({self.adapt_after:g}) must come before stop_at ({self.stop_at:g})"
            )
        else:
            return
        raise InputError(f"The plan is impossible: {problem}.")

    @property
    def removes_early(self) -> bool:
        """Whether any unit may be withdrawn before the test stops."""
        if isinstance(self.removals, tuple):
            return any(self.removals if self.withdraw_at else self.removals[:-1])
        return self.removals is not None

    @property
    def is_plain(self) -> bool:
        """Whether this is a progressive Type-II test of single units with fixed removals."""
        timeless = self.stop_at == self.adapt_after == math.inf
        return timeless and self.set_size == 1 and isinstance(self.removals, tuple)

    @property
    def name(self) -> str:
        """The plan's name in the literature."""
        timed, counted = self.stop_at < math.inf, self.failures < sum(self.sizes)
        if self.withdraw_at:
            name = "progressive Type-I"
        elif self.adapt_after < math.inf:
            name = f"{'improved ' if timed else ''}adaptive progressive Type-II"
        elif self.removals is not None:
            hybrid = f"{'generalized ' if self.min_failures else ''}progressive hybrid"
            name = hybrid if timed else "progressive Type-II"
        elif self.min_failures:
            name = "generalized Type-I hybrid" if counted else "Type-II hybrid"
        else:
            name = ("complete", "Type-II", "Type-I", "Type-I hybrid")[counted + 2 * timed]
        if self.set_size > 1:
            name = f"{name.removesuffix(' Type-II')} first-failure"
        return f"joint {name}" if len(self.sizes) > 1 else name

    def __str__(self) -> str:
        units = "units" if self.set_size == 1 else f"sets of {self.set_size}"
        parts = {
            f"{' + '.join(map(str, self.sizes))} {units}": True,
            f"{self.failures} failures": self.failures < sum(self.sizes),
            f"removals {write_removals(self.removals or ())}": self.removals is not None,
            f"at {', '.join(f'{time:g}' for time in self.withdraw_at)}": self.withdraw_at,
            f"lapsing after {self.adapt_after:g}": self.adapt_after < math.inf,
            f"stop at {self.stop_at:g}": self.stop_at < math.inf,
            f"at least {self.min_failures} failures": self.min_failures,
        }
        return f"{self.name} ({'; '.join(text for text, shown in parts.items() if shown)})"
