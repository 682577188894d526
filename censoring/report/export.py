"""Tables in other programs' formats."""

import json
import math
from collections.abc import Sequence
from typing import Any

import pandas as pd


def _json_value(value: Any) -> Any:
    return None if pd.isna(value) or (isinstance(value, float) and math.isinf(value)) else value


def to_json(tables: Sequence[pd.DataFrame], warnings: Sequence[str], **figures: Any) -> str:
    """Return strict JSON, in which a missing or infinite figure is null."""
    shared = list(tables[0].columns[:9]) if tables else []
    rows = [
        dict.fromkeys(shared) | {column: _json_value(value) for column, value in row.items()}
        for table in tables
        for row in table.to_dict("records")
    ]
    document = {"format": 1, **figures, "rows": rows, "warnings": list(warnings)}
    return json.dumps(document, allow_nan=False)


def _not_a_formula(value: Any) -> Any:
    risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if risky else value


def to_csv(table: pd.DataFrame) -> str:
    """Return CSV in which no text can run as a spreadsheet's formula."""
    safe = table.astype(object).map(_not_a_formula).rename(columns=_not_a_formula)
    return safe.to_csv(index=False, lineterminator="\n")
