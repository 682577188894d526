"""What makes one plan better than another."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from censoring.arrays import Floats, Ints
from censoring.planning.assessment import line_variances
from censoring.planning.quadrature import of_ranks, rank_weights, weighted
from censoring.planning.truths import Truths, covariances
from censoring.quantities.basic import Quantile

CRITERIA = {
    "d": "generalized variance",
    "a": "total variance",
    "quantile": "variance of the log quantile",
    "cost": "cost",
}
COSTS = ("unit", "failure", "time")

_NUMBERS_A_CALL = 2**17  # What fits the processor's cache.


@dataclass(frozen=True)
class Goal:
    """The criterion to minimise, and the caps on the duration and on the log quantile's error."""

    truths: Truths
    criterion: str
    quantile: float
    costs: Mapping[str, float]
    max_duration: float
    precision: float


class Figures(NamedTuple):
    """Each plan's expected duration and criteria."""

    duration: Floats
    d: Floats
    a: Floats
    quantile: Floats
    cost: Floats


def merits(information: Floats, truths: Truths, quantile: Quantile) -> dict[str, Floats]:
    """Return each criterion but the cost, given information of (plan, truth, unknown, unknown)."""
    covariance = covariances(information)
    size, finite = covariance.shape[-1], np.isfinite(covariance[..., :1, :1])
    logs = np.linalg.slogdet(np.where(finite, covariance, np.eye(size)))[1]
    return {
        "d": np.exp(np.where(finite[..., 0, 0], logs, np.inf).mean(axis=1) / size),
        "a": np.trace(covariance, axis1=-2, axis2=-1).mean(axis=1),
        "quantile": line_variances(quantile, truths.values, covariance).mean(axis=1),
    }


class Judge:
    """Rates progressive Type-II plans for one number of units."""

    def __init__(self, goal: Goal, units: int) -> None:
        self.goal, self.units, self._ranks = goal, units, of_ranks(goal.truths, units)
        self._quantile = Quantile(goal.truths.problem, "", None, goal.quantile)
        self.times = self._ranks.time.mean(axis=1)

    def _figures(self, plans: Ints) -> Floats:
        goal, failures = self.goal, plans.shape[1]
        seen, last = rank_weights(plans, np.ones(failures))
        duration = weighted(last, self.times)
        merit = merits(weighted(seen, self._ranks.information), goal.truths, self._quantile)
        unit, failure, time = (goal.costs.get(name, 0.0) for name in COSTS)
        cost = (
            unit * self.units + failure * failures + (time * duration if time else 0 * last[:, 0])
        )
        return np.array([duration, merit["d"], merit["a"], merit["quantile"], cost])

    def figures(self, plans: Ints) -> Figures:
        """Return the figures of the plans, which are the rows of `plans`."""
        stride = 1 + _NUMBERS_A_CALL // max(plans.shape[1], len(self.goal.truths.values))
        parts = [self._figures(plans[i : i + stride]) for i in range(0, len(plans), stride)]
        return Figures(*np.hstack(parts))

    def keys(self, figures: Figures) -> Floats:
        """Return rows that sort the plans: by how far each breaks a cap, and then by merit."""
        goal = self.goal
        late, vague = (
            (values - cap).clip(0) if cap < math.inf else np.zeros(len(values))
            for values, cap in (
                (figures.duration, goal.max_duration),
                (np.sqrt(figures.quantile), goal.precision),
            )
        )
        # Plans that differ by rounding alone tie, and then the shorter test wins.
        mantissa, exponent = np.frexp(getattr(figures, goal.criterion))
        return np.column_stack(
            [late, vague, np.ldexp(mantissa.round(11), exponent), figures.duration]
        )
