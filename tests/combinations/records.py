"""A test's record as a plain table, and the ways to restate it that should change nothing."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

import censoring as cs

TIMES = ("lower", "upper", "entry", "truncated_at")
"""The columns that change with the unit of time."""

COVARIATES = ("x", "batch")
"""Every other column is the argument of that name of `Sample.from_intervals`."""


@dataclass(frozen=True, eq=False)
class Record:
    """The rows of a test.

    A survivor has no `upper`, and an exact failure has `lower` equal to `upper`. `steps` maps the
    start of each step to its stress. `unit` is what all times have been multiplied by.
    """

    rows: pd.DataFrame
    steps: dict[float, float] | None = None
    unit: float = 1.0

    def column(self, name, missing):
        """Return a column of numbers, with `missing` in its empty cells or if it is not there."""
        if name not in self.rows:
            return np.full(len(self.rows), missing, dtype=float)
        return self.rows[name].fillna(missing).to_numpy(dtype=float)

    def places(self, name):
        """Return the place of each row's group or batch among the sorted labels."""
        return pd.factorize(self.rows[name], sort=True)[0]

    def sample(self):
        columns = {name: column.to_numpy() for name, column in self.rows.items()}
        covariates = {name: columns.pop(name) for name in COVARIATES if name in columns}
        sample = cs.Sample.from_intervals(**columns, covariates=covariates or None)
        return sample.with_steps({"stress": self.steps}) if self.steps else sample


def in_another_unit(record, factor=3600.0):
    times = {name: record.rows[name] * factor for name in TIMES if name in record.rows}
    steps = record.steps and {start * factor: stress for start, stress in record.steps.items()}
    return Record(record.rows.assign(**times), steps, record.unit * factor)


def in_another_order(record):
    return replace(record, rows=record.rows.sample(frac=1, random_state=0, ignore_index=True))


def with_counts_as_rows(record):
    repeats = record.rows.index.repeat(record.column("count", 1).astype(int))
    rows = record.rows.loc[repeats].drop(columns="count", errors="ignore")
    return replace(record, rows=rows.reset_index(drop=True))


def restated(record):
    """Make all three changes at once."""
    return in_another_order(with_counts_as_rows(in_another_unit(record)))


def only_failures(record):
    """Drop the survivors. Unlike the changes above, this makes another sample."""
    rows = record.rows.dropna(subset="upper").reset_index(drop=True)
    return replace(record, rows=rows.drop(columns="entry") if "unit" in rows else rows)
