"""Let a quantile stand in for a family's time scale, and find the time scale from it.

The time scale stretches or shifts the whole law. So it is the ratio, or the difference, of the
quantile and that of the standard law, which has the same other parameters and a neutral scale.
"""

import math

import numpy as np

from censoring.arrays import Floats, Ints
from censoring.compiler.cache import inner, loop
from censoring.compiler.layout import HESSIAN, LOGSF, ONE, POSITIVE_TIMES, SLOTS, call, put_term
from censoring.loops.pointwise import time_at

# The columns of an anchor: the time scale's position (-1 for no anchor), the cumulative hazard at
# the quantile, the power of time in the scale, and 1 if the scale's line is its logarithm.
POSITION, HAZARD, POWER, LOGGED = range(4)
NO_ANCHOR = (-1.0, 0.0, 0.0, 0.0)


@inner
def _second(size: int, i: int, j: int) -> int:
    """Return the place of a second derivative in a jet of `size` parameters."""
    return 1 + size + max(i, j) * (max(i, j) + 1) // 2 + min(i, j)


@inner
def release(kernels: Ints, anchor: Floats, parameters: Floats, row: Floats, out: Floats) -> float:
    """Replace the quantile among `parameters` with the time scale. Return the standard quantile."""
    k, logged = int(anchor[POSITION]), anchor[LOGGED] == 1
    quantile, parameters[k] = parameters[k], 1.0 if logged else 0.0
    standard = time_at(kernels, anchor[HAZARD], math.nan, parameters, row, out)
    if kernels[POSITIVE_TIMES] == 1:
        line = anchor[POWER] * (np.log(quantile) - np.log(standard))
    else:
        line = quantile - standard
    parameters[k] = np.exp(line) if logged else line
    return standard


@inner
def release_with_jet(
    kernels: Ints, anchor: Floats, parameters: Floats, row: Floats, out: Floats, jet: Floats
) -> None:
    """As `release`, and fill `jet` with the time scale's derivatives in the given parameters.

    Those in the other parameters are implicit: they keep the survival at the quantile as it is.
    """
    k, logged, size = int(anchor[POSITION]), anchor[LOGGED] == 1, len(parameters)
    quantile = parameters[k]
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
    jet[1 + k] = anchor[POWER] / quantile if positive else 1.0
    jet[_second(size, k, k)] = -jet[1 + k] / quantile if positive else 0.0
    if logged:
        for i in range(size - 1, -1, -1):
            for j in range(i + 1):
                place = _second(size, i, j)
                jet[place] = scale * (jet[place] + jet[1 + i] * jet[1 + j])
            jet[1 + i] *= scale


@inner
def carry_back(k: int, size: int, jet: Floats, out: Floats) -> None:
    """Turn the derivatives in `out` from the time scale at `k` to the quantile, by `jet`."""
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
