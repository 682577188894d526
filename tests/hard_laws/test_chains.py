"""Default runs converge on curved ridges and on few batches, and to the right posterior."""

import numpy as np
import pytest
from scipy import special, stats

import censoring as cs
from censoring.solvers.objective import Objective
from tests.hard_laws import exact
from tests.hard_laws.samples import model_of, ordinary, truth_of
from tests.support import cautions

SHARES = np.array([0.05, 0.5, 0.95])


def quietly(model, sample, **options):
    with cautions():
        return cs.posterior(model, sample, **options)


def misses(post):
    """Return how far the draws' quantiles are from those by quadrature, in standard errors.

    The rule has a million quasi-random nodes, from a logistic law that is wider than the draws.
    """
    objective = Objective.posterior(post.problem, for_sampling=True)
    draws = objective.points(post.values.reshape(-1, post.values.shape[-1]))
    size = draws.shape[1]
    noise = special.logit(stats.qmc.Sobol(size, seed=0).random(2**20).clip(1e-12))
    nodes = draws.mean(axis=0) + noise @ np.linalg.cholesky(np.atleast_2d(np.cov(draws.T))).T
    logs = objective(nodes) - stats.logistic.logpdf(noise).sum(axis=1)
    weights = special.softmax(np.nan_to_num(logs, nan=-np.inf))
    found = np.array([weights @ (nodes < cut) for cut in np.quantile(draws, SHARES, axis=0)]).T
    effective = min(min(m.ess, m.tail_ess) for m in post.mixing)
    return (found - SHARES) / np.sqrt(SHARES * (1 - SHARES) * (1 / effective + weights @ weights))


@pytest.mark.parametrize("name", ["generalized-gamma", "Kumaraswamy-exponential"])
@pytest.mark.slow
def test_a_ridge_converges_to_what_quadrature_gives(name):
    post = quietly(model_of(name), ordinary(name, 0), seed=0)
    assert not post.faults
    assert abs(misses(post)).max() < 4


@pytest.mark.slow
@pytest.mark.parametrize("name", exact.TAILS)
def test_the_default_run_converges_on_ordinary_samples(name):
    posts = [quietly(model_of(name), ordinary(name, seed), seed=seed) for seed in range(20)]
    passed = [post for post in posts if not post.faults]
    errors = np.array([misses(post) for post in passed[:8]])
    print(name, len(passed), "passed,", sum(bool(post.care) for post in posts), "repeated")
    assert len(passed) >= 18
    assert abs(errors).max() < 5
    assert abs(errors.mean(axis=0)).max() < 4 / np.sqrt(len(errors))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["exponentiated-weibull", "Marshall-Olkin Weibull"])
def test_the_truth_has_a_uniform_rank_among_the_draws(name):
    generator, centre, ranks = np.random.default_rng(25), truth_of(name), []
    priors = {key: f"lognormal({np.log(value)},0.8)" for key, value in centre.items()}
    model = cs.Model(exact.family_text(name), priors)
    for seed in range(300):
        truth = {key: value * generator.lognormal(0, 0.8) for key, value in centre.items()}
        sample = cs.simulate(model, cs.Scheme.type2(40, 28), truth, seed=seed)
        post = quietly(model, sample, seed=seed, chains=2, draws=500)
        ranks.append((post.values < list(truth.values())).mean(axis=(0, 1)))
    assert min(stats.kstest(each, "uniform").pvalue for each in np.transpose(ranks)) > 0.002


def in_batches(count, seed):
    generator, batch = np.random.default_rng(seed), np.repeat(np.arange(count), 8)
    times = 100 * generator.lognormal(0, 0.3, count)[batch] * generator.weibull(2, len(batch))
    labels = [f"b{number}" for number in batch]
    return cs.Sample(times.clip(max=130), times < 130, covariates={"batch": labels})


@pytest.mark.slow
@pytest.mark.parametrize("count", [3, 4, 5])
def test_few_batches_converge(count):
    model = cs.Model("weibull", formula="scale ~ (1|batch)")
    posts = [quietly(model, in_batches(count, seed), seed=seed) for seed in range(20)]
    print(count, sum(not p.faults for p in posts), "passed,", sum(bool(p.care) for p in posts))
    assert sum(not post.faults for post in posts) >= 18
