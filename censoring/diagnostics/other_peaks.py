"""What to say when a search ends at no maximum, or a start leads to a lower peak."""

import numpy as np

from censoring.arrays import Floats
from censoring.diagnostics.limiting_laws import limiting_law
from censoring.diagnostics.mistaken_priors import taken_as_positive
from censoring.diagnostics.no_maximum import on_a_kink, way_on, why_no_maximum
from censoring.errors import NoEstimateError
from censoring.families.composed.base import ends
from censoring.loops.newton import FLAT, INFEASIBLE, STALLED
from censoring.modelling.problem import Problem
from censoring.solvers.objective import Objective
from censoring.solvers.peaks import COLLAPSED, SPIKE
from censoring.solvers.search import search
from censoring.solvers.summits import Summit
from censoring.words import listing

_WAYS_ON = {
    SPIKE: " Use the product of spacings (mps), or sample a posterior.",
    COLLAPSED: " The data may show one law only. Fit that, share a shape, or sample a posterior.",
}


_HIGHER = 1e-6


def _spelt(
    problem: Problem, objective: Objective, point: Floats, labels: set[str] | None = None
) -> str:
    """Return the unknowns at a point as text: all, or those that have these `labels` there."""
    triples = zip(problem.unknowns, objective.unknowns, objective.values(point), strict=True)
    return listing(
        [f"{u.label} = {x:.4g}" for u, own, x in triples if not labels or own.label in labels]
    )


def _places(objective: Objective, summit: Summit) -> list[int]:
    """Return where the unknowns of a summit's block are among those of the whole."""
    places = {unknown.label: j for j, unknown in enumerate(objective.unknowns)}
    return [places[unknown.label] for unknown in summit.objective.unknowns]


def _moving_end(problem: Problem) -> str:
    for k in filter(problem.map.moves_with_covariates, ends(problem.family)):
        return (
            f" The law ends at {problem.family.names[k]}, and with a formula the search cannot put"
            " that end on a failure. Give each condition as a group, or sample by gibbs."
        )
    return ""


def _regular_peak(
    problem: Problem, objective: Objective, point: Floats, failures: list[Summit]
) -> str:
    """Return sentences on the regular peak of the `failures`, if each of them has one."""
    point = point.copy()
    for summit in failures:
        if summit.peak is None:
            return ""
        point[_places(objective, summit)] = summit.peak.point
    labels = {unknown.label for summit in failures for unknown in summit.objective.unknowns}
    fall = sum(summit.value - summit.peak.value for summit in failures if summit.peak)
    return (
        f" There is a regular peak, at least {fall:.2g} lower on the log scale, at"
        f" {_spelt(problem, objective, point, labels)}. Papers often print such a peak. To get it,"
        " give those values as start (--start)."
    )


def _where_it_ended(problem: Problem, objective: Objective, point: Floats, summit: Summit) -> str:
    if summit.ending == INFEASIBLE or summit.is_level():
        return ""
    back = point.copy()
    back[_places(objective, summit)] = summit.further_back()
    with np.errstate(all="ignore"):  # A climb that ran away leaves infinities.
        values, earlier = objective.values(np.array([point, back]))
    if summit.ending == STALLED and not summit.directions():
        return _moving_end(problem) or on_a_kink(problem, values)
    law = limiting_law(problem, values, earlier, summit.objective.unknowns[0].group or 0)
    if law == "lognormal" and problem.family.name == "generalized-gamma":
        return " In that limit the law becomes lognormal. Fit prentice, which goes on past it."
    return f" In that limit the law becomes {law}, which you can fit instead." if law else ""


def refusal(
    problem: Problem,
    objective: Objective,
    point: Floats,
    failures: list[Summit],
    method: str,
    subject: str,
) -> NoEstimateError:
    """Return the refusal of a search that ended at `point`, with these blocks at no maximum."""
    reason = "; ".join(summit.fault(subject) for summit in failures[:3])
    reason = reason or f"the {subject} is level at its top"
    advice = _WAYS_ON.get(failures[0].ending, "") if failures else ""
    if method == "mps":
        advice = advice.replace("the product of spacings (mps), or ", "")
    if not advice:
        groups = {unknown.group for summit in failures for unknown in summit.objective.unknowns}
        if failures and not (advice := why_no_maximum(problem, groups)).startswith(" There is no"):
            advice = _where_it_ended(problem, objective, point, failures[0]) + advice
            advice += _regular_peak(problem, objective, point, failures)
        advice += "".join(
            f" {text}" for text in (*taken_as_positive(problem, reason), way_on(problem))
        )
    levels_off = all(summit.ending == FLAT for summit in failures)
    return NoEstimateError(
        f"No {method.upper()} estimate for the {problem.family.name} family: {reason}.{advice}",
        reason,
        (float(objective(point[None])[0]), len(point)) if levels_off else None,
    )


def astray(
    problem: Problem, objective: Objective, failures: list[Summit], method: str, subject: str
) -> NoEstimateError:
    """Return the refusal of a start from which no peak is reached, with what there is instead."""
    reason = f"no peak of the {subject} is reached from this start"
    if failures and failures[0].ending == INFEASIBLE:
        reason = f"the {subject} is zero at this start, or has lost its digits there"
    point, failures = search(objective)
    if failures:
        rest = (
            refusal(problem, objective, point, failures, method, subject)
            .args[0]
            .partition(" family: ")[2]
        )
    else:
        rest = f"the maximum is at {_spelt(problem, objective, point)}. Leave the start out."
    return NoEstimateError(
        f"No {method.upper()} estimate for the {problem.family.name} family: {reason}."
        f" Without it, {rest}",
        reason,
    )


def higher_elsewhere(
    problem: Problem, objective: Objective, peak: Floats, subject: str
) -> list[str]:
    """Return a warning if the peak that a start led to is not the maximum."""
    point, failures = search(objective)
    best, own = objective(np.array([point, peak]))
    if not best > own + _HIGHER:
        return []
    place = _spelt(problem, objective, point)
    where = f"the {subject} is {best - own:.3g} higher on the log scale at {place}"
    return [
        "This is the peak nearest to the start, and not the maximum:"
        f" {failures[0].fault(subject) if failures else where}. Its errors and intervals describe"
        " that peak alone, and can be far too short."
    ]
