"""Tables in other programs' formats."""

import json
import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from censoring.atomic import write_bytes
from censoring.errors import InputError, warn
from censoring.formatting.documents import to_latex, to_markdown


def _json_value(value: Any) -> Any:
    return None if pd.isna(value) or (isinstance(value, float) and math.isinf(value)) else value


def json_rows(tables: Sequence[pd.DataFrame]) -> list[dict[Any, Any]]:
    """Return the tables' rows, in which a missing or infinite figure is None."""
    shared = list(tables[0].columns[:9]) if tables else []
    return [
        dict.fromkeys(shared) | {column: _json_value(value) for column, value in row.items()}
        for table in tables
        for row in table.to_dict("records")
    ]


def to_json(tables: Sequence[pd.DataFrame], warnings: Sequence[str], **figures: Any) -> str:
    """Return strict JSON."""
    document = {"format": 1, **figures, "rows": json_rows(tables), "warnings": list(warnings)}
    return json.dumps(document, allow_nan=False)


def _not_a_formula(value: Any) -> Any:
    risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if risky else value


def to_csv(table: pd.DataFrame) -> str:
    """Return CSV in which no text can run as a spreadsheet's formula."""
    safe = table.astype(object).map(_not_a_formula).rename(columns=_not_a_formula)
    return safe.to_csv(index=False, lineterminator="\n")


FORMATS = {"csv": to_csv, "md": to_markdown, "tex": to_latex}


def table_files(stem: str, table: pd.DataFrame) -> dict[str, bytes]:
    """Return the table in each of the `FORMATS`, by file name."""
    return {f"{stem}.{kind}": write(table).encode() for kind, write in FORMATS.items()}


def export(table: Any, path: str | os.PathLike[str]) -> None:
    """Write a table as CSV, Markdown or LaTeX.

    CSV keeps every digit, and puts an apostrophe before text that a spreadsheet would run as a
    formula. The other two show what the terminal does. For a study, those are the two tables
    that papers print.

    Parameters
    ----------
    table : DataFrame or result
        A table, or a result whose `summary` to write.
    path : path
        A file ending in .csv, .md or .tex.
    """
    from censoring.results.result import RECOMMENDED, Result

    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in FORMATS:
        raise InputError(f"Cannot tell the format of {path}. End it in .csv, .md or .tex.")
    if not isinstance(table, pd.DataFrame) and not hasattr(table, "summary"):
        raise InputError(f"Expected a DataFrame or a result, not {type(table).__name__}.")
    if isinstance(table, Result):
        warn(*table.cautions)
        frame = table.summary(interval=None if kind == "csv" else RECOMMENDED)
    else:
        frame = table if isinstance(table, pd.DataFrame) else table.summary()
    write_bytes(Path(path), FORMATS[kind](frame).encode())
