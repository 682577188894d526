"""Calibration by simulation. Run it with ``pytest -m slow -s -n 0`` to see the coverages."""

import numpy as np
import pytest
from censoring.models import block_inverted_pareto as blocks
from censoring.models import dus_extreme_value, generalized_pareto, two_exponentials
from censoring.models import length_biased_log_logistic as bricks
from scipy import stats

import censoring as cs
from censoring.checks.prior_draws import draw_priors
from censoring.modelling.problem import Problem
from censoring.schemes.engine import Engine
from tests.support import cautions, lives_of_law

pytestmark = pytest.mark.slow

PROPER = {
    dus_extreme_value: dus_extreme_value.model(**dus_extreme_value.INFORMATIVE),
    bricks: bricks.model(8, 2, scale_prior="lognormal(1.2,0.3)"),
    generalized_pareto: generalized_pareto.model(),
    two_exponentials: two_exponentials.model(),
    blocks: blocks.model((7, 2), (9, 4)),
}


@pytest.mark.parametrize("sampler", ["nuts", "gibbs"])
@pytest.mark.parametrize("module", PROPER, ids=lambda module: module.__name__.split(".")[-1])
def test_the_truth_ranks_uniformly_among_posterior_draws(module, sampler):
    model, data, runs = PROPER[module], module.data(), 300
    problem, ranks = Problem(model, data), []
    draws, stride = (250, 10) if sampler == "nuts" else (1500, 60)
    for seed, values in enumerate(draw_priors(problem, runs, np.random.default_rng(0))):
        truth = {name: value.tolist() for name, value in problem.map.by_name(values).items()}
        sample = cs.simulate(model, data.scheme, truth, seed=seed)
        with cautions():
            post = cs.posterior(
                model, sample, sampler=sampler, draws=draws, tune=300, chains=2, seed=seed
            )
        ranks.append((post.values[:, ::stride].reshape(50, -1)[:49] < values).sum(axis=0))
    for column in np.array(ranks).T:
        assert stats.chisquare(np.bincount(column // 5, minlength=10)).pvalue > 1e-4
        assert abs(column.mean() - 24.5) < 4 * np.sqrt((50**2 - 1) / 12 / runs)


def assert_near_nominal(label, covered, allowance):
    error = np.sqrt(0.95 * 0.05 / len(covered))
    print(
        f"{label}: {np.mean(covered, axis=0).round(3)} in {len(covered)} tests, error {error:.3f}"
    )
    assert (abs(np.mean(covered, axis=0) - 0.95) < 4 * error + allowance).all()


def test_coverage_of_exact_intervals():
    scheme, means = two_exponentials.scheme(removals="0*15,4", stop_at=3), np.array([1.75, 3.0])
    runs = Engine(scheme).run(
        lives_of_law(cs.families.get("exponential"), means[:, None]), np.random.default_rng(0), 1000
    )
    covered = []
    for estimates in (runs.time_on_test / runs.failures.clip(1))[runs.failures.all(axis=1)]:
        # The interval holds the truth just if the estimate is in the middle of its law there.
        laws = [cs.exact_law(scheme, np.where([g == 0, g == 1], means, estimates)) for g in (0, 1)]
        covered.append([0.025 < laws[g].cdf(estimates[g], g) < 0.975 for g in (0, 1)])
    assert_near_nominal("exact, both means", covered, 0)


@pytest.mark.parametrize(
    ("model", "scheme", "truth"),
    [
        (blocks.model(), blocks.scheme(plan=1), {"alpha": 3.5, "beta": 2.25}),
        (
            cs.Model("weibull"),
            cs.Scheme(19, "0,0,3,0,3,0,0,5", adapt_after=0.5),
            {"shape": 1.5, "scale": 1},
        ),
    ],
    ids=["blocks", "weibull"],
)
def test_coverage_of_generalized_intervals(model, scheme, truth):
    law, covered = cs.Law(model.family, **truth), []
    values = truth | {
        "median": law.quantile(0.5),
        "reliability(0.75)": law.sf(0.75),
        "hazard(0.75)": law.hazard(0.75),
    }
    for seed in range(2000):
        with cautions():
            result = cs.pivotal(
                model, cs.simulate(model, scheme, truth, seed=seed), draws=2000, seed=seed
            )
            table = result.summary(at=0.75).drop_duplicates("quantity")
        covered.append(
            [line.lower < values[line.quantity] < line.upper for line in table.itertuples()]
        )
    assert_near_nominal(f"generalized, {', '.join(table.quantity)}", covered, 0)


def test_exact_intervals_finish_for_the_papers_largest_test():
    scheme = cs.Scheme((35, 40), "1*23,0*29", stop_at=2, min_failures=37)
    sample = cs.simulate(cs.Model("exponential"), scheme, {"mean": 1.5}, seed=1)
    result = cs.exact(cs.Model("exponential"), sample)
    ours, profile = result.summary(), result.fit.summary(interval="profile")
    np.testing.assert_allclose(ours[["lower", "upper"]], profile[["lower", "upper"]], rtol=0.08)
