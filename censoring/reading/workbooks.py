"""From an xlsx workbook to the table on one of its sheets."""

import datetime
import io
import itertools
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

from censoring.errors import InputError, unknown_name
from censoring.reading.headers import Named, same
from censoring.reading.tables import (
    HEAD,
    MOST_CELLS,
    Cell,
    Line,
    Table,
    filled,
    header_index,
    of_lines,
)

MOST_UNPACKED = 300 * 10**6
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
    if value is None:
        return ""
    if isinstance(value, bool | datetime.date | datetime.time | datetime.timedelta | str):
        return str(value).strip()
    return float(value)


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


def _unmerge(sheet: Any, lines: list[Line]) -> set[int]:
    """Copy each merged cell's value to the rest of it. Return the columns of numbers copied down.

    Text is not copied sideways, since that is how a title is centred.
    """
    from openpyxl.utils import range_boundaries

    with sheet._get_source() as source:  # A sheet that is only read does not list its merges.
        spans = re.findall(
            rb'<(?:\w+:)?mergeCell\s[^>]*?ref=["\']([A-Z]+\d+:[A-Z]+\d+)', source.read()
        )
    numbers, merged, size = [number for number, _ in lines], set[int](), 0
    for span in spans:
        left, top, right, bottom = (end or 0 for end in range_boundaries(span.decode()))
        covered = lines[bisect_left(numbers, top) : bisect_right(numbers, bottom)]
        if not covered or covered[0][0] != top or len(covered[0][1]) < left:
            continue
        value = covered[0][1][left - 1]
        right = left if isinstance(value, str) else right
        if (size := size + len(covered) * right) > MOST_CELLS:
            raise ValueError("it has too many merged cells")
        for _, cells in covered if value != "" else ():
            cells += [""] * (right - len(cells))
            cells[left - 1 : right] = [value] * (right - left + 1)
        merged |= (
            set(range(left - 1, right)) if len(covered) > 1 and isinstance(value, float) else set()
        )
    return merged


def _choose(books: _Books, sheet: str | int | None, named: Named) -> str:
    names: list[str] = [each.title for each in books.shown.worksheets]
    if sheet is not None:
        numbered = [name for number, name in enumerate(names, 1) if str(number) == str(sheet)]
        for name in [name for name in names if same(name, str(sheet))] + numbered:
            return name
        raise unknown_name("sheet", sheet, names)
    heads = {name: list(itertools.islice(_lines(books, name), HEAD)) for name in names}
    used = [name for name in names if heads[name]] or names[:1]
    if len(used) > 1:
        used = [name for name in used if header_index(heads[name], named) is not None] or used
    if len(used) != 1:
        raise InputError(f"It has the sheets {', '.join(map(repr, used))}. Choose with --sheet.")
    return used[0]


def of_workbook(content: bytes, sheet: str | int | None, named: Named, notes: list[str]) -> Table:
    """Return the table on `sheet`, or on the only sheet that has one."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MOST_UNPACKED:
                raise InputError(
                    f"It unpacks to more than {MOST_UNPACKED // 10**6} MB. Save the sheet as CSV."
                )
            parts = (archive.read(n) for n in archive.namelist() if n.endswith("workbook.xml"))
            stale = any(re.search(rb"fullCalcOnLoad=[\"'](1|true)", part) for part in parts)
        with warnings.catch_warnings():
            # These are about styles and extensions, which only a program that writes would lose.
            warnings.filterwarnings("ignore", ".*(style|extension|will be)", module="openpyxl")
            shown, written = [
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=values)
                for values in (True, False)
            ]
            books = _Books(shown, written, stale)
            name = _choose(books, sheet, named)
            lines = list(_lines(books, name))
            merged = _unmerge(shown[name], lines)
    except InputError:
        raise
    except Exception as error:  # A damaged archive can fail in any layer of zip and XML.
        raise InputError(
            f"It is not a whole xlsx workbook ({error}). Save it again as xlsx or CSV."
        ) from None
    notes += [f"sheet {name!r}"] * (len(books.shown.worksheets) > 1)
    return of_lines(lines, named, notes)._replace(merged=merged)
