"""What all kinds of workbook share: choosing the sheet, and spreading merged cells."""

import datetime
import itertools
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from censoring.errors import InputError, unknown_name
from censoring.reading.files.arrangement import header_index, of_lines
from censoring.reading.files.tables import (
    HEAD,
    MOST_CELLS,
    Cell,
    Line,
    Table,
)
from censoring.reading.headers import Named, same


class Span(NamedTuple):
    """The first and last column and row of a merged cell, counted from 1."""

    left: int
    top: int
    right: int
    bottom: int


class Book(NamedTuple):
    """The names of the sheets, and what gives each one's filled lines and its merged cells."""

    names: Sequence[str]
    lines: Callable[[str], Iterator[Line]]
    merges: Callable[[str], Sequence[Span]]


def as_cell(value: Any) -> Cell:
    """Return a number as a float, and anything else as text."""
    if value is None:
        return ""
    if isinstance(value, bool | datetime.date | datetime.time | datetime.timedelta | str):
        return str(value).strip()
    return float(value)


def _unmerge(spans: Sequence[Span], lines: list[Line]) -> set[int]:
    """Copy each merged cell's value to the rest of it. Return the columns of numbers copied down.

    Text is not copied sideways, since that is how a title is centred.
    """
    numbers, merged, size = [number for number, _ in lines], set[int](), 0
    for left, top, last, bottom in spans:
        covered = lines[bisect_left(numbers, top) : bisect_right(numbers, bottom)]
        if not covered or covered[0][0] != top or len(covered[0][1]) < left:
            continue
        value = covered[0][1][left - 1]
        right = left if isinstance(value, str) else last
        if (size := size + len(covered) * right) > MOST_CELLS:
            raise ValueError("it has too many merged cells")
        for _, cells in covered if value != "" else ():
            cells += [""] * (right - len(cells))
            cells[left - 1 : right] = [value] * (right - left + 1)
        if len(covered) > 1 and isinstance(value, float):
            merged |= set(range(left - 1, right))
    return merged


def _choose(book: Book, sheet: str | int | None, named: Named) -> str:
    names = book.names
    if sheet is not None:
        numbered = [name for number, name in enumerate(names, 1) if str(number) == str(sheet)]
        for name in [name for name in names if same(name, str(sheet))] + numbered:
            return name
        raise unknown_name("sheet", sheet, names)
    heads = {name: list(itertools.islice(book.lines(name), HEAD)) for name in names}
    used = [name for name in names if heads[name]] or names[:1]
    if len(used) > 1:
        used = [name for name in used if header_index(heads[name], named) is not None] or used
    if len(used) != 1:
        raise InputError(f"It has the sheets {', '.join(map(repr, used))}. Choose with --sheet.")
    return used[0]


def of_book(book: Book, sheet: str | int | None, named: Named, notes: list[str]) -> Table:
    """Return the table on `sheet`, or on the only sheet that has one."""
    lines = list(book.lines(name := _choose(book, sheet, named)))
    merged = _unmerge(book.merges(name), lines)
    notes += [f"sheet {name!r}"] * (len(book.names) > 1)
    return of_lines(lines, named, notes)._replace(merged=merged)
