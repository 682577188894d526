"""From an xlsx workbook to the table on one of its sheets."""

import datetime
import io
import itertools
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from censoring.errors import InputError, unknown_name
from censoring.files.headers import Named, same
from censoring.files.tables import HEAD, Cell, Line, Table, filled, header_index, of_lines

MOST_UNPACKED = 300 * 10**6
_SHEET_ROWS = 2**20


def _cell(shown: Any, written: Any) -> Cell:
    value = shown.value
    if value is None:  # A formula that was never computed must not pass for an empty cell.
        return str(written.value) if written.data_type == "f" and shown.data_type == "n" else ""
    if isinstance(value, bool | datetime.date | datetime.time | datetime.timedelta | str):
        return str(value).strip()
    return float(value)


def _lines(books: list[Any], name: str) -> Iterator[Line]:
    sheets = [book[name] for book in books]
    for sheet in sheets:
        sheet.reset_dimensions()  # Some programs understate them, which would drop rows.
    rows = enumerate(zip(*(sheet.iter_rows() for sheet in sheets), strict=True), 1)

    def cells() -> Iterator[Line]:
        for number, pair in rows:
            if number > _SHEET_ROWS:
                raise ValueError("it has more rows than a sheet can")
            yield number, list(map(_cell, *pair))

    return filled(cells())


def _choose(books: list[Any], sheet: str | int | None, named: Named) -> str:
    names: list[str] = [each.title for each in books[0].worksheets]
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
        with warnings.catch_warnings():
            # These are about styles and extensions, which only a program that writes would lose.
            warnings.filterwarnings("ignore", ".*(style|extension|will be)", module="openpyxl")
            books = [
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=values)
                for values in (True, False)
            ]
            name = _choose(books, sheet, named)
            lines = list(_lines(books, name))
    except InputError:
        raise
    except Exception as error:  # A damaged archive can fail in any layer of zip and XML.
        raise InputError(
            f"It is not a whole xlsx workbook ({error}). Save it again as xlsx or CSV."
        ) from None
    notes += [f"sheet {name!r}"] * (len(books[0].worksheets) > 1)
    return of_lines(lines, named, notes)
