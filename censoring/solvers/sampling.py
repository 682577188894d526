"""Run either sampler on a problem's posterior."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from censoring.arrays import Floats, frozen
from censoring.errors import InputError
from censoring.modelling.mixtures import exchanges
from censoring.modelling.prior_placement import cut_default_priors_at_spikes
from censoring.modelling.problem import Problem
from censoring.pacing import one_blas_thread
from censoring.progress import progress_bar
from censoring.solvers.chains import Settings
from censoring.solvers.gibbs import run_gibbs
from censoring.solvers.landscape import Landscape, survey
from censoring.solvers.nuts import run_nuts
from censoring.solvers.peaks import in_order
from censoring.solvers.weak_priors import with_weak_priors

_MOST_NUMBERS = 10**8


class Run(NamedTuple):
    """Draws on the line and in their ranges, and the sampler's statistics."""

    points: Floats
    values: Floats
    statistics: Mapping[str, NDArray[Any]]


def has_room(problem: Problem, settings: Settings) -> bool:
    """Tell whether the draws of such a run would fit in memory."""
    return settings.steps * len(problem.unknowns) <= _MOST_NUMBERS


@one_blas_thread
def prepare(problem: Problem, settings: Settings) -> Landscape:
    """Settle the problem's default priors, and survey its posterior."""
    if not has_room(problem, settings):
        raise InputError(
            f"{settings.steps:,} draws of {len(problem.unknowns):,} parameters are more than"
            f" {_MOST_NUMBERS:,} numbers. Ask for fewer draws or chains."
        )
    cut_default_priors_at_spikes(with_weak_priors(problem))
    return survey(problem)


@one_blas_thread
def draw(landscape: Landscape, sampler: str, settings: Settings, progress: bool | None) -> Run:
    """Run a sampler once."""
    problem = landscape.objective.problem
    assert problem
    with progress_bar(f"Sampling ({sampler})", settings.steps, progress) as report:
        run = run_nuts if sampler == "nuts" else run_gibbs
        points, statistics = run(landscape, settings, report)
    if landscape.whole and not landscape.is_faithful(points):
        whole = replace(landscape, objective=landscape.whole, whole=None)
        return draw(whole, sampler, settings, progress)
    if exchanges(problem):
        flat = np.vstack([landscape.mode, points.reshape(-1, points.shape[-1])])
        points = in_order(landscape.objective, flat)[0][1:].reshape(points.shape)
    return Run(points, frozen(landscape.objective.values(points)), statistics)
