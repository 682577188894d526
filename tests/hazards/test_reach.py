"""A flexible hazard follows the data where there are any, and says where there are none."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose

import censoring as cs
from tests.support import assert_near_level, cautions, said

ARM = np.arange(400) % 2
SPLINE = cs.Model("spline(3)", formula="hazard ~ x")


def weibull_trial(shape, seed):
    reached = np.random.default_rng(seed).standard_exponential(400) / np.exp(ARM)
    return cs.Sample(100 * reached ** (1 / shape), covariates={"x": ARM})


def b10(shape, seed):
    """Return whether the interval of the treated units' B10 holds the truth, and if it warned."""
    with cautions() as notes:
        fit = cs.mle(SPLINE, weibull_trial(shape, seed))
        table = fit.summary(given={"x": 1}, quantiles=0.1, only="quantile", interval="profile")
    true = 100 * (-np.log(0.9) / np.e) ** (1 / shape)
    is_warned = any("does not follow" in str(note.message) for note in notes)
    return table.lower.item() < true < table.upper.item(), is_warned


@pytest.mark.parametrize("shape", [0.5, 5, 15])
def test_a_spline_follows_a_steep_start_or_warns(shape):
    assert sum(any(b10(shape, seed)) for seed in range(5)) >= 4


@pytest.mark.slow
@pytest.mark.parametrize("shape", [0.3, 0.5, 1, 2, 5, 8, 15])
def test_a_splines_b10_seldom_misses_in_silence(shape):
    covered, warned = np.transpose([b10(shape, seed) for seed in range(100)])
    print(f"Shape {shape}: covers {covered.mean():.0%}, warns {warned.mean():.0%}")
    assert_near_level(np.append(covered | warned, [0] * 5), 0.95)
    assert shape not in (1, 2) or warned.mean() < 0.05


def test_the_power_is_stored_with_the_knots(tmp_path):
    with cautions():
        (fit := cs.mle(SPLINE, weibull_trial(15, 1))).save(tmp_path / "fit.nc")
        assert repr(loaded := cs.load(tmp_path / "fit.nc")) == repr(fit)
    assert (power := fit.model.family.parts[0].power) > 8
    assert f"to the power {power:g}." in repr(fit)
    assert f", power {power:g})" in loaded.model.code(loaded.sample)


def test_knots_that_cannot_follow_the_data_are_warned_of():
    model = cs.Model("spline(87, 93, 99, 120)", formula="hazard ~ x")
    for method in (cs.mle, lambda *given: cs.posterior(*given, seed=1)):
        notes = said(lambda method=method: method(model, weibull_trial(15, 1)))
        assert any("does not follow the data from 0 to" in note for note in notes)


@pytest.mark.parametrize("formula", [None, "rate ~ group"])
def test_each_group_is_judged_by_its_own_last_time(formula):
    lives = 25 * np.random.default_rng(0).weibull(2.5, 400)
    ends, groups = np.where(ARM, 12, 60), np.where(ARM, "short", "long")
    sample = cs.Sample(np.minimum(lives, ends), lives < ends, group=groups)
    fit = cs.mle(cs.Model("piecewise(5, 10)", formula=formula), sample)
    note = said(lambda: fit.summary(quantities="restricted_mean(40)", only="restricted_mean"))[0]
    assert "short] rests on the hazard past 12," in note
    assert "long" not in note
    assert any("past 12," in note for note in said(lambda: cs.predict(fit, "count", period=20)))


def test_each_group_is_judged_by_its_own_first_entry():
    lives, entry = 10 * np.random.default_rng(0).weibull(0.5, 400), 2.5 * ARM
    seen, groups = lives > entry, np.where(ARM, "late", "new")
    sample = cs.Sample(lives[seen], entry=entry[seen], group=groups[seen])
    fit = cs.mle(cs.Model("piecewise(5, 10)"), sample)
    (note,) = said(lambda: fit.summary(quantities="restricted_mean(15)", only="restricted_mean"))
    assert "[late] rests on the hazard before 2.5," in note
    assert "start=2.5" in said(lambda: cs.kaplan_meier(sample))[0]
    assert not said(lambda: cs.kaplan_meier(sample, start=2.5))


def test_profile_limits_reach_the_ends_that_a_rate_of_0_gives():
    lives = np.random.default_rng(0).exponential(10, 60)
    with cautions():
        fit = cs.mle(cs.Model("piecewise(3, 5)"), cs.Sample(lives, lives < 5))
        table = fit.summary(quantities="mean", at=15, interval="profile").set_index("quantity")
    assert table.upper["mean"] == table.upper["median"] == np.inf
    assert table.lower["hazard(15)"] == 0


def test_a_frailty_with_late_entry_says_what_it_assumes():
    lives, entry = 2 + np.random.default_rng(0).exponential(5, 40), np.tile([0, 1.5], 20)
    sample = cs.Sample(lives, entry=entry, covariates={"b": np.arange(40) // 5})
    model = cs.Model("exponential", formula="hazard ~ (1|b)")
    notes = said(lambda: cs.posterior(model, sample, draws=200, tune=200, seed=1))
    assert any("can hide a whole batch" in note for note in notes)


def gaps(axes, times):
    first, second = (np.interp(times, *line.get_data()) for line in axes.lines)
    plt.close("all")
    return np.log(second / first)


def test_proportional_hazards_are_parallel_with_late_entry_and_for_one_cause():
    random, arm = np.random.default_rng(0), np.arange(20_000) % 2
    wear, crack = random.exponential(10, 20_000) / np.exp(arm), 8 * random.weibull(4, 20_000)
    lives, entry = np.minimum(wear, crack), 3.0 * arm
    seen, causes = lives > entry, np.where(wear < crack, "wear", "crack")
    sample = cs.Sample(
        lives[seen], entry=entry[seen], cause=causes[seen], covariates={"x": arm[seen]}
    )
    for cause, ratio in (("wear", 1), ("crack", 0)):
        axes = cs.plots.log_hazards(sample, by="x", cause=cause)
        assert axes.get_ylabel() == f"Cumulative hazard of {cause} since 3"
        assert_allclose(gaps(axes, [5, 6, 8]), ratio, atol=0.2)


def test_a_rival_without_an_estimate_is_not_blamed_on_the_model():
    model = cs.Model("weibull", formula=["hazard ~ x", "shape ~ x"])
    with pytest.raises(cs.NoEstimateError, match="The model has an estimate"):
        cs.proportionality(model, weibull_trial(2, 0))
