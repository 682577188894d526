"""Follow a posterior far out along each unknown, to see whether an integral over it is finite.

Draws cannot show that: an expectation that does not exist still has an average. At each distance
the other unknowns are put at their best, and integrated out by Laplace's method.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from censoring.arrays import Floats, Ints
from censoring.loops.newton import CONVERGED
from censoring.ranges import REAL
from censoring.solvers.objective import Objective

NEGLIGIBLE = 700.0
_STEPS_A_DOUBLING = 2
_MOST_UNKNOWNS = 40
_FAINT = 20.0


class Ridge(NamedTuple):
    """Points ever further out, and the log marginal density at each."""

    points: Floats
    heights: Floats

    def dies_away(self, log_weights: Floats | float = 0.0) -> bool:
        """Tell whether the density times the weights falls faster than 1 / distance in the end."""
        with np.errstate(invalid="ignore", over="ignore"):
            heights = self.heights + log_weights
            # A weight that overflows is judged by the points before it.
            heights = heights[np.cumprod(heights < math.inf).astype(bool)]
            if len(heights) <= _STEPS_A_DOUBLING:
                return True
            earlier, last = heights[-1 - _STEPS_A_DOUBLING], heights[-1]
            return bool(last < heights[0] - NEGLIGIBLE or earlier - last > 1.5 * math.log(2))


def _log_marginal(objective: Objective, point: Floats, j: int) -> tuple[float, Floats]:
    ending, value, best = objective.climb_holding(point, [j])
    others = np.arange(len(point)) != j
    if ending != CONVERGED:
        return value, best
    hessian = objective.derivatives(best)[2][np.ix_(others, others)]
    return value - float(np.linalg.slogdet(-hessian)[1]) / 2, best


def _follow(objective: Objective, centre: Floats, j: int, sign: int, depth: float) -> Ridge:
    doublings = 30 if objective.ranges[j] == REAL else 8
    distances = 2.0 ** np.arange(-2, doublings + 0.1, 1 / _STEPS_A_DOUBLING)
    points, heights, point = [], [], np.array(centre)
    for distance in (0.0, *distances):
        point[j] = centre[j] + sign * distance * objective.box.unit[j]
        height, point = _log_marginal(objective, point, j)
        points.append(point.copy())
        heights.append(height)
        if height < heights[0] - depth:
            break
    return Ridge(np.array(points), np.array(heights))


class Ridges:
    """The ridges of `objective` from its mode `centre`, each followed when it is first needed.

    A ridge ends once the log density has fallen by `depth`.
    """

    def __init__(self, objective: Objective, centre: Floats, depth: float = 1e6) -> None:
        self.objective, self.centre, self.depth = objective, centre, depth
        self._followed: dict[int, list[Ridge]] = {}

    @cached_property
    def _blocks(self) -> dict[int, tuple[Ints, Objective]]:
        return {j: block for block in self.objective.blocks() for j in block[0].tolist()}

    def of(self, j: int) -> list[Ridge]:
        """Return the two ridges of unknown `j`."""
        if j not in self._followed:
            indices, block = self._blocks[j]
            self._followed[j] = []
            for sign in (-1, 1):
                ridge = _follow(
                    block, self.centre[indices], indices.tolist().index(j), sign, self.depth
                )
                points = np.tile(self.centre, (len(ridge.heights), 1))
                points[:, indices] = ridge.points
                self._followed[j].append(Ridge(points, ridge.heights))
        return self._followed[j]

    def unseen(
        self, log_weight: Callable[[Floats], Floats], involved: Ints, draws: int, seen: float
    ) -> float:
        """Return the part of an expectation that lies where so many `draws` do not go.

        It is infinite if it grows without end. But a ridge is left where it adds next to nothing
        to the part that is `seen`, since no data could vouch for the law so far out.
        """
        most = 0.0
        for j in involved.tolist():
            if len(self._blocks[j][0]) > _MOST_UNKNOWNS:
                continue
            ridges = self.of(j)
            masses = [r.heights + np.log(np.abs(np.gradient(r.points[:, j]))) for r in ridges]
            total = np.logaddexp.reduce(np.concatenate(masses))
            for ridge, mass in zip(ridges, masses, strict=True):
                with np.errstate(all="ignore"):  # So far out, overflow is expected.
                    weights = log_weight(self.objective.values(ridge.points))
                    far = ridge.heights < ridge.heights.max() - math.log(draws)
                    # An infinite weight counts only where the density has not died away.
                    far &= (mass > -np.inf) & ((weights < np.inf) | (mass - total > -_FAINT))
                    parts = (mass - total + weights)[far & ~np.isnan(weights)]
                    faint = np.flatnonzero(parts < math.log(seen) - _FAINT)
                    if len(faint):
                        parts = parts[: faint[0]]
                    elif len(parts) > 1 and parts[-1] >= parts[-2]:
                        return math.inf
                    most = max(most, float(np.exp(parts).sum()))
        return most

    def diverges(self, log_weight: Callable[[Floats], Floats], involved: Ints) -> bool:
        """Tell whether a function of the `involved` unknowns is seen to have no expectation."""
        for j in involved.tolist():
            if len(self._blocks[j][0]) <= _MOST_UNKNOWNS:
                for ridge in self.of(j):
                    with np.errstate(all="ignore"):  # So far out, overflow is expected.
                        if not ridge.dies_away(log_weight(self.objective.values(ridge.points))):
                            return True
        return False
