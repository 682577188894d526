"""Signs that the priors, and not the data, have decided a posterior."""

import math
from typing import NamedTuple

import numpy as np

from censoring.arrays import Floats
from censoring.loops.newton import FLAT
from censoring.modelling.problem import Problem
from censoring.ranges import to_line
from censoring.solvers.objective import Objective
from censoring.solvers.search import search
from censoring.words import listing

# The share of the draws in the tenth of their span next to a limit. A flat law has 0.1, and a
# normal one that is cut 1.5 deviations from its centre has 0.075.
_PILED = 0.075
_LEAST_P = 0.01
_MOST_DRAWS, _LEAST_DRAWS, _TERMS = 4000, 100, 10**6


class Conflicts(NamedTuple):
    """Each maps an unknown to a phrase about it."""

    piled: dict[int, str]  # Its draws are piled against a limit.
    contradicted: dict[int, str]  # The data rule out where its draws are.

    @property
    def piling(self) -> list[str]:
        """The warning of limits, if there is one."""
        text = (
            "The posterior is piled against a limit of the prior or bounds:"
            f" {listing([*self.piled.values()])}. That limit, and not the data, decides the result."
            " Widen it unless you are sure of it."
        )
        return [text] * bool(self.piled)

    @property
    def contradiction(self) -> list[str]:
        """The warning of a posterior that the data rule out, if there is one."""
        text = (
            "The posterior contradicts the data, which the law fits far better at other values."
            f" The priors hold {listing([*self.contradicted.values()])}. Check them, and the"
            " unit of time."
        )
        return [text] * bool(self.contradicted)


def _piled(problem: Problem, stated: Floats) -> dict[int, str]:
    piled = {}
    for j, unknown in enumerate(problem.stated):
        for sign, limit in ((1, unknown.support.low), (-1, unknown.support.high)):
            by_data = unknown.onset and limit in (problem.family.support.low, unknown.onset[1])
            if limit in unknown.natural and not by_data:  # Those are limits that the data set.
                line = to_line(stated[:, j], unknown.natural)
                gaps = sign * (line - to_line(limit, unknown.natural))
                if np.mean(gaps <= np.quantile(gaps, 0.99) / 10) > _PILED:
                    piled[j] = f"{unknown.label} at {limit:g}"
    return piled


def contradicted(problem: Problem, values: Floats, least_p: float = _LEAST_P) -> dict[int, str]:
    """Apply the likelihood-ratio test to a typical draw, in each part that stands alone."""
    from scipy import special

    if problem.has_batches:  # Its effects would make the test meaningless.
        return {}
    flat, count = values.reshape(-1, values.shape[-1]), _TERMS // len(problem.sample)
    values = flat[:: 1 + len(flat) // (np.clip(count, _LEAST_DRAWS, _MOST_DRAWS) + 1)]
    phrases, likelihood = {}, Objective.likelihood(problem)
    (top, failures), points = search(likelihood), likelihood.points(values)
    # A likelihood that rises without end is no yardstick. One that levels off is.
    endless = {u.label for s in failures if s.ending != FLAT for u in s.objective.unknowns}
    stated, best = (problem.restatement.state(v) for v in (values, likelihood.values(top)))
    for indices, block in (blocks := likelihood.blocks()):
        fall = block(top[None, indices])[0] - np.median(block(points[:, indices]))
        if {unknown.label for unknown in block.unknowns} & endless:
            continue
        if special.chdtrc(len(indices), 2 * max(fall, 0)) * len(blocks) < least_p:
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


def conflicts(problem: Problem, values: Floats) -> Conflicts:
    """Judge draws of the unknowns, of shape (chain, draw, unknown)."""
    flat = values.reshape(-1, values.shape[-1])
    with np.errstate(all="ignore"):  # A search that runs away leaves infinities.
        ruled_out = contradicted(problem, values)
    limited = any(u.support != u.natural for u in problem.stated)
    return Conflicts(_piled(problem, problem.restatement.state(flat)) if limited else {}, ruled_out)
