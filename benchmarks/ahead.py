"""Forecasts and plans, against surpyval's or, where it has none, against one whole fit."""

import subprocess
import sys
import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np

import censoring as cs
from benchmarks.measuring import Row, best_time, require_agreement, side_by_side

WEIBULL = cs.Model("weibull")


def forecasts() -> Iterator[Row]:
    """Forecast 12 periods of 1,000,000 simulated units in 1,000 rows."""
    import surpyval

    generator, periods = np.random.default_rng(1), np.arange(1.0, 13)
    ages, lives = generator.uniform(1, 36, 1000), generator.uniform(0, 30, 50)
    counts = np.append(np.full(1000, 1000), np.full(50, 400))
    sample = cs.Sample(np.append(ages, lives), counts == 400, count=counts)
    fit, post = cs.mle(WEIBULL, sample), cs.posterior(WEIBULL, sample, seed=1)
    law = surpyval.Weibull.from_params([fit.estimates["scale"], fit.estimates["shape"]])
    theirs, expected = best_time(partial(surpyval.forecast, law, ages, periods, n=counts[:1000]), 2)
    for name, result in (("the estimate", fit), ("a posterior", post)):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "This prediction takes", cs.CensoringWarning)
            ours, table = best_time(partial(cs.predict, result, "count", period=periods), 2)
        require_agreement("The forecast", table["mean"], expected.expected, 2e-3)
        work = f"A forecast of 12 periods for 1,000,000 units, from {name}"
        yield Row(work, "surpyval's, from the estimate", ours, theirs, 1)


def plans() -> Iterator[Row]:
    """Find the demonstration tests and the accelerated plan of the manual."""
    import surpyval
    from surpyval.test_planning import accelerated_test_plan, demonstration_sample_size

    known = cs.Model("weibull", fixed={"shape": 1.5})
    for name, at, failures in (
        ("at its own length", 48, 0),
        ("shortened", 100, 0),
        ("shortened, two failures", 100, 2),
    ):
        ours = partial(
            cs.demonstrate, known, reliability=0.9, at=at, duration=48, failures=failures
        )
        theirs = partial(demonstration_sample_size, 0.9, failures, test_multiple=48 / at, shape=1.5)
        require_agreement("The units", ours().units, theirs(), 0)
        first, second = side_by_side(ours, theirs, rounds=50)
        yield Row(f"A demonstration test, {name}", "surpyval's", first, second, 1)

    believed = cs.Model("exponential", {"mean": "inverse-gamma(3,1500)"})
    assure = partial(cs.demonstrate, believed, reliability=0.85, at=100, level=0.9, failures=1)
    line = [sys.executable, "-m", "censoring", "fit", "bearing_cage", "--family", "weibull"]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "This test is more likely", cs.CensoringWarning)
        first = best_time(assure, 2)[0]
    second = best_time(partial(subprocess.run, line, capture_output=True, check=True), 2)[0]
    yield Row("An assurance test", "one `censoring fit`", first, second, 1)

    heated = cs.Model("weibull", formula="scale ~ arrhenius(celsius, C)")
    truth = {"shape": 1.667, "scale:intercept": -16.718102, "scale:arrhenius(celsius)": 0.726}
    asked = {
        "units": 300,
        "stop_at": 183,
        "stress": {"celsius": (50, 120)},
        "given": {"celsius": 50},
    }
    first, best = best_time(partial(cs.plan, heated, truth, **asked), 3)
    life = surpyval.life_models.Exponential, [0.726 * 11604.518, np.exp(-16.718102)], 1.667
    test = {"use_stress": 323.15, "high_stress": 393.15, "n": 300, "censor_time": 183}
    second, other = best_time(partial(accelerated_test_plan, surpyval.Weibull, *life, **test), 3)
    require_agreement("The stress", best.covariates["celsius"][0] + 273.15, other.stresses[0], 1e-4)
    yield Row("An accelerated plan, with its compromise", "surpyval's, without", first, second, 1)
