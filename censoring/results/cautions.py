"""What the sample alone says about whether a fit can exist, or be trusted."""

import numpy as np

from censoring.modelling.problem import Problem
from censoring.samples.sample import EXACT, RIGHT

LEANS_ON_PRIORS = "The posterior leans on the priors, so choose them with care."
_FEW = 2


def _subject(problem: Problem, group: int | None) -> str:
    name = problem.group_name(group)
    return "the sample" if name is None else f"group {name}"


def _failures(problem: Problem) -> dict[int | None, int]:
    """Return the failures of each group that has an unknown of its own, or else of the sample."""
    owners = dict.fromkeys(u.group for u in problem.unknowns if u.group is not None)
    counts = problem.sample.tallies[1]
    return {g: int(counts[g]) for g in owners} or {None: int(counts.sum())}


def few_failures(problem: Problem, consequence: str) -> list[str]:
    """Return a warning for each group with next to no failures."""
    words = (
        "no failure, which says",
        "only one failure, which says",
        "only two failures, which say",
    )
    return [
        f"There {'are' if count > 1 else 'is'} {words[count]} little about the law, in"
        f" {_subject(problem, group)}. {consequence}"
        for group, count in _failures(problem).items()
        if count <= _FEW
    ]


def why_no_maximum(problem: Problem, groups: set[int | None]) -> str:
    """Return a sentence on what these groups' data lack, if that is plain to see."""
    seen, failures = problem.seen, _failures(problem)
    candidates = [group for group in failures if group in groups or group is None]
    for group in candidates:
        if failures[group] == 0:
            return f" There is no failure in {_subject(problem, group)}."
    for group in candidates:
        own = np.full(len(seen.kind), True) if group is None else problem.sample.group == group
        exact, alive = (seen.time[own & (seen.kind == kind)] for kind in (EXACT, RIGHT))
        if len(exact) and exact.min() == max(exact.max(), alive.max(initial=-np.inf)):
            return (
                f" In {_subject(problem, group)}, every exact failure is at {exact[0]:g}, and no"
                " unit is known to have lived longer."
            )
    if problem.powers is None and problem.family.support.high == np.inf:
        return " This law has no scale parameter, so a unit that puts the times near 1 may help."
    return ""


def way_on(problem: Problem) -> str:
    """Return what to try when there is no maximum."""
    posterior = "sample a posterior under proper priors"
    if min(_failures(problem).values()) > 0:
        return f"Fix, bound or share a parameter, try another family, or {posterior}."
    known = problem.family.name == "exponential" or (
        problem.family.name == "weibull" and (problem.slots[:, 0] < 0).all()
    )
    bound = "the exact method gives a lower bound on life" + (
        " (--method exact --side lower)"
        if known
        else " for a Weibull law whose shape you know (--family weibull --fixed shape=2 --method"
        " exact --side lower)"
    )
    return f"Without a failure, {bound}. Or {posterior}."
