"""Default priors under heavy censoring, priors on a quantile, and posteriors that are funnels."""

import arviz as az
import numpy as np
import pymc as pm
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import censoring as cs
from censoring.families.bundled import COMPARED
from censoring.modelling.problem import Problem
from censoring.solvers.objective import Objective
from censoring.solvers.search import first_guess
from tests.laws import SCALE_FREE
from tests.modelling.test_pymc import assert_kernels_equal_pymc
from tests.support import FIELD, Gompertz, cautions, ends, every_family, row

FLUID, WEIBULL = cs.read("fluid_progressive"), cs.Model("weibull")
both_samplers = pytest.mark.parametrize("sampler", ["nuts", "gibbs"])


def weibull_loglik(sample, shape, log_scale):
    z = shape[..., None] * (np.log(sample.lower) - log_scale[..., None])
    failed = np.isfinite(sample.upper)
    return (failed * (np.log(shape[..., None]) + z) - np.exp(z.clip(max=500))) @ sample.count


def assert_has_law(draws, grid, logs):
    """The shares of the draws below quantiles of the grid's law are within their errors."""
    order = np.argsort(grid, axis=None)
    cumulative = special.softmax(logs).ravel()[order].cumsum()
    for p in (0.025, 0.5, 0.975):
        below = 1.0 * (draws < grid.ravel()[order][np.searchsorted(cumulative, p)])
        assert below.mean() == pytest.approx(p, abs=4.5 * az.mcse(below) + 0.002)


@both_samplers
def test_infant_mortality_is_not_taken_for_wear_out(sampler):
    post = cs.posterior(WEIBULL, FIELD, sampler=sampler, seed=1)
    line = row(post.summary(), "shape", interval="equal-tailed")
    pivot = stats.gamma(14, scale=1 / np.log(1000 / FIELD.lower).sum())  # The classical law.
    assert_allclose([line.estimate, *ends(line)], [pivot.mean(), *pivot.interval(0.95)], atol=0.04)
    assert not post.warnings
    assert list(post.priors) == [
        "shape",
        f"cumulative_hazard({np.median(FIELD.upper[FIELD.has_failed]):g})",
    ]
    assert cs.map(WEIBULL, FIELD).estimates["shape"] < 0.72


@pytest.mark.parametrize("family", [n for n in COMPARED if n != "generalized-pareto"])
def test_the_defaults_stay_weak_in_every_family(family):
    """The generalized Pareto shape, left out here, is not known from so early a part of the law."""
    asked = {"at": [100, 900], "only": "reliability"}
    fit = cs.mle(cs.Model(family), FIELD)
    post = cs.posterior(cs.Model(family), FIELD, sampler="gibbs", seed=1)
    likelihood = Objective.likelihood(post.problem)
    typical = np.median(likelihood(likelihood.points(post.values[0])))
    assert 2 * (fit.loglik - typical) < 2.2  # The median of chi-square on 2 is 1.39.
    ours, theirs = post.summary(**asked, interval="hpd"), fit.summary(**asked)
    assert (abs(ours.posterior_median - theirs.estimate) < 0.5 * theirs.se).all()


@pytest.mark.parametrize(
    "model",
    [
        cs.Model("weibull", fixed={"shape": 0.3}),
        cs.Model("weibull", bounds={"scale": (10, None)}),
        cs.Model("weibull", {"shape": "gamma(1,0.1)"}),
    ],
    ids=["fixed", "bounded", "given"],
)
def test_the_default_of_the_scale_stays_weak_in_other_models(model):
    post, fit = cs.posterior(model, FIELD, seed=1), cs.mle(model, FIELD)
    line = row(fit.summary(), "scale")
    gap = np.log(row(post.summary(), "scale").posterior_median / line.estimate)
    assert abs(gap) < 0.5 * line.se / line.estimate


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_defaults_follow_the_unit_under_heavy_censoring(unit):
    scaled = cs.Sample.from_intervals(FIELD.lower * unit, FIELD.upper * unit, count=FIELD.count)
    ours, theirs = (cs.map(WEIBULL, sample).estimates for sample in (scaled, FIELD))
    assert ours == pytest.approx({"shape": theirs["shape"], "scale": theirs["scale"] * unit})


@both_samplers
@pytest.mark.parametrize(
    ("text", "law"),
    [
        ("lognormal(1,0.3)", stats.lognorm(0.3, scale=np.e)),
        ("uniform(0.1,6)", stats.uniform(0.1, 5.9)),
    ],
)
def test_a_prior_on_a_quantile_matches_quadrature(text, law, sampler):
    model = cs.Model("weibull", {"shape": "gamma(2,1)", "quantile(0.1)": text})
    post = cs.posterior(model, FLUID, sampler=sampler, seed=1)
    levels = np.linspace(0, 1, 802)[1:-1]
    shape, b10 = np.meshgrid(stats.gamma(2).ppf(levels), law.ppf(levels))
    log_scale = np.log(b10) - np.log(-np.log(0.9)) / shape
    logs, draws = weibull_loglik(FLUID, shape, log_scale), post.datatree.posterior
    assert_has_law(draws["shape"].to_numpy(), shape, logs)
    assert_has_law(np.log(draws["scale"].to_numpy()), log_scale, logs)
    assert post.priors["quantile(0.1)"] == text


@both_samplers
def test_a_funnel_is_sampled_to_its_end(sampler):
    sample = cs.Sample([900, 300, 450, 700, 880], [1, 0, 0, 0, 0])
    with cautions():
        post = cs.posterior(WEIBULL, sample, sampler=sampler, draws=10_000, seed=1)
    few, unbounded = post.warnings
    assert "only one failure" in few
    assert "set no upper limit" in unbounded
    # The grid is over the log shape, and the log cumulative hazard at 900.
    log_shape, hazard = np.meshgrid(np.linspace(-8, 14, 2000), np.linspace(-20, 4, 1500))
    log_scale = np.log(900) - hazard / np.exp(log_shape)
    logs = weibull_loglik(sample, np.exp(log_shape), log_scale) - log_shape
    logs -= (log_shape**2 + (log_scale - np.log(sample.lower).mean()) ** 2) / 12.5
    assert_has_law(np.log(post.values[..., 0]), log_shape, logs)
    assert row(post.summary(), "shape", interval="equal-tailed").upper == pytest.approx(
        490, rel=0.3
    )


def two_groups():
    times = [*FIELD.lower, 120, 340, 560, 610, 830, 900]
    counts = [*FIELD.count, 1, 1, 1, 1, 1, 400]
    status = [*np.isfinite(FIELD.upper), 1, 1, 1, 1, 1, 0]
    return cs.Sample(times, status, count=counts, group=["A"] * 15 + ["B"] * 6)


def assert_derivatives_match_differences(objective):
    point = objective.climb(first_guess(objective))[2] + 0.1
    value, gradient, hessian = objective.derivatives(point)
    assert value == pytest.approx(objective(point[None])[0])
    for j, step in enumerate(1e-5 * np.eye(len(point))):
        up, down = objective.derivatives(point + step), objective.derivatives(point - step)
        assert gradient[j] == pytest.approx((up[0] - down[0]) / 2e-5, rel=1e-5, abs=1e-6)
        assert_allclose(hessian[j], (up[1] - down[1]) / 2e-5, rtol=1e-5, atol=1e-6)
    return point


@pytest.mark.parametrize("family", ["weibull", "lognormal", "normal", "gamma", Gompertz])
def test_derivatives_through_a_cumulative_hazard_match_differences(family):
    model = cs.Model(family)
    problem = Problem(model, FIELD)
    objective = Objective.posterior(problem, for_sampling=True)
    point = assert_derivatives_match_differences(objective)
    law = cs.Law(family, **dict(zip(model.family.names, objective.values(point), strict=True)))
    ((j, age),) = ((j, u.anchor.age) for j, u in enumerate(objective.unknowns) if u.anchor)
    assert -np.log(law.sf(age)) == pytest.approx(objective.stated(point)[j])
    assert_allclose(problem.restatement.state(objective.values(point)), objective.stated(point))


@pytest.mark.parametrize(("end", "anchor", "degrees"), [(40, "quantile", 3), (50, "cumul", 4)])
def test_the_shape_has_its_classical_limits_however_the_test_ended(end, anchor, degrees):
    """With so few of the units failed, shape * sum(log(end / time)) is a gamma pivot."""
    times = np.array([9, 21, 33, 40])
    sample = cs.Sample([*times, end], [1, 1, 1, 1, 0], count=[1, 1, 1, 1, 10_000])
    post = cs.posterior(WEIBULL, sample, seed=1, draws=4000)
    assert list(post.priors)[1].startswith(anchor)
    pivot = stats.gamma(degrees, scale=1 / np.log(end / times).sum())
    shares = [np.mean(post.values[..., 0] < limit) for limit in pivot.ppf([0.1, 0.5, 0.9])]
    assert_allclose(shares, [0.1, 0.5, 0.9], atol=0.05)  # A failure more would move 0.5 by 0.2.


@pytest.mark.parametrize("family", [*every_family(*SCALE_FREE, "inverse-gaussian"), Gompertz])
def test_derivatives_through_a_quantile_match_differences(family):
    model = cs.Model(family, {"quantile(0.2)": "gamma(3,2)"})
    objective = Objective.posterior(Problem(model, FLUID), for_sampling=True)
    point = assert_derivatives_match_differences(objective)
    law = cs.Law(family, **dict(zip(model.family.names, objective.values(point), strict=True)))
    (stated,) = (j for j, unknown in enumerate(objective.unknowns) if unknown.anchor)
    assert law.cdf(objective.stated(point)[stated]) == pytest.approx(0.2)


@pytest.mark.parametrize(
    "model",
    [
        WEIBULL,
        cs.Model("gamma", shared="shape"),
        cs.Model("normal", {"quantile(0.001)": "normal(900,500)"}),
        cs.Model("lognormal", {"median": {"B": pm.Gamma.dist(2, 1e-4)}}, shared="sigma"),
        cs.Model("weibull", shared="scale"),
        cs.Model("inverted-exponentiated-rayleigh", shared=["alpha", "beta"]),
    ],
    ids=repr,
)
@pytest.mark.slow
def test_the_pymc_model_has_the_same_priors(model):
    assert_kernels_equal_pymc(model, two_groups())


@pytest.mark.slow
@pytest.mark.parametrize("family", ["weibull", "gamma"])
def test_pymc_samples_the_field_data(family):
    with cs.Model(family).pymc(FIELD):
        tree = pm.sample(random_seed=1, quiet=True, target_accept=0.95)  # As in cs.posterior.
    assert float(tree.posterior["shape"].mean()) == pytest.approx(0.715, abs=0.02)
    assert not cs.from_datatree(cs.Model(family), FIELD, tree).warnings


def test_a_flat_prior_on_a_quantile_gives_the_mle():
    model = cs.Model("weibull", {"shape": "flat", "quantile(0.1)": "flat"})
    asked = {"at": 3, "quantiles": 0.1, "interval": ["wald", "profile"]}
    mode, fit = cs.map(model, FLUID), cs.mle(model, FLUID)
    columns = ["estimate", "se", "lower", "upper"]
    assert_allclose(mode.summary(**asked)[columns], fit.summary(**asked)[columns], rtol=1e-4)
    assert_allclose(mode.covariance, fit.covariance, rtol=1e-6)
    assert mode.loglik == pytest.approx(fit.loglik)
    assert cs.plots.profiles(mode)[1].get_xlabel() == "quantile(0.1)"


def test_prior_draws_follow_a_prior_on_a_quantile():
    model = cs.Model("weibull", {"shape": "gamma(9,3)", "quantile(0.5)": "uniform(3,3.001)"})
    check = cs.prior_predictive(model, cs.Sample(np.arange(1, 402)), replicates=50, seed=1)
    assert check.summary().set_index("statistic")["median"]["middle failure"] == pytest.approx(
        3, rel=0.02
    )


@pytest.mark.slow
def test_a_prior_on_a_quantile_in_a_command_and_a_file(command):
    run = command(
        "fit fluid_progressive --family weibull --prior 'quantile(0.1)=lognormal(0,0.01)'"
        " --quantile 0.1 --method map,gibbs --json --seed 1 --out results"
    )
    assert_allclose(run.table[run.table.quantity == "quantile(0.1)"].estimate, 1, rtol=0.01)
    assert cs.load("results/gibbs.nc").priors["quantile(0.1)"] == "lognormal(0,0.01)"
    (fit := cs.map(WEIBULL, FIELD)).save("map.nc")
    assert repr(cs.load("map.nc")) == repr(fit)


@pytest.mark.parametrize(
    ("family", "priors", "more", "words"),
    [
        ("weibull", {"quantile(10)": "flat"}, {}, "between 0 and 1"),
        ("weibull", {"quantile(0.1)": "flat", "scale": "flat"}, {}, "Give one prior"),
        ("weibull", {"quantile(0.1)": "flat", "median": "flat"}, {}, "Give one prior"),
        ("weibull", {"quantile(0.1)": "flat"}, {"fixed": {"scale": 1}}, "needs scale to be free"),
        ("weibull", {"quantile(0.1)": "uniform(-2,-1)"}, {}, "gives no weight"),
        ("weibull", {"quantile(0.1)": "flat"}, {"shared": "scale"}, "share scale but not"),
        ("exponentiated-pareto", {"quantile(0.1)": "flat"}, {}, "has none"),
    ],
)
def test_a_prior_on_a_quantile_that_cannot_hold_is_refused(family, priors, more, words):
    with pytest.raises(cs.InputError, match=words):
        cs.map(cs.Model(family, priors, **more), two_groups())
