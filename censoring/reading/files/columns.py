"""A table's column, as the rules of reading look at it.

A rule looks at each distinct value once. A long column of measurements has as many values as rows,
but only a few *forms*, so the rules that see no difference between 12.5 and 37.1 look at those.
"""

import re
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from censoring.arrays import Flags, Floats, Ints
from censoring.errors import InputError
from censoring.samples.columns import in_natural_order, refuse_rows
from censoring.words import folded

_AROUND_NUMBERS = "+> "  # What marks a survivor's time.
_FIRST_ROWS = 1000
_NO_DECIMALS = re.compile(r"(?<=[0-9])[.,]0{1,2}$")


class Column:
    """A column as its distinct `values`, with "" for an empty cell, and the rows' `codes`."""

    def __init__(self, header: str, values: list[str | float], codes: Ints) -> None:
        self.header, self.values, self.codes, self.rows = header, values, codes, len(codes)

    @staticmethod
    def of(header: str, cells: object) -> "Column":
        """Make the column. A truth value becomes a word, and a date ISO text."""
        if isinstance(cells, pa.StringArray):
            return _Texts(header, cells).settled()
        series = cells if isinstance(cells, pd.Series) else pd.Series(cells, dtype=object)
        if isinstance(series.dtype, np.dtype) and series.dtype.kind in "fiu":
            return _Numbers(header, series.to_numpy())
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
        return Column(header, values, index)

    @cached_property
    def forms(self) -> "Column":
        """The column in which the first of the cells that are written alike stands for them all."""
        return self

    @cached_property
    def distinct(self) -> int:
        """The number of values."""
        return len(self.values)

    def at(self, rows: Flags | slice) -> "Column":
        """Return these rows."""
        codes, seen = pd.factorize(self.codes[rows])
        return Column(self.header, [self.values[code] for code in seen], codes)

    def floats(self, chosen: Sequence[bool]) -> Floats:
        """Return each row's number if its form is `chosen`, or else NaN.

        A chosen form has no separator of thousands, so a comma in it is decimal.
        """
        numbers = [
            float(str(value).strip(_AROUND_NUMBERS).replace(",", ".")) if wanted else np.nan
            for value, wanted in zip(self.values, chosen, strict=True)
        ]
        return np.asarray(np.array(numbers, dtype=float)[self.codes])

    @cached_property
    def words(self) -> list[str]:
        """The values as lower-case text, with 1.0 and "1,0" as "1"."""
        texts = (folded(str(value)) for value in self.values)
        return [_NO_DECIMALS.sub("", text) if text[-1:] == "0" else text for text in texts]

    @cached_property
    def vocabulary(self) -> set[str]:
        """The words or, of a column of measurements, enough to show that it has no codes."""
        first = self.at(slice(_FIRST_ROWS))
        if first.distinct < _FIRST_ROWS / 10 or first.every(re.compile("-?[0-9]*").fullmatch):
            return set(self.words)
        return {*first.words, *self.forms.words}

    def every(self, holds: Callable[[str], object]) -> bool:
        """Tell whether something holds for every word. The first rows settle most cases at once."""
        return all(map(holds, self.at(slice(100)).words)) and all(map(holds, self.words))

    @property
    def is_whole(self) -> bool:
        """Whether every value is a whole number from 0 up."""
        return self.every(re.compile(r"[0-9]{1,16}\.?").fullmatch)

    @property
    def is_void(self) -> bool:
        """Whether it has neither a header nor values."""
        return self.header.startswith("column ") and self.forms.values == [""]

    def refuse(self, bad: list[bool], problem: str) -> None:
        """Refuse the first row whose value is `bad`. `problem` has a {} for that value."""
        if any(bad):
            refuse_rows(
                np.array(bad, dtype=bool)[self.codes],
                lambda i: (
                    f"{self.header} is "
                    + problem.replace("{}", repr(self.values[self.codes[i]])[:42], 1)
                ),
            )


def columns_of(headers: Sequence[str], cells: Sequence[Any]) -> list[Column]:
    """Return a table's columns. Arrow's are made side by side."""
    if not any(isinstance(column, pa.StringArray) for column in cells):
        return list(map(Column.of, headers, cells))
    with ThreadPoolExecutor(pa.cpu_count()) as pool:
        return list(pool.map(Column.of, headers, cells))


def as_labels(column: Column, cells: Any) -> Any:
    """Return a column's cells as a sample takes its groups."""
    if not isinstance(cells, pa.StringArray):
        return cells
    names = list(map(str, column.values))
    ordered = pd.Index(in_natural_order(names))
    places = ordered.get_indexer(pd.Index(names)).astype(np.min_scalar_type(-len(names) - 1))
    return pd.Categorical.from_codes(places[column.codes], ordered, validate=False)


def _first_rows(codes: Ints) -> Ints:
    """Return where each code first comes, given that they first come in order."""
    highest = np.maximum.accumulate(codes)
    return np.searchsorted(highest, np.arange(codes.max(initial=-1) + 1))


def _shapes(cells: Any) -> Any:
    """Return the cells with 1 for each digit, but for a 0 that starts a run of digits."""
    _, offsets, content = cells.buffers()
    starts = np.frombuffer(offsets, np.int32, len(cells) + 1, 4 * cells.offset)
    letters = np.frombuffer(content or b"", np.uint8)
    values = letters - np.uint8(ord("0"))
    digit = values < 10
    follows = np.append(False, digit)
    follows[starts] = False
    replaced = digit & (follows[:-1] | (values > 0))
    shapes = letters - (values - np.uint8(1)) * replaced
    return pa.StringArray.from_buffers(len(cells), pa.py_buffer(starts), pa.py_buffer(shapes))


class _Texts(Column):
    """Stripped text in an Arrow array. Two cells have one form if only their digits differ."""

    def __init__(self, header: str, cells: Any) -> None:
        self.header, self._cells, self.rows = header, cells, len(cells)

    def settled(self) -> Column:
        """Return it by its values if they are few, and otherwise with its forms found."""
        if (
            self.at(slice(_FIRST_ROWS)).distinct < _FIRST_ROWS / 2
            and self.distinct < 5 * _FIRST_ROWS
        ):
            return Column(self.header, self.values, self.codes)
        assert self.forms
        return self

    @cached_property
    def _encoded(self) -> Any:
        return self._cells.dictionary_encode()

    @cached_property
    def values(self) -> list[str | float]:  # type: ignore[override]
        return list(self._encoded.dictionary.to_numpy(zero_copy_only=False))

    @cached_property
    def codes(self) -> Ints:  # type: ignore[override]
        return np.asarray(self._encoded.indices.to_numpy(), dtype=np.int64)

    @cached_property
    def distinct(self) -> int:
        return len(self._encoded.dictionary)

    @cached_property
    def forms(self) -> Column:
        codes = _shapes(self._cells).dictionary_encode().indices.to_numpy()
        return Column(self.header, self._cells.take(_first_rows(codes)).to_pylist(), codes)

    def at(self, rows: Flags | slice) -> Column:
        cells = self._cells[rows] if isinstance(rows, slice) else self._cells.filter(rows)
        return _Texts(self.header, cells)

    def floats(self, chosen: Sequence[bool]) -> Floats:
        rows = None if all(chosen) else np.array(chosen)[self.forms.codes]
        cells = self._cells if rows is None else self._cells.filter(rows)
        signs = set("".join(map(str, self.forms.values)))
        if signs & set(_AROUND_NUMBERS):
            cells = pc.ascii_trim(cells, _AROUND_NUMBERS)
        if "," in signs:
            cells = pc.replace_substring(cells, ",", ".")
        halves = cells[: len(cells) // 2], cells[len(cells) // 2 :]
        with ThreadPoolExecutor(len(halves)) as pool:
            read = np.concatenate([*pool.map(lambda h: h.cast(pa.float64()).to_numpy(), halves)])
        if rows is None:
            return read
        numbers = np.full(self.rows, np.nan)
        numbers[rows] = read
        return numbers


class _Numbers(Column):
    """A DataFrame's numbers. Their forms are missing, negative, infinite and positive."""

    def __init__(self, header: str, cells: Any) -> None:
        self.header, self._cells, self.rows = header, cells, len(cells)

    @cached_property
    def _encoded(self) -> tuple[Ints, Any]:
        return pd.factorize(self._cells, use_na_sentinel=False)

    @staticmethod
    def _as_values(numbers: Any) -> list[str | float]:
        values = numbers.astype(float).astype(object)
        values[np.isnan(numbers)] = ""
        return list(values)

    @cached_property
    def values(self) -> list[str | float]:  # type: ignore[override]
        return self._as_values(self._encoded[1])

    @cached_property
    def codes(self) -> Ints:  # type: ignore[override]
        return self._encoded[0]

    @cached_property
    def distinct(self) -> int:
        return len(self._encoded[1])

    @cached_property
    def forms(self) -> Column:
        cells = self._cells
        codes, _ = pd.factorize(np.isnan(cells) + 2 * np.isinf(cells) + 4 * (cells < 0))
        return Column(self.header, self._as_values(cells[_first_rows(codes)]), codes)

    def at(self, rows: Flags | slice) -> Column:
        return _Numbers(self.header, self._cells[rows])

    def floats(self, chosen: Sequence[bool]) -> Floats:
        return np.where(np.array(chosen)[self.forms.codes], self._cells.astype(float), np.nan)
