"""The posterior of exponential means under inverse-gamma priors, in closed form.

With D failures in a time on test V, the prior inverse-gamma(a, b) becomes inverse-gamma(a + D,
b + V).
"""

from dataclasses import replace

import numpy as np

from censoring.arrays import as_seed, frozen
from censoring.diagnostics.few_failures import LEANS_ON_PRIORS, few_failures
from censoring.errors import InputError, warn
from censoring.methods.table import Trial, problem_for
from censoring.modelling.model import Model
from censoring.modelling.unknown import Unknown
from censoring.priors.named import NamedPrior
from censoring.results.conjugate import Conjugate
from censoring.samples.sample import Sample
from censoring.solvers.landscape import improper
from censoring.solvers.totals import known_shape_totals

_VAGUE = 0.001
_DRAWS = (4, 5000)


def _prior_arguments(unknown: Unknown) -> tuple[float, float]:
    prior = unknown.prior
    if unknown.anchor is not None:
        raise InputError(f"A prior on {unknown.label} needs a sampler. Put it on the mean instead.")
    known = {"jeffreys": (0.0, 0.0), "flat": (-1.0, 0.0)}
    if isinstance(prior, NamedPrior) and prior.name in (*known, "inverse-gamma"):
        return known.get(prior.name) or (prior.arguments[0], prior.arguments[1])
    raise InputError(
        f"The prior {prior} of {unknown.label} is not conjugate. Use inverse-gamma(shape,scale),"
        " jeffreys or flat, or a sampler."
    )


def conjugate(model: Model, sample: Sample, *, seed: int | None = 0) -> Conjugate:
    """Find the posterior of exponential means in closed form.

    Parameters
    ----------
    model : Model
        The exponential family, with inverse-gamma, Jeffreys or flat priors. The default here is
        inverse-gamma(0.001, 0.001 g), where g is the geometric mean of the sample's times.
    sample : Sample
        Exact failures and withdrawals, with late entry if need be.
    seed : int, default 0
        The seed of the draws behind the DataTree and the comparisons of groups.

    Returns
    -------
    Conjugate
        A `Posterior` whose summary is exact.

    Examples
    --------
    >>> import censoring as cs
    >>> model = cs.Model("exponential", {"mean": ["inverse-gamma(2,1.75)", "inverse-gamma(2,3)"]})
    >>> post = cs.conjugate(model, cs.read("fluid_joint"))
    >>> post.summary(only="mean", interval="hpd").estimate.round(4).tolist()
    [1.8656, 2.7414]
    """
    result = _posterior(model, sample, as_seed(seed), _DRAWS)
    notes = (
        *few_failures(result.problem, LEANS_ON_PRIORS),
        *result.conflicts.warnings(result.problem),
    )
    warn(*notes)
    return replace(result, warnings=notes)


def in_study(trial: Trial) -> Conjugate:
    """Skip the checks, and take as many draws as a sampler would."""
    options = trial.options
    return _posterior(trial.model, trial.sample, options.seed, (options.chains, options.draws or 0))


def _posterior(model: Model, sample: Sample, seed: int, draws: tuple[int, int]) -> Conjugate:
    problem = problem_for("conjugate", model, sample)
    if problem.family.name != "exponential":
        raise InputError(
            "The conjugate method is for the exponential family. For other models, use a sampler or"
            " the bootstrap."
        )
    failures, exposure, _, _ = known_shape_totals(problem, "conjugate")
    vague = NamedPrior("inverse-gamma", (_VAGUE, _VAGUE * problem.magnitudes[None].size))
    problem.stated = [replace(u, prior=vague) if u.default else u for u in problem.stated]
    arguments = np.array([_prior_arguments(unknown) for unknown in problem.stated])
    shape, scale = arguments[:, 0] + failures, arguments[:, 1] + exposure
    for j in np.flatnonzero((shape <= 0) | (scale <= 0)).tolist():
        raise improper(problem.stated[j])
    gammas = np.random.default_rng(seed).standard_gamma(shape, (*draws, len(shape)))
    values = frozen(scale / gammas.clip(scale * 1e-300))
    run = problem, "conjugate", (), seed, values, problem.priors()
    return Conjugate(*run, tune=0, shape=frozen(shape), scale=frozen(scale))
