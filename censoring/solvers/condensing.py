"""Let a few weighted times stand for thousands, by Gauss's rule for the sample's own times.

Within a short panel of time, a law's log density or log survival is nearly a polynomial. Four
nodes sum any polynomial up to the seventh degree exactly as all the panel's terms do. Whatever uses
a condensed objective must check its answer against the whole one.
"""

from dataclasses import replace

import numpy as np

from censoring.arrays import Floats, Ints
from censoring.compiler.layout import (
    CAUSE,
    LOG_TIME,
    LOGINTERVAL,
    POSITIVE_TIMES,
    TIME,
    WEIGHT,
    WIDTH,
    make_terms,
)
from censoring.families.base import knots_of
from censoring.solvers.objective import Objective

_PANELS, _NODES = 24, 4
_LEAST_GAIN = 4  # Times as few terms.


def _gauss_rules(x: Floats, weights: Floats, panels: Ints) -> tuple[Floats, Floats]:
    """Return each panel's nodes and their weights, by the recurrence of Stieltjes."""
    jacobi = np.zeros((_PANELS, _NODES, _NODES))
    totals = np.bincount(panels, weights, _PANELS)
    before, now, norms = np.zeros_like(x), np.ones_like(x), totals
    for k in range(_NODES):
        squares = weights * now * now
        last, norms = norms, np.bincount(panels, squares, _PANELS)
        # With few distinct times, a panel's polynomials run out, and it needs no further nodes.
        norms[norms < 1e-24 * totals] = 0
        means, ratios = (
            np.divide(above, below, out=np.zeros(_PANELS), where=below > 0)
            for above, below in ((np.bincount(panels, squares * x, _PANELS), norms), (norms, last))
        )
        jacobi[:, k, k] = means
        if k:
            jacobi[:, k, k - 1] = np.sqrt(ratios)
        before, now = now, (x - means[panels]) * now - ratios[panels] * before
    nodes, vectors = np.linalg.eigh(jacobi)
    return nodes, totals[:, None] * vectors[:, 0] ** 2


def _few_for_many(terms: Floats, *, on_log_scale: bool) -> Floats:
    """Return what stands for terms that have one kind, one cause and one sign."""
    line = terms[LOG_TIME if on_log_scale else TIME]
    low, width = line.min(), np.ptp(line) / _PANELS
    if len(line) <= _PANELS * _NODES or not 0 < width < np.inf:
        return terms
    places = (line - low) / width
    panels = np.minimum(places.astype(np.int64), _PANELS - 1)
    nodes, weights = _gauss_rules(places - panels, abs(terms[WEIGHT]), panels)
    used = weights > 1e-13 * weights.sum(axis=1, keepdims=True)
    lines = (low + width * (nodes + np.arange(_PANELS)[:, None]))[used].clip(low, line.max())
    times = np.exp(lines) if on_log_scale else lines
    return make_terms(np.sign(terms[WEIGHT, 0]) * weights[used], times, None, terms[CAUSE, 0])


def condensed(objective: Objective) -> Objective:
    """Return the objective on far fewer terms, or itself if it has few or its law has corners."""
    target, problem = objective.target, objective.problem
    if (
        len(target.terms) > WIDTH
        or target.spans[..., 1].max() < _LEAST_GAIN * _PANELS * _NODES
        or any(unknown.barrier for unknown in objective.unknowns)
        or (problem and knots_of(problem.family))
    ):
        return objective
    parts, spans, positive = [], np.zeros_like(target.spans), target.kernels[POSITIVE_TIMES] == 1
    for (group, kind), first in np.ndenumerate(target.spans[..., 0]):
        terms = target.terms[:, first : first + target.spans[group, kind, 1]]
        sorts = 2 * terms[CAUSE] + (terms[WEIGHT] < 0)
        if kind != LOGINTERVAL and len(sorts):
            alike = (terms[:, sorts == sort] for sort in np.unique(sorts))
            terms = np.hstack([_few_for_many(each, on_log_scale=positive) for each in alike])
        spans[group, kind] = spans[..., 1].sum(), terms.shape[1]
        parts.append(terms)
    if _LEAST_GAIN * spans[..., 1].sum() > target.spans[..., 1].sum():
        return objective
    few = np.ascontiguousarray(np.hstack(parts))
    return replace(objective, target=target._replace(terms=few, spans=spans))
