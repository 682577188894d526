"""Sample a posterior with either sampler."""

from collections.abc import Mapping, Sequence
from typing import Any

from numpy.typing import NDArray

from censoring.arrays import Floats, frozen
from censoring.errors import InputError, warn
from censoring.inference.cautions import LEANS_ON_PRIORS, few_failures
from censoring.inference.chains import Settings, sampler_settings
from censoring.inference.conflicts import Conflicts, conflicts
from censoring.inference.diagnostics import convergence_warnings, mixing
from censoring.inference.gibbs import run_gibbs
from censoring.inference.landscape import survey
from censoring.inference.nuts import run_nuts
from censoring.inference.posterior import Posterior
from censoring.model import Model
from censoring.problem import Problem
from censoring.progress import progress_bar
from censoring.sample import Sample

_MOST_NUMBERS = 10**8


def posterior(
    model: Model,
    sample: Sample,
    *,
    sampler: str = "nuts",
    draws: int | None = None,
    tune: int = 1000,
    chains: int = 4,
    seed: int | None = None,
    target_accept: float = 0.95,
    progress: bool | None = None,
) -> Posterior:
    """Draw from the posterior.

    Parameters
    ----------
    model : Model
        The family and its priors.
    sample : Sample
        The data.
    sampler : {"nuts", "gibbs"}
        nutpie's No-U-Turn sampler, or Metropolis-Hastings within Gibbs with normal proposals.
    draws : int, optional
        The draws kept from each chain: by default 1,000 for NUTS and 10,000 for Gibbs.
    tune : int, default 1000
        The burn-in of each chain, during which alone the sampler is tuned.
    chains : int, default 4
        The number of chains.
    seed : int, optional
        The same seed gives the same draws. Without one, the result records the seed that it drew.
    target_accept : float, default 0.95
        The acceptance rate to which NUTS is tuned. A higher one takes smaller steps.
    progress : bool, optional
        Whether to show a progress bar. By default, only on a terminal.

    Returns
    -------
    Posterior
        A bad R-hat, few effective draws or divergences give a `CensoringWarning`.

    Raises
    ------
    InputError
        If the posterior would be improper.
    """
    settings = sampler_settings(sampler, draws, tune, chains, seed, target_accept)
    problem = Problem(model, sample)
    _, values, statistics = draw(problem, sampler, settings, progress)
    return judged(problem, sampler, settings.seed, settings.tune, values, statistics)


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
    problem.cut_default_priors_at_spikes()
    landscape = survey(problem)
    with progress_bar(f"Sampling ({sampler})", steps, progress) as report:
        run = run_nuts if sampler == "nuts" else run_gibbs
        points, statistics = run(landscape, settings, report)
    return points, frozen(landscape.objective.values(points)), statistics


def judged(
    problem: Problem,
    sampler: str,
    seed: int,
    tune: int,
    values: Floats,
    statistics: Mapping[str, NDArray[Any]],
    priors: Mapping[str, str] | None = None,
    others: Mapping[str, Floats] | None = None,
    known_faults: Sequence[str] = (),
) -> Posterior:
    """Return the draws as a posterior, with warnings if they or the `others` did not mix."""
    own = {u.label: mixing(values[..., j]) for j, u in enumerate(problem.unknowns)}
    measures = own | {name: mixing(draws) for name, draws in (others or {}).items()}
    divergences = int(statistics["diverging"].sum()) if "diverging" in statistics else 0
    faults = (*known_faults, *convergence_warnings(sampler, measures, divergences))
    found = conflicts(problem, values) if priors is None and not known_faults else Conflicts({}, {})
    notes = (*few_failures(problem, LEANS_ON_PRIORS), *faults, *found.piling, *found.contradiction)
    warn(*notes)
    described = problem.priors() if priors is None else dict(priors)
    return Posterior(
        problem,
        sampler,
        notes,
        seed,
        values,
        described,
        tune,
        statistics,
        [*own.values()],
        faults,
        priors is None,
    )
