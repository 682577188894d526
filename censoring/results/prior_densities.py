"""The log prior of each unknown at each draw."""

import numpy as np

from censoring.arrays import Floats
from censoring.loops.pointwise import evaluate
from censoring.modelling.problem import Problem
from censoring.priors.kernels import prior_row


def log_priors(problem: Problem, values: Floats) -> Floats:
    """Return the log prior density of each unknown, or of the quantile that stands in for it."""
    out, flat = np.empty(values.shape), np.empty((values[..., 0].size, 3))
    values = problem.restatement.state(values)
    for j, unknown in enumerate(problem.stated):
        address, row = prior_row(unknown.prior, unknown.support)
        column, working = values[..., j].reshape(-1, 1).copy(), np.empty((len(row) + 4, 1))
        evaluate(address, row[:, None].copy(), column, 0, flat, working)
        out[..., j] = flat[:, 0].reshape(values.shape[:-1])
    return out
