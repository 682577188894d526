"""Tell the estimates among the peaks of a mixture's or a threshold's likelihood from the others.

Both likelihoods can rise without end: as a component narrows to one time, or as the threshold nears
the first failure. The estimate is then the highest peak that does neither.
"""

import math
from dataclasses import replace

import numpy as np

from censoring.arrays import Floats, Ints
from censoring.compiler.layout import (
    CAUSE,
    LOG_TIME,
    LOGCDF,
    LOGINTERVAL,
    LOGPDF,
    LOGSF,
    TIME,
    UPPER,
    WEIGHT,
)
from censoring.families.composed.base import nodes
from censoring.loops.newton import CONVERGED, INFEASIBLE
from censoring.modelling.mixtures import Exchange, collapsed, exchanges
from censoring.modelling.problem import Problem
from censoring.modelling.unknown import Barrier
from censoring.ranges import REAL, Range
from censoring.solvers.objective import Objective

SPIKE, COLLAPSED = INFEASIBLE + 1, INFEASIBLE + 2
"""Further ways in which a climb can end."""

_SPIKED = math.log(5)  # The density at a failure, over that half way from the one before.
_NEAR = 1e-7  # In steps of the threshold.


def _spikes(objective: Objective, point: Floats) -> tuple[bool, Floats]:
    """Tell whether the objective has no bound at a barrier that an unknown has reached.

    If it has one, the point is returned with that unknown at the barrier itself.
    """
    box, point = objective.box, point.copy()
    for j, unknown in enumerate(objective.unknowns):
        if not (barrier := unknown.barrier) or barrier.end_of(objective.limits[j]) != barrier.time:
            continue
        end = (box.upper if barrier.side > 0 else box.lower)[j]
        gap = max(_NEAR * box.unit[j], 1e-11 * abs(point[j]))
        if abs(end - point[j]) < gap < math.inf:
            point[j] = end - (move := barrier.side * gap)
            before, slope = objective.climb_holding(point, [j])[1], objective.slope(point)[1][j]
            point[j] = end
            _, after, point = objective.climb_holding(point, [j])
            if not abs(after - before - slope * move) < 1e-5 + 1e-13 * abs(before):
                return True, point
    return False, point


def piles_on_last_failure(objective: Objective, point: Floats) -> bool:
    """Tell whether a density has a narrow spike at a group's last failure, and so has no bound.

    A sum of two hazards can do that, with one that is all but 0 until then.
    """
    terms, height = objective.target.terms, objective(point[None])[0]
    for first, count in objective.target.spans[:, LOGPDF]:
        own = np.arange(first, first + count)
        if len(times := np.unique(terms[TIME, own])) > 1 and times[0] > 0:
            last, moved = own[terms[TIME, own] == times[-1]], terms.copy()
            moved[TIME, last], moved[LOG_TIME, last] = (t := times[-2:].mean()), math.log(t)
            before = replace(objective, target=objective.target._replace(terms=moved))
            if height - before(point[None])[0] > _SPIKED * terms[WEIGHT, last].sum():
                return True
    return False


def climb_with_care(
    whole: Objective, indices: Ints, block: Objective, start: Floats
) -> tuple[int, float, Floats]:
    """Climb one of the `whole` objective's blocks, and say so if the end is no estimate."""
    ending, value, point = block.climb(start)
    if ending == INFEASIBLE or whole.problem is None:
        return ending, value, point
    endless, settled = _spikes(block, point)
    if endless:
        return SPIKE, value, point
    if (settled != point).any():
        ending, value, point = block.climb(settled)
    if nodes(whole.problem.family, "mixture"):
        full = np.zeros(len(whole.unknowns))
        full[indices] = point
        groups = np.flatnonzero(np.isin(whole.problem.map.slots, indices).any(axis=1))
        with np.errstate(all="ignore"):  # A climb that ran away leaves infinities.
            if collapsed(whole.problem, whole.values(full), groups):
                return COLLAPSED, value, point
    return ending, value, point


def _barrier_in(terms: Floats, spans: Ints, old: Barrier, *, all_fail: bool) -> Barrier:
    """Return the barrier of another record. Unless `all_fail`, a survivor may outlive the law."""
    times = [np.array([old.side * math.inf])]
    for (group, kind), first in np.ndenumerate(spans[..., 0]):
        own = terms[:, first : first + spans[group, kind, 1]]
        if old.side > 0 and kind != LOGSF:
            times.append(own[UPPER if kind == LOGINTERVAL else TIME, own[CAUSE] == old.cause])
        elif old.side < 0 and kind != LOGCDF and (all_fail or kind != LOGSF):
            times.append(own[TIME])
    return old._replace(time=float(old.side * (old.side * np.concatenate(times)).min()))


def with_terms(objective: Objective, **buffers: np.ndarray) -> Objective:
    """Return the objective of another record, whose own times limit where laws start and end."""
    target = objective.target._replace(**buffers)  # type: ignore[arg-type]
    unknowns, limits = list(objective.unknowns), list(objective.limits)
    for j, unknown in enumerate(unknowns):
        if unknown.barrier and (problem := objective.problem):
            groups = (target.slots == j).any(axis=1)
            spans = target.spans[groups if len(groups) == len(target.spans) else slice(None)]
            all_fail = not nodes(problem.family, "cure")
            barrier = _barrier_in(target.terms, spans, unknown.barrier, all_fail=all_fail)
            kept = Range(limits[j].low) if barrier.side > 0 else unknown.natural
            limits[j] = kept & problem.model.bounds.get(unknown.name, REAL) & barrier.allows()
            unknowns[j] = replace(unknown, barrier=barrier)
    return replace(objective, target=target, unknowns=unknowns, limits=limits)


def refit(objective: Objective, start: Floats) -> tuple[float, Floats] | None:
    """Return the value and the point of the estimate that is reached from `start`, if one is."""
    point = np.array(start)
    for j, unknown in enumerate(objective.unknowns):
        if unknown.barrier:
            side, box = unknown.barrier.side, objective.box
            end = (box.upper if side > 0 else box.lower)[j]
            if not side * (end - point[j]) > _NEAR * unknown.step:
                point[j] = np.clip(end - side * unknown.step / 10, box.lower[j], box.upper[j])
    ending, value, point = climb_with_care(objective, np.arange(len(point)), objective, point)
    return (value, point) if ending == CONVERGED else None


def symmetries(objective: Objective, point: Floats) -> list[Exchange]:
    """Return the swaps of components that leave the objective as it is."""
    swaps, box = [], objective.box
    trials = point + 0.01 * box.unit * np.sin(np.outer([1, 2], 1 + np.arange(len(point))))
    trials = trials.clip(box.lower, box.upper)
    for swap in exchanges(objective.problem) if objective.problem else ():
        ends = np.sort(swap(np.array([box.lower, box.upper])), axis=0)
        alike = np.allclose(ends, [box.lower, box.upper])
        if alike and np.allclose(objective(trials), objective(swap(trials)), rtol=1e-11, atol=1e-8):
            swaps.append(swap)
    return swaps


def in_order(
    objective: Objective, points: Floats, covariances: Floats | None = None
) -> tuple[Floats, Floats | None]:
    """Return rows of points, and their covariances, with like components in order of median."""
    for swap in symmetries(objective, points[0]) if len(points) else ():
        due = swap.is_due(objective.values(points))
        points = np.where(due[:, None], swap(points), points)
        if covariances is not None:
            turned = swap(swap(covariances).swapaxes(1, 2))
            covariances = np.where(due[:, None, None], turned, covariances)
    return points, covariances


def likelihood_at(problem: Problem, values: Floats) -> tuple[Objective, Floats]:
    """Return the likelihood and these values on its lines, but for any batches.

    The effects of those could fit anything, so the height of their peak would mean nothing.
    """
    likelihood = Objective.likelihood(problem)
    points = likelihood.points(values)
    likelihood = likelihood.without_batches() if problem.has_batches else likelihood
    return likelihood, points[..., : len(likelihood.unknowns)].clip(*likelihood.box[:2])
