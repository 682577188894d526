"""Tables and messages for a terminal. Users' text is never read as markup or control codes."""

import sys
from typing import IO

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from censoring.errors import printable
from censoring.formatting.tables import for_reading


def _plain(text: str, style: str = "") -> Text:
    return Text(printable(text), style)


def _console(file: IO[str] | None) -> Console:
    # Wider than any table, since rich would otherwise cut digits off to fit.
    return Console(file=file or sys.stdout, width=10_000, highlight=False)


def show_line(text: str, style: str = "", file: IO[str] | None = None) -> None:
    """Print one line."""
    _console(file).print(_plain(text, style), soft_wrap=True)


def show_table(table: pd.DataFrame, file: IO[str] | None = None) -> None:
    """Print a table, with its figures to the right."""
    cells, numeric = for_reading(table)
    grid = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for name, right in zip(cells.columns, numeric, strict=True):
        grid.add_column(_plain(name), justify="right" if right else "left")
    for row in cells.itertuples(index=False):
        grid.add_row(*map(_plain, row))
    _console(file).print(grid)
