"""How the time and memory grow with the rows, and fall with the workers."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import censoring as cs
from benchmarks.measuring import SCHEME, WEIBULL, Row, best_time, peak_memory, require_agreement

TRUTH = {"shape": 2, "scale": 3}


def workers() -> Iterator[Row]:
    """Time one study on one worker and on two, the start of those included."""
    study = partial(cs.study, WEIBULL, SCHEME, TRUTH, methods=["mle", "bootstrap", "gibbs"], seed=1)
    study(replicates=2, workers=1)
    (two, first), (one, second) = (
        best_time(partial(study, replicates=2000, workers=count), 1, warm=False) for count in (2, 1)
    )
    require_agreement("Two workers", first.summary()["mse"], second.summary()["mse"], 0)
    yield Row("A study of 2,000 tests on 2 workers", "1 worker", two, one, 1.7)


def rows() -> Iterator[Row]:
    """Fit samples of distinct times, each ten times as long as the last."""
    times, peaks = {}, {}
    for size in (10**4, 10**5, 10**6):
        lives = cs.Law("weibull", **TRUTH).random((2, size), seed=1)
        fit = partial(cs.mle, WEIBULL, cs.Sample(lives.min(axis=0), lives[0] < lives[1]))
        times[size], found = best_time(fit, 3)
        peaks[size] = peak_memory(fit)
        require_agreement("The truth", [*found.estimates.values()], [2, 3], 5 / np.sqrt(size))
    for size in (10**5, 10**6):
        work, against = f"One MLE of {size:,} rows", f"{size // 10:,} rows"
        yield Row(work, against, times[size], times[size // 10], 12, False)
        yield Row("Its memory", against, peaks[size], peaks[size // 10], 12, False, "B")


def planning() -> Iterator[Row]:
    """Search the plans of a large test, under a cap that binds."""
    search = partial(cs.plan, WEIBULL, TRUTH, units=100, failures=30, max_duration=3)
    (ours, best), (_, other) = (best_time(partial(search, seed=seed), 1) for seed in (1, 2))
    require_agreement("Another seed", best.summary()["d"], other.summary()["d"], 1e-3)
    rerun = partial(cs.study, WEIBULL, best.scheme, TRUTH, replicates=1000, seed=1, workers=1)
    against = "a study of 1,000 tests of one plan"
    yield Row("The best removals for n = 100, m = 30", against, ours, best_time(rerun, 1)[0], 1)
