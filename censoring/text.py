"""Figures as text."""

import math
from typing import Any

import pandas as pd

_FORMS = {
    "ess": "{:.0f}",
    "r_hat": "{:.3f}",
    "mcse": "{:.2g}",
    "level": "{:g}",
    "pointwise_level": "{:.4f}",
}
_RESOLVED = ("estimate", "lower", "upper")


def _cell(column: str, value: Any, digits: int) -> str:
    if pd.isna(value):
        return ""
    if not isinstance(value, float):
        return str(value)
    return _FORMS.get(column, f"{{:.{digits if column in _RESOLVED else 5}g}}").format(value)


def as_text(table: pd.DataFrame) -> pd.DataFrame:
    """Return the table's cells as text, without its empty columns.

    Figures get five digits, and more where that would hide the standard error.
    """
    rows = []
    for row in table.dropna(axis="columns", how="all").to_dict("records"):
        ratio = abs(row.get("estimate", 0.0)) / (row.get("se") or math.inf)
        digits = min(3 + math.ceil(math.log10(ratio)), 15) if 100 < ratio < math.inf else 5
        rows.append({column: _cell(str(column), value, digits) for column, value in row.items()})
    return pd.DataFrame(rows)
