"""Small inputs that break other tools. The Weibull figures are those of R's survreg."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import censoring as cs
from tests.laws import SCALE_FREE
from tests.support import cautions, every_family, row

WEIBULL = cs.Model("weibull")
unbounded = pytest.mark.parametrize("family", every_family("kumaraswamy"))

HEAVY = cs.Sample([2, 3, 5, 7, 8, 9], [1] * 5 + [0], count=[1] * 5 + [150])
TIES = cs.Sample([3, 7, 10, 25, 25], [1] * 4 + [0], count=[1, 8, 6, 9, 80])
TIGHT = cs.Sample(
    [1000.1, 1000.4, 1000.5, 1000.9, 1001.2, 1001.2], [1] * 5 + [0], count=[1] * 5 + [3]
)
DECADES = cs.Sample.from_intervals([2, 20, 200], [20, 200, 2000])
ONE_FAILURE = cs.Sample([50, 80, 120], [1, 0, 0])
FAILURE_LAST = cs.Sample([40, 55, 61, 70], [0, 0, 0, 1])
ALL_EQUAL = cs.Sample([5], count=6)
NO_FAILURE = cs.Sample([100], 0, count=20)


def in_unit(sample, unit):
    return cs.Sample.from_intervals(sample.lower * unit, sample.upper * unit, count=sample.count)


@pytest.mark.parametrize("unit", [1, 1e-9, 1e9])
@pytest.mark.parametrize(
    ("sample", "shape", "scale", "loglik"),
    [
        (HEAVY, 1.416965, 100.3190, -32.810188),
        (TIES, 1.416364, 64.56353, -132.562216),
        (TIGHT, 2139.439, 1001.2025, -7.426498),
        (DECADES, 0.6530559, 146.7863, -3.715218),
    ],
    ids=["heavy", "ties", "tight", "decades"],
)
def test_weibull_matches_survreg_in_any_unit(sample, shape, scale, loglik, unit):
    fit = cs.mle(WEIBULL, in_unit(sample, unit))
    assert fit.estimates == pytest.approx({"shape": shape, "scale": scale * unit}, rel=1e-6, abs=0)
    exact = sample.count[sample.lower == sample.upper].sum()
    assert fit.loglik + exact * np.log(unit) == pytest.approx(loglik, abs=1e-6)


def test_one_failure_gives_a_fit_and_a_warning():
    with pytest.warns(cs.CensoringWarning, match="only one failure"):
        fit = cs.mle(WEIBULL, ONE_FAILURE)
    assert fit.estimates == pytest.approx({"shape": 1.582262, "scale": 172.5622}, rel=1e-6)


@pytest.mark.parametrize(
    "family", every_family("exponential", "lindley", "rayleigh", "maxwell", "kumaraswamy")
)
@pytest.mark.parametrize("sample", [FAILURE_LAST, ALL_EQUAL], ids=["last", "equal"])
def test_a_degenerate_sample_has_no_maximum(family, sample):
    with pytest.raises(cs.NoEstimateError, match=r"no finite maximum.*every exact failure is at"):
        cs.mle(cs.Model(family), sample)


@unbounded
def test_a_group_without_failures_is_named(family):
    sample = cs.Sample([1, 1.5, 2, 4, 9, 30, 3], [1] * 6 + [0], group=["A"] * 6 + ["B"])
    with pytest.raises(cs.NoEstimateError, match="no failure in group B"):
        cs.mle(cs.Model(family), sample)


@unbounded
@pytest.mark.parametrize("sampler", ["nuts", "gibbs"])
@pytest.mark.slow
def test_a_posterior_under_proper_priors_always_exists(family, sampler):
    for sample in (NO_FAILURE, FAILURE_LAST):
        with cautions():
            post = cs.posterior(
                cs.Model(family), sample, sampler=sampler, draws=100, tune=100, seed=1
            )
            table = post.summary(at=50)
        assert "leans on the priors" in post.warnings[0]
        assert not table[["estimate", "lower", "upper"]].isna().any().any()


@pytest.mark.parametrize("family", every_family(*SCALE_FREE))
def test_default_priors_follow_the_unit(family):
    sample = cs.Sample([0.3, 0.5, 0.9, 1.2, 1.7, 2.9, 4.1, 9.0, 14.0], [1] * 8 + [0])
    medians = []
    for unit in (1, 1e-9, 1e9):
        with cautions():
            post = cs.posterior(
                cs.Model(family), in_unit(sample, unit), sampler="gibbs", draws=50, tune=0, seed=1
            )
            table = post.summary()
        medians.append(row(table, "median")[["estimate", "lower", "upper"]].to_numpy(float) / unit)
    assert_allclose(medians[1:], [medians[0]] * 2, rtol=1e-4)


@pytest.mark.parametrize(
    "sample", [HEAVY, TIGHT, cs.Sample([2, 5, 8, 9], [1, 1, 1, 0], count=[1, 1, 1, 5000])]
)
def test_far_extrapolation_stays_in_range(sample):
    time = 10 * sample.lower.max()
    with cautions():
        table = cs.mle(WEIBULL, sample).summary(at=time, interval=["wald", "profile"])
    assert not table[["estimate", "se", "lower", "upper"]].isna().any().any()
    assert (
        (table.lower >= 0) & (table.lower <= table.estimate) & (table.estimate <= table.upper)
    ).all()
    assert (table[table.quantity.str.startswith("reliability")].upper <= 1).all()


def test_spacings_handle_ties():
    fit = cs.mps(WEIBULL, TIES)
    assert fit.estimates == pytest.approx(cs.mle(WEIBULL, TIES).estimates, rel=0.15)


def test_a_time_of_zero():
    with pytest.raises(cs.InputError, match=r"Row 3: .*a failure at 0.*normal, logistic"):
        cs.mle(WEIBULL, cs.Sample.from_removals([2, 3, 0], [4, 1, 0]))
    with pytest.raises(cs.InputError, match=r"Row 1: .* has -1"):
        cs.mle(WEIBULL, cs.Sample([-1, 2, 3], [0, 1, 1]))
    with_zero = cs.mle(WEIBULL, cs.Sample([0, 2, 3, 5], [0, 1, 1, 1]))
    assert with_zero.estimates == cs.mle(WEIBULL, cs.Sample([2, 3, 5])).estimates
    assert cs.mle(cs.Model("normal"), cs.Sample([0, 2, 4])).estimates["loc"] == pytest.approx(2)


@pytest.mark.parametrize("sampler", ["nuts", "gibbs"])
def test_equal_failures_have_a_posterior_or_a_reason(sampler):
    with cautions():
        post = cs.posterior(WEIBULL, ALL_EQUAL, sampler=sampler, seed=1)
    assert "cut to" in post.priors["shape"]
    assert row(post.summary(), "median").estimate == pytest.approx(5, rel=0.02)
    with pytest.raises(cs.NoEstimateError, match="narrower than floats"):
        cs.posterior(
            cs.Model("weibull", dict.fromkeys(["shape", "scale"], "lognormal(0,2.5)")),
            ALL_EQUAL,
            sampler=sampler,
        )


@pytest.mark.parametrize("family", ["weibull", "lognormal"])
def test_one_age_of_inspection_is_a_level_ridge_and_no_rising_one(family):
    sample = cs.Sample.from_intervals([0, 5], [5, np.inf], count=[30, 97])
    with pytest.raises(cs.NoEstimateError, match=r"level along a ridge\. The units were seen only"):
        cs.mle(cs.Model(family), sample)
