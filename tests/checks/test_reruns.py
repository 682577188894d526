"""Reruns without a scheme keep each variance, and so the levels of intervals and tests."""

import numpy as np
import pytest
from scipy import stats

import censoring as cs
from tests.support import assert_near_level, cautions, row

POWER = cs.Model("weibull", formula="scale ~ x")
LONE = np.log(np.repeat([20, 30, 32, 45], [1, 20, 20, 1]))


def at_stresses(x, seed, end=np.inf, slope=-3):
    lives = np.exp(slope * (x - x.mean())) * np.random.default_rng(seed).weibull(2, len(x))
    return cs.Sample(lives.clip(max=end), lives < end, covariates={"x": x})


def slope_of(result, **asked):
    return row(result.summary(only="scale:x", **asked), "scale:x")


@pytest.mark.parametrize("end", [np.inf, 1.3])
def test_many_small_conditions_keep_their_variance(end):
    x = np.repeat(np.linspace(0, 0.3, 30), 3)
    boot = cs.bootstrap(POWER, at_stresses(x, 1, end), replicates=400, seed=1)
    assert slope_of(boot).se == pytest.approx(slope_of(boot.fit).se, rel=0.15)
    assert ("censored as the sample was" if end < np.inf else "complete scheme") in repr(boot)


def test_a_small_sample_of_one_law_has_new_lives_too():
    boot = cs.bootstrap(cs.Model("exponential"), cs.Sample([90, 100, 115]), seed=1)
    line = row(boot.summary(interval="boot-t"), "mean")
    assert [line.lower, line.upper] == pytest.approx(
        610 / stats.chi2.ppf([0.975, 0.025], 6), rel=0.2
    )


def test_large_conditions_are_drawn_with_replacement(tmp_path):
    boot = cs.bootstrap(POWER, at_stresses(np.repeat([0, 0.3], 60), 1, 1.3), replicates=50, seed=1)
    boot.save(tmp_path / "a.nc")
    assert "units resampled within their conditions" in repr(cs.load(tmp_path / "a.nc"))


@pytest.mark.slow
def test_inspections_causes_and_late_entry_have_new_lives_too():
    random, x = np.random.default_rng(1), np.repeat(np.linspace(0, 1, 12), 10)
    lives, causes = 3 + 10 * random.weibull(2, 120), random.choice(["a", "b"], 120)
    lower = 2 * np.floor(lives / 2)
    more = {"covariates": {"x": x}, "cause": causes, "entry": random.choice([0, 2], 120)}
    model = cs.Model("competing(weibull)", formula="scale ~ x")
    for sample in (cs.Sample(lives, **more), cs.Sample.from_intervals(lower, lower + 2, **more)):
        boot = cs.bootstrap(model, sample, replicates=150, seed=1)
        errors = (each.summary(only="a.scale:x").se.iloc[0] for each in (boot, boot.fit))
        assert next(errors) == pytest.approx(next(errors), rel=0.25)


@pytest.mark.slow
@pytest.mark.parametrize("end", [np.inf, 3.0])
def test_the_slope_of_a_design_with_lone_units_is_covered(end):
    holds, warned = [], []
    for seed in range(300):
        with cautions() as caught:
            boot = cs.bootstrap(POWER, at_stresses(LONE, seed, end), replicates=199, seed=seed)
            table = boot.summary(only="scale:x")
        holds.append(((table.lower < -3) & (table.upper > -3)).to_numpy())
        warned.append(any("boot-p intervals can cover" in str(w.message) for w in caught))
    percentile, studentised = np.transpose(holds)
    assert_near_level(studentised, 0.95)
    if end == np.inf:
        assert_near_level(percentile, 0.95)
    else:  # Whether the unit at the lowest stress survives biases the slope.
        assert np.mean(percentile | warned) > 0.9


@pytest.mark.slow
@pytest.mark.parametrize("power", [1, 0, -1])
def test_the_test_of_fit_keeps_its_level_however_withdrawal_goes_with_a_covariate(power):
    p_values = []
    for seed in range(300):
        random = np.random.default_rng(seed)
        x = random.normal(size=80)
        lives, ends = (
            np.exp(x) * random.weibull(2, 80),
            np.exp(power * x) * random.uniform(0, 1.5, 80),
        )
        sample = cs.Sample(np.minimum(lives, ends), lives < ends, covariates={"x": x})
        with cautions():
            p_values.append(cs.goodness_of_fit(POWER, sample, replicates=59, seed=seed).p_value)
    for test in np.transpose(p_values):
        assert_near_level(test <= 0.05, 0.05)


def test_few_failures_get_their_p_value_from_reruns():
    sample = at_stresses(np.repeat(np.linspace(0, 1, 8), 3), 1)
    with cautions():
        test, again = (cs.likelihood_ratio(POWER, sample, "shape") for _ in range(2))
    assert test.chi_square_p_value == pytest.approx(stats.chi2.sf(test.statistic, 7))
    assert test.p_value == test.bootstrap_p_value == again.p_value > test.chi_square_p_value
    assert "by rerunning the test" in repr(test)
    with pytest.warns(cs.CensoringWarning, match="chi-square law of the statistic does not hold"):
        plain = cs.likelihood_ratio(POWER, sample, "shape", replicates=0)
    assert plain.p_value == test.chi_square_p_value


def test_many_failures_need_no_reruns():
    test = cs.likelihood_ratio(POWER, at_stresses(np.repeat([0.0, 1], 60), 1), "shape")
    assert (test.p_value, test.bootstrap_p_value) == (test.chi_square_p_value, None)


def test_a_strong_effect_is_not_held_at_one_over_the_reruns():
    test = cs.likelihood_ratio(POWER, at_stresses(np.repeat([0.0, 1], 8), 1))
    assert test.chi_square_p_value < test.p_value < test.bootstrap_p_value == 0.001


@pytest.mark.slow
@pytest.mark.parametrize(("conditions", "units"), [(8, 3), (2, 15), (8, 27)])
def test_a_common_shape_is_rejected_as_often_as_it_should_be(conditions, units):
    x = np.repeat(np.linspace(0, 1, conditions), units)
    with cautions():
        tests = [cs.likelihood_ratio(POWER, at_stresses(x, seed), "shape") for seed in range(600)]
    assert_near_level([test.p_value <= 0.05 for test in tests], 0.05)


ABRUPT = {
    "threshold(exponential)": lambda generator: 5 + generator.exponential(3, 25),
    "F(x) = (x / b)^a": lambda generator: 7 * generator.uniform(size=25) ** 0.6,
}


def p_values_of_an_abrupt(law, seed):
    sample = cs.Sample(ABRUPT[law](np.random.default_rng(seed)))
    with cautions():
        return cs.goodness_of_fit(cs.Model(law), sample, replicates=99, seed=seed).p_value


def test_a_threshold_at_the_first_failure_is_no_misfit():
    with cautions():
        model, sample = cs.Model("threshold(exponential)"), cs.read("fluid_progressive")
        assert (cs.goodness_of_fit(model, sample, replicates=99, seed=1).p_value > 0.2).all()


@pytest.mark.slow
@pytest.mark.parametrize("law", ABRUPT)
def test_a_true_law_that_starts_or_ends_at_a_failure_has_uniform_p_values(law):
    found = np.array([p_values_of_an_abrupt(law, seed) for seed in range(150)])
    assert (abs(found.mean(axis=0) - 0.505) < 4 / np.sqrt(12 * len(found))).all()
    assert ((found <= 0.05).mean(axis=0) < 0.05 + 4 * np.sqrt(0.05 * 0.95 / len(found))).all()
