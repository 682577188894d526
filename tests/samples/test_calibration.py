"""Intervals cover at a known truth, under right truncation and with units in several rows."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import censoring as cs
from tests.samples import test_spells
from tests.support import cautions

pytestmark = pytest.mark.slow
TESTS = 400


def returns(seed):
    """Return the failures among 150 units that were sold over 20 months, and seen since."""
    random = np.random.default_rng(seed)
    lives, watched = 10 * random.weibull(2, 150), random.uniform(5, 25, 150)
    return cs.Sample(lives[lives < watched], truncated_at=watched[lives < watched])


def late_returns(seed):
    """Return lives at two stresses, which were seen only within a window of ages."""
    random, x = np.random.default_rng(seed), np.repeat([0, 1], 50)
    law = stats.weibull_min(2, scale=10 * np.exp(-0.4 * x))
    entry, limit = random.uniform(0, 3, 100), random.uniform(10, 25, 100)
    lives = law.ppf(random.uniform(law.cdf(entry), law.cdf(limit)))
    return cs.Sample(lives, entry=entry, truncated_at=limit, covariates={"x": x})


CASES = {
    "right truncation": (returns, None, {"shape": 2, "scale": 10}),
    "both truncations": (late_returns, "scale ~ x", {"shape": 2, "scale:x": -0.4}),
    "several rows": (
        lambda seed: cs.read(test_spells.simulated(100, seed)),
        "scale ~ treated",
        {"shape": 1.5, "scale:intercept": np.log(10), "scale:treated": 0.7},
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_posterior_and_the_bootstrap_cover(case):
    simulate, formula, truth = CASES[case]
    model, tables = cs.Model("weibull", formula=formula), []
    for seed in range(TESTS):
        sample = simulate(seed)
        with cautions():
            post = cs.posterior(model, sample, chains=2, tune=300, draws=600, seed=seed)
            boot = cs.bootstrap(model, sample, replicates=399, seed=seed)
            tables += [post.summary(only=truth, interval="equal-tailed"), boot.summary(only=truth)]
    table = pd.concat(tables)
    true = table["quantity"].map(truth)
    holds = (table["lower"] <= true) & (true <= table["upper"])
    coverage = holds.groupby([table["interval"], table["quantity"]]).mean()
    print(case, coverage.unstack(), sep="\n")
    error = np.sqrt(0.95 * 0.05 / TESTS)
    if "truncation" in case:
        # So skewed a likelihood is far from large samples, and boot-t says that it falls short.
        assert any("boot-t" in text for text in boot.warnings)
        assert (coverage.drop("boot-t") > 0.9 - error).all()
    else:
        assert (abs(coverage - 0.95) < 3.5 * error).all()
