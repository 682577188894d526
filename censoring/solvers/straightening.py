"""Tabulate the ridge of a posterior that few failures bend into a curve or a funnel."""

import math
from typing import NamedTuple

import numpy as np

from censoring.arrays import Floats, Ints
from censoring.compiled.newton import CONVERGED
from censoring.compiled.warp import Warp
from censoring.solvers.objective import Objective

_MOST_UNKNOWNS = 40
_MOST_STEPS = 60
_DEPTH = 14.0
# A driver known better than this on its line, and less tightly tied, leaves a normal posterior.
_WIDE, _TIED = 0.25, 0.97


class _Node(NamedTuple):
    height: float  # The log marginal density of the driver, by Laplace's method.
    point: Floats
    log_spreads: Floats  # Of the followers.


def _driver(block: Objective, scale: str) -> int | None:
    """Return the one unknown on which all the others are to follow, if there is one."""
    names = [unknown.name for unknown in block.unknowns]
    single = [j for j, name in enumerate(names) if names.count(name) == 1 and name != scale]
    return single[-1] if single and len(set(names)) == 2 and len(names) <= _MOST_UNKNOWNS else None


def _node(block: Objective, start: Floats, driver: int) -> _Node | None:
    ending, value, point = block.climb_holding(start, [driver])
    bends = -np.delete(np.diag(block.derivatives(point)[2]), driver)
    if ending != CONVERGED or not ((bends > 0) & (bends < math.inf)).all():
        return None
    return _Node(value - np.log(bends).sum() / 2, point, -np.log(bends) / 2)


def _ridge(block: Objective, mode: Floats, driver: int, spacing: float) -> list[_Node]:
    """Return nodes in the driver's order, as far as the density matters or a best value exists."""
    if (top := _node(block, mode, driver)) is None:
        return []
    nodes = [top]
    for sign in (-1, 1):
        nodes.reverse()
        for _ in range(_MOST_STEPS):
            start = nodes[-1].point.copy()
            start[driver] += sign * spacing
            if (node := _node(block, start, driver)) is None:
                break
            nodes.append(node)
            if node.height < max(each.height for each in nodes) - _DEPTH:
                break
    return nodes


def straighten(
    objective: Objective, mode: Floats, covariance: Floats, scale: str
) -> tuple[Warp, Floats, Floats]:
    """Return the warp, and the posterior's mean and covariance in its straight coordinates.

    `mode` and `covariance` are those on the line, and `scale` names the family's time scale.
    """
    size, centre, covariance = len(mode), mode.copy(), covariance.copy()
    drivers, grids = np.full(size, -1), np.ones((size, 2))
    tables: list[tuple[Ints, Floats]] = []
    for indices, block in objective.blocks():
        if (driver := _driver(block, scale)) is None:
            continue
        j, followers = indices[driver], np.delete(indices, driver)
        errors = np.sqrt(np.diag(covariance))
        tie = np.abs(covariance[j, followers] / errors[followers]).max() / errors[j]
        if errors[j] < _WIDE * block.box.unit[driver] and tie < _TIED:
            continue
        spacing = min(0.7 * errors[j], 0.5 * block.box.unit[driver])
        if len(nodes := _ridge(block, mode[indices], driver, spacing)) < 5:
            continue
        heights, points, log_spreads = (np.array(part) for part in zip(*nodes, strict=True))
        drivers[followers], grids[followers] = j, (points[0, driver], spacing)
        table = np.stack([np.delete(points, driver, axis=1).T, log_spreads.T], axis=1)
        tables.append((followers, table))
        weights = np.exp(heights - heights.max())
        centre[followers], centre[j] = 0, np.average(points[:, driver], weights=weights)
        covariance[np.ix_(indices, indices)] = np.eye(len(indices))
        spread = np.average((points[:, driver] - centre[j]) ** 2, weights=weights)
        covariance[j, j] = max(spread, spacing**2)
    padded = np.zeros((size, 2, max((table.shape[2] for _, table in tables), default=1)))
    for followers, table in tables:
        padded[followers] = table[..., np.arange(padded.shape[2]).clip(max=table.shape[2] - 1)]
    return Warp(drivers, grids, padded), centre, covariance
