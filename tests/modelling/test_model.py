import numpy as np
import pymc as pm
import pytest
from scipy import integrate

import censoring as cs
from censoring.families.units import LOG_TIME, powers_of_time
from censoring.modelling.problem import Problem
from censoring.solvers.objective import Objective
from tests.support import Gompertz

PAIR = cs.datasets.load("fluid_pair")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"priors": {"shape": "gama(2,1)"}}, "Unknown prior 'gama'.*gamma"),
        ({"priors": {"shape": "gamma(2)"}}, r"gamma\(shape,rate\)"),
        ({"priors": {"shape": "gamma(2,x)"}}, "plain numbers"),
        ({"priors": {"shape": "gamma(-2,1)"}}, "shape must be positive"),
        ({"priors": {"shape": "normal(nan,1)"}}, "mean must be finite"),
        ({"priors": {"shape": "uniform(3,1)"}}, "low must be less"),
        ({"priors": {"shape": "uniform(-3,-1)"}}, "no weight"),
        ({"priors": {"shape": "flat(1)"}}, "Write it as flat"),
        ({"priors": {"shape": "__import__('os')"}}, "Cannot read the prior"),
        ({"priors": {"shape": 2}}, "use fixed"),
        ({"priors": {"shap": "flat"}}, "Did you mean 'shape'"),
        ({"priors": "flat"}, "must map"),
        ({"priors": {"shape": pm.Poisson.dist(2)}}, "continuous"),
        ({"priors": {"shape": pm.Gamma.dist([1, 2], 1)}}, "one number"),
        ({"priors": {"shape": pm.Gamma.dist(pm.Exponential.dist(1), 1)}}, "hierarchy"),
        ({"priors": {"shape": ["flat", "flat"]}, "shared": "shape"}, "is shared"),
        ({"priors": {"shape": "flat"}, "fixed": {"shape": 1}}, "fixed and has a prior"),
        ({"fixed": {"shape": 0}}, "outside its range"),
        ({"fixed": {"shape": 3}, "bounds": {"shape": (1, 2)}}, "outside its range"),
        ({"bounds": {"shape": (2, 1)}}, "no room"),
        ({"bounds": {"shape": 2}}, "a pair"),
        ({"shared": ["rate"]}, "Unknown weibull parameter 'rate'"),
    ],
)
def test_a_bad_model_is_refused(arguments, words):
    with pytest.raises(cs.InputError, match=words):
        cs.Model("weibull", **arguments)


def test_jeffreys_needs_a_positive_parameter():
    with pytest.raises(cs.InputError, match="may be negative"):
        cs.Model("normal", {"loc": "jeffreys"})


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (cs.Model("weibull", {"shape": ["flat"] * 3}), "3 entries for 2 group"),
        (cs.Model("weibull", {"shape": {"Z": "flat"}}), "Unknown group 'Z'"),
        (cs.Model("weibull", {"shape": "normal(-50,1)"}), "next to no weight"),
        (cs.Model("exponential", fixed={"mean": 1}), "nothing to estimate"),
        ("weibull", "Expected a Model"),
    ],
)
def test_a_model_that_does_not_suit_the_sample_is_refused(model, words):
    with pytest.raises(cs.InputError, match=words):
        cs.map(model, PAIR)


def test_priors_by_group_and_defaults_are_printed():
    fit = cs.map(cs.Model("weibull", {"shape": {"Y": "normal(1,2)"}}), PAIR)
    assert fit.priors["shape[X]"] == "lognormal(0,2.5) (default)"
    assert fit.priors["shape[Y]"] == "normal(1,2) cut to (0, inf)"
    assert fit.priors["scale"] == "lognormal(0.479477,2.5) (default)"
    assert "Prior: scale ~ lognormal(0.479,2.5) (default)" in repr(fit)


@pytest.mark.parametrize(
    ("family", "powers"),
    [
        ("exponential", (1,)),
        ("weibull", (0, 1)),
        ("lognormal", (LOG_TIME, 0)),
        ("dus-extreme-value", (1, 1)),
        ("generalized-pareto", (0, 1)),
        ("inverted-exponentiated-rayleigh", (0, 2)),
        ("inverted-exponentiated-pareto", None),
        ("exponentiated-pareto", None),
        (Gompertz, (0, 1)),
    ],
)
def test_the_power_of_time_in_each_parameter_is_found(family, powers):
    assert powers_of_time(cs.families.get(family)) == powers


def test_a_law_without_a_scale_says_so():
    sample = cs.datasets.load("carbon_fibres")
    assert "unit of time" in repr(cs.mle(cs.Model("inverted-exponentiated-pareto"), sample))
    assert "unit of time" not in repr(cs.mle(cs.Model("weibull"), sample))


@pytest.mark.parametrize(
    "prior",
    [
        None,
        "normal(1,2)",
        "lognormal(0.5,1)",
        "gamma(2,4)",
        "inverse-gamma(3,2)",
        "uniform(0,9)",
        pm.StudentT.dist(3, 2),
        pm.Weibull.dist(2, 3),
    ],
)
def test_a_cut_prior_integrates_to_one(prior):
    priors = {"mean": prior} if prior is not None else {}
    model = cs.Model("exponential", priors, bounds={"mean": (1, 6)})
    silent = cs.Sample([0.0], status=0)
    density = Objective.posterior(Problem(model, silent), for_sampling=True)
    area = integrate.quad(lambda line: np.exp(density(np.array([[line]]))[0]), -30, 30, points=[0])
    assert area[0] == pytest.approx(1, rel=1e-7)
