"""Run either sampler on a problem's posterior."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from censoring.arrays import Floats, frozen
from censoring.errors import InputError
from censoring.modelling.mixtures import exchanges
from censoring.modelling.prior_placement import cut_default_priors_at_spikes
from censoring.modelling.problem import Problem
from censoring.progress import progress_bar
from censoring.solvers.chains import Settings
from censoring.solvers.gibbs import run_gibbs
from censoring.solvers.landscape import survey
from censoring.solvers.nuts import run_nuts
from censoring.solvers.peaks import in_order
from censoring.solvers.weak_priors import with_weak_priors

_MOST_NUMBERS = 10**8


def draw(
    problem: Problem, sampler: str, settings: Settings, progress: bool | None
) -> tuple[Floats, Floats, Mapping[str, NDArray[Any]]]:
    """Return the draws on the line and in their ranges, and the sampler's statistics."""
    steps = settings.chains * (settings.tune + settings.draws)
    if steps * len(problem.unknowns) > _MOST_NUMBERS:
        raise InputError(
            f"{steps:,} draws of {len(problem.unknowns):,} parameters are more than"
            f" {_MOST_NUMBERS:,} numbers. Ask for fewer draws or chains."
        )
    cut_default_priors_at_spikes(with_weak_priors(problem))
    landscape = survey(problem)
    with progress_bar(f"Sampling ({sampler})", steps, progress) as report:
        run = run_nuts if sampler == "nuts" else run_gibbs
        points, statistics = run(landscape, settings, report)
    if exchanges(problem):
        flat = np.vstack([landscape.mode, points.reshape(-1, points.shape[-1])])
        points = in_order(landscape.objective, flat)[0][1:].reshape(points.shape)
    return points, frozen(landscape.objective.values(points)), statistics
