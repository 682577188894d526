"""From cells to numbers, whichever way a country writes them."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from censoring.arrays import Flags, Floats
from censoring.reading.files.columns import Column

BLANKS = {"", "na", "nan", "n/a", "null", "none", "-", "–", "—", ".", "*"}

_GAPS = " \u00a0\u202f\u2009'\u2019"
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:(?:[0-9]+|(?!.*e)[1-9][0-9]{{0,2}}([{other}{_GAPS}])[0-9]{{3}}(?:\1[0-9]{{3}})*)"
        rf"(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:e[-+]?[0-9]+)?|[-+]?(?:inf|infinity|∞)"
    )
    for mark, other in (".,", ",.")
}
_SIMPLE = {
    mark: re.compile(rf"(> ?)?-?[0-9]+([{mark}][0-9]+)?([eE][-+]?[0-9]+)?( ?\+)?") for mark in ".,"
}
_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_SURVIVOR = re.compile(r"(?:> ?(.*)|(.*[0-9]) ?\+)")
_PLAIN = {
    mark: str.maketrans(dict.fromkeys(other + _GAPS, "") | {mark: ".", "∞": "inf"})
    for mark, other in (".,", ",.")
}


class Numbers(NamedTuple):
    """A column of numbers, with NaN for empty, and which of them were marked as survivors."""

    values: Floats
    marked: Flags


def _bare(value: str) -> str:
    text = value.lower().replace("−", "-")
    survivor = _SURVIVOR.fullmatch(text) if "+" in text or ">" in text else None
    return (survivor[1] or survivor[2] or "") if survivor else text


def _doubt(columns: Mapping[str, Column], cell: str, why: str, mend: str) -> None:
    for column in columns.values():
        column.refuse(
            [isinstance(v, str) and _bare(v) == cell for v in column.values],
            f"{{}}, {why}. {mend}",
        )


def _decimal_mark(
    columns: Mapping[str, Column], texts: list[list[str]], delimiter: str, mend: str
) -> str:
    """Return the decimal mark that the cells prove, or refuse a cell that they leave open."""
    marked = [cell for cells in texts for cell in cells if "," in cell or "." in cell]
    either = [cell for cell in marked if _EITHER.fullmatch(cell)]
    clear = [cell for cell in marked if not _EITHER.fullmatch(cell)]
    proof = {m: next((c for c in clear if form.fullmatch(c)), "") for m, form in _FORMS.items()}
    if proof["."] and proof[","]:
        usual, odd = sorted(proof.values(), key=clear.index)
        _doubt(columns, odd, f"but another cell is {usual!r}. Use one mark throughout", mend)
    mark = "," if proof[","] else "."
    other = ".,".replace(mark, "")
    grouped = any(other in cell and _FORMS[mark].fullmatch(cell) for cell in clear)
    doubtful = [] if grouped else [cell for cell in either if other in cell]
    if either and not proof[mark]:
        # Points are decimal, unless the file looks continental or 980 stands beside 1.200.
        mixed = any(
            any(map(_EITHER.fullmatch, cells)) and any(len(c) == 3 and c.isdigit() for c in cells)
            for cells in texts
        )
        doubtful = doubtful or either * (mixed or delimiter == ";")
    if doubtful:
        _doubt(columns, doubtful[0], "which may have decimals or thousands", mend)
    return mark


def _convert(column: Column, bare: list[str | float], mark: str) -> Floats:
    """Return the numbers of a column, whose forms are `bare` and have been checked."""
    simple = [
        not isinstance(form, str) or bool(_SIMPLE[mark].fullmatch(form))
        for form in column.forms.values
    ]
    numbers = column.floats(simple)
    odd = [not (done or form in BLANKS) for done, form in zip(simple, bare, strict=True)]
    if any(odd):
        rest = column.at(rows := np.array(odd)[column.forms.codes])
        texts = (_bare(str(value)).translate(_PLAIN[mark]) for value in rest.values)
        numbers[rows] = np.array([*map(float, texts)])[rest.codes]
    return numbers


def read_numbers(
    columns: Mapping[str, Column],
    decimal: str | None,
    delimiter: str,
    notes: list[str],
    mend: str = "Say which mark is the decimal one, with --decimal . or --decimal ,",
) -> dict[str, Numbers]:
    """Read the columns of one table, which share their decimal mark.

    `mend` ends the refusal of a number whose mark is in doubt.
    """
    bare = [
        [_bare(form) if isinstance(form, str) else form for form in column.forms.values]
        for column in columns.values()
    ]
    texts = [[value for value in values if isinstance(value, str)] for values in bare]
    mark = decimal or _decimal_mark(columns, texts, delimiter, mend)
    is_number, read = _FORMS[mark].fullmatch, {}
    for (role, column), values in zip(columns.items(), bare, strict=True):
        forms = column.forms
        forms.refuse(
            [isinstance(v, str) and v not in BLANKS and not is_number(v) for v in values],
            "{}, which is not a number. Correct it, or delete the row if it is not data.",
        )
        marked = [isinstance(v, str) and (v[-1:] == "+" or v[:1] == ">") for v in forms.values]
        if role != "time":
            forms.refuse(marked, "{}. Only a time can be marked as that of a survivor.")
        rows = np.array(marked)[forms.codes] if any(marked) else np.zeros(column.rows, bool)
        read[role] = Numbers(_convert(column, values, mark), rows)
    notes += ["decimal commas"] * (mark == ",")
    return read
