"""The units that have one law: a group's or, with covariates, those of a cell within it."""

from collections.abc import Iterable

from censoring.arrays import Ints, frozen
from censoring.formulas.conditions import distinct_rows, needed, values_in
from censoring.modelling.problem import Problem
from censoring.samples.sample import Sample

_MOST_LEVELS = 50
_LEAST_A_LEVEL = 3  # Units, on average.


def cells(problem: Problem, names: Iterable[str] | None = None) -> tuple[Ints, Ints]:
    """Return the first row of each cell, and each row's cell.

    The cells are in order of group, and then of these columns: by default, all that a law rests on.
    """
    known = problem.map.design.sources
    sources = (known[name] for name in (known if names is None else names))
    columns = [column.values for _, column, stepped in sources if not stepped]
    return distinct_rows([problem.sample.group, *columns], len(problem.sample))


def describe_row(problem: Problem, row: int) -> str:
    """Return the covariates and batches of a row, as a condition's name gives them."""
    sources = problem.map.design.sources.values()
    return ", ".join(
        f"{name}={column.text(row)}" for name, column, stepped in sources if not stepped
    )


def by_condition(problem: Problem) -> Sample | None:
    """Return the sample with a group for each condition, if it was tested at a few set ones."""
    sample, design = problem.sample, problem.map.design
    if not needed(design):
        return sample
    first, codes = cells(problem, needed(design))
    if len(first) > min(_MOST_LEVELS, max(sample.units // _LEAST_A_LEVEL, len(sample.groups))):
        return None
    labels = [", ".join(f"{k}={v}" for k, v in values_in(design, i, None).items()) for i in first]
    if len(set(labels)) < len(labels):
        names = (sample.groups[group] for group in sample.group[first])
        labels = [", ".join(filter(None, pair)) for pair in zip(names, labels, strict=True)]
    groups = tuple(label or None for label in labels) if any(labels) else sample.groups
    scheme = sample.scheme if len(first) == len(sample.groups) else None
    return sample.amended(group=frozen(codes), groups=groups, scheme=scheme)


def strata(problem: Problem) -> Sample:
    """Return the sample in the groups within which its units are alike, as far as any are."""
    return by_condition(problem) or problem.sample
