"""Why an objective has no maximum, as far as the sample shows, and what to try."""

import numpy as np

from censoring.arrays import Floats
from censoring.diagnostics.evidence import evidence, name_of_units
from censoring.diagnostics.flexible_hazards import without_exposure
from censoring.errors import NoEstimateError
from censoring.families.composed.base import nodes
from censoring.families.units import depends_on_unit
from censoring.features import BY_TOTALS, Feature, has_only
from censoring.modelling.observations import SILENT
from censoring.modelling.problem import Problem
from censoring.samples.rows import EXACT, INTERVAL, RIGHT
from censoring.words import listing


def require_every_cause(problem: Problem, method: str, subject: str) -> None:
    """Refuse the maximum likelihood of competing risks if a cause has no failure."""
    lacking = [each.subject for each in evidence(problem) if each.cause and not each.failures]
    if lacking and subject == "likelihood":
        reason = f"no failure is of {listing(lacking)}"
        raise NoEstimateError(
            f"No {method.upper()} estimate: {reason}, so its life has no finite estimate. Leave the"
            " cause out, or sample a posterior under proper priors.",
            reason,
        )


def failures_by_group(problem: Problem) -> dict[int | None, int]:
    """Return the failures of each group that has an unknown of its own, or else of the sample."""
    owners = dict.fromkeys(u.group for u in problem.unknowns if u.group is not None)
    counts = problem.sample.tallies[1]
    return {g: int(counts[g]) for g in owners} or {None: int(counts.sum())}


def _undecided(problem: Problem) -> str:
    """Return a sentence on the coefficients that the failures leave free to run off."""
    design = problem.map.design
    for subject in (
        each.subject for each in evidence(problem) if not each.failures and each.is_level
    ):
        return (
            f" There is no failure in {subject}, which sends a coefficient to infinity. Merge that"
            " level with another, or leave its rows out."
        )
    for name in dict.fromkeys(column.parameter for column in design.columns):
        estimated = design.owned(name) & (problem.map.slope_slots >= 0)
        whole = design.stacked(estimated)
        x = whole[:, design.failures.T.ravel() > 0]
        x = (x - x.mean(axis=1, keepdims=True)) / np.ptp(whole, axis=1, keepdims=True).clip(1e-300)
        sizes, directions = np.linalg.eigh(x @ x.T)
        if (loose := abs(directions[:, sizes < 1e-10]).sum(axis=1) > 1e-3).any():
            names = [design.columns[c].name for c in np.flatnonzero(estimated)[loose]]
            return (
                f" The failures alone do not vary enough to settle {listing(names)}, and the"
                " survivors send that to infinity. Failures at more conditions are needed."
            )
    return ""


def _too_few_inspections(problem: Problem) -> str:
    """Return a sentence if the law was seen at fewer ages than it has parameters to estimate."""
    seen, free = problem.seen, len({unknown.parameter for unknown in problem.unknowns})
    times = np.append(seen.time[seen.kind != SILENT], seen.upper[seen.kind == INTERVAL])
    if (seen.kind == EXACT).any() or len(ages := np.unique(times)) >= free:
        return ""
    return (
        f" The units were seen only at {listing([f'{age:g}' for age in ages])}, and each age"
        f" settles one number, where the law has {free} to be estimated."
    )


def on_a_kink(problem: Problem, values: Floats) -> str:
    """Return a sentence on an unknown that a climb left at the time of a failure, if any."""
    times = problem.seen.time[problem.seen.kind == EXACT]
    for unknown, value in zip(problem.unknowns, values.tolist(), strict=True):
        if not unknown.barrier and np.isclose(times, value, 1e-4, 0).any():
            return (
                f" It stopped with {unknown.label} at the failure at {value:.4g}, where the law may"
                " have a kink. Fix that parameter at several values in turn, or sample by gibbs."
            )
    return ""


def why_no_maximum(problem: Problem, groups: set[int | None]) -> str:
    """Return a sentence on what these groups' data lack, if that is plain to see."""
    seen, failures = problem.seen, failures_by_group(problem)
    candidates = [group for group in failures if group in groups or group is None]
    for group in candidates:
        if failures[group] == 0:
            return f" There is no failure in {name_of_units(problem, group)}."
    if sentence := without_exposure(problem) or _undecided(problem):
        return sentence
    for group in candidates:
        rows = np.full(len(seen.kind), True) if group is None else problem.sample.group == group
        exact, alive = (seen.time[rows & (seen.kind == kind)] for kind in (EXACT, RIGHT))
        if len(exact) and exact.min() == max(exact.max(), alive.max(initial=-np.inf)):
            return (
                f" In {name_of_units(problem, group)}, every exact failure is at {exact[0]:g}, and"
                " no unit is known to have lived longer."
            )
    if sentence := _too_few_inspections(problem):
        return sentence
    if Feature.RIGHT_TRUNCATION in problem.features:
        return (
            " Under right truncation, the failures seen may all lie in the law's early tail. They"
            " then cannot tell what share of the units they are."
        )
    if nodes(problem.family, "mixture"):
        return " The data may show one law only."
    if depends_on_unit(problem.family):
        return " This law has no scale parameter, so a unit that puts the times near 1 may help."
    return ""


def way_on(problem: Problem) -> str:
    """Return what to try when there is no maximum."""
    posterior = "sample a posterior under proper priors"
    if min(failures_by_group(problem).values()) > 0:
        return f"Fix, bound or share a parameter, try another family, or {posterior}."
    if not has_only(BY_TOTALS, problem):
        return f"{posterior.capitalize()}."
    known = problem.family.name == "exponential" or (
        problem.family.name == "weibull" and (problem.map.slots[:, 0] < 0).all()
    )
    bound = "the exact method gives a lower bound on life" + (
        " (--method exact --side lower)"
        if known
        else " for a Weibull law whose shape you know (--family weibull --fixed shape=2 --method"
        " exact --side lower)"
    )
    return f"Without a failure, {bound}. Or {posterior}."
