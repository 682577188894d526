"""The block model, with the facilities' alpha drawn from one lognormal population.

Each facility borrows strength from the others, as far as the data show them to be alike. `centre`
is the population's median alpha, and `spread` the deviation of its log.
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


def model() -> cs.Model:
    """Return the likelihood's part of the model, which the classical methods fit."""
    return cs.Model("inverted-exponentiated-pareto", shared="beta")


def pymc(
    sample: cs.Sample | None = None,
    centre: tuple[float, float] = (1, 0.02),
    spread: float = 0.5,
    beta: tuple[float, float] = (1, 0.1),
) -> Any:
    """Return the PyMC model, given two gamma priors and a half-normal one's scale."""
    import pymc as pm

    sample = sample or data()
    if len(sample.groups) < 2:
        raise cs.InputError("Partial pooling needs two facilities or more. Add a group column.")
    with pm.Model(coords={"group": sample.groups}, model=None) as built:
        offsets = pm.Normal("offset", dims="group") * pm.HalfNormal("spread", spread)
        alpha = pm.Deterministic(
            "alpha", pm.Gamma("centre", *centre) * pm.math.exp(offsets), dims="group"
        )
        parameters = {"alpha": alpha[sample.group], "beta": pm.Gamma("beta", *beta)}
        pm.Potential("likelihood", cs.log_likelihood(model().family, sample, **parameters))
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
    centre: tuple[float, float] = (1, 0.02),
    spread: float = 0.5,
    beta: tuple[float, float] = (1, 0.1),
) -> cs.Posterior:
    """Sample with PyMC: by NUTS, or for "gibbs" by its Metropolis step for each value in turn."""
    import pymc as pm

    with pymc(sample, centre, spread, beta):
        how = (
            {"target_accept": target_accept}
            if sampler == "nuts"
            else {"step": pm.Metropolis(), "cores": 1}
        )
        tree = pm.sample(
            draws,
            tune=tune,
            chains=chains,
            random_seed=seed,
            quiet=True,
            compute_convergence_checks=False,
            **how,
        )
    priors = {
        "alpha": "lognormal(log centre,spread)",
        "centre": "gamma({:g},{:g})".format(*centre),
        "spread": f"half-normal({spread:g})",
        "beta": "gamma({:g},{:g})".format(*beta),
    }
    return cs.from_datatree(model(), sample, tree, priors=priors, seed=seed)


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
