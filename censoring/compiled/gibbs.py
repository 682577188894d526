"""Metropolis-Hastings within Gibbs: one normal random-walk proposal for each unknown in turn."""

import math

import numpy as np

from censoring.arrays import Flags, Floats, Ints
from censoring.compiled.cache import loop
from censoring.compiled.density import Scratch, Target, group_loglik, place

_BEST_RATE = 0.44  # For a random walk in one dimension (Gelman, Roberts and Gilks, 1996).


@loop
def sweep(
    target: Target,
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
    """Run one sweep for each row of `points`, going on from `point`.

    `owners` holds each unknown's group, or -1 if all groups share it. `tuned` counts the burn-in
    sweeps done before, and is -1 after burn-in, when the proposals' `widths` stay as they are.
    """
    unknowns, groups = len(point), len(target.slots)
    priors, logliks, proposed = np.empty(unknowns), np.empty(groups), np.empty(groups)
    for j in range(unknowns):
        priors[j] = place(target, j, point[j], scratch)[0]
    for group in range(groups):
        logliks[group] = group_loglik(target, group, scratch)

    for draw in range(len(points)):
        gain = (tuned + draw + 4.0) ** -0.6 if tuned >= 0 else 0.0
        for j in range(unknowns):
            first, last = (owners[j], owners[j] + 1) if owners[j] >= 0 else (0, groups)
            held = scratch.values[j]
            line = point[j] + widths[j] * generator.standard_normal()
            prior = place(target, j, line, scratch)[0]
            change = prior - priors[j]
            for group in range(first, last):
                proposed[group] = group_loglik(target, group, scratch)
                change += proposed[group] - logliks[group]
            change = change if math.isfinite(change) else -math.inf
            accepted[draw, j] = change > -generator.standard_exponential()
            if accepted[draw, j]:
                point[j], priors[j] = line, prior
                for group in range(first, last):
                    logliks[group] = proposed[group]
            else:
                scratch.values[j] = held
            if gain > 0:
                widths[j] *= math.exp(gain * (math.exp(min(change, 0.0)) - _BEST_RATE))
            points[draw, j] = point[j]
        total = 0.0
        for j in range(unknowns):
            total += priors[j]
        for group in range(groups):
            total += logliks[group]
        densities[draw] = total
