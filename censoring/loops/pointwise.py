"""A family's functions at single points: values, gradients and the inverse of the survival."""

import math

import numpy as np

from censoring.arrays import Floats, Ints
from censoring.compiler.cache import inlined, inner, loop
from censoring.compiler.layout import (
    LOG_TIME,
    ONE,
    POSITIVE_TIMES,
    QUANTILE,
    SLOTS,
    STEP,
    TIME,
    call,
    put_term,
)

# Past this cumulative hazard, 1 - exp(-H) has lost too many digits for a quantile formula.
_FORMULA_REACH = 12.0
_LARGEST = 1.7e308


@inner
def value_at(address: int, time: float, parameters: Floats, row: Floats, out: Floats) -> float:
    """Return a kernel's value at one time. `row` and `out` are scratch space."""
    put_term(row, 0, 1.0, time)
    call(address, row, 0, 1, parameters, out)
    return float(out[0])


@inner
def _invert(
    kernels: Ints, hazard: float, guess: float, parameters: Floats, row: Floats, out: Floats
) -> float:
    """Solve log H(t) = log `hazard` by Halley's method, inside a bracket that it first widens."""
    positive = kernels[POSITIVE_TIMES] == 1
    edge = math.log(_LARGEST) if positive else _LARGEST
    x = np.log(guess) if positive else guess
    x = x if math.isfinite(x) else 0.0
    low, high, reach, previous = -math.inf, math.inf, 2.0, math.inf
    missed = math.inf
    for _ in range(4400):  # Enough to double, and then halve, across all floats.
        time = np.exp(x) if positive else x
        row[TIME, 0], row[LOG_TIME, 0] = time, x
        call(kernels[SLOTS * STEP + ONE], row, 0, 1, parameters, out)
        reached = -out[0]
        if math.isnan(reached):
            return math.nan
        if reached < hazard:
            low = x
        else:
            high = x
        if low == edge:
            return math.inf
        if high == -edge:
            return 0.0 if positive else -math.inf
        gap, slope = np.log(hazard / reached), np.exp(out[1] + (x if positive else 0.0)) / reached
        step, enough = gap / slope, 1e-9
        bend = step * ((1 + time * out[2] if positive else out[2]) - slope) / 2
        if abs(bend) < 0.5:  # Otherwise the step is Newton's.
            step, enough = step / (1 + bend), 3e-6
        if max(abs(gap), abs(bend) if enough > 1e-9 else 0.0) < enough and math.isfinite(step):
            x += step
            break
        if math.isinf(high - low):
            reach *= 2
            # Far out, a hazard may have lost all its digits, and then its steps lead nowhere.
            useful = 0 < abs(step) < reach and abs(gap) < 0.9 * missed
            step, missed = step if useful else math.copysign(reach, hazard - reached), abs(gap)
        elif not (low < x + step < high and abs(step) < previous / 2):
            step = low / 2 + high / 2 - x
        if x + step == x and not math.isinf(high - low):
            x = low if reached == math.inf else x  # No unit reaches the very end of a support.
            break
        x, previous = min(max(x + step, -edge), edge), abs(step)
    return float(np.exp(x) if positive else x)


@inlined
def time_at(
    kernels: Ints, hazard: float, guess: float, parameters: Floats, row: Floats, out: Floats
) -> float:
    """Return the time at which the cumulative hazard is `hazard`, which is positive."""
    if kernels[SLOTS * QUANTILE + ONE] != 0:
        row[TIME, 0] = min(hazard, _FORMULA_REACH)
        call(kernels[SLOTS * QUANTILE + ONE], row, 0, 1, parameters, out)
        guess = float(out[0])
        if hazard <= _FORMULA_REACH and math.isfinite(guess):
            return guess
    return _invert(kernels, hazard, guess, parameters, row, out)


@loop
def times_at(kernels: Ints, hazards: Floats, parameters: Floats, row: Floats, out: Floats) -> None:
    """Replace each cumulative hazard with its time. `parameters` has one row, or one for each."""
    for i in range(len(hazards)):
        values = parameters[i % len(parameters)]
        hazards[i] = time_at(kernels, hazards[i], math.nan, values, row, out)


@loop
def evaluate(
    address: int, terms: Floats, parameters: Floats, done: int, out: Floats, working: Floats
) -> None:
    """Fill each row of `out` by a kernel, going round `terms` and `parameters` after `done` rows.

    They pass through the columns of `working`, as many rows at a time as that has room for. With
    room for more than one, the kernel must have the form EACH.
    """
    width, size, count = len(terms), parameters.shape[1], working.shape[1]
    values, results = working[width:], working[width + size :]
    term, law = done % terms.shape[1], done % len(parameters)
    for first in range(0, len(out), count):
        rows = min(count, len(out) - first)
        for i in range(rows):
            for k in range(width):
                working[k, i] = terms[k, term]
            for k in range(size):
                values[k, i] = parameters[law, k]
            term = term + 1 if term + 1 < terms.shape[1] else 0
            law = law + 1 if law + 1 < len(parameters) else 0
        call(address, working, 0, rows, values, results)
        for i in range(rows):
            for k in range(out.shape[1]):
                out[first + i, k] = results[k, i]
