"""From an old Excel workbook, or an OpenDocument one, to the table on one of its sheets."""

import io
import zipfile
from collections.abc import Iterator
from typing import IO, Any

from censoring.reading.files.sheets import Book, Span, as_cell, of_book
from censoring.reading.files.tables import Cell, Line, Table, filled, require_room
from censoring.reading.files.workbooks import UNCOMPUTED
from censoring.reading.headers import Named


def of_xls(content: bytes, sheet: str | int | None, named: Named, notes: list[str]) -> Table:
    """Return the table. A sheet of this format cannot pass the limits on size."""
    import xlrd

    options: dict[str, Any] = {"formatting_info": True, "on_demand": True, "ragged_rows": True}
    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), **options)

    def value(cell: Any) -> Cell:
        match cell.ctype:
            case xlrd.XL_CELL_DATE:
                return str(xlrd.xldate_as_datetime(cell.value, book.datemode))
            case xlrd.XL_CELL_BOOLEAN:
                return str(bool(cell.value))
            case xlrd.XL_CELL_ERROR:
                return str(xlrd.error_text_from_code[cell.value])
        return as_cell(cell.value)

    def lines(name: str) -> Iterator[Line]:
        rows = enumerate(book.sheet_by_name(name).get_rows(), 1)
        return filled((number, [*map(value, row)]) for number, row in rows)

    def merges(name: str) -> list[Span]:
        ranges = book.sheet_by_name(name).merged_cells
        return [Span(left + 1, top + 1, right, bottom) for top, bottom, left, right in ranges]

    return of_book(Book(book.sheet_names(), lines, merges), sheet, named, notes)


class _Survey:
    """What calamine does not tell of an OpenDocument file: its merges, and its failed formulas.

    One element can stand for a million rows, so the survey also holds each sheet to the limits.
    """

    def __init__(self, source: IO[bytes]) -> None:
        from defusedxml.ElementTree import iterparse

        self.merges: dict[str, list[Span]] = {}
        self.faults: dict[str, dict[tuple[int, int], str]] = {}
        for event, element in iterparse(source, ("start", "end")):
            tag = element.tag.rpartition("}")[2]
            if (event, tag) == ("start", "table"):
                self._name, self._row, self._width = _attributes(element)["name"], 0, 0
                self.merges[self._name], self.faults[self._name] = [], {}
            elif (event, tag) == ("end", "table-row"):
                self._add(element)
                element.clear()

    def _add(self, row: Any) -> None:
        top, column = self._row + 1, 0
        self._row += int(_attributes(row).get("number-rows-repeated", 1))
        for cell in row:
            given, left = _attributes(cell), column + 1
            column += int(given.get("number-columns-repeated", 1))
            if not (given.keys() & {"value-type", "formula"} or len(cell)):
                continue
            self._width = max(self._width, column)
            require_room(self._row, self._width)
            across, down = (int(given.get(f"number-{x}-spanned", 1)) for x in ("columns", "rows"))
            if across * down > 1:
                self.merges[self._name].append(Span(left, top, left + across - 1, top + down - 1))
            if "error" in cell.attrib.values():
                self.faults[self._name][top, left] = "".join(cell.itertext()) or "#ERROR"
            elif "formula" in given and "value-type" not in given and not len(cell):
                self.faults[self._name][top, left] = given["formula"] + UNCOMPUTED


def _attributes(element: Any) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.attrib.items()}


def of_ods(content: bytes, sheet: str | int | None, named: Named, notes: list[str]) -> Table:
    """Return the table."""
    from python_calamine import CalamineWorkbook

    with zipfile.ZipFile(io.BytesIO(content)) as archive, archive.open("content.xml") as source:
        survey = _Survey(source)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))

    def lines(name: str) -> Iterator[Line]:
        values = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        rows = {number: [*map(as_cell, row)] for number, row in enumerate(values, 1)}
        for (number, column), text in survey.faults[name].items():
            cells = rows.setdefault(number, [])
            cells += [""] * (column - len(cells))
            cells[column - 1] = text
        return filled(sorted(rows.items()))

    return of_book(Book(book.sheet_names, lines, survey.merges.__getitem__), sheet, named, notes)
