"""Sample a posterior with either sampler."""

import math
from dataclasses import dataclass

from censoring.arrays import Floats
from censoring.diagnostics.convergence import halves, plain_r_hat
from censoring.errors import UnconvergedError
from censoring.families.composed.base import nodes
from censoring.features import Feature
from censoring.methods.retries import Sampling, describe_care
from censoring.methods.table import METHODS, Trial, problem_for
from censoring.modelling.model import Model, as_model
from censoring.quantities.basic import Quantity
from censoring.results.judging import judged
from censoring.results.posterior import Posterior
from censoring.results.result import Row
from censoring.samples.sample import Sample
from censoring.solvers.chains import SAMPLERS, sampler_settings
from censoring.solvers.sampling import draw, prepare

_FOR_BATCHES = 3000  # The deviation of batches mixes slowly where it may be near 0.
_USUAL_TUNE = 1000
# For a study's chains.
_MOST_R_HAT = 1.05
_MOST_LENGTHENING = 50  # Times the sampler's usual draws.
_MOST_NUMBERS = 10**7


def posterior(
    model: Model,
    sample: Sample,
    *,
    sampler: str = "nuts",
    draws: int | None = None,
    tune: int = _USUAL_TUNE,
    chains: int = 4,
    seed: int | None = None,
    target_accept: float | None = None,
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
        The draws kept from each chain: by default 1,000 for NUTS, or 3,000 with a random
        intercept, and 10,000 for Gibbs.
    tune : int, default 1000
        The burn-in of each chain, during which alone the sampler is tuned.
    chains : int, default 4
        The number of chains.
    seed : int, optional
        The same seed gives the same draws. Without one, the result records the seed that it drew.
    target_accept : float, optional
        The acceptance rate to which NUTS is tuned. A higher one takes smaller steps. By default it
        is 0.95, or 0.85 if the posterior is all but normal, as it is with many failures.
    progress : bool, optional
        Whether to show a progress bar. By default, only on a terminal.

    Returns
    -------
    Posterior
        A bad R-hat, few effective draws or divergences give a `CensoringWarning`. If `draws`,
        `tune` and `target_accept` were left alone, such a run is first repeated more carefully.

    Raises
    ------
    InputError
        If the posterior would be improper.
    """
    is_left_to_us = draws is None and target_accept is None and tune == _USUAL_TUNE
    draws = _FOR_BATCHES if draws is None and Feature.BATCHES in as_model(model).features else draws
    settings = sampler_settings(sampler, draws, tune, chains, seed, target_accept)
    problem = problem_for(sampler, model, sample)
    sampling = Sampling(problem, prepare(problem, settings), progress)
    if is_left_to_us:
        attempts = sampling.with_care(sampler, settings)
        advice = sampling.advice(attempts)
    else:
        attempts, advice = [sampling.once(sampler, settings)], ""
        has_wall = any(node.family.ends_early for node in nodes(problem.family))
        if has_wall and attempts[0].checks.divergences and not problem.has_batches:
            advice = (
                "The law has a last possible time, a wall that the gibbs sampler does not mind."
            )
    _, _, (_, values, statistics), checks = attempts[-1]
    run = problem, sampler, settings.seed, settings.tune, values, statistics
    return judged(*run, checks=checks, advice=advice, care=describe_care(attempts))


@dataclass(frozen=True, eq=False, repr=False)
class _Chains(Posterior):
    """A sampler's draws, without the diagnostics that would cost more than they did."""

    def _diagnostics(self, quantity: Quantity, draws: Floats, mean: float, se: float) -> Row:
        return {}

    def _mean_error(self, draws: Floats) -> float:
        return math.nan


def in_study(trial: Trial) -> _Chains:
    """Sample, at twice the length each time that the chains disagree."""
    problem = problem_for(trial.method, trial.model, trial.sample)
    settings = sampler_settings(**METHODS[trial.method].arguments(trial.options))
    landscape = prepare(problem, settings)
    while True:
        points, values, _ = draw(landscape, trial.method, settings, progress=False)
        if (plain_r_hat(halves(points)) <= _MOST_R_HAT).all():
            run = problem, trial.method, (), settings.seed, values
            return _Chains(*run, stated_priors={}, tune=settings.tune)
        settings = settings._replace(draws=2 * settings.draws, tune=2 * settings.tune or 10)
        longest = _MOST_LENGTHENING * SAMPLERS[trial.method]
        if settings.draws + settings.tune > longest or 2 * points.size > _MOST_NUMBERS:
            raise UnconvergedError("The chains disagree.")
