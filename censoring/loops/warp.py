"""Coordinates that straighten a curved ridge or a funnel, for the samplers.

A follower is measured from its best value given its driver, in units of its deviation given its
driver. The two are tabulated on a grid of the driver, and joined by a smooth curve. Any table
leaves the posterior as it is, and a good one makes it easy to sample.
"""

from typing import NamedTuple

import numpy as np

from censoring.arrays import Floats, Ints
from censoring.compiler.cache import inlined, inner, loop

CENTRE, LOG_SPREAD = range(2)


class Warp(NamedTuple):
    """For each of P unknowns, its driver and its table."""

    drivers: Ints  # (P,): -1 for an unknown that follows none.
    grids: Floats  # (P, 2): the first node, and the spacing.
    tables: Floats  # (P, 2, nodes)


@inlined
def look_up(warp: Warp, j: int, column: int, driver: float) -> tuple[float, float]:
    """Return follower j's entry and its slope, on a Catmull-Rom curve that is level outside."""
    table, spacing = warp.tables[j, column], warp.grids[j, 1]
    place, last = (driver - warp.grids[j, 0]) / spacing, len(table) - 1
    if not 0 < place < last:
        return table[last if place > 0 else 0], 0.0
    node = int(place)
    x, rise = place - node, table[node + 1] - table[node]
    first = (table[node + 1] - table[max(node - 1, 0)]) / 2
    second = (table[min(node + 2, last)] - table[node]) / 2
    square, cube = 3 * rise - 2 * first - second, first + second - 2 * rise
    value = table[node] + x * (first + x * (square + x * cube))
    return value, (first + x * (2 * square + 3 * x * cube)) / spacing


@inner
def bend(warp: Warp, point: Floats) -> float:
    """Carry a point from the straight coordinates to the line. Return the log Jacobian."""
    total = 0.0
    for j in range(len(point)):
        if warp.drivers[j] >= 0:
            driver = point[warp.drivers[j]]
            log_spread = look_up(warp, j, LOG_SPREAD, driver)[0]
            point[j] = look_up(warp, j, CENTRE, driver)[0] + np.exp(log_spread) * point[j]
            total += log_spread
    return total


@inner
def straighten_gradient(warp: Warp, point: Floats, gradient: Floats) -> None:
    """Carry the gradient at a point on the line back, and add that of the log Jacobian."""
    for j in range(len(point)):
        i = warp.drivers[j]
        if i >= 0:
            centre, drift = look_up(warp, j, CENTRE, point[i])
            log_spread, widening = look_up(warp, j, LOG_SPREAD, point[i])
            gradient[i] += gradient[j] * (drift + widening * (point[j] - centre)) + widening
            gradient[j] *= np.exp(log_spread)


@loop
def bend_rows(warp: Warp, points: Floats) -> None:
    """Carry each row of `points` to the line."""
    for i in range(len(points)):
        bend(warp, points[i])
