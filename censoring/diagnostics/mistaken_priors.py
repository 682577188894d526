"""Warnings of priors and ranges that seem not to say what was meant."""

import re

import numpy as np

from censoring.arrays import Floats
from censoring.families.composed.base import nodes
from censoring.families.typed import Typed
from censoring.formatting.digits import number
from censoring.modelling.problem import Problem
from censoring.priors.named import NamedPrior
from censoring.ranges import POSITIVE, to_line
from censoring.solvers.objective import Objective
from censoring.solvers.search import search
from censoring.words import listing

_TRACE = 0.005


def _ruled_out(problem: Problem) -> list[str]:
    """Return a warning of each prior that has all but a trace of its weight beyond one end."""
    notes = []
    for unknown in problem.stated:
        prior, within = unknown.prior, unknown.support
        if unknown.default or within == prior.support or not isinstance(prior, NamedPrior):
            continue
        if prior.is_proper(prior.support):
            low, high = prior.quantile(np.array([_TRACE, 1 - _TRACE]), prior.support)
            if high < within.low or within.high < low:
                notes.append(
                    f"The prior {prior} puts {unknown.label} outside {within}, where it must lie."
                    " Only its far tail is left, so it does not say what you meant. Check its unit."
                )
    return notes


def taken_as_positive(problem: Problem, fault: str = "") -> list[str]:
    """Warn of a typed law's parameters without a range, where others are said to be positive.

    A paper that prints "s > 0" and nothing of mu means that mu can be negative. So may a
    `fault` of the search, in which such a parameter runs to 0.
    """
    notes = []
    for law in (node.family for node in nodes(problem.family, "")):
        if isinstance(law, Typed) and (lacking := law.statement.without_range):
            ranges = law.statement.parameters
            at_zero = [
                name for name in lacking if re.search(rf"\b{name}(\[.*?\])? approaches 0", fault)
            ]
            lacking = tuple(at_zero) or lacking
            if at_zero or any(ranges[name] == POSITIVE for name in ranges.keys() - lacking):
                notes.append(
                    f"The law gives no range for {listing(lacking)}, which is therefore taken as"
                    f" positive. If it can be negative, add '-inf < {lacking[0]} < inf'."
                )
    return notes


def mistaken_priors(problem: Problem, truth: Floats | None = None) -> list[str]:
    """Return a warning of each prior that is impossible, or that looks like a slip.

    A slip is judged by the MLE or, in a simulation, by the `truth`.
    """
    excluded = [] if truth is None else _excluding(problem, truth)
    return [*_ruled_out(problem), *excluded, *_slips(problem, truth)]


def _excluding(problem: Problem, truth: Floats) -> list[str]:
    return [
        f"The prior {unknown.prior} of {unknown.label} rules out the truth, {number(value, 4)}, so"
        " no posterior can come near it."
        for unknown, value in zip(problem.stated, problem.restatement.state(truth), strict=True)
        if not (unknown.default or unknown.prior.support.low <= value <= unknown.prior.support.high)
    ]


def _most_likely(problem: Problem) -> Floats | None:
    if problem.has_batches:
        return None
    top, failures = search(likelihood := Objective.likelihood(problem))
    return None if failures else likelihood.values(top)


def _slips(problem: Problem, truth: Floats | None) -> list[str]:
    """Return a warning of each prior that only its other reading brings near."""
    readings = enumerate(unknown.slip for unknown in problem.stated)
    slips = {j: slip for j, slip in readings if slip and slip.is_distinct}
    if not slips or (values := _most_likely(problem) if truth is None else truth) is None:
        return []
    best, notes = problem.restatement.state(values), []
    source = "the data, which say" if truth is None else "the truth, which is"
    for j, slip in slips.items():
        unknown = problem.stated[j]
        if slip.explains(float(to_line(best[j], unknown.natural))):
            notes.append(
                f"The prior {unknown.prior} of {unknown.label} is far from {source}"
                f" {number(best[j], 3)}. It may be a slip. {slip.mend}"
            )
    return notes
