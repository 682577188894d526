"""The log likelihood where formulas give each row parameters of its own.

A row's terms are followed by its columns of the design, for each step, and then by its batches. A
parameter's line is that of its base value, plus its columns times their coefficients, plus its
batches' effects. Rows pass through the family's kernels a few at a time. Derivatives are first
taken in the local variables: the K base values, or their lines, and then the C coefficients. The
effects and their deviations get no second derivatives.

The loops call this by its address, so that models without formulas never compile it.
"""

import math
from typing import NamedTuple

import numpy as np

from censoring.arrays import Floats, Ints
from censoring.compiler.cache import inlined, inner, summing
from censoring.compiler.layout import EACH, HESSIAN, SLOTS, VALUE, WEIGHT, call

# What the value that a parameter's unknown gives is.
PLAIN, BASE, LINE = range(3)
# The columns of `Local.links`, `Local.columns` and `Local.batches`.
MODE, LOW, HIGH = range(3)
OWNER, SLOT, FIXED = range(3)
SPREAD = FIXED


class Local(NamedTuple):
    """The formulas, and the rows that are being worked on. Those arrays have one row a column."""

    kernels: Ints
    exp: int  # The address of a kernel.
    links: Floats  # (K, 3)
    columns: Floats  # (C, 3): each one's parameter, and its coefficient's unknown or fixed value.
    batches: Floats  # (R, 3): each one's parameter, its first effect's unknown, its deviation's.
    values: Floats  # The unknowns.
    bases: Floats  # (K,): on the line if there is a formula.
    terms: Floats
    design: Floats  # Ones, the C columns, and the R batches.
    lines: Floats
    parameters: Floats
    slopes: Floats  # Of each parameter along its line, and then its second derivative.
    jets: Floats
    scores: Floats  # The weighted derivative in each parameter's line, and then a spare row.


@summing
def _dot(first: Floats, second: Floats, count: int) -> float:
    total = 0.0
    for row in range(count):
        total += first[row] * second[row]
    return total


@summing
def _triple(first: Floats, second: Floats, third: Floats, count: int) -> float:
    total = 0.0
    for row in range(count):
        total += first[row] * second[row] * third[row]
    return total


@inlined
def coefficient(local: Local, c: int) -> float:
    """Return the coefficient of a column."""
    slot = int(local.columns[c, SLOT])
    return float(local.values[slot] if slot >= 0 else local.columns[c, FIXED])


@inlined
def fill_lines(local: Local, count: int) -> None:
    """Work out each row's lines from its design."""
    for k in range(len(local.links)):
        line, base = local.lines[k], local.bases[k]
        for row in range(count):
            line[row] = base
    for c in range(len(local.columns)):
        line, x = local.lines[int(local.columns[c, OWNER])], local.design[1 + c]
        slope = coefficient(local, c)
        for row in range(count):
            line[row] += slope * x[row]
    for b in range(len(local.batches)):
        line, levels = local.lines[int(local.batches[b, OWNER])], local.design[-1 - b]
        first, spread = int(local.batches[b, SLOT]), local.values[int(local.batches[b, SPREAD])]
        for row in range(count):
            line[row] += spread * local.values[first + int(levels[row])]


@inlined
def _link(local: Local, k: int, count: int) -> None:
    """Map one parameter from its line to its range, as `ranges.from_line` does."""
    low, high, size = local.links[k, LOW], local.links[k, HIGH], len(local.links)
    line, value = local.lines[k], local.parameters[k]
    slope, bend = local.slopes[k], local.slopes[size + k]
    if local.links[k, MODE] == PLAIN or (low == -math.inf and high == math.inf):
        for row in range(count):
            value[row], slope[row], bend[row] = line[row], 1.0, 0.0
        return
    call(local.exp, line, 0, count, line, slope)
    if high == math.inf:
        for row in range(count):
            value[row], bend[row] = low + slope[row], slope[row]
    elif low == -math.inf:
        for row in range(count):
            gap = 1 / slope[row]
            value[row], slope[row], bend[row] = high - gap, gap, -gap
    else:
        for row in range(count):
            up, down = 1 / (1 + 1 / slope[row]), 1 / (1 + slope[row])
            value[row], slope[row] = low + (high - low) * up, (high - low) * up * down
            bend[row] = slope[row] * (down - up)


@inlined
def _owner(local: Local, variable: int) -> int:
    size = len(local.links)
    return variable if variable < size else int(local.columns[variable - size, OWNER])


@inlined
def _add_curvature(local: Local, k: int, m: int, count: int, sums: Floats) -> None:
    """Add the second derivatives between the variables of parameters `k` and `m`."""
    size, weight, slopes = len(local.links), local.terms[WEIGHT], local.slopes
    second, both = local.jets[1 + size + k * (k + 1) // 2 + m], local.scores[size]
    first, one, other, bend = local.jets[1 + k], slopes[k], slopes[m], slopes[size + k]
    for row in range(count):
        both[row] = weight[row] * (second[row] * one[row] * other[row])
    if k == m:
        for row in range(count):
            both[row] += weight[row] * (first[row] * bend[row])
    for a in range(sums.shape[1]):
        if _owner(local, a) == k:
            for b in range(a + 1 if k == m else sums.shape[1]):
                if _owner(local, b) == m:
                    x, y = local.design[max(a - size + 1, 0)], local.design[max(b - size + 1, 0)]
                    sums[1 + max(a, b), min(a, b)] += _triple(both, x, y, count)


@inner
def add_rows(local: Local, kind: int, order: int, count: int, sums: Floats) -> float:
    """Return the sum of the terms whose lines are filled in, and add their derivatives to `sums`.

    Its first row is the gradient, and the others hold the lower triangle of the Hessian.
    """
    size, weight = len(local.links), local.terms[WEIGHT]
    for k in range(size):
        _link(local, k, count)
    address = local.kernels[SLOTS * kind + EACH + order]
    call(address, local.terms, 0, count, local.parameters, local.jets)
    if order > VALUE:
        for k in range(size):
            score, first, slope = local.scores[k], local.jets[1 + k], local.slopes[k]
            for row in range(count):
                score[row] = weight[row] * (first[row] * slope[row])
            for m in range(k + 1 if order == HESSIAN else 0):
                _add_curvature(local, k, m, count, sums)
        for a in range(sums.shape[1]):
            x = local.design[max(a - size + 1, 0)]
            sums[0, a] += _dot(local.scores[_owner(local, a)], x, count)
    return _dot(weight, local.jets[0], count)


@inlined
def add_batches(local: Local, count: int, slopes: Floats, gradient: Floats) -> None:
    """Add the rows' `scores` to the gradient of their batches' effects and deviations."""
    for b in range(len(local.batches)):
        score, levels = local.scores[int(local.batches[b, OWNER])], local.design[-1 - b]
        first, spread = int(local.batches[b, SLOT]), int(local.batches[b, SPREAD])
        for row in range(count):
            effect = first + int(levels[row])
            gradient[effect] += score[row] * local.values[spread]
            gradient[spread] += score[row] * local.values[effect] * slopes[spread, 0]


@inlined
def clear(sums: Floats) -> None:
    """Set the sums to 0."""
    for a in range(len(sums)):
        for b in range(sums.shape[1]):
            sums[a, b] = 0.0


@inlined
def to_line(links: Floats, k: int, value: float) -> tuple[float, float, float]:
    """Return what a parameter's unknown stands for among the local variables, with derivatives."""
    low, high = links[k, LOW], links[k, HIGH]
    if links[k, MODE] != BASE or (low == -math.inf and high == math.inf):
        return value, 1.0, 0.0
    above, below = value - low, high - value
    line = (np.log(above) if low > -math.inf else 0) - (np.log(below) if high < math.inf else 0)
    return line, 1 / above + 1 / below, 1 / below / below - 1 / above / above
