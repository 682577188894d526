"""Profile intervals of any quantity.

The limits are the least and greatest values that the quantity takes on the region where the
objective is within z² / 2 of its maximum. A compiled loop finds most of them. Where that gives
up, the region, which can be a long, curved valley, is crossed in stages. Each stage is a small
constrained problem, in coordinates that make the objective round where the stage starts.
"""

import itertools
import math
from typing import Any

import numpy as np

from censoring.arrays import Floats
from censoring.errors import gathered, warn
from censoring.loops.newton import FARTHEST, make_search
from censoring.loops.profile_limits import COORDINATE, follow_to_rim
from censoring.quantities.basic import Coordinate, Quantile, Quantity, Reliability
from censoring.ranges import REAL, UNIT, from_line
from censoring.solvers.objective import Objective

_MOST_STAGES = 300
_WELL_INSIDE, _FAR, _HAIR = 0.01, 10.0, 1e-9

AT_AN_END = 600.0
"""On a log scale. Some quantities stop short of an infinite line."""


class _Walk:
    """A walk that takes `sign` times the quantity up, keeping the objective above `floor`."""

    def __init__(
        self, objective: Objective, top: Floats, quantity: Quantity, sign: int, z: float
    ) -> None:
        self.objective, self.quantity, self.sign, self.z = objective, quantity, sign, z
        self.top, self.point = top, top
        self.floor = float(objective(top[None])[0]) - z * z / 2
        self.slack = 1e-6 + 1e-13 * abs(self.floor)
        # At a weight of exactly 0, slopes that go through its log have no value.
        self.least = np.where(
            [u.may_vanish for u in objective.unknowns], objective.box.lower, -np.inf
        )
        # Groups that share nothing with the quantity's own stay at their maximum.
        touched = self.slope(top) != 0
        blocks = [indices for indices, _ in objective.blocks() if touched[indices].any()]
        self.free = np.concatenate(blocks) if blocks else np.arange(len(top))

    def gain(self, point: Floats) -> float:
        return self.sign * float(self.quantity.line(self.objective.values(point)))

    def slope(self, point: Floats) -> Floats:
        slope = self.quantity.slope(np.maximum(self.objective.values(point), self.least))
        return self.sign * self.objective.on_line(slope, point)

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
        solved = solve(
            loss,
            np.zeros(len(self.free)),
            jac=True,
            method="SLSQP",
            bounds=[(-reach, reach)] * len(self.free),
            constraints={"type": "ineq", "fun": room, "jac": room_slopes},
            options={"ftol": 1e-8, "maxiter": 40},
        )
        held = bool(np.abs(solved.x).max() > 0.99 * reach)
        return np.clip(self.point + axes @ solved.x, box.lower, box.upper), held, solved.success

    def is_stationary(self) -> bool:
        """Tell whether the point is on the region's rim, with the quantity rising straight out."""
        value, gradient, _ = self.objective.derivatives(self.point)
        axes = self.axes()
        out, up = -gradient @ axes, self.slope(self.point) @ axes
        cosine = out @ up / np.linalg.norm(out) / np.linalg.norm(up)
        return bool(value < self.floor + 10 * self.slack and cosine > 1 - 1e-6)

    def is_cut_short(self) -> bool:
        """Tell whether a parameter stopped well inside the region, where the digits ran out."""
        is_inside = self.objective(self.point[None])[0] > self.floor + _WELL_INSIDE
        box = self.objective.box
        gaps = np.minimum(self.point - box.lower, box.upper - self.point) / box.unit
        far = (abs(self.point - self.top) / box.unit).max() > _FAR
        return isinstance(self.quantity, Coordinate) and bool(
            is_inside and far and gaps.min() > 1e-6
        )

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
                return self.sign * (math.inf if self.is_cut_short() else after)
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
        self._blocks = {j: block for block in objective.blocks() for j in block[0].tolist()}

    def _follow(self, quantity: Quantity, sign: int) -> Floats | None:
        """Return the point of the limit, if the profile is regular all the way there."""
        if quantity.for_loops is None or not len(quantity.involved):
            return None
        (kind, place, at), point = quantity.for_loops, self.top.copy()
        is_coefficient = kind == COORDINATE and self.objective.unknowns[place].role
        if self.objective.restatement and not is_coefficient:  # The loops know no restatement.
            return None
        indices, block = self._blocks[int(quantity.involved[0])]
        place = (
            indices.tolist().index(place)
            if kind == COORDINATE
            else place * (block is self.objective)
        )
        for stages in (3, 24):
            moving, working = self.top[indices], (make_search(len(indices)), block.scratch)
            if follow_to_rim(
                block.target, moving, block.box, kind, place, at, sign * self.z, stages, *working
            ):
                point[indices] = moving
                return point
        return None

    def _walk(self, quantity: Quantity, sign: int, start: Floats) -> tuple[float, Floats]:
        walk = _Walk(self.objective, self.top, quantity, sign, self.z)
        walk.point = start
        return walk.run(), walk.point

    def _limit(self, quantity: Quantity, sign: int) -> float:
        if walked := (point := self._follow(quantity, sign)) is None:
            limit, point = self._walk(quantity, sign, self.top)
        assert point is not None
        if isinstance(quantity, Coordinate):
            self.corners[quantity.label, sign] = point
        points = np.array(
            [point, *([] if isinstance(quantity, Coordinate) else self.corners.values())]
        )
        lines = quantity.line(self.objective.values(points))
        # The region may fork. A parameter's own limit then shows the way to the other branch.
        best = int(np.nan_to_num(sign * lines, nan=-np.inf).argmax())
        if sign * (lines[best] - lines[0]) > 1e-7 * (1 + abs(lines[0])):
            return self._walk(quantity, sign, points[best])[0]
        limit = limit if walked else float(lines[0])
        at_zero = self._at_weights_of_zero(quantity, point)
        return at_zero if math.isinf(at_zero) and sign * at_zero > 0 else limit

    def _at_weights_of_zero(self, quantity: Quantity, point: Floats) -> float:
        """Return the quantity's line at a point, with 0 for weights that stopped a hair above."""
        box, may_vanish = self.objective.box, [u.may_vanish for u in self.objective.unknowns]
        vanished = (
            may_vanish & (point - box.lower < _HAIR * box.unit) & (box.lower < box.unit * _HAIR)
        )
        if not vanished.any():
            return math.nan
        values = self.objective.values(np.where(vanished, 0.0, point))
        line = float(quantity.line(values))
        is_far = abs(line) > AT_AN_END and quantity.range != REAL
        return math.copysign(math.inf, line) if is_far else line

    def limits(self, quantity: Quantity, side: str = "both") -> Floats:
        """Return the quantity's limits, if wanted on that side. Ask for the parameters' first."""
        # Trial points may overflow. The walk checks every point before it keeps one.
        with np.errstate(all="ignore"):
            lines = np.array([self._limit(quantity, sign) for sign in (-1, 1)])
            estimate = self._at_weights_of_zero(quantity, self.top)
        for end, line in zip(("lower", "upper"), lines, strict=True):
            if side in (end, "both") and not math.isfinite(line) and line != estimate:
                reason = "was not found" if math.isnan(line) else "is beyond the reach of the data"
                warn(
                    f"The {end} profile limit of {quantity.label} {reason}, so the interval runs"
                    " to the end of the range."
                )
        return from_line(np.where(np.isnan(lines), [-np.inf, np.inf], lines), quantity.range)

    def least(self, reliability: Reliability) -> float:
        """Return the lower limit of a reliability that is 1, since the fitted law starts later.

        That is the share left at the first quantile whose own lower limit has come so far.
        """
        from scipy import optimize

        def early(logit: float) -> float:
            share = float(from_line(logit, UNIT))
            with gathered():  # A limit that is not found is 0, which errs on the safe side.
                lower = self.limits(Quantile(reliability.problem, "", reliability.group, share))[0]
            return float(reliability.argument - lower)

        logits = [-25.0, -12.0, -7.0, -4.0, -2.0, 0.0, 4.0]
        if not early(logits[0]) > 0:
            return 1.0
        for before, after in itertools.pairwise(logits):
            if not early(after) > 0:
                return float(from_line(-optimize.brentq(early, before, after, xtol=1e-3), UNIT))
        return 0.0

    def soonest(self, quantile: Quantile) -> float:
        """Return the lower limit of a quantile that the fitted law never reaches.

        That is the first time at which the reliability's own lower limit has fallen so far.
        """
        from scipy import optimize

        def spare(log_time: float) -> float:
            alive = Reliability(quantile.problem, "", quantile.group, math.exp(log_time))
            with gathered():  # A limit that is not found is 0, which errs on the safe side.
                return float(self.limits(alive)[0]) - (1 - quantile.argument)

        usual = math.log(quantile.problem.magnitudes[None].size)
        logs = [usual + step for step in (-20, -3, 0, 1, 2, 4, 8, 20)]
        if not spare(logs[0]) > 0:
            return 0.0
        for before, after in itertools.pairwise(logs):
            if not spare(after) > 0:
                return math.exp(optimize.brentq(spare, before, after, xtol=1e-6))
        return math.inf
