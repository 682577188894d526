"""Ratios and intervals that would mislead are left out, corrected or warned of."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import censoring as cs
from censoring.checks.sensitivity import prior_doubts
from tests.hazards.support import trial
from tests.support import cautions

MODEL, FALL = cs.Model("piecewise(3, 7)"), stats.chi2(1).ppf(0.95) / 2


def two_groups(empty):
    """Return the sample, and each group's failures and time at risk in the middle piece."""
    lives, group = np.random.default_rng(0).exponential(6, 80), np.array(["A", "B"] * 40)
    inside = (lives > 3) & (lives <= 7)
    failed = ~(inside & np.isin(group, empty))
    totals = [
        ((failed & inside)[group == name].sum(), (lives[group == name] - 3).clip(0, 4).sum())
        for name in "AB"
    ]
    return cs.Sample(lives, failed, group=group), totals


def test_a_difference_from_a_rate_of_0_has_its_profile_limits():
    sample, ((_, a), (n, b)) = two_groups(["A"])
    with cautions():
        table = cs.mle(MODEL, sample).compare_groups(at=5, only="hazard(5)", interval="profile")

    def fall(gap):
        rate = max(n / (a + b) - gap, 0)
        return n * np.log(n / b) - n - (n * np.log(rate + gap) - (rate + gap) * b - rate * a) - FALL

    limits = [-optimize.brentq(fall, *span) for span in ((n / b, 9), (-0.1, n / b))]
    assert_allclose(table[["lower", "upper"]].iloc[0], limits, rtol=1e-4)


def test_two_rates_of_0_have_a_difference_and_no_ratio():
    sample, ((_, a), (_, b)) = two_groups(["A", "B"])
    with cautions() as notes:
        table = cs.mle(MODEL, sample).compare_groups(at=5, only="hazard(5)", interval="profile")
    assert_allclose(table[["lower", "upper"]], [[-FALL / b, FALL / a], [np.nan] * 2], rtol=1e-4)
    assert "two zeros" in str([note.message for note in notes])


def test_the_weights_are_shown_on_request():
    sample, totals = two_groups([])
    fit = cs.mle(MODEL, sample)
    assert len(fit.summary(only="rate")) == 6
    assert_allclose(fit.summary(only="rate2").estimate, [n / time for n, time in totals], rtol=1e-6)


def test_a_wald_interval_that_misses_a_median_past_a_bend_is_warned_of():
    median, silent = 3 + (np.log(2) - 0.6) / 0.04, []
    for seed in range(100):
        hazards = np.random.default_rng(seed).exponential(size=200)
        lives = np.interp(hazards, [0, 0.6, 0.76, 60.76], [0, 3, 7, 107])
        with cautions() as notes:
            row = cs.mle(MODEL, cs.Sample(lives, 1)).summary(only="median").iloc[0]
        if not row.lower < median < row.upper:
            silent.append(
                "changes so much near median" not in str([note.message for note in notes])
            )
    assert len(silent) > 15
    assert sum(silent) <= stats.binom(100, 0.05).ppf(0.999)


def test_what_rests_on_ages_before_any_entry_is_warned_of():
    lives = 2 + np.random.default_rng(0).exponential(6, 200)
    fit = cs.mle(MODEL, cs.Sample(lives, 1, entry=2))
    with pytest.warns(cs.CensoringWarning, match=r"^reliability.5. rests on the hazard before 2,"):
        fit.summary(at=5, only=["reliability", "hazard"])


def test_there_is_no_ratio_at_an_origin_outside_the_data():
    model = cs.Model("weibull", formula="hazard ~ arm * age")
    near, far = (cs.mle(model, trial(300, origin=origin)).summary() for origin in (0, 60))
    assert set(near.quantity) - set(far.quantity) == {"hazard ratio:arm[B]"}


@pytest.mark.slow
def test_there_is_no_time_ratio_past_a_threshold():
    x = np.arange(300) % 2
    lives = 100 + np.random.default_rng(0).weibull(3, 300) * 20 / (1 + x)
    sample = cs.Sample(lives, 1, covariates={"x": x})
    with cautions():
        table = cs.mle(cs.Model("threshold(weibull)", formula="scale ~ x"), sample).summary()
    assert "scale:x" in set(table.quantity)
    assert "time ratio:x" not in set(table.quantity)


def test_the_test_of_a_formula_says_what_it_tests():
    test = cs.likelihood_ratio(cs.Model("weibull", formula="hazard ~ arm"), trial(300))
    assert "test of no effect on hazard" in repr(test)


def test_default_priors_are_judged_by_the_hazards_that_are_shown():
    def doubts(sample):
        with cautions():
            post = cs.posterior(cs.Model("spline(3, power 1)"), sample, seed=1)
        table = cs.prior_sensitivity(post)
        return table.set_index("quantity").diagnosis, " ".join(prior_doubts(post, table))

    lives = 3 + np.random.default_rng(0).exponential(6, 300)  # None fails early.
    diagnoses, text = doubts(cs.Sample(lives, lives < 20))
    assert diagnoses["weight1"] != "none"
    assert "weight" not in text
    assert "hazard(" in doubts(cs.Sample([1, 2, 4, 7, 9, 12]))[1]


def test_a_factors_ratios_are_chosen_together():
    fit = cs.mle(cs.Model("weibull", formula="hazard ~ arm + age"), trial())
    assert fit.summary(only="hazard ratio:arm").quantity.tolist() == ["hazard ratio:arm[B]"]
