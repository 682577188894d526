"""Every method, with formulas."""

import arviz as az
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from threadpoolctl import threadpool_info, threadpool_limits

import censoring as cs
from censoring.errors import gathered
from censoring.methods.mle import maximum_likelihood
from censoring.schemes.implied import table_of
from censoring.simulation.rig import Rig
from tests.formulas.cases import (
    ARRHENIUS,
    BLOCKS,
    FLUID,
    LEVELS,
    MOTORS,
    POWER,
    RATS,
    STEPS,
    TRUTH,
    every_kind,
    with_columns,
)
from tests.support import cautions, ends, row, said

pytestmark = pytest.mark.filterwarnings("ignore:.* outside the tested range")
USE = {"given": {"celsius": 130}, "quantiles": 0.1}
LITTERS = cs.Model(
    "exponential",
    {"mean:intercept": "normal(6,2)", "mean:sd(litter)": "gamma(2,4)"},
    formula="mean ~ (1|litter)",
)


@pytest.fixture(scope="module")
def litters():
    return cs.posterior(LITTERS, RATS, seed=1)


@pytest.mark.parametrize(
    ("model", "sample", "loglik", "estimates"),
    [
        (ARRHENIUS, MOTORS, -148.537306, [-13.8575033, 0.596787489, 0.85525814]),
        (POWER, FLUID, -160.820197, [0.8338269, 65.3039055, -17.8696578]),
    ],
)
def test_fits_match_scipy_and_survreg(model, sample, loglik, estimates):
    fit = cs.mle(model, sample)
    assert fit.loglik == pytest.approx(loglik, abs=1e-6)
    assert_allclose([*fit.estimates.values()], estimates, rtol=1e-6)


def test_errors_match_survregs():
    """The figures are from vcov and predict(type = "uquantile", se.fit = TRUE) in R."""
    table = cs.mle(ARRHENIUS, MOTORS).summary(**USE)
    assert row(table, "mu:intercept").se == pytest.approx(2.179831, rel=1e-5)
    assert row(table, "mu:arrhenius(celsius)").se == pytest.approx(0.08662514, rel=1e-5)
    life = row(table, "quantile(0.1)")
    assert life.given == "celsius=130"
    assert_allclose(
        [np.log(life.estimate), life.se / life.estimate], [9.99596, 0.317224], rtol=1e-5
    )


def test_a_profile_limit_is_where_the_best_fit_has_fallen_by_the_cut():
    fit = cs.mle(ARRHENIUS, MOTORS)
    table = fit.summary(given={"celsius": 130}, interval="profile")
    for limit in ends(row(table, "mu:arrhenius(celsius)")):
        held = cs.Model(
            "lognormal", formula=ARRHENIUS.formula, fixed={"mu:arrhenius(celsius)": limit}
        )
        assert 2 * (fit.loglik - cs.mle(held, MOTORS).loglik) == pytest.approx(3.841459, abs=1e-4)
    x = 11604.518 * (1 / (MOTORS.covariates["celsius"] + 273.15) - 1 / 403.15)
    for limit in ends(row(table, "median")):
        held = cs.Model("lognormal", formula="mu ~ x", fixed={"mu:intercept": np.log(limit)})
        fall = fit.loglik - cs.mle(held, with_columns(MOTORS, x=x)).loglik
        assert 2 * fall == pytest.approx(3.841459, abs=1e-4)


@pytest.mark.parametrize(
    ("formula", "shared"), [("scale ~ group", "shape"), (["scale ~ group", "shape ~ group"], None)]
)
def test_a_formula_of_the_group_gives_the_grouped_fit(formula, shared):
    sample, asked = cs.read("fluid_joint"), {"at": 2, "only": ["median", "reliability"]}
    models = cs.Model("weibull", formula=formula), cs.Model("weibull", shared=shared)
    for method in (cs.mle, cs.mps, lambda *both: cs.bootstrap(*both, replicates=200, seed=1)):
        with cautions():
            ours, theirs = (method(model, sample) for model in models)
            pairs = [(ours.summary(**asked), theirs.summary(**asked))]
            pairs.append((ours.compare_groups(only="P"), theirs.compare_groups(only="P")))
        for tables in pairs:
            assert_allclose(*(t[["estimate", "se", "lower", "upper"]] for t in tables), rtol=2e-3)
    assert cs.mle(models[0], sample).loglik == pytest.approx(cs.mle(models[1], sample).loglik)


def test_the_acceleration_factor_and_formulas_of_coefficients():
    fit = cs.mle(POWER, FLUID)
    table = fit.summary(given={"kv": [20, 30]}, quantities="factor = (20 / 30)^scale:log(kv)")
    found = row(table, "acceleration factor")
    assert found.given == "kv=20 / kv=30"
    assert found.estimate == pytest.approx((20 / 30) ** -17.8696578)
    assert ends(found) == pytest.approx(ends(row(table, "factor")))
    assert table[table.quantity == "scale"].given.tolist() == ["kv=20", "kv=30"]


def test_an_untested_condition_is_a_warning():
    fit = cs.mle(POWER, FLUID)
    assert not said(lambda: fit.summary(given={"kv": 27}))
    (note,) = said(lambda: fit.summary(given={"kv": 20}))
    assert "kv=20 lies outside the tested range, kv from 26 to 38" in note
    x = np.linspace(1, 2, len(FLUID))
    fit = cs.mle(
        cs.Model("weibull", formula="~ x + y"), with_columns(FLUID, x=x, y=x + np.sin(50 * x) / 20)
    )
    assert "tested combinations" in said(lambda: fit.summary(given={"x": 1.1, "y": 1.9}))[0]


@pytest.mark.parametrize("method", ["mle", "map", "gibbs"])
def test_no_figure_depends_on_the_units(method):
    kv, tables = FLUID.covariates["kv"], []
    for factor, shift, unit in ((1, 0, 1), (1e-6, 1000, 1e8)):
        sample = cs.Sample(FLUID.lower * unit, covariates={"x": kv * factor + shift})
        model = cs.Model("weibull", formula="scale ~ x")
        found = (
            cs.posterior(model, sample, sampler="gibbs", seed=1)
            if method == "gibbs"
            else getattr(cs, method)(model, sample)
        )
        table = found.summary(given={"x": 28 * factor + shift}, only=["shape", "median"])
        tables.append(
            table[["lower", "upper"]] / np.where(table.quantity == "median", unit, 1)[:, None]
        )
    assert_allclose(*tables, rtol=0.03 if method == "gibbs" else 1e-5)


@pytest.mark.parametrize("sampler", ["nuts", "gibbs"])
def test_the_posterior_matches_quadrature(sampler):
    priors = {
        "mu:intercept": "normal(-10,5)",
        "mu:arrhenius(celsius)": "normal(1,1)",
        "sigma": "gamma(2,2)",
    }
    x = 11604.518 / (MOTORS.covariates["celsius"].to_numpy() + 273.15)
    grids = np.linspace(6.5, 9, 60), np.linspace(0.4, 1.4, 60), np.linspace(0.3, 1.8, 60)
    centre, slope, sigma = (own[..., None] for own in np.meshgrid(*grids))
    intercept, logs = centre - 25 * slope, np.log(MOTORS.lower)
    law = stats.norm(intercept + slope * x, sigma)
    density = np.where(MOTORS.upper < np.inf, law.logpdf(logs), law.logsf(logs)).sum(
        -1, keepdims=True
    )
    density += (
        stats.norm.logpdf(intercept, -10, 5)
        + stats.norm.logpdf(slope, 1)
        + np.log(sigma)
        - 2 * sigma
    )
    model = cs.Model("lognormal", priors, formula=ARRHENIUS.formula)
    table = cs.posterior(model, MOTORS, sampler=sampler, seed=1).summary()
    for name, values in zip(priors, (intercept, slope, sigma), strict=True):
        mean, found = np.average(values, weights=np.exp(density)), row(table, name)
        assert abs(found.estimate - mean) < 4 * found.mcse
        assert found.ess > 1000


@pytest.mark.slow
def test_the_rats_match_quadrature(litters):
    table = litters.summary()
    with gathered():
        tables = [table, *(cs.posterior(LITTERS, RATS, seed=s).summary() for s in range(2, 21))]
    for name, mean, sd in (
        ("mean:intercept", 5.89278165, 0.181451024),
        ("mean:sd(litter)", 0.343298975, 0.196906908),
    ):
        rows = [row(each, name) for each in tables]
        scores = np.array([[(r.estimate - mean) / r.mcse, (r.se - sd) / r.se_mcse] for r in rows])
        assert (abs(scores.mean(axis=0)) < 4 / np.sqrt(len(rows))).all()  # There is no bias,
        assert ((scores**2).sum(axis=0) < stats.chi2.isf(1e-4, len(rows))).all()  # nor false error.
    spread = np.hypot(0.343298975, 0.196906908)
    assert row(table, "mean:litter[new]").se == pytest.approx(spread, rel=0.1)
    assert row(table, "median").given == "litter=new"
    assert not litters.warnings


def test_the_draws_of_batches_are_the_same_on_any_number_of_blas_threads():
    drawn = []
    for threads in (1, 2):
        with threadpool_limits(threads), gathered():
            drawn.append(cs.posterior(LITTERS, RATS, draws=20, tune=20, seed=1).values)
            assert {library["num_threads"] for library in threadpool_info()} <= {threads}
    np.testing.assert_array_equal(*drawn)


def test_the_error_of_a_deviation_is_arviz_s_for_chains_that_swing(litters):
    draws = litters.datatree.posterior["mean:sd(litter)"].to_numpy()
    found = row(litters.summary(), "mean:sd(litter)").se_mcse
    assert found == pytest.approx(float(az.mcse(draws, method="sd")), rel=0.02)


def test_the_effects_of_batches_are_printed_last(litters):
    text = repr(litters.summary())
    assert text.index("litter=new") < text.index("mean:litter[1]")


def test_batches_reach_arviz_prediction_and_a_file(litters, tmp_path):
    tree = litters.datatree
    assert tree.posterior["mean:litter"].sizes["litter"] == 51
    assert az.loo(tree).n_data_points == 150
    assert_allclose(cs.from_datatree(LITTERS, RATS, tree).values, litters.values)
    found = cs.predict(litters, "future", units=1, given={"litter": [1, "new"]})
    rates = np.exp(-tree.posterior["mean:intercept"] - tree.posterior["mean:litter"])
    for litter, median in zip(("1", "new"), found["estimate"], strict=True):
        assert float(np.exp(-median * rates.sel(litter=litter)).mean()) == pytest.approx(
            0.5, abs=0.015
        )
    assert len(cs.prior_sensitivity(litters)) == 2
    litters.save(tmp_path / "a.nc")
    pd.testing.assert_frame_equal(cs.load(tmp_path / "a.nc").summary(), litters.summary())


@pytest.mark.parametrize(
    ("scheme", "stresses"),
    [
        (BLOCKS, {"covariates": LEVELS}),
        (cs.Scheme(40, "2*5,0*25"), {"covariates": {"kv": np.linspace(30, 44, 40)}}),
        (cs.Scheme(40, stop_at=6), {"covariates": {"kv": np.linspace(30, 44, 40)}}),
        (cs.Scheme(50, "2*5,0*35", adapt_after=3), {"steps": STEPS}),
        (cs.Scheme(90, "10%,10%,10%,100%", inspect_at=[1, 2.5, 3.5, 5]), {"steps": STEPS}),
    ],
)
def test_each_replicate_is_the_mle_of_a_rerun(scheme, stresses, tmp_path):
    sample = cs.simulate(POWER, scheme, TRUTH, seed=1, **stresses)
    result, generator = cs.bootstrap(POWER, sample, replicates=20, seed=2), np.random.default_rng(2)
    rig = Rig(result.problem, scheme)
    for values in result.values:
        rerun = rig.run(rig.lives(result.fit.values), generator)[0]
        scheme.check(rerun)
        assert_allclose(values, maximum_likelihood(POWER, rerun).values, rtol=1e-4, atol=1e-4)
    result.save(tmp_path / "a.nc")
    assert repr(cs.load(tmp_path / "a.nc")) == repr(result)


@pytest.mark.parametrize(
    "stresses", [{"covariates": {"kv": np.resize([30, 44], 20_000)}}, {"steps": STEPS}]
)
def test_a_large_simulated_test_gives_its_truth_and_its_assessed_errors(stresses):
    scheme = cs.Scheme(20_000, stop_at=5)
    table = cs.mle(POWER, cs.simulate(POWER, scheme, TRUTH, seed=1, **stresses)).summary(
        given={"kv": 30}
    )
    assert (abs(table.estimate[:3] - [*TRUTH.values()]) < 4 * table.se[:3]).all()
    few = {k: {"kv": v["kv"][:200]} if k == "covariates" else v for k, v in stresses.items()}
    found = cs.assess(POWER, cs.Scheme(200, stop_at=5), TRUTH, replicates=500, **few)
    assert_allclose(found.precision(given={"kv": 30})["se"] / 10, table.se, rtol=0.08)


def test_a_table_of_removals_is_rerun_as_a_block_for_each_level():
    sample = cs.simulate(POWER, BLOCKS, TRUTH, covariates=LEVELS, seed=1)
    again = cs.read(table_of(sample).drop(columns="group"))
    first, second = (cs.bootstrap(POWER, own, replicates=50, seed=1) for own in (sample, again))
    assert second.scheme == BLOCKS
    assert_allclose(first.values, second.values)


def test_new_lives_keep_the_units_of_each_level():
    model = cs.Model("exponential", formula="mean ~ factor(kv)")
    result = cs.bootstrap(model, FLUID, replicates=4000, seed=1)
    times = FLUID.lower[FLUID.covariates["kv"] == 34]
    found = row(result.summary(given={"kv": 34}), "mean", interval="boot-p")
    assert found.se == pytest.approx(times.mean() / len(times) ** 0.5, rel=0.05)
    assert not result.failed


def test_a_studys_batches_give_what_the_full_search_gives():
    asked = {"covariates": LEVELS, "given": {"kv": 25}, "quantiles": 0.1, "keep": True}
    quick, slow = (
        cs.study(
            POWER, BLOCKS, TRUTH, interval=kinds, replicates=5, seed=1, workers=1, **asked
        ).to_frame()
        for kinds in (["wald"], ["wald", "profile"])
    )
    columns = ["true", "estimate", "se", "lower", "upper"]
    assert_allclose(quick[columns], slow[slow.interval == "wald"][columns], rtol=1e-6)
    assert quick["true"].iloc[-1] == pytest.approx(np.exp(12) / 25**3 * (-np.log(0.9)) ** (1 / 1.5))


def test_likelihood_ratios_between_nested_models():
    sample = every_kind()
    wide, narrow = (
        cs.Model("weibull", formula=f) for f in (["~ x * sex", "shape ~ z"], "~ x + sex")
    )
    test = cs.likelihood_ratio(wide, sample, null=narrow)
    gain = cs.mle(wide, sample).loglik - cs.mle(narrow, sample).loglik
    assert (test.df, test.statistic) == (2, pytest.approx(2 * gain))
    assert cs.likelihood_ratio(wide, sample).df == 4
    assert cs.likelihood_ratio(narrow, sample, "shape").df == 2
    for null in (wide, cs.Model("weibull", formula="~ log(x)")):
        with pytest.raises(cs.InputError, match="no special case"):
            cs.likelihood_ratio(narrow, sample, null=null)


def test_a_common_shape_is_tested_across_the_conditions():
    grouped = cs.read("fluid_voltages", columns={"group": "kv"})
    ours, theirs = (
        cs.likelihood_ratio(POWER, FLUID, "shape"),
        cs.likelihood_ratio(cs.Model("weibull"), grouped, "shape"),
    )
    assert (ours.df, ours.statistic) == (3, pytest.approx(theirs.statistic))
    with pytest.warns(cs.CensoringWarning, match="Too few units failed at celsius=150"):
        assert cs.likelihood_ratio(ARRHENIUS, MOTORS, "sigma").df == 2


@pytest.mark.parametrize(
    ("model", "null"),
    [
        (cs.Model("weibull", shared="shape"), POWER),
        (POWER, cs.Model("weibull", shared=["shape", "scale"])),
    ],
)
def test_a_rerun_p_value_is_near_the_chi_square_one(model, null):
    truth = TRUTH | {"scale:intercept": 1.0, "scale:log(kv)": 0.0}
    scheme = cs.Scheme.blocks([cs.Scheme(80, failures=60)] * 3)
    sample = cs.simulate(POWER, scheme, truth, covariates=LEVELS, seed=3)
    with cautions():
        test = cs.likelihood_ratio(model, sample, null=null, replicates=4000, seed=1)
    assert test.bootstrap_p_value == pytest.approx(test.p_value, abs=0.035)


def test_survivors_go_on_under_their_own_stress():
    model = cs.Model("exponential", formula="mean ~ log(kv)")
    truth, scheme = {"mean:intercept": 12.0, "mean:log(kv)": -3.0}, cs.Scheme(3000, stop_at=3)
    post = cs.posterior(
        model,
        cs.simulate(model, scheme, truth, steps=STEPS, seed=1),
        draws=500,
        tune=200,
        chains=2,
        seed=1,
    )
    intercept, slope = post.values.reshape(-1, 2).T
    hazard = sum(length / np.exp(intercept) / kv**slope for length, kv in ((1, 36), (0.5, 44)))
    alive = 3000 - post.sample.failures
    found = cs.predict(post, "count", period=1.5)
    assert found["mean"].item() == pytest.approx(alive * -np.expm1(-hazard).mean(), rel=0.005)
    first = [
        cs.predict(post, what, ranks=rank, draws=1000)
        for what, rank in (("withdrawn", 900), ("remaining", 3900 - alive))
    ]
    assert first[0]["estimate"][0] == pytest.approx(first[1]["estimate"][0], rel=0.01)


def test_families_are_ranked_under_a_formula():
    table = cs.compare(FLUID, ["weibull", "lognormal"], formula="~ log(kv)", loo=True, seed=1)
    weibull = table[table.family == "weibull, scale ~ log(kv)"].iloc[0]
    assert weibull.aic == pytest.approx(6 + 2 * 160.820197)
    assert weibull.elpd_loo == pytest.approx(-weibull.aic / 2, abs=1)
