"""A cured share, mixtures and thresholds, whose likelihoods have edges and false peaks."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import censoring as cs
from censoring.diagnostics.modes import has_several_modes
from tests.composed.cases import (
    CURE,
    CURE_TRUTH,
    MELANOMA,
    MIXTURE,
    MIXTURE_TRUTH,
    THRESHOLD,
    TRUTHS,
    quietly,
    simulated,
)
from tests.support import cautions, ends, row, said

FLUID = cs.read("fluid_progressive")
SHIFTED = cs.Model("threshold(exponential)")


def warned(result, words):
    return any(words in note for note in result.warnings)


@pytest.mark.parametrize("family", list(TRUTHS)[1:])
@pytest.mark.parametrize("unit", [1, 1e-9, 1e9])
def test_the_maximum_is_that_of_scipy_in_any_unit(family, unit):
    sample, weibull = simulated(family), stats.weibull_min
    failed, time = sample.has_failed, sample.lower

    def loss(x):
        each = {
            "cure": lambda f, rest: x[2] * f(time, x[0], scale=x[1]) + rest * (1 - x[2]),
            "mixture": lambda f, _: (
                x[4] * f(time, x[0], 0, x[1]) + (1 - x[4]) * f(time, x[2], 0, x[3])
            ),
            "threshold": lambda f, _: f(time, x[0], x[2], x[1]),
        }[family.partition("(")[0]]
        return -sample.count @ np.log(
            np.where(failed, each(weibull.pdf, 0), each(weibull.sf, 1)) + 1e-300
        )

    options = {"xatol": 1e-8, "fatol": 1e-11, "maxfev": 9000}
    best = optimize.minimize(
        loss, [*TRUTHS[family].values()], method="Nelder-Mead", options=options
    )
    fit = quietly(cs.mle, cs.Model(family), cs.Sample(time * unit, failed, count=sample.count))
    units = [unit if "scale" in name or name == "threshold" else 1 for name in TRUTHS[family]]
    assert_allclose(fit.values / units, best.x, rtol=2e-6)
    assert fit.loglik == pytest.approx(-best.fun - failed.sum() * np.log(unit))


def test_what_lies_beyond_a_cured_share_is_infinite():
    law = cs.Law("cure(weibull)", **CURE_TRUTH)
    assert law.quantile([0.3, 0.6, 0.9]).tolist() == [
        pytest.approx(np.log(2) ** (2 / 3)),
        np.inf,
        np.inf,
    ]
    assert (law.mean(), law.sd(), law.sf(np.inf)) == (np.inf, np.inf, pytest.approx(0.4))
    sample = simulated("cure(weibull)")
    for method in (cs.mle, cs.bootstrap, cs.posterior):
        with cautions():
            table = method(CURE, sample).summary(
                quantiles=[0.1, 0.95], quantities=["mean", "entropy"]
            )
        for name in ("mean", "quantile(0.95)"):
            assert (row(table, name)[["estimate", "lower", "upper"]] == np.inf).all()
        assert 0 < row(table, "quantile(0.1)").lower < row(table, "quantile(0.1)").upper < 1
        assert np.isnan(row(table, "entropy").estimate)


def test_a_test_that_waits_in_vain_ends_and_says_so():
    scheme = cs.Scheme(40, failures=35)
    with pytest.warns(cs.CensoringWarning, match="waited for a failure that never comes"):
        sample = cs.simulate(CURE, scheme, CURE_TRUTH, seed=1)
    assert (sample.scheme, sample.units) == (None, 40)
    assert sample.lower.max() == pytest.approx(np.log(1e6) ** (2 / 3), rel=1e-6)
    with cautions():
        found = cs.assess(CURE, cs.Scheme(40, failures=24), CURE_TRUTH, replicates=4000)
    chance = found.summary().set_index("quantity").loc["P(stop by horizon)"]
    assert abs(chance["mean"] - stats.binom.cdf(23, 40, 0.6)) < 4 * chance.mcse
    lives = cs.Law("weibull", shape=1.5, scale=1).quantile((np.arange(24) + 0.5) / 24)
    seen = cs.Sample.from_removals(lives, [0] * 23 + [16])
    assert warned(quietly(cs.bootstrap, CURE, seen, replicates=100, seed=1), "never comes")
    with pytest.raises(cs.InputError, match="may never end"):
        cs.plan(CURE, CURE_TRUTH, units=10, failures=4)


def test_a_test_that_stopped_early_cannot_tell_the_share():
    early = cs.simulate(CURE, cs.Scheme(300, stop_at=0.5), CURE_TRUTH, seed=1)
    for sample, expected in ((early, True), (simulated("cure(weibull)"), False)):
        for result in (quietly(cs.mle, CURE, sample), quietly(cs.posterior, CURE, sample, seed=1)):
            assert warned(result, "stopped too early") == expected


def test_without_a_cured_share_the_maximum_is_on_the_edge():
    sample = cs.read("carbon_fibres")
    fit, plain = quietly(cs.mle, CURE, sample), cs.mle(cs.Model("weibull"), sample)
    assert warned(fit, "every unit can fail")
    assert_allclose(fit.values, [*plain.values, 1], rtol=1e-6)
    limits = ends(row(quietly(fit.summary), "fraction", interval="profile"))
    assert limits == pytest.approx([np.exp(-stats.chi2.ppf(0.95, 1) / 2 / 69), 1], rel=1e-5)


def medians(values):
    return values[..., [1, 3]] * np.log(2) ** (1 / values[..., [0, 2]])


def test_like_components_stay_in_order():
    close = MIXTURE_TRUTH | {"first.shape": 0.8, "first.scale": 7.5, "second.shape": 12}
    sample = cs.simulate(MIXTURE, cs.Scheme(250), close, seed=1)
    for method in (cs.mle, cs.bootstrap, cs.posterior):
        options = {"replicates": 300} if method is cs.bootstrap else {}
        result = quietly(
            method, MIXTURE, sample, **options | ({} if method is cs.mle else {"seed": 1})
        )
        assert (np.diff(medians(result.values)) >= 0).all()
    assert warned(result, "several modes")  # Either the broad or the narrow law can be first.


def test_components_that_the_model_tells_apart_are_not_swapped():
    model = cs.Model(MIXTURE.family, fixed={"first.shape": 5})
    fit = quietly(cs.mle, model, simulated("mixture(weibull, weibull)"))
    assert fit.estimates["first.scale"] > 4
    assert warned(fit, "not swapped")


def test_no_component_collapses_on_a_point():
    for seed in range(25):
        times = np.random.default_rng(seed).weibull(2, 25) * 10
        times = np.append(times, [7.0] * (seed % 4)).round(1 + seed % 3) + 0.05
        try:
            fit = quietly(cs.mle, MIXTURE, cs.Sample(times))
        except cs.NoEstimateError as error:
            assert "one law only" in str(error)  # noqa: PT017
            continue
        shapes, held = fit.values[[0, 2]], len(times) * np.array([fit.values[4], 1 - fit.values[4]])
        assert held.min() > 2.5
        assert shapes.max() < 10 * shapes.min() or held[shapes.argmax()] >= 8


@pytest.mark.slow
def test_a_mode_that_the_chains_miss_is_named():
    levels = stats.weibull_min(8).ppf((np.arange(60) + 0.5) / 60)
    model = cs.Model("mixture(lognormal, lognormal)")
    post = quietly(cs.posterior, model, cs.Sample(np.outer([1, 10, 100], levels).ravel()), seed=1)
    assert warned(post, "several modes")
    clear = simulated("mixture(weibull, weibull)")
    assert not quietly(cs.posterior, MIXTURE, clear, seed=1).warnings


def test_two_humps_are_told_from_one():
    generator = np.random.default_rng(0)
    for draws in (generator.normal(size=4000), generator.random(4000), generator.gamma(1, 1, 4000)):
        assert not has_several_modes(draws, 4000)
        assert has_several_modes(np.append(draws, draws[:800] + 7 * draws.std()), 4000)


def test_a_threshold_law_starts_at_its_threshold():
    law = cs.Law("threshold(weibull)", shape=2, scale=1, threshold=10)
    assert law.quantile(0.5) == pytest.approx(10.8326, abs=1e-4)
    assert law.random(100, seed=1).min() > 10
    with pytest.raises(cs.InputError, match=r"\[0, inf\)"):
        cs.Law("threshold(weibull)", shape=2, scale=1, threshold=-1)


@pytest.mark.parametrize("family", [SHIFTED.family, "sf = exp(-(t - threshold) / mean)"])
def test_a_maximum_at_the_first_failure(family):
    fit = quietly(cs.mle, cs.Model(family), FLUID)
    assert fit.estimates == pytest.approx({"threshold": 0.19, "mean": 8.635})
    assert warned(fit, "at the first failure")
    table = quietly(fit.summary, interval=["wald", "profile"])
    assert table[table.quantity != "mean"][["se", "lower", "upper"]].isna().all(axis=None)
    assert row(table, "mean").se == pytest.approx(8.635 / 8**0.5)


def test_the_studentised_limits_of_an_exponential_threshold_are_exact():
    boot = quietly(cs.bootstrap, SHIFTED, FLUID, replicates=3000, seed=1)
    table = quietly(boot.summary, level=0.5)
    exact = 0.19 - 8.635 * 8 / 7 / 19 * stats.f(2, 14).ppf([0.75, 0.25])
    assert ends(row(table, "threshold", interval="boot-t")) == pytest.approx(
        exact.clip(0), abs=0.02
    )
    assert np.isnan(ends(row(table, "threshold", interval="boot-p"))).all()
    assert boot.failed == 0


@pytest.mark.parametrize("family", [THRESHOLD.family, "sf = exp(-((t - loc) / scale)^shape)"])
def test_an_unbounded_likelihood_points_to_other_methods(family):
    times, model = 5 + np.random.default_rng(1).weibull(0.6, 40), cs.Model(family)
    with pytest.raises(cs.NoEstimateError, match=r"unbounded.*\(mps\), or sample a posterior"):
        cs.mle(model, cs.Sample(times))
    found = quietly(cs.mps, model, cs.Sample(times)).estimates

    def loss(x):
        return -np.log(np.diff([0, *stats.weibull_min(*x).cdf(np.sort(times)), 1]) + 1e-300).sum()

    options = {"xatol": 1e-9, "fatol": 1e-11, "maxfev": 9000}
    best = optimize.minimize(loss, (0.6, 4.99, 1), method="Nelder-Mead", options=options)
    ours = found["shape"], found.get("loc") or found["threshold"], found["scale"]
    assert_allclose(ours, best.x, rtol=1e-5)
    for sampler in ("nuts", "gibbs"):
        assert not cs.posterior(model, cs.Sample(times), sampler=sampler, seed=1).warnings


def test_wald_intervals_stay_where_the_density_starts_smoothly():
    fit = quietly(cs.mle, THRESHOLD, simulated("threshold(weibull)"))
    assert fit.estimates["shape"] > 2
    assert warned(fit, "Prefer profile ones")
    for kind in ("wald", "profile"):
        line = row(quietly(fit.summary), "threshold", interval=kind)
        assert line.lower < 4 < line.upper


def test_a_threshold_stops_at_zero():
    fit = quietly(cs.mle, cs.Model("threshold(lognormal)"), cs.read("carbon_fibres"))
    plain = cs.mle(cs.Model("lognormal"), cs.read("carbon_fibres"))
    assert_allclose(fit.values, [*plain.values, 0], rtol=1e-7)
    assert warned(fit, "edge threshold = 0")


def test_the_posterior_of_a_threshold_matches_quadrature():
    post = quietly(cs.posterior, cs.Model(SHIFTED.family, {"mean": "jeffreys"}), FLUID, seed=1)
    grid = np.linspace(0, 0.19, 2001)
    weights = (FLUID.count @ FLUID.lower - 19 * grid) ** -8
    line = row(quietly(post.summary), "threshold")
    assert abs(line.estimate - np.average(grid, weights=weights)) < 4 * line.mcse


def test_ties_at_the_first_failure_can_leave_no_posterior():
    times = np.ceil(10 + 3 * np.random.default_rng(1).weibull(0.8, 60))
    with pytest.raises(cs.NoEstimateError, match="as intervals"):
        cs.posterior(THRESHOLD, cs.Sample(times))
    assert quietly(cs.posterior, THRESHOLD, cs.Sample.from_intervals(times - 1, times), seed=1)


def test_a_parameter_named_mean_is_not_passed_off_as_the_mean_life():
    fit = quietly(cs.mle, SHIFTED, FLUID)
    assert any("residual_life(0)" in note for note in said(lambda: fit.summary(quantities="mean")))
    life = row(quietly(fit.summary, quantities="residual_life(0)"), "residual_life(0)")
    assert life.estimate == pytest.approx(0.19 + 8.635)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("cure", r"Write it as cure\(weibull\)"),
        ("cure(weibull", "Cannot read"),
        ("cure(weibull, gamma)", "one law"),
        ("mixture(weibull)", "two laws"),
        ("mixture(weibull, normal)", "same range"),
        ("mixture(cure(weibull), weibull)", "go round the mixture"),
        ("cure(competing(weibull))", "must come first"),
        ("cure(cure(weibull))", "already has one"),
        ("cure(weibul)", "Did you mean"),
        ("cure(kumaraswamy)", "without an end"),
        ("cure(laws.py:Burr)", "names and typed laws alone"),
        ("threshold(normal)", "positive times"),
        ("competing(normal)", "positive times"),
        ("competing(weibull, gamma)", "name each"),
        ("cure(" * 500 + ")" * 500, "too long"),
    ],
)
def test_a_text_is_refused(text, words):
    with pytest.raises(cs.InputError, match=words):
        cs.Model(text)


def test_a_threshold_takes_no_formula_and_no_prior_past_the_first_failure():
    with pytest.raises(cs.InputError, match="cannot have a formula"):
        cs.Model(THRESHOLD.family, formula="threshold ~ x")
    with pytest.raises(cs.InputError, match=r"failed at 0\.19"):
        cs.posterior(cs.Model(THRESHOLD.family, {"threshold": "uniform(1,2)"}), FLUID)


def test_a_start_that_is_no_parameter_is_refused():
    with pytest.raises(cs.InputError, match="is not one of them"):
        cs.Model("sf = exp(-(t / s - m)^c)")


@pytest.mark.parametrize(("power", "abrupt"), [(1.5, True), (4, False)])
def test_a_users_law_that_ends_abruptly_is_warned_of(power, abrupt):
    times = 3 * (1 - ((np.arange(300) + 0.5) / 300) ** (1 / power))
    fit = quietly(cs.mle, cs.Model("sf = (1 - t / b)^a"), cs.Sample(times))
    assert fit.estimates == pytest.approx({"b": 3, "a": power}, rel=0.15)
    assert warned(fit, "falls so steeply at b") == abrupt


def test_a_quantile_that_may_be_past_the_cured_share_is_named():
    fit = quietly(cs.mle, CURE, MELANOMA)  # The fraction's Wald limits are 0.31 and 0.74.
    (note,) = (n for n in said(lambda: fit.summary(quantiles=0.1)) if "may be infinite" in n)
    assert "that median may be" in note


def test_a_median_that_is_never_reached_has_a_profile_limit():
    """At that limit, the best law that has it as its median is z²/2 below the maximum."""
    time = stats.expon(scale=2).ppf((np.arange(22) + 0.5) / 22)
    sample = cs.Sample([*time, 15], [1] * 22 + [0], count=[1] * 22 + [28])
    fit = quietly(cs.mle, cs.Model("cure(exponential)"), sample)
    found = row(quietly(fit.summary, interval="profile"), "median")

    def loss(mean):
        share, law = 0.5 / stats.expon(scale=mean).cdf(found.lower), stats.expon(scale=mean)
        return -np.log(share * law.pdf(time)).sum() - 28 * np.log1p(-share * law.cdf(15))

    best = optimize.minimize_scalar(loss, bounds=(0.5, 3.5)).fun
    assert found.estimate == found.upper == np.inf
    assert 2 * (fit.loglik + best) == pytest.approx(stats.chi2.ppf(0.95, 1), rel=1e-3)


@pytest.mark.parametrize(("size", "cluster", "shape"), [(800, 40, 40), (5000, 150, 150)])
def test_a_tight_cluster_within_many_failures_is_found(size, cluster, shape):
    random, model = np.random.default_rng(6), cs.Model("mixture(weibull, weibull)")
    lives = np.append(
        100 * random.weibull(1.5, size - cluster), 60 * random.weibull(shape, cluster)
    )
    parts = (stats.weibull_min(k, scale=s).pdf(lives) for k, s in ((shape, 60), (1.5, 100)))
    at_the_truth = np.log(np.array([cluster, size - cluster]) / size @ [*parts]).sum()
    with cautions():
        assert cs.mle(model, cs.Sample(lives)).loglik > at_the_truth


def test_stuck_chains_have_no_modes_to_tell_apart():
    assert not has_several_modes(1e20 + np.tile([0.0, 16384.0], 50), 2)


@pytest.mark.parametrize("seed", range(8))
def test_a_faint_bump_within_many_failures_is_found(seed):
    random = np.random.default_rng(seed)
    narrow = random.random(3000) < 0.05
    times = np.where(narrow, 0.9 * random.weibull(12, 3000), 1.5 * random.weibull(1.5, 3000))
    parts = stats.weibull_min.pdf(times, [[12], [1.5]], scale=[[0.9], [1.5]])
    with cautions():
        fit = cs.mle(cs.Model("mixture(weibull, weibull)"), cs.Sample(times))
    assert fit.loglik > np.log([0.05, 0.95] @ parts).sum()


def test_boot_t_says_why_it_has_no_limits_before_the_threshold():
    sample = cs.Sample(100 + 50 * np.random.default_rng(1).weibull(3, 80))
    with cautions():
        boot = cs.bootstrap(cs.Model("threshold(weibull)"), sample, replicates=100, seed=1)
    with pytest.warns(cs.CensoringWarning, match=r"fails for reliability\(104\), so boot-t"):
        table = boot.summary(at=[104, 120], only="reliability", interval="boot-t")
    assert (table.upper - table.lower == 1).tolist() == [True, False]


def test_a_reliability_before_the_threshold_has_profile_limits():
    lives = 100 + 50 * np.random.default_rng(4).weibull(3, 100)
    with cautions():
        fit = cs.mle(cs.Model("threshold(weibull)"), cs.Sample(lives))
        line = fit.summary(at=107, only="reliability", interval="profile").iloc[0]

    def loss(point):
        shape, room = np.exp(point)
        scale = room * (-np.log(line.lower)) ** (-1 / shape)
        return -stats.weibull_min.logpdf(lives, shape, 107 - room, scale).sum()

    best = optimize.minimize(loss, [1, 2], method="Nelder-Mead").fun
    assert (line.estimate, line.upper) == (1, 1)
    assert 2 * (fit.loglik + best) == pytest.approx(stats.chi2.ppf(0.95, 1), rel=1e-2)
