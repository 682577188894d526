"""Draw a new sample and refit, many times over, in one buffer."""

import math
from typing import NamedTuple

import numpy as np

from censoring.arrays import Floats, Ints
from censoring.compiler.cache import inlined, inner, loop
from censoring.compiler.layout import EACH, KINDS, LOG_TIME, LOGARITHM, SLOTS, WEIGHT, call
from censoring.loops.density import Scratch, Target, log_density
from censoring.loops.events import Lives, Plan, Record, run_plan
from censoring.loops.newton import CONVERGED, NONE, Box, Search, climb, factorise, solve
from censoring.loops.peak_check import climb_to_peak

# Newton's last step squares the error, so this leaves a millionth of a standard error.
_TOLERANCE = 1e-6


class Refits(NamedTuple):
    """Where each replicate's maximum goes. Its value is NaN if there is none."""

    points: Floats
    covariances: Floats
    values: Floats


@inlined
def _take_logarithms(target: Target, scratch: Scratch) -> None:
    address, terms = target.kernels[SLOTS * LOGARITHM + EACH], target.terms
    for g in range(len(target.spans)):
        for kind in range(KINDS):
            start, count = target.spans[g, kind, 0], target.spans[g, kind, 1]
            if count:
                call(address, terms, start, count, scratch.out, terms[LOG_TIME, start:])


@inner
def _refit(
    target: Target, start: Floats, box: Box, out: Refits, i: int, search: Search, scratch: Scratch
) -> None:
    point, size = out.points[i], len(start)
    for j in range(size):
        point[j] = start[j]
    ending, value = climb_to_peak(target, point, box, _TOLERANCE, search, scratch)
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
        _take_logarithms(target, scratch)
        _refit(target, start, box, out, i, search, scratch)


@loop
def refit_each(
    spans: Ints,
    target: Target,
    start: Floats,
    box: Box,
    out: Refits,
    search: Search,
    scratch: Scratch,
) -> None:
    """Refit for each row of `out`, to the terms that the same row of `spans` points to."""
    for i in range(len(out.values)):
        for g in range(len(target.spans)):
            for kind in range(KINDS):
                for end in range(2):
                    target.spans[g, kind, end] = spans[i, g, kind, end]
        _refit(target, start, box, out, i, search, scratch)


@inner
def _is_round(target: Target, out: Refits, i: int, search: Search, scratch: Scratch) -> bool:
    """Tell whether the density falls as a normal one does, to three errors out in each unknown."""
    point, covariance, trial = out.points[i], out.covariances[i], search.trial
    for j in range(2 * len(point)):
        reach = (3 if j % 2 else -3) / math.sqrt(covariance[j // 2, j // 2])
        for k in range(len(point)):
            trial[k] = point[k] + reach * covariance[j // 2, k]
        if not 3 < out.values[i] - log_density(target, trial, scratch) < 8:  # Not far from 4.5.
            return False
    return True


@loop
def replay_if_plain(
    plan: Plan,
    lives: Lives,
    record: Record,
    generator: np.random.Generator,
    needs_round: bool,
    target: Target,
    starts: Floats,
    box: Box,
    out: Refits,
    search: Search,
    scratch: Scratch,
) -> None:
    """As `replay` from the first of `starts`, but keep only a maximum that can have no rival.

    It must lie inside the box. The density must be round there or, unless it `needs_round`, no
    other start lead higher. NaN in those stands for the maximum's own value.
    """
    other = np.empty(starts.shape[1])
    for i in range(len(out.values)):
        run_plan(plan, lives, record, generator)
        _take_logarithms(target, scratch)
        _refit(target, starts[0], box, out, i, search, scratch)
        point, plain = out.points[i], not math.isnan(out.values[i])
        if plain:  # Once more, for the curvature at the top itself.
            _refit(target, point, box, out, i, search, scratch)
        for j in range(len(point)):
            plain = plain and box.lower[j] < point[j] < box.upper[j]
        if plain and not _is_round(target, out, i, search, scratch):
            plain = not needs_round
            for start in range(1, len(starts) if plain else 0):
                for j in range(len(point)):
                    other[j] = point[j] if math.isnan(starts[start, j]) else starts[start, j]
                height = climb(target, other, box, NONE, _TOLERANCE, search, scratch)[1]
                if height > out.values[i] + 1e-6:
                    plain = False
                    break
        out.values[i] = out.values[i] if plain else math.nan


class Units(NamedTuple):
    """A sample's rows, by group, and the terms that they give."""

    counts: Ints
    ends: Ints  # Where each group's rows end, after a leading 0.
    terms: Floats
    spans: Ints
    owners: Ints  # The row whose units own each term.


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
            for column in range(len(terms)):
                terms[column, first + kept] = units.terms[column, term]
            terms[WEIGHT, first + kept] = weight if units.terms[WEIGHT, term] > 0 else -weight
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
