"""Formulas are read as R reads them, and what cannot be fitted is refused by name."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import censoring as cs
from censoring.modelling.problem import Problem
from tests.formulas.cases import ARRHENIUS, FLUID, MOTORS, POWER, RATS, every_kind, with_columns

SIX = cs.Sample([1, 2, 3, 4, 5, 6])
MIXED = every_kind()


@pytest.mark.parametrize(
    ("right", "names"),
    [
        ("1", ""),
        ("x + x + sqrt(x)", "x sqrt(x)"),
        ("sex * log(x)", "sex[m] log(x) sex[m]:log(x)"),
        ("sex:x", "sex[f]:x sex[m]:x"),
        ("x:z + z:x + `x`", "x x:z"),
        ("(x + z) * sex", "x z sex[m] x:sex[m] z:sex[m]"),
        ("inverse(x) + arrhenius(z, F)", "inverse(x) arrhenius(z)"),
        ("factor(batch)", " ".join(f"factor(batch)[{level}]" for level in range(1, 5))),
        ("(1|sex) + x", "x sd(sex) sex[f] sex[m] sex[new]"),
    ],
)
def test_the_coefficients_of_a_formula(right, names):
    unknowns = Problem(cs.Model("weibull", formula=f"~ {right}"), MIXED).unknowns
    expected = ["shape", *(f"scale:{name}" for name in ["intercept", *names.split()])]
    assert [unknown.label for unknown in unknowns] == expected


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"formula": "scale + x"}, "then ~"),
        ({"formula": "scal ~ x"}, "Did you mean 'scale'"),
        ({"formula": "scale ~ x - 1"}, "character 11.*always an intercept"),
        ({"formula": "scale ~ x^2"}, "a power goes inside I"),
        ({"formula": "scale ~ exp(x)"}, "Unknown function 'exp'"),
        ({"formula": "scale ~ __import__('os')"}, "Unknown function"),
        ({"formula": "scale ~ arrhenius(x)"}, "C, K or F"),
        ({"formula": "scale ~ (x|batch)"}, "only an intercept"),
        ({"formula": "scale ~ " + "(" * 40 + "x"}, "brackets are open"),
        ({"formula": "scale ~ " + "*".join("abcdefgh")}, "at most 100 terms"),
        ({"formula": ["scale ~ x", "scale ~ z"]}, "two formulas"),
        ({"formula": "scale ~ x", "fixed": {"scale": 2}}, "scale:intercept"),
        ({"formula": "scale ~ x", "priors": {"quantile(0.1)": "flat"}}, "differs between units"),
        ({"formula": "scale ~ x", "fixed": {"shape": [1, 2]}}, "put group in its formula"),
    ],
)
def test_a_bad_formula_is_refused(options, words):
    with pytest.raises(cs.InputError, match=words):
        cs.Model("weibull", **options)


PIECES = [*"+*:()|1,~` ", "x", "sex", "batch", "log(", "factor(", "(1|batch)", "arrhenius(z,", "K"]


@given(st.lists(st.sampled_from(PIECES), max_size=12))
def test_any_text_is_a_formula_or_is_refused(pieces):
    try:
        problem = Problem(cs.Model("weibull", formula="scale ~ " + "".join(pieces)), MIXED)
    except cs.InputError as error:
        assert str(error).endswith((".", "?"))  # noqa: PT017
    else:
        assert cs.Model("weibull", formula=problem.model.formula).formula == problem.model.formula


@pytest.mark.parametrize(
    ("right", "columns", "words"),
    [
        ("kV", {"kv": range(6)}, "Unknown column 'kV'. Did you mean 'kv'"),
        ("x", {"x": [1, 2, None, 4, None, 5]}, "Row 3: x is missing.* 1 more row"),
        ("x", {"x": ["a", "b", "a", "", "b", "a"]}, "Row 4: x is missing"),
        ("x", {"x": ["1", "2", "3", "4o", "5", "6"]}, "Row 4: x is '4o', which is not a number"),
        ("log(x)", {"x": [1, 0, 3, 4, 5, 6]}, r"Row 2: x is 0, and log\(x\) needs a positive"),
        ("arrhenius(x, C)", {"x": [1, 2, -274, 4, 5, 6]}, "Row 3.*above absolute zero, in C"),
        ("x", {"x": [3] * 6}, "scale:x has the same value"),
        (
            "x + y + z",
            {"x": range(6), "y": [1, 0, 0, 1, 0, 1], "z": range(1, 13, 2)},
            "scale:z is collinear with scale:x:",
        ),
        ("x + (1|x)", {"x": [1, 1, 2, 2, 3, 3]}, "neither a step nor a term"),
        ("x", {}, "no covariates"),
    ],
)
def test_bad_covariates_are_refused(right, columns, words):
    with pytest.raises(cs.InputError, match=words):
        cs.mle(cs.Model("weibull", formula=f"scale ~ {right}"), with_columns(SIX, **columns))


def test_the_limits_on_levels_are_stated():
    with pytest.raises(cs.InputError, match=r"150 level.*to 50. For batches, write \(1\|x\)"):
        cs.mle(cs.Model("weibull", formula="scale ~ factor(x)"), MIXED)


@pytest.mark.parametrize("family", ["weibull", "lognormal", "log-logistic"])
def test_a_coefficient_that_runs_off_is_named(family):
    with pytest.raises(cs.NoEstimateError, match="no failure in the units with celsius=150"):
        cs.mle(cs.Model(family, formula="~ factor(celsius)"), MOTORS)
    sample = cs.Sample([3, 4, 6, 9, 9, 9], [1, 1, 1, 0, 0, 0], covariates={"x": [3, 3, 3, 2, 1, 2]})
    with pytest.raises(cs.NoEstimateError, match=r"do not vary enough to settle \w+:x"):
        cs.mle(cs.Model(family, formula="~ x"), sample)


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"given": {"sex": "x", "x": 2}}, "Unknown level of sex: 'x'.*f, m"),
        ({"given": {"sex": "m"}}, "lacks x"),
        ({"given": {"sex": "m", "x": -1}}, "needs a positive number"),
        ({"given": {"sex": "m", "x": "hot"}}, "must be a number"),
        ({"given": {"sex": "m", "xx": 1}}, "Did you mean 'x'"),
        ({"at": 2}, "--given NAME=VALUE"),
    ],
)
def test_a_bad_condition_is_refused(asked, words):
    fit = cs.mle(cs.Model("weibull", formula="scale ~ log(x) + sex"), MIXED)
    with pytest.raises(cs.InputError, match=words):
        fit.summary(**asked)


def test_methods_that_cannot_take_a_model_say_which_can():
    random = cs.Model("exponential", formula="mean ~ (1|litter)")
    gibbs = lambda *both: cs.posterior(*both, sampler="gibbs")  # noqa: E731
    for method in (cs.mle, cs.map, cs.mps, cs.bootstrap, gibbs, cs.likelihood_ratio):
        with pytest.raises(cs.InputError, match="Only the nuts sampler can"):
            method(random, RATS)
    for method in (cs.conjugate, cs.exact, cs.pivotal):
        with pytest.raises(cs.InputError, match="cannot take a formula"):
            method(cs.Model("exponential", formula="~ kv"), FLUID)
    with pytest.raises(cs.InputError, match="Unknown coefficient 'scale:kv'"):
        cs.mle(cs.Model("weibull", formula=POWER.formula, fixed={"scale:kv": 1}), FLUID)


@pytest.mark.parametrize(
    ("model", "steps", "words"),
    [
        (POWER, {"kv": {1: 30}}, "must start at the time 0"),
        (POWER, {"kv": [30, 40]}, "must map each stress"),
        (POWER, {"kv": {0: 30, 2: 0}}, "In step 2, kv is 0"),
        (POWER, {"kv": {0: 30, 99: 40}}, "same value for all units"),
        (cs.Model("weibull", formula="shape ~ kv"), {"kv": {0: 1, 2: 2}}, "time scale alone"),
        (cs.Model("normal", formula="~ kv"), {"kv": {0: 1, 2: 2}}, "positive times"),
    ],
)
def test_bad_steps_are_refused(model, steps, words):
    with pytest.raises(cs.InputError, match=words):
        cs.mle(model, SIX.with_steps(steps))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("time;status;Temp (C)\n1,5;1;20,5\n2,5;0;30", {"Temp (C)": [20.5, 30]}),
        ("time,status,drug\n1,1,none\n2,0,A\n3,1,NA", {"drug": ["none", "A", np.nan]}),
        ("time,removed,kv\n1,2,30\n2,0,40", {"kv": [30, 30, 40]}),
        ("hours,inspected,failed,kv\n100,20,1,30\n100,25,0,40", {"kv": [30, 30, 40]}),
        (
            "time,group,removed_A,removed_B,kv,x\n1,A,0,1,30,1\n2,B,0,0,40,2\n3,B,0,0,40,3",
            {"kv": [30, 40, 40, 40], "x": [1, np.nan, 2, 3]},
        ),
    ],
)
def test_the_reader_keeps_other_columns_in_every_layout(text, expected):
    found = cs.read(io.StringIO(text)).covariates
    pd.testing.assert_frame_equal(found.astype(object), pd.DataFrame(expected).astype(object))


def test_a_column_that_a_formula_names_gets_no_role():
    text = "time,age\n1,60\n2,70\n4,60"
    with pytest.raises(cs.InputError, match="status"):
        cs.read(io.StringIO(text))
    assert cs.read(io.StringIO(text), covariates="age").covariates["age"].tolist() == [60, 70, 60]


def test_covariates_survive_a_table_and_a_group_column():
    assert cs.read(MOTORS.to_frame()).covariates.equals(MOTORS.covariates)
    grouped = cs.read("motorettes", columns={"group": "celsius"})
    assert cs.mle(ARRHENIUS, grouped).loglik == pytest.approx(cs.mle(ARRHENIUS, MOTORS).loglik)


def test_what_a_model_ignores_is_a_warning():
    with pytest.warns(cs.CensoringWarning, match="not used: 'kv'"):
        cs.mle(cs.Model("weibull"), FLUID)
    with pytest.warns(cs.CensoringWarning, match="No formula uses the steps of heat"):
        cs.mle(POWER, FLUID.with_steps({"heat": {0: 1, 5: 2}}))
