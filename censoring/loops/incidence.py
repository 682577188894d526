"""The probability of a failure by one cause within a span of time, which has no closed form.

It is the integral of that cause's density, by the tanh-sinh rule, whose step is halved until the
sum settles. Its derivatives are integrals of the density's. One function does this for all
families, and `causes_kernel` makes it stand in for a kernel.
"""

import math
from functools import cache
from typing import Any

import numba
import numpy as np

from censoring.arrays import Floats
from censoring.compiler.cache import callback, inner
from censoring.compiler.kernels import SIGNATURE, with_argument
from censoring.compiler.layout import CAUSE, LOG_TIME, TIME, UPPER, WEIGHT, WIDTH, call
from censoring.compiler.pointers import pointer

# What the function is told: the addresses of the kernel for any cause, of the density's and of the
# nodes; the parameters and the outputs; whether to add up the rows; where a span without a lower
# end starts, or NaN if all have one; the first parameter at which the density jumps; and the number
# of set times at which it may jump, which then follow.
_PLAIN, _DENSITY, _NODES, _SIZE, _OUTPUTS, _ADDS, _START, _BREAKS, _KNOTS = range(9)
_FIRST, _LEVELS, _ROWS = 75, 8, 75
_SETTLED = 1e-6  # The error is then about the square of this.


@cache
def rule(levels: int) -> Floats:
    """Return places from 0 to 1, and the logs of their weights, with the coarsest step's first."""
    steps = [np.arange(_FIRST) / 8]
    steps += [np.arange(1, _FIRST << level, 2) / (8 << level) for level in range(1, levels)]
    x = np.concatenate(steps) - 5.9
    above, below = (-np.logaddexp(0, sign * np.pi * np.sinh(x)) for sign in (-1, 1))
    return np.array([np.exp(above), np.log(np.pi * np.cosh(x) / (8 << levels - 1)) + above + below])


@inner
def _add(jets: Floats, size: int, logs: Floats, top: float, sums: Floats) -> float:
    """Add nodes to the sums of the density and its derivatives, which are over exp(`top`)."""
    highest = top
    for i in range(_ROWS):
        highest = jets[0, i] + logs[i] if jets[0, i] + logs[i] > highest else highest
    for k in range(len(sums)):
        sums[k] *= math.exp(top - highest)
    for i in range(_ROWS):
        if not jets[0, i] + logs[i] > highest - 45:
            continue
        mass, place = math.exp(jets[0, i] + logs[i] - highest), 1 + size
        sums[0] += mass
        for a in range(size if len(sums) > 1 else 0):
            sums[1 + a] += mass * jets[1 + a, i]
            for b in range(a + 1 if len(sums) > 1 + size else 0):
                sums[place] += mass * (jets[place, i] + jets[1 + a, i] * jets[1 + b, i])
                place += 1
    return highest


@inner
def _integrate(told: Floats, nodes: Floats, ends: Floats, room: Floats, sums: Floats) -> None:
    """Fill `sums` with the jet of the log of the integral over the panels between `ends`."""
    size = int(told[_SIZE])
    laws, jets = room[WIDTH:], room[WIDTH + size :]
    top, before, done = -1e300, math.nan, 0
    for k in range(len(sums)):
        sums[k] = 0.0
    for level in range(_LEVELS):
        while done < _FIRST << level:
            for panel in range(len(ends) - 1):
                width = ends[panel + 1] - ends[panel]
                if width > 0:
                    for i in range(_ROWS):
                        room[TIME, i] = max(ends[panel] + width * nodes[0, done + i], 1e-300)
                        room[LOG_TIME, i] = np.log(room[TIME, i])
                        room[WEIGHT, i] = nodes[1, done + i] + np.log(width)
                    call(int(told[_DENSITY]), room, 0, _ROWS, laws, jets)
                    top = _add(jets, size, room[WEIGHT], top, sums)
            done += _ROWS
        integral = top + np.log(sums[0] * (1 << _LEVELS - 1 - level))
        settled, before = abs(integral - before) < _SETTLED, integral
        if settled:
            break
    for k in range(1, len(sums)):
        sums[k] /= sums[0]
    for a in range(size if len(sums) > 1 + size else 0):
        for b in range(a + 1):
            sums[1 + size + a * (a + 1) // 2 + b] -= sums[1 + a] * sums[1 + b]
    sums[0] = before


def _kernel(rows: Any, stride: int, count: int, parameters: Any, out: Any, address: int) -> None:
    knots = int(numba.carray(pointer(address), _KNOTS + 1, np.float64)[_KNOTS])
    told = numba.carray(pointer(address), _KNOTS + 1 + knots, np.float64)
    nodes = numba.carray(pointer(int(told[_NODES])), (2, _FIRST << _LEVELS - 1), np.float64)
    size, outputs, adds = int(told[_SIZE]), int(told[_OUTPUTS]), told[_ADDS] == 1
    room, row = np.empty((WIDTH + size + outputs, _ROWS)), np.empty(WIDTH + size + outputs)
    law, jet = row[WIDTH:], row[WIDTH + size :]
    ends = np.empty(knots + size - int(told[_BREAKS]) + 2)
    for k in range(outputs * adds):
        out[k] = 0.0
    for i in range(count):
        for k in range(WIDTH):
            row[k] = rows[k * stride + i]
        for k in range(size):
            law[k] = parameters[k if adds else k * stride + i]
        if row[CAUSE] == 0:
            call(int(told[_PLAIN]), row, 0, 1, law, jet)
        else:
            for k in range(CAUSE, WIDTH + size):
                for node in range(_ROWS):
                    room[k, node] = row[k]
            whole = math.isnan(told[_START])
            ends[0], ends[-1] = row[TIME] if whole else told[_START], row[UPPER if whole else TIME]
            for k in range(1, len(ends) - 1):
                jump = told[_KNOTS + k] if k <= knots else law[int(told[_BREAKS]) + k - 1 - knots]
                ends[k] = min(max(jump, ends[0]), ends[-1])
                for m in range(k, 1, -1):  # Keep them in order.
                    ends[m - 1], ends[m] = min(ends[m - 1], ends[m]), max(ends[m - 1], ends[m])
            _integrate(told, nodes, ends, room, jet)
        for k in range(outputs):
            if adds:
                out[k] += row[WEIGHT] * jet[k]
            else:
                out[k * stride + i] = jet[k]


@cache
def _compiled() -> Any:
    return callback(_kernel, numba.void(*SIGNATURE.args, numba.int64))


@cache
def causes_kernel(
    plain: int,
    density: int,
    size: int,
    outputs: int,
    adds: bool,
    start: float | None,
    breaks: int,
    knots: tuple[float, ...],
) -> tuple[int, object]:
    """Return the address of a kernel that reads the rows' causes, and what that relies on.

    `plain` and `density` are kernels of the form EACH. The new one is too, unless it `adds`.
    """
    told = np.array(
        [
            plain,
            density,
            rule(_LEVELS).ctypes.data,
            size,
            outputs,
            adds,
            start,
            breaks,
            len(knots),
            *knots,
        ],
        dtype=np.float64,
    )
    address, engine = with_argument(_compiled().address, told.ctypes.data)
    return address, (engine, told)
