"""Read the regular lines of a long text as whole columns, with pyarrow.

This gives the cells that `delimited.py` would give line by line, or else nothing.
"""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from censoring.arrays import Flags, Ints
from censoring.reading.files.tables import COMMENT, RULE_SIGNS, Line, has_room, is_filled

_WHITE = "".join(filter(str.isspace, map(chr, range(0x3001))))
_LONG_LINE = 50_000  # Python's csv module refuses a cell that is over twice as long.


class Block(NamedTuple):
    """Lines that hold something and are not comments: their cells by column, and their numbers."""

    columns: list[Any]
    numbers: Ints

    def lines(self) -> Iterator[Line]:
        """Yield them one by one, without the empty cells at their ends."""
        rows = zip(*(column.to_pylist() for column in self.columns), strict=True)
        for number, cells in zip(self.numbers.tolist(), map(list, rows), strict=True):
            while cells[-1] == "":
                cells.pop()
            yield number, cells


def _is_plainly_quoted(content: bytes, mark: str) -> bool:
    """Tell whether quotation marks only go round whole cells, which have one line each."""
    between = rf"\x{ord(mark):02x}\n"
    cell = rf'(?:"(?:[^"\n]|"")*"|[^"{between}]*)'
    whole = pa.array([content], pa.binary())
    return bool(pc.match_substring_regex(whole, rf"\A{cell}(?:[{between}]{cell})*\z")[0].as_py())


def _columns(content: bytes, mark: str, width: int) -> list[Any] | None:
    """Return the columns of lines that are empty or have equally many cells, `width` at most."""
    from pyarrow import csv

    try:
        table = csv.read_csv(
            pa.BufferReader(content),
            csv.ReadOptions(autogenerate_column_names=True),
            csv.ParseOptions(delimiter=mark, ignore_empty_lines=False),
            csv.ConvertOptions(
                column_types={f"f{place}": pa.string() for place in range(width)}, check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    return list(table.columns)


def _filled_rows(columns: list[Any]) -> Flags:
    """Tell which rows are more than empty cells or a rule drawn across the table."""
    filled = np.zeros(len(columns[0]), bool)
    for column in columns:
        filled |= pc.binary_length(pc.ascii_trim(column, RULE_SIGNS)).to_numpy() > 0
        if filled.all():
            return filled
    rows = zip(*(column.filter(~filled).to_pylist() for column in columns), strict=True)
    filled[~filled] = [*map(is_filled, rows)]
    return filled


def read_block(content: bytes, mark: str, first: int) -> Block | None:
    """Return the lines, numbered from `first`, of UTF-8 text whose line ends are all newlines."""
    letters = np.frombuffer(content, np.uint8)
    starts = range(0, len(content) - _LONG_LINE, _LONG_LINE)
    if any(content.find(b"\n", start, start + _LONG_LINE) < 0 for start in starts):
        return None
    lines = int(np.count_nonzero(letters == ord("\n")))
    width = content[: 2 * _LONG_LINE].partition(b"\n")[0].count(mark.encode()) + 1
    if not has_room(lines + first, width) or (
        b'"' in content and not _is_plainly_quoted(content, mark)
    ):
        return None
    if (columns := _columns(content, mark, width)) is None:
        return None
    spaces = np.count_nonzero(letters <= ord(" ")) - lines
    if not content.isascii() or spaces > (content.count(b"\t") if mark == "\t" else 0):
        columns = [pc.utf8_trim(column, _WHITE) for column in columns]
    if b"#" in content:
        marked = columns[0].filter(pc.starts_with(columns[0], "#")).unique().to_pylist()
        if any(map(COMMENT.match, marked)):
            return None
    if not (filled := _filled_rows(columns)).all():
        columns = [column.filter(filled) for column in columns]
    while columns and not pc.max(pc.binary_length(columns[-1])).as_py():
        columns.pop()
    return Block(columns, first + np.flatnonzero(filled)) if columns else None


def first_lines(content: bytes, count: int) -> int:
    """Return the length of so many lines, or 0 if nothing follows them."""
    found = re.match(rb"(?:[^\n]*\n){%d}(?=[^\n])" % count, content)
    return found.end() if found else 0
