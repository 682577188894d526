"""Make a `Fit` of an objective's maximum, or say why there is none."""

import numpy as np

from censoring.arrays import frozen
from censoring.diagnostics.composed_laws import of_an_estimate
from censoring.diagnostics.few_failures import few_failures
from censoring.diagnostics.no_maximum import require_every_cause, way_on, why_no_maximum
from censoring.errors import NoEstimateError, warn
from censoring.loops.newton import FLAT
from censoring.modelling.problem import Problem
from censoring.modelling.unknown import Unknown
from censoring.results.fit import Fit
from censoring.solvers.objective import Objective
from censoring.solvers.peaks import COLLAPSED, SPIKE
from censoring.solvers.search import covariance_at, on_edge, search

_WAYS_ON = {
    SPIKE: " Use the product of spacings (mps), or sample a posterior.",
    COLLAPSED: " The data may show one law only. Fit that, share a shape, or sample a posterior.",
}


def _on_edge(unknown: Unknown, value: float, subject: str) -> str:
    if unknown.onset and value == unknown.onset[1]:
        return f"The maximum of the {subject} has {unknown.label} at the first failure, {value:g}."
    meaning = ", at which every unit can fail" * bool(value == unknown.top)
    return (
        f"The maximum of the {subject} is on the edge {unknown.label} = {value:g}{meaning}. That"
        " parameter has no standard error, and the other Wald intervals treat it as known: use the"
        " profile intervals."
    )


def fit_objective(
    problem: Problem, objective: Objective, method: str, subject: str = "likelihood"
) -> Fit:
    """Maximise `objective`, the `subject` of messages, or raise `NoEstimateError`."""
    problem.require_no_batches(f"The {method} method")
    require_every_cause(problem, method, subject)
    point, failures = search(objective)
    edges, covariance = (
        on_edge(objective, point),
        None if failures else covariance_at(objective, point),
    )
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
        notes.append(_on_edge(objective.unknowns[j], values[j], subject))
    notes += few_failures(problem, "Its estimates can be far off.")
    likelihood = objective if subject == "likelihood" else Objective.likelihood(problem)
    if objective.anchors:
        values = objective.anchors.release(values)
    notes += of_an_estimate(problem, values)
    loglik = float(likelihood((likelihood.points(values) if objective.anchors else point)[None])[0])
    arrays = frozen(point), frozen(values), frozen(covariance)
    warn(*notes)
    return Fit(problem, method, tuple(notes), loglik, objective, *arrays)
