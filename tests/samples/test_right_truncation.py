"""Units that are in the table only because they failed by some age."""

import contextlib
import io

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import censoring as cs
from tests.support import cautions, row

NAN, WEIBULL = np.nan, cs.Model("weibull")


def simulated(size=80, seed=0):
    """Return lives within windows, of which some are open on either side."""
    random = np.random.default_rng(seed)
    entry = np.where(np.arange(size) % 3, 0, random.uniform(1, 4, size))
    limit = np.where(np.arange(size) % 5, random.uniform(6, 25, size), np.inf)
    law = stats.weibull_min(1.8, scale=10)
    return law.ppf(random.uniform(law.cdf(entry), law.cdf(limit))), entry, limit


def test_the_maximum_is_that_of_the_conditional_likelihood_in_scipy():
    time, entry, limit = simulated()
    inspected = np.arange(len(time)) % 4 == 0
    lower = np.where(inspected, np.maximum(np.floor(time), entry), time)
    upper = np.where(inspected, np.minimum(np.ceil(time), limit), time)

    def loss(logs):
        law = stats.weibull_min(np.exp(logs[0]), scale=np.exp(logs[1]))
        seen = np.where(inspected, law.cdf(upper) - law.cdf(lower), law.pdf(time))
        return -np.log(seen / (law.cdf(limit) - law.cdf(entry))).sum()

    best = optimize.minimize(loss, [0, 2], method="Nelder-Mead", tol=1e-10)
    fit = cs.mle(WEIBULL, cs.Sample.from_intervals(lower, upper, entry=entry, truncated_at=limit))
    assert fit.loglik == pytest.approx(-best.fun, abs=1e-8)
    assert list(fit.estimates.values()) == pytest.approx(np.exp(best.x), rel=1e-6)


def test_lives_from_the_early_tail_have_no_maximum_and_the_refusal_says_why():
    # No Weibull density rises as fast as this one just before the truncation.
    time = 5 * stats.beta(2, 0.7).ppf(np.linspace(0.01, 0.99, 60))
    with pytest.raises(cs.NoEstimateError, match=r"scale grows without end.*right truncation"):
        cs.mle(WEIBULL, cs.Sample(time, truncated_at=5))


def test_wald_intervals_that_miss_a_scale_beyond_the_truncation_come_with_a_warning():
    law, silent_misses, tests = stats.weibull_min(2, scale=10), 0, 100
    for seed in range(tests):
        time = law.ppf(np.random.default_rng(seed).random(80) * law.cdf(8))
        with cautions() as caught, contextlib.suppress(cs.NoEstimateError):
            median = row(cs.mle(WEIBULL, cs.Sample(time, truncated_at=8)).summary(), "median")
            silent_misses += not (caught or median.lower < law.median() < median.upper)
    assert silent_misses / tests < 0.05 + 3 * np.sqrt(0.05 * 0.95 / tests)


def test_a_covariate_of_two_values_is_no_status_where_all_are_truncated():
    assert cs.read(io.StringIO("time,truncated_at,adult\n5,9,1\n6,9,0")).failures == 2


def test_a_cured_share_cannot_be_told_from_failures_alone():
    time, _, limit = simulated()
    sample = cs.Sample(time, truncated_at=limit.clip(max=50))
    for method in (cs.mle, cs.posterior):
        with pytest.raises(cs.InputError, match="says nothing of fraction"):
            method(cs.Model("cure(weibull)"), sample)


def test_a_limit_past_the_end_of_the_law_changes_nothing():
    time, model = stats.beta(2, 3).ppf(np.linspace(0.02, 0.98, 40)), cs.Model("kumaraswamy")
    truncated = cs.mle(model, cs.Sample(time, truncated_at=1))
    assert truncated.loglik == pytest.approx(cs.mle(model, cs.Sample(time)).loglik)


@pytest.mark.parametrize(
    ("text", "entry", "limit"),
    [
        ("time,truncated_at\n5,100\n7,", [NAN, NAN], [100, NAN]),
        ("time,right truncation\n5,100\n7,7", [NAN, NAN], [100, 7]),
        ("time,tl,tr\n5,1,100\n7,,inf", [1, NAN], [100, NAN]),
        ("Hours,TrunTime\n5,100\n7,100", [NAN, NAN], [100, 100]),
        ("Hours,TrunTime,TrunType\n5,100,Right\n7,2,Left", [NAN, 2], [100, NAN]),
        ("Hours,TrunTime,TrunType\n5,100,Right\n7,0,None", [NAN, NAN], [100, NAN]),
        ("Hours,TruncTime,TruncCode\n5,100,2\n7,2,3", [NAN, 2], [100, NAN]),
        ("Hours,TruncTime,TruncCode\n5,100,2\n7,0,1", [NAN, NAN], [100, NAN]),
    ],
)
def test_the_fields_columns_are_read_and_written_back(text, entry, limit):
    expected = cs.Sample([5, 7], entry=entry, truncated_at=limit).to_frame()
    sample = cs.read(io.StringIO(text))
    pd.testing.assert_frame_equal(sample.to_frame(), expected)
    pd.testing.assert_frame_equal(cs.read(expected).to_frame(), expected)
    assert f"{np.isfinite(limit).sum()} right-truncated" in repr(sample)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time,status,truncated_at\n5,1,9\n7,0,9", "Row 2 .*survived"),
        ("time,truncated_at\n5,9\n12,9", "Row 2 .*past its right truncation at 9"),
        ("lower,upper,truncated_at\n1,5,9\n5,10,9", "Row 2 .*past its right truncation"),
        ("time,TrunTime,TrunType\n5,9,Right\n12,9,Right", "Row 2 .*past its right truncation"),
        ("time,TrunTime,TrunType\n5,9,Left\n12,9,Left", "Row 1 .*entry at 9"),
        ("time,TrunTime\n5,1\n6,2\n7,9", "Row 3 .*entry at 9"),
        ("time,LeftTrunc\n5,9", "Row 1 .*entry at 9"),
        ("time,TrunTime,TrunType\n5,9,Interval", "needs two times"),
        ("time,failures,TrunTime\n5,2,9\n6,3,9", "count=failures"),
        ("time,removed,truncated_at\n5,2,9", "mix layouts"),
        ("time (h),truncated_at (d)\n5,9", "days and hours"),
        ("time,truncated_at\n5,2020-01-01", "holds dates"),
        ("time,status,trunc\n5,1,1\n6,1,0", "none has its times"),
        ("time,entry,Truncation Time,Truncation Type\n5,1,9,Right", "look like times of"),
        ("time (days),truncated_at (years)\n5,9", "days and years"),
    ],
)
def test_what_contradicts_the_truncation_is_refused(text, words):
    with pytest.raises(cs.InputError, match=words):
        cs.read(io.StringIO(text))


def test_the_report_says_which_checks_cannot_take_it(command, tmp_path):
    time, entry, limit = simulated()
    cs.Sample(time, entry=entry, truncated_at=limit).to_frame().to_csv("a.csv", index=False)
    outcome = command("fit a.csv --family weibull --method mle --out out")
    assert outcome.status == 0
    assert "Fit: Not checked. The test of fit cannot take right truncation" in outcome.out
    assert "truncated_at=" in (tmp_path / "out" / "pymc_model.py").read_text()
    with cautions():
        assert cs.load("out/mle.nc").sample.truncated_at.tolist() == pytest.approx(limit)
