"""The sets of units that alone inform some unknown, and how many of them failed.

A set is the whole sample, a group, or a level of a factor. Under competing risks, each has its
failures of each cause. So a model says the same here whether it is written with groups or levels.
"""

from collections.abc import Iterator
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from censoring.arrays import Floats, Ints
from censoring.families.composed.base import nodes
from censoring.families.units import time_scale
from censoring.formulas.conditions import distinct_rows
from censoring.formulas.parser import Variable
from censoring.modelling.mixtures import failures_of_components
from censoring.modelling.problem import Problem
from censoring.modelling.unknown import SLOPE

WHOLE = "the sample"


class Evidence(NamedTuple):
    """One set of units, or its failures of one cause."""

    units: str  # Such as "group A".
    cause: str | None
    failures: int
    share: float  # Of its units, that failed.
    for_a_shape: bool  # Whether it alone tells how lives spread, and not only how long they are.
    spent: int = 0  # The failures that further time scales and slopes use up.
    is_level: bool = False  # Whether the units are those at a level of a factor.

    @property
    def subject(self) -> str:
        """What a message calls it."""
        if self.cause is None:
            return self.units
        return f"the cause {self.cause}" + ("" if self.units == WHOLE else f" in {self.units}")


class _Split(NamedTuple):
    """A division of the rows, or of the rows and steps, with the parameters that differ by it."""

    names: list[str]
    codes: Ints  # Broadcasts against (row, step).
    parameters: list[set[int]]
    by_levels: bool = False


def name_of_units(problem: Problem, group: int | None) -> str:
    """Return what a message calls a group, or the whole sample."""
    name = problem.map.name_of(group)
    return WHOLE if name is None else f"group {name}"


def _is_discrete(problem: Problem, variable: Variable) -> bool:
    values, levels = problem.map.design.variables[variable]
    return levels is not None or bool(((values == values.min()) | (values == values.max())).all())


def _by_levels(problem: Problem) -> Iterator[_Split]:
    """Yield a split for the factors of each term. A number with two values is a factor too."""
    laws, owners = problem.map, dict[tuple[Variable, ...], set[int]]()
    discrete = {v for v in laws.design.variables if _is_discrete(problem, v)}
    for column, k, slot in zip(laws.design.columns, laws.owners, laws.slope_slots, strict=True):
        if slot >= 0 and (factors := tuple(v for v, _ in column.parts if v in discrete)):
            owners.setdefault(factors, set()).add(int(k))
    for factors, parameters in owners.items():
        sources = [laws.design.sources[variable.column] for variable in factors]
        values = (laws.design.variables[variable].values for variable in factors)
        spread = np.broadcast_arrays(*(s.spread(v) for s, v in zip(sources, values, strict=True)))
        first, codes = distinct_rows([each.ravel() for each in spread], spread[0].size)
        names = [
            ", ".join(f"{s.name}={s.column.text(step if s.stepped else row)}" for s in sources)
            for row, step in zip(*np.unravel_index(first, spread[0].shape), strict=True)
        ]
        subjects = [f"the units with {name}" for name in names]
        yield _Split(subjects, codes.reshape(spread[0].shape), [parameters] * len(names), True)


def _splits(problem: Problem) -> Iterator[_Split]:
    names, groups = problem.family.names, range(len(problem.map.groups))
    owned: dict[int | None, set[int]] = {group: set() for group in (None, *groups)}
    for unknown in problem.inner:
        owned[unknown.group].add(names.index(unknown.parameter))
    yield _Split([WHOLE], np.zeros((1, 1), int), [owned[None]])
    if groups[1:]:
        subjects = [name_of_units(problem, group) for group in groups]
        yield _Split(subjects, problem.map.group[:, None], [owned[group] for group in groups])
    yield from _by_levels(problem)


def _tells_a_shape(problem: Problem, parameters: set[int]) -> bool:
    estimated = {unknown.parameter for unknown in problem.inner}
    for law, places, *_ in nodes(problem.family, "") if len(estimated) > 1 else ():
        informed, scale = parameters.intersection(places), time_scale(law)
        if informed - {places[scale.position]} if scale else informed and len(places) > 1:
            return True
    return False


def _spent(problem: Problem, places: set[int]) -> int:
    """Count the unknowns of these parameters that follow each one's first."""
    names = {problem.family.names[k] for k in places}
    kept = [u.parameter for u in problem.inner if u.parameter in names and u.role in ("", SLOPE)]
    return len(kept) - len(set(kept))


def _gather(problem: Problem) -> Iterator[Evidence]:
    sample, design, family = problem.sample, problem.map.design, problem.family
    stepped = len(design.starts) > 1
    failed = design.failures if stepped else sample.failure_counts[:, None]
    watched, everything = sample.ending[:, None], set(range(len(family.names)))
    causes: list[tuple[str | None, set[int], np.ndarray]] = [(None, everything, failed)]
    if (known := problem.seen.cause) is not None:
        laws = nodes(family)[0].parts
        shared = {k for k in everything if sum(k in law.places for law in laws) > 1}
        causes = [(None, shared, failed)] + [
            (name, set(law.places) - shared, failed * (known == law.cause)[:, None])
            for name, law in zip(family.cause_names, laws, strict=True)
        ]
    for split in _splits(problem):

        def totals(counts: np.ndarray, split: _Split = split) -> list[float]:
            if len(split.names) == 1:
                return [float(counts.sum())]
            codes, weights = (a.ravel() for a in np.broadcast_arrays(split.codes, counts))
            return list(np.bincount(codes, weights, len(split.names)))

        units = totals(watched) if split.codes.shape[1] == 1 else [sample.units] * len(split.names)
        for cause, places, counts in causes:
            each = zip(split.names, split.parameters, totals(counts), units, strict=True)
            for name, parameters, count, size in each:
                if informed := parameters & places:
                    whole = name == WHOLE
                    shape = _tells_a_shape(problem, informed)
                    spent = _spent(problem, places if cause else everything) if whole else 0
                    share = count / max(size, 1)
                    yield Evidence(name, cause, int(count), share, shape, spent, split.by_levels)


_known: WeakKeyDictionary[Problem, list[Evidence]] = WeakKeyDictionary()


def evidence(problem: Problem) -> list[Evidence]:
    """Return each set of units that alone informs some unknown."""
    if problem not in _known:
        _known[problem] = list(_gather(problem))
    return _known[problem]


def of_components(problem: Problem, values: Floats) -> list[Evidence]:
    """Return the same for the components of mixtures, at these values of the unknowns."""
    components = []
    for node in nodes(problem.family, "mixture"):
        for side, (label, part) in enumerate(zip(("first", "second"), node.parts, strict=True)):
            slots = problem.map.slots[:, part.places]
            for group in dict.fromkeys(problem.inner[j].group for j in slots[slots >= 0].tolist()):
                groups = np.isin(range(len(slots)), range(len(slots)) if group is None else group)
                count = round(failures_of_components(problem, node, values, groups)[side])
                where = "" if group is None else f" of {name_of_units(problem, group)}"
                shape = _tells_a_shape(
                    problem, {k for k in part.places if problem.map.slots[group or 0, k] >= 0}
                )
                components.append(
                    Evidence(f"the {label} component{where}", None, count, 1.0, shape)
                )
    return components
