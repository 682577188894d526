"""How far one unknown can move, with the others at their best, while the data still fit."""

import math

import numpy as np

from censoring.arrays import Floats
from censoring.loops.newton import CONVERGED, FARTHEST, FLAT, INFEASIBLE
from censoring.ranges import REAL
from censoring.solvers.objective import Climb, Objective

RULED_OUT = 1.92
"""The fall of the log likelihood at the limits of a 95% profile interval."""

_STAGES, _MOST_CUTS = 3, 6
_NEAR_THE_END, _LEVEL = 0.95 * FARTHEST, 0.01


def _within_reach(objective: Objective, point: Floats) -> Floats:
    farthest = np.where([within == REAL for within in objective.ranges], np.inf, FARTHEST)
    return np.asarray(point.clip(-farthest, farthest).clip(*objective.box[:2]))


def follow(objective: Objective, start: Floats, j: int, move: Floats) -> Climb:
    """Return the climb to the ridge where unknown `j` has made its part of `move`.

    The rest of `move` is a guess at how the others follow.
    """
    point, step, ending, height = start, move / _STAGES, INFEASIBLE, -np.inf
    for _ in range(_STAGES):
        alone = np.where(np.arange(len(step)) == j, step, 0)
        trials = np.array([_within_reach(objective, point + each) for each in (step, alone)])
        ending, height, reached = objective.climb_holding(trials[objective(trials).argmax()], [j])
        point, step = reached, reached - point
    return ending, height, point


def slow_sides(
    objective: Objective, top: Floats, covariance: Floats, errors: float
) -> list[tuple[int, int]]:
    """Return each unknown and sign for which a move of so many standard errors is not ruled out."""
    sizes, slow = np.sqrt(np.diag(covariance)), []
    for indices, block in objective.blocks():
        point, box = top[indices], block.box
        skewed = np.array([unknown.may_vanish for unknown in block.unknowns])  # On a plain scale.
        if not len(loose := np.flatnonzero((sizes[indices] > box.unit / 50) & ~skewed)):
            continue
        height = float(block(point[None])[0])
        for j in loose.tolist():
            for sign in (-1, 1):
                move = sign * errors * covariance[indices[j], indices] / sizes[indices[j]]
                if not box.lower[j] < point[j] + move[j] < box.upper[j]:
                    continue
                fall = height - block(_within_reach(block, point + move)[None])[0]
                is_round = 0.75 < fall / (errors**2 / 2) < 1.5
                if not is_round and height - follow(block, point, j, move)[1] < RULED_OUT:
                    slow.append((int(indices[j]), sign))
    return slow


def limit(
    objective: Objective, start: Floats, floor: float, j: int, sign: int, farthest: float
) -> float | None:
    """Return where on its line unknown `j` takes the ridge below `floor`, going from `start`.

    It is the box's end if that comes first, and None if the data fit all the way to `farthest`. If
    the floats run out first, it is None on a level ridge, and NaN on one that still slopes.
    """
    from scipy import optimize

    end = (objective.box.upper if sign > 0 else objective.box.lower)[j]
    point, move = start, np.where(np.arange(len(start)) == j, sign * objective.box.unit[j] / 4, 0)
    on_logs = np.array([within != REAL for within in objective.ranges])
    last, rise, cuts = float(objective(start[None])[0]), np.inf, 0
    while abs(point[j] - start[j]) < farthest:
        ending, height, reached = follow(objective, point, j, move)
        # A climb that stops short may have lost its digits, so its fall shows nothing.
        is_doubtful = ending not in (CONVERGED, FLAT) and not height > floor
        if is_doubtful and (cuts := cuts + 1) < _MOST_CUTS:
            move = move / 4
            continue
        if is_doubtful or (abs(reached[on_logs]) > _NEAR_THE_END).any():
            return None if abs(rise) < _LEVEL or abs(height - last) < _LEVEL else math.nan
        if not height > floor:

            def excess(share: float, point: Floats = point, move: Floats = move) -> float:
                return max(-1e3, follow(objective, point, j, share * move)[1] - floor)

            inside = excess(0) > 0
            return float(point[j] + move[j] * (inside and optimize.brentq(excess, 0, 1, xtol=1e-4)))
        if reached[j] == point[j]:
            return float(end)
        point, move, last, rise = reached, 2 * (reached - point), height, height - last
    return None
