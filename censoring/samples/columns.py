"""Check the columns from which a sample is made, naming the first row at fault."""

import re
from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from censoring.arrays import MOST_GROUPS, MOST_UNITS, Flags, Floats, Ints, as_floats
from censoring.errors import InputError

_DIGITS = re.compile(r"0*([0-9]+)")
_NO_CAUSE = {
    *("", "?", "-", "–", "—", ".", "*", "na", "n/a", "nan", "null", "none"),
    *("unknown", "unk", "not known", "masked", "missing", "undetermined"),
}


class RowError(InputError):
    """One row of the data is refused. Rows count from 1, and a header is not a row."""

    def __init__(self, row: int, problem: str) -> None:
        super().__init__(row, problem)
        self.row, self.problem = row, problem

    def __str__(self) -> str:
        return f"Row {self.row}: {self.problem}"


def refuse_rows(bad: Flags, problem: Callable[[int], str], rows: Ints | None = None) -> None:
    """Raise for the first index at which `bad` holds. `rows` maps indices to row numbers."""
    if bad.any():
        index, others = int(bad.argmax()), int(bad.sum()) - 1
        said, more = problem(index), "row has" if others == 1 else "rows have"
        if others:
            more = f"{others:,} more {more} this fault."
            said += f" {more}" if said.endswith(".") else f" ({more})"  # It ends in a flag.
        raise RowError(index + 1 if rows is None else int(rows[index]), said)


def numbers(name: str, values: ArrayLike, length: int | None = None) -> Floats:
    """Return one column as floats. A single value is repeated to `length`, if that is given."""
    column = as_floats(name, values)
    if column.ndim == 0 and length is not None:
        return np.full(length, column)
    if column.ndim != 1:
        raise InputError(f"{name} must be a flat list with one value for each row.")
    if length is not None and len(column) != length:
        raise InputError(f"{name} has {len(column)} values for {length} rows. Give one for each.")
    return column


def times(values: ArrayLike) -> Floats:
    """Return a column of times, all finite."""
    column = numbers("time", values)
    refuse_rows(np.isnan(column), lambda _: "the time is missing. Fill it in, or delete the row.")
    refuse_rows(np.isinf(column), lambda _: "the time is infinite. Give the last time seen alive.")
    return column


def status(values: ArrayLike, length: int) -> Flags:
    """Return whether each row failed, from a column of 1 and 0."""
    column = numbers("status", values, length)
    refuse_rows(
        (column != 0) & (column != 1),
        lambda i: (
            f"the status is {'missing' if np.isnan(column[i]) else format(column[i], 'g')}."
            " Use 1 for failed and 0 for withdrawn alive."
        ),
    )
    return np.asarray(column == 1)


def counts(name: str, values: ArrayLike, length: int) -> Ints:
    """Return a column of whole numbers from 0 up."""
    if isinstance(values, int) and 0 <= values <= MOST_UNITS:
        return np.full(length, values, dtype=np.int64)
    column = numbers(name, values, length)
    refuse_rows(np.isnan(column), lambda _: f"{name} is missing. Fill it in, with 0 for none.")
    refuse_rows(
        (column < 0) | (column > MOST_UNITS) | (column != np.floor(column)),
        lambda i: f"{name} is {column[i]:g}. It must be a whole number from 0 to {MOST_UNITS:.0e}.",
    )
    return column.astype(np.int64)


def entries(values: ArrayLike, lower: Floats, upper: Floats) -> Floats:
    """Return the times of entry of rows with these ends, with -inf for "from the start"."""
    column = numbers("entry", values, len(lower))
    column[np.isnan(column)] = -np.inf
    first = np.where(np.isinf(lower), upper, lower)
    refuse_rows(
        (column > first) | (column >= upper),
        lambda i: (
            f"the entry at {column[i]:g} is not before the time {first[i]:g}."
            " Measure both from the start of the unit's life."
        ),
    )
    return column


def truncations(values: ArrayLike, upper: Floats) -> Floats:
    """Return the ages of right truncation of rows with these upper ends, with inf for none."""
    column = numbers("truncated_at", values, len(upper))
    column[np.isnan(column)] = np.inf
    refuse_rows(
        (column < np.inf) & (upper == np.inf),
        lambda i: (
            f"the unit survived, but its right truncation says that it failed by {column[i]:g}."
            " Leave that empty for a unit that is in the table whether it fails or not. If it is"
            " the age at which the unit came under observation, give it as the entry."
        ),
    )
    refuse_rows(
        upper > column,
        lambda i: (
            f"the unit failed at or by {upper[i]:g}, past its right truncation at {column[i]:g}."
            " Measure both from the start of the unit's life. If that is the age at which the unit"
            " came under observation, give it as the entry."
        ),
    )
    return column


def in_natural_order(names: Iterable[str]) -> list[str]:
    """Sort names as people do, with F2 before F10."""

    def by_size(digits: re.Match[str]) -> str:
        return f"\0{chr(len(digits[1]))}{digits[1]}"

    return sorted(names, key=lambda name: f"{_DIGITS.sub(by_size, name.casefold())}\0\0{name}")


def as_label(value: object) -> str:
    """Return a group's name as text, with 1.0 as "1"."""
    whole = isinstance(value, float) and value.is_integer()
    return f"{value:.0f}" if whole else str(value).strip()


def causes(values: ArrayLike, failed: Flags) -> tuple[Ints, tuple[str, ...]]:
    """Return each row's cause as an index, or -1 if it has none that is known, and their names."""
    if np.ndim(values) != 1 or np.size(values) != len(failed):
        raise InputError(
            f"cause has {np.size(values)} values for {len(failed)} rows. Give one for each."
        )
    column = pd.Series(values).reset_index(drop=True)
    codes, distinct = pd.factorize(column.where(failed))
    texts = [as_label(value) for value in distinct]
    known = [text for text in texts if text.casefold() not in _NO_CAUSE]
    if isinstance(column.dtype, pd.CategoricalDtype):
        names = [text for text in map(as_label, column.cat.categories) if text in known]
    else:
        names = in_natural_order(known)
    position = {name: index for index, name in enumerate(dict.fromkeys(names))}
    return np.array([*(position.get(text, -1) for text in texts), -1])[codes], tuple(position)


def labels(values: ArrayLike, length: int) -> tuple[Ints, tuple[str, ...]]:
    """Return each row's group as an index, and the groups' names.

    The names are in natural order, whatever the order of the rows, unless `values` is a pandas
    categorical, whose order is kept.
    """
    if np.ndim(values) != 1 or np.size(values) != length:
        raise InputError(
            f"group has {np.size(values)} values for {length} rows. Give one for each."
        )
    column = pd.Series(values)
    codes, distinct = pd.factorize(column)
    if len(distinct) > MOST_GROUPS:
        raise InputError(
            f"There are {len(distinct):,} groups, and at most {MOST_GROUPS:,} are allowed. Check"
            " that the group column is not one of serial numbers."
        )
    texts = [as_label(value) for value in distinct]
    blank = np.array([not text for text in texts] + [True])
    refuse_rows(blank[codes], lambda _: "the group is missing. Give every row a group.")
    if isinstance(column.dtype, pd.CategoricalDtype):
        used = set(texts)
        ordered = dict.fromkeys(t for t in map(as_label, column.cat.categories) if t in used)
    else:
        ordered = dict.fromkeys(in_natural_order(texts))
    position = {name: index for index, name in enumerate(ordered)}
    return np.array([position[text] for text in texts], dtype=np.int64)[codes], tuple(ordered)
