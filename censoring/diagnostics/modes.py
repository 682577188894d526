"""Whether a posterior has several modes: in its draws, or where the chains did not go."""

import math

import numpy as np

from censoring.arrays import Floats
from censoring.families.composed.base import nodes
from censoring.loops.newton import CONVERGED
from censoring.modelling.problem import Problem
from censoring.modelling.unknown import EFFECT
from censoring.ranges import to_line
from censoring.solvers.curvature import invert_information
from censoring.solvers.objective import Objective
from censoring.solvers.peaks import in_order
from censoring.solvers.search import all_peaks
from censoring.words import listing

_LEAST_MASS = 0.05
_DEEPEST = 0.6  # A valley between two modes is under this share of the lower one's height.
_BINS = 40


def has_several_modes(draws: Floats, effective: float) -> bool:
    """Tell whether a histogram of the draws has a valley with a fair share on either side."""
    low, high = np.quantile(draws, [0.002, 0.998])
    if not high - low > 1e-12 * max(abs(low), abs(high)):  # Chains that are stuck say nothing.
        return False
    counts = np.histogram(draws, _BINS, (low, high))[0] / draws.size
    heights = np.convolve(counts, [1, 2, 3, 2, 1], "same") / np.convolve(
        np.ones(_BINS), [1, 2, 3, 2, 1], "same"
    )
    rims = np.minimum(np.maximum.accumulate(heights), np.maximum.accumulate(heights[::-1])[::-1])
    sides = np.minimum(counts.cumsum(), 1 - counts.cumsum())
    noise = np.sqrt((rims + heights) / 4 / max(np.nan_to_num(effective), 100))
    return bool(
        ((heights < _DEEPEST * rims) & (rims - heights > 3 * noise) & (sides > _LEAST_MASS)).any()
    )


def _missed(problem: Problem, values: Floats) -> list[str]:
    """Describe the peaks of a mixture's posterior that hold mass and that the draws keep from."""
    objective, missed = Objective.posterior(problem, for_sampling=True), []
    points = objective.points(values)
    for indices, block in objective.blocks():
        peaks: dict[float, tuple[float, Floats, Floats]] = {}
        for summit in all_peaks(objective, indices, block):
            point = points[0].copy()
            point[indices] = summit.point
            if summit.ending == CONVERGED and round(summit.value, 4) not in peaks:
                point = in_order(objective, point[None])[0][0]
                hessian = block.derivatives(point[indices])[2]
                if invert_information(hessian) is not None:
                    mass = summit.value - np.linalg.slogdet(-hessian)[1] / 2  # By Laplace's method.
                    peaks[round(summit.value, 4)] = mass, point, hessian
        total = np.logaddexp.reduce([mass for mass, *_ in peaks.values()])
        for mass, point, hessian in peaks.values():
            gaps, share = (points - point)[:, indices], math.exp(mass - total)
            near = np.einsum("di,ij,dj->d", gaps, -hessian, gaps) < 2 * len(indices) + 4
            if share > _LEAST_MASS and near.mean() < share / 5:
                pairs = zip(problem.unknowns, objective.values(point), strict=True)
                at = [f"{u.label} {v:.3g}" for j, (u, v) in enumerate(pairs) if j in indices]
                missed.append(f"one with about {share:.0%} of the mass at {listing(at, 8)}")
    return missed


def several_modes(problem: Problem, values: Floats, ess: list[float], *, search: bool) -> list[str]:
    """Return a warning if the posterior of a law made of laws has several modes.

    With `search`, look also for those that the draws have missed.
    """
    split, notes = [], []
    for j, unknown in enumerate(problem.unknowns):
        bounded = math.isfinite(unknown.natural.high - unknown.natural.low)
        draws = values[:, j] if bounded else to_line(values[:, j], unknown.natural)
        if unknown.role != EFFECT and np.isfinite(draws).all() and has_several_modes(draws, ess[j]):
            split.append(unknown.label)
    advice = (
        "A mean can lie between them, and one HPD interval misleads. Look at the posterior plot."
    )
    if split:
        notes.append(f"The posterior of {listing(split)} has several modes. {advice}")
    searched = search and nodes(problem.family, "mixture") and not problem.has_batches
    if searched and (missed := _missed(problem, values)):
        notes.append(
            f"The posterior has several modes, and the chains missed {'; '.join(missed[:2])}. Their"
            " intervals describe the others alone. Give priors that say which components you mean."
        )
    return notes
