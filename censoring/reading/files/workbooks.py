"""From an xlsx workbook to the table on one of its sheets."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

from censoring.reading.files.sheets import Book, Span, as_cell, of_book
from censoring.reading.files.tables import (
    Cell,
    Line,
    Table,
    filled,
)
from censoring.reading.headers import Named

UNCOMPUTED = " (no value)"
"""What follows the text of a formula that has no value."""

_SHEET_ROWS = 2**20


class _Books(NamedTuple):
    """A workbook as shown and as written, and whether its saved values are only placeholders."""

    shown: Any
    written: Any
    stale: bool


def _cell(shown: Any, written: Any, *, stale: bool) -> Cell:
    value = shown.value
    # A formula that was never computed must not pass for an empty cell, or for 0.
    if (
        written.data_type == "f"
        and shown.data_type == "n"
        and (value is None or (stale and not value))
    ):
        return f"{getattr(written.value, 'text', written.value)}{UNCOMPUTED}"
    return as_cell(value)


def _lines(books: _Books, name: str) -> Iterator[Line]:
    sheets = [books.shown[name], books.written[name]]
    for sheet in sheets:
        sheet.reset_dimensions()  # Some programs understate them, which would drop rows.
    rows = enumerate(zip(*(sheet.iter_rows() for sheet in sheets), strict=True), 1)

    def cells() -> Iterator[Line]:
        for number, pair in rows:
            if number > _SHEET_ROWS:
                raise ValueError("it has more rows than a sheet can")
            yield number, list(map(partial(_cell, stale=books.stale), *pair))

    return filled(cells())


def _merges(sheet: Any) -> list[Span]:
    from openpyxl.utils import range_boundaries

    with sheet._get_source() as source:  # A sheet that is only read does not list its merges.
        spans = re.findall(
            rb'<(?:\w+:)?mergeCell\s[^>]*?ref=["\']([A-Z]+\d+:[A-Z]+\d+)', source.read()
        )
    return [Span(*(end or 0 for end in range_boundaries(span.decode()))) for span in spans]


def of_xlsx(content: bytes, sheet: str | int | None, named: Named, notes: list[str]) -> Table:
    """Return the table on `sheet`, or on the only sheet that has one."""
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = (archive.read(n) for n in archive.namelist() if n.endswith("workbook.xml"))
        stale = any(re.search(rb"fullCalcOnLoad=[\"'](1|true)", part) for part in parts)
    with warnings.catch_warnings():
        # These are about styles and extensions, which only a program that writes would lose.
        warnings.filterwarnings("ignore", ".*(style|extension|will be)", module="openpyxl")
        shown, written = [
            openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=values)
            for values in (True, False)
        ]
        lines = partial(_lines, _Books(shown, written, stale))
        book = Book([each.title for each in shown.worksheets], lines, lambda n: _merges(shown[n]))
        return of_book(book, sheet, named, notes)
