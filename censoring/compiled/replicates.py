"""Draw a new sample and refit, many times over, in one buffer."""

import math
from typing import NamedTuple

import numpy as np

from censoring.arrays import Floats, Ints
from censoring.compiled.cache import inner, loop
from censoring.compiled.density import Scratch, Target
from censoring.compiled.events import Lives, Plan, Record, run_plan
from censoring.compiled.layout import KINDS, WEIGHT, WIDTH
from censoring.compiled.newton import CONVERGED, Box, Search, climb, factorise, solve

# Newton's last step squares the error, so this leaves a millionth of a standard error.
_TOLERANCE = 1e-6


class Refits(NamedTuple):
    """Where each replicate's maximum goes. Its value is NaN if there is none."""

    points: Floats
    covariances: Floats
    values: Floats


@inner
def _refit(
    target: Target, start: Floats, box: Box, out: Refits, i: int, search: Search, scratch: Scratch
) -> None:
    point, size = out.points[i], len(start)
    for j in range(size):
        point[j] = start[j]
    ending, value = climb(target, point, box, _TOLERANCE, search, scratch)
    out.values[i] = value if ending == CONVERGED else math.nan
    if ending != CONVERGED:
        return
    # An unknown on an edge was left out of the information. Take it in if that is possible.
    edge = False
    for j in range(size):
        search.trial[j] = search.scales[j]
        if search.scales[j] == 0 and search.hessian[j, j] < 0:
            search.scales[j], edge = 1 / math.sqrt(-search.hessian[j, j]), True
    if edge and not factorise(search, 0.0):
        for j in range(size):
            search.scales[j] = search.trial[j]
        factorise(search, 0.0)
    for j in range(size):
        column = out.covariances[i, j]
        for k in range(size):
            column[k] = 1.0 if k == j else 0.0
        solve(search, column)


@loop
def replay(
    plan: Plan,
    lives: Lives,
    record: Record,
    generator: np.random.Generator,
    target: Target,
    start: Floats,
    box: Box,
    out: Refits,
    search: Search,
    scratch: Scratch,
) -> None:
    """Run the plan and refit, for each row of `out`. `target` has the terms of `record`."""
    for i in range(len(out.values)):
        run_plan(plan, lives, record, generator)
        _refit(target, start, box, out, i, search, scratch)


class Units(NamedTuple):
    """A sample's rows, by group, and the terms that they give."""

    counts: Ints
    ends: Ints  # Where each group's rows end, after a leading 0.
    terms: Floats
    spans: Ints
    owners: Ints  # The row of each term.


@inner
def _draw_counts(units: Units, g: int, drawn: Ints, generator: np.random.Generator) -> None:
    """Draw one group's multinomial counts, a binomial for each row, whatever the counts' size."""
    left = 0
    for row in range(units.ends[g], units.ends[g + 1]):
        left += units.counts[row]
    wanted = left
    for row in range(units.ends[g], units.ends[g + 1]):
        drawn[row] = wanted
        if units.counts[row] < left:
            drawn[row] = generator.binomial(wanted, units.counts[row] / left)
        wanted -= drawn[row]
        left -= units.counts[row]


@inner
def _copy_drawn(units: Units, g: int, kind: int, drawn: Ints, terms: Floats) -> int:
    """Copy the terms that were drawn, and count them. A weight of 0 could make a NaN."""
    first, kept = units.spans[g, kind, 0], 0
    for term in range(first, first + units.spans[g, kind, 1]):
        weight = drawn[units.owners[term]]
        if weight > 0:
            for column in range(WIDTH):
                terms[first + kept, column] = units.terms[term, column]
            terms[first + kept, WEIGHT] = weight if units.terms[term, WEIGHT] > 0 else -weight
            kept += 1
    return kept


@loop
def resample(
    units: Units,
    generator: np.random.Generator,
    target: Target,
    start: Floats,
    box: Box,
    out: Refits,
    search: Search,
    scratch: Scratch,
) -> None:
    """Draw each group's units with replacement and refit, for each row of `out`."""
    drawn = np.empty(len(units.counts), np.int64)
    for i in range(len(out.values)):
        for g in range(len(units.spans)):
            _draw_counts(units, g, drawn, generator)
            for kind in range(KINDS):
                target.spans[g, kind, 1] = _copy_drawn(units, g, kind, drawn, target.terms)
        _refit(target, start, box, out, i, search, scratch)
