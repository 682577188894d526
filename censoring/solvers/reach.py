"""How far one unknown can move, with the others at their best, while the data still fit."""

import numpy as np

from censoring.arrays import Floats
from censoring.loops.newton import FARTHEST
from censoring.ranges import REAL
from censoring.solvers.objective import Objective

RULED_OUT = 1.92
"""The fall of the log likelihood at the limits of a 95% profile interval."""

_STAGES = 3


def _within_reach(objective: Objective, point: Floats) -> Floats:
    farthest = np.where([within == REAL for within in objective.ranges], np.inf, FARTHEST)
    return np.asarray(point.clip(-farthest, farthest).clip(*objective.box[:2]))


def follow(objective: Objective, start: Floats, j: int, move: Floats) -> tuple[float, Floats]:
    """Return the height and the point of the ridge where unknown `j` has made its part of `move`.

    The rest of `move` is a guess at how the others follow.
    """
    point, step, height = start, move / _STAGES, -np.inf
    for _ in range(_STAGES):
        alone = np.where(np.arange(len(step)) == j, step, 0)
        trials = np.array([_within_reach(objective, point + each) for each in (step, alone)])
        _, height, reached = objective.climb_holding(trials[objective(trials).argmax()], [j])
        point, step = reached, reached - point
    return height, point


def slow_sides(
    objective: Objective, top: Floats, covariance: Floats, errors: float
) -> list[tuple[int, int]]:
    """Return each unknown and sign for which a move of so many standard errors is not ruled out."""
    sizes, slow = np.sqrt(np.diag(covariance)), []
    for indices, block in objective.blocks():
        point, box = top[indices], block.box
        height = float(block(point[None])[0]) if (sizes[indices] > box.unit / 50).any() else None
        for j in np.flatnonzero(sizes[indices] > box.unit / 50).tolist():
            assert height is not None
            for sign in (-1, 1):
                move = sign * errors * covariance[indices[j], indices] / sizes[indices[j]]
                if not box.lower[j] < point[j] + move[j] < box.upper[j]:
                    continue
                fall = height - block(_within_reach(block, point + move)[None])[0]
                is_round = 0.75 < fall / (errors**2 / 2) < 1.5
                if not is_round and height - follow(block, point, j, move)[0] < RULED_OUT:
                    slow.append((int(indices[j]), sign))
    return slow
