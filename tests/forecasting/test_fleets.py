"""Fleets whose units began at different times, or of which hardly any have failed."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

import censoring as cs
from censoring.modelling.problem import Problem
from tests.support import cautions, said

WEIBULL = cs.Model("weibull")


def dated(late=0):
    """Return a simulated table of dates, and the ages of the units that are still in service."""
    random, first = np.random.default_rng(1), pd.Timestamp("2020-01-01")
    starts, lives = random.integers(0, 700, 1000), np.ceil(1500 * random.weibull(2, 1000))
    ages = np.minimum(np.minimum(lives, np.ceil(random.exponential(400, 1000))), 730 - starts)
    days = {"start": starts, "end": starts + ages + late * (np.arange(1000) == 0)}
    table = pd.DataFrame({k: first + pd.to_timedelta(v, "D") for k, v in days.items()})
    running = (ages == 730 - starts) & (ages < lives)
    return cs.read(table.assign(status=1 * (ages == lives))), ages[running]


def test_the_running_units_of_a_table_of_dates_are_those_seen_on_its_last_day():
    sample, ages = dated()
    law = cs.Law("weibull", **(fit := cs.mle(WEIBULL, sample)).estimates)
    with cautions():
        table = cs.predict(fit, "count", period=200, among="running")
    assert table.units.item() == len(ages)
    assert_allclose(table["mean"], (1 - law.sf(ages + 200) / law.sf(ages)).sum())
    assert any("among='running'" in n for n in said(lambda: cs.predict(fit, "count", period=200)))
    assert any("ask for a count" in n for n in said(lambda: cs.predict(fit, "remaining")))


def test_a_check_on_the_few_units_that_a_slip_in_a_date_leaves_is_warned_of():
    fit = cs.mle(WEIBULL, dated(late=900)[0])
    assert any("Only 1 units" in note for note in said(lambda: cs.predict(fit, "count", ago=100)))


def test_running_totals_in_a_table_of_returns_are_doubted(tmp_path):
    rows = "Jun,1000,3,9,18,30\nJul,1400,,2,11,24\nAug,1500,,,4,11\nSep,1300,,,,5\n"
    (file := tmp_path / "returns.csv").write_text(f"Month,Shipped,Jul,Aug,Sep,Oct\n{rows}")
    (note,) = said(lambda: cs.read(file))
    assert "running totals" in note
    with cautions():
        fit = cs.mle(WEIBULL, cs.read(file, returns_at="end"))
    with pytest.raises(cs.InputError, match="whole periods"):
        cs.predict(fit, "count", ago=1.5, period=0.5)


LEVELS = {
    "gompertz": ("gompertz", "shape", {"scale": 200}),
    "lomax": ("lomax", "shape", {"scale": 100}),
    "typed": ("S(t) = exp(-a * (exp(b * t) - 1))", "a", {"b": 1 / 200}),
    "marshall-olkin": ("sf = a / (exp(t / s) - 1 + a)", "a", {"s": 200}),
}


def covers(kind, units, failures, seed):
    """Tell whether a 90% forecast holds what came, in a fleet that is 500 old."""
    family, level, others = LEVELS[kind]

    def law(log):
        return cs.Law(family, **others, **{level: np.exp(log)})

    true = law(optimize.brentq(lambda log: law(log).cdf(500) - failures / units, -30, 30))
    random, (so_far, by_then) = np.random.default_rng(seed), true.cdf([500, 800])
    failed = random.binomial(units, so_far)
    times = true.quantile(random.uniform(0, so_far, failed))
    sample = cs.Sample([*times, 500], [1] * failed + [0], count=[1] * failed + [units - failed])
    with cautions():
        post = cs.posterior(cs.Model(family), sample, seed=seed)
        line = cs.predict(post, "count", period=300, level=0.9, draws=4000).iloc[0]
    came = random.binomial(units - failed, (by_then - so_far) / (1 - so_far))
    return line.lower <= came <= line.upper


def test_a_shape_that_sets_the_level_of_the_hazard_does_not_force_it_to_be_constant():
    assert sum(covers("gompertz", 100_000, 12, seed) for seed in range(4)) >= 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "units", "failures"),
    [
        ("gompertz", 100_000, 12),
        ("gompertz", 2000, 12),
        ("lomax", 100_000, 20),
        ("typed", 100_000, 25),
        ("marshall-olkin", 100_000, 12),
    ],
)
def test_such_forecasts_cover(kind, units, failures):
    share = np.mean([covers(kind, units, failures, seed) for seed in range(150)])
    print(f"{kind}, {failures} of {units:,}: {share:.1%}")
    assert share > 0.9 - 3 * np.sqrt(0.09 / 150)


@pytest.mark.parametrize(
    ("family", "moved"),
    [
        ("weibull", []),
        ("gamma", []),
        ("gompertz", ["shape"]),
        ("competing(a=weibull, b=gompertz)", ["b.shape"]),
    ],
)
def test_only_a_parameter_that_sets_the_level_has_its_prior_moved(family, moved):
    causes = ["a", "b", "a", "b", None] if "competing" in family else None
    sample = cs.Sample([1, 2, 3, 4, 5], [1, 1, 1, 1, 0], count=[1, 1, 1, 1, 9999], cause=causes)
    shapes = [u for u in Problem(cs.Model(family), sample).stated if u.name.endswith("shape")]
    assert [u.name for u in shapes if u.prior.arguments != (0, 2.5)] == moved
