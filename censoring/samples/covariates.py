"""What else is known of each row, and stresses that change at set times."""

from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from censoring.arrays import Floats, Ints, frozen
from censoring.errors import InputError
from censoring.samples.columns import as_label, in_natural_order

MOST_STEPS = 50


class Covariate(NamedTuple):
    """A column of numbers or, with `levels`, of positions among those. NaN is a missing value."""

    values: Floats
    levels: tuple[str, ...] | None = None

    @classmethod
    def of(cls, name: str, given: Any) -> "Covariate":
        """Make the column from a list, an array or a Series. A categorical keeps its order."""
        if np.ndim(given) > 1 or isinstance(given, Mapping | set):
            raise InputError(f"The covariate {name} must be a flat list of numbers or of names.")
        column = pd.Series(given if np.ndim(given) else [given])
        if column.dtype.kind in "fiub":
            return cls(frozen(column.to_numpy(np.float64, copy=True, na_value=np.nan)))
        try:
            codes, seen = pd.factorize(column)
        except TypeError:
            raise InputError(f"The covariate {name} must hold one value in each row.") from None
        distinct = seen.to_numpy(dtype=object).tolist()
        labels = list(map(as_label, distinct))
        if isinstance(column.dtype, pd.CategoricalDtype):
            order = list(map(as_label, column.cat.remove_unused_categories().cat.categories))
        elif all(isinstance(value, Real) for value in distinct):
            return cls(frozen(np.append(np.array(distinct, dtype=np.float64), np.nan)[codes]))
        else:
            order = in_natural_order(labels)
        places = {text: place for place, text in enumerate(dict.fromkeys(filter(None, order)))}
        numbers = [*(places.get(label, np.nan) for label in labels), np.nan]
        return cls(frozen(np.array(numbers, dtype=np.float64)[codes]), tuple(places))

    def at(self, rows: Any) -> "Covariate":
        """Return these rows."""
        return self._replace(values=frozen(self.values[rows]))

    def text(self, row: int) -> str:
        """Return one value as text."""
        value = float(self.values[row])
        return f"{value:.15g}" if self.levels is None else self.levels[int(value)]

    def column(self) -> Any:
        """Return the values for a table."""
        if self.levels is None:
            return self.values
        codes = np.nan_to_num(self.values, nan=-1).astype(int)
        return pd.Categorical.from_codes(codes, pd.Index(self.levels))


type Covariates = Mapping[str, Covariate]


def named_columns(what: str, given: Any) -> dict[str, Covariate]:
    """Return the columns of a DataFrame or of a mapping, of any lengths."""
    if not isinstance(given, Mapping | pd.DataFrame):
        raise InputError(f"{what} must map names to values, as in {{'celsius': ...}}.")
    by_name = {str(name).strip(): Covariate.of(str(name), cells) for name, cells in given.items()}
    if len(by_name) < len(given.keys()):
        raise InputError(f"Two columns of {what} have one name. Rename one.")
    return by_name


def as_covariates(given: Any, rows: int) -> Covariates:
    """Return a sample's covariates. A single value stands for every row."""
    by_name = {} if given is None else named_columns("covariates", given)
    for name, column in by_name.items():
        if (length := len(column.values)) not in (1, rows):
            raise InputError(f"{name} has {length} values for {rows} rows. Give one for each.")
    return {n: c if len(c.values) == rows else c.at([0] * rows) for n, c in by_name.items()}


def of_groups(column: Covariate, group: Ints, groups: int) -> Floats:
    """Return the value that all rows of each group have, or NaN where they differ."""
    first = np.full(groups, np.nan)
    first[group] = column.values
    first[group[first[group] != column.values]] = np.nan
    return first


def carried(covariates: Covariates, group: Ints, rows: Ints, owners: Ints) -> Covariates:
    """Return the covariates of new rows, each made from one of these `rows` for a group.

    A row that is made for another group has only what all of that group have in common.
    """
    foreign, groups = group[rows] != owners, int(max(group.max(), owners.max())) + 1
    return {
        name: column._replace(
            values=frozen(
                np.where(foreign, of_groups(column, group, groups)[owners], column.values[rows])
            )
        )
        for name, column in covariates.items()
    }


class Steps(NamedTuple):
    """The time at which each step starts, and the value of each stress in each step."""

    starts: Floats
    stresses: Covariates

    @classmethod
    def of(cls, given: Any) -> "Steps":
        """Read a mapping such as ``{"volts": {0: 2.25, 96: 2.44}}``."""
        usage = "as in {'volts': {0: 2.25, 96: 2.44}}"
        listed = given.values() if isinstance(given, Mapping) else ()
        if not listed or not all(isinstance(each, Mapping) and each for each in listed):
            raise InputError(f"Steps must map each stress to its times and values, {usage}.")
        times, stresses = {}, {}
        for name, history in given.items():
            try:
                times[name] = np.array([float(time) for time in history])
            except (TypeError, ValueError):
                raise InputError(f"The steps of {name} must start at times, {usage}.") from None
            if times[name].min() != 0 or not np.isfinite(times[name]).all():
                raise InputError(
                    f"The first step of {name} must start at the time 0, and the others after it."
                )
            stresses[name] = Covariate.of(name, list(history.values()))
            if len(set(times[name])) < len(history) or not np.isfinite(stresses[name].values).all():
                raise InputError(f"Each step of {name} needs a time of its own, and a value.")
        starts = np.unique(np.concatenate(list(times.values())))
        if len(starts) > MOST_STEPS:
            raise InputError(
                f"There are {len(starts)} steps, and at most {MOST_STEPS} are allowed."
            )
        held = {}
        for name, history in times.items():
            order = history.argsort()
            places = order[np.searchsorted(history[order], starts, side="right") - 1]
            held[str(name).strip()] = stresses[name].at(places)
        return cls(frozen(starts), held)

    def __str__(self) -> str:
        return "; ".join(
            f"{name} "
            + ", ".join(
                f"{stress.text(step)} from {start:g}"
                for step, start in enumerate(self.starts)
                if not step or stress.values[step] != stress.values[step - 1]
            )
            for name, stress in self.stresses.items()
        )
