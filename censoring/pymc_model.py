"""The PyMC model of a problem."""

import math
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions import transforms
from pymc.distributions.shape_utils import change_dist_size

from censoring.families.base import Tensor
from censoring.likelihood import log_likelihood
from censoring.problem import Problem, Unknown
from censoring.pymc_priors import distribution
from censoring.ranges import POSITIVE, REAL, Range, from_line


def _transform(within: Range) -> Any:
    if within in (REAL, POSITIVE):
        return transforms.log if within == POSITIVE else None
    return transforms.Interval(
        *(end if math.isfinite(end) else None for end in vars(within).values())
    )


def _register(model: Any, name: str, unknowns: list[Unknown], dims: str | None = None) -> Tensor:
    """Add one variable for `unknowns`, which have the same prior and range."""
    prior, support = unknowns[0].prior, unknowns[0].support
    size = (len(unknowns),) if dims else ()
    start = None
    # PyMC's own start can fall outside a cut range, and means nothing for an improper prior.
    # It is kept elsewhere, because pm.do and its kin refuse a model that sets one.
    if support != prior.support or not prior.is_proper(REAL):
        guesses = [float(from_line(unknown.guess, unknown.natural)) for unknown in unknowns]
        start = np.reshape([g if g in support else from_line(0, support) for g in guesses], size)
    return model.register_rv(
        change_dist_size(distribution(prior, support), size),
        name,
        dims=dims,
        default_transform=_transform(support),
        initval=start,
    )


def _parameter(model: Any, problem: Problem, k: int) -> Tensor:
    """Add parameter `k`, and return its value for all rows or for each."""
    name, slots = problem.family.names[k], problem.slots[:, k]
    unknowns = [problem.unknowns[slot] for slot in slots if slot >= 0]
    if unknowns and unknowns[0].group is None:
        return _register(model, name, unknowns[:1])
    if not unknowns:
        by_group = problem.fixed[:, k]
    elif len(unknowns) == len(slots) and len({unknown.prior for unknown in unknowns}) == 1:
        by_group = _register(model, name, unknowns, "group")
    else:
        parts = [
            _register(model, f"{name}_{group + 1}", [problem.unknowns[slot]])
            if slot >= 0
            else problem.fixed[group, k]
            for group, slot in enumerate(slots)
        ]
        by_group = pm.Deterministic(name, pt.stack(parts), dims="group")
    return by_group[problem.sample.group]


def build(problem: Problem) -> Any:
    """Return the ``pm.Model``."""
    problem.require_usable_priors()
    groups = problem.sample.groups
    with pm.Model(coords={"group": groups} if len(groups) > 1 else None, model=None) as model:
        names = problem.family.names
        parameters = {name: _parameter(model, problem, k) for k, name in enumerate(names)}
        pm.Potential("likelihood", log_likelihood(problem.family, problem.sample, **parameters))
    return model
