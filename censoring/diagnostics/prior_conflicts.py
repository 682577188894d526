"""Signs that the priors, and not the data, have decided a posterior."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from censoring.arrays import Floats
from censoring.diagnostics.undecided import decision, undecided
from censoring.families.composed.base import is_irregular
from censoring.loops.newton import FLAT, RUNAWAY
from censoring.modelling.problem import Problem
from censoring.ranges import to_line
from censoring.solvers.objective import Objective
from censoring.solvers.search import search
from censoring.solvers.summits import Summit
from censoring.words import listing

# The share of the draws in the tenth of their span next to a limit. A flat law has 0.1, and a
# normal one that is cut 1.5 deviations from its centre has 0.075.
_PILED = 0.075
_LEAST_P = 0.01
_MOST_DRAWS, _LEAST_DRAWS, _TERMS = 4000, 100, 10**6

STATE_PRIORS = "Give priors that say what you know, or get more failures."


class Conflicts(NamedTuple):
    """Each maps an unknown to a phrase about it."""

    piled: Mapping[int, str] = {}  # Its draws are piled against a limit.
    contradicted: Mapping[int, str] = {}  # The data rule out where its draws are.
    undecided: Mapping[int, str] = {}  # The data give it no limit on one side.

    def warnings(self, problem: Problem) -> list[str]:
        """Return a warning of each kind that there is."""
        notes = decision(self.undecided)
        if self.piled:
            given = any(is_users(problem, j) for j in self.piled)
            notes.append(
                "The posterior is piled against a limit of the prior or bounds:"
                f" {listing([*self.piled.values()])}. That limit, and not the data, decides the"
                f" result. {'Widen it unless you are sure of it.' if given else STATE_PRIORS}"
            )
        if self.contradicted:
            given = any(is_users(problem, j) for j in self.contradicted)
            notes.append(
                "The posterior contradicts the data, which the law fits far better at other values."
                f" The {'' if given else 'default '}priors hold"
                f" {listing([*self.contradicted.values()])}."
                f" {'Check them, and the unit of time.' if given else STATE_PRIORS}"
            )
        return notes


def is_users(problem: Problem, j: int) -> bool:
    """Tell whether the user gave this unknown its prior or its bounds."""
    return not problem.stated[j].default or problem.stated[j].name in problem.model.bounds


def _piled(problem: Problem, stated: Floats) -> dict[int, str]:
    piled = {}
    for j, unknown in enumerate(problem.stated):
        for sign, limit in ((1, unknown.support.low), (-1, unknown.support.high)):
            by_data = unknown.barrier and limit in (
                problem.family.support.low,
                unknown.barrier.time,
            )
            if limit in unknown.natural and not by_data:  # Those are limits that the data set.
                line = to_line(stated[:, j], unknown.natural)
                gaps = sign * (line - to_line(limit, unknown.natural))
                if np.mean(gaps <= np.quantile(gaps, 0.99) / 10) > _PILED:
                    piled[j] = f"{unknown.label} at {limit:g}"
    return piled


def _some(problem: Problem, values: Floats) -> Floats:
    """Return as many rows of draws as it is cheap to find the likelihood of."""
    flat, count = values.reshape(-1, values.shape[-1]), _TERMS // len(problem.sample)
    return flat[:: 1 + len(flat) // (np.clip(count, _LEAST_DRAWS, _MOST_DRAWS) + 1)]


def _ends_with_the_floats(problem: Problem, summit: Summit) -> bool:
    """Tell whether a climb ran out of numbers, with too many distinct failures to be at a spike."""
    groups, sample = {unknown.group for unknown in summit.objective.unknowns}, problem.sample
    rows = sample.has_failed & (None in groups or np.isin(sample.group, [g or 0 for g in groups]))
    is_far = summit.ending == RUNAWAY and not is_irregular(problem.family)
    return is_far and len(np.unique(sample.upper[rows])) > 2 * len(summit.point)


def _is_rare(statistic: float, df: int, p: float) -> bool:
    """Tell whether a chi-square is beyond its tail of `p`, which is at most a tenth."""
    if not statistic > df + math.sqrt(2 * df):  # The usual case, which then needs no SciPy.
        return False
    from scipy import special

    return bool(special.chdtrc(df, statistic) < p)


def contradicted(problem: Problem, values: Floats, least_p: float = _LEAST_P) -> dict[int, str]:
    """Apply the likelihood-ratio test to a typical draw, in each part that stands alone."""
    if problem.has_batches:  # Its effects would make the test meaningless.
        return {}
    values = _some(problem, values)
    phrases, likelihood = {}, Objective.likelihood(problem)
    (top, failures), points = search(likelihood), likelihood.points(values)
    # A likelihood that rises without end is no yardstick. One that levels off is.
    spikes = [s for s in failures if s.ending != FLAT and not _ends_with_the_floats(problem, s)]
    endless = {unknown.label for summit in spikes for unknown in summit.objective.unknowns}
    stated, best = (problem.restatement.state(v) for v in (values, likelihood.values(top)))
    for indices, block in (blocks := likelihood.blocks()):
        fall = block(top[None, indices])[0] - np.median(block(points[:, indices]))
        if {unknown.label for unknown in block.unknowns} & endless:
            continue
        if _is_rare(2 * fall, len(indices), least_p / len(blocks)):
            given = [j for j in indices.tolist() if not problem.stated[j].default]
            moves = {}
            for j in given or indices.tolist():
                lines = to_line([best[j], *stated[:, j]], problem.stated[j].natural)
                moves[j] = abs(np.median(lines) - lines[0]) / (lines[1:].std() or math.ulp(0))
            for j in (j for j, move in moves.items() if not move < max(moves.values()) / 2):
                phrases[j] = (
                    f"{problem.stated[j].label} near {np.median(stated[:, j]):.3g}, where the data"
                    f" say {best[j]:.3g}"
                )
    return phrases


def conflicts(problem: Problem, values: Floats, *, are_draws: bool = True) -> Conflicts:
    """Judge draws of the unknowns, or points that only stand for those of a mode."""
    flat = values.reshape(-1, values.shape[-1])
    with np.errstate(all="ignore"):  # A search that runs away leaves infinities.
        ruled_out = contradicted(problem, values)
    limited = are_draws and any(u.support != u.natural for u in problem.stated)
    piled = _piled(problem, problem.restatement.state(flat)) if limited else {}
    some = _some(problem, values)
    return Conflicts(piled, ruled_out, undecided(problem, some[:: 1 + len(some) // 200]))
