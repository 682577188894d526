"""The bootstrap, simultaneous intervals and comparisons of groups."""

import contextlib

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

import censoring as cs
from censoring.schemes.engine import Engine
from censoring.simulation.rig import Rig
from censoring.summaries.simultaneous import level_for_normal
from tests.laws import CASES
from tests.support import cautions, ends, every_family, mixed_sample, row

FLUID, JOINT = cs.datasets.load("fluid_progressive"), cs.datasets.load("fluid_joint")
WEIBULL, EXPONENTIAL = cs.Model("weibull"), cs.Model("exponential")
MEANS, FAILURES = np.array([15.04 / 8, 16.19 / 6]), np.array([8, 6])
IN_SPELLS = cs.Sample(
    [1, 2, 3, 4, 5, 6, 9],
    [0, 1, 1, 1, 1, 1, 1],
    entry=[0, 1, 0, 0, 0, 0, 0],
    unit=[1, 1, 2, 3, 4, 5, 6],
    group=list("AAAABBB"),
)


def test_exponential_intervals_match_the_chi_square_ones():
    count = 200_000
    result = cs.bootstrap(EXPONENTIAL, FLUID, replicates=count, seed=1)
    table, mean, pivot = (
        result.summary(),
        FLUID.count @ FLUID.lower / 8,
        stats.gamma(8, scale=1 / 8),
    )
    error = 4.5 * np.sqrt(0.025 * 0.975 / count)
    assert_allclose(
        pivot.cdf(mean / np.array(ends(row(table, "mean", interval="boot-t")))),
        [0.975, 0.025],
        atol=error,
    )
    assert_allclose(
        pivot.cdf(np.array(ends(row(table, "mean", interval="boot-p"))) / mean),
        [0.025, 0.975],
        atol=error,
    )
    assert row(table, "mean").se == pytest.approx(mean / np.sqrt(8), rel=4.5 / np.sqrt(count))
    assert "progressive Type-II scheme, which the layout of the data implies" in repr(result)
    assert result.scheme == cs.Scheme(19, "0,0,3,0,3,0,0,5")


@pytest.mark.parametrize("family", every_family())
def test_each_replicate_is_the_mle_of_a_rerun(family):
    model, scheme = cs.Model(family), cs.Scheme((40, 30), "0*20,1*20,0*10", adapt_after=2)
    if len(model.family.names) == 3:  # A small test leaves a third parameter on a ridge.
        scheme = cs.Scheme((800, 600), "0*400,1*400,0*200", adapt_after=2)
    truth = dict(zip(model.family.names, CASES[family].values[0], strict=True))
    with cautions():
        if family == "inverse-lomax":
            truth["shape"] = 0.5
        sample = cs.simulate(model, scheme, truth, seed=5)
        result = cs.bootstrap(model, sample, replicates=20, seed=2)
    engine, generator, fits = Engine(scheme), np.random.default_rng(2), []
    for _ in range(20):
        rerun = engine.sample(
            Rig(result.problem, result.scheme).lives(result.fit.values), generator, sample.groups
        )
        with cautions(), contextlib.suppress(cs.NoEstimateError):
            fits.append(cs.mle(model, rerun))
    assert len(fits) == 20 - result.failed
    assert_allclose(result.points, [fit.point for fit in fits], atol=1e-4)
    # A refit has the curvature of its last point but one, which on a ridge may be a tenth off.
    assert_allclose(result.covariances, [fit.point_covariance for fit in fits], 0.02, atol=1e-4)


def test_replicates_with_no_estimate_are_counted():
    sample = cs.Sample([1, 3, 4], [1, 1, 0], count=[1, 1, 8])
    with (
        cautions(),
        pytest.warns(cs.CensoringWarning, match="of the 20,000 bootstrap replicates have no"),
    ):
        result = cs.bootstrap(
            EXPONENTIAL, sample, scheme=cs.Scheme.type1(10, 4), replicates=20_000, seed=1
        )
    none = np.exp(-40 / 18)
    assert result.failed / 20_000 == pytest.approx(
        none, abs=4.5 * np.sqrt(none * (1 - none) / 20_000)
    )
    assert f"{result.failed:,} with no estimate" in repr(result)


def test_a_bootstrap_that_mostly_fails_is_no_result():
    few = cs.Sample([1, 3] * 4, [1, 0] * 4, count=[1, 9] * 4, group=list("AABBCCDD"))
    with cautions(), pytest.raises(cs.NoEstimateError, match="replicates have no estimate"):
        cs.bootstrap(WEIBULL, few, replicates=100, seed=1)


def test_without_a_scheme_units_are_resampled():
    sample = cs.Sample(
        [1, 2, 6, 3, 5, 9], count=[20, 5, 1, 7, 7, 7], entry=[0, 1, 2] * 2, group=list("BBBAAA")
    )
    result = cs.bootstrap(EXPONENTIAL, sample, replicates=40_000, seed=1)
    assert result.scheme is None
    assert "units resampled" in repr(result)
    for group, exposures in (
        ("A", np.repeat([3, 4, 7], 7)),
        ("B", np.repeat([1, 1, 4], [20, 5, 1])),
    ):
        assert row(result.summary(), "mean", group).se == pytest.approx(
            stats.sem(exposures, ddof=0), rel=0.025
        )


def test_resampling_takes_every_kind_of_row():
    sample = mixed_sample(cs.Law("weibull", shape=2, scale=3), size=600)
    result = cs.bootstrap(WEIBULL, sample, seed=1)
    assert_allclose(result.summary(interval="boot-p").se, result.fit.summary().se, rtol=0.25)
    pd.testing.assert_frame_equal(result.summary(), cs.bootstrap(WEIBULL, sample, seed=1).summary())


def test_layouts_with_groups_imply_joint_or_block_tests():
    with cautions():
        assert cs.bootstrap(EXPONENTIAL, JOINT, replicates=20).scheme == cs.Scheme(
            (10, 10), "0*13,6"
        )
        sample = cs.Sample.from_removals(
            [3, 1, 2, 5, 4, 6], [4, 0, 1, 2, 0, 0], group=list("AAABBB")
        )
        scheme = cs.bootstrap(EXPONENTIAL, sample, replicates=20).scheme
    assert [part.removals for part in scheme.parts] == [(0, 1, 4), (0, 2, 0)]


def test_studentised_limits_stay_in_range():
    table = cs.bootstrap(WEIBULL, FLUID, seed=1).summary(at=[0.01, 70], quantiles=0.001)
    assert not table.isna().drop(columns="group").any().any()
    assert (table.lower >= 0).all()
    assert (table[table.quantity.isin(["shape", "scale", "quantile(0.001)"])].lower > 0).all()
    assert (table[table.quantity.str.startswith("reliability")].upper <= 1).all()


def test_simultaneous_wald_intervals_match_the_paper():
    table = cs.mle(EXPONENTIAL, JOINT).summary(
        only="mean", interval="plain-wald", simultaneous=True
    )
    assert_allclose(table[["lower", "upper"]], [[0.3935, 3.3665], [0.2347, 5.1620]], atol=1e-4)
    assert_allclose(table.pointwise_level, 0.95**0.5)


def test_simultaneous_wald_levels_allow_for_dependence():
    correlation = np.array([[1, 0.8, -0.3], [0.8, 1, 0], [-0.3, 0, 1]])
    z = np.full(3, stats.norm.ppf((1 + level_for_normal(correlation, 0.9)) / 2))
    assert stats.multivariate_normal(cov=correlation, seed=0).cdf(
        z, lower_limit=-z
    ) == pytest.approx(0.9, abs=3e-4)
    fit = cs.mle(EXPONENTIAL, FLUID)
    assert_allclose(fit.summary(at=1, simultaneous=True).pointwise_level, 0.95, atol=1e-5)
    assert_allclose(fit.summary(at=1, simultaneous="bonferroni").pointwise_level, 1 - 0.05 / 4)


def test_simultaneous_intervals_from_draws():
    pair = cs.datasets.load("fluid_pair").with_scheme(cs.Scheme.complete((10, 10)))
    for result in (
        cs.bootstrap(EXPONENTIAL, pair, replicates=20_000, seed=1),
        cs.posterior(EXPONENTIAL, pair, draws=5000, seed=1),
    ):
        # The two means are independent, and each median only repeats its mean.
        table = result.summary(simultaneous=True)
        assert_allclose(table.pointwise_level, 0.95**0.5, atol=0.002)
        assert (table.upper - table.lower > result.summary().eval("upper - lower")).all()


def test_differences_and_ratios_of_exponential_groups():
    table = cs.mle(EXPONENTIAL, JOINT).compare_groups(at=1)
    errors = MEANS / np.sqrt(FAILURES)
    difference, ratio = row(table, "mean", "X - Y"), row(table, "mean", "X / Y")
    assert (difference.estimate, difference.se) == pytest.approx(
        (MEANS[0] - MEANS[1], np.hypot(*errors))
    )
    log_error = np.sqrt((1 / FAILURES).sum())
    limits = MEANS[0] / MEANS[1] * np.exp(np.array([-1, 1]) * stats.norm.ppf(0.975) * log_error)
    assert_allclose(ends(ratio), limits)
    assert_allclose(ends(row(table, "hazard(1)", "X / Y")), 1 / limits[::-1])
    assert_allclose(ends(row(table, "P(X > Y)", "X, Y")), limits / (1 + limits), rtol=1e-7)
    survival = np.exp(-1 / MEANS)
    relative = errors / MEANS**2
    assert row(table, "reliability(1)", "X - Y").se == pytest.approx(
        np.hypot(*(survival * relative))
    )
    assert row(table, "reliability(1)", "X / Y").se == pytest.approx(
        survival[0] / survival[1] * np.hypot(*relative)
    )


def test_the_posterior_of_a_ratio_is_an_f_law():
    post = cs.posterior(cs.Model("exponential", {"mean": "jeffreys"}), JOINT, draws=3000, seed=1)
    table = post.compare_groups(["Y", "X"], interval="equal-tailed")
    line, law = row(table, "mean", "Y / X"), stats.f(16, 12, scale=MEANS[1] / MEANS[0])
    assert line.estimate == pytest.approx(law.mean(), abs=4.5 * line.mcse)
    outlives = row(table, "P(X > Y)", "Y, X")
    assert outlives.estimate == pytest.approx(
        law.expect(lambda r: r / (1 + r)), abs=4.5 * outlives.mcse
    )


def test_outliving_when_one_law_is_much_narrower():
    times = np.concatenate(
        [stats.norm.ppf(np.linspace(0.05, 0.95, 9)) * s + m for m, s in ((1, 0.001), (0, 2))]
    )
    fit = cs.mle(cs.Model("normal"), cs.Sample(times, group=np.repeat(["A", "B"], 9)))
    loc, scale = fit.estimates["loc"], fit.estimates["scale"]
    line = row(fit.compare_groups(interval=["profile"]), "P(X > Y)", "A, B")
    assert line.estimate == pytest.approx(
        special.ndtr((loc[0] - loc[1]) / np.hypot(*scale)), rel=1e-8
    )
    assert line.lower < line.estimate < line.upper


def test_outliving_with_heavy_tails():
    fit = cs.mle(cs.Model("generalized-pareto"), cs.datasets.load("pareto_pair"))
    x, y = (stats.genpareto(c, scale=s) for c, s in zip(*fit.estimates.values(), strict=True))
    expected = integrate.quad(lambda p: x.sf(y.ppf(p)), 0, 1)[0]
    assert row(fit.compare_groups(), "P(X > Y)", "X, Y").estimate == pytest.approx(
        expected, rel=1e-7
    )


def test_likelihood_ratio_of_exponential_groups():
    sizes = np.array([4, 3])
    sample = cs.Sample([1, 2, 3, 4, 5, 9, 20], group=np.repeat(["A", "B"], sizes))
    blocks = cs.Scheme.blocks(map(cs.Scheme.complete, sizes.tolist()))
    test = cs.likelihood_ratio(EXPONENTIAL, sample.with_scheme(blocks), replicates=40_000, seed=1)

    def statistic(share):
        return 2 * (4 * np.log(4 / 7 / share) + 3 * np.log(3 / 7 / (1 - share)))

    assert (test.statistic, test.df) == (pytest.approx(statistic(10 / 44)), 1)
    assert test.chi_square_p_value == pytest.approx(stats.chi2.sf(test.statistic, 1))
    exact = (
        statistic(stats.beta(4, 3).ppf(np.linspace(0, 1, 10**5)[1:-1])) > test.statistic
    ).mean()
    assert test.bootstrap_p_value == pytest.approx(exact, abs=4.5 * np.sqrt(exact / 40_000))


def test_likelihood_ratio_of_one_shared_parameter():
    test = cs.likelihood_ratio(WEIBULL, JOINT, "shape")
    shared = cs.mle(cs.Model("weibull", shared="shape"), JOINT)
    assert (test.df, test.statistic) == (
        1,
        pytest.approx(2 * (cs.mle(WEIBULL, JOINT).loglik - shared.loglik)),
    )
    assert cs.likelihood_ratio(WEIBULL, JOINT).df == 2


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: cs.likelihood_ratio(WEIBULL, FLUID), "needs two groups"),
        (
            lambda: cs.likelihood_ratio(WEIBULL, IN_SPELLS, replicates=99),
            "A bootstrap p-value cannot take a unit in several rows",
        ),
        (lambda: cs.mle(WEIBULL, FLUID).compare_groups(), "nothing to compare"),
        (lambda: cs.mle(WEIBULL, JOINT).compare_groups(["X", "Z"]), "Unknown group 'Z'"),
        (lambda: cs.mle(WEIBULL, JOINT).summary(only="rate"), "Unknown quantity"),
        (lambda: cs.bootstrap(WEIBULL, FLUID, replicates=1), "replicates must be"),
        (lambda: cs.bootstrap(WEIBULL, FLUID, scheme="0*8"), "Expected a Scheme"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(cs.InputError, match=words):
        call()
