"""Ranges of parameters, and the maps between a range and the whole real line."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from censoring.arrays import Floats


@dataclass(frozen=True)
class Range:
    """The values that a parameter may take.

    Parameters
    ----------
    low, high : float
        The ends. Either may be infinite.
    """

    low: float = -math.inf
    high: float = math.inf

    def __str__(self) -> str:
        return f"({self.low:g}, {self.high:g})"

    def __and__(self, other: "Range") -> "Range":
        return Range(max(self.low, other.low), min(self.high, other.high))

    def __contains__(self, value: float) -> bool:
        return self.low < value < self.high


REAL = Range()
POSITIVE = Range(0.0)
UNIT = Range(0.0, 1.0)


def to_line(values: ArrayLike, within: Range) -> Floats:
    """Map `values` from their range to the real line: by the log for one end, the logit for two."""
    line = np.array(values, dtype=np.float64)
    if within == REAL:
        return line
    with np.errstate(divide="ignore"):
        above = np.log(line - within.low) if within.low > -math.inf else 0.0
        below = np.log(within.high - line) if within.high < math.inf else 0.0
    return np.asarray(above - below)


def from_line(line: ArrayLike, within: Range) -> Floats:
    """Undo `to_line`. The map rises, so it carries an interval's ends to an interval's ends."""
    values = np.array(line, dtype=np.float64)
    if within == REAL:
        return values
    with np.errstate(over="ignore"):
        if within.high == math.inf:
            return np.asarray(within.low + np.exp(values))
        if within.low == -math.inf:
            return np.asarray(within.high - np.exp(-values))
        return np.asarray(within.low + (within.high - within.low) / (1 + np.exp(-values)))


def stretch(line: ArrayLike, within: Range) -> Floats:
    """Return the derivative of `from_line`."""
    values = np.array(line, dtype=np.float64)
    if within == REAL:
        return np.ones_like(values)
    with np.errstate(over="ignore"):
        if within.high == math.inf or within.low == -math.inf:
            return np.exp(values if within.high == math.inf else -values)
        return np.asarray((within.high - within.low) / (2 + 2 * np.cosh(values)))
