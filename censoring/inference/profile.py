"""Profile intervals of any quantity.

The limits are the least and greatest values that the quantity takes on the region where the
objective is within z² / 2 of its maximum. That region can be a long, curved valley, so it is
crossed in stages. Each stage is a small constrained problem, in coordinates that make the
objective round where the stage starts.
"""

import math
from typing import Any

import numpy as np

from censoring.arrays import Floats
from censoring.compiled.newton import FARTHEST
from censoring.errors import warn
from censoring.inference.objective import Objective
from censoring.inference.quantities import Coordinate, Quantity
from censoring.ranges import REAL, from_line

_MOST_STAGES = 300


class _Walk:
    """A walk that takes `sign` times the quantity up, keeping the objective above `floor`."""

    def __init__(
        self, objective: Objective, top: Floats, quantity: Quantity, sign: int, z: float
    ) -> None:
        self.objective, self.quantity, self.sign, self.z = objective, quantity, sign, z
        self.top, self.point = top, top
        self.floor = float(objective(top[None])[0]) - z * z / 2
        self.slack = 1e-6 + 1e-13 * abs(self.floor)
        # Groups that share nothing with the quantity's own stay at their maximum.
        touched = self.slope(top) != 0
        blocks = [indices for indices, _ in objective.blocks() if touched[indices].any()]
        self.free = np.concatenate(blocks) if blocks else np.arange(len(top))

    def gain(self, point: Floats) -> float:
        return self.sign * float(self.quantity.line(self.objective.values(point)))

    def slope(self, point: Floats) -> Floats:
        slope = self.quantity.slope(self.objective.values(point))
        return self.sign * slope * self.objective.stretch(point)

    def axes(self) -> Floats:
        """Return columns along which the objective bends alike, none longer than a few units."""
        hessian = self.objective.derivatives(self.point)[2][np.ix_(self.free, self.free)]
        unit = self.objective.box.unit[self.free]
        bends, vectors = np.linalg.eigh(-hessian * np.outer(unit, unit))
        axes = np.zeros((len(self.point), len(self.free)))
        axes[self.free] = unit[:, None] * vectors / np.sqrt(np.abs(bends) + 0.25)
        return axes

    def stage(self, reach: float) -> tuple[Floats, bool, bool]:
        """Return the best point within `reach`, whether that held it back, and if it converged."""
        from scipy.optimize import minimize

        axes, box, origin = self.axes(), self.objective.box, self.gain(self.point)
        size = float(np.abs(self.slope(self.point) @ axes).max()) or 1.0
        low, high = np.isfinite(box.lower), np.isfinite(box.upper)

        def loss(y: Floats) -> tuple[float, Floats]:
            point = self.point + axes @ y
            rise = (self.gain(point) - origin) / size
            slope = self.slope(point) @ axes / size / math.hypot(1, rise)
            usable = math.isfinite(rise + slope.sum())
            return (-math.asinh(rise), -slope) if usable else (1e3, np.zeros_like(y))

        def room(y: Floats) -> Floats:
            point = self.point + axes @ y
            height = max(float(self.objective(point[None])[0]) - self.floor, -1e12)
            gaps = ((point - box.lower) / box.unit)[low], ((box.upper - point) / box.unit)[high]
            return np.concatenate([[math.asinh(height)], *gaps])

        def room_slopes(y: Floats) -> Floats:
            value, gradient, _ = self.objective.derivatives(self.point + axes @ y)
            first = gradient @ axes / math.hypot(1, value - self.floor) if value > -math.inf else -y
            scaled = axes / box.unit[:, None]
            return np.vstack([first, scaled[low], -scaled[high]])

        solve: Any = minimize  # Its published types allow no vector of constraints.
        found = solve(
            loss,
            np.zeros(len(self.free)),
            jac=True,
            method="SLSQP",
            bounds=[(-reach, reach)] * len(self.free),
            constraints={"type": "ineq", "fun": room, "jac": room_slopes},
            options={"ftol": 1e-8, "maxiter": 40},
        )
        held = bool(np.abs(found.x).max() > 0.99 * reach)
        return np.clip(self.point + axes @ found.x, box.lower, box.upper), held, found.success

    def is_stationary(self) -> bool:
        """Tell whether the point is on the region's rim, with the quantity rising straight out."""
        value, gradient, _ = self.objective.derivatives(self.point)
        axes = self.axes()
        out, up = -gradient @ axes, self.slope(self.point) @ axes
        cosine = out @ up / np.linalg.norm(out) / np.linalg.norm(up)
        return bool(value < self.floor + 10 * self.slack and cosine > 1 - 1e-6)

    def run(self) -> float:
        """Return the limit on the quantity's line: infinite if there is none, NaN if not found."""
        on_log_scale = np.array([within != REAL for within in self.objective.ranges])
        reach, origin = self.z, self.gain(self.top)
        for _ in range(_MOST_STAGES):
            point, held, solved = self.stage(reach)
            before, after = self.gain(self.point), self.gain(point)
            inside = self.objective.derivatives(point)[0] >= self.floor - self.slack
            settled = abs(after - before) <= 1e-7 * abs(before - origin) + 1e-14 * abs(before)
            if inside and after > before:
                self.point, reach = point, min(2 * reach, 64.0) if held else reach
            if inside and (after == math.inf or (settled and solved)):
                return self.sign * after
            if (settled or not inside) and self.is_stationary():
                return self.sign * self.gain(self.point)
            if not (inside and after > before):
                reach /= 4
            far = np.where(on_log_scale, abs(self.point) / FARTHEST, 0).max() > 0.5
            if far or (abs(self.point - self.top) / self.objective.box.unit).max() > 1e9:
                return self.sign * math.inf
            if reach < 1e-6:
                break
        return math.nan


class Profile:
    """The region within `z` of the maximum of `objective`, which is at the point `top`."""

    def __init__(self, objective: Objective, top: Floats, z: float) -> None:
        self.objective, self.top, self.z = objective, top, z
        self.corners: dict[tuple[str, int], Floats] = {}

    def _limit(self, quantity: Quantity, sign: int) -> float:
        walk = _Walk(self.objective, self.top, quantity, sign, self.z)
        limit = walk.run()
        if isinstance(quantity, Coordinate):
            self.corners[quantity.label, sign] = walk.point
        elif self.corners:
            # The region may fork. A parameter's own limit then shows the way to the other branch.
            corner = max(self.corners.values(), key=walk.gain)
            if walk.gain(corner) > walk.gain(walk.point):
                walk.point = corner
                return walk.run()
        return limit

    def limits(self, quantity: Quantity) -> Floats:
        """Return the quantity's two limits. Ask for those of the parameters first."""
        # Trial points may overflow. The walk checks every point before it keeps one.
        with np.errstate(all="ignore"):
            lines = np.array([self._limit(quantity, sign) for sign in (-1, 1)])
        for side, line in zip(("lower", "upper"), lines, strict=True):
            if not math.isfinite(line):
                reason = "was not found" if math.isnan(line) else "is beyond the reach of the data"
                warn(
                    f"The {side} profile limit of {quantity.label} {reason}, so the interval runs"
                    " to the end of the range."
                )
        return from_line(np.where(np.isnan(lines), [-np.inf, np.inf], lines), quantity.range)
