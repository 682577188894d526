"""The samplers against PyMC's, on the same model."""

import itertools
from collections.abc import Iterator
from functools import partial
from typing import Any

import arviz as az
import numpy as np
import pymc as pm

import censoring as cs
from benchmarks.measuring import (
    WEIBULL,
    Row,
    best_time,
    large_sample,
    require_agreement,
    side_by_side,
    weibull_sample,
)
from benchmarks.scripts import pymc_model, surpyval_posterior

QUIET = {"random_seed": 1, "quiet": True, "compute_convergence_checks": False}


def _agree(what: str, ours: cs.Posterior, theirs: Any) -> None:
    means = [float(theirs.posterior[name].mean()) for name in ("shape", "scale")]
    table = ours.summary(only=["shape", "scale"], interval="hpd")
    require_agreement(what, table["estimate"], means, 0.02)


def _effective(tree: Any) -> float:
    return min(float(values.min()) for values in az.ess(tree).data_vars.values())


def gibbs() -> Iterator[Row]:
    """Compare the time of an effective draw. Neither side's compilation is counted."""
    sample = weibull_sample()
    run = partial(cs.posterior, WEIBULL, sample, sampler="gibbs", draws=20_000, seed=1)
    (ours, post), (with_tree, _) = best_time(run), best_time(lambda: run().datatree)
    with pymc_model(sample.to_frame()):
        step = pm.CompoundStep([pm.Metropolis([v]) for v in pm.modelcontext(None).free_RVs])
        pm.sample(5, tune=5, chains=1, step=step, **QUIET)
        theirs, tree = best_time(
            lambda: pm.sample(20_000, chains=1, cores=1, step=step, **QUIET), 1, warm=False
        )
    _agree("Metropolis", post, tree)
    times = ours / _effective(post.datatree), theirs / _effective(tree)
    yield Row("MH-in-Gibbs, an effective draw", "PyMC's Metropolis", *times, 600)
    yield Row(
        "The same, with its `datatree`", "the same", times[0] * with_tree / ours, times[1], 300
    )


def nuts() -> Iterator[Row]:
    """Compare 4 x 1,000 draws on data that the process has not seen."""
    seeds = itertools.count(2), itertools.count(2)
    ours, post = best_time(lambda: cs.posterior(WEIBULL, weibull_sample(next(seeds[0])), seed=1))

    def by_hand() -> Any:
        model = pymc_model(weibull_sample(next(seeds[1])).to_frame())
        return pm.sample(1000, chains=4, model=model, random_seed=1, progressbar=False)

    theirs, tree = best_time(by_hand)
    _agree("pm.sample", post, tree)
    yield Row(
        "NUTS on new data, warm process", "building the model and `pm.sample`", ours, theirs, 15
    )


def large() -> Iterator[Row]:
    """Compare 4 x 1,000 draws on many rows, with PyMC's compiled code cached."""
    sample = large_sample(10**5)
    ours, post = best_time(lambda: cs.posterior(WEIBULL, sample, seed=1), 2, warm=False)
    model = WEIBULL.pymc(sample)
    pm.sample(2, tune=2, chains=1, model=model, **QUIET)
    theirs, tree = best_time(lambda: pm.sample(1000, chains=4, model=model, **QUIET), 1, warm=False)
    _agree("pm.sample", post, tree)
    yield Row("NUTS on 100,000 rows", "`pm.sample` on our PyMC model", ours, theirs, 5)


def _poisson_regression(time: Any, failed: Any, x: Any, cuts: list[float]) -> pm.Model:
    """Return a piecewise hazard as it is usually written: a count for each unit in each piece."""
    starts = np.array([0, *cuts])
    exposure = np.clip(time[:, None] - starts, 0, np.diff(starts, append=np.inf))
    unit, piece = np.nonzero(exposure)
    counts = failed[unit] & (piece == np.searchsorted(cuts, time)[unit])
    with pm.Model() as model:
        rate = pm.LogNormal("rate", -8, 2, shape=len(starts))
        slopes = pm.Normal("slopes", 0, 2, shape=x.shape[1])
        mean = exposure[unit, piece] * rate[piece] * pm.math.exp(x @ slopes)[unit]
        pm.Poisson("failures", mean, observed=counts)
    return model


def piecewise() -> Iterator[Row]:
    """Compare the time of an effective draw, on a simulated trial with three arms."""
    generator, cuts, arm = np.random.default_rng(1), [365.0, 730.0, 1460.0], np.arange(686) % 3
    x = np.eye(3)[arm, 1:]
    lives = 4100 * (generator.standard_exponential(686) / np.exp(x @ [0.84, 1.67])) ** (1 / 1.38)
    ends = generator.uniform(300, 2650, 686)
    time, failed = np.minimum(lives, ends).round() + 1, lives < ends
    priors = {"rate": "lognormal(-8,2)", "hazard:b": "normal(0,2)", "hazard:c": "normal(0,2)"}
    model = cs.Model("piecewise(365, 730, 1460)", priors, formula="hazard ~ b + c")
    sample = cs.Sample(time, failed, covariates={"b": x[:, 0], "c": x[:, 1]})
    ours, post = best_time(lambda: cs.posterior(model, sample, draws=1000, seed=1))
    theirs, tree = best_time(
        lambda: pm.sample(1000, chains=4, model=_poisson_regression(time, failed, x, cuts), **QUIET)
    )
    means = post.summary(only=["hazard:b", "hazard:c"], interval="hpd")["estimate"]
    require_agreement("Poisson", means, tree.posterior["slopes"].mean(["chain", "draw"]), 0.03)
    times = ours / _effective(post.datatree), theirs / _effective(tree)
    yield Row("Piecewise hazards, an effective draw", "a Poisson regression in PyMC", *times, 10)


def _gamma_in_batches(time: Any, failed: Any, batch: Any) -> pm.Model:
    """Return the model with centred effects, which suits batches that have much data."""
    with pm.Model() as model:
        each = {}
        for name in ("shape", "scale"):
            middle, spread = pm.Normal(name, 1, 1), pm.HalfNormal(f"{name}_sd", 0.5)
            logs = pm.Normal(f"{name}_logs", middle, spread, shape=int(batch.max()) + 1)
            each[name] = pm.math.exp(logs)[batch]
        law = pm.Gamma.dist(each["shape"], 1 / each["scale"])
        pm.Censored("lives", law, upper=np.where(failed, np.inf, time), observed=time)
    return model


def batches() -> Iterator[Row]:
    """Compare the time of an effective draw, on 3,000 simulated units in 30 batches."""
    generator, batch = np.random.default_rng(1), np.arange(3000) % 30
    shape, scale = np.exp(1 + 0.3 * generator.standard_normal((2, 30)))[:, batch]
    lives = generator.gamma(shape, scale)
    time, failed = np.minimum(lives, 14), lives < 14
    names = ("shape", "scale")
    priors = dict.fromkeys(names, "lognormal(1,1)")
    priors |= {f"{name}:sd(batch)": "normal(0,0.5)" for name in names}
    model = cs.Model("gamma", priors, formula=[f"{name} ~ (1|batch)" for name in names])
    sample = cs.Sample(time, failed, covariates={"batch": batch})
    cs.posterior(model, sample, draws=1000, seed=1)
    ours, post = best_time(lambda: cs.posterior(model, sample, draws=1000, seed=1), 1, warm=False)
    by_hand = _gamma_in_batches(time, failed, batch)
    pm.sample(2, tune=2, chains=1, model=by_hand, **QUIET)
    theirs, tree = best_time(
        lambda: pm.sample(1000, chains=4, model=by_hand, **QUIET), 1, warm=False
    )
    spreads = post.summary(only=[f"{name}:sd(batch)" for name in names], interval="hpd")
    expected = [float(tree.posterior[f"{name}_sd"].mean()) for name in names]
    require_agreement("The batches", spreads["estimate"], expected, 0.03)
    times = ours / _effective(post.datatree), theirs / _effective(tree)
    yield Row("A gamma law in 30 batches, an effective draw", "`pm.sample`, centred", *times, 5)


def with_summary() -> Iterator[Row]:
    """Compare a posterior and its table with surpyval's, which is worked out on a grid."""
    sample = weibull_sample()
    data = sample.to_frame()
    table = cs.posterior(WEIBULL, sample, seed=1).summary(only=["scale", "shape"], interval="hpd")
    medians = surpyval_posterior(data).params[::-1]
    require_agreement("fit_bayes", table["posterior_median"], medians, 0.02)
    times = side_by_side(
        lambda: cs.posterior(WEIBULL, sample, seed=1).summary(),
        lambda: surpyval_posterior(data).summary(),
    )
    yield Row("`cs.posterior(...).summary()`, warm process", "surpyval's `fit_bayes`", *times, 4)
