"""From a table to a sample."""

import os
from pathlib import Path

import numpy as np
import pandas as pd

from censoring import datasets
from censoring.arrays import Floats
from censoring.columns import RowError, refuse_rows
from censoring.errors import InputError, warn
from censoring.files.tables import read_table
from censoring.sample import Sample

_KNOWN = ("time", "status", "count", "group", "entry", "lower", "upper", "removed")
_BY_GROUP = "removed_"
_LAYOUTS = "time[,status,count,group,entry], time,removed, or lower,upper[,count,group,entry]"


def _numbers(name: str, column: "pd.Series[float]") -> Floats:
    if column.dtype.kind in "mM":
        raise InputError(f"The column {name} holds dates or durations. Convert it to numbers.")
    if column.dtype.kind in "biuf":
        return np.asarray(column.to_numpy(dtype=float, na_value=np.nan), dtype=np.float64)
    cells = column.astype(object).where(column.notna(), "").astype(str).str.strip()
    blank = cells.isin(["", "NA", "NaN", "nan"]).to_numpy()
    refuse_rows(
        pd.to_numeric(cells, errors="coerce").isna().to_numpy() & ~blank,
        lambda i: f"{name} is {cells.iloc[i][:40]!r}, which is not a number. Correct it.",
    )
    return np.array(cells.mask(blank, "nan").tolist(), dtype=np.float64)


def _roles(frame: pd.DataFrame) -> tuple[dict[str, "pd.Series[float]"], list[str]]:
    """Return the columns that have a role, and the headers of the others."""
    found, others = {}, []
    for position, header in enumerate(str(header).strip() for header in frame.columns):
        role = header.lower()
        if role.startswith(_BY_GROUP):
            role = _BY_GROUP + header[len(_BY_GROUP) :]
        elif role not in _KNOWN:
            others.append(header)
            continue
        if role in found:
            raise InputError(f"Two columns are named {header!r}. Rename or delete one.")
        found[role] = frame.iloc[:, position]
    return found, others


def _to_sample(frame: pd.DataFrame) -> Sample:
    found, others = _roles(frame)
    if "time" not in found and not {"lower", "upper"} <= set(found):
        raise InputError(
            f"No column is named time among {list(map(str, frame.columns))[:12]}."
            f" The first line must name the columns: {_LAYOUTS}."
        )
    group = found.pop("group", None)
    values = {role: _numbers(role, column) for role, column in found.items()}
    by_group = {r.removeprefix(_BY_GROUP): values[r] for r in values if r.startswith(_BY_GROUP)}
    if "lower" in values or "upper" in values:
        layout = {"lower", "upper", "count", "entry"}
    elif "removed" in values or by_group:
        layout = (
            {"time", "removed"}
            if "removed" in values
            else {"time", *(_BY_GROUP + g for g in by_group)}
        )
    else:
        layout = {"time", "status", "count", "entry"}
    if set(values) - layout:
        raise InputError(f"The columns {', '.join(values)} mix layouts. Keep to one: {_LAYOUTS}.")
    if others and set(values) <= {"time", "count", "entry"}:
        raise InputError(
            f"There is no status column, and the column {others[0]!r} is not understood. If it"
            " tells failures from survivors, name it status, with 1 for failed and 0 for withdrawn"
            " alive. If every unit failed, add a status of 1 or delete the column."
        )
    if others:
        warn(f"These columns are not used: {', '.join(map(repr, others))}.")
    if "lower" in values:
        return Sample.from_intervals(**values, group=group)
    if "removed" in values or by_group:
        return Sample.from_removals(values["time"], by_group or values["removed"], group=group)
    return Sample(**values, group=group)


def read(source: str | os.PathLike[str] | pd.DataFrame) -> Sample:
    """Read a sample from a CSV file or a DataFrame.

    The headers choose the layout:

    - `time`, and optionally `status` (1 failed, 0 withdrawn alive), `count`, `group` and `entry`;
    - `time` and `removed`, with one row for each failure, and optionally `group`;
    - `time`, `group` and one `removed_<group>` for each group, for a joint test;
    - `lower` and `upper`, and optionally `count`, `group` and `entry`. An empty `lower` means
      "failed before", and an empty `upper` "still alive".

    Parameters
    ----------
    source : path or DataFrame
        The table. A bundled data set's name, without ".csv", also works if no file has that name.

    Returns
    -------
    Sample

    Raises
    ------
    InputError
        If the table is malformed. The message names the row.
    """
    if isinstance(source, pd.DataFrame):
        return _to_sample(source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Expected a path or a DataFrame, not {type(source).__name__}.")
    path = Path(source)
    if str(path) in datasets.ORIGINS and not path.is_file():
        path = datasets.path(str(path))
    try:
        table = read_table(path)
        try:
            return _to_sample(table)
        except RowError as error:
            line = table.index[error.row - 1]
            raise InputError(f"Row {error.row} (line {line}): {error.problem}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
