"""Where a climb ended and, if that is no maximum, where it was heading."""

import math
from dataclasses import dataclass

import numpy as np

from censoring.arrays import Flags, Floats
from censoring.loops.newton import CONVERGED, FARTHEST, FLAT, INFEASIBLE
from censoring.ranges import REAL
from censoring.solvers.curvature import invert_information
from censoring.solvers.objective import Objective
from censoring.solvers.peaks import COLLAPSED, SPIKE
from censoring.solvers.reach import follow

_FAR = 5.0  # In steps.
# Going back along a ridge, the leading unknown's distance shrinks by _BACK twice. The moves of one
# that settles as a power of that distance differ by as much. Those of its logarithm are equal.
_BACK, _STEADY, _LEAST_MOVE = 0.8, 0.9, 0.01
_LEVEL = 1e-8
_SETTLED = 10.0  # The greatest error, in steps, of an unknown that the leading one settles.


@dataclass(frozen=True)
class Summit:
    """Where the best climb of one block of unknowns started and ended.

    If it is no maximum, `peak` is the highest regular peak that other climbs found.
    """

    objective: Objective
    ending: int
    value: float
    start: Floats
    point: Floats
    peak: "Summit | None" = None

    def _along_ridge(self, leader: int) -> tuple[Floats, Flags]:
        """Return the moves of the unknowns that keep going with the leader, and which do not."""
        objective, points = self.objective, [self.point]
        unit, whole = objective.box.unit, self.point - self.start
        for share in (1 - _BACK, _BACK - _BACK**2):
            _, height, point = follow(objective, points[-1], leader, -share * whole)
            if not self.value - 1 < height < self.value + 1e-6:
                return np.zeros(len(unit)), np.zeros(len(unit), bool)
            points.append(point)
        last, before = -np.diff(points, axis=0) / unit
        going = (abs(last) > _LEAST_MOVE) & (last * np.sign(before) > _STEADY * abs(before))
        others, settled = np.arange(len(unit)) != leader, ~going
        covariance = invert_information(objective.derivatives(points[1])[2][np.ix_(others, others)])
        settled[others] &= (
            covariance is not None and np.diag(covariance) < (_SETTLED * unit[others]) ** 2
        )
        return np.where(going, last, 0), settled

    def directions(self) -> dict[int, int]:
        """Return the unknowns that the climb took far or to a limit, each with its sign."""
        box = self.objective.box
        distances = (self.point - self.start) / box.unit
        far = abs(distances) > max(_FAR, 0.2 * abs(distances).max())
        if not far.any():
            pressed = np.minimum(self.point - box.lower, box.upper - self.point) < 1e-6 * box.unit
            return {j: 1 if distances[j] > 0 else -1 for j in np.flatnonzero(pressed).tolist()}
        with np.errstate(all="ignore"):  # So far out, overflow is expected.
            moves, settled = self._along_ridge(int(abs(distances).argmax()))
        signs = np.sign(np.where(moves != 0, moves, distances * (far & ~settled)))
        return {j: int(signs[j]) for j in np.flatnonzero(signs).tolist()}

    def trend(self) -> str:
        """Say where the unknowns were heading, if the climb took any of them far."""
        moves = []
        for j, sign in self.directions().items():
            limits = self.objective.limits[j]
            end = limits.high if sign > 0 else limits.low
            goal = f"approaches {end:g}" if math.isfinite(end) else "grows without end"
            goal = "falls without end" if end == -math.inf else goal
            moves.append(f"{self.objective.unknowns[j].label} {goal}")
        return " and ".join(moves[:4])

    def _spike(self) -> str:
        barriers = [unknown.barrier for unknown in self.objective.unknowns if unknown.barrier]
        if not barriers:
            return "a part of the law piles up on the last failure"
        if all(barrier.side < 0 for barrier in barriers):
            return "the law's end nears the last failure"
        return "the threshold nears the first failure"

    def _is_out_of_reach(self) -> bool:
        """Tell whether the climb was still gaining when a parameter left the range of floats."""
        on_logs = np.array([within != REAL for within in self.objective.ranges])
        if not (abs(self.point[on_logs]) > 0.95 * FARTHEST).any():
            return False
        return bool(self.value > self.objective(self.further_back()[None])[0] + 1e-4)

    def _back(self, share: float) -> tuple[float, Floats]:
        """Return the height and the point on the ridge, this share of the way back to the start."""
        whole = self.point - self.start
        leader = int(abs(whole / self.objective.box.unit).argmax())
        with np.errstate(all="ignore"):  # So far out, overflow is expected.
            return follow(self.objective, self.point, leader, -share * whole)[1:]

    def further_back(self) -> Floats:
        """Return the point on the ridge that is a part of the way back to the start."""
        return self._back(1 - _BACK**2)[1]

    def is_level(self) -> bool:
        """Tell whether the climb only drifted along a ridge that is as high near its start."""
        steps = float(abs((self.point - self.start) / self.objective.box.unit).max())
        if self.ending != FLAT or not 1 < steps < math.inf:
            return False
        return abs(self._back(1 - 1 / steps)[0] - self.value) < _LEVEL

    def fault(self, subject: str) -> str:
        """Say why the climb of `subject`, such as "likelihood", ended without a maximum."""
        if self.ending == INFEASIBLE:
            return f"the {subject} is zero at every value tried, or too steep for floats"
        if self.ending == SPIKE:
            return f"the {subject} is unbounded as {self._spike()}, and has no local maximum"
        if self.ending == COLLAPSED:
            return (
                f"at every peak of the {subject} that was found, one component has vanished or has"
                " collapsed on a few times"
            )
        trend = "" if self.is_level() else self.trend()
        if trend and self._is_out_of_reach():
            return (
                f"the {subject} has no finite maximum within reach, and still rises as {trend},"
                f" where the search stops at exp(±{FARTHEST:g})"
            )
        if trend:
            return f"the {subject} has no finite maximum, and keeps rising as {trend}"
        if self.ending == FLAT:
            return f"the {subject} has no single finite maximum, and is level along a ridge"
        return f"the search for the maximum of the {subject} did not converge"

    @property
    def merit(self) -> float:
        """A climb that did not converge counts only if it got clearly higher than one that did."""
        return self.value + (1e-6 + 1e-12 * abs(self.value) if self.ending == CONVERGED else 0)
