"""The smallest, or the cheapest, numbers of units and failures that reach a precision."""

import bisect
import dataclasses
import math
from collections.abc import Callable
from functools import cache, lru_cache

import numpy as np

from censoring.planning.criteria import Goal, Judge
from censoring.planning.quadrature import MOST_UNITS
from censoring.planning.search import Best, Search

_QUICK_WORK = 10**6
_MOST_STEPS = 40


def least(low: int, high: int, holds: Callable[[int], bool]) -> int:
    """Return the least number from `low` at which `holds`, or `high` if there is none below it."""
    end = low
    while end < high and not holds(end):
        low, end = end + 1, min(2 * end, high)
    return low + bisect.bisect_left(range(low, end), True, key=holds)


class Sizer:
    """Finds sizes, on the premise that more units or failures never make a test less precise."""

    def __init__(self, goal: Goal, failures: float | None, seed: int) -> None:
        self.goal, self.failures, self.seed = goal, failures, seed
        sought = dataclasses.replace(
            goal, criterion="cost" if goal.criterion == "cost" else "quantile"
        )
        self.judge = lru_cache(maxsize=4)(lambda units: Judge(sought, units))
        self.best = cache(self._best)

    def _best(self, units: int, failures: int) -> Best:
        """Return a good plan at little cost."""
        search = Search(self.judge(units), failures)
        if search.exhaustive_work <= _QUICK_WORK:
            return search.exhaustive()
        steps = np.unique(np.linspace(0, failures - 1, _MOST_STEPS).round().astype(int))
        best = search.best_of(search.single_steps[steps])
        capped = self.goal.max_duration < math.inf or self.goal.criterion == "cost"
        if capped and units <= 100:
            return search.descend(best, np.random.default_rng(self.seed))
        return best

    def most_in_time(self, units: int) -> int:
        """Return the most failures that a test can wait for, since Type-II is the shortest."""
        return int((self.judge(units).times <= self.goal.max_duration).sum())

    def allowed(self, units: int) -> range:
        """Return the numbers of failures to consider."""
        if self.failures is None:
            return range(1, max(self.most_in_time(units), 1) + 1)
        count = self.failures if self.failures >= 1 else math.ceil(self.failures * units - 1e-9)
        return range(int(count), int(count) + 1)

    def failures_for(self, units: int) -> int:
        """Return the fewest failures that suffice, or the cheapest, or else the most allowed."""
        allowed = self.allowed(units)
        if self.goal.precision == math.inf or not self.best(units, allowed[-1]).feasible:
            return allowed[-1]
        fewest = least(allowed[0], allowed[-1], lambda m: self.best(units, m).feasible)
        if self.goal.criterion != "cost":
            return fewest

        def type2_suffices(failures: int) -> bool:
            search = Search(self.judge(units), failures)
            return search.best_of(search.single_steps[-1:]).feasible

        # Beyond the failures with which the shortest plan suffices, the cost only rises.
        tried = np.linspace(fewest, least(fewest, allowed[-1], type2_suffices), 6).round()
        return min(tried.astype(int).tolist(), key=lambda m: self.best(units, m).key)  # type: ignore[no-any-return]

    def units(self) -> int:
        """Return the fewest units that suffice, or the cheapest, or else the most allowed."""
        low = max(int(self.failures or 1), 1)
        fewest = least(low, MOST_UNITS, lambda n: self.best(n, self.allowed(n)[-1]).feasible)
        if self.goal.criterion != "cost":
            return fewest

        @cache
        def key(units: int) -> tuple[float, ...]:
            return self.best(units, self.failures_for(units)).key

        best, step = fewest, max(fewest // 2, 1)
        while step:
            nearby = (best, max(best - step, fewest), min(best + step, MOST_UNITS))
            winner = min(nearby, key=key)
            best, step = winner, step // 2 if winner == best else step + step // 2
        return best
