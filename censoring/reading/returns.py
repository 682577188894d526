"""A table of returns by period of sale, which is also called a Nevada table.

A row has a period of sale, the units sold in it, and those that came back in each later period.
The lengths of the periods are the unit of time.
"""

import re
from collections.abc import Collection, Sequence

import numpy as np

from censoring.arrays import Flags, Floats, Ints, frozen
from censoring.errors import InputError, warn
from censoring.reading.files.sales import MONTHS, TOTAL
from censoring.reading.files.tables import Table
from censoring.reading.headers import same, unit_in
from censoring.reading.numerals import Column, read_numbers
from censoring.samples import columns as checked
from censoring.samples.calendar import Calendar
from censoring.samples.columns import as_label, refuse_rows
from censoring.samples.covariates import Covariate
from censoring.samples.sample import Sample

READINGS = ("within", "end")

_MONTH = re.compile("|".join(MONTHS), re.IGNORECASE)
_SHAPE = (
    "Give each row the name of its period of sale, oldest first, and each column that of its period"
    " of return, spelt in the same way."
)


def _name(cell: object) -> str:
    """Return a period's name, in one spelling for a header and for a cell."""
    return re.sub(r"(?<=\d)\.0$|[ T]00:00:00$", "", as_label(cell))


def _sale_columns(sales: Sequence[str], periods: Sequence[str]) -> Ints | None:
    """Return the column of each row's own period, which may be -1 for the first, if names tell."""

    def after(start: int, name: str) -> int | None:
        return next((j for j in range(start + 1, len(periods)) if same(name, periods[j])), None)

    for first in (after(-1, sales[0]), -1):
        places = [first]
        for name in sales[1:]:
            places.append(None if places[-1] is None else after(places[-1], name))
        if None not in places and (first != -1 or places[1:2] == [0]):
            return np.array(places)
    return None


def _require_no_gap(periods: Sequence[str]) -> None:
    """Refuse months that skip one, since each column counts as one period."""
    months = []
    for period in periods:
        named, numbered = _MONTH.search(period), re.fullmatch(r"\d{4}-(\d\d)(-01)?", period)
        if not named and not numbered:
            return
        months.append(MONTHS.index(named[0].lower()) if named else int(period[5:7]))
    if len(set(steps := np.diff(months) % 12)) > 1 and steps.all():
        j = int(np.flatnonzero(steps != steps.min())[0])
        raise InputError(
            f"The periods skip from {periods[j]} to {periods[j + 1]}. Give each period a column, in"
            " order from the first sale, with zeros if nothing came back."
        )


def _first_columns(
    sales: Sequence[str], periods: Sequence[str], returns: Floats, notes: list[str]
) -> tuple[Ints, Ints]:
    """Return the column of each row's first period of service, and how many it has had."""
    (rows, width), filled = returns.shape, ~np.isnan(returns)
    order, sizes = np.arange(rows), filled.sum(axis=1)
    from_the_left = (filled == (np.arange(width) < sizes[:, None])).all()
    triangle = (
        rows > 1 and sizes[-1] <= 1 and (sizes == (sizes[-1] + order[::-1]).clip(max=width)).all()
    )
    if (
        from_the_left
        and triangle
        and re.fullmatch(r"\D*0?1", periods[0])
        and not _MONTH.search(periods[0])
    ):
        notes.append("each column as a period of service, the first being a unit's first")
        return 0 * order, sizes[-1] + order[::-1]
    own = _sale_columns(sales, periods)
    if own is None and (filled.argmax(axis=1) == order)[:width].all() and not filled[width:].any():
        own = order - 1
    if own is None or own.max() >= width:
        raise InputError(
            "It has returns by period of sale, but the periods of its rows and columns do not line"
            f" up. {_SHAPE} Leave out sales after the last column: a forecast takes those as"
            " entering."
        )
    _require_no_gap([sales[0], *periods] if own[0] < 0 else periods)
    _require_no_gap(periods)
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


def _counts(columns: list[Column], table: Table, decimal: str | None, notes: list[str]) -> Floats:
    """Return the units sold and then the returns, with NaN for an empty cell."""
    keyed = {f"count {j}": column for j, column in enumerate(columns)}
    numbers = read_numbers(keyed, decimal, table.delimiter, notes)
    for key, column in keyed.items():
        values = numbers[key].values
        checked.counts(column.header, np.where(np.isnan(values), 0, values), len(values))
    return np.column_stack([numbers[key].values for key in keyed])


def of_returns(
    table: Table,
    shipped: int,
    reading: str,
    covariates: Collection[str],
    decimal: str | None,
    notes: list[str],
) -> Sample:
    """Return the sample of a table whose column `shipped` is followed by those of returns."""
    others = [j for j in range(len(table.headers)) if j != shipped]
    has_names = shipped > 0 or not _is_counts(table.columns[1])
    label = others.pop(0) if has_names else None
    others = [j for j in others if not TOTAL.fullmatch(table.headers[j])]
    size = len(table.columns[0])
    sales = (
        [str(i + 1) for i in range(size)] if label is None else [*map(_name, table.columns[label])]
    )
    kept = size - bool(TOTAL.fullmatch(sales[-1]))
    sales, periods = sales[:kept], [_name(table.headers[j]) for j in others]
    if not kept or any(j < shipped for j in others):
        raise InputError(f"A table of returns has one column before the units sold. {_SHAPE}")
    columns = [
        Column.of(table.headers[j], list(table.columns[j])[:kept]) for j in [shipped, *others]
    ]
    counts = _counts(columns, table, decimal, notes)
    sold, returns = counts[:, 0], counts[:, 1:]
    refuse_rows(
        np.isnan(sold), lambda _: f"{columns[0].header} is empty. Write 0 if none was sold."
    )
    first, served = _first_columns(sales if has_names else [""] * kept, periods, returns, notes)
    ages = np.arange(len(periods)) - first[:, None] + 1
    returns = np.where(
        (sold == 0)[:, None] & (ages <= served[:, None]), np.nan_to_num(returns), returns
    )
    watched, returns = _watched(~np.isnan(returns), ages, served, periods), np.nan_to_num(returns)
    left = sold - returns.sum(axis=1)
    refuse_rows(left < 0, lambda i: f"{returns[i].sum():g} came back, of only {sold[i]:g} sold.")
    table_of_units = np.column_stack([returns, left])
    rows, places = np.nonzero(table_of_units)
    alive, age = places == len(periods), np.column_stack([ages, watched])[rows, places]
    lower = age - (~alive & (reading == "within"))
    units = table_of_units[rows, places]
    sample = Sample.from_intervals(lower, np.where(alive, np.inf, age), count=units)
    notes.append(
        "returns by period of sale, each at an age within its period, as in (0, 1], and survivors"
        " at the end of their last"
        if reading == "within"
        else "returns by period of sale, each at the end of its period, as ReliaSoft puts them"
    )
    header = "" if label is None else table.headers[label]
    unit = unit_in(header) or "periods"
    named = {header: Covariate.of(header, sales).at(rows)} if header in covariates else {}
    return sample.amended(
        source_rows=frozen(rows + 1),
        calendar=Calendar(frozen(-served.astype(np.float64)), tuple(sales)),
        variables=named,
        notes=tuple(notes),
        time_label=f"Time ({unit})",
    )


def _is_counts(cells: Sequence[object]) -> bool:
    return all(re.fullmatch(r"[\d.,*-]*", as_label(cell)) for cell in cells)
