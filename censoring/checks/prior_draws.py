"""Draws from a problem's priors."""

import numpy as np

from censoring.arrays import Floats
from censoring.errors import InputError
from censoring.modelling.problem import Problem
from censoring.modelling.unknown import Unknown
from censoring.priors.named import NamedPrior


def _draw(unknown: Unknown, count: int, generator: np.random.Generator) -> Floats:
    prior, support = unknown.prior, unknown.support
    if not prior.is_proper(support):
        raise InputError(
            f"The prior {prior} of {unknown.label} is improper, so nothing can be drawn from it."
        )
    if isinstance(prior, NamedPrior):
        return prior.quantile(generator.random(count), support)
    import pymc as pm

    from censoring.priors.cut import distribution

    return np.asarray(pm.draw(distribution(prior, support), count, random_seed=generator), float)


def draw_priors(problem: Problem, count: int, generator: np.random.Generator) -> Floats:
    """Return `count` rows of the unknowns, each inside its range even if the prior is extreme."""
    problem.require_unknowns()
    problem.require_usable_priors()
    columns = []
    for unknown in problem.stated:
        low, high = unknown.support.low, unknown.support.high
        inner = (
            max(np.nextafter(low, high), -1e150 if low else 1e-150),
            min(np.nextafter(high, low), 1e150),
        )
        columns.append(_draw(unknown, count, generator).clip(*inner))
    values = problem.restatement.release(np.column_stack(columns))
    for j, unknown in enumerate(problem.unknowns):
        if problem.stated[j].stands_in:  # An extreme shape can put it past floats.
            values[:, j] = values[:, j].clip(max(unknown.natural.low + 1e-300, -1e300), 1e300)
    return values
