"""Maximum likelihood."""

from censoring.methods.table import Trial
from censoring.modelling.model import Model
from censoring.modelling.problem import Problem
from censoring.results.fit import Fit
from censoring.results.maximum import fit_objective
from censoring.samples.sample import Sample
from censoring.solvers.objective import Objective


def objective(problem: Problem) -> Objective:
    """Return the log likelihood."""
    return Objective.likelihood(problem)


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
    return maximum_likelihood(model, sample).advised()


def maximum_likelihood(model: Model, sample: Sample) -> Fit:
    """Find it for work that does not show its intervals, and so needs no warning of them."""
    problem = Problem(model, sample)
    return fit_objective(problem, objective(problem), "mle")


def in_study(trial: Trial) -> Fit:
    """Return the fit, which the sample's bootstrap shares."""
    return trial.once(maximum_likelihood)
