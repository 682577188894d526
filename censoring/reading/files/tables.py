"""A table as a file gives it, and the limits on its size."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from censoring.arrays import Ints
from censoring.errors import InputError

type Cell = str | float
type Line = tuple[int, list[Cell]]

MOST_ROWS = 2_000_000
MOST_CELLS = 20_000_000
MOST_UNPACKED = 300 * 10**6
HEAD = 100
"""The header is among this many lines that are not empty."""

RULE_SIGNS = "-=:|+ "
COMMENT = re.compile(r"#(\s|#|$)|#[^A-Z0-9]")


class Table(NamedTuple):
    """Columns under their headers, with each row's line if it has one.

    A column is a list, a Series or, from a long text, an Arrow array of stripped cells.
    """

    headers: list[str]
    columns: Sequence[Any]
    lines: Sequence[int] | Ints = ()
    delimiter: str = ""
    merged: Collection[int] = ()  # The columns that have numbers merged over several rows.


def _too_large() -> InputError:
    return InputError(
        f"It has more than {MOST_ROWS:,} rows or {MOST_CELLS:,} cells. Drop the columns that are"
        " not needed, or merge equal rows under a count column."
    )


def has_room(rows: int, columns: int) -> bool:
    """Tell whether a table of this size is within the limits."""
    return rows <= MOST_ROWS + HEAD and rows * columns <= MOST_CELLS


def require_room(rows: int, columns: int) -> None:
    """Refuse a table of this size, if it is past the limits."""
    if not has_room(rows, columns):
        raise _too_large()


def require_room_unpacked(size: int) -> None:
    """Refuse a compressed file that holds so many bytes, if that is past the limit."""
    if size > MOST_UNPACKED:
        raise InputError(
            f"It unpacks to more than {MOST_UNPACKED // 10**6} MB. Save the columns that are needed"
            " as CSV."
        )


def is_filled(cells: Iterable[Cell]) -> bool:
    """Tell whether a line is more than empty cells, or a rule drawn across the table."""
    return any(not isinstance(c, str) or c.strip(RULE_SIGNS) or 0 < len(c) < 3 for c in cells)


def filled(lines: Iterable[Line]) -> Iterator[Line]:
    """Yield the lines that hold something, without the empty cells at their ends."""
    rows = size = 0
    for number, cells in lines:
        width = len(cells)
        while cells and cells[-1] == "":
            cells.pop()
        if is_filled(cells):
            rows, size = rows + 1, size + width
            if rows > MOST_ROWS + HEAD or size > MOST_CELLS:
                raise _too_large()
            yield number, cells
