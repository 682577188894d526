"""Metropolis-Hastings within Gibbs: one normal random-walk proposal for each unknown in turn.

A step is one long sequence of operations that each wait for the last. So all chains take each part
of a step together, and the processor works on one chain while it waits for another.
"""

import math
from typing import NamedTuple

import numpy as np

from censoring.arrays import Flags, Floats, Ints
from censoring.compiler.cache import inlined, inner, loop
from censoring.loops.density import Scratch, Target, group_loglik, place
from censoring.loops.warp import Warp, bend_one

_BEST_RATE = 0.44  # For a random walk in one dimension (Gelman, Roberts and Gilks, 1996).


class Walks(NamedTuple):
    """Some sweeps of all chains, as arrays of (sweep, chain, unknown)."""

    steps: Floats  # Standard normal.
    thresholds: Floats  # Standard exponential.
    points: Floats
    accepted: Flags
    densities: Floats  # (sweep, chain)


class Reach(NamedTuple):
    """What each unknown's proposal changes."""

    ranges: Ints  # (P, 4): a range of places in `moved`, and then one of groups.
    moved: Ints  # Unknowns.


class _States(NamedTuple):
    """Arrays of (2, chain, any): first where each chain stands, and then what is proposed."""

    values: Floats
    priors: Floats
    logliks: Floats


@inlined
def _place(target: Target, warp: Warp, j: int, point: Floats, scratch: Scratch) -> float:
    """Set unknown `j` from the straight `point`. Return its log prior and log Jacobian."""
    line, log_spread = bend_one(warp, j, point)
    return place(target, j, line, scratch)[0] + log_spread


@inner
def _sweeps(
    target: Target,
    warp: Warp,
    reach: Reach,
    directions: Floats,
    point: Floats,
    widths: Floats,
    tuned: int,
    walks: Walks,
    states: _States,
    spare: Floats,
    scratch: Scratch,
) -> None:
    (chains, unknowns), (values, priors, logliks) = point.shape, states
    before, change, oblique = spare[1:], spare[0], len(directions) > 0
    for draw in range(len(walks.points)):
        gain = (tuned + draw + 4.0) ** -0.6 if tuned >= 0 else 0.0
        for j in range(unknowns):
            moved = reach.moved[reach.ranges[j, 0] : reach.ranges[j, 1]]
            groups = range(reach.ranges[j, 2], reach.ranges[j, 3])
            for c in range(chains):
                step, change[c] = widths[c, j] * walks.steps[draw, c, j], 0.0
                for i in range(j, unknowns if oblique else j + 1):
                    before[i, c] = point[c, i]
                    point[c, i] += step * directions[i, j] if oblique else step
                for i in moved:
                    priors[1, c, i] = _place(target, warp, i, point[c], scratch)
                    values[1, c, i] = scratch.values[i]
                    change[c] += priors[1, c, i] - priors[0, c, i]
            for c in range(chains):
                for group in groups:
                    logliks[1, c, group] = group_loglik(target, group, values[1, c], scratch)
                    change[c] += logliks[1, c, group] - logliks[0, c, group]
            for c in range(chains):
                gained = change[c] if math.isfinite(change[c]) else -math.inf
                walks.accepted[draw, c, j] = accepted = gained > -walks.thresholds[draw, c, j]
                kept = int(accepted)  # An index in place of a branch that cannot be foretold.
                for i in moved:
                    priors[0, c, i] = priors[1, c, i] = priors[kept, c, i]
                    values[0, c, i] = values[1, c, i] = values[kept, c, i]
                for group in groups:
                    logliks[0, c, group] = logliks[kept, c, group]
                for i in range(j, unknowns if oblique else j + 1):
                    walks.points[draw, c, i] = point[c, i] = (before[i, c], point[c, i])[kept]
                if gain > 0:
                    widths[c, j] *= math.exp(gain * (math.exp(min(gained, 0.0)) - _BEST_RATE))
        for c in range(chains):
            total = 0.0
            for j in range(unknowns):
                total += priors[0, c, j]
            for group in range(len(target.slots)):
                total += logliks[0, c, group]
            walks.densities[draw, c] = total


@loop
def sweep(
    target: Target,
    warp: Warp,
    reach: Reach,
    directions: Floats,
    point: Floats,
    widths: Floats,
    tuned: int,
    walks: Walks,
    scratch: Scratch,
) -> None:
    """Fill `walks`, going on from each chain's row of `point`, all in straight coordinates.

    `tuned` counts the burn-in sweeps done before, and is -1 after burn-in, when the proposals'
    `widths` stay as they are. Unless `directions` is empty, it is lower triangular, and each
    proposal goes along a column of it.
    """
    (chains, unknowns), groups = point.shape, len(target.slots)
    values, priors = np.empty((2, chains, unknowns)), np.empty((2, chains, unknowns))
    states = _States(values, priors, np.empty((2, chains, groups)))
    spare = np.empty((1 + unknowns, chains))
    for c in range(chains):
        for j in range(unknowns):
            priors[0, c, j] = priors[1, c, j] = _place(target, warp, j, point[c], scratch)
            values[0, c, j] = values[1, c, j] = scratch.values[j]
        for group in range(groups):
            states.logliks[0, c, group] = group_loglik(target, group, values[0, c], scratch)
    _sweeps(target, warp, reach, directions, point, widths, tuned, walks, states, spare, scratch)
