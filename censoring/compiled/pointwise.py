"""A family's functions at single points: values, gradients and the inverse of the survival."""

import math

import numpy as np

from censoring.arrays import Floats, Ints
from censoring.compiled.cache import inner, loop
from censoring.compiled.layout import (
    LOGHAZARD,
    LOGSF,
    POSITIVE_TIMES,
    QUANTILE,
    TIME,
    WEIGHT,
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
    """Solve log H(t) = log `hazard` by Newton's method, inside a bracket that it first widens."""
    positive = kernels[POSITIVE_TIMES] == 1
    edge = math.log(_LARGEST) if positive else _LARGEST
    x = np.log(guess) if positive else guess
    x = x if math.isfinite(x) else 0.0
    low, high, reach, previous = -math.inf, math.inf, 2.0, math.inf
    for _ in range(4400):  # Enough to double, and then halve, across all floats.
        time = np.exp(x) if positive else x
        reached = -value_at(kernels[2 * LOGSF], time, parameters, row, out)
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
        call(kernels[2 * LOGHAZARD], row, 0, 1, parameters, out)
        step = np.log(hazard / reached) * reached * np.exp(-out[0] - (x if positive else 0.0))
        if abs(reached - hazard) < 1e-9 * hazard and math.isfinite(step):
            x += step
            break
        if math.isinf(high - low):
            reach *= 2
            step = step if 0 < abs(step) < reach else math.copysign(reach, hazard - reached)
        elif not (low < x + step < high and abs(step) < previous / 2):
            step = low / 2 + high / 2 - x
        if x + step == x and not math.isinf(high - low):
            break
        x, previous = min(max(x + step, -edge), edge), abs(step)
    return float(np.exp(x) if positive else x)


@inner
def time_at(
    kernels: Ints, hazard: float, guess: float, parameters: Floats, row: Floats, out: Floats
) -> float:
    """Return the time at which the cumulative hazard is `hazard`, which is positive."""
    if kernels[2 * QUANTILE] != 0:
        row[0, WEIGHT], row[0, TIME] = 1.0, min(hazard, _FORMULA_REACH)
        call(kernels[2 * QUANTILE], row, 0, 1, parameters, out)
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
def evaluate(address: int, terms: Floats, parameters: Floats, out: Floats) -> None:
    """Run a kernel once for each row of `out`, going round `terms` and `parameters` as needed."""
    for i in range(len(out)):
        call(address, terms, i % len(terms), 1, parameters[i % len(parameters)], out[i])
