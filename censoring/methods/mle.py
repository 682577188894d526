"""Maximum likelihood."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from censoring.arrays import Floats
from censoring.methods.table import METHODS, Trial, problem_for
from censoring.modelling.model import Model, as_model
from censoring.modelling.problem import Problem
from censoring.quantities.basic import Quantity
from censoring.results.fit import Fit
from censoring.results.maximum import fit_objective
from censoring.results.result import FIGURES
from censoring.samples.sample import Sample
from censoring.simulation.rig import Rig
from censoring.solvers.objective import Objective
from censoring.solvers.replicates import PlainRefits
from censoring.summaries.sides import normal_reach, one_sided, two_sided_level
from censoring.summaries.wald import delta_error, wald_figures


def objective(problem: Problem) -> Objective:
    """Return the log likelihood."""
    return Objective.likelihood(problem)


def mle(model: Model, sample: Sample, *, start: Mapping[str, object] | None = None) -> Fit:
    """Find the maximum likelihood estimate. The model's priors play no part.

    Parameters
    ----------
    model : Model
        The family, and what is shared, fixed or bounded.
    sample : Sample
        The data.
    start : mapping, optional
        Values of some parameters or coefficients. The estimate is then the peak nearest to them,
        with a warning if the likelihood is higher elsewhere. The result's `model` keeps them.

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
    return maximum_likelihood(as_model(model).starting_at(start), sample).advised()


def maximum_likelihood(model: Model, sample: Sample) -> Fit:
    """Find it for work that does not show its intervals, and so needs no warning of them."""
    problem = problem_for("mle", model, sample)
    return fit_objective(problem, objective(problem), "mle")


def in_study(trial: Trial) -> Fit:
    """Return the fit, which the sample's bootstrap shares."""
    return trial.once(maximum_likelihood)


class InBatches:
    """The figures of many of a study's samples at once, with no Python object for each."""

    intervals = frozenset(("wald", "plain-wald"))

    def __init__(self, rig: Rig, values: Floats) -> None:
        METHODS["mle"].require(rig.problem)
        self._refits = PlainRefits(rig, values)

    def figures(
        self,
        blocks: Iterable[tuple[np.random.Generator, int]],
        quantities: Sequence[Quantity],
        intervals: Sequence[tuple[str, float]],
        side: str,
    ) -> Floats:
        """Return an array of (sample, line, figure), with NaN for a sample that needs `in_study`.

        Each block is so many runs of the test. Each quantity has a line for each kind and level.
        """
        refits = zip(*(self._refits(*block) for block in blocks), strict=True)
        points, covariances, heights = map(np.concatenate, refits)
        likelihood, sure = self._refits.objective, ~np.isnan(heights)
        out = np.full((len(sure), len(quantities) * len(intervals), len(FIGURES)), np.nan)
        if not sure.any():
            return out
        values, lines = likelihood.values(points[sure]), []
        for quantity in quantities:
            error = delta_error(quantity, likelihood, points[sure], values, covariances[sure])
            for kind, level in intervals:
                z = normal_reach(two_sided_level(level, side))
                lines.append(wald_figures(quantity, values, error, z, kind))
                for name, end in one_sided(quantity.limits, side).items():
                    lines[-1][FIGURES.index(name)] = end
        out[sure] = np.moveaxis(np.array(lines), -1, 0)
        return out
