"""First guesses and default priors for the weights of a piecewise or spline hazard.

The log of each weight is a normal step from the one before. So the stated unknown is the ratio of
the two, which has no unit, and only the first weight's prior needs the size of the hazard.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from censoring.arrays import Floats
from censoring.families.composed.base import Node, flexible_laws
from censoring.families.flexible import Flexible
from censoring.loops.density import Target
from censoring.modelling.draft import Draft
from censoring.modelling.restatement import Restatement
from censoring.modelling.unknown import Unknown
from censoring.priors.magnitudes import USUAL_WIDTH
from censoring.priors.named import NamedPrior
from censoring.ranges import POSITIVE, REAL


def _totals(problem: Draft, node: Node, group: int | None) -> tuple[Floats, Floats]:
    """Return about how many failures, and how much time at risk, fall under each curve."""
    sample, law = problem.sample, node.family
    assert isinstance(law, Flexible)
    rows = problem.members[group]
    ends, count = sample.middles[rows], sample.count[rows]
    failed = sample.has_failed[rows]
    if node.cause and problem.seen.cause is not None:
        failed = problem.seen.cause[rows] == node.cause
    times, codes = np.unique(np.append(ends, sample.entry[rows].clip(0)), return_inverse=True)
    failures = np.bincount(codes[: len(ends)], count * failed, len(times))
    leaving = np.bincount(codes, np.append(count, -count), len(times))
    curves, areas = (each(times, law.settings, np) for each in (law.curves, law.areas))
    shares = np.array(curves) / np.sum(curves, axis=0).clip(1e-300)
    return shares @ failures, np.array([a @ leaving for a in areas]).clip(0)


def start_weights(problem: Draft) -> None:
    """Start each weight at its own failure rate, with a prior about that of the whole sample."""
    for node in flexible_laws(problem.family):
        totals = {group: _totals(problem, node, group) for group in problem.members}
        rate = (totals[None][0].sum() + 0.5) / (totals[None][1].sum() or node.family.knots[0])
        for place, k in enumerate(node.places):
            for j in set(problem.map.slots[:, k].tolist()) - {-1}:
                unknown, (failures, exposures) = problem.inner[j], totals[problem.inner[j].group]
                kind = "normal" if unknown.natural == REAL else "lognormal"
                usual = NamedPrior(kind, (math.log(rate), USUAL_WIDTH))
                problem.inner[j] = replace(
                    unknown,
                    prior=usual if unknown.default else unknown.prior,
                    guess=math.log((failures[place] + 0.5) / (exposures[place] + 0.5 / rate)),
                    mode_of_log=unknown.default and kind == "lognormal",
                    is_weight=True,
                    may_vanish=not problem.map.moves_with_covariates(k),
                )


def _can_follow(before: Unknown, unknown: Unknown) -> bool:
    is_free = unknown.support == before.support == POSITIVE and unknown.natural == before.natural
    return unknown.default and is_free and before.group in (None, unknown.group)


def hold_neighbours(problem: Draft) -> None:
    """Put the default prior of each weight but the first on its ratio to the one before.

    All the steps together are as wide as a usual default prior.
    """
    for node in flexible_laws(problem.family):
        width = float(f"{USUAL_WIDTH / math.sqrt(len(node.places) - 1):.3g}")
        for slots in problem.map.slots[:, node.places].tolist():
            for i, j in pairwise(slots):
                if 0 <= i < j and _can_follow(problem.inner[i], problem.inner[j]):
                    prior = NamedPrior("lognormal", (0.0, width))
                    problem.restate(j, prior, None, default=True, previous=i)


class Ratios(Restatement):
    """The weights that are stated as ratios. The loops read them off a target's `ranges`."""

    def __init__(self, stated: Sequence[Unknown]) -> None:
        self._pairs = [(u.previous, j) for j, u in enumerate(stated) if u.previous is not None]

    def __bool__(self) -> bool:
        return bool(self._pairs)

    def restated(self, target: Target) -> Target:
        return target

    def release(self, stated: Floats) -> Floats:
        values = np.array(stated)
        for i, j in self._pairs:
            values[..., j] *= values[..., i]
        return values

    def state(self, values: Floats) -> Floats:
        stated = np.array(values)
        with np.errstate(divide="ignore", invalid="ignore"):  # An estimate may have a weight of 0.
            for i, j in self._pairs:
                stated[..., j] /= values[..., i]
        return stated

    def carry_back(self, slopes: Floats, stated: Floats) -> Floats:
        carried, values = np.array(slopes), self.release(stated)
        for i, j in reversed(self._pairs):
            carried[..., i] += carried[..., j] * stated[..., j]
            carried[..., j] *= values[..., i]
        return carried
