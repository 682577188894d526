"""Mondal, Gangopadhyay, Bhakta and Maiti: inverted exponentiated Pareto laws in adaptive blocks.

====== ================ ==========================================
Paper  Here             Prior
====== ================ ==========================================
α_i    ``alpha``        gamma, one for each facility
β      ``beta``         gamma, shared
====== ================ ==========================================

The paper has no priors. These are weak for times near 1; the law has no scale parameter.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import censoring as cs

from .hyperparameters import Values, filled_in, groups_in, priors, same_for_all

__all__ = ["data", "model", "pymc", "removals", "scheme"]


def model(
    alpha: tuple[Values, Values] = (1, 0.02), beta: tuple[float, float] = (1, 0.1)
) -> cs.Model:
    """Return the model, given each gamma prior's shape and rate."""
    given = {"alpha": priors("gamma", *alpha), "beta": priors("gamma", *beta)}
    return cs.Model("inverted-exponentiated-pareto", given, shared="beta")


def removals(size: int, failures: int, plan: int) -> list[int]:
    """Return the paper's plan 1, 2 or 3: the removals in two halves, at two failures."""
    early, late = failures // 4, 3 * failures // 4
    first, second = {1: (late, failures), 2: (early, late), 3: (early, failures)}[plan]
    half = math.ceil((size - failures) / 2)
    planned = {first: half, second: size - failures - half}
    return [planned.get(failure, 0) for failure in range(1, failures + 1)]


def scheme(
    sizes: Sequence[int] = (55, 45, 46, 54),
    failures: Sequence[int] = (45, 36, 34, 45),
    plan: int = 3,
    adapt_after: float = 0.75,
) -> cs.Scheme:
    """Return the scheme, by default that of the paper's setup 1."""
    return cs.Scheme.blocks(
        cs.Scheme.adaptive_progressive_type2(n, removals(n, m, plan), adapt_after)
        for n, m in zip(sizes, failures, strict=True)
    )


def data() -> cs.Sample:
    """Return simulated data from four facilities. The paper's real data have only one."""
    return cs.datasets.load("iep_blocks_simulated").with_scheme(scheme())


def pymc(sample: cs.Sample | None = None, **hyperparameters: Any) -> Any:
    """Return the PyMC model of `sample`, or of `data`. The hyperparameters are those of `model`."""
    import pymc as pm

    sample = sample or data()
    (a, b), (c, d) = filled_in(model, hyperparameters)
    if groups_in(sample) < 2 or not same_for_all(a, b):
        return model(**hyperparameters).pymc(sample)  # The variables then take other forms.

    with pm.Model(coords={"group": sample.groups}, model=None) as built:
        alpha = pm.Gamma("alpha", alpha=a, beta=b, dims="group")
        beta = pm.Gamma("beta", alpha=c, beta=d)
        terms = cs.log_likelihood(
            "inverted-exponentiated-pareto", sample, alpha=alpha[sample.group], beta=beta
        )
        pm.Potential("likelihood", terms)
    return built
