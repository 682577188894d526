"""A table of returns by period of sale, which is also called a Nevada table.

A row has a period of sale, the units sold in it, and those that came back in each later period.
The lengths of the periods are the unit of time.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from censoring.arrays import Flags, Floats, Ints, frozen
from censoring.errors import InputError, warn
from censoring.reading.files.columns import Column
from censoring.reading.files.periods import by_number, calendars, is_period
from censoring.reading.files.sales import TOTAL, period_name
from censoring.reading.files.tables import Table
from censoring.reading.numerals import read_numbers
from censoring.samples import columns as checked
from censoring.samples.calendar import Calendar
from censoring.samples.columns import refuse_rows
from censoring.samples.covariates import Covariate
from censoring.samples.sample import Sample

READINGS = ("within", "end")

_SURE = 10  # So many returns are expected that none at all is no accident.
_RISES = 6
_SHAPE = (
    "Give each row the name of its period of sale, oldest first, and each column that of its period"
    " of return, spelt in the same way."
)


def _has_ages_as_columns(sales: Sequence[str], periods: Sequence[str], filled: Flags) -> bool:
    """Tell whether the cells make a triangle that leans left, under columns numbered from 1."""
    (rows, width), sizes = filled.shape, filled.sum(axis=1)
    expected = (sizes[-1] + np.arange(rows)[::-1]).clip(max=width)
    leans = (filled == (np.arange(width) < expected[:, None])).all() and sizes[-1] <= 1 < rows
    even = not all(map(is_period, sales)) or next(calendars(sales), None) is not None
    return bool(leans and even and by_number(periods[0]) == (1, 0))


def _sale_columns(sales: Sequence[str], periods: Sequence[str], filled: Flags) -> Ints:
    """Return the column of each row's own period, which may be -1 for the first."""
    rows, width = filled.shape
    for own in calendars(periods, sales):
        if own[0] >= -1 and own[-1] < width and (np.diff(own) > 0).all():
            return own
    # Names that are not those of periods leave it to the staircase of empty cells.
    dated = any(is_period(name) and not name.isdigit() for name in sales)
    unnamed = not dated and not (sales[0].isdigit() and by_number(periods[0]))
    stairs = (filled.argmax(axis=1) == np.arange(rows))[:width].all() and not filled[width:].any()
    if unnamed and stairs and rows <= width + 1:
        return np.arange(rows) - 1
    raise InputError(
        "It has returns by period of sale, but the periods of its rows and columns do not line"
        f" up. {_SHAPE} The columns must start at the first sale or just after it. Leave out sales"
        " after the last column: a forecast takes those as entering."
    )


def _first_columns(
    sales: Sequence[str], periods: Sequence[str], returns: Floats, notes: list[str]
) -> tuple[Ints, Ints]:
    """Return the column of each row's first period of service, and how many it has had."""
    (rows, width), filled = returns.shape, ~np.isnan(returns)
    if next(calendars(periods), None) is None:
        raise InputError(
            f"The periods of return, from {periods[0]} to {periods[-1]}, are not evenly spaced."
            " Give each period a column, in order, with zeros if nothing came back."
        )
    if _has_ages_as_columns(sales, periods, filled):
        notes.append("each column as a period of service, the first being a unit's first")
        return np.zeros(rows, np.int64), filled[-1].sum() + np.arange(rows)[::-1]
    own = _sale_columns(sales, periods, filled)
    early = np.nan_to_num(returns) * (np.arange(width) < own[:, None])
    refuse_rows(early.any(axis=1), lambda i: f"units came back before their sale in {sales[i]}.")
    at_once = returns[own >= 0, own[own >= 0]]
    padded = (filled & (np.arange(width) < own[:, None])).any() or own[0] < 0
    if not (at_once > 0).any() and (padded or np.isnan(at_once).all()):
        return own + 1, width - own - 1
    if own[0] < 0:
        raise InputError(
            f"Some units came back in their period of sale, but {sales[0]} has no column. Add it."
        )
    notes.append("the period of sale as the first of service")
    return own, width - own


def _watched(filled: Flags, ages: Ints, served: Ints, periods: Sequence[str]) -> Ints:
    """Return the age up to which each row's returns are known."""
    oldest = int(ages[filled].max(initial=0))
    lacking = ~filled & (ages >= 1) & (ages <= served.clip(max=oldest)[:, None])
    refuse_rows(
        lacking.any(axis=1),
        lambda i: f"{periods[lacking[i].argmax()]} is empty. Write 0 if nothing came back.",
    )
    if oldest < served.max():
        warn(
            f"No returns are given past the age of {oldest}, so older units are taken as last seen"
            f" then, as when a warranty ends. Give a forecast the limit {oldest}. If the empty"
            " cells mean that nothing came back, write 0 in them."
        )
    return np.asarray(served.clip(max=oldest))


def _doubt_zeros(returns: Floats, left: Floats, ages: Ints, periods: Sequence[str]) -> None:
    """Warn of zeros that look like returns which nobody counted, and not like none."""
    came = returns > 0
    if not came.any():
        return
    oldest, latest = int(ages[came].max()), int(np.flatnonzero(came.any(axis=0))[-1])
    recent, later = (ages >= max(oldest - 2, 1)) & (ages <= oldest), ages > oldest
    known = ~np.isnan(returns)
    rate = np.nansum(returns[recent]) / max(float(left @ (recent & known).sum(axis=1)), 1)
    if np.nansum(returns[:, latest]) * (len(periods) - 1 - latest) > _SURE:
        warn(
            f"Nothing came back after {periods[latest]}, though many did then. The zeros are taken"
            " as seen. If those periods are yet to come, delete their columns."
        )
    elif rate * (left @ (later & known).sum(axis=1)) > _SURE:
        warn(
            f"Nothing came back past the age of {oldest}, though many did up to it. The zeros are"
            " taken as seen, which makes life seem long. If returns are not counted past that age,"
            " as when a warranty ends, leave those cells empty."
        )


def _doubt_running_totals(returns: Floats, ages: Ints) -> None:
    """Warn of rows that never fall. The returns of single periods mostly do, if only by chance."""
    steps = np.diff(np.where(ages >= 1, returns, np.nan), axis=1)
    if (steps > 0).sum() >= _RISES and not (steps < 0).any():
        warn(
            "The returns never fall along a row, as is so of running totals. Each cell is taken as"
            " the returns of its own period. If they are totals so far, give their differences."
        )


class _Parts(NamedTuple):
    """The names of the rows and of the columns of returns, and the counts, with NaN for empty."""

    header: str
    sales: list[str]
    periods: list[str]
    sold: Floats
    returns: Floats


def _numbers(columns: list[Column], table: Table, decimal: str | None, notes: list[str]) -> Floats:
    keyed = {f"count {j}": column for j, column in enumerate(columns)}
    numbers = read_numbers(keyed, decimal, table.delimiter, notes)
    for key, column in keyed.items():
        values = numbers[key].values
        checked.counts(column.header, np.where(np.isnan(values), 0, values), len(values))
    return np.column_stack([numbers[key].values for key in keyed])


def _require_totals(totals: Floats, cells: Floats, axis: int) -> None:
    if (abs(totals - np.nansum(cells, axis=axis)) > 0).any():
        raise InputError(
            "Its totals are not the sums of its cells. Each cell must hold the returns of its own"
            " period, and not those so far. Correct the cells, or delete the totals."
        )


def _parts(table: Table, shipped: int, decimal: str | None, notes: list[str]) -> _Parts:
    names = [period_name(header) for header in table.headers]
    others = [j for j in range(len(names)) if j != shipped]
    label = others.pop(0) if shipped or not is_period(names[1]) else None
    has_totals = bool(TOTAL.fullmatch(names[others[-1]]))
    for j in others[: -1 if has_totals else None]:
        if j < shipped or not is_period(names[j]):
            raise InputError(
                "A table of returns has only the period of sale, the units sold and the periods of"
                f" return. Delete the column {table.headers[j]}."
            )
    columns = [Column.of(table.headers[j], table.columns[j]) for j in [shipped, *others]]
    counts, periods = _numbers(columns, table, decimal, notes), [names[j] for j in others]
    sales = [f"row {i + 1}" for i in range(len(counts))]
    sales = sales if label is None else [*map(period_name, table.columns[label])]
    if sales[1:] and TOTAL.fullmatch(sales[-1]):
        _require_totals(counts[-1], counts[:-1], 0)
        counts, sales = counts[:-1], sales[:-1]
    if has_totals:
        _require_totals(counts[:, -1], counts[:, 1:-1], 1)
    width = len(periods) - has_totals
    while width > 1 and np.isnan(counts[:, width]).all():  # These periods are yet to come.
        width -= 1
    refuse_rows(np.isnan(counts[:, 0]), lambda _: f"{names[shipped]} is empty. Write 0 for none.")
    header = "" if label is None else table.headers[label]
    return _Parts(header, sales, periods[:width], counts[:, 0], counts[:, 1 : 1 + width])


def of_returns(
    table: Table,
    shipped: int,
    reading: str,
    covariates: Collection[str],
    decimal: str | None,
    notes: list[str],
) -> Sample:
    """Return the sample of a table whose column `shipped` is followed by those of returns."""
    header, sales, periods, sold, returns = _parts(table, shipped, decimal, notes)
    first, served = _first_columns(sales, periods, returns, notes)
    ages = np.arange(len(periods)) - first[:, None] + 1
    unsold = (sold == 0)[:, None] & (ages <= ages[~np.isnan(returns)].max(initial=0))
    watched = _watched(~np.isnan(returns) | unsold, ages, served, periods)
    left = sold - (came := np.nansum(returns, axis=1))
    refuse_rows(left < 0, lambda i: f"{came[i]:g} came back, of only {sold[i]:g} sold.")
    _doubt_zeros(returns, left, ages, periods)
    _doubt_running_totals(returns, ages)
    units = np.column_stack([np.nan_to_num(returns), left])
    rows, places = np.nonzero(units)
    alive, age = places == len(periods), np.column_stack([ages, watched])[rows, places]
    lower = age - (~alive & (reading == "within"))
    sample = Sample.from_intervals(lower, np.where(alive, np.inf, age), count=units[rows, places])
    notes.append(
        "returns by period of sale, each at an age within its period, as in (0, 1], and survivors"
        " at the end of their last"
        if reading == "within"
        else "returns by period of sale, each at the end of its period, as ReliaSoft puts them"
    )
    named = {header: Covariate.of(header, sales).at(rows)} if header in covariates else {}
    return sample.amended(
        source_rows=frozen(rows + 1),
        calendar=Calendar(frozen(-served.astype(np.float64)), tuple(sales)),
        variables=named,
        notes=tuple(notes),
        time_label="Time (periods)",
    )
