"""Unknowns that the data leave without a limit on one side, so that only a prior gives them one."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from censoring.arrays import Floats
from censoring.diagnostics.coverage import SLOW_FALL
from censoring.families.composed.base import nodes, onsets
from censoring.loops.newton import CONVERGED
from censoring.modelling.problem import Problem
from censoring.modelling.unknown import SLOPE
from censoring.ranges import from_line
from censoring.solvers.curvature import covariance_at
from censoring.solvers.objective import Objective
from censoring.solvers.peaks import likelihood_at
from censoring.solvers.reach import RULED_OUT, limit, slow_sides

_FAR_STEPS, _FAR_DEVIATIONS = 20, 10  # What fits so far out is taken to fit without end.
_LOOSE = 0.25  # In steps, the least deviation that a weak prior leaves to an undecided unknown.
_MOST_NAMED = 3


def _is_open(block: Objective, j: int, sign: int) -> bool:
    """Tell whether the range runs on this side to infinity or to 0, where no law is."""
    within, limits = block.unknowns[j].natural, block.limits[j]
    end, barrier = limits.high if sign > 0 else limits.low, block.unknowns[j].barrier
    is_weight = block.unknowns[j].is_weight  # A law may have one of 0.
    endless = math.isinf(within.high - within.low) and not (barrier and barrier.side > 0)
    return endless and (math.isinf(end) or (end == within.low == 0 and not is_weight))


def _of_block(block: Objective, draws: Floats, wanted: list[int]) -> Iterator[tuple[int, str]]:
    """Yield each undecided one of the `wanted` unknowns, with what the data do say of it."""
    heights = np.nan_to_num(block(draws), nan=-np.inf)
    start, spreads = draws[heights.argmax()], draws.std(axis=0)
    ending, height, top = block.climb(start)
    if ending == CONVERGED and (covariance := covariance_at(block, top)) is not None:
        start, doubted = top, {j for j, _ in slow_sides(block, top, covariance, SLOW_FALL)}
    elif height < heights.max() + RULED_OUT or not any(u.barrier for u in block.unknowns):
        moved = np.maximum(spreads, abs(top - start) / 10)
        doubted = set(np.flatnonzero(moved > _LOOSE * block.box.unit).tolist())
    else:  # A spike, which has a warning of its own.
        return
    is_far_below = ending != CONVERGED and height >= heights.max() + RULED_OUT
    floor = (heights.max() if is_far_below else height) - RULED_OUT
    for j in sorted(doubted.intersection(wanted)):
        far = max(_FAR_STEPS * block.box.unit[j], _FAR_DEVIATIONS * spreads[j])
        ends = {sign: limit(block, start, floor, j, sign, far) for sign in (-1, 1)}
        lacking = [sign for sign, end in ends.items() if end is None and _is_open(block, j, sign)]
        if not lacking:
            continue
        label, other = block.unknowns[j].label, ends[-lacking[0]]
        side, missing = ("lower", "upper")[:: lacking[0]]
        if other is None:
            yield j, f"{label}, on which the data set no limit"
        elif math.isnan(other) or is_far_below:
            yield j, f"{label}, on which the data set no {missing} limit"
        else:
            value = float(from_line(other, block.ranges[j]))
            told = f"has the {side} limit {value:.3g} and no {missing} one"
            yield j, f"{label}, whose 95% profile interval from the data alone {told}"


def undecided(problem: Problem, values: Floats) -> dict[int, str]:
    """Return a phrase on each unknown that only the prior decides, given rows of draws."""
    likelihood, points = likelihood_at(problem, values)
    phrases, has_parts = {}, onsets(problem.family) or nodes(problem.family, "mixture")
    for indices, block in likelihood.blocks():
        # The parts of such a law can vanish, which `plain_laws` tells of.
        wanted = [j for j, u in enumerate(block.unknowns) if u.role == SLOPE or not has_parts]
        with np.errstate(all="ignore"):  # Far out, overflow is expected.
            for j, phrase in _of_block(block, points[:, indices], wanted) if wanted else ():
                phrases[int(indices[j])] = phrase
    return phrases


def decision(phrases: Mapping[int, str]) -> list[str]:
    """Return the warning of undecided unknowns, if there are any."""
    if not phrases:
        return []
    named, others = [*phrases.values()][:_MOST_NAMED], len(phrases) - _MOST_NAMED
    named += [f"{others} more"] if others > 0 else []
    return [
        f"Only the prior decides {'; and '.join(named)}. The estimate and both limits shown rest on"
        f" the prior, for {'these' if named[1:] else 'that'} and for all that changes with"
        f" {'them' if named[1:] else 'it'}."
    ]
