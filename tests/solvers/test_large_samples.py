"""The short cuts for large samples leave the answers as they are."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import censoring as cs


@pytest.mark.parametrize("order", [np.argsort, lambda times: np.arange(len(times))])
@pytest.mark.parametrize("weighted", [False, True])
def test_the_maximum_solves_the_weibull_equations(order, weighted):
    lives = cs.Law("weibull", shape=0.7, scale=3e5).random((2, 60_000), seed=1)
    rows = order(lives.min(axis=0))
    time, failed = lives.min(axis=0)[rows] / 1e5, (lives[0] < lives[1])[rows]
    count = 1 + weighted * 500 * (rows % 1000 == 1)

    def score(shape):
        mean_log = np.average(np.log(time), weights=count * failed)
        return 1 / shape + mean_log - np.average(np.log(time), weights=count * time**shape)

    shape = optimize.brentq(score, 0.1, 5, xtol=1e-14)
    scale = 1e5 * (count @ time**shape / (count @ failed)) ** (1 / shape)
    fit = cs.mle(cs.Model("weibull"), cs.Sample(1e5 * time, failed, count=count))
    assert_allclose([*fit.estimates.values()], [shape, scale], rtol=1e-8)


def test_pointwise_terms_are_worked_out_when_they_are_read(monkeypatch):
    sample = cs.Sample([1.0, 2.0, 2.5, 4.0, 5.0], [1, 1, 1, 1, 0], count=[1, 2, 1, 1, 3])
    post = cs.posterior(cs.Model("weibull"), sample, sampler="gibbs", seed=1)
    with monkeypatch.context() as patch:
        patch.setattr("censoring.modelling.terms.Terms.of_each_unit", pytest.fail)
        tree = post.datatree
    shape, scale = (tree.posterior[name].to_numpy()[..., None] for name in ("shape", "scale"))
    law, time = stats.weibull_min(shape, scale=scale), np.repeat(sample.lower, sample.count)
    expected, terms = (
        np.where(time < 5, law.logpdf(time), law.logsf(time)),
        tree.log_likelihood.time,
    )
    for part in (np.s_[1, 7, 2], np.s_[:, 5:9, ::-2], np.s_[0, :, [6, 1]], np.s_[...]):
        assert_allclose(
            terms[part],
            expected[part].T if part == np.s_[0, :, [6, 1]] else expected[part],
            rtol=1e-9,
        )


@pytest.mark.parametrize(("size", "rate"), [(20, 0.95), (20_000, 0.85)])
def test_nuts_takes_long_steps_only_on_a_normal_posterior(size, rate):
    sample = cs.Sample(cs.Law("weibull", shape=2, scale=3).random(size, seed=1))
    post = cs.posterior(cs.Model("weibull"), sample, chains=2, seed=1)
    assert post.statistics["acceptance_rate"].mean() == pytest.approx(rate, abs=0.035)
