"""A table as lines of plain text, in 100 columns. No digit is ever cut off."""

import itertools
import textwrap
from collections.abc import Iterator, Sequence

from rich.cells import cell_len

from censoring.errors import printable
from censoring.formatting.cells import DIGIT, POINT, Reading, Span

WIDTH = 100
_GAP = "  "
_SPARE = ("sd", "caic", "hqic", "aicc")  # These go first if a table is too wide.

type _Column = list[str]


def _padded(texts: Sequence[str], *, right: bool, lined: bool) -> _Column:
    """Return a heading and its cells at one width. Intervals may be `lined` up at their "to"."""
    title, *cells = texts
    if right and lined and all(" to " in cell for cell in cells if cell):
        last = max((cell_len(cell.rpartition(" to ")[2]) for cell in cells), default=0)
        cells = [cell + " " * (last - cell_len(cell.rpartition(" to ")[2])) for cell in cells]
    width = max(map(cell_len, (title, *cells)))
    spaces = ((text, " " * (width - cell_len(text))) for text in (title, *cells))
    return [room + text if right else text + room for text, room in spaces]


def _width(columns: Sequence[_Column]) -> int:
    return sum(cell_len(column[0]) + len(_GAP) for column in columns) - len(_GAP)


def _joined(columns: Sequence[_Column]) -> list[str]:
    return [_GAP.join(cells) for cells in zip(*columns, strict=True)]


def _block(labels: Sequence[_Column], figures: Sequence[_Column]) -> Iterator[str]:
    """Yield the heading, a rule and the rows. Labels that leave no room get their own line."""
    room = WIDTH - _width(figures) - len(_GAP)
    if not figures or not labels or _width(labels) <= room:
        head, *rows = _joined([*labels, *figures])
        yield from (head, "─" * cell_len(head), *rows)
        return
    merged = [_GAP.join(filter(None, map(str.strip, cells))) for cells in zip(*labels, strict=True)]
    room = min(max(room, 0), max(map(cell_len, merged)))
    for row, (label, rest) in enumerate(zip(merged, _joined(figures), strict=True)):
        if cell_len(label) > room:
            yield from (label, " " * room + _GAP + rest)
        else:
            yield label + " " * (room - cell_len(label)) + _GAP + rest
        if not row:
            yield "─" * cell_len(" " * room + _GAP + rest)


def _titles(spans: Sequence[Span]) -> Iterator[tuple[str, slice]]:
    """Yield each title with the columns under it."""
    first = 0
    for title, count in spans:
        yield printable(title), slice(first, first + count)
        first += count


def _spanned(reading: Reading, columns: list[_Column]) -> list[str]:
    """Return a table with titles over its headings. A column widens for a long one."""
    levels = [list(_titles(spans)) for spans in reading.spans]
    for title, under in itertools.chain(*levels):
        lack = cell_len(title) - _width(columns[under])
        columns[under.start] = [" " * lack + cell for cell in columns[under.start]]
    over = (
        _GAP.join(
            " " * (_width(columns[under]) - cell_len(title)) + title for title, under in level
        )
        for level in levels
    )
    head, *rows = _joined(columns)
    return [line.rstrip() for line in (*over, head, "─" * cell_len(head), *rows)]


def _plain(text: str, *, is_figure: bool) -> str:
    return printable(text.replace(DIGIT, " ").replace(POINT, " ") if is_figure else text)


def _columns(reading: Reading, *, lined: bool) -> dict[int, _Column]:
    texts = enumerate(zip(zip(*reading.rows(), strict=True), reading.numeric, strict=True))
    return {
        place: _padded([_plain(text, is_figure=right) for text in column], right=right, lined=lined)
        for place, (column, right) in texts
    }


def table_lines(reading: Reading) -> list[str]:
    """Return the table. Columns that do not fit go on in a second block."""
    if reading.spans:
        return _spanned(reading, [*_columns(reading, lined=False).values()])
    columns, names = _columns(reading, lined=True), list(reading.cells)
    if _width([*columns.values()]) > WIDTH:
        columns = _columns(reading, lined=False)
    for spare in _SPARE:
        if _width([*columns.values()]) > WIDTH and spare in names:
            del columns[names.index(spare)]
    count = next((place for place, right in enumerate(reading.numeric) if right), len(columns))
    labels = [column for place, column in columns.items() if place < count]
    room, blocks = WIDTH - min(_width(labels), 12) - len(_GAP), [list[_Column]()]
    figures = [column for place, column in columns.items() if place >= count]
    if _width(figures) > room:
        room = WIDTH - min(_width(labels), WIDTH // 2) - len(_GAP)
    for column in figures:
        if blocks[-1] and _width([*blocks[-1], column]) > room:
            blocks.append([])
        blocks[-1].append(column)
    if not columns:
        return []
    return [line.rstrip() for block in blocks for line in ("", *_block(labels, block))][1:]


def wrapped(text: str) -> list[str]:
    """Return a note in lines that fit. Those after the first are set in."""
    return textwrap.wrap(
        printable(text),
        WIDTH,
        subsequent_indent="  ",
        break_long_words=False,
        break_on_hyphens=False,
    )


def plain_table(reading: Reading) -> str:
    """Return the table with its caption and notes."""
    notes = (line for note in reading.notes for line in wrapped(note))
    return "\n".join([*wrapped(reading.caption), *table_lines(reading), *notes])
