"""The PyMC model of a problem."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions import transforms
from pymc.distributions.shape_utils import change_dist_size

from censoring.arrays import Floats
from censoring.deferred import Tensor
from censoring.families.units import depends_on_unit
from censoring.formulas.parser import Variable
from censoring.modelling.problem import Problem
from censoring.modelling.unknown import Unknown
from censoring.priors.cut import distribution, starting_at
from censoring.priors.magnitudes import USUAL_WIDTH
from censoring.priors.named import NamedPrior
from censoring.ranges import POSITIVE, REAL, Range, from_line
from censoring.solvers.weak_priors import with_weak_priors
from censoring.to_pymc.blueprint import Blueprint
from censoring.to_pymc.likelihood import log_likelihood
from censoring.to_pymc.quantile import quantile_by_search


def _transform(within: Range) -> Any:
    if within in (REAL, POSITIVE):
        return transforms.log if within == POSITIVE else None
    return transforms.Interval(
        *(end if math.isfinite(end) else None for end in vars(within).values())
    )


class _Builder(Blueprint):
    """Adds each step to the model that is open."""

    math = pt

    def variable(self, name: str, unknowns: Sequence[Unknown], dims: str | None = None) -> Tensor:
        prior, support = unknowns[0].prior, unknowns[0].support
        guess = float(from_line(unknowns[0].guess, unknowns[0].natural))
        start = guess if guess in support else float(from_line(0, support))
        law = distribution(prior, support, start)
        scaleless = depends_on_unit(self.family) or self.problem.powers is None
        ours = unknowns[0].default and support == prior.support == POSITIVE
        if (
            ours
            and isinstance(prior, NamedPrior)
            and (scaleless or prior.arguments[1] > USUAL_WIDTH)
        ):
            law = starting_at(prior, start)  # The law could overflow at a wide prior's mean.
        return pm.modelcontext(None).register_rv(
            change_dist_size(law, (len(unknowns),) if dims else ()),
            name,
            dims=dims and (dims,),
            default_transform=_transform(support),
        )

    def offsets(self, name: str, dims: str) -> Tensor:
        return pm.Normal(name, dims=dims)

    def record(self, name: str, value: Tensor, dims: str | None = None) -> Tensor:
        return pm.Deterministic(name, value, dims=dims)

    def numbers(self, values: Floats | float) -> Tensor:
        return pt.constant(np.asarray(values, dtype=np.float64))

    def quantile(self, probability: Tensor, parameters: Sequence[Tensor]) -> Tensor:
        invert = self.baseline.quantile or partial(quantile_by_search, self.baseline)
        return invert(probability, *parameters)

    def covariate(self, variable: Variable, level: int | None) -> Tensor:
        values = self.map.design.variables[variable].values
        return values if level is None else values == level

    def members(self, batches: int | None) -> Tensor:
        return self.map.group if batches is None else self.map.design.members[batches]

    def likelihood(self, parameters: Mapping[str, Tensor]) -> None:
        pm.Potential("likelihood", log_likelihood(self.family, self.problem.sample, **parameters))


def build(problem: Problem) -> Any:
    """Return the ``pm.Model``."""
    builder = _Builder(with_weak_priors(problem))
    with pm.Model(coords=builder.coords, model=None) as model:
        builder.set_down()
    return model
