"""The columns that have no role, as numbers where they are numbers and as names otherwise."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from censoring.arrays import frozen
from censoring.errors import InputError
from censoring.formulas.variables import as_float
from censoring.reading.files.columns import Column, columns_of
from censoring.reading.files.formats import Form, table_in
from censoring.reading.files.sources import content_of
from censoring.reading.files.workbooks import UNCOMPUTED
from censoring.reading.numerals import BLANKS, read_numbers
from censoring.samples.covariates import Covariate, Covariates

_MISSING = BLANKS - {"none"}  # Among names, "none" is a treatment like any other.


def _without_lost(column: Column) -> list[str | float]:
    return [
        "" if str(value).endswith(UNCOMPUTED) or str(value).casefold() in _MISSING else value
        for value in column.values
    ]


def _covariate(column: Column, cells: object, decimal: str | None, delimiter: str) -> Covariate:
    if isinstance(cells, pd.Series) and (cells.dtype == "category" or cells.dtype.kind in "fiub"):
        return Covariate.of(column.header, cells)
    if any(str(value).endswith(UNCOMPUTED) for value in column.forms.values):
        column = Column(column.header, _without_lost(column), column.codes)
    try:
        if "none" not in column.forms.words:
            return Covariate(frozen(read_numbers({"": column}, decimal, delimiter, [])[""].values))
    except InputError:
        pass
    values = _without_lost(column) if "" in _without_lost(column.forms) else column.values
    return Covariate.of(column.header, np.array(values, dtype=object)).at(column.codes)


def read_covariates(
    columns: Sequence[tuple[Column, object]], decimal: str | None, delimiter: str
) -> Covariates:
    """Return each column, which comes with its cells. A header that is taken gets a _ after it."""
    by_name: dict[str, Covariate] = {}
    for column, cells in columns:
        name = column.header
        while name in by_name:
            name += "_"
        by_name[name] = _covariate(column, cells, decimal, delimiter)
    return by_name


def _as_written(column: Column, covariate: Covariate, delimiter: str) -> list[str | None]:
    """Return the cells. A number keeps its spelling, since 1.10 or 007 may name a level."""
    if covariate.levels and all(as_float(level) is not None for level in covariate.levels):
        mend = "Write it without a mark for thousands, or with other than three decimals."
        try:
            read_numbers({"": column}, None, delimiter, [], mend)
        except InputError as error:
            raise InputError(f"In the given table: {error}") from None
    texts: list[str | None] = []
    for row, (value, code) in enumerate(zip(covariate.values, column.codes, strict=True)):
        cell = column.values[code]
        is_spelt = covariate.levels is None and isinstance(cell, str) and as_float(cell) == value
        texts.append(None if np.isnan(value) else str(cell) if is_spelt else covariate.text(row))
    return texts


def read_conditions(path: str | os.PathLike[str]) -> list[Mapping[str, Any]]:
    """Return the rows of a file that holds covariates alone, with None for an empty cell."""
    file = Path(path)
    try:
        table = table_in(content_of(file), file.suffix, Form(None, None, None), {}, [])
    except InputError as error:
        raise InputError(
            f"Cannot read the given conditions in {file}: {error} To give them without a file,"
            " write given={'NAME': VALUE} or --given NAME=VALUE."
        ) from None
    if twice := [name for name in table.headers if name and table.headers.count(name) > 1]:
        raise InputError(f"{file} has two columns named {twice[0]}. Drop one.")
    columns = columns_of(table.headers, table.columns)
    read = read_covariates(list(zip(columns, table.columns, strict=True)), None, table.delimiter)
    cells = {
        name: _as_written(column, covariate, table.delimiter)
        for column, (name, covariate) in zip(columns, read.items(), strict=True)
    }
    return [dict(zip(cells, row, strict=True)) for row in zip(*cells.values(), strict=True)]
