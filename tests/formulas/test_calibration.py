"""At a known truth, posteriors with formulas are calibrated and intervals cover."""

import numpy as np
import pytest
from censoring.models import block_inverted_pareto_pooled as pooled
from scipy import stats

import censoring as cs
from tests.formulas.cases import BLOCKS, LEVELS, POWER, STEPS, TRUTH
from tests.support import cautions

pytestmark = pytest.mark.slow
PRIORS = {
    "shape": ("gamma(8,5)", stats.gamma(8, scale=0.2)),
    "scale:intercept": ("normal(1.5,0.3)", stats.norm(1.5, 0.3)),
    "scale:x": ("normal(-0.5,0.3)", stats.norm(-0.5, 0.3)),
    "scale:sd(group)": ("gamma(2,4)", stats.gamma(2, scale=0.25)),
}
SMALL = cs.Scheme(8, "1,0,1,0,0,0")
TESTS = {
    "regression": ("x", cs.Scheme.blocks([SMALL] * 3), {"covariates": {"x": [0, 1, 2]}}),
    "steps": ("x", cs.Scheme(30, "2,0*9,3,0*14"), {"steps": {"x": {0: 0, 1.5: 1, 3: 2}}}),
    "batches": (
        "x + (1|group)",
        cs.Scheme.blocks([SMALL] * 6),
        {"covariates": {"x": [0, 1, 2] * 2}},
    ),
}


def assert_uniform(shares):
    """Test the ranks of the truth, both in place and in spread."""
    for own in np.transpose(shares):
        assert stats.kstest(own, "uniform").pvalue > 0.001
        assert stats.kstest(abs(2 * own - 1), "uniform").pvalue > 0.001


@pytest.mark.parametrize(
    ("test", "sampler"),
    [(test, sampler) for test in TESTS for sampler in ("nuts", "gibbs")][:-1],
)
def test_the_truth_ranks_uniformly_among_posterior_draws(test, sampler):
    right, scheme, stresses = TESTS[test]
    priors = dict(list(PRIORS.items())[: 3 + (test == "batches")])
    model = cs.Model("weibull", {k: v[0] for k, v in priors.items()}, formula=f"scale ~ {right}")
    generator, shares = np.random.default_rng(1), []
    for seed in range(300):
        truth = {name: law.rvs(random_state=generator) for name, (_, law) in priors.items()}
        sample = cs.simulate(model, scheme, truth, seed=seed, **stresses)
        with cautions():
            post = cs.posterior(
                model, sample, sampler=sampler, chains=1, tune=300, draws=600, seed=seed
            )
        shares.append((post.values[0, :, : len(truth)] < [*truth.values()]).mean(axis=0))
    assert_uniform(shares)


@pytest.mark.parametrize("sampler", ["nuts", "gibbs"])
def test_the_pooled_block_model_is_calibrated(sampler):
    generator, shares = np.random.default_rng(2), []
    priors, scheme = (
        {"centre": (12, 4), "spread": 0.5, "beta": (9, 4)},
        cs.Scheme.blocks([SMALL] * 4),
    )
    for seed in range(300):
        effects = abs(generator.normal(0, 0.5)) * generator.standard_normal(4)
        alpha, beta = generator.gamma(12, 1 / 4) * np.exp(effects), generator.gamma(9, 1 / 4)
        sample = cs.simulate(pooled.model(), scheme, {"alpha": alpha, "beta": beta}, seed=seed)
        with cautions():
            post = pooled.posterior(
                sample, sampler=sampler, chains=1, tune=300, draws=1000, seed=seed, **priors
            )
        shares.append((post.values[0] < [*alpha, beta]).mean(axis=0))
    assert_uniform(shares)


@pytest.mark.parametrize(
    ("scheme", "stresses"),
    [
        (BLOCKS, {"covariates": LEVELS}),
        (cs.Scheme.blocks([cs.Scheme(30, stop_at=2)] * 3), {"covariates": LEVELS}),
        (cs.Scheme(60, failures=50), {"steps": STEPS}),
    ],
    ids=["progressive blocks", "timed blocks", "steps"],
)
def test_the_b10_life_at_use_is_covered(scheme, stresses):
    with cautions():
        table = cs.study(
            POWER,
            scheme,
            TRUTH,
            methods=["mle", "bootstrap", "gibbs"],
            interval=["wald", "profile", "boot-t", "equal-tailed"],
            given={"kv": 20},
            quantiles=0.1,
            only="quantile",
            replicates=400,
            bootstrap_replicates=199,
            draws=500,
            chains=2,
            seed=1,
            workers=1,
            **stresses,
        ).summary()
    print(table[["interval", "coverage", "failed", "unconverged"]])
    assert (abs(table.coverage - 0.95) < 3.5 * (0.95 * 0.05 / 400) ** 0.5).all()


@pytest.mark.parametrize("case", ["blocks", "steps", "continuous", "inspected"])
def test_a_true_model_is_rejected_about_once_in_twenty(case):
    spread = {"covariates": {"kv": np.linspace(30, 44, 60)}}
    scheme, stresses = {
        "blocks": (BLOCKS, {"covariates": LEVELS}),
        "steps": (cs.Scheme(60, stop_at=5), {"steps": STEPS}),
        "continuous": (cs.Scheme(60, stop_at=5), spread),
        "inspected": (cs.Scheme(60, inspect_at=[1, 2, 3, 5]), spread),
    }[case]
    p_values = []
    for seed in range(200):
        sample = cs.simulate(POWER, scheme, TRUTH, seed=seed, **stresses)
        sample = sample if case == "blocks" else sample.amended(scheme=None)
        with cautions():
            p_values.append(cs.goodness_of_fit(POWER, sample, replicates=39, seed=seed).p_value[1])
    print(case, np.mean(np.array(p_values) <= 0.05))
    assert stats.binomtest(int((np.array(p_values) <= 0.05).sum()), 200, 0.05).pvalue > 0.002
