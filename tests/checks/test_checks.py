"""Nonparametric estimates, tests of fit, comparisons, predictive checks and sensitivity."""

import arviz as az
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from censoring.models import length_biased_log_logistic as bricks
from numpy.testing import assert_allclose
from scipy import integrate, optimize, special, stats

import censoring as cs
from censoring.checks.distances import classical_p_values, distances
from censoring.checks.reruns import Reruns
from censoring.families.laws import Laws
from censoring.modelling.problem import Problem
from censoring.samples.risk_sets import Units
from tests.support import cautions, mixed_sample

FLUID, FIBRES = cs.read("fluid_progressive"), cs.read("carbon_fibres")
WEIBULL, EXPONENTIAL = cs.Model("weibull"), cs.Model("exponential")
LAW = cs.Law("weibull", shape=2, scale=3)


@pytest.mark.parametrize("name", ["fluid_progressive", "bricks_adaptive"])
def test_kaplan_meier_and_its_band_match_scipy(name):
    sample = cs.read(name)
    time, failed = (
        np.repeat(column, sample.count) for column in (sample.lower, np.isfinite(sample.upper))
    )
    theirs, ours = (
        stats.ecdf(stats.CensoredData.right_censored(time, ~failed)).sf,
        cs.kaplan_meier(sample, 0.9),
    )
    band = theirs.confidence_interval(0.9, method="log-log")
    for column, curve in (("survival", theirs), ("lower", band.low), ("upper", band.high)):
        assert_allclose(ours[column], curve.evaluate(ours.time))


def test_kaplan_meier_with_late_entry_and_groups():
    sample = cs.Sample(
        [2, 3, 5, 6, 4],
        [1, 1, 1, 0, 1],
        count=[1, 2, 1, 3, 1],
        entry=[0, 2, 1, 2.5, 0],
        group=list("AAAAB"),
    )
    table = cs.kaplan_meier(sample)
    assert table.at_risk.tolist() == [2, 6, 4, 1]
    assert_allclose(table.survival, [1 / 2, 1 / 3, 1 / 4, 0])
    assert_allclose(cs.turnbull(sample).survival, table.survival, atol=1e-9)
    with pytest.raises(cs.InputError, match="turnbull"):
        cs.kaplan_meier(mixed_sample(LAW))


@pytest.mark.parametrize("late", [False, True])
def test_turnbull_matches_a_direct_maximisation(late):
    mixed = mixed_sample(LAW, size=30)
    lower, upper = np.floor(mixed.lower * 2) / 2, np.ceil(mixed.upper * 2) / 2
    entry = np.where(late & (np.arange(30) % 4 == 0), np.floor(lower) / 2, -np.inf)
    grid = np.arange(0.25, 10, 0.5)
    inside, reached = (grid > lower[:, None]) & (grid < upper[:, None]), grid > entry[:, None]

    def loss(logs):
        mass = special.softmax(logs)
        return -mixed.count @ np.log(inside @ mass / (reached @ mass))

    mass = special.softmax(optimize.minimize(loss, 0 * grid, tol=1e-9).x)
    table = cs.turnbull(cs.Sample.from_intervals(lower, upper, count=mixed.count, entry=entry))
    assert_allclose(table.survival, [mass[grid > end].sum() for end in table.end], atol=1e-4)


def test_distances_of_a_complete_sample_are_the_usual_ones():
    times = LAW.random(40, seed=1)
    found = distances(Laws(WEIBULL.family, np.array([2.0, 3.0])), Units.of(cs.Sample(times), 0))
    known = {"c": 2, "loc": 0, "scale": 3}
    for statistic, name in zip(found, ("ks", "ad", "cvm"), strict=True):
        theirs = stats.goodness_of_fit(
            stats.weibull_min, times, known_params=known, statistic=name, n_mc_samples=9, rng=0
        )
        assert statistic == pytest.approx(theirs.statistic)


def test_distances_under_censoring_match_quadrature():
    law, curve = cs.Law("exponential", mean=9), cs.kaplan_meier(FLUID)
    jumps, levels = law.cdf(curve.time), np.append(0, 1 - curve.survival)

    def area(weight):
        def integrand(u):
            return 19 * (levels[np.searchsorted(jumps, u)] - u) ** 2 * weight(u)

        return integrate.quad(integrand, 0, jumps[-1], points=jumps[:-1])[0]

    found = distances(Laws(EXPONENTIAL.family, np.array([9.0])), Units.of(FLUID, 0))
    assert_allclose(found[1:], [area(lambda u: 1 / u / (1 - u)), area(lambda u: 1)])


def test_distances_of_many_records_at_once_match_quadrature():
    """Units enter late, so that some records lose all who are at risk, and start again."""
    random, record = np.random.default_rng(0), np.repeat(np.arange(40), 3 + np.arange(40) % 7)
    entry = random.integers(0, 5, len(record)) * 2.0
    time, failed = entry + random.integers(1, 6, len(record)), random.random(len(record)) < 0.8
    units = Units(time, failed, random.integers(1, 3, len(record)) * 1.0, entry)
    found = distances(Laws(EXPONENTIAL.family, np.array([9.0])), units, record)
    assert sum(units.at(record == k).restart() is not None for k in range(40)) > 5
    for k in range(40):
        own = units.at(record == k).unbroken()
        times, survival = own.survival()
        ends = -np.expm1((own.entry.min() - np.append(times, own.time.max())) / 9)
        ends[-1] = 1 if len(times) and survival[-1] == 0 else ends[-1]
        pieces = zip(np.append(0, 1 - survival), np.append(0, ends), ends, strict=False)
        area = sum(integrate.quad(lambda u, f=f: (f - u) ** 2, a, b)[0] for f, a, b in pieces)
        assert found[k, 2] == pytest.approx(own.weight.sum() * area)


def test_classical_p_values_match_published_critical_points():
    assert_allclose(classical_p_values(np.array([0.1358, 2.492, 0.4614]), 100), 0.05, atol=1e-4)
    # Table 4 of Chandran and Chacko, whose p-values have a small correction for 48 units.
    assert_allclose(
        classical_p_values(np.array([0.1236, 0.54799, 0.1035]), 48),
        [0.4554, 0.6976, 0.5697],
        atol=2e-3,
    )


@pytest.mark.slow
def test_p_values_of_a_complete_sample_match_scipys_bootstrap():
    times, count = cs.read("bricks").lower, 4000
    table = cs.goodness_of_fit(
        cs.Model("extreme-value"), cs.Sample(np.log(times[:25])), replicates=count, seed=1
    )
    theirs = stats.goodness_of_fit(
        stats.gumbel_l, np.log(times[:25]), statistic="ad", n_mc_samples=count, rng=1
    )
    assert table.statistic[1] == pytest.approx(theirs.statistic)
    assert table.p_value[1] == pytest.approx(
        theirs.pvalue, abs=4.5 * np.sqrt(2 * theirs.pvalue / count)
    )
    assert (table.p_ignoring_estimation > table.p_value).all()


def test_goodness_of_fit_by_group_under_a_scheme():
    a, b = (
        cs.goodness_of_fit(EXPONENTIAL, cs.read("fluid_joint"), replicates=100, seed=1)
        for _ in range(2)
    )
    pd.testing.assert_frame_equal(a, b)
    assert a.group.tolist() == ["X"] * 3 + ["Y"] * 3
    assert a.p_ignoring_estimation.isna().all()
    with pytest.raises(cs.InputError, match="inspection data"):
        cs.prior_predictive(WEIBULL, mixed_sample(LAW))


def test_without_a_scheme_new_lives_are_censored_and_entered_alike():
    sample = cs.Sample([2, 3, 4, 4], [1, 1, 0, 0], count=[500, 500, 1000, 2000], entry=[0, 1, 1, 0])
    (units,) = Reruns(Problem(EXPONENTIAL, sample))(np.array([5.0]), np.random.default_rng(0))
    assert set(units.time[~units.failed]) == {4}
    assert (units.time > units.entry).all()
    expected = 2500 * -np.expm1(-4 / 5) + 1500 * -np.expm1(-3 / 5)
    assert units.failed.sum() == pytest.approx(expected, abs=4.5 * np.sqrt(1000))


def test_table_7_of_pandey_et_al(command):
    table = command(
        "compare bricks --family logistic,log-logistic,length-biased-log-logistic --json"
    ).table
    printed = [
        [89.493, 182.986, 186.810, 183.241],
        [89.547, 183.094, 186.918, 183.349],
        [91.350, 186.701, 190.525, 186.956],
    ]
    assert_allclose(table[["loglik", "aic", "bic", "aicc"]].abs(), printed, atol=1e-3)


def test_table_8_of_mondal_et_al(command):
    run = command(
        "compare carbon_fibres --bounds generalized-pareto:shape=0,inf --json --out table"
    )
    table = run.table.set_index("family")
    printed = {
        "inverted-exponentiated-pareto": [108.6455, 113.1138, 115.1138, 110.4182, 0.0755, 0.8266],
        "generalized-pareto, shape within [0, inf]": [
            193.3750,
            197.8433,
            199.8433,
            195.1477,
            0.3623,
            2.716e-8,
        ],
        "exponentiated-pareto": [134.6356, 139.1038, 141.1038, 136.4083, 0.1451, 0.1095],
        "inverted-exponentiated-rayleigh": [160.1693, 164.6375, 166.6375, 161.9420, 0.2210, 0.0024],
    }
    columns = ["aic", "bic", "caic", "hqic", "ks", "ks_p_ignoring_estimation"]
    assert_allclose(table.loc[list(printed), columns], list(printed.values()), atol=3e-4)
    assert (run.status, table.index[-1]) == (0, "inverse-lomax")
    assert "no finite maximum" in table.note["inverse-lomax"]
    assert "tends to 198.229" in table.note["inverse-lomax"]
    assert table.aic["weibull"] == pytest.approx(102.07, abs=5e-3)
    assert len(pd.read_csv("table/comparison.csv")) == 15


def test_a_family_that_rules_out_the_data_does_not_stop_the_rest():
    table = cs.compare(cs.Sample([-1, 0.5, 1, 2, 4]), ["weibull", "normal"], criterion="bic")
    assert table.family.tolist() == ["normal", "weibull"]
    assert "needs positive times" in table.note[1]


def test_loo_agrees_with_refitting_without_each_unit():
    shape, rate = stats.gamma(4, scale=1 / 4), stats.gamma(4, scale=1 / 0.4)
    model = cs.Model("weibull", {"shape": "gamma(4,4)", "scale": "gamma(4,0.4)"})
    a, b = np.meshgrid(*(law.ppf(np.linspace(0, 1, 402)[1:-1]) for law in (shape, rate)))
    laws = stats.weibull_min(a[..., None], scale=b[..., None])
    terms = np.where(np.isfinite(FLUID.upper), laws.logpdf(FLUID.lower), laws.logsf(FLUID.lower))
    whole = terms @ FLUID.count
    refitted = special.logsumexp(whole) - special.logsumexp(whole[..., None] - terms, axis=(0, 1))
    found = [cs.compare(FLUID, [model], criterion="loo", seed=seed).iloc[0] for seed in range(8)]
    elpd = [line.elpd_loo for line in found]
    assert np.mean(elpd) == pytest.approx(refitted @ FLUID.count, abs=6 * stats.sem(elpd) + 0.005)
    assert found[0].max_pareto_k < 0.7


def test_predictive_checks_match_closed_forms():
    model = cs.Model("exponential", {"mean": "inverse-gamma(3,20)"})
    for check, a, b in (
        (cs.prior_predictive(model, FLUID, replicates=5000, seed=1), 3, 20),
        (
            cs.posterior_predictive(cs.conjugate(model, FLUID), replicates=5000, seed=1),
            11,
            20 + FLUID.count @ FLUID.lower,
        ),
    ):
        table = check.summary().set_index("statistic")
        assert table.loc["failures", ["lower", "upper", "above"]].tolist() == [8, 8, 0.5]
        assert table.above["first failure"] == pytest.approx(
            (b / (b + 19 * 0.19)) ** a, abs=2.25 / np.sqrt(4000)
        )
        assert "progressive Type-II" in repr(check)


def test_a_wrong_law_shows_in_the_posterior_predictive_check():
    table = cs.posterior_predictive(
        cs.posterior(EXPONENTIAL, bricks.data(), seed=1), seed=1
    ).summary()
    assert table.set_index("statistic").above["first failure"] < 0.01


def test_prior_draws_need_proper_priors_but_may_be_extreme():
    with pytest.raises(cs.InputError, match="improper"):
        cs.prior_predictive(bricks.model(), bricks.data())
    vague = cs.Model(
        "weibull", {"shape": "gamma(0.001,0.001)", "scale": "inverse-gamma(0.001,0.001)"}
    )
    assert (
        not cs.prior_predictive(vague, FLUID, seed=1)
        .summary()
        .drop(columns="group")
        .isna()
        .any()
        .any()
    )


def test_sensitivity_flags_the_stated_prior_and_no_weak_one():
    post = cs.posterior(bricks.model(), bricks.data(), seed=1)
    table = cs.prior_sensitivity(post)
    assert table.diagnosis[0] == "prior-data conflict"
    tree = post.datatree.copy()
    assert_allclose(tree.log_prior["scale"], -np.log(tree.posterior["scale"]))
    tree["log_prior"] = tree.log_prior.dataset + np.log(
        tree.posterior.dataset - xr.Dataset({"shape": 1, "scale": 0})
    )
    tree["posterior"]["shape"] = np.log(tree["posterior"]["shape"] - 1)
    assert table.prior[0] == pytest.approx(float(az.psense(tree)["shape"]))
    assert set(cs.prior_sensitivity(cs.posterior(WEIBULL, FLUID, seed=1)).diagnosis) == {"none"}
    for weak in (bricks.model(2, 0.2), cs.Model(bricks.model().family)):
        assert set(cs.prior_sensitivity(cs.posterior(weak, bricks.data(), seed=1)).diagnosis) == {
            "none"
        }


@pytest.mark.slow
@pytest.mark.parametrize("known", [True, False], ids=["scheme", "no-scheme"])
def test_p_values_are_uniform_under_a_true_model_and_small_under_a_wrong_one(known):
    scheme, truth = cs.Scheme(removals="0*10,2*10,0*10"), {"shape": 2, "scale": 3}

    def p_values(model, seed):
        sample = cs.simulate(WEIBULL, scheme, truth, seed=seed)
        with cautions():
            return cs.goodness_of_fit(
                model,
                sample if known else cs.read(sample.to_frame()),
                replicates=99,
                seed=10**6 + seed,
            ).p_value

    true = np.array([p_values(WEIBULL, seed) for seed in range(600)])
    wrong = np.array([p_values(EXPONENTIAL, seed) for seed in range(100)])
    print("Rejected at 5%, if true and if wrong:", *((p <= 0.05).mean(0) for p in (true, wrong)))
    for column in true.T:
        assert (
            stats.chisquare(np.bincount(((column - 0.005) * 10).astype(int), minlength=10)).pvalue
            > 1e-4
        )
    assert ((wrong <= 0.05).mean(axis=0) > 0.8).all()


@pytest.mark.parametrize("formula", [None, "~ x"])
def test_survivors_at_the_last_failure_end_the_reruns_there(formula):
    """A Type-II test without its scheme, of two clusters that no Weibull law fits."""
    time = np.r_[np.linspace(9, 11, 25), np.linspace(90, 100, 25), [100] * 50]
    x = {"x": np.arange(100) % 2} if formula else None
    sample = cs.Sample(time, np.arange(100) < 50, covariates=x)
    table = cs.goodness_of_fit(cs.Model("weibull", formula=formula), sample, replicates=199, seed=1)
    assert (table.p_value < 0.02).all()
