"""How many failures inform each group, level and cause, and a warning of next to none."""

import numpy as np

from censoring.families.composed.base import nodes
from censoring.modelling.problem import Problem

LEANS_ON_PRIORS = "The posterior leans on the priors, so choose them with care."
_FEW = 2


def name_of_units(problem: Problem, group: int | None) -> str:
    """Return what a message calls a group, or the whole sample."""
    name = problem.map.name_of(group)
    return "the sample" if name is None else f"group {name}"


def failures_by_group(problem: Problem) -> dict[int | None, int]:
    """Return the failures of each group that has an unknown of its own, or else of the sample."""
    owners = dict.fromkeys(u.group for u in problem.unknowns if u.group is not None)
    counts = problem.sample.tallies[1]
    return {g: int(counts[g]) for g in owners} or {None: int(counts.sum())}


def few_failures(problem: Problem, consequence: str) -> list[str]:
    """Return a warning for each group with next to no failures."""
    words = (
        "no failure, which says",
        "only one failure, which says",
        "only two failures, which say",
    )
    counts = {
        name_of_units(problem, group): count for group, count in failures_by_group(problem).items()
    }
    return [
        f"There {'are' if count > 1 else 'is'} {words[count]} little about the law,"
        f" {'for' if subject.startswith('the cause') else 'in'} {subject}. {consequence}"
        for subject, count in (
            counts | failures_by_level(problem) | failures_by_cause(problem)
        ).items()
        if count <= _FEW
    ]


def failures_by_cause(problem: Problem) -> dict[str, int]:
    """Return the failures of each cause, in each group where it has an unknown of its own."""
    counts, sample, known = {}, problem.sample, problem.seen.cause
    laws = nodes(problem.family)[0].parts if known is not None else []
    for name, law in zip(problem.family.cause_names, laws, strict=True):
        others = {k for other in laws if other is not law for k in other.places}
        slots = problem.map.slots[:, sorted(set(law.places) - others)]
        for group in dict.fromkeys(problem.inner[j].group for j in slots[slots >= 0].tolist()):
            rows = (known == law.cause) & (True if group is None else sample.group == group)
            where = "" if group is None else f" in {name_of_units(problem, group)}"
            counts[f"the cause {name}{where}"] = int(sample.count[rows].sum())
    return counts


def failures_by_level(problem: Problem) -> dict[str, int]:
    """Return the failures at each level of a factor, or of a number that has two values."""
    tallies = {}
    design = problem.map.design
    pairs = zip(design.columns, problem.map.slope_slots, strict=True)
    estimated = {variable for column, slot in pairs if slot >= 0 for variable, _ in column.parts}
    for variable, column in design.variables.items():
        values = column.values
        source = design.sources[variable.column]
        low, high = values == values.min(), values == values.max()
        two = (low | high).all() and low.any() and variable in estimated
        if column.levels is not None or two:
            _, first, codes = np.unique(values, True, True)
            counts = np.bincount(codes, design.failures.sum(axis=0 if source.stepped else 1))
            for row, count in zip(first.tolist(), counts.tolist(), strict=True):
                tallies[f"the units with {source.name}={source.column.text(row)}"] = int(count)
    return tallies
