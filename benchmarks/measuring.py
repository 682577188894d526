"""Timing, and the test that most benchmarks share."""

import time
import tracemalloc
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import censoring as cs

SCHEME = cs.Scheme(50, "0*10,2*10,0*10")
WEIBULL = cs.Model("weibull", {"shape": "gamma(2,1)", "scale": "gamma(2,0.5)"})
TRUTH = {"shape": 2, "scale": 3}


class Row(NamedTuple):
    """One comparison. With `at_least` the ratio is theirs over ours, and otherwise its inverse."""

    work: str
    against: str
    ours: float
    theirs: float
    target: float
    at_least: bool = True
    unit: str = "s"

    @property
    def ratio(self) -> float:
        """The ratio that the target is for."""
        return self.theirs / self.ours if self.at_least else self.ours / self.theirs

    @property
    def met(self) -> bool:
        """Whether the target holds."""
        return self.ratio >= self.target if self.at_least else self.ratio <= self.target


def weibull_sample(seed: int = 1) -> cs.Sample:
    """Simulate the shared test."""
    return cs.simulate(WEIBULL, SCHEME, TRUTH, seed=seed)


def large_sample(size: int) -> cs.Sample:
    """Simulate so many distinct times, of which about half are failures."""
    lives = cs.Law("weibull", **TRUTH).random((2, size), seed=1)
    return cs.Sample(lives.min(axis=0), lives[0] < lives[1])


def best_time[T](work: Callable[[], T], repeats: int = 5, warm: bool = True) -> tuple[float, T]:
    """Return the least time of several runs, after one that is not timed, and the last result."""
    if warm:
        work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def side_by_side(*works: Callable[[], object], rounds: int = 15, warm: bool = True) -> list[float]:
    """Return the least time of each, run in turn, so that a slow spell falls on all alike."""
    times = [
        [best_time(work, 1, warm=warm and not done)[0] for work in works] for done in range(rounds)
    ]
    return [min(column) for column in zip(*times, strict=True)]


def peak_memory(work: Callable[[], object]) -> int:
    """Return the most bytes that Python and NumPy held for `work`."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def require_agreement(what: str, ours: object, theirs: object, tolerance: float) -> None:
    """Stop the run if two answers differ by more than a relative `tolerance`."""
    if not np.allclose(np.asarray(ours), np.asarray(theirs), rtol=tolerance, atol=0):
        raise SystemExit(f"{what} disagrees: {ours} against {theirs}")
