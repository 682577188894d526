"""Find the delimiter of a table in text, and cut its lines into cells."""

import csv
import functools
import io
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence

from censoring.errors import InputError
from censoring.reading.files.arrangement import ALL_TIMES, is_number, merit, of_lines
from censoring.reading.files.blocks import Block, first_lines, read_block
from censoring.reading.files.tables import COMMENT, HEAD, Line, Table, filled, require_room
from censoring.reading.headers import Named

_WIDE, _TABS, _NONE = "  ", "\t\t", ""  # Runs of two spaces or more, runs of tabs, and nothing.
_ALIGNING = (_WIDE, " ", _TABS)
_DELIMITERS = ("\t", _TABS, ";", "|", ",", _NONE, _WIDE, " ")
_BY_LINE = 3 * HEAD  # So many lines settle the form of a table.
_UNNAMED_COLUMN = re.compile(r'(?:""|#)?,[^,;|\t\r\n]+[\r\n]|[^,;|\t\r\n]+,[\r\n]')
_SPACES = re.compile(r"[^\S\r\n]+")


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
    require_room(1, text.count(mark))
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


def _in_two_parts(text: str, delimiter: str) -> tuple[list[Line], Block] | None:
    """Return the first lines of a long and regular text, and the rest as whole columns."""
    if delimiter in _ALIGNING:
        return None
    try:
        content = text.encode()
        if b"\r" in content:
            content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        cut = first_lines(content, _BY_LINE)
        lines = list(filled(_split(content[:cut].decode(), delimiter)))
    except (InputError, UnicodeError):
        return None
    if len(lines) <= HEAD + 1 or (delimiter == _NONE and b"\x01" in content):
        return None
    block = read_block(content[cut:], delimiter or "\x01", _BY_LINE + 1)
    return block and (lines, block)


def _plain_delimiter(text: str, head: Sequence[str], decimal: str | None, named: Named) -> str:
    """Choose the delimiter of text with no known header."""
    for mark in "\t;|":
        if mark in text:
            return mark
    words = [word for line in head for word in line.split() if any(map(str.isdigit, word))]
    decimals = all(re.fullmatch(r'"?-?[0-9]+(,[0-9]+)?\+?"?', word) for word in words)
    titled = bool(head) and not is_number(head[0].strip('" '))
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
        filled = [] if header else [str(cell) != "" for cell in cells]
        if any(filled) and not all(filled):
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
        if {len(row) for row in rows} == {len(header) + 1} and not any(map(is_number, header)):
            names = [row[0] for row in rows]
            quoted = all(line.startswith('"') for line in lines) and len(set(names)) == len(names)
            counted = names == [str(n + 1) for n in range(len(names))] and len(names) > 2
            if quoted or (counted and mark in " \t" and len(header) > 1):
                return mark
    return ""


def _start_of(text: str) -> str:
    """Return the first lines that hold more than delimiters."""
    start = text.lstrip("\r\n")[:200_000]
    ends = itertools.islice(re.finditer(r"\w[^\r\n]*[\r\n]*", start), _BY_LINE, None)
    return start[: found.end()] if (found := next(ends, None)) else start


def of_text(text: str, decimal: str | None, named: Named, notes: list[str]) -> Table:
    """Return the table, trying each delimiter on the first lines."""
    if listed := re.fullmatch(r"\s*(?:\[|c?\()([-+0-9.,eE\s]*)[\])]\s*", text):
        text = listed[1].replace("\n", " ")
    start = _start_of(text)
    if mark := _mark_of_row_names(start):
        notes.append("the first cell of each row skipped as its name")
        unnamed = re.sub(rf'(?m)^("[^"\n]*"|[0-9]+){mark}', "", text.lstrip().partition("\n")[2])
        start = _start_of(text := start.partition("\n")[0] + "\n" + unnamed)
    tabbed, spaced = _is_tabbed(start), _SPACES.search(start)

    @functools.cache
    def merit_if_cut(delimiter: str) -> tuple[bool, int, bool]:
        try:
            head = list(itertools.islice(filled(_split(start, delimiter, False)), HEAD))
        except InputError:
            return False, 0, False
        return merit(head, named, delimiter in _ALIGNING)

    def merit_of(delimiter: str) -> tuple[bool, int, bool]:
        cuts = spaced if delimiter in _ALIGNING or delimiter == "\t" else delimiter in start
        regular, known, full = merit_if_cut(delimiter if cuts else _NONE)
        if delimiter == _TABS and not (full and "\t" in start):
            return False, 0, False
        if tabbed and delimiter in (_WIDE, " ") and not regular:
            return False, 0, False
        return regular, known, full and "\t" in delimiter

    merits = {delimiter: merit_of(delimiter) for delimiter in _DELIMITERS}
    delimiter = max(merits, key=merits.__getitem__)
    if merits[","][0] and _UNNAMED_COLUMN.match(start):  # Whole, ",time" would pass for a header.
        delimiter = ","
    # Spaces that make no regular table lie within the headers.
    inside = delimiter in _ALIGNING and not merits[delimiter][0] and re.search("[,;|]", start)
    if not merits[delimiter][1] or inside or named == ALL_TIMES:
        head = [line for line in start.splitlines() if line.strip() and not COMMENT.match(line)]
        delimiter = _plain_delimiter(start, head[:HEAD], decimal, named)
    lines, block = _in_two_parts(text, delimiter) or (list(filled(_split(text, delimiter))), None)
    table = of_lines(lines, named, notes, block)._replace(delimiter=delimiter)
    if delimiter == "\t" and merits[_TABS] < merits[delimiter] and len(table.lines):
        _refuse_misaligned(table)
    if delimiter in _ALIGNING and len(table.lines) and len(table.headers) > 1:
        for line, cell in zip(table.lines, table.columns[-1], strict=True):
            if cell == "":
                raise InputError(
                    f"Line {line} lacks a cell, and spaces do not show which. Write NA for it."
                )
    return table
