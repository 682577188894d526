"""Maximum likelihood."""

from censoring.inference.fit import Fit, fit_objective
from censoring.inference.objective import Objective
from censoring.model import Model
from censoring.problem import Problem
from censoring.sample import Sample


def mle(model: Model, sample: Sample) -> Fit:
    """Find the maximum likelihood estimate. The model's priors play no part.

    Parameters
    ----------
    model : Model
        The family, and what is shared, fixed or bounded.
    sample : Sample
        The data.

    Returns
    -------
    Fit

    Raises
    ------
    NoEstimateError
        If the likelihood has no finite maximum. The message says why.

    Examples
    --------
    >>> import censoring as cs
    >>> fit = cs.mle(cs.Model("weibull"), cs.datasets.load("carbon_fibres"))
    >>> round(fit.estimates["shape"], 3)
    3.246
    """
    return maximum_likelihood(model, sample)._advised()


def maximum_likelihood(model: Model, sample: Sample) -> Fit:
    """Find it for work that does not show its intervals, and so needs no warning of them."""
    problem = Problem(model, sample)
    return fit_objective(problem, Objective.likelihood(problem), "mle")
