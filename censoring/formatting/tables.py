"""A summary with one line for each quantity, and a column for each kind of interval."""

from typing import Any

import pandas as pd
from pandas.api.types import is_numeric_dtype as is_numeric

from censoring.formatting.digits import as_text

_OF_AN_INTERVAL = ["interval", "lower", "upper", "pointwise_level"]


def _folded(table: pd.DataFrame, cells: pd.DataFrame) -> pd.DataFrame:
    """Return one line for the rows that differ only in their interval, with a column for each."""
    kinds = table["interval"].to_numpy()
    others = table.drop(columns=_OF_AN_INTERVAL, errors="ignore").map(repr).to_numpy()
    lines: list[dict[Any, str]] = []
    for i, row in enumerate(cells.to_dict("records")):
        if (
            not i
            or pd.isna(kinds[i])
            or kinds[i] in lines[-1]
            or (others[i] != others[i - 1]).any()
        ):
            lines.append(row)
        if row.get("lower") or row.get("upper"):
            each = f" (pointwise {row['pointwise_level']})" if row.get("pointwise_level") else ""
            lines[-1][kinds[i]] = f"{row.get('lower', '')} to {row.get('upper', '')}{each}"
    if len(lines) == len(cells):
        return cells
    names = [name for name in cells.columns if name not in _OF_AN_INTERVAL]
    place = sum(name in names for name in cells.columns[: list(cells.columns).index("interval")])
    place += "level" in names
    names[place:place] = dict.fromkeys(kinds[pd.notna(kinds)])
    return pd.DataFrame(lines, columns=names).fillna("")


def for_reading(table: pd.DataFrame) -> tuple[pd.DataFrame, list[bool]]:
    """Return the cells with one line for each quantity, and which columns hold figures."""
    cells = as_text(table)
    if {"quantity", "interval", "lower"} <= set(table) and table["interval"].nunique() > 1:
        cells = _folded(table, cells)
    return cells, [name not in table or is_numeric(table[name]) for name in cells.columns]
