"""Metropolis-Hastings within Gibbs: one normal random-walk proposal for each unknown in turn."""

import math

import numpy as np

from censoring.arrays import Flags, Floats, Ints
from censoring.compiled.cache import inlined, loop
from censoring.compiled.density import Scratch, Target, group_loglik, place
from censoring.compiled.warp import CENTRE, LOG_SPREAD, Warp, look_up

_BEST_RATE = 0.44  # For a random walk in one dimension (Gelman, Roberts and Gilks, 1996).


@inlined
def _place(target: Target, warp: Warp, j: int, point: Floats, scratch: Scratch) -> float:
    """Set unknown `j` from the straight `point`. Return its log prior and log Jacobian."""
    line, log_spread = point[j], 0.0
    if warp.drivers[j] >= 0:
        log_spread = look_up(warp, j, LOG_SPREAD, point[warp.drivers[j]])[0]
        line = look_up(warp, j, CENTRE, point[warp.drivers[j]])[0] + np.exp(log_spread) * line
    return place(target, j, line, scratch)[0] + log_spread


@loop
def sweep(
    target: Target,
    warp: Warp,
    owners: Ints,
    point: Floats,
    widths: Floats,
    tuned: int,
    generator: np.random.Generator,
    points: Floats,
    accepted: Flags,
    densities: Floats,
    scratch: Scratch,
) -> None:
    """Run one sweep for each row of `points`, going on from `point`, all in straight coordinates.

    `owners` holds each unknown's group, or -1 if all groups share it. `tuned` counts the burn-in
    sweeps done before, and is -1 after burn-in, when the proposals' `widths` stay as they are.
    """
    unknowns, groups = len(point), len(target.slots)
    priors, logliks, proposed = np.empty(unknowns), np.empty(groups), np.empty(groups)
    held, fresh = np.empty(unknowns), np.empty(unknowns)
    # A proposal for unknown j can move those from moved[j, 0] up to moved[j, 1].
    moved = np.empty((unknowns, 2), np.int64)
    for j in range(unknowns):
        priors[j] = _place(target, warp, j, point, scratch)
        moved[j, 0], moved[j, 1] = j, j + 1
    for j in range(unknowns):
        i = warp.drivers[j]
        if i >= 0:
            moved[i, 0], moved[i, 1] = min(moved[i, 0], j), max(moved[i, 1], j + 1)
    for group in range(groups):
        logliks[group] = group_loglik(target, group, scratch)

    for draw in range(len(points)):
        gain = (tuned + draw + 4.0) ** -0.6 if tuned >= 0 else 0.0
        for j in range(unknowns):
            first, last = (owners[j], owners[j] + 1) if owners[j] >= 0 else (0, groups)
            before, change = point[j], 0.0
            point[j] += widths[j] * generator.standard_normal()
            for i in range(moved[j, 0], moved[j, 1]):
                held[i], fresh[i] = scratch.values[i], priors[i]
                if i == j or warp.drivers[i] == j:
                    fresh[i] = _place(target, warp, i, point, scratch)
                    change += fresh[i] - priors[i]
            for group in range(first, last):
                proposed[group] = group_loglik(target, group, scratch)
                change += proposed[group] - logliks[group]
            change = change if math.isfinite(change) else -math.inf
            accepted[draw, j] = change > -generator.standard_exponential()
            if accepted[draw, j]:
                for i in range(moved[j, 0], moved[j, 1]):
                    priors[i] = fresh[i]
                for group in range(first, last):
                    logliks[group] = proposed[group]
            else:
                point[j] = before
                for i in range(moved[j, 0], moved[j, 1]):
                    scratch.values[i] = held[i]
            if gain > 0:
                widths[j] *= math.exp(gain * (math.exp(min(change, 0.0)) - _BEST_RATE))
            points[draw, j] = point[j]
        total = 0.0
        for j in range(unknowns):
            total += priors[j]
        for group in range(groups):
            total += logliks[group]
        densities[draw] = total
