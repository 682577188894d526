"""The values of a term on arrays, and the range that they lie in."""

import math
from collections.abc import Callable, Mapping
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from censoring.algebra.primitives import PIECEWISE, PROBABILITIES, RISING, on_arrays
from censoring.algebra.terms import E, Term
from censoring.arrays import Floats
from censoring.ranges import POSITIVE, REAL, UNIT, Range


def evaluate(term: Term, values: Mapping[str, ArrayLike]) -> Floats:
    """Return the term as it is written, at the `values` of its symbols. It may be NaN."""

    @cache
    def of(part: Term) -> Floats:
        if part.op == "sum":
            return np.asarray(sum(map(of, part.args), np.array(part.number)))
        if part.op == "product":
            powers = (np.exp(of(p)) if b == E else of(b) ** of(p) for b, p in part.powers)
            return np.asarray(math.prod(powers, start=np.array(part.number)))
        if part.args:
            return on_arrays(part.op, *map(of, part.args))
        return np.asarray(values[part.name] if part.name else part.number, dtype=np.float64)

    with np.errstate(all="ignore"):
        return of(term)


def _spanned(ends: ArrayLike) -> Range:
    limits = np.asarray(ends, dtype=np.float64)
    return REAL if np.isnan(limits).any() else Range(float(limits.min()), float(limits.max()))


def _times(a: Range, b: Range) -> Range:
    return _spanned([x * y if x and y else 0 for x in (a.low, a.high) for y in (b.low, b.high)])


def _whole_power(base: Range, exponent: float) -> Range:
    if base.low < 0 < base.high and exponent % 2 and exponent < 0:
        return REAL
    ends = np.array([base.low or 0.0, base.high or -0.0, *[0.0] * (0 in base)])
    return _spanned(ends**exponent)


def _of_function(name: str, inner: Range) -> Range:
    if name in RISING:
        low, high = {"log": (0, math.inf), "arcsin": (-1, 1)}.get(name, (-math.inf, math.inf))
        return _spanned(on_arrays(name, np.clip([inner.low, inner.high], low, high)))
    if name in ("sin", "cos"):
        first = 0 if name == "sin" else -math.pi / 2
        return UNIT if first <= inner.low and inner.high <= first + math.pi else Range(-1.0, 1.0)
    if name == "gammasgn":
        return Range(1.0 if inner.low >= 0 else -1.0, 1.0)
    return UNIT if name in PROBABILITIES else POSITIVE if name == "ratio" else REAL


def _of_pieces(term: Term, first: Range, second: Range) -> Range:
    lows, highs = (first.low, second.low), (first.high, second.high)
    if term.op == "choose":
        return Range(min(lows), max(highs))
    if term.op == "min":
        return Range(min(lows), min(highs))
    is_absolute = term.args[0] == -term.args[1]
    return Range(max(*lows, 0.0) if is_absolute else max(lows), max(highs))


def ranges_of(known: Mapping[str, Range]) -> Callable[[Term], Range]:
    """Return a function that gives a range which holds a term, if perhaps not the least one."""

    def of_power(base: Term, exponent: Term) -> Range:
        if exponent.is_whole:
            return _whole_power(of(base), exponent.number)
        logs = Range(1.0, 1.0) if base == E else _of_function("log", of(base))
        line = _times(logs, of(exponent))
        return _spanned(np.exp([line.low, line.high]))

    @cache
    def of(term: Term) -> Range:
        span = Range(term.number, term.number)
        if term.op == "sum":
            ends = [(part.low, part.high) for part in (span, *map(of, term.args))]
            return _spanned([sum(column) for column in zip(*ends, strict=True)])
        if term.op in ("number", "product"):
            for pair in term.powers:
                with np.errstate(all="ignore"):
                    span = _times(span, of_power(*pair))
            return span
        if term.op in PIECEWISE:
            return _of_pieces(term, *map(of, term.args[-2:]))
        return _of_function(term.op, of(term.args[-1])) if term.args else known[term.name]

    return of


def sign_within(within: Range) -> int:
    """Return the sign of the values in a range, or 0 if they have both."""
    return 1 if within.low >= 0 else -1 if within.high <= 0 else 0
