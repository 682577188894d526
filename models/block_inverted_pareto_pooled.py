"""The block model, with the facilities' alpha drawn from one lognormal population.

Each facility borrows strength from the others, as far as the data show them to be alike. `centre`
is the population's median alpha, and `spread` the deviation of its log. It is the formula
``alpha ~ (1|group)``, with its draws given by facility.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import censoring as cs
from censoring.methods.table import Method
from censoring.solvers.chains import sampler_settings

from .block_inverted_pareto import data, scheme

__all__ = ["data", "model", "posterior", "pymc", "scheme"]

USUAL = ("mle", "bootstrap", "nuts")
_CENTRE, _SPREAD, _BETA = (1, 0.02), 0.5, (1, 0.1)


def model() -> cs.Model:
    """Return the likelihood's part of the model, which the classical methods fit."""
    return cs.Model("inverted-exponentiated-pareto", shared="beta")


def hierarchy(
    centre: tuple[float, float] = _CENTRE,
    spread: float = _SPREAD,
    beta: tuple[float, float] = _BETA,
) -> cs.Model:
    """Return the whole model, as a formula. The arguments are those of `pymc`."""
    priors = {
        "alpha": "gamma({},{})".format(*centre),
        "alpha:sd(group)": f"normal(0,{spread})",
        "beta": "gamma({},{})".format(*beta),
    }
    return cs.Model(model().family, priors, formula="alpha ~ (1|group)")


def _checked(sample: cs.Sample) -> cs.Sample:
    if len(sample.groups) < 2:
        raise cs.InputError("Partial pooling needs two facilities or more. Add a group column.")
    return sample


def pymc(
    sample: cs.Sample | None = None,
    centre: tuple[float, float] = _CENTRE,
    spread: float = _SPREAD,
    beta: tuple[float, float] = _BETA,
) -> Any:
    """Return the PyMC model, given two gamma priors and a half-normal one's scale."""
    import pymc as pm

    sample = _checked(sample or data())
    with pm.Model(coords={"group": sample.groups}, model=None) as built:
        offsets = pm.Normal("offset", dims="group")
        deviation = pm.HalfNormal("spread", sigma=spread)
        median = pm.Gamma("centre", alpha=centre[0], beta=centre[1])
        alpha = pm.Deterministic("alpha", median * pm.math.exp(deviation * offsets), dims="group")
        shared = pm.Gamma("beta", alpha=beta[0], beta=beta[1])
        terms = cs.log_likelihood(
            "inverted-exponentiated-pareto", sample, alpha=alpha[sample.group], beta=shared
        )
        pm.Potential("likelihood", terms)
    return built


def posterior(
    sample: cs.Sample,
    *,
    sampler: str = "nuts",
    draws: int = 2000,
    tune: int = 1000,
    chains: int = 4,
    seed: int = 0,
    target_accept: float = 0.95,
    centre: tuple[float, float] = _CENTRE,
    spread: float = _SPREAD,
    beta: tuple[float, float] = _BETA,
) -> cs.Posterior:
    """Sample the hierarchy, and return the draws of each facility's alpha and of beta."""
    import numpy as np

    from censoring.modelling.problem import Problem
    from censoring.results.judging import checks_of, judged
    from censoring.solvers.sampling import draw, prepare

    settings = sampler_settings(sampler, draws, tune, chains, seed, target_accept)
    whole, facilities = (
        Problem(hierarchy(centre, spread, beta), _checked(sample)),
        Problem(model(), sample),
    )
    _, values, statistics = draw(prepare(whole, settings), sampler, settings, None)
    rows, named = sample.first_of_groups, whole.map.by_name(values)
    others = {"centre": np.exp(named["alpha:intercept"]), "spread": named["alpha:sd(group)"]}
    values = facilities.map.values_of(whole.map.laws(values, rows).parameters)
    statistics = {name: own for name, own in statistics.items() if own.ndim == 2}
    priors = {
        "alpha": "lognormal(log centre,spread)",
        "centre": "gamma({:g},{:g})".format(*centre),
        "spread": f"half-normal({spread:g})",
        "beta": "gamma({:g},{:g})".format(*beta),
    }
    checks = checks_of(facilities, values, statistics, others)
    return judged(facilities, sampler, seed, tune, values, statistics, priors, checks=checks)


def adapt(given: cs.Model, methods: list[Method]) -> list[Method]:
    """Return the command's methods, with `posterior` in place of the library's samplers."""
    if given.identity != model().identity or any(m.name == "map" for m in methods):
        raise cs.InputError(
            "The model block-inverted-pareto-pooled is a hierarchy, which has no posterior mode and"
            " takes no flags for its parameters. Change its priors in Python."
        )

    def run(_: cs.Model, sample: cs.Sample, sampler: str, **options: Any) -> cs.Posterior:
        return posterior(sample, sampler=sampler, **sampler_settings(sampler, **options)._asdict())

    return [replace(m, stand_in=run) if m.has_chains else m for m in methods]
