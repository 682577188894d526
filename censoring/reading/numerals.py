"""From cells to numbers, whichever way a country writes them."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from censoring.arrays import Flags, Floats, Ints
from censoring.errors import InputError
from censoring.samples.columns import refuse_rows
from censoring.words import folded

BLANKS = {"", "na", "nan", "n/a", "null", "none", "-", "–", "—", ".", "*"}

_GAPS = " \u00a0\u202f\u2009'\u2019"
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:(?:[0-9]+|(?!.*e)[1-9][0-9]{{0,2}}([{other}{_GAPS}])[0-9]{{3}}(?:\1[0-9]{{3}})*)"
        rf"(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:e[-+]?[0-9]+)?|[-+]?(?:inf|infinity|∞)"
    )
    for mark, other in (".,", ",.")
}
_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_SURVIVOR = re.compile(r"(?:> ?(.*)|(.*[0-9]) ?\+)")
_PLAIN = {
    mark: str.maketrans(dict.fromkeys(other + _GAPS, "") | {mark: ".", "∞": "inf"})
    for mark, other in (".,", ",.")
}


class Column(NamedTuple):
    """A column as its distinct `values`, with "" for an empty cell, and the rows' `codes`."""

    header: str
    values: list[str | float]
    codes: Ints

    @classmethod
    def of(cls, header: str, cells: object) -> "Column":
        """Make the column. A truth value becomes a word, and a date ISO text."""
        series = cells if isinstance(cells, pd.Series) else pd.Series(cells, dtype=object)
        try:
            index, distinct = pd.factorize(series, use_na_sentinel=False)
        except TypeError:
            raise InputError(f"The column {header} must hold one value in each cell.") from None
        numeric = (int, float, np.integer, np.floating)
        values = [
            value.strip() if isinstance(value, str)
            else "" if pd.isna(value) is True
            else float(value) if isinstance(value, numeric) and not isinstance(value, bool)
            else str(value)
            for value in distinct.tolist()
        ]  # fmt: skip
        return cls(header, values, index)

    @property
    def words(self) -> list[str]:
        """The values as lower-case text, with 1.0 and "1,0" as "1"."""
        texts = (folded(str(value)) for value in self.values)
        return [re.sub(r"(?<=[0-9])[.,]0{1,2}$", "", text) for text in texts]

    @property
    def is_whole(self) -> bool:
        """Whether every value is a whole number from 0 up."""
        words = (word.removesuffix(".") for word in self.words)
        return all(word.isascii() and word.isdigit() and len(word) < 17 for word in words)

    @property
    def is_void(self) -> bool:
        """Whether it has neither a header nor values."""
        return self.header.startswith("column ") and self.values == [""]

    def refuse(self, bad: list[bool], problem: str) -> None:
        """Refuse the first row whose value is `bad`. `problem` has a {} for that value."""
        refuse_rows(
            np.array(bad, dtype=bool)[self.codes],
            lambda i: (
                f"{self.header} is "
                + problem.replace("{}", repr(self.values[self.codes[i]])[:42], 1)
            ),
        )


class Numbers(NamedTuple):
    """A column of numbers, with NaN for empty, and which of them were marked as survivors."""

    values: Floats
    marked: Flags


def _bare(value: str) -> str:
    text = value.lower().replace("−", "-")
    survivor = _SURVIVOR.fullmatch(text) if "+" in text or ">" in text else None
    return (survivor[1] or survivor[2] or "") if survivor else text


def _doubt(columns: Mapping[str, Column], cell: str, why: str) -> None:
    for column in columns.values():
        column.refuse(
            [isinstance(v, str) and _bare(v) == cell for v in column.values],
            f"{{}}, {why}. Say which mark is the decimal one, with --decimal . or --decimal ,",
        )


def _decimal_mark(columns: Mapping[str, Column], texts: list[list[str]], delimiter: str) -> str:
    """Return the decimal mark that the cells prove, or refuse a cell that they leave open."""
    marked = [cell for cells in texts for cell in cells if "," in cell or "." in cell]
    either = [cell for cell in marked if _EITHER.fullmatch(cell)]
    clear = [cell for cell in marked if not _EITHER.fullmatch(cell)]
    proof = {m: next((c for c in clear if form.fullmatch(c)), "") for m, form in _FORMS.items()}
    if proof["."] and proof[","]:
        _doubt(columns, proof[","], f"but another cell is {proof['.']!r}. Use one mark throughout")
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
        _doubt(columns, doubtful[0], "which may have decimals or thousands")
    return mark


def read_numbers(
    columns: Mapping[str, Column], decimal: str | None, delimiter: str, notes: list[str]
) -> dict[str, Numbers]:
    """Read the columns of one table, which share their decimal mark."""
    bare = [[_bare(v) if isinstance(v, str) else v for v in c.values] for c in columns.values()]
    texts = [[value for value in values if isinstance(value, str)] for values in bare]
    mark = decimal or _decimal_mark(columns, texts, delimiter)
    form, plain, read = _FORMS[mark].fullmatch, _PLAIN[mark], {}
    for (role, column), values in zip(columns.items(), bare, strict=True):
        column.refuse(
            [isinstance(v, str) and v not in BLANKS and not form(v) for v in values],
            "{}, which is not a number. Correct it, or delete the row if it is not data.",
        )
        numbers = [
            v if not isinstance(v, str) else np.nan if v in BLANKS else float(v.translate(plain))
            for v in values
        ]
        marked = [isinstance(v, str) and (v[-1:] == "+" or v[:1] == ">") for v in column.values]
        if role != "time":
            column.refuse(marked, "{}. Only a time can be marked as that of a survivor.")
        read[role] = Numbers(np.array(numbers)[column.codes], np.array(marked)[column.codes])
    notes += ["decimal commas"] * (mark == ",")
    return read
