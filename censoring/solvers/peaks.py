"""Tell the estimates among the peaks of a mixture's or a threshold's likelihood from the others.

Both likelihoods can rise without end: as a component narrows to one time, or as the threshold nears
the first failure. The estimate is then the highest peak that does neither.
"""

import math
from dataclasses import replace

import numpy as np

from censoring.arrays import Floats, Ints
from censoring.compiler.layout import CAUSE, KINDS, LOGINTERVAL, LOGSF, TIME, UPPER
from censoring.families.composed.base import nodes
from censoring.loops.newton import CONVERGED, INFEASIBLE
from censoring.modelling.mixtures import Exchange, collapsed, exchanges
from censoring.modelling.problem import Problem
from censoring.ranges import REAL, Range
from censoring.solvers.objective import Objective

SPIKE, COLLAPSED = INFEASIBLE + 1, INFEASIBLE + 2
"""Further ways in which a climb can end."""

_NEAR = 1e-7  # In steps of the threshold.


def _spikes(objective: Objective, point: Floats) -> tuple[bool, Floats]:
    """Tell whether the objective has no bound at a first failure that a threshold has reached.

    If it has one, the point is returned with that threshold at the failure itself.
    """
    box, point = objective.box, point.copy()
    for j, unknown in enumerate(objective.unknowns):
        at_failure = unknown.onset and objective.limits[j].high >= unknown.onset[1]
        gap = max(_NEAR * box.unit[j], 1e-11 * abs(point[j]))
        if at_failure and box.upper[j] - point[j] < gap < math.inf:
            point[j] = box.upper[j] - gap
            before, slope = objective.climb_holding(point, [j])[1], objective.slope(point)[1][j]
            point[j] = box.upper[j]
            _, after, point = objective.climb_holding(point, [j])
            if not abs(after - before - slope * gap) < 1e-5 + 1e-13 * abs(before):
                return True, point
    return False, point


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


def with_terms(objective: Objective, **buffers: np.ndarray) -> Objective:
    """Return the objective of another record, whose own first failures limit the thresholds."""
    target = objective.target._replace(**buffers)  # type: ignore[arg-type]
    unknowns, limits = list(objective.unknowns), list(objective.limits)
    for j, unknown in enumerate(unknowns):
        if unknown.onset and objective.problem:
            cause, first = unknown.onset[0], math.inf
            groups = (target.slots == j).any(axis=1)
            for spans in target.spans[groups if len(groups) == len(target.spans) else slice(None)]:
                for kind in set(range(KINDS)) - {LOGSF}:
                    terms = target.terms[:, spans[kind, 0] : spans[kind].sum()]
                    times = terms[UPPER if kind == LOGINTERVAL else TIME]
                    first = times[terms[CAUSE] == cause].min(initial=first)
            given = objective.problem.model.bounds.get(unknown.name, REAL).high
            limits[j] = Range(limits[j].low, min(first, given))
            unknowns[j] = replace(unknown, onset=(cause, first))
    return replace(objective, target=target, unknowns=unknowns, limits=limits)


def refit(objective: Objective, start: Floats) -> tuple[float, Floats] | None:
    """Return the value and the point of the estimate that is reached from `start`, if one is."""
    point = np.array(start)
    for j, unknown in enumerate(objective.unknowns):
        if unknown.onset and not point[j] < (last := objective.box.upper[j]) - _NEAR * unknown.step:
            point[j] = max(last - unknown.step / 10, objective.box.lower[j])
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
