"""Make a `Fit` of an objective's maximum, or say why there is none."""

import numpy as np

from censoring.arrays import frozen
from censoring.compiled.newton import FLAT
from censoring.errors import NoEstimateError, warn
from censoring.modelling.problem import Problem
from censoring.results.cautions import few_failures, way_on, why_no_maximum
from censoring.results.fit import Fit
from censoring.solvers.objective import Objective
from censoring.solvers.search import invert_information, on_edge, search


def fit_objective(
    problem: Problem, objective: Objective, method: str, subject: str = "likelihood"
) -> Fit:
    """Maximise `objective`, the `subject` of messages, or raise `NoEstimateError`."""
    problem.require_no_batches(f"The {method} method")
    point, failures = search(objective)
    edges = on_edge(objective, point)
    inside = np.ix_(~edges, ~edges)
    inverse = None if failures else invert_information(objective.derivatives(point)[2][inside])
    if inverse is None:
        faults = [summit.fault(subject) for summit in failures[:3]]
        groups = {unknown.group for summit in failures for unknown in summit.objective.unknowns}
        reason = "; ".join(faults) or f"the {subject} is level at its top"
        levels_off = all(summit.ending == FLAT for summit in failures)
        raise NoEstimateError(
            f"No {method.upper()} estimate for the {problem.family.name} family: {reason}."
            f"{why_no_maximum(problem, groups)} {way_on(problem)}",
            reason,
            (float(objective(point[None])[0]), len(point)) if levels_off else None,
        )
    covariance = np.zeros((len(point), len(point)))
    covariance[inside] = inverse
    values, notes = objective.stated(point), []
    for j in np.flatnonzero(edges).tolist():
        limits = objective.limits[j]
        values[j] = limits.low if point[j] <= objective.box.lower[j] else limits.high
        notes.append(
            f"The maximum of the {subject} is on the edge {objective.unknowns[j].label} ="
            f" {values[j]:g}. That parameter has no standard error, and the other Wald intervals"
            " treat it as known: use the profile intervals."
        )
    notes += few_failures(problem, "Its estimates can be far off.")
    likelihood = objective if subject == "likelihood" else Objective.likelihood(problem)
    if objective.anchors:
        values = objective.anchors.release(values)
    loglik = float(likelihood((likelihood.points(values) if objective.anchors else point)[None])[0])
    arrays = frozen(point), frozen(values), frozen(covariance)
    warn(*notes)
    return Fit(problem, method, tuple(notes), loglik, objective, *arrays)
