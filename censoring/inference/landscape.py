"""What the samplers need to know of a posterior before they start."""

from dataclasses import dataclass

import numpy as np

from censoring.arrays import Floats
from censoring.compiled.newton import INFEASIBLE
from censoring.errors import InputError, NoEstimateError
from censoring.inference.objective import Objective
from censoring.inference.ridges import NEGLIGIBLE, Ridges
from censoring.inference.search import invert_information, search
from censoring.problem import Unknown


@dataclass(frozen=True)
class Landscape:
    """A posterior on the line, and its approximation: `centre` + `factor` times normal noise."""

    objective: Objective
    centre: Floats
    factor: Floats

    @property
    def is_collapsed(self) -> bool:
        """Whether the posterior narrows to a spike, as when all failures are at one time."""
        widths = np.hypot.reduce(self.factor, axis=1) * self.objective.stretch(self.centre)
        return bool((widths < 1e-12 * abs(self.objective.values(self.centre))).any())

    def start(self, generator: np.random.Generator) -> Floats:
        """Draw a chain's first noise, wider than the posterior so that R-hat can see a failure."""
        noise = 2 * generator.standard_normal(len(self.centre))
        least = self.objective(self.centre[None])[0] - 10 * len(noise) - 10
        for _ in range(60):
            if self.objective.derivatives(self.centre + self.factor @ noise)[0] > least:
                return noise
            noise /= 2
        return np.zeros_like(noise)


def improper(unknown: Unknown) -> InputError:
    """Return the refusal of a posterior that this unknown's prior leaves improper."""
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
    ridges = Ridges(objective, centre, NEGLIGIBLE)
    lost = {unknown.label for summit in failures for unknown in summit.objective.unknowns}
    for j, unknown in enumerate(objective.unknowns):
        if not unknown.prior.is_proper(unknown.support) and (
            unknown.label in lost or not all(ridge.dies_away() for ridge in ridges.of(j))
        ):
            raise improper(unknown)
    covariance = invert_information(objective.derivatives(centre)[2])
    if covariance is None:
        return Landscape(objective, centre, np.diag(objective.box.unit))
    return Landscape(objective, centre, np.linalg.cholesky(covariance))
