"""What the samplers need to know of a posterior before they start."""

import math
from dataclasses import dataclass

import numpy as np

from censoring.arrays import Floats
from censoring.compiled.newton import CONVERGED, INFEASIBLE, Box
from censoring.errors import InputError, NoEstimateError
from censoring.inference.objective import Objective
from censoring.inference.search import invert_information, search
from censoring.ranges import REAL

_NEGLIGIBLE = 700.0


@dataclass(frozen=True)
class Landscape:
    """A posterior on the line, and its approximation: `centre` + `factor` times normal noise."""

    objective: Objective
    centre: Floats
    factor: Floats

    def start(self, generator: np.random.Generator) -> Floats:
        """Draw a chain's first noise, wider than the posterior so that R-hat can see a failure."""
        noise = 2 * generator.standard_normal(len(self.centre))
        least = self.objective(self.centre[None])[0] - 10 * len(noise) - 10
        for _ in range(60):
            if self.objective.derivatives(self.centre + self.factor @ noise)[0] > least:
                return noise
            noise /= 2
        return np.zeros_like(noise)


def _log_marginal(objective: Objective, point: Floats, j: int) -> tuple[float, Floats]:
    """Return Laplace's approximation to the log density of unknown `j`, and the best point."""
    lower, upper, unit = (np.array(part) for part in objective.box)
    lower[j] = upper[j] = point[j]
    ending, value, best = objective.climb(point, Box(lower, upper, unit))
    others = np.arange(len(point)) != j
    if ending != CONVERGED:
        return value, best
    hessian = objective.derivatives(best)[2][np.ix_(others, others)]
    return value - float(np.linalg.slogdet(-hessian)[1]) / 2, best


def _dies_away(objective: Objective, centre: Floats, j: int, sign: int) -> bool:
    """Tell whether unknown `j`'s marginal density falls faster than 1 / distance on one side."""
    distances = 2.0 ** np.arange(-2, 31 if objective.ranges[j] == REAL else 8.1, 0.25)
    (top, point), heights = _log_marginal(objective, centre, j), []
    for distance in distances:
        point[j] = centre[j] + sign * distance * objective.box.unit[j]
        height, point = _log_marginal(objective, point, j)
        if height < top - _NEGLIGIBLE:
            return True
        heights.append(height)
    return heights[-5] - heights[-1] > 1.5 * math.log(2)


def _improper(objective: Objective, j: int) -> InputError:
    unknown = objective.unknowns[j]
    return InputError(
        f"The posterior would be improper: these data do not make up for the {unknown.prior} prior"
        f" of {unknown.label}. Give it a proper prior or bounds, or leave it to the default."
    )


def survey(objective: Objective) -> Landscape:
    """Find the posterior's mode and spread, and refuse a posterior that has no finite integral."""
    centre, failures = search(objective)
    if any(summit.ending == INFEASIBLE for summit in failures):
        raise NoEstimateError(
            "No posterior: the data are impossible at every value tried that the priors and bounds"
            " allow. Widen them, or check the unit of time."
        )
    lost = {unknown.label for summit in failures for unknown in summit.objective.unknowns}
    for j, unknown in enumerate(objective.unknowns):
        if not unknown.prior.is_proper(unknown.support) and (
            unknown.label in lost or not all(_dies_away(objective, centre, j, s) for s in (-1, 1))
        ):
            raise _improper(objective, j)
    covariance = invert_information(objective.derivatives(centre)[2])
    if covariance is None:
        return Landscape(objective, centre, np.diag(objective.box.unit))
    return Landscape(objective, centre, np.linalg.cholesky(covariance))
