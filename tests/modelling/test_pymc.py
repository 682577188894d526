"""The PyMC model: it equals the kernels, it samples by hand, and its likelihood travels."""

import arviz as az
import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import censoring as cs
from censoring.modelling.problem import Problem
from censoring.solvers.objective import Objective
from censoring.solvers.search import search
from censoring.solvers.weak_priors import with_weak_priors
from tests.laws import CASES
from tests.support import REFERENCE, Gompertz, every_family, mixed_sample

FLUID = cs.datasets.load("fluid_progressive")


def assert_kernels_equal_pymc(model, sample, mode="FAST_COMPILE"):
    built, problem = model.pymc(sample), with_weak_priors(Problem(model, sample))
    assert [potential.name for potential in built.potentials] == ["likelihood"]
    assert not built.observed_RVs
    density_and_slope = built.compile_fn(
        [built.logp(), built.dlogp()], inputs=built.value_vars, mode=mode
    )
    objective = Objective.posterior(problem, for_sampling=True)
    centre, start = search(objective)[0], built.initial_point()
    # PyMC has an anchor after the parameters that it needs.
    anchored = {unknown.name for unknown in objective.unknowns if unknown.anchor}
    order = np.argsort([unknown.name in anchored for unknown in objective.unknowns], kind="stable")
    for point in centre + np.random.default_rng(0).normal(0, 0.1, (3, len(centre))):
        parts = np.split(
            point[order], np.cumsum([start[v.name].size for v in built.value_vars])[:-1]
        )
        values = {
            v.name: p.reshape(start[v.name].shape)
            for v, p in zip(built.value_vars, parts, strict=True)
        }
        theirs, ours = density_and_slope(values), objective.derivatives(point)
        assert np.isfinite(ours[0])
        assert_allclose(ours[0], theirs[0], rtol=1e-11)
        assert_allclose(ours[1][order], theirs[1], rtol=1e-8, atol=1e-8)
    assert np.isfinite(density_and_slope(start)[0])


@pytest.mark.parametrize("name", [*every_family(), Gompertz])
@pytest.mark.slow
def test_kernels_equal_pymc_for_every_kind_of_observation(name):
    model = cs.Model(name)
    values = CASES[name].values[0] if name in CASES else (0.3, 2.0)
    law = cs.Law(name, **dict(zip(model.family.names, values, strict=True)))
    # The fast mode cannot add over 32 terms, which the gradient in Prentice's q has.
    mode = None if name == "prentice" else "FAST_COMPILE"
    assert_kernels_equal_pymc(model, mixed_sample(law, groups=["A", "B"]), mode)


@pytest.mark.parametrize(
    "model",
    [
        cs.Model(
            "weibull", {"shape": "gamma(2,4)", "scale": "jeffreys"}, bounds={"shape": (1, None)}
        ),
        cs.Model(
            "weibull",
            {"shape": ["uniform(0.5,9)", None, "flat"], "scale": "inverse-gamma(3,2)"},
            shared="scale",
            fixed={"shape": {"B": 2}},
            bounds={"scale": (2, 3.5)},
        ),
        cs.Model(
            "weibull",
            {
                "shape": pm.Normal.dist(1, 2),
                "scale": [pm.HalfCauchy.dist(3), pm.Gamma.dist(2, 1), None],
            },
        ),
    ],
    ids=["cut", "by-group", "pymc"],
)
def test_kernels_equal_pymc_for_every_kind_of_prior(model):
    sample = mixed_sample(cs.Law("weibull", shape=2, scale=3), groups=["A", "B", "C"])
    assert_kernels_equal_pymc(model, sample)


def test_likelihood_by_row_matches_scipy():
    sample = cs.Sample.from_intervals(
        [1, 2, np.nan, 1, np.nan, 0, 0],
        [1, np.nan, 3, 4, 3, 2, np.nan],
        count=[1, 2, 3, 1, 1, 1, 5],
        entry=[0.5, np.nan, np.nan, 0.2, 1, np.nan, np.nan],
    )
    scale = np.arange(1.0, 8)
    law = [stats.gamma(2.5, scale=s) for s in scale]
    expected = [
        law[0].logpdf(1) - law[0].logsf(0.5),
        2 * law[1].logsf(2),
        3 * law[2].logcdf(3),
        np.log((law[3].cdf(4) - law[3].cdf(1)) / law[3].sf(0.2)),
        np.log((law[4].cdf(3) - law[4].cdf(1)) / law[4].sf(1)),
        law[5].logcdf(2),
        0,
    ]
    assert_allclose(cs.log_likelihood("gamma", sample, shape=2.5, scale=scale).eval(), expected)


def test_likelihood_refuses_the_wrong_number_of_values():
    with pytest.raises(cs.InputError, match="11 rows"):
        cs.log_likelihood("exponential", FLUID, mean=[1.0, 2.0])
    means = pt.dvector()
    with pytest.raises(AssertionError, match="11 rows"):
        cs.log_likelihood("exponential", FLUID, mean=means).eval({means: np.ones(20)})
    assert (cs.log_likelihood("exponential", FLUID, mean=-1.0).eval() == -np.inf).all()


@pytest.mark.slow
def test_a_regression_in_a_users_own_model_finds_the_two_group_fit():
    sample = cs.datasets.load("fluid_joint")
    with pm.Model():
        slope, base, shape = pm.Flat("slope"), pm.Flat("base"), pm.HalfFlat("shape")
        scale = pt.exp(base + slope * sample.group)
        pm.Potential("data", cs.log_likelihood("weibull", sample, shape=shape, scale=scale))
        found = pm.find_MAP(progressbar=False, return_inferencedata=False, jitter=False)
    fit = cs.mle(cs.Model("weibull", shared="shape"), sample).estimates
    assert found["shape"] == pytest.approx(fit["shape"], rel=1e-3)
    assert found["slope"] == pytest.approx(np.log(fit["scale"][1] / fit["scale"][0]), rel=1e-3)


@pytest.mark.parametrize("step", [pm.NUTS, pm.Metropolis])
@pytest.mark.slow
def test_pymcs_own_samplers_reach_the_reference(step):
    model = cs.Model("weibull", {"shape": "gamma(2,1)", "scale": "gamma(2,0.1)"})
    with model.pymc(FLUID):
        draws = 1000 if step is pm.NUTS else 4000
        tree = pm.sample(draws, step=step(), chains=2, cores=1, random_seed=1, progressbar=False)
    reference = REFERENCE["fluid_progressive.csv"]
    for name, figures in reference[
        "weibull posterior, shape~gamma(2,1), scale~gamma(2,0.1)"
    ].items():
        error = float(az.mcse(tree)[name])
        assert float(tree.posterior[name].mean()) == pytest.approx(figures["mean"], abs=4.5 * error)
