"""How the time and memory grow with the rows, and fall with the workers."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import censoring as cs
from benchmarks.measuring import (
    SCHEME,
    TRUTH,
    WEIBULL,
    Row,
    best_time,
    large_sample,
    peak_memory,
    require_agreement,
    side_by_side,
)


def workers() -> Iterator[Row]:
    """Time one study on one worker and on two, the start of those included."""
    study = partial(cs.study, WEIBULL, SCHEME, TRUTH, methods=["mle", "bootstrap", "gibbs"], seed=1)
    study(replicates=2, workers=1)
    (two, first), (one, second) = (
        best_time(partial(study, replicates=2000, workers=count), 1, warm=False) for count in (2, 1)
    )
    require_agreement("Two workers", first.summary()["mse"], second.summary()["mse"], 0)
    yield Row("A study of 2,000 tests on 2 workers", "1 worker", two, one, 1.8)


def rows() -> Iterator[Row]:
    """Fit samples of distinct times, each ten times as long as the last."""
    times, peaks = {}, {}
    for size in (10**4, 10**5, 10**6):
        fit = partial(cs.mle, WEIBULL, large_sample(size))
        times[size], found = best_time(fit, 3)
        peaks[size] = peak_memory(fit)
        require_agreement("The truth", [*found.estimates.values()], [2, 3], 5 / np.sqrt(size))
    for size in (10**5, 10**6):
        work, against = f"One MLE of {size:,} rows", f"{size // 10:,} rows"
        yield Row(work, against, times[size], times[size // 10], 12, False)
        yield Row("Its memory", against, peaks[size], peaks[size // 10], 12, False, "B")


_SURVREG = """
library(survival)
data <- read.csv(commandArgs(TRUE)[1])
seconds <- system.time(fit <- survreg(Surv(time, status) ~ 1, data))[["elapsed"]]
cat(seconds, 1 / fit$scale, exp(coef(fit)))
"""


def million() -> Iterator[Row]:
    """Compare one large fit with surpyval's and, if R is installed, with survreg's."""
    import surpyval

    table, work = large_sample(10**6).to_frame(), "MLE of 1,000,000 rows"
    time, status = table["time"].to_numpy(), table["status"].to_numpy()
    ours, fit = best_time(lambda: cs.mle(WEIBULL, cs.Sample(time, status)), 3)
    theirs, found = best_time(lambda: surpyval.Weibull.fit(time, 1 - status), 2, warm=False)
    require_agreement("surpyval", [*fit.estimates.values()], found.params[::-1], 1e-3)
    yield Row(work, "surpyval", ours, theirs, 12)
    if shutil.which("Rscript"):
        with tempfile.TemporaryDirectory() as folder:
            table.to_csv(data := Path(folder, "test.csv"), index=False)
            (script := Path(folder, "fit.R")).write_text(_SURVREG)
            printed = subprocess.check_output(["Rscript", script, data], text=True)
        seconds, *estimates = map(float, printed.split())
        require_agreement("survreg", [*fit.estimates.values()], estimates, 1e-3)
        yield Row(work, "R's `survreg`", ours, seconds, 1)


def planning() -> Iterator[Row]:
    """Search the plans of a large test, under a cap that binds."""
    search = partial(cs.plan, WEIBULL, TRUTH, units=100, failures=30, max_duration=3)
    (ours, best), (_, other) = (best_time(partial(search, seed=seed), 1) for seed in (1, 2))
    require_agreement("Another seed", best.summary()["d"], other.summary()["d"], 1e-3)
    rerun = partial(
        cs.study,
        WEIBULL,
        best.scheme,
        TRUTH,
        replicates=1000,
        interval="profile",
        seed=1,
        workers=1,
    )
    against = "a study of 1,000 tests of one plan, with profile intervals"
    yield Row("The best removals for n = 100, m = 30", against, ours, best_time(rerun, 1)[0], 1)


def gamma() -> Iterator[Row]:
    """Compare a large fit of a law whose survival is an incomplete gamma function."""
    import surpyval

    lives = np.random.default_rng(1).gamma(2.5, 3, (2, 10**5))
    time, failed, model = lives.min(axis=0), lives[0] < lives[1], cs.Model("gamma")
    works = (
        lambda: cs.mle(model, cs.Sample(time, failed)),
        lambda: surpyval.Gamma.fit(time, 1 - failed),
    )
    (shape, rate), fit = works[1]().params, works[0]()
    require_agreement("surpyval", [*fit.estimates.values()], [shape, 1 / rate], 1e-3)
    yield Row("Gamma MLE of 100,000 rows", "surpyval", *side_by_side(*works, rounds=5), 12)


def reading() -> Iterator[Row]:
    """Compare the reading of a clean table of four columns."""
    generator, size = np.random.default_rng(1), 400_000
    table = large_sample(size).to_frame()[["time", "status"]].round(6)
    table["group"] = generator.choice(["A", "B", "C"], size)
    table["celsius"] = generator.normal(80, 10, size).round(1)
    with tempfile.TemporaryDirectory() as folder:
        table.to_csv(file := Path(folder, "test.csv"), index=False)
        require_agreement("pandas", cs.read(file).lower, pd.read_csv(file)["time"], 1e-15)
        times = side_by_side(partial(cs.read, file), partial(pd.read_csv, file), rounds=7)
    yield Row("`cs.read` of 400,000 rows", f"`read_csv` of pandas {pd.__version__}", *times, 0.4)
