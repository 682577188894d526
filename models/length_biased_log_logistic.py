"""Pandey, Srivastava and Shukla: a length-biased log-logistic law under adaptive censoring.

====== ================ ==========================================
Paper  Here             Prior
====== ================ ==========================================
α      ``scale``        Jeffreys, 1 / α
β      ``shape``        gamma with shape d and rate c, cut to β > 1
====== ================ ==========================================
"""

from __future__ import annotations

from typing import Any

import censoring as cs

from .hyperparameters import Values, filled_in, groups_in, priors, same_for_all

__all__ = ["LOSSES", "data", "model", "pymc", "scheme"]

LOSSES = ("squared-error", "entropy(2)", "entropy(-2)", "linex(2)", "linex(-2)")
"""The paper's losses. It calls q = 2 overestimation, and q = -2 underestimation."""


def model(shape: Values = 2, rate: Values = 4, scale_prior: str = "jeffreys") -> cs.Model:
    """Return the model. The stated prior has mean 0.5, and pulls hard on any larger shape."""
    given = {"shape": priors("gamma", shape, rate), "scale": scale_prior}
    return cs.Model("length-biased-log-logistic", given)


def scheme(
    size: int = 50, removals: str = "0*10,2*10,0*10", adapt_after: float = 3.99
) -> cs.Scheme:
    """Return the scheme."""
    return cs.Scheme.adaptive_progressive_type2(size, removals, adapt_after)


def data() -> cs.Sample:
    """Return the strengths of the bricks, under the default scheme."""
    return cs.datasets.load("bricks_adaptive").with_scheme(scheme())


def pymc(sample: cs.Sample | None = None, **hyperparameters: Any) -> Any:
    """Return the PyMC model of `sample`, or of `data`. The hyperparameters are those of `model`."""
    import pymc as pm

    sample = sample or data()
    d, c, scale_prior = filled_in(model, hyperparameters)
    if groups_in(sample) > 1 or not same_for_all(d, c) or scale_prior != "jeffreys":
        return model(**hyperparameters).pymc(sample)  # The variables then take other forms.

    with pm.Model(model=None) as built:
        shape = pm.Truncated("shape", pm.Gamma.dist(alpha=d, beta=c), lower=1)
        scale = pm.HalfFlat("scale")
        pm.Potential("jeffreys", -pm.math.log(scale))
        terms = cs.log_likelihood("length-biased-log-logistic", sample, shape=shape, scale=scale)
        pm.Potential("likelihood", terms)
    return built
