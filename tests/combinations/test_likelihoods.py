"""Every form of the likelihood agrees with SciPy's, and groups give what `~ group` gives."""

import warnings

import numpy as np
import pytest

import censoring as cs
from tests.combinations.combination import Case, Combination, case_of
from tests.combinations.draw import IMPOSSIBLE, for_each_combination
from tests.combinations.model_kinds import MODELS
from tests.combinations.pymc_likelihood import pymc_loglik
from tests.combinations.refusals import names_a_reason
from tests.combinations.scipy_likelihood import scipy_loglik


@pytest.mark.parametrize("combination", IMPOSSIBLE, ids=str)
def test_what_no_method_takes_is_refused_by_name(combination):
    case = case_of(combination)
    with pytest.raises(cs.InputError) as refusal:
        cs.posterior(case.model, case.sample)
    assert names_a_reason(refusal.value, combination), refusal.value


@for_each_combination(only=lambda combination: combination.model != "batches")
def test_the_kernel_agrees_with_scipy(combination):
    case = case_of(combination)
    expected = scipy_loglik(case.family, case.fit.estimates, case.record)
    assert case.fit.loglik == pytest.approx(expected, abs=1e-7)


@for_each_combination()
def test_the_terms_of_the_units_add_up_to_scipys(combination):
    case = case_of(combination)
    terms = case.posterior.datatree.log_likelihood["time"].to_numpy()[0, -1]
    assert len(terms) == case.sample.units
    expected = scipy_loglik(case.family, case.draw(-1), case.record)
    assert terms.sum() == pytest.approx(expected, abs=1e-7)


@for_each_combination()
def test_the_pymc_graph_agrees_with_scipy(combination):
    case = case_of(combination)
    found = pymc_loglik(case.model.pymc(case.sample), case.draw(-1))
    assert found == pytest.approx(scipy_loglik(case.family, case.draw(-1), case.record), abs=1e-6)


@pytest.mark.slow
def test_the_pymc_graph_has_a_known_cause_within_a_wide_interval():
    sample = cs.Sample.from_intervals([0, 100], [1000, 100], cause=["a", "b"])
    parameters = {"a.shape": 50.0, "a.scale": 150.0, "b.shape": 1.0, "b.scale": 5000.0}
    terms = cs.log_likelihood("competing(weibull)", sample, **parameters)
    assert terms.eval(mode="FAST_COMPILE")[0] == pytest.approx(-0.0297, abs=1e-4)


def by_formulas(case):
    """Return the model in which each parameter that groups do not share has `~ group`."""
    shared = case.settings.get("shared", ())
    names = [name for name in case.family.truth if name.rpartition(".")[2] not in shared]
    formulas = [f"{name} ~ group" for name in names] or [f"{case.family.scale} ~ 1"]
    across_parts = [name for name in shared if name not in case.family.truth]
    return cs.Model(case.family.family, formula=formulas, shared=across_parts)


def can_have_formulas_for_groups(combination):
    """A threshold takes no formula, so the groups must share it."""
    has_own_thresholds = (combination.family, combination.model) == ("threshold", "groups")
    return MODELS[combination.model].has_groups and not has_own_thresholds


@for_each_combination(only=can_have_formulas_for_groups)
def test_groups_give_what_a_formula_gives(combination):
    case = case_of(combination)
    fit = cs.mle(by_formulas(case), case.sample)
    assert fit.loglik == pytest.approx(case.fit.loglik, abs=1e-7)

    asked = {"at": 9, "quantiles": 0.1, "only": ["reliability", "quantile"], "interval": "wald"}
    found, expected = (
        each.summary(**asked).sort_values("quantity", kind="stable")[
            ["estimate", "se", "lower", "upper"]
        ]
        for each in (fit, case.fit)
    )
    np.testing.assert_allclose(found, expected, rtol=1e-4)


def warns_of(model, sample, words):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cs.CensoringWarning)  # The fit keeps them.
        return any(words in warning for warning in cs.mle(model, sample).warnings)


@pytest.mark.parametrize(
    ("units", "words"),
    [
        (2, "only two failures"),
        (4, "With 4 failures to go on"),
    ],
)
def test_a_small_level_gets_the_warning_of_a_small_group(units, words):
    combination = Combination("exact", "weibull", "groups")
    case = Case(combination, combination.simulate([60, units]))
    if not warns_of(case.model, case.sample, words):
        pytest.fail("Even the small group has no warning.")
    assert warns_of(by_formulas(case), case.sample, words)
