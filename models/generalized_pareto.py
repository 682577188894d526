"""Haj Ahmad and Almetwally: generalized Pareto laws in a joint test with binomial removals.

====== ================ ==========================================
Paper  Here             Prior
====== ================ ==========================================
θ      ``shape``        gamma
λ      ``scale``        gamma
====== ================ ==========================================

The paper gives no hyperparameters. These are proper and suit times of a few units. A gamma with a
shape near 0 would not be vague here: the posterior would pile up at θ = 0.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import censoring as cs

from .hyperparameters import Values, filled_in, groups_in, priors, same_for_all

__all__ = ["data", "model", "pymc", "scheme"]


def model(
    shape_prior: tuple[Values, Values] = (2, 1),
    scale_prior: tuple[Values, Values] = (2, 0.5),
    bounded: bool = False,
) -> cs.Model:
    """Return the model, given each gamma prior's shape and rate.

    The priors keep θ positive. The MLE is free unless `bounded`, as the paper's figures are.
    """
    given = {"shape": priors("gamma", *shape_prior), "scale": priors("gamma", *scale_prior)}
    return cs.Model("generalized-pareto", given, bounds={"shape": (0, None)} if bounded else None)


def scheme(
    sizes: Sequence[int] = (20, 20), failures: int = 35, probability: float = 0.1
) -> cs.Scheme:
    """Return the scheme."""
    return cs.Scheme.progressive_type2(sizes, f"binomial({probability})", failures=failures)


def data() -> cs.Sample:
    """Return the paper's two samples under one random draw of the default scheme."""
    return cs.datasets.load("pareto_joint").with_scheme(scheme())


def pymc(sample: cs.Sample | None = None, **hyperparameters: Any) -> Any:
    """Return the PyMC model of `sample`, or of `data`. The hyperparameters are those of `model`."""
    import pymc as pm

    sample = sample or data()
    (a, b), (c, d), _ = filled_in(model, hyperparameters)
    if groups_in(sample) < 2 or not same_for_all(a, b, c, d):
        return model(**hyperparameters).pymc(sample)  # The variables then take other forms.

    with pm.Model(coords={"group": sample.groups}, model=None) as built:
        shape = pm.Gamma("shape", alpha=a, beta=b, dims="group")
        scale = pm.Gamma("scale", alpha=c, beta=d, dims="group")
        terms = cs.log_likelihood(
            "generalized-pareto", sample, shape=shape[sample.group], scale=scale[sample.group]
        )
        pm.Potential("likelihood", terms)
    return built
