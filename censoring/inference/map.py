"""The mode of the posterior."""

from censoring.inference.fit import Fit, fit_objective
from censoring.inference.objective import Objective
from censoring.model import Model
from censoring.problem import Problem
from censoring.sample import Sample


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
    problem = Problem(model, sample)
    return fit_objective(
        problem, Objective.posterior(problem, for_sampling=False), "map"
    )._advised()
