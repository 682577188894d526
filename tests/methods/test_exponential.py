"""The conjugate posterior, the exact law, and the exact intervals."""

import numpy as np
import pytest
from censoring.models import two_exponentials as paper
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import censoring as cs
from censoring.schemes.engine import Engine
from tests.support import REFERENCE, cautions, ends, lives_of_law, row

S, EXPONENTIAL = cs.Scheme, cs.Model("exponential")
FLUID = cs.datasets.load("fluid_progressive")
POSTERIOR = stats.invgamma(10, scale=15.04 + 1.75)


def test_conjugate_summary_matches_scipy_and_the_paper():
    table = cs.conjugate(paper.model(), paper.data()).summary(at=2)
    hpd, tails = (row(table, "mean", "X", kind) for kind in ("hpd", "equal-tailed"))
    assert (hpd.estimate, hpd.se) == pytest.approx((POSTERIOR.mean(), POSTERIOR.std()), rel=1e-9)
    assert_allclose(
        [hpd.estimate, row(table, "mean", "Y").estimate, hpd.se],
        [1.8656, 2.7414, 0.6596],
        atol=5e-5,
    )
    assert_allclose(ends(tails), [0.9827, 3.5013], atol=5e-5)
    assert np.diff(POSTERIOR.cdf(ends(hpd))) == pytest.approx(0.95)
    assert POSTERIOR.pdf(hpd.lower) == pytest.approx(POSTERIOR.pdf(hpd.upper), rel=1e-5)
    rate, hazard = stats.gamma(10, scale=1 / 16.79), row(table, "hazard(2)", "X", "hpd")
    assert rate.pdf(hazard.lower) == pytest.approx(rate.pdf(hazard.upper), rel=1e-5)
    assert row(table, "reliability(2)", "X").estimate == pytest.approx((16.79 / 18.79) ** 10)


def test_conjugate_simultaneous_intervals_match_table_10():
    table = cs.conjugate(paper.model(), paper.data()).summary(
        interval="equal-tailed", simultaneous=True
    )
    assert_allclose(table[["lower", "upper"]][:2], [[0.9146, 3.9166], [1.2299, 6.3246]], atol=5e-5)


def test_conjugate_losses_have_their_closed_forms():
    post, (a, b) = cs.conjugate(paper.model(), paper.data()), (10, 16.79)
    with (
        cautions(),
        pytest.warns(
            cs.CensoringWarning,
            match=r"linex\(-1\) estimate of mean\[X\] and mean\[Y\] does not exist",
        ),
    ):
        found = post.bayes_estimates(
            ["linex(2)", "entropy(2)", "entropy(-9.5)", "linex(-1)"], only="mean"
        )
    laplace = 2 * (2 * b) ** (a / 2) * special.kv(a, 2 * np.sqrt(2 * b)) / special.gamma(a)
    expected = [
        -np.log(laplace) / 2,
        *(b * special.poch(a, q) ** (-1 / q) for q in (2, -9.5)),
        np.inf,
    ]
    assert_allclose(found.estimate[:4], expected, rtol=1e-6)
    entropy = post.bayes_estimates("entropy(3)", at=2, only="reliability").estimate[0]
    assert entropy == pytest.approx((b / (b - 6)) ** (-a / 3))


def test_the_three_bayesian_methods_agree():
    exact = cs.conjugate(paper.model(), paper.data()).summary(at=1)
    for sampler in ("nuts", "gibbs"):
        table = cs.posterior(paper.model(), paper.data(), sampler=sampler, seed=1).summary(at=1)
        assert (abs(table.estimate - exact.estimate) < 4.5 * table.mcse).all()


def test_conjugate_with_late_entry_no_failure_and_a_shared_mean():
    sample = cs.Sample([5, 7], [1, 0], entry=[1, 2], group=["A", "B"])
    with cautions():
        shared = cs.conjugate(cs.Model("exponential", {"mean": "jeffreys"}, shared="mean"), sample)
        table = cs.conjugate(EXPONENTIAL, sample).summary()
    assert (shared.shape, shared.scale) == (1, 9)
    assert row(table, "mean", "B").estimate == np.inf
    assert not table[["estimate", "se", "lower", "upper"]].isna().any().any()
    with pytest.raises(cs.InputError, match=r"improper.*mean\[B\]"):
        cs.conjugate(cs.Model("exponential", {"mean": "jeffreys"}), sample)


@pytest.mark.parametrize(
    "design", REFERENCE["joint generalized hybrid, two exponentials, Monte Carlo"]
)
def test_the_exact_law_matches_the_reference(design):
    scheme = paper.scheme(
        design["sizes"], design["removals"], design["stop_time"], design["min_failures"]
    )
    law, cdf = cs.exact_law(scheme, design["means"]), design["conditional_cdf_of_first_mle"]
    for found, expected in (
        (list(law.case_probabilities().values()), design["case_probabilities"]),
        (law.failures_pmf(), design["pmf_failures_in_first"]),
        (law.cdf(list(map(float, cdf))), list(cdf.values())),
    ):
        error = np.sqrt(np.multiply(found, np.subtract(1, found)) / design["runs"])
        assert (abs(np.subtract(found, expected)) < 4.5 * error + 1e-7).all()


def test_the_exact_law_of_progressive_type2_is_chi_square():
    x = np.array([0.3, 1, 2, 5])
    assert_allclose(
        cs.exact_law(S(removals="3,0,2,1"), 2).cdf(x), stats.gamma.cdf(x, 4, scale=0.5), atol=1e-6
    )


def test_the_exact_law_of_type1_is_bartholomews():
    n, stop, mean, x = 6, 1.3, 2.0, np.array([0.4, 1.1, 2.5, 7.0])
    survive, law = np.exp(-stop / mean), cs.exact_law(S.type1(n, stop), mean)
    total = sum(
        (-1) ** k * special.comb(n, d) * special.comb(d, k) * survive ** (n - d + k)
        * stats.gamma.cdf(x * d - stop * (n - d + k), d, scale=mean)
        for d in range(1, n + 1)
        for k in range(d + 1)
    )  # fmt: skip
    assert_allclose(law.cdf(x), total / (1 - survive**n), atol=2e-5)
    assert_allclose(law.failures_pmf(), stats.binom.pmf(range(n + 1), n, 1 - survive), atol=1e-9)
    assert law.estimates_exist() == pytest.approx(1 - survive**n)


@pytest.mark.parametrize(
    ("scheme", "means"),
    [
        (S((6, 5), "uniform", failures=7, stop_at=1.0, min_failures=3), (1.0, 2.0)),
        (S((6, 5), "binomial(0.3)", failures=7, stop_at=0.7), (2.0, 1.0)),
        (S((6, 5), "1,0,2,0,3", set_size=3), (1.0, 2.0)),
        (S.type2_hybrid((6, 5), 4, 0.05), (1.0, 30.0)),
        (S.type1((6, 5), 400), (1.0, 300.0)),
        (S((35, 40), "1*23,0*29", stop_at=2, min_failures=37), (1.5, 1.5)),
    ],
)
@pytest.mark.slow
def test_the_exact_law_matches_simulation(scheme, means):
    law, count = cs.exact_law(scheme, means), 200_000
    lives = lives_of_law(EXPONENTIAL.family, np.array(means)[:, None])
    runs = Engine(scheme).run(lives, np.random.default_rng(1), count)
    exist = runs.failures.all(axis=1)
    for group in (0, 1):
        shares = np.bincount(runs.failures[:, group], minlength=scheme.sizes[group] + 1) / count
        assert_allclose(law.failures_pmf(group), shares, atol=2.25 / np.sqrt(count))
        estimates = runs.time_on_test[exist, group] / runs.failures[exist, group]
        levels = [0.1, 0.5, 0.9]
        assert_allclose(
            law.cdf(np.quantile(estimates, levels), group), levels, atol=2.25 / np.sqrt(exist.sum())
        )


def test_the_exact_interval_of_a_progressive_test_is_the_chi_square_one():
    table = cs.exact(EXPONENTIAL, FLUID).summary(at=3)
    limits = 2 * FLUID.count @ FLUID.lower / stats.chi2.ppf([0.975, 0.025], 16)
    assert_allclose(ends(row(table, "mean")), limits, rtol=1e-5)
    assert_allclose(ends(row(table, "hazard(3)")), 1 / limits[::-1], rtol=1e-5)


def test_an_exact_limit_of_a_joint_test_puts_the_estimate_in_its_tail():
    result = cs.exact(EXPONENTIAL, paper.data())
    line, other = (
        row(result.summary(only="mean", level=0.9), "mean", "Y"),
        result.fit.estimates["mean"][0],
    )
    for limit, share in zip(ends(line), (0.95, 0.05), strict=True):
        lives = lives_of_law(EXPONENTIAL.family, [[other], [limit]])
        runs = Engine(paper.scheme()).run(lives, np.random.default_rng(1), 200_000)
        exist = runs.failures.all(axis=1)
        below = runs.time_on_test[exist, 1] / runs.failures[exist, 1] <= line.estimate
        assert below.mean() == pytest.approx(share, abs=4.5 * np.sqrt(0.05 / exist.sum()))


def test_an_infinite_exact_limit_is_said_to_be_so():
    sample = cs.Sample([0.5, 1], [1, 0], count=[1, 9]).with_scheme(S.type1(10, 1))
    with cautions(), pytest.warns(cs.CensoringWarning, match="upper limit of mean is infinite"):
        table = cs.exact(EXPONENTIAL, sample).summary(at=1)
    assert (row(table, "mean").upper, row(table, "hazard(1)").lower) == (np.inf, 0)

    def above(mean):  # Only a single failure after 0.5 gives a larger estimate.
        return (
            10
            * np.exp(-9 / mean)
            * (np.exp(-0.5 / mean) - np.exp(-1 / mean))
            / -np.expm1(-10 / mean)
        )

    assert row(table, "mean").lower == pytest.approx(
        optimize.brentq(lambda m: above(m) - 0.025, 0.5, 9), rel=1e-3
    )


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: cs.conjugate(cs.Model("weibull"), FLUID), "exponential family"),
        (
            lambda: cs.conjugate(cs.Model("exponential", {"mean": "gamma(2,1)"}), FLUID),
            "not conjugate",
        ),
        (
            lambda: cs.conjugate(EXPONENTIAL, cs.Sample.from_intervals([1], [2])),
            "exact failure times",
        ),
        (lambda: cs.exact(cs.Model("weibull"), FLUID), "Weibull one with its shape fixed"),
        (lambda: cs.exact(EXPONENTIAL, paper.data()).compare_groups(), "one group at a time"),
        (lambda: cs.exact_law(S(removals="1,1", adapt_after=1), 1), "not for the adaptive"),
        (lambda: cs.exact_law(S.complete((2, 2, 2)), (1, 1, 1)), "one or two groups"),
        (lambda: cs.exact_law(S.complete((2, 2)), 1), "one positive mean for each"),
        (lambda: cs.exact_law(S.type2((2, 2), 1), (1, 1)).cdf(1), "never has a failure"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(cs.InputError, match=words):
        call()
