"""Formulas for the hazard, and the ratios that summaries give."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import censoring as cs
from censoring.modelling.problem import Problem
from censoring.solvers.objective import Objective
from tests.hazards.support import design, line, loglik, maximum, trial
from tests.modelling.test_field_priors import assert_derivatives_match_differences
from tests.support import Gompertz, cautions, said, slow_after

TRIAL, FORMULA = trial(), "hazard ~ arm + age"
FIGURES = ["estimate", "se", "lower", "upper"]
LAWS = {
    "weibull": lambda a, b: stats.weibull_min(a, scale=b),
    "log-logistic": lambda a, b: stats.fisk(a, scale=b),
    "sf = exp(-lam * t^alpha)": lambda a, b: stats.weibull_min(b, scale=a ** (-1 / b)),
    "gamma": lambda a, b: stats.gamma(a, scale=b),
    Gompertz: lambda a, b: stats.gompertz(a, scale=b),
}


@pytest.mark.parametrize("family", slow_after(2, LAWS), ids=str)
def test_the_maximum_and_its_errors_are_scipys(family):
    sample = trial(origin=10)
    fit = cs.mle(cs.Model(family, formula=FORMULA), sample)

    def height(x):
        law = LAWS[family](*x[:2])
        rate = lambda t: np.exp(law.logpdf(t) - law.logsf(t))  # noqa: E731
        return loglik(sample, rate, lambda t: -law.logsf(t), design(sample) @ x[2:])

    ours = np.array([*fit.estimates.values()])
    place, top = maximum(height, 1.05 * ours, [(1e-4, None)] * 2 + [(None, None)] * 2)
    assert fit.loglik == pytest.approx(top, abs=1e-7)
    assert_allclose(ours, place, rtol=1e-3)
    steps = np.diag(1e-4 * ours)
    bends = [
        [sum(i * j * height(ours + i * a + j * b) for i in (1, -1) for j in (1, -1)) for a in steps]
        for b in steps
    ]
    information = -np.array(bends) / 4e-8 / np.outer(ours, ours)
    assert_allclose(fit.covariance, np.linalg.inv(information), rtol=2e-3)


def test_a_weibull_law_gives_the_same_by_the_hazard_and_by_the_scale():
    by_hazard, by_scale = (
        cs.mle(cs.Model("weibull", formula=f"{name} ~ arm + age"), TRIAL) for name in ("hazard", "")
    )
    asked = {"given": {"arm": "B", "age": 3}, "at": 4, "only": ["reliability", "median"]}
    assert_allclose(*(fit.summary(**asked)[FIGURES] for fit in (by_hazard, by_scale)), rtol=1e-6)
    time_ratio = line(by_scale.summary(), "time ratio:arm[B]").estimate
    hazard_ratio = line(by_hazard.summary(), "hazard ratio:arm[B]").estimate
    assert hazard_ratio == pytest.approx(time_ratio ** -by_scale.estimates["shape"])


@pytest.mark.parametrize("interval", ["wald", "profile"])
def test_a_ratio_has_the_limits_of_its_coefficient(interval):
    table = cs.mle(cs.Model("weibull", formula=FORMULA), TRIAL).summary(interval=interval)
    ratio, slope = (line(table, f"{name}:age") for name in ("hazard ratio", "hazard"))
    columns = ["estimate", "lower", "upper"]
    assert_allclose(ratio[columns].astype(float), np.exp(slope[columns].astype(float)))


def test_a_time_ratio_is_the_ratio_of_the_medians_for_a_rate_too():
    fit = cs.mle(cs.Model("sf = exp(-rate * t)", formula="rate ~ arm"), TRIAL)
    first, second = fit.summary(only="median").estimate
    assert line(fit.summary(), "time ratio:arm[B]").estimate == pytest.approx(second / first)


@pytest.mark.parametrize(
    "formula",
    [["hazard ~ arm", "shape ~ arm"], ["scale ~ arm", "shape ~ arm"], "hazard ~ age + I(age^2)"],
    ids=str,
)
def test_there_is_no_ratio_where_it_would_not_be_constant(formula):
    table = cs.mle(cs.Model("weibull", formula=formula), TRIAL).summary()
    assert not table.quantity.str.contains("ratio").any()


def test_a_ratio_on_a_bound_has_no_error():
    model = cs.Model("weibull", formula=FORMULA, bounds={"hazard:arm[B]": (None, 0.1)})
    with cautions():
        ratio = line(cs.mle(model, TRIAL).summary(), "hazard ratio:arm[B]")
    assert np.isnan(ratio.se)
    assert [ratio.estimate, ratio.upper] == pytest.approx([np.exp(0.1)] * 2)


@pytest.mark.parametrize("method", [cs.mle, cs.map])
@pytest.mark.parametrize("family", ["weibull", "spline(2)"])
def test_the_origin_of_a_covariate_and_the_unit_of_time_do_not_matter(family, method):
    tables = []
    for unit, origin in ((1, 0), (3600, 2000)):
        with cautions():
            fit = method(cs.Model(family, formula=FORMULA), trial(unit=unit, origin=origin))
            asked = {"given": {"arm": "B", "age": origin + 3}, "at": 4 * unit, "interval": "wald"}
            tables.append(fit.summary(**asked, only=["reliability", "hazard ratio"])[FIGURES])
    assert_allclose(*tables, rtol=1e-5)


def test_an_origin_that_matters_is_warned_of_and_one_beyond_floats_is_refused():
    model = cs.Model("log-logistic", formula=FORMULA)
    assert "depend on that origin" in said(lambda: cs.mle(model, trial(origin=50)))[0]
    with pytest.raises(cs.InputError, match=r"beyond floats\. Subtract a typical value"):
        cs.mle(cs.Model("weibull", formula=FORMULA), trial(origin=1e5))


@pytest.mark.parametrize("family", ["weibull", "piecewise(3, 6)"])
def test_the_derivatives_of_the_posterior_match_differences(family):
    problem = Problem(cs.Model(family, formula=FORMULA), trial(origin=40))
    objective = Objective.posterior(problem, for_sampling=True)
    point = assert_derivatives_match_differences(objective)
    steps = 1e-6 * np.eye(len(point))
    slopes = (objective.values(point + steps) - objective.values(point - steps)).T / 2e-6
    assert_allclose(objective.on_line(np.eye(len(point)), point), slopes, rtol=1e-5, atol=1e-9)
    assert_allclose(objective.points(objective.values(point)), point)


def test_each_cause_has_the_ratio_that_it_has_alone():
    sample = cs.read("melanoma")
    frame = sample.to_frame()
    own = cs.Sample(sample.last_seen, frame.cause == "melanoma", covariates={"ulcer": frame.ulcer})
    with cautions():
        alone = cs.mle(cs.Model("weibull", formula="hazard ~ ulcer"), own).summary()
        for name in ("hazard", "melanoma.hazard"):
            table = cs.mle(
                cs.Model("competing(weibull)", formula=f"{name} ~ ulcer"), sample
            ).summary()
            ours, theirs = (
                line(table, "melanoma.hazard ratio:ulcer"),
                line(alone, "hazard ratio:ulcer"),
            )
            assert_allclose(ours[FIGURES].astype(float), theirs[FIGURES].astype(float), rtol=1e-6)
            assert table.quantity.str.startswith("other.hazard").any() == (name == "hazard")


def test_a_law_with_a_parameter_of_that_name_keeps_it():
    fit = cs.mle(cs.Model("sf = exp(-hazard * t)", formula="hazard ~ arm"), TRIAL)
    assert list(fit.estimates) == ["hazard:intercept", "hazard:arm[B]"]


@pytest.mark.parametrize(
    ("family", "settings", "words"),
    [
        ("weibull", {"formula": [FORMULA, "scale ~ age"]}, "told from that of scale.*hazard:age"),
        ("exponential", {"formula": ["hazard ~ arm", "~ arm"]}, "told from that of mean"),
        ("piecewise(4)", {"formula": [FORMULA, "rate ~ arm"]}, "that of rate1 and rate2"),
        ("weibull", {"formula": ["hazard ~ (1|arm)", "scale ~ (1|arm)"]}, r"Both have \(1\|arm\)"),
        ("weibull", {"formula": "hazard ~ 1"}, "has no intercept"),
        ("weibull", {"formula": FORMULA, "fixed": {"hazard:intercept": 0}}, "has no intercept"),
        ("weibull", {"formula": FORMULA, "priors": {"hazard": "flat"}}, "has no intercept"),
        ("weibull", {"formula": "hazzard ~ arm"}, "Did you mean 'hazard'"),
        ("spline(3)", {"formula": "~ arm"}, "write hazard ~"),
    ],
)
def test_what_cannot_be_told_apart_is_refused_by_name(family, settings, words):
    with pytest.raises(cs.InputError, match=words):
        cs.mle(cs.Model(family, **settings), TRIAL)


def test_formulas_that_differ_or_a_law_that_tells_them_apart_can_have_both():
    plain = cs.mle(cs.Model("weibull", formula=FORMULA), TRIAL)
    both = cs.mle(cs.Model("weibull", formula=["hazard ~ arm", "scale ~ age"]), trial(origin=30))
    assert both.loglik == pytest.approx(plain.loglik)
    with cautions():
        wide = cs.mle(cs.Model("log-logistic", formula=["hazard ~ arm", "scale ~ arm"]), TRIAL)
    assert len(wide.estimates) == 4


def test_a_term_is_tested_against_the_law_without_a_factor():
    model, plain = cs.Model("weibull", formula="hazard ~ arm"), cs.Model("weibull")
    with cautions():
        gain = 2 * (cs.mle(model, TRIAL).loglik - cs.mle(plain, TRIAL).loglik)
    for test in (cs.likelihood_ratio(model, TRIAL), cs.likelihood_ratio(model, TRIAL, null=plain)):
        assert (test.statistic, test.df) == (pytest.approx(gain), 1)
    with pytest.raises(cs.InputError, match="no special case of the other, in hazard"):
        cs.likelihood_ratio(plain, TRIAL, null=model)


def test_a_pymc_model_of_ones_own_can_multiply_the_hazard():
    terms = cs.log_likelihood("exponential", cs.Sample([1.0, 3.0], [1, 0]), mean=2.0, hazard=[4, 2])
    assert_allclose(terms.eval(mode="FAST_COMPILE"), [np.log(2) - 2, -3])


@pytest.mark.parametrize(
    ("term", "function"),
    [
        ("I(age^2)", np.square),
        ("I(log(age) ** 3)", lambda x: np.log(x) ** 3),
        ("I(age^-0.5)", lambda x: x**-0.5),
    ],
)
def test_a_power_is_a_column_that_holds_it(term, function):
    sample = trial(origin=30)
    age = sample.to_frame()["age"]
    other = cs.Sample(
        sample.last_seen, sample.has_failed, covariates={"age": age, "z": function(age)}
    )
    model = cs.Model("weibull", formula=f"~ age + {term}")
    ours = cs.mle(model, sample).summary(given={"age": 35}, only="median")
    by_hand = cs.mle(cs.Model("weibull", formula="~ age + z"), other)
    with cautions():
        theirs = by_hand.summary(given={"age": 35, "z": function(35.0)}, only="median")
    assert_allclose(ours[FIGURES], theirs[FIGURES], rtol=1e-5)
    assert "np.power(" in model.code(sample)


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ("age^2", r"a power goes inside I\(...\)"),
        ("I(age * arm)", "takes one power"),
        ("I(age^0)", "other than 0"),
        ("I(factor(arm)^2)", "a factor has no powers"),
        ("I(arm^2)", "not a number"),
        ("I(age^0.5)", "has a finite power 0.5"),
    ],
)
def test_a_bad_power_is_refused(terms, words):
    with pytest.raises(cs.InputError, match=words):
        cs.mle(cs.Model("weibull", formula=f"scale ~ {terms}"), TRIAL)
