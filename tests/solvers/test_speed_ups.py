"""What is done to save time gives the answers of the plain way."""

from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import censoring as cs
from censoring.modelling.problem import Problem
from censoring.solvers.chains import sampler_settings
from censoring.solvers.condensing import condensed
from censoring.solvers.objective import Objective
from censoring.solvers.sampling import draw, prepare
from tests.support import cautions

WEIBULL = cs.Model("weibull")


def field(size=4000, digits=9):
    random = np.random.default_rng(0)
    lives, ends = 3 * random.weibull(2, size), random.uniform(0.5, 5, size)
    time = np.minimum(lives, ends).round(digits) + 0.01
    entry = np.where(random.random(size) < 0.3, time * random.random(size), 0)
    return cs.Sample(time, lives < ends, entry=entry, count=random.integers(1, 4, size))


@pytest.mark.parametrize("digits", [9, 1])
def test_a_condensed_likelihood_is_scipys_of_all_the_rows(digits):
    sample = field(digits=digits)
    few = condensed(Objective.likelihood(Problem(WEIBULL, sample)))
    assert few.target.terms.shape[1] < 300
    for shape, scale in ((2, 3), (0.6, 9), (4, 3)):
        law = stats.weibull_min(shape, scale=scale)
        logs = np.where(sample.has_failed, law.logpdf(sample.lower), law.logsf(sample.lower))
        expected = sample.count @ (logs - law.logsf(sample.entry))
        assert few(np.log([[shape, scale]]))[0] == pytest.approx(expected, abs=1e-3)


def test_draws_are_made_again_if_the_condensed_posterior_is_off():
    problem, settings = Problem(WEIBULL, field()), sampler_settings("nuts", 500, 300, 2, 1, None)
    landscape = prepare(problem, settings)
    right = draw(landscape, "nuts", settings, False)
    assert landscape.whole
    assert landscape.is_faithful(right.points)
    terms = landscape.objective.target.terms.copy()
    terms[0] *= 4  # This posterior is half as wide.
    wrong = replace(landscape.objective, target=landscape.objective.target._replace(terms=terms))
    again = draw(replace(landscape, objective=wrong), "nuts", settings, False)
    assert_allclose(again.values.std(axis=(0, 1)), right.values.std(axis=(0, 1)), rtol=0.2)


def test_a_law_with_knots_is_not_condensed():
    whole = Objective.likelihood(Problem(cs.Model("piecewise(3, 4)"), field()))
    assert condensed(whole) is whole


@pytest.mark.parametrize("by_scheme", [True, False])
def test_a_long_bootstrap_is_the_same_on_any_number_of_threads(by_scheme):
    scheme = cs.Scheme(500, "0*100,2*100,0*100")
    sample = (
        cs.simulate(WEIBULL, scheme, {"shape": 2, "scale": 3}, seed=1) if by_scheme else field(500)
    )
    tables = []
    for threads in (1, 3):
        with (
            mock.patch("censoring.solvers.replicates.cores", return_value=threads),
            mock.patch("censoring.solvers.replicates.has_spare_cores", return_value=True),
        ):
            tables.append(cs.bootstrap(WEIBULL, sample, replicates=1001, seed=1).to_frame())
    assert_array_equal(*tables)
    assert tables[0]["shape"].nunique() == 1001


@pytest.mark.slow
@pytest.mark.parametrize("spread", [0, 0.5])
def test_many_batches_take_short_steps_whether_they_differ_or_not(spread):
    random, batch = np.random.default_rng(1), np.arange(3000) % 30
    shape, scale = np.exp(1 + spread * random.standard_normal((2, 30)))[:, batch]
    sample = cs.Sample(scale * random.weibull(shape), 1, covariates={"batch": batch})
    model = cs.Model("weibull", formula=["shape ~ (1|batch)", "scale ~ (1|batch)"])
    with cautions():
        post = cs.posterior(model, sample, draws=1000, seed=1)
    assert not post.faults
    assert post.statistics["n_steps"].mean() < 32
    table = post.summary(only=["shape:sd(batch)", "scale:sd(batch)"], interval="hpd")
    truths = np.log([shape[:30], scale[:30]]).std(axis=1)
    assert (abs(table.estimate - truths) < 3 * table.se).all()
