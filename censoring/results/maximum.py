"""Make a `Fit` of an objective's maximum, or say why there is none."""

import numpy as np

from censoring.arrays import frozen
from censoring.diagnostics.no_maximum import require_every_cause
from censoring.diagnostics.other_peaks import astray, higher_elsewhere, refusal
from censoring.diagnostics.rules import edge_warnings, of_a_maximum
from censoring.errors import warn
from censoring.modelling.problem import Problem
from censoring.results.fit import Fit
from censoring.solvers.curvature import covariance_at, on_edge
from censoring.solvers.objective import Objective
from censoring.solvers.search import search, stated_start


def fit_objective(
    problem: Problem, objective: Objective, method: str, subject: str = "likelihood"
) -> Fit:
    """Maximise `objective`, the `subject` of messages, or raise `NoEstimateError`."""
    require_every_cause(problem, method, subject)
    point, failures = search(objective, start := stated_start(objective, problem))
    loglik, _, hessian = objective.derivatives(point)
    covariance = None if failures else covariance_at(objective, point, hessian)
    if covariance is None and start is not None:
        raise astray(problem, objective, failures, method, subject)
    if covariance is None:
        raise refusal(problem, objective, point, failures, method, subject)
    values = objective.stated(point)
    notes = [] if start is None else higher_elsewhere(problem, objective, point, subject)
    for j in (edges := np.flatnonzero(on_edge(objective, point)).tolist()):
        limits = objective.limits[j]
        values[j] = limits.low if point[j] <= objective.box.lower[j] else limits.high
    notes += edge_warnings([(objective.unknowns[j], values[j]) for j in edges], subject)
    values = objective.restatement.release(values)
    notes += of_a_maximum(problem, values)
    if subject != "likelihood" or objective.restatement or edges:
        likelihood = objective if subject == "likelihood" else Objective.likelihood(problem)
        loglik = likelihood((likelihood.points(values) if objective.restatement else point)[None])[
            0
        ]
    arrays = frozen(point), frozen(values), frozen(covariance)
    warn(*notes)
    return Fit(problem, method, tuple(notes), float(loglik), objective, *arrays)
