"""The units of a sample that are still alive, in cohorts of one law and one age."""

from typing import NamedTuple

import numpy as np

from censoring.arrays import Flags, Ints
from censoring.errors import InputError
from censoring.forecasting.running import Rest
from censoring.formulas.conditions import Condition, distinct_rows
from censoring.modelling.cells import cells
from censoring.modelling.problem import Problem
from censoring.samples.rows import RIGHT
from censoring.samples.sample import Sample


class Cohort(NamedTuple):
    """Units of one group and law that are known to be alive at one time."""

    group: int | None
    law: int | Condition  # A row of the sample that has their law, or a new condition.
    since: float
    units: int


def is_alive(sample: Sample) -> Flags:
    """Tell which rows end the record of units that have not failed."""
    return np.asarray((sample.kinds == RIGHT) & (sample.ending > 0))


def merged(problem: Problem, rows: Ints, *keys: object) -> tuple[Ints, Ints]:
    """Return where each cohort first is among `rows`, and each row's. `keys` also part them."""
    return distinct_rows([cells(problem)[1][rows], problem.sample.lower[rows], *keys], len(rows))


def survivors(problem: Problem) -> list[Cohort]:
    """Return all the survivors."""
    sample = problem.sample
    if not len(rows := np.flatnonzero(is_alive(sample))):
        return []
    first, codes = merged(problem, rows)
    units = np.bincount(codes, sample.count[rows]).astype(np.int64)
    columns = sample.group[rows[first]], rows[first], sample.lower[rows[first]], units
    return [Cohort(*cohort) for cohort in zip(*(c.tolist() for c in columns), strict=True)]


def running(problem: Problem, rest: Rest) -> list[Cohort]:
    """Return what is still on test, with a cohort for each of the clock's groups or cells."""
    cohorts, alive = [], [cohort for cohort in survivors(problem) if cohort.since == rest.now]
    for group, units in zip(rest.groups, rest.clock.sizes, strict=True):
        members = [cohort for cohort in alive if cohort.group == group]
        sizes = [units] if len(members) == 1 else [c.units // rest.clock.set_size for c in members]
        if sum(sizes) != units or (rest.clock.balanced and len(members) != 1):
            raise InputError(
                f"The covariates of the units still running at {rest.now:g} cannot be told from"
                " those of the units removed then. Give the running units a later time."
            )
        cohorts += [c._replace(units=size) for c, size in zip(members, sizes, strict=True)]
    return cohorts
