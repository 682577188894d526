"""Find the table in a file's rows: its delimiter, its header, and which way round it is."""

import csv
import io
import itertools
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from censoring.errors import InputError, warn
from censoring.reading.files.sales import sold_column
from censoring.reading.headers import Named, names_a_unit, recognised, same
from censoring.reading.measures import is_measure

type Cell = str | float
type Line = tuple[int, list[Cell]]

MOST_ROWS = 2_000_000
MOST_CELLS = 20_000_000
MOST_UNPACKED = 300 * 10**6
HEAD = 100
"""The header is among this many lines that are not empty."""

_WIDE, _TABS, _NONE = "  ", "\t\t", ""  # Runs of two spaces or more, runs of tabs, and nothing.
_ALIGNING = (_WIDE, " ", _TABS)
_DELIMITERS = ("\t", _TABS, ";", "|", ",", _NONE, _WIDE, " ")
_ALL = {"time": "all"}  # Every number is a time.
_NUMBER = re.compile(r"[-+−>]?\s?[.,]?[0-9][-+0-9.,'eE\s]*")
_DATE = re.compile(r"[0-9][0-9/:.\s-]+[0-9]|\b[0-9]{4}\b")
_RULE = re.compile(r"[-=:|+ ]{3,}")
_COMMENT = re.compile(r"#(\s|#|$)|#[^A-Z0-9]")
_UNIT = re.compile(
    r"[(\[].*[)\]]|[-–—%#s]|°?[cfk]|[km]?(v|a|n|pa|g|m)|pcs|n/a|.*\S ?= ?\S.*", re.IGNORECASE
)
_SPACES = re.compile(r"[^\S\r\n]+")


class Table(NamedTuple):
    """Columns under their headers, with each row's line if it has one."""

    headers: list[str]
    columns: Sequence[Sequence[object]]
    lines: Sequence[int] = ()
    delimiter: str = ""
    merged: Collection[int] = ()  # The columns that have numbers merged over several rows.


def _is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(_NUMBER.fullmatch(cell))


def _may_be_data(cells: Sequence[Cell]) -> bool:
    """Tell whether a line holds a number, or a mistyped one, which must not pass for a header."""
    return any(_is_number(cell) or re.match(r"\W{0,2}[0-9]", str(cell)) for cell in cells) and (
        not _COMMENT.match(str(cells[0]))
    )


def _too_large() -> InputError:
    return InputError(
        f"It has more than {MOST_ROWS:,} rows or {MOST_CELLS:,} cells. Drop the columns that are"
        " not needed, or merge equal rows under a count column."
    )


def require_room(rows: int, columns: int) -> None:
    """Refuse a table of this size, if it is past the limits."""
    if rows > MOST_ROWS + HEAD or rows * columns > MOST_CELLS:
        raise _too_large()


def require_room_unpacked(size: int) -> None:
    """Refuse a compressed file that holds so many bytes, if that is past the limit."""
    if size > MOST_UNPACKED:
        raise InputError(
            f"It unpacks to more than {MOST_UNPACKED // 10**6} MB. Save the columns that are needed"
            " as CSV."
        )


def filled(lines: Iterable[Line]) -> Iterator[Line]:
    """Yield the lines that hold something, without the empty cells at their ends."""
    rows = size = 0
    for number, cells in lines:
        width = len(cells)
        while cells and cells[-1] == "":
            cells.pop()
        if cells and not all(isinstance(c, str) and (not c or _RULE.fullmatch(c)) for c in cells):
            rows, size = rows + 1, size + width
            if rows > MOST_ROWS + HEAD or size > MOST_CELLS:
                raise _too_large()
            yield number, cells


def _split(text: str, delimiter: str, strict: bool = True) -> Iterator[Line]:
    if delimiter in (_WIDE, " "):
        text = (
            re.sub(r"[^\S\r\n]{2,}|\t", "\0", text)
            if delimiter == _WIDE
            else _SPACES.sub(" ", text)
        )
    elif delimiter == _TABS:
        text = re.sub(r"\t[\t ]*", "\0", text)
    mark = "\0" if delimiter in (_WIDE, _TABS, _NONE) else delimiter
    if text.count(mark) > MOST_CELLS:
        raise _too_large()
    lines: Iterable[str] = io.StringIO(text, newline=None)
    if delimiter != "\t":
        lines = (line.strip(" \0\n") + "\n" for line in lines)
    lines = (re.sub(r'(?<=[^,;|\t"\0 ]") +(?=[,;|\t\n])', "", s) if '" ' in s else s for s in lines)
    reader = csv.reader(lines, delimiter=mark, skipinitialspace=True, strict=strict)
    try:
        for cells in reader:
            if delimiter == " ":  # A unit in brackets belongs to the header before it.
                for i in range(len(cells) - 1, 0, -1):
                    if re.fullmatch(r"[(\[](1/)?[^\s\d=][^\s=]*[)\]]", cells[i]):
                        cells[i - 1 : i + 1] = [f"{cells[i - 1]} {cells[i]}"]
            yield reader.line_num, [cell.strip() for cell in cells]
    except csv.Error as error:
        raise InputError(
            f"It is not CSV text at line {reader.line_num} ({error}). Check the quotation marks."
        ) from None


def _header_of_returns(head: Sequence[Line], named: Named) -> int | None:
    """Return the header of a table of returns, which alone may hold numbers and dates."""
    for index, (_, cells) in enumerate(head[:-1]):
        if sold_column(cells, named) is not None:
            return index
        if recognised(cells, named) > 1 or sum(map(_is_number, cells)) > 1:
            break  # What follows is the data of some other table.
    return None


def header_index(head: Sequence[Line], named: Named) -> int | None:
    """Return which line is the header: the first with a time's name and with values below it."""
    if (header := _header_of_returns(head, named)) is not None:
        return header
    for index, (_, cells) in enumerate(head):
        rival = header is not None and recognised(head[header][1], named) > recognised(cells, named)
        if recognised(cells, named) and not rival and not any(map(_is_number, cells)):
            below = head[index + 1][1] if index + 1 < len(head) else []
            dated = len(cells) > 1 and sum(bool(_DATE.search(str(c))) for c in below) > 1
            if (any(map(_is_number, below)) or dated) and len(below) <= len(cells):
                better = [
                    recognised(later, named) > recognised(cells, named)
                    and not any(map(_is_number, later))
                    for _, later in head[index + 1 : index + 12]
                ]
                if not any(better):
                    return index
            header = index
    return header


def _with_units(lines: list[Line], named: Named, notes: list[str]) -> list[Line]:
    """Return the lines with a row of units, if there is one, joined to the header above it."""
    for index, ((_, above), (number, cells)) in enumerate(itertools.pairwise(lines[:HEAD])):
        if any(map(_is_number, [*above, *cells])) or len(cells) > len(above):
            continue
        # A header merged over both rows repeats in the second.
        pairs = itertools.zip_longest(map(str, above), map(str, cells), fillvalue="")
        units = ["" if unit == header else unit for header, unit in pairs]
        bracketed = all(unit[0] in "([" for unit in units if unit)
        if all(_UNIT.fullmatch(u) or names_a_unit(u) or is_measure(u) for u in units if u) and (
            bracketed or recognised(above, named) or len(above) > 1
        ):
            given = set(named.values())
            header: list[Cell] = [
                f"{name} ({unit.strip('()[]')})"
                if unit.strip("()[]-") and not any(same(str(name), str(g)) for g in given)
                else name
                for name, unit in zip(above, units, strict=True)
            ]
            notes.append(f"line {number} skipped as a row of units")
            return [*lines[:index], (lines[index][0], header), *lines[index + 2 :]]
    return lines


def _label(cells: Sequence[Cell]) -> Cell:
    return next(cell for cell in cells if cell != "")


def _first_variable(head: Sequence[Line], named: Named) -> int | None:
    """Return the first line of a table that has its variables as rows, if this is one."""
    long = [index for index, (_, cells) in enumerate(head) if any(map(_is_number, cells))]
    labels = [_label(head[index][1]) for index in long]
    if any(map(_is_number, labels)) or not recognised(labels, named):
        return None
    width = len(head[long[0]][1])
    return next(i for i, (_, c) in enumerate(head) if i == long[0] or len(c) == width > 2)


def _merit(head: list[Line], named: Named, spaced: bool) -> tuple[bool, int, bool]:
    """Return whether the table is regular, its known headers, and whether each has its cells."""
    if (index := _header_of_returns(head, named)) is not None:
        return True, len(head[index][1]), True
    head = _with_units(head, named, [])
    if (first := _first_variable(head, named)) is not None:
        return True, recognised([_label(cells) for _, cells in head[first:]], named), False
    if (index := header_index(head, named)) is None:
        return False, 0, False
    header = head[index][1]
    rows = [cells for _, cells in head[index + 1 :] if not _COMMENT.match(str(cells[0]))]
    widest = max(map(len, rows), default=0)
    regular = widest == len(header) or (1 < widest < len(header) and not spaced)
    # A first column that has no header and no gap labels the rows, and is no sign of alignment.
    labelled = header[0] == "" and all(cells[0] != "" for cells in rows)
    full = labelled or all([c == "" for c in cells] == [h == "" for h in header] for cells in rows)
    return regular, recognised(header, named), full


def _plain_delimiter(text: str, head: Sequence[str], decimal: str | None, named: Named) -> str:
    """Choose the delimiter of text with no known header."""
    for mark in "\t;|":
        if mark in text:
            return mark
    words = [word for line in head for word in line.split() if any(map(str.isdigit, word))]
    decimals = all(re.fullmatch(r'"?-?[0-9]+(,[0-9]+)?\+?"?', word) for word in words)
    titled = bool(head) and not _is_number(head[0].strip('" '))
    listing = len(head) == 1 and len(words) > 1
    if (
        "," in text
        and decimal != ","
        and not (decimals and (listing or (titled and "," not in head[0])))
    ):
        several = len(head) > 1 or text.count(",") == 1
        if decimals and several and not titled and not named and decimal is None:
            raise InputError(
                f"It has no header, so {head[0][:40]!r} may be one number or two. Give --decimal ,"
                " for a list of times, or add a header such as time,status."
            )
        return ","
    widths = [len(line.split()) for line in head[titled:]]
    return " " if len(set(widths[:-1])) < 2 and max(widths, default=0) > 1 else _NONE


def _refuse_misaligned(table: Table) -> None:
    """Refuse tabs that both align the columns and stand for empty cells."""
    for header, cells in [*zip(table.headers, table.columns, strict=True)][1:-1]:
        if not header and "" in cells and (filled := [cell != "" for cell in cells]).count(True):
            raise InputError(
                f"Line {table.lines[filled.index(True)]} has a cell under no header, so the tabs do"
                " not show which column is which. Use one tab between cells, or write NA in gaps."
            )


def _is_tabbed(start: str) -> bool:
    """Tell whether tabs alone cut each of the first lines into the same number of cells."""
    lines = [line.strip(" ") for line in start.splitlines()[:HEAD] if line.strip()]
    return len(counts := {line.count("\t") for line in lines}) == 1 and counts != {0}


def _mark_of_row_names(start: str) -> str:
    """Return the delimiter of a table whose rows have names without a header, as R's do."""
    lines = [line for line in start.splitlines()[:HEAD] if line]
    for mark in " \t,;" if lines[1:] else "":
        try:
            header, *rows = csv.reader(lines, delimiter=mark)
        except (csv.Error, ValueError):
            return ""
        if {len(row) for row in rows} == {len(header) + 1} and not any(map(_is_number, header)):
            names = [row[0] for row in rows]
            quoted = all(line.startswith('"') for line in lines) and len(set(names)) == len(names)
            counted = names == [str(n + 1) for n in range(len(names))] and len(names) > 2
            if quoted or (counted and mark in " \t" and len(header) > 1):
                return mark
    return ""


def of_text(text: str, decimal: str | None, named: Named, notes: list[str]) -> Table:
    """Return the table, trying each delimiter on the first lines."""
    if listed := re.fullmatch(r"\s*(?:\[|c?\()([-+0-9.,eE\s]*)[\])]\s*", text):
        text = listed[1].replace("\n", " ")
    start = text.lstrip("\r\n")[:200_000]
    if mark := _mark_of_row_names(start):
        notes.append("the first cell of each row skipped as its name")
        unnamed = re.sub(rf'(?m)^("[^"\n]*"|[0-9]+){mark}', "", text.lstrip().partition("\n")[2])
        start = (text := start.partition("\n")[0] + "\n" + unnamed)[:200_000]
    tabbed = _is_tabbed(start)

    def merit(delimiter: str) -> tuple[bool, int, bool]:
        try:
            head = list(itertools.islice(filled(_split(start, delimiter, False)), HEAD))
        except InputError:
            return False, 0, False
        regular, known, full = _merit(head, named, delimiter in _ALIGNING)
        if delimiter == _TABS and not (full and "\t" in start):
            return False, 0, False
        if tabbed and delimiter in (_WIDE, " ") and not regular:
            return False, 0, False
        return regular, known, full and "\t" in delimiter

    merits = {delimiter: merit(delimiter) for delimiter in _DELIMITERS}
    delimiter = max(merits, key=merits.__getitem__)
    # Spaces that make no regular table lie within the headers.
    inside = delimiter in _ALIGNING and not merits[delimiter][0] and re.search("[,;|]", start)
    if not merits[delimiter][1] or inside or named == _ALL:
        head = [line for line in start.splitlines() if line.strip() and not _COMMENT.match(line)]
        delimiter = _plain_delimiter(start, head[:HEAD], decimal, named)
    lines = list(filled(_split(text, delimiter)))
    table = of_lines(lines, named, notes)._replace(delimiter=delimiter)
    if delimiter == "\t" and merits[_TABS] < merits[delimiter] and table.lines:
        _refuse_misaligned(table)
    if delimiter in _ALIGNING and table.lines and len(table.headers) > 1:
        for line, cell in zip(table.lines, table.columns[-1], strict=True):
            if cell == "":
                raise InputError(
                    f"Line {line} lacks a cell, and spaces do not show which. Write NA for it."
                )
    return table


def _skip(lines: Sequence[Line], notes: list[str]) -> None:
    for number, cells in lines:
        if all(_is_number(cell) or cell == "" for cell in cells):
            raise InputError(f"Line {number} holds numbers above the header. Move or delete it.")
    if lines:
        notes.append(f"the {len(lines)} line(s) up to line {lines[-1][0]} taken as a title")


def _transposed(lines: Sequence[Line]) -> Table:
    variables: dict[str, list[Cell]] = {}
    for _, cells in lines:  # A long table goes on below, under the same labels.
        label = _label(cells)
        variables.setdefault(str(label), []).extend(cells[cells.index(label) + 1 :])
    if len({len(cells) for cells in variables.values()}) > 1:
        lengths = ", ".join(f"{name[:20]} has {len(c)}" for name, c in [*variables.items()][:12])
        raise InputError(f"The rows differ in their number of values: {lengths}. Make them equal.")
    return Table(list(variables), list(variables.values()))


def _without_header(lines: Sequence[Line], named: Named, notes: list[str]) -> Table:
    """Return a list of times, or columns that `named` gives by their numbers."""
    rows = [[cell for cell in cells if cell != ""] for _, cells in lines]
    values = [cell for cells in rows for cell in cells]
    widths = [len(cells) for cells in rows]
    if named and named != _ALL:
        width = max(len(cells) for _, cells in lines)
        return _under([""] * width, lines)
    # A table's columns could be anything. Only a list ends in a short line and has no whole column.
    wrapped = widths[0] > 3 and len(set(widths[:-1])) == 1 and widths[-1] < widths[0]
    coded = any(
        all(re.fullmatch(r"[0-9]{1,2}(\.0)?|\D*", str(cell)) for cell in column)
        for column in zip(*rows[:-1], strict=False)
    )
    if not (named or len(rows) == 1 or max(widths) == 1 or (wrapped and not coded)):
        raise InputError(
            "It has several columns and no header. Add one, such as time,status, or give --column"
            " time=1 --column status=2. If every number is a time, give --column time=all."
        )
    notes.append("a list of times with no header")
    return Table(
        ["all" if named else "time"],
        [values],
        [n for (n, _), w in zip(lines, widths, strict=True) for _ in range(w)],
    )


def _under(header: Sequence[Cell], lines: Sequence[Line]) -> Table:
    width = len(header)
    for number, cells in lines:
        if len(cells) > len(header):
            raise InputError(
                f"Line {number} has {len(cells)} cells, but the header has {len(header)}. Name"
                " every column, and put quotation marks round a cell that holds the delimiter."
            )
    require_room(len(lines), width)
    columns = [[cells[i] if i < len(cells) else "" for _, cells in lines] for i in range(width)]
    return Table([str(cell) for cell in header], columns, [number for number, _ in lines])


def of_lines(lines: list[Line], named: Named, notes: list[str]) -> Table:
    """Return the table among lines that are not empty."""
    if (index := _header_of_returns(lines[:HEAD], named)) is not None:
        _skip(lines[:index], notes)
        return _under(lines[index][1], lines[index + 1 :])
    lines = _with_units(lines, named, notes)
    if (first := _first_variable(lines[:HEAD], named)) is not None:
        _skip(lines[:first], notes)
        notes.append("variables as rows")
        return _transposed(lines[first:])
    index = header_index(lines[:HEAD], named)
    if index is None:
        numeric = (i for i, (_, cells) in enumerate(lines[:HEAD]) if _may_be_data(cells))
        index = next(numeric, 1) - 1
    body = [line for line in lines[index + 1 :] if not _COMMENT.match(str(line[1][0]))]
    if skipped := len(lines[index + 1 :]) - len(body):
        warn(f"{skipped:,} line(s) among the data start with #, and are skipped as comments.")
    if not body:
        raise InputError("It has no data. It needs a header, such as time,status, and rows below.")
    header = [cell for cell in lines[index][1] if cell != ""] if index >= 0 else []
    if (
        not header
        or named == _ALL
        or (_COMMENT.match(str(header[0])) and not recognised(header, named))
    ):
        _skip(lines[: index + 1], notes)
        return _without_header(body, named, notes)
    _skip(lines[:index], notes)
    return _under(lines[index][1], body)
