"""Whether the data show a cured share, a second component or a threshold at all.

Each has the plain law at one end of its own parameter. If that fits nearly as well, the estimate of
the added part is a feature of this sample's chance, and its usual intervals do not show it.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from censoring.arrays import Floats, Ints
from censoring.diagnostics.evidence import name_of_units
from censoring.families.composed.base import Node, admits, nodes, onsets
from censoring.loops.newton import CONVERGED
from censoring.modelling.mixtures import collapsed
from censoring.modelling.problem import Problem
from censoring.solvers.objective import Objective
from censoring.solvers.peaks import climb_with_care, likelihood_at
from censoring.solvers.search import first_guess
from censoring.words import listing

NEARLY_AS_WELL = "fits nearly as well"
_LEVEL = 0.01
_CERTAIN = 30.0  # On the line of a share.
_MOST_NAMED = 3


class _Plain(NamedTuple):
    """A way to be rid of one part: parameter `k` goes to an end, and the `idle` ones do nothing."""

    k: int
    sign: int
    idle: list[int]


def _ways(problem: Problem) -> Iterator[tuple[Node, str, list[_Plain]]]:
    """Yield each added part, with what a message calls it and the ways to be rid of it."""
    family = problem.family
    for node in nodes(family, "cure"):
        yield node, "cured share", [_Plain(node.places[-1], 1, [])]
    for node in nodes(family, "mixture"):
        first, second = (set(part.places) for part in node.parts)
        ends = ((1, second - first), (-1, first - second))
        yield node, "second component", [_Plain(node.places[-1], s, [*idle]) for s, idle in ends]
    for k, node in onsets(family).items():
        if math.isfinite(start := family.support.low) and admits(family, k, start):
            yield node, "threshold", [_Plain(k, -1, [])]


def _plain_height(
    problem: Problem, block: Objective, top: Floats, j: int, plain: _Plain
) -> tuple[float, int]:
    """Return the greatest log likelihood without the part, and how many unknowns that saves."""
    base, names = block.unknowns[j], problem.family.names
    end, natural = ((r.high if plain.sign > 0 else r.low) for r in (base.allowed, base.natural))
    if end != (problem.family.support.low if base.barrier else natural):
        return -math.inf, 0  # The model's bounds rule the plain law out.
    near = [i for i, u in enumerate(block.unknowns) if base.group in (None, u.group)]
    own_slopes = [i for i in near if block.unknowns[i].parameter == base.parameter and i != j]
    idle = [i for i in near if names.index(block.unknowns[i].parameter) in plain.idle]
    heights = []
    for start in (top.copy(), first_guess(block)):
        start[own_slopes], start[j] = 0, plain.sign * (math.inf if base.barrier else _CERTAIN)
        heights.append(block.climb_holding(start.clip(*block.box[:2]), [j, *own_slopes, *idle])[1])
    # A component that can be anywhere finds a chance bump more often than its count suggests.
    return float(np.nanmax([-math.inf, *heights])), 1 + len(own_slopes) + len(idle) + bool(idle)


def _top(whole: Objective, indices: Ints, block: Objective, points: Floats) -> tuple[float, Floats]:
    """Return the height and the place of the peak above the best of some points."""
    heights = np.nan_to_num(block(points), nan=-np.inf)
    height, best = float(heights.max()), points[heights.argmax()]
    if len(points) > 1:
        ending, higher, peak = climb_with_care(whole, indices, block, best)
        return (higher, peak) if ending == CONVERGED else (height, best)
    return height, best


def needless_parts(problem: Problem, values: Floats) -> list[str]:
    """Return a warning of each part that the data do not show, given rows of the unknowns."""
    if not (ways := list(_ways(problem))):
        return []
    from scipy import special

    sound, notes = ~collapsed(problem, values), []
    likelihood, points = likelihood_at(problem, values[sound] if sound.any() else values)
    blocks = [(*pair, *_top(likelihood, *pair, points[:, pair[0]])) for pair in likelihood.blocks()]
    for node, part, plains in ways:
        slots, places = problem.map.slots[:, plains[0].k], []
        for indices, block, height, top in blocks:
            for j in np.flatnonzero(np.isin(indices, slots)).tolist():
                lower, saved = max(_plain_height(problem, block, top, j, way) for way in plains)
                if saved and special.chdtrc(saved, 2 * max(height - lower, 0)) > _LEVEL:
                    places.append(name_of_units(problem, block.unknowns[j].group))
        if places:
            cause = (
                f" for the cause {problem.family.cause_names[node.cause - 1]}" if node.cause else ""
            )
            where = listing(places, _MOST_NAMED)
            notes.append(
                f"The law without a {part} {NEARLY_AS_WELL}{cause} in {where}, so the data do not"
                " show one. Unless you know that it is there, do not read its parameters, or trust"
                " figures outside the times of the failures."
            )
    return notes
