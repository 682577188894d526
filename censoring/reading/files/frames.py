"""From a DataFrame to a table."""

from typing import Any

import pandas as pd

from censoring.errors import InputError
from censoring.reading.files.columns import Column
from censoring.reading.files.tables import Table
from censoring.reading.headers import Named, is_id, role_of, same
from censoring.reading.statuses import WORDS, names_survivors


def _header(label: object) -> str:
    """Return a label as text. Of several levels, the later ones qualify the first."""
    if not isinstance(label, tuple):
        return str(label).strip()
    first, *rest = (str(part).strip() for part in label if not str(part).startswith("Unnamed:"))
    return " ".join([first, *(f"({part.strip('()[]')})" for part in rest if part)])


def of_frame(frame: pd.DataFrame, named: Named) -> Table:
    """Return the columns and, after them, the levels of the index that may have a role."""
    if frame.empty:
        raise InputError("The DataFrame has no data. It needs a column such as time, and rows.")
    headers = list(map(_header, frame.columns))
    cells: list[Any] = [frame.iloc[:, i] for i in range(frame.shape[1])]
    for level, name in enumerate(frame.index.names):
        values, header = pd.Series(frame.index.get_level_values(level)), str(name or "the index")
        if any(same(header, other) for other in headers) or (
            not name and values.is_unique and values.dtype.kind in "iu"
        ):
            continue
        column, asked = Column.of(header, values), any(same(header, str(n)) for n in named.values())
        coded = set(column.words) <= WORDS and (bool(name) or values.dtype.kind not in "iu")
        if (
            asked
            or role_of(header)[0]
            or (is_id(header) and not values.is_unique)
            or names_survivors(column)
            or (coded and column.distinct > 1)
        ):
            headers.append(header)
            cells.append(values)
    return Table(headers, cells)
