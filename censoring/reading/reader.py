"""From a file, a stream or a DataFrame to a sample."""

import os
import re
import shlex
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from censoring.errors import InputError, unknown_name, warn
from censoring.reading.causes import with_causes
from censoring.reading.conventions import name_by_convention
from censoring.reading.covariates import read_covariates
from censoring.reading.dates import ORDERS, are_dates, days_between
from censoring.reading.files.columns import Column, as_labels, columns_of
from censoring.reading.files.formats import Form, table_in
from censoring.reading.files.frames import of_frame
from censoring.reading.files.sales import sold_column
from censoring.reading.files.sources import bundled_files, bundled_label, content_of
from censoring.reading.files.tables import Table
from censoring.reading.files.workbooks import UNCOMPUTED
from censoring.reading.headers import NAMEABLE, STATUSES, Named, role_of, same
from censoring.reading.labels import time_label
from censoring.reading.layouts import to_sample
from censoring.reading.numerals import BLANKS, read_numbers
from censoring.reading.returns import READINGS, of_returns
from censoring.reading.roles import find_roles
from censoring.reading.spells import doubt_repeated_ids, name_spells
from censoring.reading.statuses import Codes
from censoring.reading.summary_rows import doubt_summary_rows
from censoring.samples.calendar import Calendar
from censoring.samples.columns import RowError
from censoring.samples.sample import Sample
from censoring.samples.spells import SpellError
from censoring.schemes.implied import first_failure_test
from censoring.words import nearly_alike

_COUNTS = ("count", "failures", "removed", "inspected")


def _refuse_alike(what: str, column: Column, mend: str) -> None:
    if said := nearly_alike(what, (value for value in column.values if isinstance(value, str))):
        raise InputError(f"{said} Spell them the same, or {mend}.")


def _refuse_spaced_lists(column: Column) -> None:
    spaced = np.array([" " in str(value) and "," not in str(value) for value in column.values])
    if spaced[column.codes][: max(column.rows - 1, 1)].all():
        column.refuse(
            [
                bool(flag) and str(value)[:1].isdigit()
                for flag, value in zip(spaced, column.values, strict=True)
            ],
            "{}, which may be one number or several. For a list of times, give --column time=all."
            " For a space between thousands, give --decimal .",
        )


def _open_to_roles(
    columns: list[Column], named: Named, covariates: Collection[str]
) -> list[Column]:
    """Return the columns, with an empty one in the place of each that is a covariate alone."""
    return [
        Column(f"column {place}", [""], np.zeros(column.rows, int))
        if column.header in covariates
        and role_of(column.header)[0] != "group"
        and not any(
            name and (same(column.header, f"{name}") or name == str(place))
            for name in named.values()
        )
        else column
        for place, column in enumerate(columns, 1)
    ]


def _for_a_shell(message: str, headers: Sequence[str]) -> str:
    """Put quotation marks round each advised flag whose header a shell would cut or expand."""
    for header in sorted({h for h in headers if h and shlex.quote(h) != h}, key=len, reverse=True):
        pattern = rf"(?<=--column )\w+={re.escape(header)}"
        message = re.sub(pattern, lambda found: shlex.quote(found[0]), message)
    return message


def _sample(
    table: Table,
    named: Named,
    covariates: Collection[str],
    codes: Codes,
    decimal: str | None,
    date_order: str | None,
    notes: list[str],
) -> Sample:
    headers = [header or f"column {i + 1}" for i, header in enumerate(table.headers)]
    columns = columns_of(headers, table.columns)
    asked, named = named, name_spells(columns, name_by_convention(columns, named))
    roles = find_roles(_open_to_roles(columns, named, covariates), named, notes, told=bool(codes))
    cause = roles.pop("cause", None)
    taken = [c for role, c in roles.items() if role != "group" or same(c.header, "group")]
    ids = roles.pop("unit", None)
    taken = [column for column in taken if column is not ids]  # It stays a covariate too.
    for role, column in roles.items():
        column.forms.refuse(
            [str(value).endswith(UNCOMPUTED) for value in column.forms.values],
            "{}, a formula that was never computed. Open the workbook in a spreadsheet program,"
            " recalculate it and save it.",
        )
        if role in _COUNTS and any(column is columns[i] for i in table.merged if i < len(columns)):
            raise InputError(
                f"The column {column.header} has cells merged over several rows, which may count"
                " each row or all together. Give each row its own number."
            )
    dated = "start" in roles and are_dates(roles["start"])
    skipped = {"group", "truncation", *STATUSES, *(("start", "end") if dated else ())}
    if len(columns) == 1 and decimal is None:
        _refuse_spaced_lists(columns[0].forms)
    numeric = {role: column for role, column in roles.items() if role not in skipped}
    numbers = read_numbers(numeric, decimal, table.delimiter, notes)
    values = {role: column.values for role, column in numbers.items()}
    doubt_summary_rows(columns, values)
    starts = values.get("start")
    if dated:
        values["time"], starts = days_between(roles["start"], roles["end"], date_order, notes)
    elif "start" in values:
        with np.errstate(invalid="ignore", over="ignore"):
            values["time"] = values.pop("end") - values.pop("start")
        notes.append(f"time from {roles['start'].header!r} to {roles['end'].header!r}")
    marked = numbers["time"].marked if "time" in numbers else np.zeros(columns[0].rows, bool)
    mark = decimal or ("," if "decimal commas" in notes else None)
    group = unit = None
    for column, cells in zip(columns, table.columns, strict=True):
        if column is roles.get("group"):
            if "group" not in named:
                _refuse_alike(
                    "groups", column, f"if they differ give --column group={column.header}"
                )
            group = as_labels(column, cells)
        if column is ids:
            if "unit" not in asked:
                _refuse_alike("units", column, f"if they differ give --column unit={column.header}")
            unit = read_covariates([(column, cells)], mark, table.delimiter)[column.header].column()
            if len(pd.unique(unit)) < len(
                set(column.words) - BLANKS
            ):  # As 1.1 and 1.10 are one number.
                unit = np.array(column.values, dtype=object)[column.codes]
    try:
        sample = to_sample(roles, values, marked, group, unit, codes, named, notes)
    except SpellError as error:
        if "unit" in asked or named.keys() - asked.keys() != {"unit"}:
            raise
        # Each row has its own entry, so the table is whole without its ids.
        warn(f"Each row is taken for a unit of its own. They are not spells, since in {error}")
        sample = to_sample(roles, values, marked, group, None, codes, named, [])
    if "unit" not in named:
        doubt_repeated_ids(columns, sample)
    others = [
        (column, cells)
        for column, cells in zip(columns, table.columns, strict=True)
        if not column.is_void and not any(column is used for used in taken)
    ]
    if cause or "cause" not in named:
        sample = with_causes(sample, roles, cause)
    others = [pair for pair in others if pair[0] is not cause or not sample.causes]
    kept = read_covariates(others, mark, table.delimiter)
    timed = [
        roles[role].header for role in ("time", "lower", "upper", "start", "end") if role in roles
    ]
    label = "Time (days)" if dated else time_label(timed)
    calendar = None if starts is None else Calendar(starts)
    return sample.amended(notes=tuple(notes), time_label=label, calendar=calendar).with_table(kept)


def read(
    source: str | os.PathLike[str] | IO[Any] | pd.DataFrame,
    *,
    columns: Mapping[str, str | int | None] | None = None,
    covariates: str | Iterable[str] = (),
    failed: object = None,
    codes: Mapping[Any, str] | None = None,
    set_size: int | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    returns_at: str | None = None,
) -> Sample:
    """Read a sample from delimited text, a workbook, a Parquet, Stata or SPSS file, or a DataFrame.

    The headers choose the layout, and the field's usual names for them are understood:

    - `time`, and optionally `status` (1 failed, 0 withdrawn alive), `count` and `group`;
    - `time` and `removed`, with one row for each failure, and optionally `group`;
    - `time`, `group` and one `removed_<group>` for each group, for a joint test;
    - `lower` and `upper`, and optionally `count` and `group`. An empty `lower` means
      "failed before", and an empty `upper` "still alive";
    - `time`, or `lower` and `upper`, with the `failures` and the units `removed` in each row;
    - `time`, `inspected` and `failed`, for units that were each inspected once;
    - `id`, `start`, `stop` and `status`, for units in several rows;
    - a period of sale, the units `shipped` in it, and a column for each period of returns.

    The first and the fourth may have `entry` and `truncated_at`, for left and right truncation.
    A `status` may also say exact, left, right or interval, or name causes beside a word for
    survivors. Any layout may have a `cause` column, which may also hold that word.
    Other columns are kept as the sample's
    `covariates`.

    What is ambiguous is refused. The message names a flag, such as ``--date-order``, and the
    argument of that name settles it here.

    Parameters
    ----------
    source : path, open file or DataFrame
        "-" is standard input. A bundled data set's name works if no file has that name.
    columns : mapping, optional
        For any of the roles time, status, censored, count, group, removed, entry, lower, upper,
        start, end, failures, inspected, at_risk, cause, truncated_at and unit: the column's header,
        its number from 1, or None if there is no such column.
    covariates : str or list of str, optional
        Headers that must not be taken for a role. All columns without one become covariates.
    failed : value or list of values, optional
        The codes in the status column that mean a failure. All others mean withdrawn alive.
    codes : mapping, optional
        What each code in the status column means: "exact", "right" (withdrawn alive), "left" or
        "interval".
    set_size : int, optional
        The units in each set of a first-failure test, whose `removed` column counts sets.
    decimal : {".", ","}, optional
        The decimal mark.
    date_order : {"dmy", "mdy", "ymd"}, optional
        The order of the parts of a date.
    sheet : str or int, optional
        A workbook's sheet, by name or by number from 1.
    encoding : str, optional
        The text's encoding, such as "cp1250".
    returns_at : {"within", "end"}, optional
        In a table of returns, whether each came at some age within its period, which is the
        default, or at its end, as ReliaSoft has it.

    Returns
    -------
    Sample
        Print it to see what was understood.

    Raises
    ------
    InputError
        If the table is malformed or ambiguous. The message names the row.
    """
    if not isinstance(columns, Mapping | None):
        raise InputError("columns must map roles to headers, as in {'time': 'Hours'}.")
    named = {
        role: None if name in (None, "") else str(name) for role, name in (columns or {}).items()
    }
    for what, given, known in (
        ("role", named, NAMEABLE),
        ("decimal mark", [decimal or "."], (".", ",")),
        ("date order", [date_order or "ymd"], ORDERS),
        ("reading of returns", [returns_at or "within"], READINGS),
    ):
        for name in set(given) - set(known):
            raise unknown_name(what, name, known)
    if named.get("cause") and named.get("status") == named["cause"]:
        del named["status"]  # A column of causes tells the survivors anyway.
    listed = failed if isinstance(failed, Iterable) and not isinstance(failed, str) else [failed]
    told = Codes.of([code for code in listed if code is not None], codes or {})
    notes: list[str] = []
    kept = [covariates] if isinstance(covariates, str) else list(covariates)

    def sample_of(table: Table) -> Sample:
        if (sold := sold_column(table.headers, named)) is not None and not (told or set_size):
            return of_returns(table, sold, returns_at or "within", kept, decimal, notes)
        if returns_at:
            raise InputError(
                "--returns-at is for a table of returns, with a header such as"
                " Month,Shipped,Jul,Aug,Sep. Drop it, or name the columns so."
            )
        try:
            sample = _sample(table, named, kept, told, decimal, date_order, notes)
        except RowError:
            raise
        except InputError as error:
            raise InputError(_for_a_shell(str(error), table.headers)) from None
        return sample if set_size is None else first_failure_test(sample, set_size)

    if isinstance(source, pd.DataFrame):
        return sample_of(of_frame(source, named))

    file: Path | IO[Any]
    if isinstance(source, str | os.PathLike):
        file = Path(source)
        if not file.suffix and not file.is_file():
            file = bundled_files().get(str(file), file)
    elif hasattr(source, "read"):
        file = source
    else:
        raise InputError(f"Expected a path or a DataFrame, not {type(source).__name__}.")
    try:
        suffix = file.suffix if isinstance(file, Path) else ""
        table = table_in(content_of(file), suffix, Form(sheet, encoding, decimal), named, notes)
        try:
            sample = sample_of(table)
            return sample.amended(time_label=bundled_label(file) or sample.time_label)
        except RowError as error:
            line = f" (line {table.lines[error.row - 1]})" if len(table.lines) else ""
            raise InputError(f"Row {error.row}{line}: {error.problem}") from None
    except InputError as error:
        label = file if isinstance(file, Path) else getattr(file, "name", "The stream")
        raise InputError(f"{'Standard input' if str(label) == '-' else label}: {error}") from None
