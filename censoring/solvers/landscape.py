"""What the samplers need to know of a posterior before they start."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from censoring.arrays import Floats
from censoring.errors import InputError, NoEstimateError
from censoring.loops.newton import INFEASIBLE
from censoring.loops.warp import Warp
from censoring.modelling.problem import Problem
from censoring.modelling.unknown import Unknown
from censoring.solvers.condensing import condensed
from censoring.solvers.curvature import invert_information
from censoring.solvers.objective import Objective
from censoring.solvers.ridges import NEGLIGIBLE, Ridges
from censoring.solvers.search import first_guess, search
from censoring.solvers.sheets import bent
from censoring.solvers.straightening import straighten, straighten_batches

_MOST_TRIED = 12  # Unknowns.
_CHECKED_DRAWS, _MOST_GAP = 400, 0.005


@dataclass(frozen=True)
class Landscape:
    """A posterior on the line, with its `mode`.

    In the straight coordinates of `warp`, it is about `centre` + `factor` times normal noise.
    The unknowns of batches come after the size of `factor`, and have noise of their own. If the
    `objective` is condensed, the `whole` one is kept to check the draws.
    """

    objective: Objective
    mode: Floats
    warp: Warp
    centre: Floats
    factor: Floats
    whole: Objective | None = None

    def straight(self, noise: Floats) -> Floats:
        """Return the straight coordinates that have this noise along the last axis."""
        size = len(self.factor)
        moves = np.concatenate([noise[..., :size] @ self.factor.T, noise[..., size:]], axis=-1)
        return np.asarray(self.centre + moves)

    def on_line(self, straight: Floats) -> Floats:
        """Return the points that have these straight coordinates along the last axis."""
        return bent(self.warp, straight)[0]

    def is_normal(self) -> bool:
        """Tell whether the density falls as a normal one does, out to four deviations."""
        if len(self.centre) > min(len(self.factor), _MOST_TRIED) or (self.warp.drivers >= 0).any():
            return False
        axes = np.eye(len(self.centre))
        pairs = [(a + sign * b) / 2**0.5 for a, b in combinations(axes, 2) for sign in (-1, 1)]
        moves = 4 * np.array([*axes, *pairs]) @ self.factor.T
        heights = self.objective(self.centre + np.array([0 * self.centre, *moves, *-moves]))
        return bool(np.allclose(heights[0] - heights[1:], 8, rtol=0.1))

    def is_faithful(self, points: Floats) -> bool:
        """Tell whether the objective is as good as the whole one at these draws.

        If the logs of two densities differ with a deviation of d, then the means of a quantity
        under the two differ by at most about d times its own deviation.
        """
        if self.whole is None:
            return True
        flat = points.reshape(-1, points.shape[-1])
        extremes = flat[[*flat.argmin(axis=0), *flat.argmax(axis=0)]]
        tried = np.vstack([flat[:: 1 + len(flat) // _CHECKED_DRAWS], extremes])
        with np.errstate(invalid="ignore"):
            gaps = self.whole(tried) - self.objective(tried)
            return bool(gaps.std() < _MOST_GAP)

    def start(self, generator: np.random.Generator) -> Floats:
        """Draw a chain's first noise, wider than the posterior so that R-hat can see a failure."""
        noise = 2 * generator.standard_normal(len(self.centre))
        least = self.objective(self.mode[None])[0] - 10 * len(noise) - 10
        for _ in range(60):
            point = self.on_line(self.straight(noise))
            if self.objective.slope(point)[0] > least:
                return noise
            noise /= 2
        return np.zeros_like(noise)


def improper(unknown: Unknown) -> InputError:
    """Return the refusal of a posterior that this unknown's prior leaves improper."""
    return InputError(
        f"The posterior would be improper: these data do not make up for the {unknown.prior} prior"
        f" of {unknown.label}. Give it a proper prior or bounds, or leave it to the default."
    )


def _require_finite_at_barriers(objective: Objective, centre: Floats) -> None:
    """Refuse a posterior that ties at the first or last failure pile up against it without end."""
    for j, unknown in enumerate(objective.unknowns):
        barrier = unknown.barrier
        if barrier and barrier.end_of(unknown.support) == barrier.time < np.inf:
            point, heights = centre.copy(), []
            for line in (centre[j], *barrier.side * np.arange(4, 26, 3)):
                point[j] = line
                _, height, point = objective.climb_holding(point, [j])
                heights.append(height)
            if heights[-1] > max(heights[-2] - 0.1, heights[0] - 10):
                raise NoEstimateError(
                    f"No posterior: its density has no finite integral as {unknown.label} nears"
                    f" {barrier.event}, at {barrier.time:g}. If tied times are rounded, give them"
                    " as intervals (lower,upper). Otherwise bound the shape at 1 or more."
                )


def _normal_form(objective: Objective) -> tuple[Floats, Floats]:
    """Return the mode and the covariance there, or refuse a posterior that cannot be sampled."""
    centre, failures = search(objective)
    if any(summit.ending == INFEASIBLE for summit in failures):
        raise NoEstimateError(
            "No posterior: the data are impossible at every value tried that the priors and bounds"
            " allow. Widen them, or check the unit of time."
        )
    ridges = Ridges(objective, centre, NEGLIGIBLE)
    lost = {unknown.label for summit in failures for unknown in summit.objective.unknowns}
    for j, unknown in enumerate(objective.unknowns):
        if not unknown.prior.is_proper(unknown.support) and (
            unknown.label in lost or not all(ridge.dies_away() for ridge in ridges.of(j))
        ):
            raise improper(unknown)
    _require_finite_at_barriers(objective, centre)
    covariance = invert_information(objective.derivatives(centre)[2])
    if covariance is None:
        covariance = np.diag(objective.box.unit**2)
    widths = np.sqrt(np.diag(covariance)) * objective.stretch(centre)
    if (widths < 1e-12 * abs(objective.stated(centre))).any():  # As if all fail at one time.
        raise NoEstimateError(
            "No posterior: it is narrower than floats can tell apart. If tied times are rounded,"
            " give them as intervals (lower,upper). Otherwise use priors with lighter tails."
        )
    return centre, covariance


def _with_batches(objective: Objective) -> Landscape:
    """Survey the posterior without its batches, whose own mode would mislead."""
    centre, covariance = _normal_form(objective.without_batches())
    for unknown in objective.unknowns[len(centre) :]:
        if not unknown.prior.is_proper(unknown.support):
            raise InputError(f"{unknown.label} needs a proper prior, such as normal(0,1).")
    start = np.append(centre, first_guess(objective)[len(centre) :])
    warp, middle, spread = straighten_batches(objective, start, covariance)
    return Landscape(objective, bent(warp, middle)[0], warp, middle, np.linalg.cholesky(spread))


def survey(problem: Problem) -> Landscape:
    """Find the posterior's mode and spread."""
    objective = Objective.posterior(problem, for_sampling=True)
    if problem.has_batches:
        return _with_batches(objective)
    centre, covariance = _normal_form(objective)
    few = condensed(objective)
    warp, middle, spread = straighten(few, centre, covariance, problem.family)
    whole = None if few is objective else objective
    return Landscape(few, centre, warp, middle, np.linalg.cholesky(spread), whole)
