"""Maximum product of spacings."""

import numpy as np

from censoring.errors import InputError
from censoring.methods.table import problem_for
from censoring.modelling.cells import by_condition
from censoring.modelling.model import Model
from censoring.modelling.problem import Problem
from censoring.modelling.terms import Terms
from censoring.results.fit import Fit
from censoring.results.maximum import fit_objective
from censoring.samples.rows import EXACT, INTERVAL, LEFT, RIGHT
from censoring.samples.sample import Sample
from censoring.solvers.objective import Objective


def _spacings(failures: Terms, start: float) -> Terms:
    """Return the terms of one group's spacings, which begin at `start`."""
    times, index = np.unique(failures.time, return_inverse=True)
    # A gap lost in rounding is a tie too. Its spacing is the density times a constant.
    apart = np.diff(times) > 1e-9 * np.ptp(times) + 1e-13 * np.abs(times[1:])
    counts = np.bincount(np.cumsum([0, *apart])[index], failures.weight)
    times = times[np.array([True, *apart])]
    first = (INTERVAL, 1, start, times[0]) if np.isfinite(start) else (LEFT, 1, times[0], 1)
    # Under late entry, each failure's own entry term conditions one spacing. There is one more.
    parts = [first, (RIGHT, 1, times[-1], 1), (RIGHT, -np.isfinite(start).astype(int), start, 1)]
    blocks = [*parts, (INTERVAL, 1, times[:-1], times[1:]), (EXACT, counts - 1, times, 1)]
    kind, weight, time, upper = np.hstack(
        [np.reshape(np.broadcast_arrays(*block), (4, -1)) for block in blocks]
    )
    terms = Terms(np.full(len(kind), failures.row[0]), kind.astype(int), weight, time, upper)
    return terms[weight != 0]


def _spacing_terms(problem: Problem) -> Terms:
    """Return the likelihood's terms, with each group's densities replaced by its spacings."""
    if (sample := by_condition(problem)) is None:
        raise InputError(
            "The spacings lie between failures under one law, and few units here share their"
            " covariates. Use mle."
        )
    terms = problem.terms
    exact = terms[terms.kind == EXACT]
    starts = np.full(len(sample.groups), np.inf)
    entries = np.where(sample.entry > problem.family.support.low, sample.entry, -np.inf)
    np.minimum.at(starts, sample.group[sample.count > 0], entries[sample.count > 0])
    groups = sample.group[exact.row]
    spacings = [_spacings(exact[groups == g], starts[g]) for g in np.unique(groups)]
    return Terms.join([terms[terms.kind != EXACT], *spacings])


def objective(problem: Problem) -> Objective:
    """Return the log product of spacings."""
    return Objective.likelihood(problem, _spacing_terms(problem))


def mps(model: Model, sample: Sample) -> Fit:
    """Find the estimate that maximises the product of spacings.

    The spacings are the steps of the CDF between a group's exact failures, from 0 to 1. A tied
    failure gives the density in place of an empty step. Withdrawn units and inexact failures
    give their probabilities, as in the likelihood. With formulas, each tested condition has
    spacings of its own.

    Parameters
    ----------
    model : Model
        The family, and what is shared, fixed or bounded.
    sample : Sample
        The data.

    Returns
    -------
    Fit
        Its errors and intervals come from the curvature of the log product.

    Raises
    ------
    NoEstimateError
        If the product has no finite maximum.
    """
    problem = problem_for("mps", model, sample)
    return fit_objective(problem, objective(problem), "mps", "product of spacings").advised()
