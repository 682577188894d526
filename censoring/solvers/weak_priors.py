"""Widen the default priors until they are weak beside the data, whatever the law.

How far a parameter must move to fit depends on how it acts. A Gompertz shape acts as
exp(-location / spread), so lives like those of people put it at 1e-4, and tighter ones at 1e-40.
No one width serves all laws, but the posterior's mode shows how far the data pull.
"""

import math
import re
from dataclasses import replace

import numpy as np

from censoring.arrays import Floats
from censoring.families.composed.base import is_irregular, nodes
from censoring.loops.newton import CONVERGED
from censoring.modelling.problem import Problem
from censoring.modelling.unknown import SLOPE, Unknown
from censoring.priors.magnitudes import USUAL_WIDTH
from censoring.priors.named import NamedPrior
from censoring.ranges import UNIT, to_line
from censoring.solvers.objective import Objective
from censoring.solvers.search import first_guess, search

_ROOM = 1.5
"""A default prior's deviation is at least so many times the mode's distance from its centre."""

_NEAR_ENOUGH = 1.1
_MOST_ROUNDS = 8
_FEW_FAILURES = 2
_AT_AN_END = 0.05  # Of a range between two ends.
_ON_A_LINE = ("normal", "lognormal", "logit-normal")


def _adjustable(problem: Problem) -> dict[int, NamedPrior]:
    return {
        j: prior
        for j, unknown in enumerate(problem.stated)
        if unknown.default and unknown.role in ("", SLOPE) and not unknown.barrier
        if isinstance(prior := unknown.prior, NamedPrior) and prior.name in _ON_A_LINE
    }


def _let_shares_be_extreme(problem: Problem) -> None:
    """Put a default prior on the log or the logit of a parameter at one end of its range."""
    plain = {problem.family.names[k] for law in nodes(problem.family, "") for k in law.places}
    bounded = [
        (j, unknown)
        for j, unknown in enumerate(problem.stated)
        if unknown.default and unknown.name in plain and not unknown.barrier
        if unknown.natural.low == 0 and unknown.natural.high < math.inf
    ]
    values, lost = _mode(problem, quickly=True) if bounded else (np.zeros(0), [])
    for j, unknown in bounded:
        if lost:
            return
        if values[j] < _AT_AN_END * unknown.natural.high:
            prior = NamedPrior("lognormal", (math.log(unknown.natural.high), USUAL_WIDTH))
        elif values[j] > 1 - _AT_AN_END and unknown.natural == UNIT:
            prior = NamedPrior("logit-normal", (0.0, USUAL_WIDTH))
        else:
            continue
        problem.stated[j] = replace(unknown, prior=prior)


def _mode(problem: Problem, *, quickly: bool) -> tuple[Floats, list[Unknown]]:
    """Return the stated unknowns at the mode, and those of the blocks that have none."""
    objective = Objective.posterior(problem, for_sampling=True)
    objective = objective.without_batches() if problem.has_batches else objective
    if quickly and not is_irregular(problem.family):
        point, endings = first_guess(objective), []
        for indices, block in objective.blocks():
            ending, _, point[indices] = block.climb(point[indices])
            endings.append(ending)
        if set(endings) == {CONVERGED}:
            return objective.stated(point), []
    point, failures = search(objective)
    return objective.stated(point), [u for summit in failures for u in summit.objective.unknowns]


def _needed_width(prior: NamedPrior, value: float) -> float:
    line = value if prior.name == "normal" else float(to_line(max(value, 1e-300), prior.support))
    return _ROOM * abs(line - prior.arguments[0])


def _enough(unknown: Unknown, prior: NamedPrior, width: float) -> float:
    """Return the need that a width meets. That of a mixture's component is narrow on purpose.

    That of two neighbouring weights gives way where the data show a jump.
    """
    holds = prior.name == "lognormal" and unknown.previous is None
    return _NEAR_ENOUGH * (max(width, USUAL_WIDTH) if holds else width)


def _set_width(problem: Problem, j: int, prior: NamedPrior, width: float) -> None:
    widened = NamedPrior(prior.name, (prior.arguments[0], width))
    problem.stated[j] = replace(problem.stated[j], prior=widened)


def _make_alike(problem: Problem, priors: dict[int, NamedPrior], widths: dict[int, float]) -> None:
    """Give the widest width to both components of a mixture, and to all groups that can bear it."""

    def kind(j: int) -> object:
        unknown = problem.stated[j]
        apart = unknown.group is not None and failures[unknown.group] <= _FEW_FAILURES
        return (
            re.sub(r"\b(first|second)\.", "", unknown.name),
            priors[j],
            apart and (unknown.group,),
        )

    failures, widest = problem.sample.tallies[1], dict[object, float]()
    for j, width in widths.items():
        widest[kind(j)] = max(width, widest.get(kind(j), 0))
    for j in widths:
        _set_width(problem, j, priors[j], widest[kind(j)])
        if priors[j].name == "lognormal" and widest[kind(j)] > priors[j].arguments[1]:
            # Its log is known so loosely that the mode of its own density would lie far below.
            problem.stated[j] = replace(problem.stated[j], mode_of_log=True)


def with_weak_priors(problem: Problem) -> Problem:
    """Widen the problem's default priors in place, and return it.

    Where the likelihood rises without end, the mode runs from every prior. That is left as it was.
    """
    _let_shares_be_extreme(problem)
    priors = _adjustable(problem)
    widths, is_widened = {j: prior.arguments[1] for j, prior in priors.items()}, False
    for rounds in range(_MOST_ROUNDS * bool(priors)):
        with np.errstate(all="ignore"):  # A mode that runs away leaves infinities.
            values, lost = _mode(problem, quickly=not rounds)
        needed = {j: _needed_width(priors[j], float(values[j])) for j in widths}
        narrow = [
            j for j in widths if not needed[j] <= _enough(problem.stated[j], priors[j], widths[j])
        ]
        if rounds == _MOST_ROUNDS - 1:
            lost += [problem.stated[j] for j in narrow]
        groups = {unknown.group for unknown in lost}
        for j in [j for j in widths if groups & {None, problem.stated[j].group}]:
            _set_width(problem, j, priors[j], priors[j].arguments[1])
            del widths[j]
        if not (narrow := [j for j in narrow if j in widths]):
            break
        for j in narrow:
            widths[j], is_widened = float(f"{needed[j]:.3g}"), True
            _set_width(problem, j, priors[j], widths[j])
    if is_widened:
        _make_alike(problem, priors, widths)
    return problem
