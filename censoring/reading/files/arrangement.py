"""Find the table among a file's lines: its header, and which way round it is."""

import itertools
import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from censoring.errors import InputError, warn
from censoring.reading.files.blocks import Block
from censoring.reading.files.sales import sold_column
from censoring.reading.files.tables import COMMENT, HEAD, Cell, Line, Table, require_room
from censoring.reading.headers import Named, names_a_unit, names_times_plainly, recognised, same
from censoring.reading.measures import is_measure

ALL_TIMES = {"time": "all"}  # Every number is a time.
_NUMBER = re.compile(r"[-+−>]?\s?[.,]?[0-9][-+0-9.,'eE\s]*")
_DATE = re.compile(r"[0-9][0-9/:.\s-]+[0-9]|\b[0-9]{4}\b")
_UNIT = re.compile(
    r"[(\[].*[)\]]|[-–—%#s]|°?[cfk]|[km]?(v|a|n|pa|g|m)|pcs|n/a|.*\S ?= ?\S.*", re.IGNORECASE
)


def is_number(cell: Cell) -> bool:
    """Tell whether a cell looks like a number, in any country's way of writing one."""
    return not isinstance(cell, str) or bool(_NUMBER.fullmatch(cell))


def _may_be_data(cells: Sequence[Cell]) -> bool:
    """Tell whether a line holds a number, or a mistyped one, which must not pass for a header."""
    return any(is_number(cell) or re.match(r"\W{0,2}[0-9]", str(cell)) for cell in cells) and (
        not COMMENT.match(str(cells[0]))
    )


def _header_of_returns(head: Sequence[Line], named: Named) -> int | None:
    """Return the header of a table of returns, which alone may hold numbers and dates."""
    for index, (_, cells) in enumerate(head[:-1]):
        if sold_column(cells, named) is not None:
            return index
        if recognised(cells, named) > 1 or sum(map(is_number, cells)) > 1:
            break  # What follows is the data of some other table.
    return None


def header_index(head: Sequence[Line], named: Named) -> int | None:
    """Return which line is the header: the first with a time's name and with values below it."""
    if (header := _header_of_returns(head, named)) is not None:
        return header
    for index, (_, cells) in enumerate(head):
        rival = header is not None and recognised(head[header][1], named) > recognised(cells, named)
        if recognised(cells, named) and not rival and not any(map(is_number, cells)):
            below = head[index + 1][1] if index + 1 < len(head) else []
            dated = len(cells) > 1 and sum(bool(_DATE.search(str(c))) for c in below) > 1
            if (any(map(is_number, below)) or dated) and len(below) <= len(cells):
                better = [
                    recognised(later, named) > recognised(cells, named)
                    and not any(map(is_number, later))
                    for _, later in head[index + 1 : index + 12]
                ]
                if not any(better):
                    return index
            header = index
    return header


def _with_units(lines: list[Line], named: Named, notes: list[str]) -> list[Line]:
    """Return the lines with a row of units, if there is one, joined to the header above it."""
    for index, ((_, above), (number, cells)) in enumerate(itertools.pairwise(lines[:HEAD])):
        if len(cells) > len(above) or any(map(is_number, [*above, *cells])):
            continue
        # A header merged over both rows repeats in the second.
        pairs = itertools.zip_longest(map(str, above), map(str, cells), fillvalue="")
        units = ["" if unit == header else unit for header, unit in pairs]
        bracketed = all(unit[0] in "([" for unit in units if unit)
        if (bracketed or len(above) > 1 or recognised(above, named)) and all(
            _UNIT.fullmatch(u) or names_a_unit(u) or is_measure(u) for u in units if u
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
    long = [index for index, (_, cells) in enumerate(head) if any(map(is_number, cells))]
    labels = [_label(head[index][1]) for index in long]
    if any(map(is_number, labels)) or not recognised(labels, named):
        return None
    width, above = len(head[long[0]][1]), head[long[0] - 1][1] if long[0] else []
    # Under a header of times, a label such as Min or H names a unit or a statistic.
    if len(above) >= width and recognised(above, named):
        plain = [names_times_plainly(cells, named) for cells in (above, labels)]
        if (plain[0], len(long) >= width) > (plain[1], False):
            return None
    return next(i for i, (_, c) in enumerate(head) if i == long[0] or len(c) == width > 2)


def merit(head: list[Line], named: Named, spaced: bool) -> tuple[bool, int, bool]:
    """Return whether the table is regular, its known headers, and whether each has its cells."""
    if (index := _header_of_returns(head, named)) is not None:
        return True, len(head[index][1]), True
    head = _with_units(head, named, [])
    if (first := _first_variable(head, named)) is not None:
        return True, recognised([_label(cells) for _, cells in head[first:]], named), False
    if (index := header_index(head, named)) is None:
        return False, 0, False
    header = head[index][1]
    rows = [cells for _, cells in head[index + 1 :] if not COMMENT.match(str(cells[0]))]
    widest = max(map(len, rows), default=0)
    regular = widest == len(header) or (1 < widest < len(header) and not spaced)
    # A first column that has no header and no gap labels the rows, and is no sign of alignment.
    labelled = header[0] == "" and all(cells[0] != "" for cells in rows)
    full = labelled or all([c == "" for c in cells] == [h == "" for h in header] for cells in rows)
    return regular, recognised(header, named), full


def _skip(lines: Sequence[Line], notes: list[str]) -> None:
    for number, cells in lines:
        if all(is_number(cell) or cell == "" for cell in cells):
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
    if named and named != ALL_TIMES:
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


def _with_block(table: Table, block: Block) -> Table:
    """Return the table with these further rows, which are no wider than it."""
    empty = [pa.chunked_array([pa.repeat("", len(block.numbers))])] * (
        len(table.columns) - len(block.columns)
    )
    require_room(len(table.lines) + len(block.numbers), len(table.columns))
    columns = [
        pa.concat_arrays([pa.array(first, pa.string()), *rest.chunks])
        for first, rest in zip(table.columns, block.columns + empty, strict=True)
    ]
    return Table(table.headers, columns, np.append(table.lines, block.numbers))


def of_lines(
    lines: list[Line], named: Named, notes: list[str], block: Block | None = None
) -> Table:
    """Return the table among lines that are not empty. A `block` may follow over `HEAD` of them."""

    def to_the_end(lines: list[Line]) -> list[Line]:
        return [*lines, *block.lines()] if block else lines

    if (index := _header_of_returns(lines[:HEAD], named)) is not None:
        _skip(lines[:index], notes)
        return _under(lines[index][1], to_the_end(lines[index + 1 :]))
    lines = _with_units(lines, named, notes)
    if (first := _first_variable(lines[:HEAD], named)) is not None:
        _skip(lines[:first], notes)
        notes.append("variables as rows")
        return _transposed(to_the_end(lines[first:]))
    index = header_index(lines[:HEAD], named)
    if index is None:
        numeric = (i for i, (_, cells) in enumerate(lines[:HEAD]) if _may_be_data(cells))
        index = next(numeric, 1) - 1
    body = [line for line in lines[index + 1 :] if not COMMENT.match(str(line[1][0]))]
    if skipped := len(lines[index + 1 :]) - len(body):
        warn(f"{skipped:,} line(s) among the data start with #, and are skipped as comments.")
    if not body and not block:
        raise InputError("It has no data. It needs a header, such as time,status, and rows below.")
    header = [cell for cell in lines[index][1] if cell != ""] if index >= 0 else []
    if (
        not header
        or named == ALL_TIMES
        or (COMMENT.match(str(header[0])) and not recognised(header, named))
    ):
        _skip(lines[: index + 1], notes)
        return _without_header(to_the_end(body), named, notes)
    _skip(lines[:index], notes)
    if block and body and len(block.columns) <= len(lines[index][1]):
        return _with_block(_under(lines[index][1], body), block)
    return _under(lines[index][1], to_the_end(body))
