"""Calibration by simulation, and coverage under a baseline that is not in the family."""

import numpy as np
import pytest
from scipy import stats

import censoring as cs
from censoring.checks.prior_draws import draw_priors
from censoring.modelling.problem import Problem
from censoring.solvers.chains import sampler_settings
from censoring.solvers.landscape import survey
from censoring.solvers.sampling import draw
from tests.hazards.support import line, trial
from tests.support import assert_near_level, cautions

pytestmark = pytest.mark.slow

SIZE, SLOPE = 96, {"hazard:arm": "normal(0,0.7)"}
COVARIATES = {"arm": np.arange(SIZE) % 2, "centre": np.arange(SIZE) // 12}
MODELS = {
    "frailty": cs.Model(
        "piecewise(1, 2, 4)",
        {"rate1": "lognormal(-1.5,0.5)", "hazard:sd(centre)": "gamma(3,6)", **SLOPE},
        formula="hazard ~ arm + (1|centre)",
    ),
    "spline": cs.Model(
        "spline(1, 2, 3.5, 6)", {"weight1": "lognormal(-1.5,0.5)", **SLOPE}, formula="hazard ~ arm"
    ),
}


def problem_of(model, lives):
    sample = cs.Sample(np.minimum(lives, 6), lives < 6, covariates=COVARIATES)
    return Problem(model, sample)


@pytest.mark.parametrize("name", MODELS)
def test_the_truth_ranks_uniformly_among_posterior_draws(name):
    """The weights after the first have their default priors, before the data can widen them."""
    random, runs, ranks = np.random.default_rng(0), 300, []
    blank = problem_of(MODELS[name], np.full(SIZE, 5.0))
    for seed, values in enumerate(draw_priors(blank, runs, random)):
        lives = blank.map.laws(values, np.arange(SIZE)).times(random.standard_exponential(SIZE))
        settings = sampler_settings("nuts", 250, 300, 2, seed, None)
        draws = draw(survey(problem_of(MODELS[name], lives)), "nuts", settings, False).values
        ranks.append((draws[:, ::10].reshape(50, -1)[:49] < values).sum(axis=0))
    for column in np.array(ranks).T:
        assert stats.chisquare(np.bincount(column // 5, minlength=10)).pvalue > 1e-4
        assert abs(column.mean() - 24.5) < 4 * np.sqrt((50**2 - 1) / 12 / runs)


@pytest.mark.parametrize("family", ["piecewise(1.5, 3, 5, 8)", "spline(3)"])
def test_the_ratio_has_its_coverage_and_the_chains_converge(family):
    model, holds, faults = cs.Model(family, formula="hazard ~ arm + age"), [], 0
    survival = 1 / (1 + (4 / 5) ** 2)
    asked = {"at": 4, "given": {"arm": "A", "age": 0}, "only": ["hazard ratio", "reliability"]}
    for seed in range(300):
        with cautions():
            sample = trial(120, seed)
            fit, post = cs.mle(model, sample), cs.posterior(model, sample, seed=seed)
            tables = (
                fit.summary(**asked, interval="wald"),
                post.summary(**asked, interval="equal-tailed"),
            )
        truths = {"hazard ratio:arm[B]": np.exp(0.7), "reliability(4)": survival}
        holds.append(
            [line(t, k).lower < x < line(t, k).upper for t in tables for k, x in truths.items()]
        )
        faults += bool(post.faults)
    print(family, np.mean(holds, axis=0), faults)
    assert faults <= 3
    for column in np.transpose(holds):
        assert_near_level(column, 0.95)


@pytest.mark.parametrize("family", ["piecewise(1.5, 3, 5, 8)", "spline(3)", "log-logistic"])
def test_the_test_of_proportional_hazards_has_its_size(family):
    model = cs.Model(family, formula="hazard ~ arm + age")
    with cautions():
        p = [
            cs.proportionality(model, trial(300, seed), replicates=0).p_value for seed in range(400)
        ]
    print(family, np.mean(np.less(p, 0.05), axis=0))
    for column in np.transpose(p):
        assert_near_level(column > 0.05, 0.95)
