"""Give a `Target` formulas: their table, and the function that its loops then call."""

from collections.abc import Sequence
from functools import cache

import numba
import numpy as np

from censoring.arrays import Floats
from censoring.compiler.cache import callback, inlined, inner, viewing
from censoring.compiler.expression import apply, column
from censoring.compiler.kernels import Kernel, addresses
from censoring.compiler.layout import EACH, HESSIAN, KINDS, VALUE, WIDTH
from censoring.compiler.pointers import array_type, taking, view
from censoring.loops.anchor import POSITION, carry_back
from censoring.loops.density import ADDRESS, WORK, Scratch, Target, add_derivatives
from censoring.loops.exposure import History, add_stepped
from censoring.loops.regression import (
    SLOT,
    Local,
    add_batches,
    add_rows,
    clear,
    fill_lines,
    to_line,
)

# After the address and the working space, a table starts with these.
_EXP, _COLUMNS, _BATCHES, _STEPS, _SCALE, _POWER, _HEADER = range(2, 9)
_ROWS = 136  # They stay in the nearest cache, and are no power of 2, which would crowd it.

_VECTOR, _MATRIX = array_type(1), array_type(2)
_taken = taking(
    numba.types.Tuple([
        numba.types.NamedTuple(
            [
                *(array_type(1, int), _MATRIX, array_type(3, int), array_type(2, int)),
                *(_MATRIX, _MATRIX, _MATRIX, array_type(1, int), _MATRIX, numba.boolean, _VECTOR),
            ],
            Target,
        ),
        _VECTOR,
        numba.types.NamedTuple([_VECTOR, _MATRIX, *[_VECTOR] * 3, _MATRIX, _VECTOR], Scratch),
        _VECTOR,
        _MATRIX,
    ])
)  # fmt: skip


@viewing
def _lay_out(target: Target, values: Floats, work: Floats) -> tuple[Local, History, Floats, Floats]:
    """Return the views of a target's table and working space, with room for sums and for a row."""
    table, k = target.formulas, target.slots.shape[1]
    c, r, steps = int(table[_COLUMNS]), int(table[_BATCHES]), int(table[_STEPS])
    parts, a = view(table[_HEADER:], k + c + r, 3), k + c
    designed = WIDTH + 1 + c + r
    rows = view(work, designed + 5 * k + 3 + (k + 1) * (k + 2) // 2, _ROWS)
    rest, parameters = work[rows.size :], rows[designed:]
    sums = view(rest, 3 * (a + 1), a)
    local = Local(
        target.kernels,
        int(table[_EXP]),
        parts[:k],
        parts[k:a],
        parts[a:],
        values,
        rest[sums.size : sums.size + k],
        rows[:WIDTH],
        rows[WIDTH:designed],
        parameters[:k],
        parameters[k : 2 * k],
        parameters[2 * k : 4 * k],
        parameters[5 * k + 3 :],
        parameters[4 * k : 5 * k + 1],
    )
    history = History(
        table[len(table) - steps :],
        int(table[_SCALE]),
        table[_POWER],
        parameters[5 * k + 1],
        parameters[5 * k + 2],
        sums[a + 1 : 2 * (a + 1)],
        sums[2 * (a + 1) :],
    )
    return local, history, sums[: a + 1], rest[sums.size + k :][: len(target.terms)]


@inner
def _flush(
    local: Local, kind: int, order: int, count: int, sums: Floats, slopes: Floats, gradient: Floats
) -> float:
    ones = local.design[0]
    for row in range(count):
        ones[row] = 1.0
    fill_lines(local, count)
    total = add_rows(local, kind, order, count, sums)
    if order > VALUE:
        add_batches(local, count, slopes, gradient)
    return total


@inlined
def _copy(terms: Floats, first: int, count: int, local: Local, place: int) -> None:
    for index in range(len(terms)):
        into = local.terms[index] if index < WIDTH else local.design[1 + index - WIDTH]
        into, source = into[place:], terms[index, first:]
        for row in range(count):
            into[row] = source[row]


@inlined
def _to_unknowns(
    target: Target, local: Local, sums: Floats, scratch: Scratch, gradient: Floats, hessian: Floats
) -> None:
    """Carry the derivatives in the local variables to the line, and add them."""
    size, out, slopes, slots = len(local.links), scratch.out, scratch.slopes, target.slots[0]
    anchor = int(target.anchors[0, POSITION])
    for k in range(size):
        _, slope, bend = to_line(local.links, k, scratch.parameters[k])
        for a in range(k, sums.shape[1]):
            sums[1 + a, k] *= slope
        for m in range(k + 1):
            out[1 + size + k * (k + 1) // 2 + m] = sums[1 + k, m] * slope
        out[1 + k] = sums[0, k] * slope
        out[1 + size + k * (k + 3) // 2] += sums[0, k] * bend
    if anchor >= 0:
        carry_back(anchor, size, scratch.jet, out)
    add_derivatives(slots, scratch, gradient, hessian)
    for a in range(size, sums.shape[1]):
        i = int(local.columns[a - size, SLOT])
        if i < 0:
            continue
        gradient[i] += sums[0, a] * slopes[i, 0]
        for b in range(a + 1 if len(hessian) else 0):
            j = slots[b] if b < size else int(local.columns[b - size, SLOT])
            entry = 0.0 if b == anchor else sums[1 + a, b]
            entry += sums[1 + a, anchor] * scratch.jet[1 + b] if anchor >= 0 and b < size else 0.0
            if j >= 0:
                entry *= slopes[i, 0] * slopes[j, 0]
                hessian[i, j] += entry
                hessian[j, i] += sums[0, a] * slopes[i, 1] if a == b else entry


def _loglik(address: int) -> float:
    """Return the log likelihood, and add to the gradient and the Hessian unless they are empty."""
    target, values, scratch, gradient, hessian = _taken(address)
    local, history, sums, row = _lay_out(target, values, scratch.work)
    order, total = HESSIAN if len(hessian) else min(len(gradient), 1), 0.0
    for k in range(len(local.links)):
        local.bases[k] = to_line(local.links, k, scratch.parameters[k])[0]
    clear(sums)
    for kind in range(KINDS):
        held = 0
        for span in range(len(target.spans)):
            first = target.spans[span, kind, 0]
            end = first + target.spans[span, kind, 1]
            while first < end and len(history.starts) > 1:
                for index in range(len(row)):
                    row[index] = target.terms[index, first]
                local.design[0, 0], first = 1.0, first + 1
                total += add_stepped(local, history, kind, order, row, sums)
                add_batches(local, min(order, 1), scratch.slopes, gradient)
            while first < end:
                count = min(end - first, _ROWS - held)
                _copy(target.terms, first, count, local, held)
                first, held = first + count, held + count
                if held == _ROWS:
                    total += _flush(local, kind, order, held, sums, scratch.slopes, gradient)
                    held = 0
        if held:
            total += _flush(local, kind, order, held, sums, scratch.slopes, gradient)
    if order > VALUE:
        _to_unknowns(target, local, sums, scratch, gradient, hessian)
    return total


@cache
def _compiled() -> tuple[object, int, int]:
    function = callback(_loglik, numba.float64(numba.int64), counted=False)
    exp = addresses("exp", "the formulas", lambda: {0: Kernel([apply("exp", column(0))], EACH)})
    return function, function.address, exp[0]


def table_of(
    links: Sequence[Sequence[float]],
    columns: Sequence[Sequence[float]],
    batches: Sequence[Sequence[float]],
    starts: Floats,
    scale: tuple[int, float],
) -> Floats:
    """Return a target's `formulas`. `regression.Local` and `exposure.History` name the parts.

    The last of the rows that follow the terms is for the first of the `batches`.
    """
    k, c, r = len(links), len(columns), len(batches)
    rows = WIDTH + c + r + 5 * k + 4 + (k + 1) * (k + 2) // 2
    header = np.empty(_HEADER)
    header[ADDRESS], header[_EXP] = _compiled()[1:]
    header[WORK] = rows * _ROWS + 3 * (k + c + 1) * (k + c) + k + WIDTH + len(starts) * c + r
    header[_COLUMNS:] = c, r, len(starts), *scale
    return np.concatenate([header, np.ravel([*links, *columns, *batches]), starts])


def without_batches(target: Target, size: int) -> Target:
    """Return the target of the first `size` unknowns, which leave out those of the batches."""
    table = np.array(target.formulas)
    batches, table[_BATCHES], end = int(table[_BATCHES]), 0, len(table) - int(table[_STEPS])
    return target._replace(
        terms=target.terms[: len(target.terms) - batches],
        ranges=target.ranges[:size],
        priors=target.priors[:size],
        hyperparameters=target.hyperparameters[:size],
        formulas=np.delete(table, slice(end - 3 * batches, end)),
    )
