"""The lines of a script that make its sample, and the table of numbers behind them.

The table holds numbers only. The names of groups, causes and levels stand in the script.
"""

from typing import Any

import numpy as np
import pandas as pd

from censoring.samples.covariates import Covariate
from censoring.samples.sample import Sample
from censoring.to_pymc.syntax import Code, Names, call, literal, statement

COLUMNS = ("time", "status", "lower", "upper", "count", "entry")


class Data:
    """A sample, and the covariates that the script has asked for so far."""

    def __init__(self, sample: Sample, names: Names, *, with_causes: bool) -> None:
        self.sample, self.names, self.table = sample, names, dict[str, Any]()
        self._lines, self._known = list[str](), dict[tuple[str, bool], Code]()
        self.covariates: dict[str, Code] = {}
        rows = sample.amended(variables={}).to_frame()
        self._maker = "cs.Sample" if "time" in rows else "cs.Sample.from_intervals"
        self._ends = [self._column(name, rows[name].to_numpy()) for name in rows.columns[:2]]
        self._others: dict[str, Any] = {}
        if (sample.count != 1).any():
            self._others["count"] = self._column("count", sample.count)
        for name, column in sample.further_columns().items():
            self._others[name] = self._column(name, np.where(np.isinf(column), np.nan, column))
        if sample.groups != (None,):
            groups = Covariate(sample.group.astype(np.float64), tuple(map(str, sample.groups)))
            self._others["group"] = self.covariate("group", groups, of_formula=False)
        if with_causes:
            causes = Covariate(sample.cause.astype(np.float64), sample.causes)
            self._others["cause"] = self.covariate("cause", causes, of_formula=False)

    def _column(self, header: str, values: Any) -> Code:
        whole = np.isfinite(values).all() and (abs(values) < 2**53).all() and not (values % 1).any()
        self.table[header] = values.astype(np.int64) if whole else values
        return Code("data", ndim=1)[header]

    def covariate(
        self, name: str, column: Covariate, *, stepped: bool = False, of_formula: bool = True
    ) -> Code:
        """Return the script's array of a column's numbers, or its categorical of the levels."""
        key = name, column.levels is None
        if of_formula and key in self._known:
            return self._known[key]
        variable = self.names.new(name)
        if column.levels is not None:
            codes = column.values.astype(int) if stepped else self._column(variable, column.values)
            value = call("pd.Categorical.from_codes", codes, column.levels)
        elif stepped:
            value = call("np.array", column.values)
        else:
            value = call(f"{self._column(variable, column.values).text}.to_numpy", Code("float"))
        self._lines += statement(f"{variable} = ", value)
        if of_formula:
            self._known[key] = Code(variable, ndim=1)
            self.covariates |= {} if stepped else {name: self._known[key]}
        return Code(variable, ndim=1)

    def _steps(self) -> dict[str, dict[float, Any]]:
        assert self.sample.steps
        starts, stresses = self.sample.steps
        return {
            name: dict(zip(starts.tolist(), stress.column().tolist(), strict=True))
            for name, stress in stresses.items()
        }

    def lines(self, file: str | None, *, with_covariates: bool) -> list[str]:
        """Return the lines, which read the table from a `file` beside the script, or hold it."""
        if file is None:
            columns = (
                statement(f"{literal(header).text}: ", literal(values), "    ")
                for header, values in self.table.items()
            )
            rows = [line for *first, last in columns for line in (*first, f"{last},")]
            start = ["data = pd.DataFrame({", *rows, "})"]
        else:
            path = call("Path(__file__).with_name", file)
            start = statement("data = ", call("pd.read_csv", path))
        covariates = self.covariates if with_covariates and self.covariates else None
        made = call(self._maker, *self._ends, **self._others, covariates=covariates)
        lines = [*start, *self._lines, *statement("sample = ", made)]
        if self.sample.steps:
            lines += statement("sample = ", call("sample.with_steps", self._steps()))
        return lines

    def csv(self) -> str:
        """Return the table, with every digit."""
        return pd.DataFrame(self.table).to_csv(index=False, lineterminator="\n")
