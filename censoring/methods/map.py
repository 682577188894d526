"""The mode of the posterior."""

from dataclasses import replace

import numpy as np

from censoring.diagnostics.mistaken_priors import mistaken_priors
from censoring.diagnostics.prior_conflicts import conflicts
from censoring.errors import warn
from censoring.methods.table import Trial, problem_for
from censoring.modelling.model import Model
from censoring.modelling.problem import Problem
from censoring.ranges import POSITIVE
from censoring.results.fit import Fit
from censoring.results.maximum import fit_objective
from censoring.samples.sample import Sample
from censoring.solvers.objective import Objective
from censoring.solvers.weak_priors import with_weak_priors
from censoring.words import listing

_SKEWED = 0.7  # The error of a log, which is also the mode's shift in errors.


def objective(problem: Problem) -> Objective:
    """Return the log posterior density."""
    return Objective.posterior(problem, for_sampling=False)


def map(model: Model, sample: Sample) -> Fit:
    """Find the maximum a posteriori estimate.

    It is the mode of the density of the parameters as named, with no Jacobian, so that flat priors
    give the maximum likelihood estimate. Errors and intervals come from that density's curvature.

    Parameters
    ----------
    model : Model
        The family and its priors.
    sample : Sample
        The data.

    Returns
    -------
    Fit

    Raises
    ------
    NoEstimateError
        If the posterior density has no finite maximum.
    """
    fit = _mode(model, sample)
    clashes = conflicts(fit.problem, fit.normal_draws(100), are_draws=False)
    notes = [*mistaken_priors(fit.problem), *clashes.warnings(fit.problem), *_far_below(fit)]
    warn(*notes)
    return replace(fit, warnings=(*fit.warnings, *notes)).advised()


def _far_below(fit: Fit) -> list[str]:
    """Warn where a density's mode under a default prior is far below that of its log."""
    errors = np.sqrt(np.diag(fit.point_covariance))
    labels = [
        unknown.label
        for unknown, error in zip(fit.objective.unknowns, errors, strict=True)
        if unknown.default and unknown.natural == POSITIVE and not unknown.mode_of_log
        if error > _SKEWED
    ]
    if not labels:
        return []
    return [
        f"The posterior is so skewed that the mode of {listing(labels)} lies far below its median,"
        " and so do the intervals. Prefer a posterior's median and equal-tailed limits."
    ]


def _mode(model: Model, sample: Sample) -> Fit:
    problem = with_weak_priors(problem_for("map", model, sample))
    return fit_objective(problem, objective(problem), "map", "posterior density")


def in_study(trial: Trial) -> Fit:
    """Skip the checks."""
    return _mode(trial.model, trial.sample)
