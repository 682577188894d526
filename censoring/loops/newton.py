"""A safeguarded Newton method that also tells when there is no maximum."""

import math
from typing import NamedTuple

import numpy as np

from censoring.arrays import Floats
from censoring.compiler.cache import inlined, inner, loop
from censoring.loops.density import Scratch, Target, log_density, log_density_with_derivatives

CONVERGED = 0
FLAT = 1  # The density levels off, or is level along a ridge.
RUNAWAY = 2  # The density still rises where the numbers run out.
STALLED = 3  # No step helps, or too many were taken.
INFEASIBLE = 4  # The density is zero at the start.

FARTHEST = 300.0
"""How far along a log scale a search may go. Second derivatives overflow at 354."""

NONE = -1
"""In the place of the unknown that a climb holds."""

_MOST_STEPS = 400
_MOST_CUTS = 40
_SMALLEST_PIVOT = 1e-13
_LONGEST_LAST_STEP = 1e-3  # Along a curved ridge, a step that gains next to nothing can be long.


class Box(NamedTuple):
    """Where a search may go, on the line. An unknown with equal limits is held there."""

    lower: Floats
    upper: Floats
    unit: Floats  # The length of a moderate step in each unknown.


class Search(NamedTuple):
    """Working space of a search. After `climb`, `hessian` is that of its last point but one."""

    gradient: Floats
    hessian: Floats
    factor: Floats
    scales: Floats  # What makes the Hessian's diagonal 1, or 0 for an unknown that stays put.
    step: Floats
    trial: Floats
    ridge: Floats  # These two are for the check of a peak.
    probe: Floats


def make_search(unknowns: int) -> Search:
    """Allocate the working space for this many unknowns."""
    gradient, scales, *vectors = np.zeros((6, unknowns))
    hessian, factor = np.zeros((2, unknowns, unknowns))
    return Search(gradient, hessian, factor, scales, *vectors)


@inner
def factorise(search: Search, damping: float) -> bool:
    """Find the Cholesky factor of the scaled and damped information, if it has one."""
    factor, scales = search.factor, search.scales
    for i in range(len(scales)):
        for j in range(i + 1):
            entry = -search.hessian[i, j] * scales[i] * scales[j]
            for k in range(j):
                entry -= factor[i, k] * factor[j, k]
            if j < i:
                factor[i, j] = entry / factor[j, j]
            else:
                entry = entry + damping if scales[i] > 0 else 1.0
                if not entry > _SMALLEST_PIVOT:
                    return False
                factor[i, i] = math.sqrt(entry)
    return True


@inner
def solve(search: Search, vector: Floats) -> None:
    """Multiply `vector` by the inverse of the information last factorised."""
    factor, size = search.factor, len(vector)
    for i in range(size):
        entry = vector[i] * search.scales[i]
        for k in range(i):
            entry -= factor[i, k] * vector[k]
        vector[i] = entry / factor[i, i]
    for i in range(size - 1, -1, -1):
        entry = vector[i]
        for k in range(i + 1, size):
            entry -= factor[k, i] * vector[k]
        vector[i] = entry / factor[i, i]
    for i in range(size):
        vector[i] *= search.scales[i]


@inner
def find_direction(point: Floats, box: Box, held: int, search: Search) -> tuple[float, float]:
    """Set the step. Return twice its predicted gain, and the log determinant of the information.

    The determinant is NaN where the density is not concave. The unknown `held`, if any, stays put.
    """
    gradient, step = search.gradient, search.step
    for j in range(len(point)):
        pressed = (point[j] <= box.lower[j] and gradient[j] <= 0) or (
            point[j] >= box.upper[j] and gradient[j] >= 0
        )
        # Where the density is a straight line, the step is long but finite.
        curvature = max(abs(search.hessian[j, j]), 1e-6 * abs(gradient[j]) / box.unit[j], 1e-290)
        search.scales[j] = 0.0 if pressed or j == held else 1 / math.sqrt(curvature)
        step[j] = gradient[j]
    damping = 0.0
    while not factorise(search, damping):
        damping = max(4 * damping, 1e-10)
        if damping > 1e200:
            return math.nan, math.nan
    if damping > 0:
        factorise(search, 2 * damping)  # The least damping that works leaves it nearly singular.
    solve(search, step)
    decrement = log_determinant = 0.0
    for j in range(len(point)):
        decrement += gradient[j] * step[j]
        if search.scales[j] > 0:
            log_determinant += 2 * np.log(search.factor[j, j] / search.scales[j])
    return decrement, log_determinant if damping == 0 else math.nan


@inlined
def _move(point: Floats, length: float, box: Box, search: Search) -> None:
    for j in range(len(point)):
        search.trial[j] = min(max(point[j] + length * search.step[j], box.lower[j]), box.upper[j])


@inner
def _longest(point: Floats, reach: float, box: Box, search: Search) -> float:
    """Return the multiple of the step that goes `reach` units far, or just past the first limit."""
    length = math.inf
    for j in range(len(point)):
        step = search.step[j]
        room = box.upper[j] - point[j] if step > 0 else point[j] - box.lower[j]
        if step != 0 and room > 0:
            length = min(length, min(room * (1 + 1e-9), reach * box.unit[j]) / abs(step))
    return length


@inlined
def on_log_scale(target: Target, j: int) -> bool:
    """Tell whether the unknown's line is its log or its logit."""
    return not (math.isinf(target.ranges[j, 0]) and math.isinf(target.ranges[j, 1]))


@inner
def _pinned(target: Target, tolerance: float, search: Search) -> bool:
    """Tell whether each unknown on a log scale has stopped moving, and has some curvature."""
    for j in range(len(search.step)):
        moving = search.step[j] ** 2 > min(100 * tolerance, _LONGEST_LAST_STEP**2)
        if on_log_scale(target, j) and (moving or search.scales[j] > 1e3 * search.factor[j, j]):
            return False
    return True


@inner
def climb(
    target: Target,
    point: Floats,
    box: Box,
    held: int,
    tolerance: float,
    search: Search,
    scratch: Scratch,
) -> tuple[int, float]:
    """Move `point` up to a maximum of `target`. Return how that ended, and the log density.

    A small predicted gain alone does not show a maximum, for it also shrinks on the way to an
    asymptote. There the curvature shrinks with it, so the curvature must have settled too.
    """
    gradient, hessian, trial = search.gradient, search.hessian, search.trial
    value = log_density_with_derivatives(target, point, gradient, hessian, scratch)
    if value == -math.inf:
        return INFEASIBLE, value
    before, reach, idle, blocked = math.nan, 2.0, 0, 0
    for _ in range(_MOST_STEPS):
        decrement, log_determinant = find_direction(point, box, held, search)
        if math.isnan(decrement):
            return STALLED, value
        settled = decrement < tolerance and abs(log_determinant - before) < 0.1
        if settled and _pinned(target, tolerance, search):
            _move(point, 1.0, box, search)
            for j in range(len(point)):
                point[j] = trial[j]
            return CONVERGED, value + decrement / 2
        idle = idle + 1 if decrement < 1e-11 else 0
        if idle > 3:
            return FLAT, value
        before = log_determinant

        # Close to the top, rounding in the density can hide the gain of a good step.
        slack = (1e-6 if decrement < 1e-5 else 0.0) + 1e-14 * abs(value)
        longest = _longest(point, reach, box, search)
        length = min(1.0, longest)
        for attempt in range(_MOST_CUTS + 1):
            if attempt == _MOST_CUTS:
                return STALLED, value
            _move(point, length, box, search)
            reached = log_density_with_derivatives(target, trial, gradient, hessian, scratch)
            if reached >= value - slack:
                break
            length *= 0.4
        # Against a wall, each step is cut shorter than the last and gains next to nothing.
        blocked = blocked + 1 if attempt > 4 and reached - value < 1e-3 else 0
        if blocked > 5:
            return STALLED, value
        reach = min(2 * reach, 1e100) if length == longest else max(reach / 2, 2.0)

        # Under an exponential wall, Newton's step gains the same small distance each time.
        if length == 1 and decrement > 1e3 and reached - value > 0.6 * decrement:
            best = reached
            while 2 * length <= longest:
                _move(point, 2 * length, box, search)
                further = log_density(target, trial, scratch)
                if not further > best:
                    break
                length, best = 2 * length, further
            _move(point, length, box, search)
            reached = log_density_with_derivatives(target, trial, gradient, hessian, scratch)
            if reached == -math.inf:
                return STALLED, value

        value = reached
        for j in range(len(point)):
            point[j] = trial[j]
        for j in range(len(point)):
            # Next to an end other than 0, such as a shape of -1, the digits run out sooner.
            blurred = scratch.slopes[j, 0] < 1e-11 * abs(scratch.values[j])
            if on_log_scale(target, j) and (blurred or abs(point[j]) > FARTHEST):
                return RUNAWAY, value
    return STALLED, value


@loop
def maximise(
    target: Target, point: Floats, box: Box, tolerance: float, search: Search, scratch: Scratch
) -> tuple[int, float]:
    """Call `climb` from Python."""
    return climb(target, point, box, NONE, tolerance, search, scratch)
