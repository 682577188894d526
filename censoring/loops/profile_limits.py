"""Follow a quantity's profile from the maximum out to the rim of a likelihood region.

On the rim, the quantity is at its extreme where its gradient and the objective's are opposed.
Newton's method solves that, for rims ever further out, each from the answer on the last. It gives
up at any irregularity, such as a bound or a fold, and leaves those to a slower search.
"""

import math

import numpy as np

from censoring.arrays import Floats
from censoring.compiler.cache import inner, loop
from censoring.compiler.layout import (
    HESSIAN,
    LOGHAZARD,
    LOGSF,
    ONE,
    QUANTILE,
    SLOTS,
    call,
    put_term,
)
from censoring.loops.density import (
    Scratch,
    Target,
    add_derivatives,
    gather,
    log_density_with_derivatives,
)
from censoring.loops.newton import FARTHEST, Box, Search, factorise, solve
from censoring.loops.pointwise import time_at

COORDINATE = -1
"""With LOGSF, LOGHAZARD and QUANTILE, the kinds of quantity that can be followed."""

_MOST_STEPS = 25


@inner
def _quantity(
    target: Target, kind: int, place: int, at: float, slope: Floats, bend: Floats, scratch: Scratch
) -> None:
    """Fill in the derivatives of something that rises with the quantity, at the unknowns placed.

    For a reliability that is minus the log cumulative hazard. So it is for a quantile, whose
    contours touch those of the reliability at its own time.
    """
    for i in range(len(slope)):
        slope[i] = 1.0 if kind == COORDINATE and i == place else 0.0
        for j in range(len(slope)):
            bend[i, j] = 0.0
    if kind == COORDINATE:
        return
    parameters, row, out = scratch.parameters, scratch.row, scratch.out
    gather(target, place, scratch.values, parameters)
    time = time_at(target.kernels, at, math.nan, parameters, row, out) if kind == QUANTILE else at
    put_term(row, 0, 1.0, time)
    call(
        target.kernels[SLOTS * (LOGHAZARD if kind == LOGHAZARD else LOGSF) + ONE + HESSIAN],
        row,
        0,
        1,
        parameters,
        out,
    )
    add_derivatives(target.slots[place], scratch, slope, bend)
    if kind != LOGHAZARD:
        for i in range(len(slope)):
            slope[i] /= -out[0]
            for j in range(i + 1):
                bend[i, j] = bend[j, i] = slope[i] * slope[j] - bend[i, j] / out[0]


@inner
def _dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for j in range(len(first)):
        total += first[j] * second[j]
    return total


@inner
def _solve_for(search: Search, vector: Floats, answer: Floats) -> None:
    for j in range(len(vector)):
        answer[j] = vector[j]
    solve(search, answer)


@inner
def _factorise(search: Search, slope: Floats, bend: Floats, weight: float, stiff: float) -> bool:
    """Factorise the Lagrangian's information, stiffened along the quantity's `slope`.

    That succeeds only if the point is an extreme of the quantity along the rim.
    """
    for i in range(len(slope)):
        for j in range(len(slope)):
            search.hessian[i, j] += weight * bend[i, j] - stiff * slope[i] * slope[j]
        if not search.hessian[i, i] < 0:
            return False
        search.scales[i] = 1 / math.sqrt(-search.hessian[i, i])
    return factorise(search, 0.0)


@loop
def follow_to_rim(
    target: Target,
    point: Floats,
    box: Box,
    kind: int,
    place: int,
    at: float,
    z: float,
    stages: int,
    search: Search,
    scratch: Scratch,
) -> bool:
    """Move `point` from the maximum to the quantity's limit at `z`, the lower one if negative.

    `place` is the unknown or the group, and `at` the time or the cumulative hazard. Returns whether
    the limit was reached.
    """
    size = len(point)
    slope, bend = np.empty(size), np.empty((size, size))
    gradient, free, along = search.gradient, search.step, search.trial
    top = weight = stiff = 0.0
    for stage in range(1, stages + 1):
        goal = abs(z) * stage / stages
        for step in range(_MOST_STEPS + 1):
            value = log_density_with_derivatives(target, point, gradient, search.hessian, scratch)
            _quantity(target, kind, place, at, slope, bend, scratch)
            first = stage == 1 and step == 0
            top = value if first else top
            usable = step < _MOST_STEPS and -math.inf < value <= top
            if not (usable and _factorise(search, slope, bend, weight, stiff)):
                return False
            _solve_for(search, gradient, free)
            _solve_for(search, slope, along)
            variance, pull = _dot(slope, along), _dot(gradient, along)
            if first:
                length = weight = math.copysign(goal / math.sqrt(variance), z)
                stiff, error = 4 / variance, 1.0
            else:
                # The root of twice the fall is nearly straight, so it is that which is aimed at.
                root, weight = math.sqrt(2 * (top - value)), -pull / variance
                length = (root * (root - goal) - _dot(gradient, free)) / pull
                error = abs(_dot(gradient, free) + weight * pull) + (root - goal) ** 2
                stiff = max(stiff, 4 * (weight / root) ** 2) if step == 0 else stiff
            if not weight * z > 0:
                return False
            for j in range(size):
                point[j] += free[j] + length * along[j]
                near = abs(point[j]) < FARTHEST / 2 or box.unit[j] != 1
                if not (near and box.lower[j] < point[j] < box.upper[j]):
                    return False
            if error < (1e-11 + 1e-14 * abs(top) if stage == stages else 1e-2):
                break
    return True
