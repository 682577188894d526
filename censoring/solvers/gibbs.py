"""Metropolis-Hastings within Gibbs."""

import itertools

import numpy as np

from censoring.families.composed.base import nodes
from censoring.loops.gibbs import Reach, Walks, sweep
from censoring.pacing import paced
from censoring.solvers.chains import Chains, Progress, Settings
from censoring.solvers.landscape import Landscape

_MOST_OBLIQUE = 40
_MOST_NUMBERS = 10**6  # Of the noise that one call is given.


def _reach(landscape: Landscape) -> Reach:
    """Return what a proposal in one straight coordinate moves."""
    objective, warp = landscape.objective, landscape.warp
    moved = [[j] for j in range(len(objective.unknowns))]
    for j in np.flatnonzero(warp.drivers[:, 0] >= 0).tolist():
        for source in (*warp.drivers[j], *warp.parents[warp.rows[j] : warp.rows[j + 1]]):
            if source >= 0:
                moved[source].append(j)
    ranges, end = [], 0
    for each in moved:
        group, *others = {objective.unknowns[j].group for j in each}
        groups = (0, len(objective.target.slots)) if others or group is None else (group, group + 1)
        ranges.append((end, end := end + len(each), *groups))
    return Reach(np.array(ranges), np.concatenate(moved))


def run_gibbs(landscape: Landscape, settings: Settings, progress: Progress) -> Chains:
    """Run the chains side by side."""
    objective, tune, chains = landscape.objective, settings.tune, settings.chains
    size, length = len(landscape.centre), tune + settings.draws
    points, reach = np.empty((length, chains, size)), _reach(landscape)
    accepted, densities = np.empty(points.shape, dtype=bool), np.empty(points.shape[:2])
    # The best width for a normal law is 2.4 deviations, here those given the other unknowns.
    factor, directions = np.eye(size), np.zeros((0, 0))
    factor[: len(landscape.factor), : len(landscape.factor)] = landscape.factor
    widths = np.tile(2.4 / np.linalg.norm(np.linalg.inv(factor), axis=0), (chains, 1))
    composed = objective.problem and nodes(objective.problem.family)[1:] and size <= _MOST_OBLIQUE
    # Coefficients, ratios, and the parameters of a law's parts can be too tied to move one by one.
    if (
        any(unknown.role or unknown.previous is not None for unknown in objective.unknowns)
        or composed
    ):
        directions, widths[:] = np.ascontiguousarray(factor), 2.4
        everything = 0, size, 0, len(objective.target.slots)
        reach = Reach(np.tile(everything, (size, 1)), np.arange(size))
    generator, scratch = np.random.default_rng(settings.seed), objective.scratch
    noise = np.array([landscape.start(generator) for _ in range(chains)])
    point = landscape.straight(noise)
    moves, tests = generator.spawn(2)  # With one stream, the size of a call would matter.
    most = 1 + _MOST_NUMBERS // (chains * size)
    for rows in itertools.chain(paced(tune, most=most), paced(length, tune, most=most)):
        out = points[rows], accepted[rows], densities[rows]
        shape, tuned = out[0].shape, rows.start if rows.start < tune else -1
        walks = Walks(moves.standard_normal(shape), tests.standard_exponential(shape), *out)
        sweep(
            objective.target,
            landscape.warp,
            reach,
            directions,
            point,
            widths,
            tuned,
            walks,
            scratch,
        )
        progress(chains * rows.stop)
    points, accepted, densities = (a[tune:].swapaxes(0, 1) for a in (points, accepted, densities))
    return Chains(landscape.on_line(points), {"accepted": accepted, "lp": densities})
