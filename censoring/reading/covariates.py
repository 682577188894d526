"""The columns that have no role, as numbers where they are numbers and as names otherwise."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from censoring.arrays import frozen
from censoring.errors import InputError
from censoring.reading.files.workbooks import UNCOMPUTED
from censoring.reading.numerals import BLANKS, Column, read_numbers
from censoring.samples.covariates import Covariate, Covariates

_MISSING = BLANKS - {"none"}  # Among names, "none" is a treatment like any other.


def _covariate(column: Column, cells: object, decimal: str | None, delimiter: str) -> Covariate:
    if isinstance(cells, pd.Series) and (cells.dtype == "category" or cells.dtype.kind in "fiub"):
        return Covariate.of(column.header, cells)
    lost = [str(v).endswith(UNCOMPUTED) or str(v).casefold() in _MISSING for v in column.values]
    values = ["" if gone else value for value, gone in zip(column.values, lost, strict=True)]
    try:
        if "none" not in column.words:
            read = read_numbers({"": column._replace(values=values)}, decimal, delimiter, [])
            return Covariate(frozen(read[""].values))
    except InputError:
        pass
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
