"""Find the highest point of an objective from several starts, or say why there is none."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from censoring.arrays import Flags, Floats, Ints
from censoring.families.composed.base import is_irregular
from censoring.loops.newton import CONVERGED, FLAT, INFEASIBLE
from censoring.ranges import from_line, to_line
from censoring.solvers.objective import Objective
from censoring.solvers.peaks import COLLAPSED, SPIKE, climb_with_care, in_order

_OFFSETS = (0.0, 2.0, -2.0, 6.0, -6.0)
_NEAR_OFFSETS = (0.0, 1.0, -1.0, 2.5, -2.5)
_FAR_OFFSETS = (0.0, 15.0, -15.0, 45.0, -45.0)
_MOST_CANDIDATES = 125
_FEW_TERMS = 5000
_ROUGH_TERMS = 2000
_FAR = 5.0


@dataclass(frozen=True)
class Summit:
    """Where the best climb of one block of unknowns started and ended."""

    objective: Objective
    ending: int
    value: float
    start: Floats
    point: Floats

    def trend(self) -> str:
        """Say where the unknowns were heading, if the climb took any of them far."""
        box, moves = self.objective.box, []
        distances = (self.point - self.start) / box.unit
        pressed = np.minimum(self.point - box.lower, box.upper - self.point) < 1e-6 * box.unit
        far = abs(distances) > max(_FAR, 0.2 * abs(distances).max())
        for j in np.flatnonzero(far | (pressed & ~far.any())).tolist():
            limits = self.objective.limits[j]
            end = limits.high if distances[j] > 0 else limits.low
            goal = f"approaches {end:g}" if math.isfinite(end) else "grows without end"
            goal = "falls without end" if end == -math.inf else goal
            moves.append(f"{self.objective.unknowns[j].label} {goal}")
        return " and ".join(moves[:4])

    def fault(self, subject: str) -> str:
        """Say why the climb of `subject`, such as "likelihood", ended without a maximum."""
        if self.ending == INFEASIBLE:
            return f"the {subject} is zero at every value tried"
        if self.ending == SPIKE:
            return (
                f"the {subject} is unbounded as the threshold nears the first failure, and has no"
                " local maximum"
            )
        if self.ending == COLLAPSED:
            return (
                f"at every peak of the {subject} that was found, one component has vanished or has"
                " collapsed on a few times"
            )
        if trend := self.trend():
            return f"the {subject} has no finite maximum, and keeps rising as {trend}"
        if self.ending == FLAT:
            return f"the {subject} has no single finite maximum, and is level along a ridge"
        return f"the search for the maximum of the {subject} did not converge"


def first_guess(objective: Objective, other: int | None = None) -> Floats:
    """Return the unknowns' guesses, or one of their `other_guesses`, on the objective's lines."""
    guesses = []
    for unknown, within in zip(objective.unknowns, objective.ranges, strict=True):
        others = unknown.other_guesses
        guess = unknown.guess if other is None or not others else others[other % len(others)]
        value = float(from_line(guess, unknown.natural))
        guesses.append(float(to_line(value, within)) if value in within else 0.0)
    return np.array(guesses)


def _carry_rates(objective: Objective, points: Floats) -> None:
    """Move each rate whose unit depends on a shape as that shape moves from the first point."""
    for j, rate in enumerate(objective.unknowns):
        if rate.follows and objective.ranges[j] == rate.natural:
            name, tie, log_time = rate.follows
            for i, shape in enumerate(objective.unknowns):
                if shape.name == name and shape.group in (None, rate.group):
                    powers = tie.power(from_line(points[:, i], objective.ranges[i]))
                    points[:, j] += (powers - powers[0]) * log_time


def candidates(
    objective: Objective, guess: Floats, offsets: tuple[float, ...] = _OFFSETS
) -> Floats:
    """Return a grid of points that starts at `guess`. A parameter moves alike in all groups."""
    moving = [unknown.name for unknown in objective.unknowns if not unknown.role]
    names, column = np.unique(moving, return_inverse=True)
    if len(offsets) ** len(names) <= _MOST_CANDIDATES:
        grid = np.array(list(itertools.product(offsets, repeat=len(names))))
    else:
        grid = np.random.default_rng(0).choice(offsets, (_MOST_CANDIDATES, len(names)))
        grid[0] = 0
    box = objective.box
    inset = np.minimum(box.unit, box.upper - box.lower) / 10
    lower, upper = box.lower + inset, box.upper - inset
    centre = np.clip(guess, lower, upper)
    moves = np.pad(grid[:, column], ((0, 0), (0, len(guess) - len(moving))))  # Slopes stay put.
    points = np.clip(centre + moves * box.unit, lower, upper)
    _carry_rates(objective, points)
    points = np.clip(points, lower, upper)
    return np.array(list(dict.fromkeys(map(tuple, points.tolist()))))


def _best_climb(objective: Objective) -> Summit:
    size = objective.target.spans[..., 1].sum() + len(objective.unknowns) ** 3 / 100
    climbs: list[Summit] = []
    guess = first_guess(objective)
    many = objective.target.spans[..., 1].max() > 10 * _ROUGH_TERMS
    if many and (rough := objective.thinned(_ROUGH_TERMS)):
        first = _best_climb(rough)
        ending, value, point = objective.climb(first.point)
        if ending == first.ending == CONVERGED:
            return Summit(objective, ending, value, guess, point)
    for offsets in (_OFFSETS, _FAR_OFFSETS):
        starts = candidates(objective, guess, offsets)
        order = np.argsort(-objective(starts), kind="stable")
        chosen = order[: 12 if size < _FEW_TERMS else 2]
        for start in starts[chosen if len(guess) < 4 else np.union1d(chosen, 0)]:
            ending, value, point = objective.climb(start)
            climbs.append(Summit(objective, ending, value, guess, point))
        if (best := max(climbs, key=_merit)).ending == CONVERGED:
            break
    return best


def _merit(climb: Summit) -> float:
    """A climb that did not converge counts only if it got clearly higher than one that did."""
    return climb.value + (1e-6 + 1e-12 * abs(climb.value) if climb.ending == CONVERGED else 0)


def all_peaks(whole: Objective, indices: Ints, block: Objective) -> list[Summit]:
    """Return the climbs of a mixture or a threshold from each of its starts, the best first."""
    guess, climbs = first_guess(block), []
    many = block.target.spans[..., 1].max() > 2 * _ROUGH_TERMS
    held = [j for j, unknown in enumerate(block.unknowns) if unknown.onset]
    rough = (many and not held and block.thinned(_ROUGH_TERMS)) or block
    for other in range(max(1, *(len(unknown.other_guesses) for unknown in block.unknowns))):
        centre = first_guess(block, other).clip(block.box.lower, block.box.upper)
        starts = candidates(block, centre, _NEAR_OFFSETS)
        starts[:, held] = centre[held]
        for start in starts[np.argsort(-rough(starts), kind="stable")[: 1 if held else 3]]:
            start = rough.climb_holding(start, held)[2] if held else start
            climbs.append(climb_with_care(whole, indices, rough, start))
    if rough is not block:
        tops = {round(value, 3): point for ending, value, point in climbs if ending == CONVERGED}
        climbs = [climb_with_care(whole, indices, block, top) for top in tops.values()] or climbs
    summits = [Summit(block, ending, value, guess, point) for ending, value, point in climbs]
    # Where there is a spike, any climb that is still rising may be on its way there.
    spiked = any(summit.ending in (SPIKE, COLLAPSED) for summit in summits)
    rank = {CONVERGED: 2, SPIKE: 1, COLLAPSED: 1} if spiked else {}
    return sorted(summits, key=lambda s: (rank.get(s.ending, 0), _merit(s)), reverse=True)


def search(objective: Objective) -> tuple[Floats, list[Summit]]:
    """Return the best point found, and the blocks whose climb did not end at a maximum."""
    point, failures = np.empty(len(objective.unknowns)), []
    irregular = objective.problem and is_irregular(objective.problem.family)
    for indices, block in objective.blocks():
        summit = all_peaks(objective, indices, block)[0] if irregular else _best_climb(block)
        point[indices] = summit.point
        if summit.ending != CONVERGED:
            failures.append(summit)
    return in_order(objective, point[None])[0][0] if irregular and not failures else point, failures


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


def covariance_at(objective: Objective, point: Floats) -> Floats | None:
    """Return the covariance at a maximum, with zeros for the unknowns on an edge."""
    inside = np.ix_(*[~on_edge(objective, point)] * 2)
    if (inverse := invert_information(objective.derivatives(point)[2][inside])) is None:
        return None
    covariance = np.zeros((len(point), len(point)))
    covariance[inside] = inverse
    return covariance
