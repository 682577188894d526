"""Array types, and the checks that turn users' arguments into numbers."""

import datetime
import math
import numbers

import numpy as np
from numpy.typing import ArrayLike, NDArray

from censoring.errors import InputError

type Floats = NDArray[np.float64]
type Ints = NDArray[np.int64]
type Flags = NDArray[np.bool_]

MOST_UNITS = 10**15  # Floats count exactly up to 9e15.
MOST_GROUPS = 1000


def _holds_dates(values: object) -> bool:
    """Tell whether there are dates or durations, which NumPy would turn into nanoseconds."""
    array = np.asarray(values)
    kinds = (datetime.date, datetime.timedelta, np.datetime64, np.timedelta64)
    return array.dtype.kind in "mMc" or (
        array.dtype == object and any(isinstance(value, kinds) for value in array.flat)
    )


def as_floats(name: str, values: ArrayLike) -> Floats:
    """Copy `values` into an array of floats, with NaN for masked ones, or refuse them by `name`."""
    try:
        if not _holds_dates(values):
            if isinstance(values, np.ma.MaskedArray):
                return np.array(np.ma.filled(values.astype(np.float64), np.nan))
            return np.array(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers only ({error}).") from None
    raise InputError(f"{name} must hold plain numbers. Convert dates and durations to one unit.")


def as_number(name: str, value: object) -> float:
    """Return `value` as a float that is not NaN, or refuse it by `name`."""
    if (
        not isinstance(value, numbers.Real)
        or isinstance(value, np.timedelta64)
        or math.isnan(value)
    ):
        raise InputError(f"{name} must be a number, not {value!r}.")
    return float(value)


def as_whole(name: str, value: object, least: int, most: int) -> int:
    """Return `value` as an integer from `least` to `most`, or refuse it by `name`."""
    if not isinstance(value, numbers.Integral) or not least <= int(value) <= most:
        raise InputError(
            f"{name} must be a whole number from {least:,} to {most:,}, not {value!r}."
        )
    return int(value)


def as_probability(name: str, value: object) -> float:
    """Return `value` as a float strictly between 0 and 1, or refuse it by `name`."""
    number = as_number(name, value)
    if not 0 < number < 1:
        raise InputError(f"{name} must lie between 0 and 1, such as 0.95, not {number:g}.")
    return number


def as_seed(seed: object) -> int:
    """Return the seed to use and to record: the given one, or a fresh one for None."""
    if seed is None:
        return int(np.random.default_rng().integers(2**31))
    return as_whole("seed", seed, 0, 2**63 - 1)


def frozen[T: np.generic](values: NDArray[T]) -> NDArray[T]:
    """Make `values` read-only and return it."""
    values.setflags(write=False)
    return values
