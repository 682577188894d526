"""Standard errors by the delta method, and Wald intervals, for one fit or for many at once."""

import numpy as np

from censoring.arrays import Floats
from censoring.quantities.basic import Quantity
from censoring.ranges import from_line, stretch
from censoring.solvers.objective import Objective


def delta_error(
    quantity: Quantity, objective: Objective, points: Floats, values: Floats, covariance: Floats
) -> Floats:
    """Return the delta method's standard error on the quantity's line, or NaN where it fails.

    `covariance` is that of the `points` on the line, where the unknowns have these `values`.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        slope = objective.on_line(quantity.slope(values), points)
        size = (np.abs(slope) @ np.ones((slope.shape[-1], 1))).clip(1e-300)
        slope = slope / size  # Its square could overflow.
        variance = np.einsum("...i,...i", np.einsum("...ij,...j", covariance, slope), slope)
        error = size[..., 0] * np.sqrt(variance.clip(0))
        return np.where(np.isfinite(error + quantity.line(values)), error, np.nan)


def wald_figures(quantity: Quantity, values: Floats, error: Floats, z: float, kind: str) -> Floats:
    """Return the estimate, its error and the limits along a first axis. `error` is the line's."""
    estimate, line, bounds = quantity(values), quantity.line(values), quantity.limits
    with np.errstate(over="ignore", invalid="ignore"):
        se = np.where(error == 0, 0.0, error * stretch(line, quantity.range))
        ends = from_line([line - z * error, line + z * error], quantity.range)
        ends = ends.clip(bounds.low, bounds.high)
        if kind == "plain-wald":
            ends = np.where(np.isfinite(se), [estimate - z * se, estimate + z * se], ends)
    return np.array([estimate, se, *ends])


def upper_on_pivot(quantity: Quantity, line: Floats, reach: Floats | float) -> Floats:
    """Return the upper limit on the quantity's pivot, given its `reach` on the line."""
    with np.errstate(over="ignore", invalid="ignore"):
        return quantity.from_pivot(quantity.pivot(line) + reach * quantity.pivot_slope(line))
