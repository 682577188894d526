"""Coordinates that straighten a curved ridge or a funnel, for the samplers.

Given one or two drivers, the other unknowns are nearly normal. Each such follower is its best
value, plus its deviation times its own straight coordinate, plus loadings times those of earlier
followers. All these are tabulated on a grid of the drivers, and joined by smooth curves. Any table
leaves the posterior as it is, and a good one makes it easy to sample.
"""

import math
from typing import NamedTuple

import numpy as np

from censoring.arrays import Floats, Ints
from censoring.compiler.cache import inlined, inner, loop

type _Four = tuple[float, float, float, float]


class Warp(NamedTuple):
    """For each of P unknowns, its drivers and its tables. A driver follows nothing."""

    drivers: Ints  # (P, 2): -1 for none.
    grids: Floats  # (P, 2, 2): for each driver, the first node and the spacing.
    rows: Ints  # (P + 1,): where its tables start: the centre, the log deviation, the loadings.
    parents: Ints  # (T,): the unknown whose straight coordinate a loading multiplies.
    tables: Floats  # (T, nodes of the first driver, nodes of the second)


class _Place(NamedTuple):
    """The first of the four nodes around a driver's value, and their weights with slopes."""

    node: int
    weights: _Four
    slopes: _Four


@inlined
def _place(warp: Warp, j: int, axis: int, straight: Floats) -> _Place:
    """Find one of follower j's drivers on a Catmull-Rom curve, which is level outside its grid."""
    driver, spacing = warp.drivers[j, axis], warp.grids[j, axis, 1]
    if driver < 0:
        return _Place(0, (1.0, 0.0, 0.0, 0.0), (0.0, 0.0, 0.0, 0.0))
    along = (straight[driver] - warp.grids[j, axis, 0]) / spacing
    along = min(along, warp.tables.shape[1 + axis]) if along > -1 else -1.0
    node = math.floor(along)
    x = along - node
    y, per_step = 1 - x, 0.5 / spacing
    return _Place(
        node - 1,
        (-x * y * y / 2, 1 + x * x * (1.5 * x - 2.5), 1 + y * y * (1.5 * y - 2.5), -y * x * x / 2),
        (
            per_step * y * (3 * x - 1),
            per_step * x * (9 * x - 10),
            per_step * y * (10 - 9 * y),
            per_step * x * (1 - 3 * y),
        ),
    )


@inlined
def _look_up(
    warp: Warp, j: int, row: int, down: _Place, across: _Place
) -> tuple[float, float, float]:
    """Return an entry of one of follower j's tables, and its slopes in the two drivers."""
    value = first_slope = second_slope = 0.0
    _, height, width = warp.tables.shape
    for b in range(4 if warp.drivers[j, 1] >= 0 else 1):
        column, level, slope = min(max(across.node + b, 0), width - 1), 0.0, 0.0
        for a in range(4):
            entry = warp.tables[row, min(max(down.node + a, 0), height - 1), column]
            level += down.weights[a] * entry
            slope += down.slopes[a] * entry
        value += across.weights[b] * level
        first_slope += across.weights[b] * slope
        second_slope += across.slopes[b] * level
    return value, first_slope, second_slope


@inlined
def bend_one(warp: Warp, j: int, straight: Floats) -> tuple[float, float]:
    """Return unknown j on its line, and its part of the log Jacobian."""
    if warp.drivers[j, 0] < 0:
        return straight[j], 0.0
    down, across, first = _place(warp, j, 0, straight), _place(warp, j, 1, straight), warp.rows[j]
    log_spread = _look_up(warp, j, first + 1, down, across)[0]
    line = _look_up(warp, j, first, down, across)[0] + np.exp(log_spread) * straight[j]
    for row in range(first + 2, warp.rows[j + 1]):
        line += _look_up(warp, j, row, down, across)[0] * straight[warp.parents[row]]
    return line, log_spread


@inner
def bend(warp: Warp, straight: Floats, point: Floats) -> float:
    """Fill in the `point` on the line that has these coordinates. Return the log Jacobian."""
    total = 0.0
    for j in range(len(point)):
        point[j], log_spread = bend_one(warp, j, straight)
        total += log_spread
    return total


@inner
def straighten_gradient(warp: Warp, straight: Floats, gradient: Floats, out: Floats) -> None:
    """Carry a gradient on the line back to `out`, and add that of the log Jacobian."""
    for j in range(len(out)):
        out[j] = gradient[j] if warp.drivers[j, 0] < 0 else 0.0
    for j in range(len(out)):
        if warp.drivers[j, 0] < 0:
            continue
        down, across = _place(warp, j, 0, straight), _place(warp, j, 1, straight)
        for row in range(warp.rows[j], warp.rows[j + 1]):
            entry, first_slope, second_slope = _look_up(warp, j, row, down, across)
            pull = gradient[j]  # The derivative of the log density in this entry.
            if row == warp.rows[j] + 1:
                own = gradient[j] * np.exp(entry)
                out[j] += own
                pull = own * straight[j] + 1
            elif row > warp.rows[j]:
                out[warp.parents[row]] += gradient[j] * entry
                pull *= straight[warp.parents[row]]
            out[warp.drivers[j, 0]] += pull * first_slope
            if warp.drivers[j, 1] >= 0:
                out[warp.drivers[j, 1]] += pull * second_slope


@loop
def bend_rows(warp: Warp, straight: Floats, points: Floats, logs: Floats) -> None:
    """Carry each row to the line, and fill `logs` with the log Jacobians."""
    for i in range(len(points)):
        logs[i] = bend(warp, straight[i], points[i])
