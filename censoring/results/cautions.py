"""What the sample alone says about whether a fit can exist, or be trusted."""

from collections.abc import Sequence

import numpy as np

from censoring.errors import NoEstimateError
from censoring.families.composed.base import causes_of, nodes
from censoring.families.units import depends_on_unit
from censoring.modelling.problem import Problem
from censoring.samples.sample import EXACT, RIGHT
from censoring.words import listing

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
    counts = {_subject(problem, group): count for group, count in _failures(problem).items()}
    return [
        f"There {'are' if count > 1 else 'is'} {words[count]} little about the law,"
        f" {'for' if subject.startswith('the cause') else 'in'} {subject}. {consequence}"
        for subject, count in (
            counts | _failures_by_level(problem) | failures_by_cause(problem)
        ).items()
        if count <= _FEW
    ]


def failures_by_cause(problem: Problem) -> dict[str, int]:
    """Return the failures of each cause, in each group where it has an unknown of its own."""
    found, sample, known = {}, problem.sample, problem.seen.cause
    laws = nodes(problem.family)[0].parts if known is not None else []
    for name, law in zip(causes_of(problem.family), laws, strict=True):
        others = {k for other in laws if other is not law for k in other.places}
        slots = problem.slots[:, sorted(set(law.places) - others)]
        for group in dict.fromkeys(problem.inner[j].group for j in slots[slots >= 0].tolist()):
            rows = (known == law.cause) & (True if group is None else sample.group == group)
            where = "" if group is None else f" in {_subject(problem, group)}"
            found[f"the cause {name}{where}"] = int(sample.count[rows].sum())
    return found


def require_every_cause(problem: Problem, method: str, subject: str) -> None:
    """Refuse the maximum likelihood of competing risks if a cause has no failure."""
    lacking = [name for name, count in failures_by_cause(problem).items() if not count]
    if lacking and subject == "likelihood":
        reason = f"no failure is of {listing(lacking)}"
        raise NoEstimateError(
            f"No {method.upper()} estimate: {reason}, so its life has no finite estimate. Leave the"
            " cause out, or sample a posterior under proper priors.",
            reason,
        )


def _failures_by_level(problem: Problem) -> dict[str, int]:
    """Return the failures at each level of a factor, or of a number that has two values."""
    found = {}
    for variable, column in (
        problem.regression.design.variables.items() if problem.regression else ()
    ):
        assert problem.regression
        design, values = problem.regression.design, column.values
        source = design.sources[variable.column]
        low, high = values == values.min(), values == values.max()
        two = (low | high).all() and low.any() and problem.regression.is_estimated(variable)
        if column.levels is not None or two:
            _, first, codes = np.unique(values, True, True)
            counts = np.bincount(codes, design.failures.sum(axis=0 if source.stepped else 1))
            for row, count in zip(first.tolist(), counts.tolist(), strict=True):
                found[f"the units with {source.name}={source.column.text(row)}"] = int(count)
    return found


def _undecided(problem: Problem) -> str:
    """Return a sentence on the coefficients that the failures leave free to run off."""
    assert problem.regression
    design, levels = problem.regression.design, _failures_by_level(problem)
    for subject in (subject for subject, count in levels.items() if not count):
        return (
            f" There is no failure in {subject}, which sends a coefficient to infinity. Merge that"
            " level with another, or leave its rows out."
        )
    for name in problem.model.formulas:
        own = design.owned(name) & (problem.regression.slots >= 0)
        whole = design.stacked(own)
        x = whole[:, design.failures.T.ravel() > 0]
        x = (x - x.mean(axis=1, keepdims=True)) / np.ptp(whole, axis=1, keepdims=True).clip(1e-300)
        sizes, directions = np.linalg.eigh(x @ x.T)
        if (loose := abs(directions[:, sizes < 1e-10]).sum(axis=1) > 1e-3).any():
            names = [design.columns[c].name for c in np.flatnonzero(own)[loose]]
            return (
                f" The failures alone do not vary enough to settle {listing(names)}, and the"
                " survivors send that to infinity. Failures at more conditions are needed."
            )
    return ""


def unused_columns(problem: Problem) -> list[str]:
    """Return a warning of a sample's covariates and steps, if a model without formulas has them."""
    sample, used = problem.sample, problem.regression.design.sources if problem.regression else {}
    names = [] if problem.regression else sample.other_columns
    notes = [not_used(names)] * bool(names)
    if sample.steps and len(sample.steps.starts) > 1:
        idle = [name for name in sample.steps.stresses if name not in used]
        text = f"No formula uses the steps of {listing(idle)}, so they change nothing."
        notes += [text] * bool(idle)
    return notes


def not_used(names: Sequence[str]) -> str:
    """Return the warning of columns that no formula names."""
    listed = ", ".join(map(repr, names[:20]))
    return f"These columns are not used: {listed}{', ...' * (len(names) > 20)}."


def why_no_maximum(problem: Problem, groups: set[int | None]) -> str:
    """Return a sentence on what these groups' data lack, if that is plain to see."""
    seen, failures = problem.seen, _failures(problem)
    candidates = [group for group in failures if group in groups or group is None]
    for group in candidates:
        if failures[group] == 0:
            return f" There is no failure in {_subject(problem, group)}."
    if problem.regression and (sentence := _undecided(problem)):
        return sentence
    for group in candidates:
        own = np.full(len(seen.kind), True) if group is None else problem.sample.group == group
        exact, alive = (seen.time[own & (seen.kind == kind)] for kind in (EXACT, RIGHT))
        if len(exact) and exact.min() == max(exact.max(), alive.max(initial=-np.inf)):
            return (
                f" In {_subject(problem, group)}, every exact failure is at {exact[0]:g}, and no"
                " unit is known to have lived longer."
            )
    if nodes(problem.family, "mixture"):
        return " The data may show one law only."
    if depends_on_unit(problem.family):
        return " This law has no scale parameter, so a unit that puts the times near 1 may help."
    return ""


def way_on(problem: Problem) -> str:
    """Return what to try when there is no maximum."""
    posterior = "sample a posterior under proper priors"
    if min(_failures(problem).values()) > 0:
        return f"Fix, bound or share a parameter, try another family, or {posterior}."
    if problem.regression:
        return f"{posterior.capitalize()}."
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
