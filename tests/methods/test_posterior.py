import arviz as az
import matplotlib.pyplot as plt
import numpy as np
import pymc as pm
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import censoring as cs
from tests.support import REFERENCE, Gompertz, cautions, ends, mixed_sample, row

FLUID = cs.datasets.load("fluid_progressive")
WEIBULL = cs.Model("weibull", {"shape": "gamma(2,1)", "scale": "gamma(2,0.1)"})
REFERENCE_MODELS = {
    "fluid_progressive.csv": WEIBULL,
    "bricks_adaptive.csv": cs.Model(
        "length-biased-log-logistic", {"shape": "gamma(2,4)", "scale": "jeffreys"}
    ),
    "pareto_joint.csv": cs.Model(
        "generalized-pareto", {"shape": "gamma(2,1)", "scale": "gamma(2,0.5)"}
    ),
    "dus_joint_simulated.csv": cs.Model(
        "dus-extreme-value", {"loc": "normal(0,1)", "scale": "gamma(0.001,0.001)"}
    ),
}
both_samplers = pytest.mark.parametrize("sampler", ["nuts", "gibbs"])


def draws_of(post, name, group=None):
    draws = post.datatree.posterior[name]
    return (draws.sel(group=group) if group else draws).to_numpy()


@both_samplers
@pytest.mark.parametrize("file", REFERENCE_MODELS)
def test_posterior_matches_the_reference(file, sampler):
    sample, draws = cs.datasets.load(file), {"nuts": 8000, "gibbs": 30_000}[sampler]
    with cautions():
        post = cs.posterior(REFERENCE_MODELS[file], sample, sampler=sampler, draws=draws, seed=1)
    assert all("diverged" in message for message in post.warnings)
    (entry,) = (value for key, value in REFERENCE[file].items() if "posterior" in key)
    table = post.summary()
    for group in sample.groups:
        for name, figures in entry.get(group, entry).items():
            line, values = row(table, name, group, "hpd"), draws_of(post, name, group)
            assert line.estimate == pytest.approx(figures["mean"], abs=4.5 * line.mcse)
            assert line.se == pytest.approx(figures["sd"], abs=4.5 * az.mcse(values, method="sd"))
            tails = ends(row(table, name, group, "equal-tailed"))
            errors = [az.mcse(values, method="quantile", prob=p) for p in (0.025, 0.975)]
            grid = 0.01 * figures["sd"]
            assert (
                abs(np.subtract(tails, figures["equal_tailed95"])) < 4.5 * np.array(errors) + grid
            ).all()
            # The ends of a shortest interval converge as the cube root of the number of draws.
            assert_allclose(
                ends(line), figures["hpd95"], atol=3 * line.se * line.ess ** (-1 / 3) + grid
            )


@both_samplers
def test_derived_quantities_match_the_conjugate_posterior(sampler):
    model = cs.Model("exponential", {"mean": pm.InverseGamma.dist(3, 10)})
    table = cs.posterior(model, FLUID, sampler=sampler, seed=2).summary(at=5, quantiles=0.1)
    a, b = 3 + 8, 10 + FLUID.count @ FLUID.lower
    means = {
        "mean": b / (a - 1),
        "quantile(0.1)": -np.log(0.9) * b / (a - 1),
        "reliability(5)": (b / (b + 5)) ** a,
        "hazard(5)": a / b,
    }
    for quantity, mean in means.items():
        line = row(table, quantity)
        assert line.estimate == pytest.approx(mean, abs=4.5 * line.mcse)
    assert list(table)[-3:] == ["ess", "r_hat", "mcse"]


@both_samplers
def test_the_seed_fixes_the_draws(sampler):
    with cautions():
        first = cs.posterior(WEIBULL, FLUID, sampler=sampler, draws=200)
        again, other = (
            cs.posterior(WEIBULL, FLUID, sampler=sampler, draws=200, seed=first.seed + step)
            for step in (0, 1)
        )
    assert draws_of(first, "shape").shape == (4, 200)
    assert_array_equal(draws_of(first, "shape"), draws_of(again, "shape"))
    assert not np.isin(draws_of(first, "shape"), draws_of(other, "shape")).any()
    assert len(set(draws_of(first, "shape")[:, -1])) == 4


def test_gibbs_is_tuned_during_burn_in_only():
    # On this posterior, with a deviation far from Laplace's, the first widths are poor.
    model, sample = cs.Model("exponential", {"mean": "lognormal(0,20)"}), cs.Sample([1e-3], [0])
    with cautions():
        tuned, untuned = (
            cs.posterior(model, sample, sampler="gibbs", tune=tune, draws=20_000, seed=1)
            for tune in (2000, 0)
        )
    assert tuned.acceptance["mean"] == pytest.approx(0.44, abs=0.04)
    accepted = untuned.datatree.sample_stats["accepted"].to_numpy()
    assert accepted[:, 10_000:].mean() < 0.37
    moved = np.diff(draws_of(untuned, "mean"), axis=1) != 0
    assert_array_equal(moved, accepted[:, 1:, 0])


@both_samplers
def test_arviz_works_on_the_datatree(sampler):
    sample = cs.datasets.load("fluid_joint")
    model = cs.Model("weibull", {"shape": "gamma(8,4)", "scale": "gamma(6,2)"}, shared="shape")
    tree = cs.posterior(model, sample, sampler=sampler, draws=2000, seed=1).datatree
    assert {"posterior", "sample_stats", "observed_data", "log_likelihood"} <= set(tree.children)
    assert list(az.summary(tree).index) == ["shape", "scale[X]", "scale[Y]"]
    assert az.loo(tree).n_data_points == 20
    draw = tree.posterior.isel(chain=1, draw=7)
    data = tree.constant_data
    law = stats.weibull_min(
        float(draw["shape"]), scale=draw["scale"].to_numpy()[data["group_index"]]
    )
    time = tree.observed_data["time"].to_numpy()
    expected = np.where(data["status"], law.logpdf(time), law.logsf(time))
    assert_allclose(tree.log_likelihood["time"][1, 7], expected)
    for plot in (az.plot_trace, az.plot_autocorr, az.plot_rank, az.plot_dist):
        assert plot(tree, backend="matplotlib").viz["figure"].item().axes
    plt.close("all")


def test_pointwise_terms_add_up_for_every_kind_of_row():
    sample = mixed_sample(cs.Law(Gompertz, shape=0.3, scale=2))
    tree = cs.posterior(cs.Model(Gompertz), sample, seed=1).datatree
    draw = {name: float(value[0, 0]) for name, value in tree.posterior.items()}
    total = cs.log_likelihood(Gompertz, sample, **draw).sum().eval()
    assert tree.log_likelihood["time"].shape == (4, 1000, sample.units)
    assert float(tree.log_likelihood["time"][0, 0].sum()) == pytest.approx(total)


def test_a_huge_count_gives_a_tree_without_pointwise_terms():
    sample = cs.Sample([1, 2, 3, 4], [1, 1, 1, 0], count=[9, 9, 9, 10**9])
    post = cs.posterior(cs.Model("exponential"), sample, seed=1)
    with pytest.warns(cs.CensoringWarning, match="no pointwise log likelihood"):
        assert "log_likelihood" not in post.datatree.children


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"sampler": "gibbs", "draws": 20, "tune": 0}, r"R-hat is .* try more draws"),
        ({"sampler": "gibbs", "draws": 100, "chains": 1}, r"effective draws .* Try more draws"),
        ({"target_accept": 0.05}, r"diverged.* Try a higher target_accept"),
    ],
)
def test_bad_chains_give_a_warning_that_says_what_to_try(arguments, words):
    with cautions(), pytest.warns(cs.CensoringWarning, match=words) as caught:
        post = cs.posterior(WEIBULL, FLUID, seed=1, **arguments)
    assert post.warnings == tuple(str(warning.message) for warning in caught)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("family", "priors", "failures", "proper"),
    [
        ("exponential", {"mean": "jeffreys"}, 0, False),
        ("exponential", {"mean": "jeffreys"}, 1, True),
        ("exponential", {"mean": "flat"}, 1, False),
        ("exponential", {"mean": "flat"}, 2, True),
        ("normal", {"loc": "flat", "scale": "jeffreys"}, 1, False),
        ("normal", {"loc": "flat", "scale": "jeffreys"}, 2, True),
        ("normal", {"loc": "flat", "scale": "flat"}, 2, False),
        ("normal", {"loc": "flat", "scale": "flat"}, 3, True),
        ("weibull", {"shape": "jeffreys", "scale": "jeffreys"}, 1, False),
        ("weibull", {"shape": "jeffreys", "scale": "jeffreys"}, 2, True),
        ("weibull", {"shape": "gamma(2,1)", "scale": "flat"}, 4, False),
    ],
)
def test_an_improper_posterior_is_refused(family, priors, failures, proper):
    sample = cs.Sample([1, 2.5, 3, 3.5, 5], np.arange(5) < failures)
    with cautions():
        if proper:
            post = cs.posterior(cs.Model(family, priors), sample, sampler="gibbs", draws=50, seed=1)
            assert np.isfinite(post.summary().lower).all()
        else:
            with pytest.raises(cs.InputError, match="would be improper"):
                cs.posterior(cs.Model(family, priors), sample, sampler="gibbs", seed=1)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"sampler": "hmc"}, "Unknown sampler"),
        ({"draws": 0}, "draws must be a whole number"),
        ({"chains": 1.5}, "chains must be"),
        ({"seed": -1}, "seed must be"),
        ({"draws": 10**7, "chains": 100}, "fewer draws"),
    ],
)
def test_bad_settings_are_refused(arguments, words):
    with pytest.raises(cs.InputError, match=words):
        cs.posterior(WEIBULL, FLUID, **arguments)
