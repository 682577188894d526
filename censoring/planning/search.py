"""The best removals for a number of units and of failures."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from censoring.arrays import Floats, Ints
from censoring.planning.criteria import Judge

_EXHAUSTIVE_WORK = 3 * 10**8
MOST_EXHAUSTIVE_WORK = 10**10
_STEP_WORK = 10**7
_MOST_STEPS = 100
_KEPT = 2000


class Best(NamedTuple):
    """A plan, with its row of `Judge.keys`."""

    key: tuple[float, ...]
    removals: Ints

    @property
    def feasible(self) -> bool:
        """Whether the plan keeps to the caps."""
        return not any(self.key[:2])


class Search:
    """Looks among the plans with a given number of failures, and remembers what it saw."""

    def __init__(self, judge: Judge, failures: int) -> None:
        self.judge, self.failures, self.spare = judge, failures, judge.units - failures
        self.count, self.evaluated = math.comb(judge.units - 1, failures - 1), 0
        self.tried: list[Floats] = []
        self._work = failures * (self.spare + 1) + 200 * len(judge.goal.truths.values)

    @property
    def exhaustive_work(self) -> int:
        """About how many operations it takes to try every plan."""
        return self.count * self._work

    @property
    def is_small(self) -> bool:
        """Whether trying every plan takes a second or two."""
        return self.exhaustive_work <= _EXHAUSTIVE_WORK

    @property
    def single_steps(self) -> Ints:
        """The plans that remove all spare units at one failure. The last is Type-II."""
        return self.spare * np.eye(self.failures, dtype=np.int64)

    def best_of(self, plans: Ints) -> Best:
        """Return the best of `plans`."""
        figures = self.judge.figures(plans)
        keys = self.judge.keys(figures)
        best, self.evaluated = np.lexsort(keys.T[::-1])[0], self.evaluated + len(plans)
        self.tried.append(np.array(figures)[:, :: 1 + len(plans) // _KEPT])
        return Best(tuple(keys[best].tolist()), plans[best])

    def exhaustive(self) -> Best:
        """Try every plan: each is a way to cut the row of units into one run for each failure."""
        cuts = itertools.combinations(range(1, self.judge.units), self.failures - 1)
        bests = []
        for batch in itertools.batched(cuts, 50_000):
            inner = np.array(batch, dtype=np.int64).reshape(len(batch), -1)
            bests.append(self.best_of(np.diff(inner, prepend=0, append=self.judge.units) - 1))
        return min(bests, key=lambda best: best.key)

    def _moved(self, plans: Ints, generator: np.random.Generator) -> Ints:
        """Move some units of each plan to another failure, near or far."""
        rows, moved = np.arange(len(plans)), plans.copy()
        source = (generator.random(plans.shape) * (plans > 0)).argmax(axis=1)
        reach = self.failures ** generator.random(len(plans)) * generator.choice(
            [-1.5, 1.5], len(plans)
        )
        target = (source + reach.astype(int)).clip(0, self.failures - 1)
        held = plans[rows, source]
        amount = np.minimum(held, (2.0 * held) ** generator.random(len(plans))).astype(int)
        moved[rows, source] -= amount
        moved[rows, target] += amount
        return moved

    def descend(self, best: Best, generator: np.random.Generator) -> Best:
        """Take the best of many changes, of one to three moves each, until none helps."""
        size = min(max(_STEP_WORK // self._work // 8, 20), 400)
        labels = generator.integers(2**50, size=self.failures)  # To tell plans apart by one number.
        for _ in range(_MOST_STEPS):
            changes = [np.tile(best.removals, (size, 1))]
            for _ in range(3):
                changes.append(self._moved(changes[-1], generator))
            plans = np.vstack(changes)
            nearest = self.best_of(plans[np.unique(plans @ labels, return_index=True)[1]])
            if not nearest.key < best.key:
                break
            best = nearest
        return best

    def seeded(self, generator: np.random.Generator, restarts: int = 24) -> Best:
        """Descend from the best single step, and then from random plans and shaken winners."""
        best = self.descend(self.best_of(self.single_steps), generator)
        for restart in range(restarts if self._work < 20_000 else restarts // 6):
            start = best.removals[None]
            if restart % 3 == 0:
                shares = generator.dirichlet(np.full(self.failures, 1 / self.failures))
                start = generator.multinomial(self.spare, shares, 1)
            for _ in range(4):
                start = self._moved(start, generator)
            best = min(best, self.descend(self.best_of(start), generator), key=lambda b: b.key)
        return best
