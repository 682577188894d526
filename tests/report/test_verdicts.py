"""A report doubts a wrong formula, sharing or cause, and seldom a right one."""

import numpy as np
import pytest
from scipy import stats

import censoring as cs
from censoring.checks.sensitivity import prior_doubts
from censoring.report.model_verdicts import model_checks
from tests.support import cautions, said

DOSES, MEASURED = np.repeat([1.0, 2.0, 3.0], 40), np.linspace(1, 3, 120)


def verdict_on(subject, model, sample):
    with cautions():
        return dict(model_checks(cs.mle(model, sample)))[subject]()


def at_doses(x, seed, bend=0.0, end=np.inf, **more):
    lives = np.exp(2 - x + bend * (x - 2) ** 2) * np.random.default_rng(seed).weibull(2, len(x))
    return cs.Sample(lives.clip(max=end), lives < end, covariates={"a dose": x}, **more)


def by_two_causes(seed, shapes, size=150):
    lives = np.random.default_rng(seed).weibull(np.array(shapes)[:, None], (2, size))
    return cs.Sample(lives.min(axis=0), cause=np.array(["early", "wear"])[lives.argmin(axis=0)])


def on(parameter, terms="`a dose`"):
    return cs.Model("weibull", formula=f"{parameter} ~ {terms}")


@pytest.mark.parametrize("parameter", ["scale", "hazard"])
@pytest.mark.parametrize("x", [DOSES, MEASURED], ids=["set", "measured"])
def test_a_relation_that_bends_is_doubted(parameter, x):
    sample = at_doses(x, 1, bend=1.0)
    assert verdict_on("Formula", on(parameter), sample).mark == "Check"
    if x is MEASURED:
        assert verdict_on("Formula", on(parameter, "`a dose` + I(`a dose`^2)"), sample).mark == "OK"


def test_a_condition_without_the_expected_failures_is_doubted():
    sample = at_doses(DOSES, 1, end=2.0)
    times = np.where(DOSES == 1, 2.0, sample.lower)
    sample = cs.Sample(times, times < 2, covariates={"a dose": DOSES})
    assert "Nothing failed at a dose=1" in verdict_on("Formula", on("scale"), sample).text


def test_two_stresses_are_said_to_leave_the_relation_unchecked():
    with pytest.raises(cs.InputError, match="a dose cannot show whether the relation bends"):
        verdict_on("Formula", on("scale", "log(`a dose`)"), at_doses(DOSES[:80], 1))


def test_a_formula_s_group_is_the_sample_s_own():
    sample = at_doses(DOSES, 1, group=np.tile(["A", "B"], 60))
    assert "on 3 df" in verdict_on("Formula", on("scale", "`a dose` + group"), sample).text


def test_a_shape_that_the_groups_do_not_share_is_doubted():
    lives = np.random.default_rng(1).weibull(np.repeat([1, 3], 50))
    sample, model = (
        cs.Sample(lives, group=np.repeat(["A", "B"], 50)),
        cs.Model("weibull", shared="shape"),
    )
    assert verdict_on("Common shape", model, sample).mark == "Check"


def test_causes_that_come_at_other_ages_are_doubted():
    sample = by_two_causes(1, [0.6, 5], 300)
    assert verdict_on("Causes", cs.Model("competing(exponential)"), sample).mark == "Check"
    assert verdict_on("Causes", cs.Model("competing(weibull)"), sample).mark == "OK"


def test_two_batches_leave_their_deviation_to_the_prior():
    sample = cs.Sample(at_doses(DOSES, 1).lower, covariates={"lot": np.tile(["a", "b"], 60)})
    with cautions():
        post = cs.posterior(on("scale", "(1|lot)"), sample, draws=100, tune=100, seed=1)
    assert "With only 2 batches" in prior_doubts(post, cs.prior_sensitivity(post))[-1]


def test_a_typed_parameter_that_runs_to_zero_is_said_to_be_held_positive():
    model = cs.Model("F(x) = Phi((ln(x) - mu) / sigma), x > 0")
    with pytest.raises(cs.NoEstimateError, match="'-inf < mu < inf'"):
        cs.mle(model, cs.Sample([0.2, 0.4, 0.5, 0.9, 1.3]))


def test_a_study_points_out_a_truth_that_is_ruled_out_or_infinite():
    model = cs.Model("cure(weibull)", {"scale": "uniform(1,5)"})
    truth, scheme = {"shape": 2, "scale": 9, "fraction": 0.3}, cs.Scheme(60, stop_at=30)
    asked = {"methods": "map", "replicates": 3, "seed": 1, "workers": 1}
    text = " ".join(said(lambda: cs.study(model, scheme, truth, **asked)))
    assert "rules out the truth, 9" in text
    assert "The true median is infinite" in text


def test_a_law_that_cannot_be_pooled_keeps_its_other_tables(command):
    run = command("fit fluid_pair --family threshold(exponential) --method mle --pooled")
    assert run.status == 0
    assert "has none. For one law" in " ".join(run.err.split())


MANY = np.repeat(np.linspace(1, 3, 20), 4)
TRUE = {
    "a measured dose": ("Formula", on("hazard"), lambda seed: at_doses(MEASURED, seed, end=2)),
    "empty conditions": ("Formula", on("scale"), lambda seed: at_doses(MANY, seed, end=0.7)),
    "causes": ("Causes", cs.Model("competing(weibull)"), lambda seed: by_two_causes(seed, [1, 2])),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", TRUE)
def test_a_true_model_is_seldom_doubted(case):
    (subject, model, sample), count = TRUE[case], 150
    doubts = sum(verdict_on(subject, model, sample(seed)).mark != "OK" for seed in range(count))
    assert doubts < stats.binom.isf(1e-4, count, 0.05)
