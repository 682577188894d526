"""Chandran and Chacko: DUS extreme value laws under joint adaptive progressive Type-II censoring.

====== ================ ==========================================
Paper  Here             Prior
====== ================ ==========================================
λ      ``loc``          normal with mean μ and deviation σ
α      ``scale``        gamma with shape p and rate m
====== ================ ==========================================
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import censoring as cs

from .hyperparameters import Values, filled_in, groups_in, priors, same_for_all

__all__ = ["INFORMATIVE", "data", "model", "pymc", "scheme"]

INFORMATIVE: dict[str, Values] = {
    "mean": (0.8, 0.9),
    "sd": 0.1,
    "shape": 5.25,
    "rate": (4.375, 3.5),
}
"""The informative hyperparameters of the paper's study."""


def model(
    mean: Values = 0, sd: Values = 1, shape: Values = 0.001, rate: Values = 0.001
) -> cs.Model:
    """Return the model, by default with the vague priors. Each value may be one for each group."""
    loc, scale = priors("normal", mean, sd), priors("gamma", shape, rate)
    return cs.Model("dus-extreme-value", {"loc": loc, "scale": scale})


def scheme(
    sizes: Sequence[int] = (41, 48), removals: str = "0*53,2*9,8", adapt_after: float = 0.8
) -> cs.Scheme:
    """Return the scheme. The paper's own ends in a 2, which would leave six units over."""
    return cs.Scheme.adaptive_progressive_type2(sizes, removals, adapt_after)


def data() -> cs.Sample:
    """Return simulated data, since the paper does not print its own."""
    return cs.datasets.load("dus_joint_simulated").with_scheme(scheme())


def pymc(sample: cs.Sample | None = None, **hyperparameters: Values) -> Any:
    """Return the PyMC model of `sample`, or of `data`. The hyperparameters are those of `model`."""
    import pymc as pm

    sample = sample or data()
    mean, sd, shape, rate = filled_in(model, hyperparameters)
    if groups_in(sample) < 2 or not same_for_all(mean, sd, shape, rate):
        return model(**hyperparameters).pymc(sample)  # The variables then take other forms.

    with pm.Model(coords={"group": sample.groups}, model=None) as built:
        loc = pm.Normal("loc", mu=mean, sigma=sd, dims="group")
        scale = pm.Gamma("scale", alpha=shape, beta=rate, dims="group")
        terms = cs.log_likelihood(
            "dus-extreme-value", sample, loc=loc[sample.group], scale=scale[sample.group]
        )
        pm.Potential("likelihood", terms)
    return built
