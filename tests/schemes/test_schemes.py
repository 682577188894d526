"""Stating a scheme, and checking a sample against it."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import censoring as cs
from censoring.schemes.notation import parse_removals, write_removals
from tests.plans import SINGLE

S = cs.Scheme


@pytest.mark.parametrize(
    "text",
    [
        "0*3,2*2",
        "(0_3, 2_2)",
        "0^3,2^2",
        "R = (0_{(3)}, 2_{(2)})",
        "(0^{*3}, 2^{*2})",
        "(0₃, 2₂)",
        "0 0 0 2 2",
        "[0 x 3; 2, 2]",
        "0_(3),2_(2)",
        [0, 0, 0, 2.0, 2],
    ],
)
def test_the_papers_notations(text):
    assert S(removals=text).removals == (0, 0, 0, 2, 2)
    assert S(removals=text).sizes == (9,)


@given(st.lists(st.integers(0, 3), min_size=1))
def test_written_removals_read_back(removals):
    assert parse_removals(write_removals(tuple(removals))) == tuple(removals)


@pytest.mark.parametrize("name", SINGLE)
def test_each_constructor_makes_the_scheme_of_its_name(name):
    assert SINGLE[name](12).name == name
    assert SINGLE[name]((6, 6)).name == f"joint {name}"
    assert S.blocks([SINGLE[name](12)] * 2).name == f"block {name}"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (
            {"sizes": 10, "removals": "0,0,0,3,4"},
            "5 failures and 7 removals make 12 units, but the test has 10",
        ),
        ({"sizes": 10, "removals": "0,0,3"}, "must sum to 7"),
        ({"sizes": 10, "removals": "0*4,5", "failures": 4}, "5 removals for 4 failures"),
        ({"sizes": 10, "failures": 11}, "cannot come from 10"),
        ({"sizes": 10, "failures": 5, "min_failures": 6, "stop_at": 1}, "exceeds"),
        ({"sizes": 10, "min_failures": 6}, "needs stop_at"),
        ({"sizes": 10, "adapt_after": 1}, "needs removals"),
        ({"removals": "1,1", "adapt_after": 2, "stop_at": 1}, "must come before"),
        ({"sizes": 10, "removals": "uniform"}, "number of failures"),
        ({"sizes": 10, "removals": "binomial(2)", "failures": 3}, "probability"),
        ({"removals": "0*9999999999"}, "steps"),
        ({"removals": "0,-1"}, "Cannot read '-1'"),
        ({"removals": "0,,1"}, "Cannot read"),
        ({"removals": [0, 1.5]}, "whole number"),
        ({"sizes": (3, 0)}, "A size must be"),
        ({}, "Give the sizes"),
        ({"sizes": 5, "stop_at": float("nan")}, "must be a number"),
        ({"sizes": 5, "removals": [1, 1], "withdraw_at": [2, 1], "stop_at": 3}, "must rise"),
        (
            {"sizes": 5, "removals": [1], "withdraw_at": [1, 2], "stop_at": 3},
            "one removal for each",
        ),
        ({"sizes": 5, "removals": [6], "withdraw_at": [1], "stop_at": 3}, "only 5"),
    ],
)
def test_an_impossible_plan_is_refused(arguments, words):
    with pytest.raises(cs.InputError, match=words):
        S(**arguments)


def test_an_adaptive_plan_that_leaves_units_over_gets_a_warning():
    with pytest.warns(cs.CensoringWarning, match="other 6 are withdrawn at the last failure"):
        scheme = S((41, 48), "0*53,2*10", adapt_after=0.8)
    assert scheme.check(cs.datasets.load("dus_joint_simulated")).survivors == 26


@pytest.mark.parametrize(
    ("name", "scheme", "expected"),
    [
        ("fluid_progressive", S(19, "0,0,3,0,3,0,0,5"), ("failures", 7.35, 8, 6, 5, False)),
        (
            "fluid_joint",
            S((10, 10), "0*13,6", stop_at=3.5, min_failures=12),
            ("failures", 2.44, 14, 0, 6, False),
        ),
        (
            "fluid_joint",
            S((10, 10), "0*15,4", stop_at=2, min_failures=14),
            ("min_failures", 2.44, 14, 0, 6, False),
        ),
        (
            "bricks_adaptive",
            S(50, "0*10,2*10,0*10", adapt_after=3.99),
            ("failures", 5.69, 30, 0, 20, True),
        ),
    ],
)
def test_a_check_says_how_the_test_went(name, scheme, expected):
    got = scheme.check(cs.datasets.load(name))
    assert (
        got.case,
        got.stopped_at,
        got.failures,
        sum(got.removals),
        got.survivors,
        got.adapted,
    ) == expected


@pytest.mark.parametrize(
    ("scheme", "words"),
    [
        (
            S(19, "0,0,3,0,3,0,0,5", adapt_after=2),
            "Row 5: 3 withdrawn at 2.78, but removals lapse after 2",
        ),
        (S(19, "0,0,3,0,3,0,0,5", stop_at=5), "Row 7: the time 6.5 is after the test's stop at 5"),
        (
            S(19, "0,0,3,0,3,0,0,5", stop_at=1, min_failures=6),
            "Row 7: .* after the test's stop at 4.85",
        ),
        (
            S(19, "0,3,0,0,3,0,0,5"),
            "Row 2: 0 withdrawn at 0.78, but the plan removes 3 at failure 2",
        ),
        (S(19, "0,0,3,0,3,0,6"), "Row 8: .* after the test's stop at 6.5"),
        (S.type2(19, 8), "Row 3: 3 withdrawn at 0.96, but the test has not stopped"),
        (S(19, "uniform", failures=14), "Row 5: .*at most 2 can be spared"),
        (
            S(19, [1], withdraw_at=[0.5], stop_at=9),
            "Row 2: 0 withdrawn at 0.5, but the plan removes 1",
        ),
        (S.type2(20, 8), "has 20 units, but the sample has 19"),
        (S.type2((10, 9), 8), r"has 10 \+ 9 units"),
    ],
)
def test_a_sample_that_breaks_its_plan_is_refused_with_row_and_rule(scheme, words):
    with pytest.raises(cs.InputError, match=words):
        cs.datasets.load("fluid_progressive").with_scheme(scheme)


@pytest.mark.parametrize(
    ("sample", "scheme", "words"),
    [
        (cs.Sample([1, 2, 3], [1, 0, 1]), S(3, "1,0"), "Row 1: 0 withdrawn at 1"),
        (cs.Sample([1, 2, 3], [1, 0, 1]), S.type1(3, 5), "Row 2: .*no unit fails or stops it then"),
        (cs.Sample([1, 2], count=[1, 2]), S.type2(3, 2), "Row 2: this makes 3 failures"),
        (
            cs.Sample([1, 1, 2], [1, 0, 0], count=[1, 2, 1]),
            S(2, "1", set_size=2),
            "Row 2: .*whole sets of 2",
        ),
        (cs.Sample([1, 2], entry=[0, 1]), S.complete(2), "A scheme cannot take late entry"),
    ],
)
def test_other_breaches(sample, scheme, words):
    with pytest.raises(cs.InputError, match=words):
        scheme.check(sample)


@pytest.mark.parametrize(
    "settings",
    [
        {"fixed": {"shape": 2, "scale": 3, "threshold": 7}},
        {"bounds": {"threshold": (4, 9)}},
        {"priors": {"shape": {"A": "gamma(2,1)"}}},
    ],
)
def test_a_simulation_needs_no_priors_bounds_or_unknowns(settings):
    truth, scheme = {"shape": 2, "scale": 3, "threshold": 7}, cs.Scheme([5, 5])
    plain, other = (
        cs.simulate(cs.Model("threshold(weibull)", **given), scheme, truth, seed=1)
        for given in ({}, settings)
    )
    assert other.to_frame().equals(plain.to_frame())
