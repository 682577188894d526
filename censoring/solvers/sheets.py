"""Tabulate a posterior's ridge over one unknown, or its sheet over two.

At each node the drivers are held, and the followers are put at their best, where a normal law
stands for them. Nodes are added around the highest so far, for as long as the density matters.
"""

import heapq
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from censoring.arrays import Flags, Floats, Ints
from censoring.loops.newton import CONVERGED, Box, make_search, maximise
from censoring.loops.warp import Warp, bend_rows
from censoring.modelling.unknown import EFFECT
from censoring.solvers.objective import Objective

_DEPTH = 14.0
_MOST_NODES = {1: 300, 2: 3000}  # By the number of drivers.
_FEWEST_NODES = 5
_MOST_NUMBERS = 10**7  # In the informations of all nodes.
FEW_UNKNOWNS = 40
"""For more than these, a climb at every node would take longer than it saves."""
_TOLERANCE = 1e-6
_MOST_STEPS = 30
_SLIGHT = 0.02  # A loading that stays under this share of the follower's deviation is left out.


class Sheet(NamedTuple):
    """The followers' law at each node. One driver has a grid with a single column."""

    drivers: Ints
    followers: Ints
    grid: Floats  # (drivers, 2): the first node and the spacing.
    shares: Floats  # (A, B): each node's share of the posterior, by Laplace's method.
    centres: Floats  # (A, B, followers)
    factors: Floats  # (A, B, followers, followers): the Cholesky factors of the covariances.

    def places(self) -> Floats:
        """Return the drivers' values, in a row for each node."""
        steps = np.indices(self.shares.shape).reshape(2, -1)[: len(self.drivers)].T
        return np.asarray(self.grid[:, 0] + steps * self.grid[:, 1])

    def among(self, indices: Ints) -> "Sheet":
        """Return the sheet of a block, given the indices of its unknowns in the whole."""
        return self._replace(drivers=indices[self.drivers], followers=indices[self.followers])


class _Node(NamedTuple):
    height: float
    point: Floats
    information: Floats


class _Climber:
    """Finds the followers' best values, with all other unknowns held."""

    def __init__(self, block: Objective, followers: Ints) -> None:
        self.block, self.followers, self.cells = block, followers, np.ix_(followers, followers)
        self.held = np.setdiff1d(np.arange(len(block.unknowns)), followers)
        self.box = Box(*map(np.array, block.box))
        self.search, self.scratch = make_search(len(block.unknowns)), block.scratch
        self.has_effects = any(unknown.role == EFFECT for unknown in block.unknowns)

    def _by_newton(self, point: Floats) -> tuple[float, Floats] | None:
        self.box.lower[self.held] = self.box.upper[self.held] = point[self.held]
        run = self.block.target, point, self.box, _TOLERANCE, self.search, self.scratch
        ending, value = maximise(*run)
        return (value, -self.search.hessian[self.cells]) if ending == CONVERGED else None

    def _by_differences(self, point: Floats) -> tuple[float, Floats] | None:
        """The kernels give no second derivatives in the effects of batches."""
        followers, sizes = self.followers, 1e-6 * self.box.unit[self.followers]
        moves = np.eye(len(point))[followers] * sizes[:, None]
        for _ in range(_MOST_STEPS):
            values, slopes = self.block.slopes(np.vstack([point, point + moves]))
            if not np.isfinite(values).all():
                return None
            slope, bends = slopes[0, followers], (slopes[0] - slopes[1:])[:, followers]
            information = (bends / sizes[:, None] + bends.T / sizes) / 2
            curvatures, axes = np.linalg.eigh(information)
            step = axes @ (axes.T @ slope / abs(curvatures))
            if step @ slope < _TOLERANCE:
                return float(values[0]), information
            trials = point + np.outer(0.5 ** np.arange(12), step / sizes @ moves)
            point[:] = trials[self.block(trials).argmax()]
        return None

    def _top(self, point: Floats) -> tuple[float, Floats] | None:
        """Move `point` to the followers' best. Return the height and their information there."""
        return self._by_differences(point) if self.has_effects else self._by_newton(point)

    def __call__(self, start: Floats) -> _Node | None:
        point = start.copy()
        if (top := self._top(point)) is None:
            return None
        try:
            roots = np.linalg.cholesky(top[1]).diagonal()
        except np.linalg.LinAlgError:
            return None
        return _Node(top[0] - float(np.log(roots).sum()), point, top[1])


class _ManyBatches(_Climber):
    """Climbs once, and from then on takes the likelihood to be normal in the batches' effects.

    An unknown is an effect over its deviation, so each other deviation only rescales that law.
    """

    _first: tuple[Floats, Floats, Floats] | None = None

    def _deviations(self, point: Floats) -> Floats:
        """Return the deviation that multiplies each follower, which is 1 unless it is an effect."""
        assert self.block.problem
        levels = [len(batches.levels) for batches in self.block.problem.map.design.batches]
        spreads = np.repeat(self.block.stated(point)[self.held], levels)
        return np.append(np.ones(len(self.followers) - len(spreads)), spreads)

    def _top(self, point: Floats) -> tuple[float, Floats] | None:
        is_effect = np.array([self.block.unknowns[j].role == EFFECT for j in self.followers]) * 1.0
        if self._first is None:
            if top := super()._top(point):
                pull = top[1] @ point[self.followers]
                self._first = self._deviations(point), top[1] - np.diag(is_effect), pull
            return top
        deviations, of_the_data, pull = self._first
        scales = self._deviations(point) / deviations
        information = of_the_data * np.outer(scales, scales) + np.diag(is_effect)
        point[self.followers] = np.linalg.solve(information, scales * pull)
        height = float(self.block(point[None])[0])
        return (height, information) if math.isfinite(height) else None


def _explore(
    climb: _Climber, start: Floats, drivers: Ints, spacings: Floats
) -> dict[tuple[int, int], _Node]:
    """Return the nodes by their steps from the first. Each is climbed to from a higher one."""
    if (first := climb(start)) is None:
        return {}
    nodes, tried, waiting = {(0, 0): first}, {(0, 0)}, [(-first.height, 0, 0)]
    highest, moves = first.height, [(1, 0), (-1, 0), (0, 1), (0, -1)][: 2 * len(drivers)]
    while waiting and len(nodes) < min(_MOST_NODES[len(drivers)], _MOST_NUMBERS / len(start) ** 2):
        _, a, b = heapq.heappop(waiting)
        if (here := nodes[a, b]).height < highest - _DEPTH:
            break
        for down, across in moves:
            if (place := (a + down, b + across)) in tried:
                continue
            tried.add(place)
            behind = nodes.get((a - down, b - across), here)
            for guess in (2 * here.point - behind.point, here.point.copy()):
                guess[drivers] = start[drivers] + spacings * place[: len(drivers)]
                if node := climb(guess):
                    nodes[place], highest = node, max(highest, node.height)
                    heapq.heappush(waiting, (-node.height, *place))
                    break
    return nodes


def _nearest(reached: Flags) -> tuple[Ints, ...]:
    """Return, for each cell of a grid, the indices of the nearest one that was reached."""
    if reached.all():
        return tuple(np.indices(reached.shape))
    from scipy import ndimage

    return tuple(
        ndimage.distance_transform_edt(~reached, return_distances=False, return_indices=True)
    )


def tabulate(
    block: Objective, start: Floats, drivers: Ints, followers: Ints, spacings: Floats
) -> Sheet | None:
    """Return the sheet that runs through `start`, unless there is hardly any."""
    climber = _Climber if len(start) <= FEW_UNKNOWNS else _ManyBatches
    nodes = _explore(climber(block, followers), start, drivers, spacings)
    if len(nodes) < _FEWEST_NODES:
        return None
    steps = np.array(list(nodes))
    first, (heights, points, informations) = (
        steps.min(axis=0),
        map(np.array, zip(*nodes.values(), strict=True)),
    )
    order = np.full(np.ptp(steps, axis=0) + 1, -1)
    order[tuple((steps - first).T)] = np.arange(len(steps))
    shares = np.where(order >= 0, np.exp(heights - heights.max())[order], 0)
    order = order[_nearest(order >= 0)]
    # The Cholesky factor of the information, taken in reverse, is the inverse of the covariance's.
    roots = np.linalg.cholesky(informations[:, ::-1, ::-1])[:, ::-1, ::-1]
    factors = np.tril(np.linalg.inv(roots.swapaxes(1, 2)))
    grid = np.column_stack([start[drivers] + first[: len(drivers)] * spacings, spacings])
    return Sheet(
        drivers, followers, grid, shares / shares.sum(), points[:, followers][order], factors[order]
    )


def as_warp(size: int, sheets: Sequence[Sheet]) -> Warp:
    """Return the warp of so many unknowns, in the form that the loops take."""
    drivers, grids = np.full((size, 2), -1), np.ones((size, 2, 2))
    tables: list[list[tuple[int, Floats]]] = [[] for _ in range(size)]
    for sheet in sheets:
        count = len(sheet.drivers)
        drivers[sheet.followers, :count], grids[sheet.followers, :count] = sheet.drivers, sheet.grid
        spreads = sheet.factors.diagonal(axis1=2, axis2=3)
        matters = (abs(sheet.factors) > _SLIGHT * spreads[..., None]).any(axis=(0, 1))
        for k, j in enumerate(sheet.followers.tolist()):
            tables[j] = [(-1, sheet.centres[..., k]), (-1, np.log(spreads[..., k]))]
            earlier = np.flatnonzero(matters[k, :k])
            tables[j] += [(sheet.followers[i], sheet.factors[..., k, i]) for i in earlier]
    listed = [pair for own in tables for pair in own]
    height, width = np.max([(1, 1), *(sheet.shares.shape for sheet in sheets)], axis=0)
    padded = np.zeros((len(listed), height, width))
    for row, (_, table) in enumerate(listed):
        padded[row] = table.take(range(height), 0, mode="clip").take(range(width), 1, mode="clip")
    parents = np.array([parent for parent, _ in listed], dtype=np.int64)
    return Warp(drivers, grids, np.cumsum([0, *map(len, tables)]), parents, padded)


def bent(warp: Warp, straight: Floats) -> tuple[Floats, Floats]:
    """Return the points that have these straight coordinates, and the log Jacobians."""
    rows = np.array(straight, order="C").reshape(-1, straight.shape[-1])
    points, logs = np.empty_like(rows), np.empty(len(rows))
    bend_rows(warp, rows, points, logs)
    return points.reshape(straight.shape), logs.reshape(straight.shape[:-1])
