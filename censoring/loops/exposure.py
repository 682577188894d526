"""The terms of a test whose stress changes in steps, under cumulative exposure.

By the time t, a unit has aged by the sum of each step's length over that step's time scale. So its
survival is that of a constant stress whose time scale is the harmonic mean of those so far. Its
density is that law's too, times the ratio of this mean to the present scale.
"""

from typing import NamedTuple

import numpy as np

from censoring.arrays import Floats
from censoring.compiler.cache import inner
from censoring.compiler.layout import (
    HESSIAN,
    LOGINTERVAL,
    LOGPDF,
    LOGSF,
    TIME,
    UPPER,
    WEIGHT,
    WIDTH,
    put_term,
)
from censoring.loops.regression import OWNER, Local, add_rows, clear, coefficient, fill_lines


class History(NamedTuple):
    """The steps, and working space."""

    starts: Floats
    scale: int  # The position of the time scale.
    power: float  # The change of its line for each unit of log time.
    lines: Floats  # The columns' part of that line, in each step.
    shares: Floats  # Each step's share of the ageing.
    first: Floats  # Derivatives, as in `add_rows`.
    second: Floats


@inner
def _at_time(
    local: Local, history: History, kind: int, order: int, time: float, x: Floats, sums: Floats
) -> float:
    """Return one function at a time, and fill `sums`. `x` is the row's design in every step."""
    starts, power, lines, shares = history.starts, history.power, history.lines, history.shares
    size, width, steps, top = len(local.links), len(local.columns), 0, -np.inf
    while steps < len(starts) and starts[steps] < time:
        lines[steps] = 0.0
        for c in range(width):
            if local.columns[c, OWNER] == history.scale:
                lines[steps] += coefficient(local, c) * x[steps * width + c]
        top, steps = max(top, -lines[steps] / power), steps + 1
    total = mean = 0.0
    for step in range(steps):
        length = (starts[step + 1] if step + 1 < steps else time) - starts[step]
        shares[step] = length / time * np.exp(-lines[step] / power - top)
        total += shares[step]
    for step in range(steps):
        shares[step] /= total
        mean += shares[step] * lines[step]
    for c in range(width):
        local.design[1 + c, 0] = 0.0
        for step in range(steps):
            local.design[1 + c, 0] += shares[step] * x[step * width + c]
    effective = -power * (top + np.log(total))
    fill_lines(local, 1)
    local.lines[history.scale, 0] += effective - mean
    put_term(local.terms, 0, 1.0, time)
    clear(sums)
    value = add_rows(local, kind, order, 1, sums)
    exact, last = (kind == LOGPDF) / power, steps - 1
    pull = sums[0, history.scale] + exact
    for a in range(width):
        sums[0, size + a] += exact * (local.design[1 + a, 0] - x[last * width + a])
        for b in range(a + 1 if order == HESSIAN else 0):
            for step in range(steps):
                gap = x[step * width + a] - local.design[1 + a, 0]
                other = x[step * width + b] - local.design[1 + b, 0]
                sums[1 + size + a, size + b] -= pull / power * shares[step] * gap * other
    return float(value + exact * (effective - lines[last]))


@inner
def add_stepped(
    local: Local, history: History, kind: int, order: int, row: Floats, sums: Floats
) -> float:
    """As `add_rows`, for one `row` of a target's terms."""
    weight, x, first, second = row[WEIGHT], row[WIDTH:], history.first, history.second
    for b in range(len(local.batches)):
        local.design[-1 - b, 0] = row[-1 - b]
    each_kind = LOGSF if kind == LOGINTERVAL else kind
    value, near, far = _at_time(local, history, each_kind, order, row[TIME], x, first), 1.0, 0.0
    if kind == LOGINTERVAL:
        fall = _at_time(local, history, each_kind, order, row[UPPER], x, second) - value
        value, far = value + np.log(-np.expm1(fall)), -1 / np.expm1(-fall)
        near = 1 - far
    if far == 0:
        clear(second)
    for a in range(sums.shape[1]):
        score = weight * (near * first[0, a] + far * second[0, a])
        sums[0, a] += score
        if a < len(local.links):
            local.scores[a, 0] = score
        for b in range(a + 1 if order == HESSIAN else 0):
            apart = (first[0, a] - second[0, a]) * (first[0, b] - second[0, b])
            bend = near * first[1 + a, b] + far * second[1 + a, b] + near * far * apart
            sums[1 + a, b] += weight * bend
    return float(weight * value)
