"""Counts of a fleet's failures, against closed forms, SciPy and simulated fleets."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import censoring as cs
from tests.support import cautions, said

pytestmark = pytest.mark.filterwarnings("ignore::censoring.CensoringWarning")

WEIBULL = cs.Model("weibull")
CAGES = cs.read("bearing_cage")


def fleet(seed=0, rows=60, **columns):
    """Return simulated units of mixed ages, of which about a third have failed."""
    generator = np.random.default_rng(seed)
    ages, lives = generator.uniform(1, 12, rows), 10 * generator.weibull(2, rows)
    return cs.Sample(np.minimum(ages, lives), lives < ages, **columns)


def risks(law, ages, ends):
    return 1 - law.sf(np.maximum(ends, ages)) / law.sf(ages)


def weibull_of(fit):
    return stats.weibull_min(fit.estimates["shape"], scale=fit.estimates["scale"])


def assert_quantiles(line, law, prefix="", draws=20_000):
    for name, level in (("estimate", 0.5), ("lower", 0.025), ("upper", 0.975)):
        error, count = 4 * np.sqrt(level * (1 - level) / draws), line[prefix + name]
        assert law.cdf(count - 1) - error < level < law.cdf(count) + error, name


def test_the_bearing_cages_at_their_estimate():
    fit = cs.mle(WEIBULL, CAGES)
    table = cs.predict(fit, "count", period=[300, 100, 200])
    assert_allclose(table["mean"], [1.45728, 3.14300, 5.05821], atol=5e-6)
    assert_allclose(table["added_mean"].cumsum(), table["mean"])
    assert_allclose(cs.predict(fit, "count", period=300, limit=1000)["mean"], 2.31565, atol=5e-6)


@pytest.mark.parametrize("rows", [12, 400], ids=["each cohort apart", "in bands"])
def test_limits_are_those_of_the_poisson_binomial_law(rows):
    fit = cs.mle(WEIBULL, sample := fleet(rows=rows))
    ages = sample.lower[np.isinf(sample.upper)]
    early, late = (risks(weibull_of(fit), ages, np.minimum(ages + h, 14)) for h in (2, 9))
    table = cs.predict(fit, "count", period=[2, 9], limit=14, draws=200_000)
    for line, chances, prefix in ((0, early, ""), (1, late, ""), (1, late - early, "added_")):
        assert_allclose(table[prefix + "mean"][line], chances.sum())
        assert_quantiles(table.iloc[line], stats.poisson_binom(chances), prefix, 200_000)


def test_entering_units_count_from_their_start_up_to_the_limit():
    fit = cs.mle(WEIBULL, fleet())
    asked = {"period": [1, 5, 20], "limit": 8}
    table = cs.predict(fit, "count", entering={0: 10, 2: 1000}, by="cohort", **asked)
    later = table[table.cohort == "entering at 2"]
    assert_allclose(later["mean"], 1000 * weibull_of(fit).cdf([0, 3, 8]))
    assert_quantiles(later.iloc[1], stats.binom(1000, weibull_of(fit).cdf(3)))
    parts = table[table.cohort != "all"].groupby("period")["mean"].sum()
    assert_allclose(parts, table[table.cohort == "all"]["mean"])


def test_each_survivor_has_its_own_covariates():
    x = np.arange(60) % 3
    sample = fleet(covariates={"x": x})
    fit = cs.mle(cs.Model("weibull", formula="scale ~ x"), sample)
    shape, intercept, slope = fit.estimates.values()
    law = stats.weibull_min(shape, scale=np.exp(intercept + slope * x))
    chances = risks(law, sample.lower, sample.lower + 3) * np.isinf(sample.upper)
    listed = cs.predict(fit, "count", period=3, by="row")
    assert_allclose(listed.risk, chances[listed.row - 1])
    assert listed.risk.is_monotonic_decreasing
    new = pd.DataFrame({"time": [0, 1], "units": [50, 70], "x": [0, 2]})
    table = cs.predict(fit, "count", period=3, by="x", entering=new).set_index("x")
    added = [50 * law.cdf(3)[0], 0, 70 * law.cdf(2)[2]]
    assert_allclose(table["mean"][["0", "1", "2"]], np.bincount(x, chances) + added)


def test_entering_units_of_a_group():
    fit = cs.mle(WEIBULL, fleet(group=np.resize(["A", "B"], 60)))
    plain = cs.predict(fit, "count", period=4)
    more = cs.predict(fit, "count", period=4, entering={0: 100}, given={"group": "B"})
    law = stats.weibull_min(fit.estimates["shape"][1], scale=fit.estimates["scale"][1])
    assert more.group.tolist() == ["A", "B", "all"]
    assert_allclose(more["mean"] - plain["mean"], np.array([0, 100, 100]) * law.cdf(4), atol=1e-9)


def test_causes_against_quadrature():
    sample = fleet(cause=np.resize(["a", "b", "b"], 60))
    fit = cs.mle(cs.Model("competing(weibull)"), sample)
    got = fit.estimates
    a, b = (stats.weibull_min(got[f"{c}.shape"], scale=got[f"{c}.scale"]) for c in "ab")

    def by_a(age, end):
        return integrate.quad(lambda t: a.pdf(t) * b.sf(t), age, end)[0] / a.sf(age) / b.sf(age)

    expected = sum(by_a(t, t + 3) for t in sample.lower[np.isinf(sample.upper)]) + 9 * by_a(0, 2)
    means = cs.predict(fit, "count", period=[0.5, 3], by="cause", entering={1: 9})["mean"]
    assert_allclose(means[1], expected, rtol=1e-6)
    assert_allclose(means[:2].to_numpy() + means[2:4], means[4:], rtol=1e-6)


def test_the_unit_of_time_changes_nothing():
    tables = [
        cs.predict(
            cs.mle(WEIBULL, cs.Sample(CAGES.lower * k, CAGES.upper < np.inf, count=CAGES.count)),
            "count",
            period=300 * k,
            limit=1500 * k,
            entering={100 * k: 500},
        )
        for k in (1, 1e-7)
    ]
    assert_allclose(*(table[["mean", "lower", "upper"]] for table in tables), rtol=1e-6)


def test_what_an_interval_leaves_out_is_said():
    sample = fleet()
    results = {
        "leave out the error of the parameters": cs.mle(WEIBULL, sample),
        "leave out the estimate's bias": cs.bootstrap(WEIBULL, sample, replicates=200, seed=1),
    }
    for words, result in results.items():
        assert words in said(lambda r=result: cs.predict(r, "count", period=1))[0]
        assert words in said(lambda r=result: cs.predict(r, "future", units=2))[0]
    post = cs.posterior(WEIBULL, sample, seed=1)
    assert not said(lambda: cs.predict(post, "count", period=5))
    assert "no unit has been seen" in said(lambda: cs.predict(post, "count", period=50))[0]


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"period": [3, -1]}, "positive and finite"),
        ({"period": range(1, 502)}, "at most 500"),
        ({"period": 1, "limit": 10}, "under the age of 10, the youngest being 50"),
        ({"period": 1, "by": "cohorts"}, "Did you mean 'cohort'"),
        ({"period": 1, "by": "cause"}, "law of causes"),
        ({"period": 1, "entering": [3]}, "must map times"),
        ({"period": 1, "entering": {-1: 3}}, "0 or more"),
        ({"period": 1, "entering": {1: 2.5}}, "whole number"),
        ({"period": 1, "given": {"x": 1}}, "describes the entering units"),
        ({"period": range(1, 400), "by": "cohort"}, "at most [0-9,]+ draws"),
        ({"ago": 100}, "Give started"),
    ],
)
def test_bad_requests_are_refused(asked, words):
    with pytest.raises(cs.InputError, match=words):
        cs.predict(cs.mle(WEIBULL, CAGES), "count", **asked)


def test_too_many_cohorts_are_told_the_most_periods():
    with pytest.raises(cs.InputError, match=r"at most \d+ periods"):
        cs.predict(cs.mle(WEIBULL, fleet(rows=9000)), "count", period=range(1, 400))


def test_the_plot_runs_from_the_failures_so_far_to_the_forecast():
    fit = cs.mle(WEIBULL, CAGES)
    curve = cs.plots.forecast(fit, 300, draws=1000).lines[0].get_xydata()
    assert_allclose(curve[[0, -1]], [[0, 6], [300, 11.05821]], atol=5e-6)


FLEETS = {  # The shape, the units a month, the months of sales, the failures expected, the period.
    "mature": (2.0, 20, 24, 100, 6),
    "young": (1.5, 2000, 4, 12, 12),
    "heavily censored": (2.5, 5000, 12, 5, 6),
    "early failures": (0.6, 500, 6, 30, 12),
    "next to no failures": (1.5, 300, 12, 2, 6),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", FLEETS)
def test_intervals_cover_in_simulated_fleets(name):
    shape, sold, months, failures, period = FLEETS[name]
    ages = np.arange(1.0, months + 1).repeat(sold)
    scale = ((ages**shape).sum() / failures) ** (1 / shape)
    generator, holds, runs = np.random.default_rng(1), [], 400
    for seed in range(runs):
        lives = scale * generator.weibull(shape, len(ages))
        failed = lives < ages
        times, counts = np.unique(ages[~failed], return_counts=True)
        status = np.arange(failed.sum() + len(times)) < failed.sum()
        counts = np.append(np.ones(failed.sum()), counts)
        sample = cs.Sample(np.append(lives[failed], times), status, count=counts)
        with cautions():
            post = cs.posterior(WEIBULL, sample, seed=seed)
            line = cs.predict(post, "count", period=period, level=0.9, draws=4000).iloc[0]
        holds.append(line.lower <= (~failed & (lives < ages + period)).sum() <= line.upper)
    print(name, np.mean(holds))
    assert np.mean(holds) > 0.9 - 3 * np.sqrt(0.09 / runs)
