"""Values of the covariates at which a law is reported: those given, or those tested."""

import itertools
import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from censoring.arrays import Floats, Ints
from censoring.errors import InputError, unknown_name
from censoring.formulas.design import Design
from censoring.formulas.parser import Variable
from censoring.formulas.variables import as_float, transformed, why_not
from censoring.samples.columns import as_label
from censoring.words import listing

type Conditions = Mapping[str, Any] | list[Mapping[str, Any]] | None
"""Lists of values to cross, or the rows of a table."""

type Given = Conditions | pd.DataFrame | str | os.PathLike[str]

MOST_TESTED = 12
_MOST_GIVEN, _MOST_ROWS = 1000, 10_000


@dataclass(frozen=True, eq=False)
class Condition:
    """The value of each covariate as text, with the design's columns and batches that they give."""

    label: str
    values: Mapping[str, str]
    x: Floats
    members: Ints
    variables: Mapping[Variable, float] = field(default_factory=dict)


type Place = int | Condition | None
"""Where a law holds: in a group, at a condition, or everywhere. With covariates, the number of the
one group and None both stand for their centre, in a new batch."""


def _text(value: object) -> str:
    number = None if isinstance(value, str) else as_float(value)
    return as_label(value) if number is None else f"{number:.15g}"


def _level(what: str, text: str, levels: tuple[str, ...]) -> int:
    number = as_float(text)
    for spelt in (text, text if number is None else f"{number:.15g}"):
        if spelt in levels:
            return levels.index(spelt)
    raise unknown_name(f"level of {what}:", text, levels)


def _value(design: Design, variable: Variable, text: str) -> float:
    if (levels := design.variables[variable].levels) is not None:
        return _level(variable.column, text, levels)
    if (number := as_float(text)) is None:
        raise InputError(f"The given {variable.column} must be a number, not {text!r}.")
    if not math.isfinite(value := float(transformed(variable, np.array(number)))):
        raise InputError(f"The given {why_not(variable, number)}")
    return value


def condition_at(design: Design, values: Mapping[str, str]) -> Condition:
    """Return the condition of these values. A batch that they leave out is a new one."""
    values = {**values, **{b.column: values.get(b.column, b.levels[-1]) for b in design.batches}}
    entered = {v: _value(design, v, values[v.column]) for v in design.variables}
    members = [_level(b.column, values[b.column], b.levels) for b in design.batches]
    label = ", ".join(f"{name}={text}" for name, text in values.items())
    x = np.array([column.of(entered) for column in design.columns], dtype=float)
    return Condition(label, values, x, np.array(members, dtype=int), entered)


def needed(design: Design) -> list[str]:
    """Return the columns that a condition must give."""
    return list(dict.fromkeys(variable.column for variable in design.variables))


def _rows_in_file(path: str | os.PathLike[str]) -> list[Mapping[str, Any]]:
    from censoring.reading.covariates import read_conditions

    return read_conditions(path)


def as_given(given: Given) -> Conditions:
    """Return a table, or its file, as a list of rows. A mapping stays as it is."""
    if isinstance(given, pd.Series):
        return {str(name): value for name, value in given.items()}
    if isinstance(given, str | os.PathLike):
        given = _rows_in_file(given)
    elif isinstance(given, pd.DataFrame):
        if not given.columns.is_unique:
            raise InputError("The given table has two columns of one name. Drop one.")
        given = list(given.rename(columns=lambda name: str(name).strip()).to_dict("records"))  # type: ignore[arg-type]
    elif not isinstance(given, list) or not given:
        return given
    if not 0 < len(given) <= _MOST_ROWS:
        raise InputError(f"The given table needs from 1 to {_MOST_ROWS:,} rows, one a condition.")
    return given


def _of_rows(design: Design, rows: list[Mapping[str, Any]]) -> list[Condition]:
    """Return a condition for each row. Columns that no formula has are passed over."""
    conditions = []
    for number, row in enumerate(rows, 1):
        if lacking := [name for name in needed(design) if name not in row]:
            raise InputError(
                f"The given table has no column {listing(lacking)}. Its columns are"
                f" {listing(list(map(str, row)))}."
            )
        known = (name for name in design.sources if name in row and pd.isna(row[name]) is not True)
        values = {name: _text(row[name]) for name in known}
        try:
            if lacking := [name for name in needed(design) if name not in values]:
                raise InputError(f"{listing(lacking)} is empty. Fill it in, or drop the row.")
            conditions.append(condition_at(design, values))
        except InputError as error:
            raise InputError(f"In row {number:,} of the given table: {error}") from None
    return conditions


def given_conditions(design: Design, given: object) -> list[Condition]:
    """Return the conditions of a table's rows, or of every combination of the values given."""
    if isinstance(given, list) and all(isinstance(row, Mapping) for row in given):
        return _of_rows(design, given)
    if not isinstance(given, Mapping):
        raise InputError(
            "given must map covariates to values, as in {'celsius': 130}, or be a table of them."
        )
    for name in given.keys() - design.sources.keys():
        raise unknown_name("covariate of the formulas:", name, design.sources)
    if lacking := [name for name in needed(design) if name not in given]:
        raise InputError(f"The condition lacks {listing(lacking)}. Give a value of each covariate.")
    lists = [
        dict.fromkeys(map(_text, np.array(listed, dtype=object).flat)) for listed in given.values()
    ]
    if not 0 < math.prod(map(len, lists)) <= _MOST_GIVEN:
        raise InputError(f"Give values that make from 1 to {_MOST_GIVEN:,} conditions.")
    grid = itertools.product(*lists)
    return [condition_at(design, dict(zip(given, texts, strict=True))) for texts in grid]


def values_in(design: Design, row: int, step: int | None = 0) -> dict[str, str]:
    """Return the covariates of a row in one step or, for None, those that have no steps."""
    sources = (design.sources[name] for name in needed(design))
    return {
        name: column.text((step or 0) if stepped else row)
        for name, column, stepped in sources
        if not stepped or step is not None
    }


def distinct_rows(columns: list[Any], size: int) -> tuple[Ints, Ints]:
    """Return the first of each distinct row of the columns, in their order, and each row's."""
    codes = np.zeros(size, dtype=np.int64)
    for column in columns:
        ranks = np.unique(column, return_inverse=True)[1]
        codes = np.unique(codes * (ranks.max(initial=0) + 1) + ranks, return_inverse=True)[1]
    return np.unique(codes, return_index=True)[1], codes


def tested_conditions(design: Design) -> list[Condition] | None:
    """Return the conditions under which units were on test, if they are few."""
    rows, steps = np.nonzero(design.units)
    sources = (design.sources[name] for name in needed(design))
    columns = [column.values[steps if stepped else rows] for _, column, stepped in sources]
    if any(len(np.unique(column[:1000])) > MOST_TESTED for column in columns):
        return None
    if len(first := distinct_rows(columns, len(rows))[0]) > MOST_TESTED:
        return None
    return [condition_at(design, values_in(design, rows[i], steps[i])) for i in first]


def _beyond(design: Design, conditions: list[Condition]) -> Iterator[tuple[Condition, str]]:
    """Yield the conditions that have a number outside its tested range, with that range."""
    for name in dict.fromkeys(v.column for v, c in design.variables.items() if c.levels is None):
        _, column, stepped = design.sources[name]
        tested = np.unique(column.values[design.units.any(axis=0 if stepped else 1)])
        if column.levels is not None:
            tested = np.sort([float(column.levels[int(code)]) for code in tested])
        for condition in conditions:
            if not tested[0] <= float(condition.values[name]) <= tested[-1]:
                yield condition, f"{name} from {tested[0]:g} to {tested[-1]:g}"


def _remote(design: Design, conditions: list[Condition]) -> list[Condition]:
    """Return those further from the tested conditions' middle than any of them is."""
    x = design.stacked(np.ones(len(design.columns), dtype=bool))[:, design.units.T.ravel() > 0]
    middle, reach = x.mean(axis=1, keepdims=True), np.ptp(x, axis=1, keepdims=True).clip(1e-300)
    x, given = ((rows - middle) / reach for rows in (x, np.transpose([c.x for c in conditions])))
    inverse = np.linalg.pinv(x @ x.T, 1e-12, hermitian=True)
    tested, distances = ((inverse @ rows * rows).sum(axis=0) for rows in (x, given))
    return [c for c, far in zip(conditions, distances, strict=True) if far > 1.01 * tested.max()]


def extrapolation(design: Design, conditions: list[Condition]) -> list[str]:
    """Return a warning of the conditions that lie outside the tested ones."""
    beyond, notes = list(_beyond(design, conditions)), []
    rests = "The figures there rest on the formula, which the data cannot check so far out."
    if labels := list(dict.fromkeys(condition.label for condition, _ in beyond)):
        ranges = listing(list(dict.fromkeys(text for _, text in beyond)))
        notes.append(
            f"{listing(labels, 5)} {'lie' if labels[1:] else 'lies'} outside the tested range,"
            f" {ranges}. {rests}"
        )
    others = [condition for condition in conditions if condition.label not in labels]
    if others and len(needed(design)) > 1 and (remote := _remote(design, others)):
        notes.append(
            f"{listing([c.label for c in remote], 5)} {'lie' if remote[1:] else 'lies'} outside the"
            f" tested combinations, though each value is within its range. {rests}"
        )
    return notes
