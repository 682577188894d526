"""The mode of the posterior."""

from censoring.methods.table import problem_for
from censoring.modelling.model import Model
from censoring.modelling.problem import Problem
from censoring.results.fit import Fit
from censoring.results.maximum import fit_objective
from censoring.samples.sample import Sample
from censoring.solvers.objective import Objective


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
    problem = problem_for("map", model, sample)
    return fit_objective(problem, objective(problem), "map", "posterior density").advised()
