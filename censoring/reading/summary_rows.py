"""A spreadsheet's rows of totals and averages, which must not pass for units."""

import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from censoring.arrays import Floats
from censoring.errors import warn
from censoring.reading.files.columns import Column
from censoring.reading.files.sales import TOTAL
from censoring.samples.columns import RowError

_LABEL = re.compile(rf"({TOTAL.pattern}|sub-?totals?|summe|average|mean):?", re.IGNORECASE)
_LAST_ROWS = 4
_FEWEST_UNLABELLED = 6  # Among fewer rows, one may be the sum of the others by chance.


def _labels(columns: Sequence[Column], row: int) -> Iterator[tuple[str, str]]:
    """Yield each label of a summary that this row alone has, after its column's header."""
    for column in columns:
        (label,) = column.at(slice(row, row + 1)).values
        if _LABEL.fullmatch(str(label)) and (column.codes == column.codes[row]).sum() == 1:
            yield column.header, str(label)


def _is_near(value: float, target: float, tolerance: float) -> bool:
    return bool(0 < abs(value) < np.inf and abs(value - target) <= tolerance * abs(value))


def doubt_summary_rows(columns: Sequence[Column], numbers: Mapping[str, Floats]) -> None:
    """Refuse a last row whose label and numbers both sum up the others. Warn if only one does."""
    rows = columns[0].rows
    for row in range(max(rows - _LAST_ROWS, 2), rows):
        labelled = next(_labels(columns, row), None)
        if labelled is None:
            continue
        with np.errstate(over="ignore", invalid="ignore"):
            sums = [(own[row], np.nansum(own[:row])) for own in numbers.values()]
        is_mean = labelled[1].casefold().startswith(("average", "mean"))
        said = f"{labelled[0]} is {labelled[1]!r}"
        if any(_is_near(own, total / row if is_mean else total, 0.005) for own, total in sums):
            raise RowError(row + 1, f"{said}, and its numbers sum up the others. Delete the row.")
        warn(f"In row {row + 1:,}, {said}. It is read as data, so delete it if it is a summary.")
        return
    if rows >= _FEWEST_UNLABELLED and "time" in numbers:
        with np.errstate(over="ignore", invalid="ignore"):
            total = float(numbers["time"][:-1].sum())
        if _is_near(numbers["time"][-1], total, 1e-6):
            warn(
                f"The last time, {total:g}, is the sum of all the others. It is read as data, so"
                " delete its row if it is a total."
            )
