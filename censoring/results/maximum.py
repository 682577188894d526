"""Make a `Fit` of an objective's maximum, or say why there is none."""

import numpy as np

from censoring.arrays import frozen
from censoring.diagnostics.no_maximum import require_every_cause, way_on, why_no_maximum
from censoring.diagnostics.rules import edge_warning, of_a_maximum
from censoring.errors import NoEstimateError, warn
from censoring.loops.newton import FLAT
from censoring.modelling.problem import Problem
from censoring.results.fit import Fit
from censoring.solvers.objective import Objective
from censoring.solvers.peaks import COLLAPSED, SPIKE
from censoring.solvers.search import covariance_at, on_edge, search

_WAYS_ON = {
    SPIKE: " Use the product of spacings (mps), or sample a posterior.",
    COLLAPSED: " The data may show one law only. Fit that, share a shape, or sample a posterior.",
}


def fit_objective(
    problem: Problem, objective: Objective, method: str, subject: str = "likelihood"
) -> Fit:
    """Maximise `objective`, the `subject` of messages, or raise `NoEstimateError`."""
    require_every_cause(problem, method, subject)
    point, failures = search(objective)
    edges = on_edge(objective, point)
    covariance = None if failures else covariance_at(objective, point)
    if covariance is None:
        faults = [summit.fault(subject) for summit in failures[:3]]
        groups = {unknown.group for summit in failures for unknown in summit.objective.unknowns}
        reason = "; ".join(faults) or f"the {subject} is level at its top"
        levels_off = all(summit.ending == FLAT for summit in failures)
        advice = _WAYS_ON.get(failures[0].ending, "") if failures else ""
        if method == "mps":
            advice = advice.replace("the product of spacings (mps), or ", "")
        raise NoEstimateError(
            f"No {method.upper()} estimate for the {problem.family.name} family: {reason}."
            f"{advice or f'{why_no_maximum(problem, groups)} {way_on(problem)}'}",
            reason,
            (float(objective(point[None])[0]), len(point)) if levels_off else None,
        )
    values, notes = objective.stated(point), []
    for j in np.flatnonzero(edges).tolist():
        limits = objective.limits[j]
        values[j] = limits.low if point[j] <= objective.box.lower[j] else limits.high
        notes.append(edge_warning(objective.unknowns[j], values[j], subject))
    likelihood = objective if subject == "likelihood" else Objective.likelihood(problem)
    values = objective.restatement.release(values)
    notes += of_a_maximum(problem, values)
    loglik = float(
        likelihood((likelihood.points(values) if objective.restatement else point)[None])[0]
    )
    arrays = frozen(point), frozen(values), frozen(covariance)
    warn(*notes)
    return Fit(problem, method, tuple(notes), loglik, objective, *arrays)
