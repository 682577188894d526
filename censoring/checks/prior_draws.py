"""Draws from a problem's priors."""

import numpy as np

from censoring.arrays import Floats
from censoring.errors import InputError
from censoring.modelling.problem import Problem
from censoring.modelling.unknown import Unknown
from censoring.priors.named import NamedPrior


def _draw(
    unknown: Unknown, count: int, generator: np.random.Generator, shares: Floats | None
) -> Floats:
    prior, support = unknown.prior, unknown.support
    if not prior.is_proper(support):
        raise InputError(
            f"The prior {prior} of {unknown.label} is improper, so nothing can be drawn from it."
        )
    if isinstance(prior, NamedPrior):
        return prior.quantile(generator.random(count) if shares is None else shares, support)
    import pymc as pm

    from censoring.priors.cut import distribution

    draws = np.asarray(pm.draw(distribution(prior, support), count, random_seed=generator), float)
    return draws if shares is None else np.quantile(draws, shares)


def draw_priors(
    problem: Problem, count: int, generator: np.random.Generator, shares: Floats | None = None
) -> Floats:
    """Return `count` rows of the unknowns, each inside its range even if the prior is extreme.

    With rows of `shares`, they are the priors' quantiles at those.
    """
    problem.require_unknowns()
    problem.require_usable_priors()
    columns = []
    for j, unknown in enumerate(problem.stated):
        low, high = unknown.support.low, unknown.support.high
        inner = (
            max(np.nextafter(low, high), -1e150 if low else 1e-150),
            min(np.nextafter(high, low), 1e150),
        )
        own = None if shares is None else shares[:, j]
        columns.append(_draw(unknown, count, generator, own).clip(*inner))
    values = problem.restatement.release(np.column_stack(columns))
    for j, unknown in enumerate(problem.unknowns):
        if problem.stated[j].stands_in:  # An extreme shape can put it past floats.
            values[:, j] = values[:, j].clip(max(unknown.natural.low + 1e-300, -1e300), 1e300)
    return values
