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

import censoring as cs

from .hyperparameters import Values, priors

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
    """Return the PyMC model of `sample`, or of `data`."""
    return model(**hyperparameters).pymc(sample or data())
