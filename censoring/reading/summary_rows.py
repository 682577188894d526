"""A spreadsheet's rows of totals and averages, which must not pass for units."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from censoring.arrays import Flags, Floats, Ints
from censoring.errors import warn
from censoring.reading.files.columns import Column
from censoring.reading.files.sales import TOTAL
from censoring.samples.columns import RowError

_TIMES = ("time", "lower", "upper", "start", "end")
_ROUNDED = 0.005  # How far a printed statistic may be from the exact one, as a share of it.
_LAST_ROWS = 8
_FEWEST_UNLABELLED = 5  # After fewer rows, one may be their sum by chance.


class _Statistic(NamedTuple):
    """A row's label, and what the row then holds. Some labels are also names, as Max is."""

    label: str
    of: Callable[[Floats], Any]
    may_be_a_name: bool = False


_STATISTICS = (
    _Statistic(rf"{TOTAL.pattern}|sub-?totals?|summe", np.sum),
    _Statistic("averages?|avg|means?|mt[tb]f|mittelwert", np.mean),
    _Statistic("median", np.median),
    _Statistic(r"(std?|standard)\.? ?dev(iation)?", lambda x: np.std(x, ddof=1)),
    _Statistic("std?|sd", lambda x: np.std(x, ddof=1), may_be_a_name=True),
    _Statistic("min(imum)?", np.min, may_be_a_name=True),
    _Statistic("max(imum)?", np.max, may_be_a_name=True),
    _Statistic("count", len, may_be_a_name=True),
)
_LABEL = re.compile(
    "(?:{})".format("|".join(f"(?P<s{k}>{each.label})" for k, each in enumerate(_STATISTICS)))
    + r"\.?( [a-z]+)?( ?[(\[].*[)\]])?:?",
    re.IGNORECASE,
)


class _Labelled(NamedTuple):
    """The rows that have one such label, which a message has as `said`."""

    rows: Ints
    said: str
    statistic: _Statistic


def _labelled(columns: Sequence[Column]) -> Iterator[_Labelled]:
    for column in (column.forms for column in columns):
        for code, value in enumerate(column.values):
            if isinstance(value, str) and (found := _LABEL.fullmatch(value)):
                statistic = next(s for k, s in enumerate(_STATISTICS) if found[f"s{k}"])
                if len(rows := np.flatnonzero(column.codes == code)):
                    yield _Labelled(rows, f"{column.header} is {value!r}", statistic)


def _is_borne_out(statistic: _Statistic, own: float, others: Floats) -> bool:
    others = others[np.isfinite(others)]
    if len(others) < 2 or not 0 < abs(own) < np.inf or (others == own).all():
        return False
    with np.errstate(over="ignore", invalid="ignore"):
        return bool(abs(statistic.of(others) - own) <= _ROUNDED * abs(own))


def _sums_up(each: _Labelled, numbers: Mapping[str, Floats], is_data: Flags) -> bool:
    """Tell whether each row has its statistic of all the data above, or of the block above."""
    roles = [role for role in numbers if role in _TIMES or each.statistic.of is np.sum]

    def holds(row: int) -> bool:
        (above,) = np.nonzero(is_data[:row])
        block = above[np.flatnonzero(np.diff(above, prepend=-2) > 1).max(initial=0) :]
        return any(
            _is_borne_out(each.statistic, numbers[role][row], numbers[role][rows])
            for role in roles
            for rows in (above, block)
        )

    return all(map(holds, each.rows.tolist()))


def _doubt_unlabelled(times: Floats) -> None:
    with np.errstate(over="ignore", invalid="ignore"):
        sums = times.cumsum()
        for row in range(max(len(times) - _LAST_ROWS, _FEWEST_UNLABELLED), len(times)):
            if abs(times[row] - sums[row - 1]) < 1e-6 * times[row]:
                warn(
                    f"The time in row {row + 1:,}, {times[row]:g}, is the sum of all those above."
                    " It is read as data, so delete any rows of totals and averages."
                )
                return


def doubt_summary_rows(columns: Sequence[Column], numbers: Mapping[str, Floats]) -> None:
    """Refuse a row whose label and numbers both sum up the others. Warn if only one does."""
    found = sorted(_labelled(columns), key=lambda each: each.rows[0])
    is_data = np.ones(columns[0].rows, bool)
    for each in found:
        is_data[each.rows] = False
    for each in (each for each in found if not each.statistic.may_be_a_name):
        if _sums_up(each, numbers, is_data):
            problem = f"{each.said}, and its numbers sum up the others. Delete all such rows."
            raise RowError(int(each.rows[0]) + 1, problem)
    # A label that comes often is a level, as in poor, average and good.
    for each in (each for each in found if len(each.rows) == 1):
        if not each.statistic.may_be_a_name or _sums_up(each, numbers, is_data):
            warn(
                f"In row {each.rows[0] + 1:,}, {each.said}. It is read as data, so delete any rows"
                " that sum up the others."
            )
            return
    if "time" in numbers:
        _doubt_unlabelled(numbers["time"])
