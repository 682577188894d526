"""Çetinkaya, Sultana and Kundu: two exponentials in a joint generalized progressive hybrid test.

====== ================ ==========================================
Paper  Here             Prior
====== ================ ==========================================
θ      ``mean``         inverse-gamma with shape a and scale b
k      ``min_failures``
r      ``failures``
T      ``stop_at``
====== ================ ==========================================
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

import censoring as cs

from .hyperparameters import Values, filled_in, groups_in, priors

__all__ = ["data", "model", "pymc", "scheme"]


def model(shape: Values = 2, scale: Values = (1.75, 3)) -> cs.Model:
    """Return the model, by default with the priors of the paper's data analysis."""
    return cs.Model("exponential", {"mean": priors("inverse-gamma", shape, scale)})


def scheme(
    sizes: Sequence[int] = (10, 10),
    removals: str = "0*13,6",
    stop_at: float = 3.5,
    min_failures: int = 12,
    failures: int | None = None,
) -> cs.Scheme:
    """Return the scheme, by default the plan CS-I. "uniform" removals need `failures`."""
    return cs.Scheme.generalized_progressive_hybrid(
        sizes, removals, stop_at, min_failures, failures=failures
    )


def data() -> cs.Sample:
    """Return the insulating fluid's breakdown times under CS-I."""
    return cs.datasets.load("fluid_joint").with_scheme(scheme())


def pymc(sample: cs.Sample | None = None, **hyperparameters: Values) -> Any:
    """Return the PyMC model of `sample`, or of `data`. The hyperparameters are those of `model`."""
    import pymc as pm

    sample = sample or data()
    a, b = filled_in(model, hyperparameters)
    if groups_in(sample) != 2 or np.ndim(a) or np.size(b) != 2 or b[0] == b[1]:
        return model(**hyperparameters).pymc(sample)  # The variables then take other forms.

    with pm.Model(coords={"group": sample.groups}, model=None) as built:
        mean_1 = pm.InverseGamma("mean_1", alpha=a, beta=b[0])
        mean_2 = pm.InverseGamma("mean_2", alpha=a, beta=b[1])
        mean = pm.Deterministic("mean", pm.math.stack([mean_1, mean_2]), dims="group")
        terms = cs.log_likelihood("exponential", sample, mean=mean[sample.group])
        pm.Potential("likelihood", terms)
    return built
