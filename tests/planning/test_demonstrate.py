"""Demonstration tests, against SciPy's binomial law and quadrature."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import censoring as cs
from tests.support import cautions, said

KNOWN = cs.Model("weibull", fixed={"shape": 1.5})
GOAL = {"reliability": 0.9, "at": 100}


@pytest.mark.parametrize(
    ("model", "asked", "units"),
    [
        (cs.Model("weibull"), {"reliability": 0.8, "duration": 7, "level": 0.9}, 11),
        (cs.Model("exponential"), {"reliability": 0.5, "at": 1, "level": 0.75}, 2),
        (KNOWN, GOAL | {"duration": 48}, 86),
        (KNOWN, GOAL | {"duration": 48, "failures": 2}, 181),
        (KNOWN, {"reliability": 0.9, "at": 1e-6, "duration": 0.48e-6}, 86),
        (cs.Model("sf = exp(-lam * t^1.5)"), GOAL | {"duration": 48}, 86),
    ],
)
def test_the_fewest_units(model, asked, units):
    assert cs.demonstrate(model, **asked).units == units


@pytest.mark.parametrize("failures", [0, 3, 40])
def test_the_shortest_time_leaves_exactly_the_risk(failures):
    model = cs.Model("lognormal", fixed={"sigma": 0.7})
    test = cs.demonstrate(model, **GOAL, units=200, failures=failures)
    marginal = stats.lognorm(0.7, scale=100 / stats.lognorm(0.7).ppf(0.1))
    assert_allclose(stats.binom.cdf(failures, 200, marginal.cdf(test.duration)), 0.05)
    assert_allclose(test.pass_probability, 0.05)


@pytest.mark.parametrize(
    "asked", [{"duration": 48}, {"units": 30}, {"duration": 48, "failures": 2}]
)
def test_exact_confirms_a_passed_test(asked):
    test = cs.demonstrate(KNOWN, **GOAL, **asked)
    times = [test.duration, *[0.7 * test.duration] * test.failures]
    counts = [test.units - test.failures, *[1] * test.failures]
    with cautions():
        result = cs.exact(KNOWN, cs.Sample(times, np.arange(len(times)) > 0, count=counts))
        bound = result.summary(at=100, only="reliability", side="lower").lower.item()
    assert 0.9 - 1e-9 < bound < 0.901


def test_the_chance_of_passing_is_at_the_truth_even_with_another_shape():
    test = cs.demonstrate(KNOWN, **GOAL, duration=48, failures=2, truth={"shape": 2, "scale": 900})
    expected = stats.binom.cdf(2, 181, stats.weibull_min.cdf(48, 2, scale=900))
    assert_allclose(test.pass_probability, expected)
    notes = said(lambda: cs.demonstrate(KNOWN, **GOAL, truth={"scale": 500}))
    assert "more likely to be failed" in notes[0]


def test_an_assurance_test_has_its_figures_and_is_stored(tmp_path):
    model = cs.Model("exponential", {"mean": "inverse-gamma(3,1500)"})
    asked = {"reliability": 0.85, "at": 100, "level": 0.9, "failures": 1}
    with cautions():
        test = cs.demonstrate(model, **asked, duration=100)
        shortest = cs.demonstrate(model, **asked, units=25)

    def passing(duration, top=0.1):
        def density(rate):
            chance = stats.binom.cdf(1, 25, -np.expm1(-rate * duration))
            return chance * stats.gamma.pdf(rate, 3, scale=1 / 1500)

        return integrate.quad(density, 0, top, points=[top / 50])[0]

    assert test.units == 25
    assert_allclose(test.pass_probability, 0.15677, atol=5e-6)
    assured = passing(shortest.duration, -np.log(0.85) / 100) / passing(shortest.duration)
    assert abs(assured - 0.9) < 5 * shortest.summary().mcse.item() < 5e-4
    test.save(tmp_path / "a.nc")
    assert repr(cs.load(tmp_path / "a.nc")) == repr(test)


def test_an_assurance_holds_among_simulated_products_that_pass():
    model = cs.Model("weibull", {"shape": "gamma(8,4)", "quantile(0.1)": "lognormal(5,0.7)"})
    test = cs.demonstrate(model, **GOAL, duration=50, level=0.9)
    generator = np.random.default_rng(1)
    shape, b10 = generator.gamma(8, 1 / 4, 10**6), generator.lognormal(5, 0.7, 10**6)
    passed = generator.binomial(test.units, 1 - 0.9 ** ((50 / b10) ** shape)) == 0
    assert abs(passed.mean() - test.pass_probability) < 4 * 0.5e-3
    assert abs((b10[passed] >= 100).mean() - test.summary().reached.item()) < 4 * 0.4e-3


def test_an_assurance_that_rests_on_a_vague_prior_is_named():
    model = cs.Model("exponential", {"mean": "lognormal(7,10)"})
    assert "rests mostly on the priors" in said(lambda: cs.demonstrate(model, **GOAL))[0]


@pytest.mark.parametrize(
    ("model", "asked", "words"),
    [
        (cs.Model("weibull"), {"duration": 48}, "Fix shape.*priors for shape and scale"),
        (cs.Model("weibull", {"shape": "gamma(8,4)"}), {}, "scale has none"),
        (cs.Model("weibull", fixed={"scale": 150}), {"duration": 200}, "a pass would show nothing"),
        (KNOWN, {"duration": 1e-6}, "need a duration of 0.00093"),
        (KNOWN, {"duration": 48, "units": 5}, "Not both"),
        (KNOWN, {"duration": -1}, "duration must be a time"),
        (KNOWN, {"units": 2, "failures": 2}, "from 3"),
        (cs.Model("exponential", {"mean": "uniform(1,50)"}), {}, "Lower the reliability"),
    ],
)
def test_refusals_say_what_to_give(model, asked, words):
    with pytest.raises(cs.InputError, match=words):
        cs.demonstrate(model, **GOAL, **asked)


def test_a_fixed_cause_that_no_product_escapes():
    fixed = {"a.shape": 2, "b.mean": 5000}
    model = cs.Model("competing(a=weibull, b=exponential)", fixed=fixed)
    hazard = (-np.log(0.9) - 100 / 5000) / 4 + 50 / 5000
    assert cs.demonstrate(model, **GOAL, duration=50).units == np.ceil(-np.log(0.05) / hazard)


def test_a_truth_that_breaks_the_confidence_is_warned_of():
    model, goal = cs.Model("weibull", fixed={"shape": 1}), {"reliability": 0.9, "at": 100}
    with pytest.warns(cs.CensoringWarning, match="does not hold under the truth.* 79.5%"):
        cs.demonstrate(model, **goal, duration=20, truth={"shape": 4, "scale": 100})
    with pytest.warns(cs.CensoringWarning, match="more likely to be failed"):
        assert len(cs.demonstrate(model, **goal, duration=20, truth={"scale": 900}).warnings) == 1
