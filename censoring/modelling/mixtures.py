"""The two components of a mixture: which of them is first, and whether one has collapsed."""

from dataclasses import replace

import numpy as np

from censoring.arrays import Flags, Floats, Ints
from censoring.families import functions
from censoring.families.composed.base import Node, nodes
from censoring.modelling.observations import SILENT
from censoring.modelling.problem import Problem
from censoring.samples.rows import RIGHT

_QUARTILES = -np.log([0.75, 0.5, 0.25])
# A component has collapsed if it is this narrow beside the other, or is a tenth as wide and holds
# under so many failures. A few close failures always give a likelihood such peaks.
_POINT, _FEW_FAILURES = 1e-3, 8
_MOST_ROWS = 5000


def _quartiles(problem: Problem, node: Node, values: Floats, group: int) -> Floats:
    """Return a mixture's parts along a first axis, and their quartiles' lines along a last."""
    parameters = problem.map.parameters(values, group)
    each = [
        functions.times(part.family, _QUARTILES, parameters[..., None, part.places])
        for part in node.parts
    ]
    return np.log(np.clip(each, 1e-300, 1e300)) if node.family.support.low >= 0 else np.array(each)


def failures_of_components(problem: Problem, node: Node, values: Floats, groups: Flags) -> Floats:
    """Return, along a first axis, how many of these groups' failures each component explains."""
    seen, sample, k = problem.seen, problem.sample, node.places[-1]
    failed = (seen.kind != RIGHT) & (seen.kind != SILENT) & groups[problem.map.group]
    if node.cause and seen.cause is not None:
        failed &= seen.cause == node.cause
    rows = (every := np.flatnonzero(failed))[:: 1 + len(every) // _MOST_ROWS]
    first, total = np.zeros(values.shape[:-1]), float(sample.count[every].sum())
    for kind in np.unique(seen.kind[rows]).tolist():
        alike = rows[seen.kind[rows] == kind]
        laws, ends = problem.map.laws(values, alike), seen.upper[alike]
        alone = laws.parameters.copy()
        alone[..., k] = 1 - 1e-16
        arguments = kind, seen.time[alike], np.where(ends < np.inf, ends, 1.0), node.cause
        logs = replace(laws, parameters=alone).values(*arguments) - laws.values(*arguments)
        with np.errstate(over="ignore", invalid="ignore"):
            shares = np.nan_to_num(laws.parameters[..., k] * np.exp(logs)).clip(0, 1)
        first += shares @ sample.count[alike] * total / sample.count[rows].sum()
    return np.array([first, total - first])


def collapsed(problem: Problem, values: Floats, groups: Ints | None = None) -> Flags:
    """Tell at which values a component of one of the groups holds next to no failures or times."""
    lost = np.zeros(values.shape[:-1], dtype=bool)
    for node in nodes(problem.family, "mixture"):
        for group in range(len(problem.map.slots)) if groups is None else groups.tolist():
            slots, lines = (
                problem.map.slots[:, node.places[0]],
                _quartiles(problem, node, values, group),
            )
            counts = failures_of_components(problem, node, values, slots == slots[group])
            widths = lines[..., 2] - lines[..., 0]
            for part, count, width, other in zip(
                node.parts, counts, widths, widths[::-1], strict=True
            ):
                free = (problem.map.slots[group, part.places] >= 0).sum()
                narrow = (width < _POINT * other) | ((width < other / 10) & (count < _FEW_FAILURES))
                lost |= narrow | (count < free + 0.5) & (free > 0)
    return lost


def _partner(name: str, first: str, second: str) -> str:
    for this, other in ((first, second), (second, first)):
        if name.startswith(this):
            return other + name.removeprefix(this)
    return name


class Exchange:
    """The swap of a mixture's two like components, in some groups, as a map of the line.

    The point's entries are put in another `order` and multiplied by `signs`.
    """

    def __init__(self, problem: Problem, node: Node, groups: list[int]) -> None:
        self.problem, self.node, self.groups = problem, node, groups
        weight = problem.family.names[node.places[-1]]
        first, second = (
            f"{weight.removesuffix('weight')}{label}." for label in ("first", "second")
        )
        places = {(u.name, u.group): j for j, u in enumerate(problem.inner)}
        self.order, self.signs = np.arange(len(places)), np.ones(len(places))
        for (name, group), j in places.items():
            if group is None or group in groups:
                self.order[j] = places.get((_partner(name, first, second), group), j)
                turns = problem.inner[j].parameter == weight and not name.startswith(
                    f"{weight}:sd("
                )
                self.signs[j] = -1 if turns else 1

    def __call__(self, points: Floats) -> Floats:
        """Return the points with the components swapped."""
        return np.asarray(points[..., self.order] * self.signs)

    def is_due(self, values: Floats) -> Flags:
        """Tell at which values the first component has the larger median."""
        medians = sum(_quartiles(self.problem, self.node, values, g)[..., 1] for g in self.groups)
        return np.asarray(np.subtract(*np.asarray(medians)) > 0)


def exchanges(problem: Problem) -> list[Exchange]:
    """Return the swaps of like components. Groups that share any of a mixture swap together."""
    swaps, groups = [], list(range(len(problem.map.slots)))
    for node in nodes(problem.family, "mixture"):
        if len({part.family.name for part in node.parts}) == 1:
            apart = all(
                len(set(slots)) == len(slots) for slots in problem.map.slots[:, node.places].T
            )
            each = [[group] for group in groups] if apart else [groups]
            swaps += [Exchange(problem, node, some) for some in each]
    return swaps
