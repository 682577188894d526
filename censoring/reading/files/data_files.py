"""From the files of Parquet, Stata and SPSS to a DataFrame. Each one's size is checked first."""

import io
import re
import warnings
from collections.abc import Mapping

import numpy as np
import pandas as pd

from censoring.reading.files.tables import (
    MOST_CELLS,
    MOST_ROWS,
    MOST_UNPACKED,
    require_room,
    require_room_unpacked,
)
from censoring.reading.headers import STATUSES, role_of
from censoring.reading.measures import measure_in
from censoring.reading.statuses import explains_codes


def _as_typed(frame: pd.DataFrame) -> pd.DataFrame:
    """Give numbers in single precision the digits that were typed, so that 0.1 stays 0.1."""
    for place in np.flatnonzero(frame.dtypes == np.float32).tolist():
        frame.isetitem(place, frame.iloc[:, place].to_numpy().astype(str).astype(np.float64))
    return frame


def _with_labels(frame: pd.DataFrame, labels: Mapping[str, str | None]) -> pd.DataFrame:
    """Add to a column's name what its label says of its codes, or of its unit of measure."""
    names = {}
    for name, label in labels.items():
        text, role = re.sub(r"\b([0-9]) (if|for) ", r"\1 = ", label or ""), role_of(name)[0]
        if role in STATUSES and explains_codes(text):
            names[name] = f"{name} ({re.sub(r'[][(){}]', ' ', text).strip()})"
        elif (unit := measure_in(text)) and role_of(f"{name} ({unit})")[0] != role:
            names[name] = f"{name} ({unit})"
    return frame.rename(columns=names)


def of_parquet(content: bytes) -> pd.DataFrame:
    """Return the table, with the index and the categories that pandas may have saved."""
    import pyarrow as pa
    from pyarrow import parquet

    first = parquet.ParquetFile(io.BytesIO(content))
    groups = [first.metadata.row_group(k) for k in range(first.metadata.num_row_groups)]
    chunks = [group.column(k) for group in groups for k in range(group.num_columns)]
    require_room(first.metadata.num_rows, first.metadata.num_columns)
    require_room(1, sum(chunk.num_values for chunk in chunks))
    require_room_unpacked(sum(chunk.total_uncompressed_size for chunk in chunks))
    # A long text that many rows share is stored once, and must stay so.
    kinds = pa.string(), pa.large_string(), pa.binary(), pa.large_binary()
    texts = [field.name for field in first.schema_arrow if field.type in kinds]
    file = parquet.ParquetFile(io.BytesIO(content), read_dictionary=texts)
    frame = file.read(use_threads=False).to_pandas()
    return _as_typed(frame.astype({name: object for name in texts if name in frame.columns}))


def of_stata(content: bytes) -> pd.DataFrame:
    """Return the table, with each value's label in its place."""
    from pandas.errors import CategoricalConversionWarning

    with warnings.catch_warnings(), pd.read_stata(io.BytesIO(content), iterator=True) as reader:
        warnings.simplefilter("ignore", CategoricalConversionWarning)  # It is about later chunks.
        width = len(labels := reader.variable_labels())
        most = min(2 * MOST_ROWS, MOST_CELLS // max(width, 1)) + 1
        frame = reader.read(most)  # type: ignore[attr-defined]
    require_room(*frame.shape)
    return _with_labels(_as_typed(frame), labels)


def of_spss(content: bytes) -> pd.DataFrame:
    """Return the table, with each value's label in its place."""
    import pyreadstat

    about = pyreadstat.read_sav(io.BytesIO(content), metadataonly=True)[1]
    rows = max(about.number_rows or 0, 0)  # A file need not say.
    width, row_size = len(about.column_names), sum(about.variable_storage_width.values())
    require_room(rows, width)
    require_room_unpacked(rows * row_size)
    most = min(2 * MOST_ROWS, MOST_CELLS // width, MOST_UNPACKED // row_size) + 1
    frame: pd.DataFrame = pyreadstat.read_sav(
        io.BytesIO(content), apply_value_formats=True, row_limit=rows or most
    )[0]
    require_room(*frame.shape)
    require_room_unpacked(len(frame) * row_size)
    return _with_labels(frame, about.column_names_to_labels)
