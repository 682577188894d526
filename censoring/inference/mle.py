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
    >>> fit = cs.mle(cs.Model("weibull"), cs.datasets.load("fluid_progressive"))
    >>> round(fit.estimates["shape"], 5)
    0.97432
    """
    problem = Problem(model, sample)
    return fit_objective(problem, Objective.likelihood(problem), "mle")
