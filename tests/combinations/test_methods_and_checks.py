"""Each method and check is refused by name, or gives figures that no restating changes."""

import numpy as np
import pandas as pd
import pytest

import censoring as cs
from tests.combinations.actions import METHODS, TABLES, at, given
from tests.combinations.combination import Combination, case_of
from tests.combinations.draw import for_each_action, for_each_combination
from tests.combinations.records import in_another_unit, restated
from tests.combinations.refusals import unless_refused_by_name

FIGURES = ["estimate", "se", "lower", "upper"]

WITHOUT_CHANCE = ("mle", "map", "mps", "conjugate", "exact")
"""The methods whose results have no Monte Carlo error."""

WITHOUT_A_UNIT = {
    "compare": ["parameters", "ks"],
    "goodness_of_fit": ["statistic"],
    "kaplan_meier": ["at_risk", "failures", "survival", "lower", "upper"],
    "turnbull": ["mass", "survival"],
    "likelihood_ratio": ["statistic", "df", "chi_square_p_value"],
    "proportionality": ["statistic", "df"],
    "removal_probability": FIGURES,
    "Fit.summary:profile": FIGURES,
}
"""The columns of a table that have no Monte Carlo error and no unit of time."""


def reliability(result, case):
    return result.summary(at=at(case), given=given(case), only="reliability")


def assert_same(found, expected):
    np.testing.assert_allclose(found.astype(float), expected.astype(float), rtol=1e-5, atol=1e-7)


def assert_same_within_the_error(found, expected):
    """A rate that cannot be restated has a very wide prior, whose pull differs a little by unit."""
    assert ((found - expected).abs().max(axis="columns") < 0.02 * expected.se).all()


def assert_loads_as_it_was(result, case, path):
    result.save(path)
    loaded = cs.load(path, case.model if case.combination.family == "class" else None)
    assert type(loaded) is type(result)
    assert loaded.warnings == result.warnings
    assert loaded.priors == result.priors
    pd.testing.assert_frame_equal(loaded.sample.to_frame(), result.sample.to_frame())
    pd.testing.assert_frame_equal(loaded.summary(at=at(case)), result.summary(at=at(case)))


@for_each_action(METHODS)
def test_a_method(action, combination, tmp_path):
    case, result = case_of(combination), None
    with unless_refused_by_name(combination):
        result = METHODS[action](case)
    if result is None:
        return

    table = reliability(result, case)
    assert len(table)
    assert table.estimate.between(0, 1, inclusive="neither").all()
    assert ((table.lower >= 0) & (table.lower < table.upper) & (table.upper <= 1)).all()
    assert_loads_as_it_was(result, case, tmp_path / "result.nc")
    if action in WITHOUT_CHANCE:
        other = case.changed(restated)
        is_a_bounded_rate = action == "map" and {"typed", "bounded"} <= combination.traits
        compare = assert_same_within_the_error if is_a_bounded_rate else assert_same
        compare(reliability(METHODS[action](other), other)[FIGURES], table[FIGURES])


@for_each_action(TABLES)
def test_a_table(action, combination):
    case, table = case_of(combination), None
    with unless_refused_by_name(combination):
        table = TABLES[action](case)
    if table is None:
        return

    numbers = table.select_dtypes("number")
    assert len(table)
    assert numbers.notna().any(axis="columns").all()
    if columns := WITHOUT_A_UNIT.get(action):
        assert_same(TABLES[action](case.changed(restated))[columns], table[columns])


@for_each_combination(only=lambda combination: combination.model != "batches")
def test_restating_changes_the_likelihood_by_the_unit_of_the_densities(combination):
    case = case_of(combination)
    other = case.changed(restated)
    exact_failures = (other.record.rows.lower == other.record.rows.upper).sum()
    expected = case.fit.loglik - exact_failures * np.log(other.record.unit)
    assert other.fit.loglik == pytest.approx(expected, abs=1e-6)


RATE_MODELS = {
    "all shared": {"shared": ["lam", "alpha"]},
    "bounded": {"bounds": {"lam": (None, 1e6)}},
    "formula": {"formula": ["lam ~ group", "alpha ~ group"]},
}


@pytest.mark.parametrize(
    ("name", "method"),
    [
        ("all shared", cs.map),
        ("bounded", cs.mle),
        ("formula", cs.mle),
        ("bounded", cs.map),
        ("formula", cs.map),
    ],
)
def test_a_rate_whose_unit_depends_on_a_shape_follows_the_unit_of_time(name, method):
    case = case_of(Combination("exact", "typed", "groups"))
    model = cs.Model(case.family.family, **RATE_MODELS[name])
    found, expected = (
        reliability(method(model, each.sample), each)[FIGURES]
        for each in (case.changed(in_another_unit), case)
    )
    if method is cs.mle or name == "all shared":
        assert_same(found, expected)
    else:
        assert_same_within_the_error(found, expected)
