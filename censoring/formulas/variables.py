"""The values of a formula's variables: in a sample's rows and steps, or at a given condition."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from censoring.arrays import Flags, Floats
from censoring.errors import InputError, unknown_name
from censoring.formulas.parser import Variable
from censoring.samples.columns import refuse_rows
from censoring.samples.covariates import Covariate
from censoring.samples.sample import Sample

_KELVINS_AN_EV = 11604.518  # One over Boltzmann's constant.
_TO_KELVIN = {"C": (273.15, 1.0), "K": (0.0, 1.0), "F": (459.67, 5 / 9)}


def applied(variable: Variable, x: Any, functions: Any = np) -> Any:
    """Return the variable's function of numbers, or of code that has its own `functions`."""
    if variable.power != 1:
        return functions.power(applied(variable._replace(power=1.0), x, functions), variable.power)
    if variable.function == "arrhenius":
        zero, size = _TO_KELVIN[variable.unit]
        return _KELVINS_AN_EV / ((x + zero) * size)
    if variable.function in ("log", "sqrt"):
        return getattr(functions, variable.function)(x)
    return 1 / x if variable.function == "inverse" else x


def transformed(variable: Variable, x: Floats) -> Floats:
    """Return the variable's function of the numbers. It is not finite where there is none."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        values, base = (applied(v, np.asarray(x)) for v in (variable, variable._replace(power=1.0)))
    exists = np.isfinite(x) & np.isfinite(base) & ((base > 0) | (variable.function != "arrhenius"))
    return np.where(exists, values, np.nan)


def why_not(variable: Variable, value: float) -> str:
    """Say why a number gives the variable no value."""
    needs = {
        "log": "a positive number",
        "sqrt": "a number from 0 up",
        "inverse": "a number other than 0",
        "arrhenius": f"a temperature above absolute zero, in {variable.unit}",
    }.get(variable.function if np.isfinite(value) else "", "a finite number")
    if np.isfinite(transformed(variable._replace(power=1.0), np.array(value))):
        needs = f"a number that has a finite power {variable.power:g}"
    return f"{variable.column} is {value:g}, and {variable} needs {needs}."


def as_float(text: object) -> float | None:
    """Return the number that a value or a text is, if it is one."""
    try:
        return float(text)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return None


class Source(NamedTuple):
    """One of a sample's columns, or a stress that has a value for each step."""

    name: str
    column: Covariate
    stepped: bool

    def spread(self, values: Floats) -> Floats:
        """Return values that broadcast over (row, step)."""
        return values[None, :] if self.stepped else values[:, None]


def source_of(sample: Sample, name: str, user: str = "The formula") -> Source:
    """Return the column with this name, complete in the rows that hold units, or refuse it."""
    known = dict(sample.variables)
    if sample.groups != (None,):
        known.setdefault(
            "group", Covariate(sample.group.astype(np.float64), tuple(map(str, sample.groups)))
        )
    stresses = sample.steps.stresses if sample.steps else {}
    if name in stresses:
        return Source(name, stresses[name], True)
    if not known and not stresses:
        raise InputError(
            f"{user} needs the column {name!r}, and the sample has no covariates. Add it to"
            " the table or, for a stress that changes with time, give its steps."
        )
    if name not in known:
        raise unknown_name("column", name, [*known, *stresses])
    column, used = known[name], sample.count > 0
    refuse_rows(
        used & np.isnan(column.values),
        lambda _: f"{name} is missing. Fill it in, or delete the row: none is dropped unasked.",
        sample.source_rows,
    )
    if not used.all():
        column = column.at(np.where(used, np.arange(len(used)), used.argmax()))
    return Source(name, column, False)


def _refuse(source: Source, sample: Sample, bad: Flags, problem: Callable[[int], str]) -> None:
    if source.stepped and bad.any():
        raise InputError(f"In step {bad.argmax() + 1}, {problem(int(bad.argmax()))}")
    refuse_rows(bad, problem, sample.source_rows)


def as_levels(column: Covariate) -> Covariate:
    """Return the column as positions among the values that it has."""
    _, first, codes = np.unique(column.values, True, True)
    return Covariate(codes.astype(np.float64), tuple(map(column.text, first.tolist())))


def as_numbers(column: Covariate) -> Floats:
    """Return the column's numbers, with NaN for a name."""
    if column.levels is None:
        return column.values
    return np.array([*map(as_float, column.levels)], dtype=float).take(column.values.astype(int))


def read_variable(variable: Variable, source: Source, sample: Sample) -> Covariate:
    """Return the variable's numbers or, if it is a factor, its levels."""
    column = source.column
    if variable.function == "factor":
        return as_levels(column)
    if column.levels is not None:
        values = as_numbers(column)
        # A column of numbers with a slip in it must not turn into a factor unasked.
        slipped = 0 < np.isnan(values).mean() < 0.5 and source.name != "group"
        if variable == Variable("", source.name) and not slipped:
            return as_levels(column)
        _refuse(
            source,
            sample,
            np.isnan(values),
            lambda i: (
                f"{source.name} is {source.column.text(i)!r}, which is not a number. Correct it"
                f" or, if the column holds names, write factor({source.name})."
            ),
        )
        column = Covariate(values)
    entered = transformed(variable, column.values)
    _refuse(
        source,
        sample,
        ~np.isfinite(entered),
        lambda i: f"{why_not(variable, column.values[i])} Correct it, or change the formula.",
    )
    return Covariate(entered)
