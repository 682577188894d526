"""Models with formulas, against the accelerated failure time fits of surpyval and lifelines."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import lifelines
import numpy as np
import pandas as pd
import surpyval

import censoring as cs
from benchmarks.bootstrap import REPLICATES, replicating
from benchmarks.measuring import Row, best_time, peak_memory, require_agreement, side_by_side


def _fastest(model: cs.Model, table: pd.DataFrame, repeats: int) -> tuple[str, Callable[[], Any]]:
    """Return the quicker peer, once both have found our maximum."""
    x, time = table.drop(columns=["time", "status"]).to_numpy(), table["time"].to_numpy()
    alive = 1 - table["status"].to_numpy()
    peers = {
        "surpyval": lambda: -surpyval.WeibullAFT.fit(time, x, alive).neg_ll(),
        "lifelines": lambda: (
            lifelines.WeibullAFTFitter().fit(table, "time", "status").log_likelihood_
        ),
    }
    ours, times = _fit(model, table).loglik, {}
    for name, peer in peers.items():
        times[name], loglik = best_time(peer, repeats, warm=repeats > 1)
        require_agreement(name, ours, loglik, 1e-5)
    name = min(times, key=times.__getitem__)
    return f"one fit by {name}, the faster of surpyval and lifelines", peers[name]


def _fit(model: cs.Model, table: pd.DataFrame) -> cs.Fit:
    covariates = table.drop(columns=["time", "status"])
    return cs.mle(model, cs.Sample(table["time"], table["status"], covariates=covariates))


def one_stress() -> Iterator[Row]:
    """Rerun a simulated test with the sizes and voltages of Nelson's insulating fluid."""
    model = cs.Model("weibull", formula="scale ~ x")
    scheme = cs.Scheme.blocks(map(cs.Scheme, [3, 5, 11, 15, 19, 15, 8]))
    truth = {"shape": 0.78, "scale:intercept": 64.8, "scale:x": -17.7}
    sample = cs.simulate(model, scheme, truth, covariates={"x": np.log(range(26, 39, 2))}, seed=1)
    against, peer = _fastest(model, sample.to_frame()[["time", "status", "x"]], 3)
    ours, theirs = side_by_side(replicating(model, sample), peer, rounds=10)
    yield Row(
        "Bootstrap replicate, 76 units and a stress", against, ours / REPLICATES, theirs, 1000
    )


def _table(size: int) -> pd.DataFrame:
    generator = np.random.default_rng(1)
    x = generator.standard_normal((size, 5))
    lives = 3 * generator.weibull(2, (2, size))
    lives[0] *= np.exp(x @ [0.3, -0.2, 0.1, 0, 0.5])
    columns = dict(zip("abcde", x.T, strict=True))
    return pd.DataFrame({"time": lives.min(axis=0), "status": (lives[0] < lives[1]) * 1, **columns})


def five_covariates() -> Iterator[Row]:
    """Fit many simulated rows, each with covariates of its own."""
    model, table = cs.Model("weibull", formula="scale ~ a + b + c + d + e"), _table(10**5)
    against, peer = _fastest(model, table, 1)
    ours, theirs = side_by_side(partial(_fit, model, table), peer, rounds=2)
    yield Row("MLE of 100,000 rows with five covariates", against, ours, theirs, 5)
    large, small = (peak_memory(partial(_fit, model, own)) for own in (table, table[: 10**4]))
    yield Row("Its memory", "10,000 rows", large, small, 12, False, "B")
