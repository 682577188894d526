"""Plans of tests that stop at a set time, against closed forms, simulation and a published plan."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import censoring as cs
from tests.support import cautions, said

HEATED = cs.Model("weibull", formula="scale ~ arrhenius(celsius, C)")
GUESS = {"shape": 1.667, "scale:intercept": -16.718102, "scale:arrhenius(celsius)": 0.726}
USE = {"celsius": 50}
ASKED = {"stop_at": 183, "stress": {"celsius": (50, 120)}, "given": USE}


def test_the_exponential_law_needs_one_over_the_precision_squared_failures():
    best = cs.plan(cs.Model("exponential"), {"mean": 1000}, stop_at=100, precision=0.1)
    assert best.scheme.sizes == (int(np.ceil(100 / -np.expm1(-0.1))),)


@pytest.mark.parametrize(
    ("family", "truth", "stop_at"),
    [
        ("weibull", {"shape": 0.5, "scale": 3}, 2),
        ("lognormal", {"mu": 1, "sigma": 0.5}, 1e4),
        ("cure(weibull)", {"shape": 2, "scale": 3, "fraction": 0.5}, 6),
        (
            "competing(a=weibull, b=exponential)",
            {"a.shape": 2, "a.scale": 3, "b.mean": 8},
            3,
        ),
    ],
)
def test_the_precision_is_that_of_simulated_information(family, truth, stop_at):
    best = cs.plan(model := cs.Model(family), truth, stop_at=stop_at, units=300)
    table = cs.assess(model, best.scheme, truth, replicates=500).precision(quantiles=0.1)
    line = table[table.quantity == "quantile(0.1)"].iloc[0]
    assert abs(best.summary().quantile_se.item() * line.true - line.se) < 4 * line.mcse


def test_meeker_and_escobars_plan_and_its_compromise(tmp_path):
    best = cs.plan(HEATED, GUESS, units=300, criterion="quantile", quantile=0.1, **ASKED)
    assert best.scheme.sizes == (212, 88)
    assert_allclose(best.covariates["celsius"], [94.65, 120], atol=0.005)
    assert_allclose(best.summary().quantile_se[0], 0.37973, atol=5e-6)
    three = best.compromise
    assert three.scheme.sizes[1] == 60
    assert_allclose(*np.diff(1 / (273.15 + np.array(three.covariates["celsius"]))), rtol=1e-3)
    simulated = cs.assess(HEATED, three.scheme, GUESS, covariates=three.covariates, replicates=500)
    failures = simulated.summary().query("quantity == 'failures'")
    assert (
        abs(failures["mean"].to_numpy() - three.summary().failures) < 4 * failures.mcse.max()
    ).all()
    best.save(tmp_path / "a.nc")
    again = cs.load(tmp_path / "a.nc")
    assert (repr(again), again.compromise.covariates) == (repr(best), three.covariates)


def test_the_harsh_end_may_be_the_low_one():
    model = cs.Model("weibull", formula="scale ~ x")
    plans = [
        cs.plan(
            model,
            {"shape": 2, "scale:intercept": 5, "scale:x": -sign},
            units=200,
            stop_at=20,
            stress={"x": (sign, 3 * sign)},
            given={"x": 0},
        )
        for sign in (1, -1)
    ]
    assert plans[0].scheme.sizes == plans[1].scheme.sizes
    assert_allclose(plans[0].covariates["x"], -np.array(plans[1].covariates["x"]))


def test_the_chance_of_no_estimate_is_that_of_an_empty_stress():
    notes = said(lambda: cs.plan(HEATED, GUESS, units=12, **ASKED))
    assert "large-sample" in notes[0]
    assert "no maximum likelihood estimate" in notes[1]
    with cautions():
        table = cs.plan(HEATED, GUESS, units=12, **ASKED).summary().query("plan == 'best'")
    empty = 1 - (1 - table["P(no failure)"]).prod()
    assert abs(table["P(no estimate)"][0] - empty) < 4 * np.sqrt(0.25 / 2000)


@pytest.mark.slow
def test_over_a_pilot_the_plan_is_best_on_average():
    use = {"celsius": 130}
    with cautions():
        pilot = cs.posterior(HEATED, cs.read("motorettes"), seed=1)
        best = cs.plan(
            HEATED, pilot, units=90, stop_at=4000, stress={"celsius": (130, 220)}, given=use
        )
        mild, errors = best.covariates["celsius"][0], []
        for shift in (0, -8, 8):
            known = {"celsius": [mild + shift, 220]}
            table = cs.assess(HEATED, best.scheme, pilot, covariates=known, replicates=40_000)
            errors.append(table.precision(quantiles=0.1, given=use).relative_se.iloc[-1])
    assert_allclose(errors[0], best.summary().quantile_se[0], rtol=0.02)
    assert errors[0] < min(errors[1:])


@pytest.mark.slow
def test_a_study_of_the_best_plan_has_its_precision():
    best, runs, logs = cs.plan(HEATED, GUESS, units=300, **ASKED), 4000, []
    for seed in range(runs):
        sample = cs.simulate(HEATED, best.scheme, GUESS, covariates=best.covariates, seed=seed)
        with cautions():
            shape, intercept, energy = cs.mle(HEATED, sample).estimates.values()
        logs.append(intercept + energy * 11604.518 / 323.15 + np.log(-np.log(0.9)) / shape)
    print(np.std(logs))
    assert_allclose(np.std(logs), best.summary().quantile_se[0], rtol=3 / np.sqrt(2 * runs))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"precision": 0.1}, "takes 4,326 units.*300 units it is 0.3797"),
        ({"given": None}, "condition of use"),
        ({"stress": {"volts": (1, 2)}}, "Unknown covariate"),
        ({"stress": {"celsius": 120}}, "two different numbers"),
        ({"stop_at": None}, "needs stop_at"),
        ({"failures": 20}, "takes no failures"),
        ({"units": None}, "or a precision"),
        ({"stress": None, "given": None}, "cannot take a formula"),
    ],
)
def test_refusals_say_what_to_give(changes, words):
    with pytest.raises(cs.InputError, match=words):
        cs.plan(HEATED, GUESS, **(ASKED | {"units": 300} | changes))


def test_a_test_that_runs_to_a_laws_end_has_no_large_sample_error():
    model, truth = cs.Model("generalized-pareto"), {"shape": -0.7, "scale": 1}
    with pytest.raises(cs.NoEstimateError, match="information is infinite"):
        cs.plan(model, truth, units=100, stop_at=3)
    notes = said(lambda: cs.assess(model, cs.Scheme(100, stop_at=3), truth, replicates=100))
    assert "information is infinite" in notes[-1]


def test_the_spread_of_a_duration_keeps_its_digits_far_from_the_origin():
    tables = [
        cs.assess(cs.Model("normal"), cs.Scheme(10), {"loc": loc, "scale": 1}, replicates=100)
        for loc in (0, 1e7)
    ]
    assert_allclose([table.summary().sd[0] for table in tables], 0.5868, atol=1e-4)


def test_a_printed_plan_gives_each_plans_precision_once():
    text = str(cs.plan(HEATED, GUESS, units=300, **ASKED))
    assert text.count("0.37973") == 1
    assert text.index("94.651") < text.index("0.37973")


def test_a_formula_that_bends_gets_its_own_three_stresses():
    model = cs.Model("exponential", formula="mean ~ x + I(x^2)")
    truth = {"mean:intercept": 0, "mean:x": -0.1, "mean:I(x^2)": 0.01}
    asked = {"stop_at": 1e4, "stress": {"x": (1, 3)}, "given": {"x": 0}}
    table = cs.plan(model, truth, units=1700, **asked).summary().set_index("plan")
    # All units fail, so this is Hoel and Levine's plan: shares in the ratio of Lagrange's weights.
    assert_allclose(table.stress["best"], [1, 2, 3], atol=0.02)
    assert_allclose(table.share["best"], np.array([3, 3, 1]) / 7, atol=0.01)
    assert_allclose(table.quantile_se["best"], 7 / np.sqrt(1700), rtol=1e-3)


def test_a_stress_that_accelerates_nothing_is_warned_of():
    reverse = GUESS | {"scale:intercept": 30.0, "scale:arrhenius(celsius)": -0.726}
    notes = said(lambda: cs.plan(HEATED, reverse, units=300, **ASKED))
    assert any("nothing is accelerated" in note for note in notes)
