"""Tabulate the ridge of a posterior that few failures bend into a curve or a funnel."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from censoring.arrays import Floats, Ints
from censoring.families.base import Family
from censoring.families.composed.base import nodes
from censoring.families.units import time_scales
from censoring.loops.newton import CONVERGED, Box, make_search, maximise
from censoring.loops.warp import Warp
from censoring.solvers.objective import Objective

_MOST_UNKNOWNS = 40
_MOST_STEPS = 60
_DEPTH = 14.0
_TOLERANCE = 1e-6
# A driver known better than this on its line, and less tightly tied, leaves a normal posterior.
_WIDE, _TIED = 0.25, 0.97


class _Node(NamedTuple):
    height: float  # The log marginal density of the driver, by Laplace's method.
    point: Floats
    log_spreads: list[float]  # Of the followers.


def _ties(block: Objective, family: Family) -> Iterator[tuple[int, Ints]]:
    """Yield each unknown that others are to follow, with those: the rest of its two-parameter law.

    Each cause has such a law, and all together have one if they share their shape. A
    threshold, where there is a single one, takes the shape's place, and all its law follows it.
    """
    names = [unknown.parameter for unknown in block.unknowns]
    scales = [family.names[scale.position] for scale in time_scales(family)]
    laws = nodes(family)[0].parts if family.cause_names else nodes(family)[:1]
    sets = [{family.names[k] for k in law.places} & set(names) for law in laws]
    pairs = all(len(pair) == 2 for pair in sets)
    for tied in [set(names)] if pairs and set.intersection(*sets) else sets:
        members = [j for j, name in enumerate(names) if name in tied]
        onset = [j for j in members if block.unknowns[j].onset]
        single = [
            j for j in onset or members if names.count(names[j]) == 1 and names[j] not in scales
        ]
        if (
            single
            and (onset or pairs or len(tied) == 2)
            and 1 < len(members) <= len(names) <= _MOST_UNKNOWNS
        ):
            yield single[-1], np.array([j for j in members if j != single[-1]])


class _Ridge:
    """The best values of the followers, given the driver."""

    def __init__(self, block: Objective, driver: int, followers: Ints) -> None:
        self.target, self.driver, size = block.target, driver, len(block.unknowns)
        self.box, self.followers = Box(*map(np.array, block.box)), followers
        self.search, self.scratch = make_search(size), block.scratch

    def _node(self, start: Floats, shift: float) -> _Node | None:
        point, box, j = start.copy(), self.box, self.driver
        box.lower[j] = box.upper[j] = point[j] = start[j] + shift
        ending, value = maximise(self.target, point, box, _TOLERANCE, self.search, self.scratch)
        bends = (-self.search.hessian.diagonal()[self.followers]).tolist()
        if ending != CONVERGED or not all(0 < bend < math.inf for bend in bends):
            return None
        log_spreads = [-math.log(bend) / 2 for bend in bends]
        return _Node(value + sum(log_spreads), point, log_spreads)

    def nodes(self, mode: Floats, spacing: float) -> list[_Node]:
        """Return nodes in the driver's order, as far as the density matters or there are any."""
        if (top := self._node(mode, 0.0)) is None:
            return []
        nodes, highest = [top], top.height
        for sign in (-1, 1):
            nodes.reverse()
            for _ in range(_MOST_STEPS):
                if (node := self._node(nodes[-1].point, sign * spacing)) is None:
                    break
                nodes.append(node)
                if node.height < (highest := max(highest, node.height)) - _DEPTH:
                    break
        return nodes


def straighten(
    objective: Objective, mode: Floats, covariance: Floats, family: Family
) -> tuple[Warp, Floats, Floats]:
    """Return the warp, and the posterior's mean and covariance in its straight coordinates.

    `mode` and `covariance` are those on the line.
    """
    size, centre, covariance = len(mode), mode.copy(), covariance.copy()
    drivers, grids = np.full(size, -1), np.ones((size, 2))
    tables: list[tuple[Ints, Floats]] = []
    ties = ((*pair, *tie) for pair in objective.blocks() for tie in _ties(pair[1], family))
    for indices, block, driver, others in ties:
        j, followers = indices[driver], indices[others]
        errors = np.sqrt(np.diag(covariance))
        tie = np.abs(covariance[j, followers] / errors[followers]).max() / errors[j]
        if errors[j] < _WIDE * block.box.unit[driver] and tie < _TIED:
            continue
        spacing = min(0.7 * errors[j], 0.5 * block.box.unit[driver])
        if len(path := _Ridge(block, driver, others).nodes(mode[indices], spacing)) < 5:
            continue
        heights, points, log_spreads = (np.array(part) for part in zip(*path, strict=True))
        drivers[followers], grids[followers] = j, (points[0, driver], spacing)
        table = np.stack([points[:, others].T, log_spreads.T], axis=1)
        tables.append((followers, table))
        weights = np.exp(heights - heights.max())
        centre[followers], centre[j] = 0, np.average(points[:, driver], weights=weights)
        # The followers keep their correlations given the driver.
        cells = np.ix_(followers, followers)
        size_of = np.outer(errors[followers], errors[followers])
        tied = covariance[j, followers] / errors[j]
        precision = np.linalg.inv((covariance[cells] - np.outer(tied, tied)) / size_of)
        covariance[[j, *followers]] = covariance[:, [j, *followers]] = 0
        covariance[cells] = np.linalg.inv(precision / np.sqrt(np.outer(*[np.diag(precision)] * 2)))
        spread = np.average((points[:, driver] - centre[j]) ** 2, weights=weights)
        covariance[j, j] = max(spread, spacing**2)
    padded = np.zeros((size, 2, max((table.shape[2] for _, table in tables), default=1)))
    for followers, table in tables:
        padded[followers] = table[..., np.arange(padded.shape[2]).clip(max=table.shape[2] - 1)]
    return Warp(drivers, grids, padded), centre, covariance
