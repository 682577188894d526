"""The covariance that the curvature at a peak stands for."""

import numpy as np

from censoring.arrays import Flags, Floats
from censoring.solvers.objective import Objective


def on_edge(objective: Objective, point: Floats) -> Flags:
    """Tell which unknowns sit on a limit."""
    return np.asarray((point <= objective.box.lower) | (point >= objective.box.upper))


def invert_information(hessian: Floats) -> Floats | None:
    """Return the inverse of minus `hessian`, or None if that is not positive definite."""
    if not np.isfinite(hessian).all() or (np.diag(hessian) >= 0).any():
        return None
    scales = np.outer(*[(-np.diag(hessian)) ** -0.5] * 2)
    try:
        root = np.linalg.inv(np.linalg.cholesky(-hessian * scales))
    except np.linalg.LinAlgError:
        return None
    return np.asarray(root.T @ root * scales, dtype=np.float64)


def covariance_at(
    objective: Objective, point: Floats, hessian: Floats | None = None
) -> Floats | None:
    """Return the covariance at a maximum, with zeros for the unknowns on an edge."""
    hessian = objective.derivatives(point)[2] if hessian is None else hessian
    inside = np.ix_(*[~on_edge(objective, point)] * 2)
    if (inverse := invert_information(hessian[inside])) is None:
        return None
    covariance = np.zeros((len(point), len(point)))
    covariance[inside] = inverse
    return covariance
