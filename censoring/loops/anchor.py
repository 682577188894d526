"""Let a point of a law's curve stand in for its time scale, and find the time scale from it.

The point is an age with its cumulative hazard. One of the two is set, and the other is the unknown.
The time scale stretches or shifts the whole law. So it is the ratio, or the difference, of that
age and its like in the standard law, which has the same other parameters and a neutral scale.
"""

import math

import numpy as np

from censoring.arrays import Floats, Ints
from censoring.compiler.cache import inner, loop
from censoring.compiler.layout import HESSIAN, LOGSF, ONE, POSITIVE_TIMES, SLOTS, call, put_term
from censoring.loops.pointwise import time_at

# The columns of an anchor: the time scale's position (-1 for no anchor), the cumulative hazard (0
# if that is the unknown), the age (unless that is), the power of time in the scale, and 1 if the
# scale's line is its logarithm.
POSITION, HAZARD, AGE, POWER, LOGGED = range(5)
NO_ANCHOR = (-1.0, 0.0, 0.0, 0.0, 0.0)


@inner
def _second(size: int, i: int, j: int) -> int:
    """Return the place of a second derivative in a jet of `size` parameters."""
    return 1 + size + max(i, j) * (max(i, j) + 1) // 2 + min(i, j)


@inner
def release(kernels: Ints, anchor: Floats, parameters: Floats, row: Floats, out: Floats) -> float:
    """Replace the stand-in among `parameters` with the time scale. Return the standard age."""
    k, logged = int(anchor[POSITION]), anchor[LOGGED] == 1
    if anchor[HAZARD] > 0:
        age, hazard = parameters[k], anchor[HAZARD]
    else:
        age, hazard = anchor[AGE], parameters[k]
    parameters[k] = 1.0 if logged else 0.0
    standard = time_at(kernels, hazard, math.nan, parameters, row, out)
    if kernels[POSITIVE_TIMES] == 1:
        line = anchor[POWER] * (np.log(age) - np.log(standard))
    else:
        line = age - standard
    parameters[k] = np.exp(line) if logged else line
    return standard


@inner
def release_with_jet(
    kernels: Ints, anchor: Floats, parameters: Floats, row: Floats, out: Floats, jet: Floats
) -> None:
    """As `release`, and fill `jet` with the time scale's derivatives in the given parameters.

    Those in the other parameters are implicit: they keep the survival at the age as it is.
    """
    k, logged, size = int(anchor[POSITION]), anchor[LOGGED] == 1, len(parameters)
    stand_in = parameters[k]
    put_term(row, 0, 1.0, release(kernels, anchor, parameters, row, out))
    scale, parameters[k] = parameters[k], 1.0 if logged else 0.0
    call(kernels[SLOTS * LOGSF + ONE + HESSIAN], row, 0, 1, parameters, out)
    parameters[k] = scale

    # First the derivatives of the scale's line.
    positive, slope = kernels[POSITIVE_TIMES] == 1, out[1 + k]
    bend = out[_second(size, k, k)] + (slope if logged else 0.0)
    for i in range(size):
        jet[1 + i] = -out[1 + i] / slope
        for j in range(i + 1):
            cross = out[_second(size, i, k)] * jet[1 + j] + out[_second(size, j, k)] * jet[1 + i]
            entry = -(out[_second(size, i, j)] + cross + bend * jet[1 + i] * jet[1 + j]) / slope
            jet[_second(size, i, j)] = 0.0 if k in (i, j) else entry
    if anchor[HAZARD] > 0:
        jet[1 + k] = anchor[POWER] / stand_in if positive else 1.0
        jet[_second(size, k, k)] = -jet[1 + k] / stand_in if positive else 0.0
    else:  # The log survival at the age is minus the stand-in.
        jet[1 + k] = -1 / slope
        for i in range(size):
            cross = 0.0 if i == k else out[_second(size, i, k)]
            jet[_second(size, i, k)] = -(cross + bend * jet[1 + i]) * jet[1 + k] / slope
    if logged:
        for i in range(size - 1, -1, -1):
            for j in range(i + 1):
                place = _second(size, i, j)
                jet[place] = scale * (jet[place] + jet[1 + i] * jet[1 + j])
            jet[1 + i] *= scale


@inner
def carry_back(k: int, size: int, jet: Floats, out: Floats) -> None:
    """Turn the derivatives in `out` from the time scale at `k` to its stand-in, by `jet`."""
    slope, bend = out[1 + k], out[_second(size, k, k)]
    for i in range(size):
        for j in range(i + 1):
            if k not in (i, j):
                out[_second(size, i, j)] += (
                    out[_second(size, i, k)] * jet[1 + j] + out[_second(size, j, k)] * jet[1 + i]
                )
    for i in range(size):
        out[_second(size, i, k)] *= 0.0 if i == k else jet[1 + k]
    for i in range(size):
        out[1 + i] = (0.0 if i == k else out[1 + i]) + slope * jet[1 + i]
        for j in range(i + 1):
            place = _second(size, i, j)
            out[place] += bend * jet[1 + i] * jet[1 + j] + slope * jet[place]


@loop
def release_rows(
    kernels: Ints, anchor: Floats, parameters: Floats, jets: Floats, row: Floats, out: Floats
) -> None:
    """Release each row of `parameters`, and fill the same row of `jets` unless that is empty."""
    for i in range(len(parameters)):
        if len(jets):
            release_with_jet(kernels, anchor, parameters[i], row, out, jets[i])
        else:
            release(kernels, anchor, parameters[i], row, out)
