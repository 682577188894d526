"""Accept the end of a climb as a maximum only if the profile falls on both sides of it.

Newton's method judges by derivatives. Those can underflow at a far parameter, and on a long ridge
they are a small difference of large numbers. The profile rests on the values alone.
"""

import math

from censoring.arrays import Floats
from censoring.compiler.cache import inner, loop
from censoring.loops.density import Scratch, Target, log_density_with_derivatives
from censoring.loops.newton import (
    CONVERGED,
    FLAT,
    NONE,
    RUNAWAY,
    Box,
    Search,
    climb,
    find_direction,
    on_log_scale,
    solve,
)

# An unknown is beyond doubt if its error is under one step, the others inflate its variance by less
# than _TIED, and its log is nearer than _FAR.
_TIED, _FAR = 400.0, 50.0
_ERRORS, _LONGEST = 0.1, 0.25  # A probe goes so many errors out, or so far on a log scale.
_LEAST_FALL = 0.1  # As a share of what the curvature foretells.


@inner
def _covariances(search: Search, j: int) -> float:
    """Fill `ridge` with the covariances of unknown `j`, and return its variance."""
    for i in range(len(search.ridge)):
        search.ridge[i] = 1.0 if i == j else 0.0
    solve(search, search.ridge)
    return float(search.ridge[j])


@inner
def _doubted(target: Target, point: Floats, box: Box, search: Search) -> tuple[int, int]:
    """Return the unknowns in which the peak is flattest and furthest out, or `NONE` for either."""
    flattest, furthest, widest, far, doubt = NONE, NONE, 0.0, _FAR, False
    for j in range(len(point)):
        if search.scales[j] > 0:
            variance = _covariances(search, j)
            width = variance / box.unit[j] ** 2
            doubt = doubt or width > 1 or variance > _TIED * search.scales[j] ** 2
            if width > widest:
                flattest, widest = j, width
            if on_log_scale(target, j) and abs(point[j]) > far:
                furthest, far = j, abs(point[j])
    return flattest if doubt and flattest != furthest else NONE, furthest


@inner
def _measure(target: Target, point: Floats, box: Box, search: Search, scratch: Scratch) -> float:
    """Factorise the information at the point itself. Return the value, or NaN if it is no peak."""
    value = log_density_with_derivatives(target, point, search.gradient, search.hessian, scratch)
    is_peak = value > -math.inf and not math.isnan(find_direction(point, box, NONE, search)[1])
    return value if is_peak else math.nan


@inner
def _falls(
    target: Target,
    point: Floats,
    box: Box,
    j: int,
    tolerance: float,
    search: Search,
    scratch: Scratch,
) -> bool:
    """Tell whether the profile of unknown `j` falls on both sides, as its curvature says."""
    top = _measure(target, point, box, search, scratch)
    if math.isnan(top):
        return False
    variance = _covariances(search, j)
    if variance == 0:  # The last step took it to a limit.
        return True
    reach, probe = _ERRORS * math.sqrt(variance), search.probe
    reach = min(reach, _LONGEST) if on_log_scale(target, j) else reach
    for sign in (-1, 1):
        for i in range(len(point)):
            moved = point[i] + sign * reach * search.ridge[i] / variance
            probe[i] = min(max(moved, box.lower[i]), box.upper[i])
        foretold = (probe[j] - point[j]) ** 2 / variance / 2
        fall = top - climb(target, probe, box, j, tolerance, search, scratch)[1]
        if abs(probe[j] - point[j]) > reach / 2 and not fall > _LEAST_FALL * foretold:
            return False
    return True


@inner
def climb_to_peak(
    target: Target, point: Floats, box: Box, tolerance: float, search: Search, scratch: Scratch
) -> tuple[int, float]:
    """As `climb`, but check a peak that is flat or far out, and leave its own curvature."""
    ending, value = climb(target, point, box, NONE, tolerance, search, scratch)
    if ending != CONVERGED:
        return ending, value
    flattest, furthest = _doubted(target, point, box, search)
    if flattest == NONE and furthest == NONE:
        return ending, value
    for j, fault in ((furthest, RUNAWAY), (flattest, FLAT)):
        if j != NONE and not _falls(target, point, box, j, tolerance, search, scratch):
            return fault, value
    return CONVERGED, _measure(target, point, box, search, scratch)


@loop
def find_peak(
    target: Target, point: Floats, box: Box, tolerance: float, search: Search, scratch: Scratch
) -> tuple[int, float]:
    """Call `climb_to_peak` from Python."""
    return climb_to_peak(target, point, box, tolerance, search, scratch)
