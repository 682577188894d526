"""Find the highest point of an objective from several starts, or say why there is none."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from censoring.arrays import Floats, Ints
from censoring.errors import InputError, unknown_name
from censoring.families.composed.base import is_irregular
from censoring.loops.newton import CONVERGED, INFEASIBLE
from censoring.modelling.by_group import for_groups
from censoring.modelling.problem import Problem
from censoring.ranges import from_line, to_line
from censoring.solvers.condensing import condensed
from censoring.solvers.objective import Objective
from censoring.solvers.peaks import (
    COLLAPSED,
    SPIKE,
    climb_with_care,
    in_order,
    piles_on_last_failure,
)
from censoring.solvers.reach import follow
from censoring.solvers.summits import Summit

_OFFSETS = (0.0, 2.0, -2.0, 6.0, -6.0)
_NEAR_OFFSETS = (0.0, 1.0, -1.0, 2.5, -2.5)
_FAR_OFFSETS = (0.0, 15.0, -15.0, 45.0, -45.0)
_MOST_CANDIDATES, _MOST_PROFILES = 125, 12
_FEW_TERMS = 5000
_ROUGH_TERMS = 2000
_FURTHER = (1.0, 1.0, 2.0, 4.0, 8.0, 16.0)  # The steps of a walk along an unknown's profile.
_DEEPEST = 10.0  # It ends this far below the best so far.


def first_guess(objective: Objective, other: int | None = None) -> Floats:
    """Return the unknowns' guesses, or one of their `other_guesses`, on the objective's lines."""
    guesses = []
    for unknown, within in zip(objective.unknowns, objective.ranges, strict=True):
        others = unknown.other_guesses
        guess = unknown.guess if other is None or not others else others[other % len(others)]
        value = float(from_line(guess, unknown.natural))
        guesses.append(float(to_line(value, within)) if value in within else 0.0)
    return np.array(guesses)


def stated_start(objective: Objective, problem: Problem) -> Floats | None:
    """Return the point at which the model starts, if it does, with NaN for what it leaves open."""
    if not (start := problem.model.start):
        return None
    values, given = objective.values(first_guess(objective)), np.zeros(len(problem.unknowns), bool)
    for name in start.keys() - (names := dict.fromkeys(u.name for u in problem.unknowns)).keys():
        if name in problem.model.fixed:
            raise InputError(f"{name} is fixed and has a start. Drop one of the two.")
        raise unknown_name("parameter to start", name, names)
    for j, unknown in enumerate(problem.unknowns):
        each = for_groups(
            f"The start of {unknown.name}", start.get(unknown.name), problem.map.groups
        )
        if (value := each[unknown.group or 0]) is None:
            continue
        if value not in unknown.natural:
            raise InputError(
                f"{unknown.label} cannot start at {value:g}, outside {unknown.natural}."
            )
        values[j], given[j] = value, True
    return np.where(given, objective.points(values), np.nan)


def _carry_rates(objective: Objective, points: Floats) -> None:
    """Move each rate whose unit depends on a shape as that shape moves from the first point."""
    for j, rate in enumerate(objective.unknowns):
        if rate.follows and objective.ranges[j] == rate.natural:
            name, tie, log_time = rate.follows
            for i, shape in enumerate(objective.unknowns):
                if shape.name == name and shape.group in (None, rate.group):
                    powers = tie.power(from_line(points[:, i], objective.ranges[i]))
                    points[:, j] += (powers - powers[0]) * log_time


def candidates(
    objective: Objective, guess: Floats, offsets: tuple[float, ...] = _OFFSETS
) -> Floats:
    """Return a grid of points that starts at `guess`. A parameter moves alike in all groups.

    So do the weights of a piecewise or spline hazard.
    """
    moving = ["" if u.is_weight else u.name for u in objective.unknowns if not u.role]
    names, column = np.unique(moving, return_inverse=True)
    if len(offsets) ** len(names) <= _MOST_CANDIDATES:
        grid = np.array(list(itertools.product(offsets, repeat=len(names))))
    else:
        grid = np.random.default_rng(0).choice(offsets, (_MOST_CANDIDATES, len(names)))
        grid[0] = 0
    box = objective.box
    inset = np.minimum(box.unit, box.upper - box.lower) / 10
    lower, upper = box.lower + inset, box.upper - inset
    centre = np.clip(guess, lower, upper)
    moves = np.pad(grid[:, column], ((0, 0), (0, len(guess) - len(moving))))  # Slopes stay put.
    points = np.clip(centre + moves * box.unit, lower, upper)
    _carry_rates(objective, points)
    points = np.clip(points, lower, upper)
    return np.array(list(dict.fromkeys(map(tuple, points.tolist()))))


def can_have_rivals(objective: Objective) -> bool:
    """Tell whether a law has so many free parameters that its ridges can fork, or dip and rise."""
    return len({u.parameter for u in objective.unknowns if not (u.role or u.is_weight)}) > 2


def _from_profiles(objective: Objective, best: Summit) -> Iterator[Floats]:
    """Yield starts beyond the dips of each parameter's profile, on both sides of the best point."""
    unit, size = objective.box.unit, len(best.point)
    bases = [j for j, unknown in enumerate(objective.unknowns) if not unknown.role]
    centre = best.point if best.ending == CONVERGED else best.start.clip(*objective.box[:2])
    for j, sign in itertools.product(bases[:_MOST_PROFILES], (-1, 1)):
        _, last, point = objective.climb_holding(centre, [j])
        move = np.where(np.arange(size) == j, float(sign) * unit[j], 0)
        for step in _FURTHER:
            _, height, reached = follow(objective, point, j, step * move)
            if height > last + 1e-9:
                yield reached
            if not height > min(best.value - _DEEPEST, last) or reached[j] == point[j]:
                break
            point, move, last = reached, (reached - point) / step, height


def _highest(climbs: list[Summit]) -> Summit:
    """Return the best climb, with the best regular peak if it is none itself.

    A spike does not count against a peak, since it says nothing of the law.
    """
    peaks = [c for c in climbs if c.ending == CONVERGED]
    best = max(climbs, key=lambda c: (not peaks or c.ending != SPIKE, c.merit))
    if best.ending == CONVERGED or not peaks:
        return best
    return replace(best, peak=max(peaks, key=lambda c: c.value))


def _summit(objective: Objective, guess: Floats, start: Floats) -> Summit:
    ending, value, point = objective.climb(start)
    is_astray = ending not in (CONVERGED, INFEASIBLE) and can_have_rivals(objective)
    if is_astray and piles_on_last_failure(objective, point):
        ending = SPIKE
    return Summit(objective, ending, value, guess, point)


def _best_climb(objective: Objective) -> Summit:
    size = objective.target.spans[..., 1].sum() + len(objective.unknowns) ** 3 / 100
    climbs: list[Summit] = []
    guess = first_guess(objective)
    many = objective.target.spans[..., 1].max() > 10 * _ROUGH_TERMS
    if many and (rough := objective.thinned(_ROUGH_TERMS)):
        first = _best_climb(condensed(rough))
        ending, value, point = objective.climb(first.point)
        if ending == first.ending == CONVERGED:
            return Summit(objective, ending, value, guess, point)
    for offsets in (_OFFSETS, _FAR_OFFSETS):
        starts = candidates(objective, guess, offsets)
        order = np.argsort(-objective(starts), kind="stable")
        chosen = order[: 12 if size < _FEW_TERMS else 2]
        for start in starts[chosen if len(guess) < 4 else np.union1d(chosen, 0)]:
            climbs.append(_summit(objective, guess, start))
        if _highest(climbs).ending == CONVERGED:
            break
    if can_have_rivals(objective) and size < _FEW_TERMS:
        with np.errstate(all="ignore"):  # So far out, overflow is expected.
            beyond = _from_profiles(objective, _highest(climbs))
            climbs += [_summit(objective, guess, start) for start in beyond]
    return _highest(climbs)


def all_peaks(whole: Objective, indices: Ints, block: Objective) -> list[Summit]:
    """Return the climbs of a mixture or a threshold from each of its starts, the best first."""
    guess, climbs = first_guess(block), []
    many = block.target.spans[..., 1].max() > 2 * _ROUGH_TERMS
    held = [j for j, unknown in enumerate(block.unknowns) if unknown.barrier]
    rough = condensed((many and not held and block.thinned(_ROUGH_TERMS)) or block)
    for other in range(max(1, *(len(unknown.other_guesses) for unknown in block.unknowns))):
        centre = first_guess(block, other).clip(block.box.lower, block.box.upper)
        starts = candidates(block, centre, _NEAR_OFFSETS)
        starts[:, held] = centre[held]
        for start in starts[np.argsort(-rough(starts), kind="stable")[: 1 if held else 3]]:
            start = rough.climb_holding(start, held)[2] if held else start
            climbs.append(climb_with_care(whole, indices, rough, start))
    if rough is not block:
        tops = {round(value, 3): point for ending, value, point in climbs if ending == CONVERGED}
        climbs = [climb_with_care(whole, indices, block, top) for top in tops.values()] or climbs
        # The last start is at any tight cluster, which the few times of `rough` would blur.
        climbs.append(climb_with_care(whole, indices, block, centre))
    summits = [Summit(block, ending, value, guess, point) for ending, value, point in climbs]
    # Where there is a spike, any climb that is still rising may be on its way there.
    spiked = any(summit.ending in (SPIKE, COLLAPSED) for summit in summits)
    rank = {CONVERGED: 2, SPIKE: 1, COLLAPSED: 1} if spiked else {}
    summits.sort(key=lambda s: (rank.get(s.ending, 0), s.merit), reverse=True)
    return summits if spiked else [_highest(summits), *summits[1:]]


def _nearest_peak(whole: Objective, indices: Ints, block: Objective, given: Floats) -> Summit:
    """Climb from the `given` point. Where that has NaN, the unknowns first take their best."""
    guess, held = first_guess(block), np.flatnonzero(~np.isnan(given)).tolist()
    start = given.clip(block.box.lower, block.box.upper)
    if len(held) < len(given):
        starts = candidates(block, np.where(np.isnan(given), guess, given))
        starts[:, held] = start[held]
        best = starts[np.argsort(-block(starts), kind="stable")[:3]]
        start = max((block.climb_holding(each, held) for each in best), key=lambda c: c[1])[2]
    ending, value, point = climb_with_care(whole, indices, block, start)
    return Summit(block, ending, value, start, point)


def search(objective: Objective, start: Floats | None = None) -> tuple[Floats, list[Summit]]:
    """Return the best point found, and the blocks whose climb did not end at a maximum.

    A block for which `start` has any number goes to the peak nearest to that.
    """
    point, failures = np.empty(len(objective.unknowns)), []
    irregular = objective.problem and is_irregular(objective.problem.family)
    for indices, block in objective.blocks():
        if start is not None and not np.isnan(start[indices]).all():
            summit = _nearest_peak(objective, indices, block, start[indices])
        elif irregular and any(unknown.other_guesses for unknown in block.unknowns):
            summit = all_peaks(objective, indices, block)[0]
        else:
            summit = _best_climb(block)
        point[indices] = summit.point
        if summit.ending != CONVERGED:
            failures.append(summit)
    return in_order(objective, point[None])[0][0] if irregular and not failures else point, failures
