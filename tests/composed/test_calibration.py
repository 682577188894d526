"""At a known truth, laws made of laws have calibrated posteriors and intervals that cover."""

import numpy as np
import pytest
from scipy import stats

import censoring as cs
from tests.composed.cases import PLAN, TRUTHS, quietly, simulated
from tests.formulas.test_calibration import assert_uniform

pytestmark = pytest.mark.slow

SHAPE, SHARE = (
    ("gamma(10,4)", stats.gamma(10, scale=0.25)),
    ("uniform(0.2,0.8)", stats.uniform(0.2, 0.6)),
)
SCALE = "lognormal(1,0.8)", stats.lognorm(0.8, scale=np.e)
WIDE = "gamma(4,2.5)", stats.gamma(4, scale=0.4)
PRIORS = dict(
    zip(
        TRUTHS,
        [
            [SHAPE, SCALE, WIDE, SCALE],
            [SHAPE, SCALE, SHARE],
            [SHAPE, SCALE, SHAPE, SCALE, SHARE],
            [WIDE, SCALE, ("gamma(4,2)", stats.gamma(4, scale=0.5))],
        ],
        strict=True,
    )
)


@pytest.mark.parametrize("sampler", ["nuts", "gibbs"])
@pytest.mark.parametrize("family", TRUTHS)
def test_the_truth_ranks_uniformly_among_posterior_draws(family, sampler):
    priors = dict(zip(TRUTHS[family], PRIORS[family], strict=True))
    model = cs.Model(family, {name: text for name, (text, _) in priors.items()})
    scheme, generator, shares = cs.Scheme(50, "2*5,0*24,10"), np.random.default_rng(1), []
    for seed in range(300):
        values = np.array([law.rvs(random_state=generator) for _, law in priors.values()])
        if "mixture" in family and np.diff(values[[1, 3]] * np.log(2) ** (1 / values[[0, 2]])) < 0:
            values = np.array([*values[[2, 3, 0, 1]], 1 - values[4]])
        sample = quietly(
            cs.simulate, model, scheme, dict(zip(priors, values, strict=True)), seed=seed
        )
        draws = {"nuts": 500, "gibbs": 3000}[sampler]
        post = quietly(
            cs.posterior, model, sample, sampler=sampler, chains=2, tune=300, draws=draws, seed=seed
        )
        shares.append((post.values < values).mean(axis=(0, 1)))
    assert_uniform(shares)


@pytest.mark.parametrize("family", TRUTHS)
def test_intervals_cover_under_the_default_priors(family):
    scheme = cs.Scheme(120, "2*10,0*79,10", stop_at=4) if "cure" in family else PLAN
    table = quietly(
        cs.study,
        cs.Model(family),
        scheme,
        TRUTHS[family],
        methods=["mle", "bootstrap", "gibbs"],
        interval=[
            "wald",
            *["profile", "boot-p"] * ("threshold" in family),
            "boot-t",
            "equal-tailed",
        ],
        quantiles=0.1,
        only=[*TRUTHS[family], "quantile"],
        replicates=300,
        bootstrap_replicates=199,
        chains=2,
        draws=2000,
        seed=1,
        workers=1,
    ).summary()
    print(table.pivot_table("coverage", "quantity", "interval").round(3), table.failed.max())
    error = (0.95 * 0.05 / 300) ** 0.5
    assert (abs(table.coverage - 0.95)[table.method == "gibbs"] < 3.5 * error).all()
    fit = quietly(cs.mle, cs.Model(family), simulated(family))
    for kind in table.interval[table.coverage <= 0.88]:
        assert f"95% {kind} intervals" in " ".join(fit.interval_warnings([], [kind]))


@pytest.mark.parametrize("shape", [0.5, 1, 1.5, 3, 8])
@pytest.mark.parametrize("size", [10, 50, 500])
def test_a_thresholds_samplers_mix_under_the_default_priors(shape, size):
    model, faults = cs.Model("threshold(weibull)"), 0
    for seed, start in enumerate([0.01, 1, 30] * 2):
        truth = {"shape": shape, "scale": 1, "threshold": start}
        sample = cs.simulate(model, cs.Scheme(size, failures=size * 4 // 5), truth, seed=seed)
        for sampler in ("nuts", "gibbs"):
            post = quietly(cs.posterior, model, sample, sampler=sampler, seed=seed)
            assert max(measure.r_hat for measure in post.mixing) < 1.05
            faults += bool(post.faults)
    print(shape, size, faults)
    assert faults <= 2
