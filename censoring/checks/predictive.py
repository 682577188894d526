"""Predictive checks: tests rerun at draws from the prior or the posterior, beside the real one."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from censoring.arrays import Floats, as_probability, as_seed, as_whole
from censoring.checks.prior_draws import draw_priors
from censoring.checks.reruns import Reruns
from censoring.features import BY_ROWS, require
from censoring.formatting.display import Displayed, Part
from censoring.formatting.frame import Table
from censoring.modelling.model import Model
from censoring.modelling.problem import Problem
from censoring.results.posterior import Posterior, as_posterior
from censoring.samples.risk_sets import Units
from censoring.samples.sample import Sample
from censoring.solvers.weak_priors import with_weak_priors
from censoring.storable import Storable
from censoring.summaries.of_draws import equal_tailed

STATISTICS = ("failures", "first failure", "middle failure", "last failure", "last time on test")
_KEPT_CURVES = 60


def _statistics(units: Units) -> list[float]:
    times, _, failures = units.risk_table()
    if not len(times):
        return [0, np.inf, np.inf, np.inf, units.time.max()]
    middle = times[np.searchsorted(failures.cumsum(), failures.sum() / 2)]
    return [failures.sum(), times[0], middle, times[-1], units.time.max()]


@dataclass(frozen=True, eq=False, repr=False)
class Predictive(Displayed, Storable):
    """Reruns of a test at draws of the parameters.

    Attributes
    ----------
    kind : str
        "prior" or "posterior".
    sample : Sample
        The real record. With formulas, its groups are the conditions, if those are few.
    seed : int
        The seed that gives these reruns again.
    """

    __internal__ = "source statistics records"

    kind: str
    sample: Sample
    seed: int
    source: str
    statistics: Floats  # (rerun, group, statistic)
    records: tuple[list[Units], ...]  # The first few reruns.

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """Set features of the real record beside those of the reruns.

        Parameters
        ----------
        level : float, default 0.95
            The share of the reruns between `lower` and `upper`.

        Returns
        -------
        DataFrame
            For each `group` and `statistic`: its `observed` value, the reruns' `median`, `lower`
            and `upper`, and `above`, the share of reruns above the observed value, with ties as
            half. A share near 0 or 1 shows a feature that the model does not give. A rerun with
            no failure counts as having infinitely late ones.
        """
        level, rows = as_probability("level", level), []
        for group, name in enumerate(self.sample.groups):
            observed = _statistics(Units.of(self.sample, group))
            for statistic, seen, values in zip(
                STATISTICS, observed, self.statistics[:, group].T, strict=True
            ):
                above = (values > seen).mean() + (values == seen).mean() / 2
                median, ends = equal_tailed(values, 0)[0], equal_tailed(values, level)
                rows.append((name, statistic, seen, median, *ends, above))
        return Table(
            rows, columns=["group", "statistic", "observed", "median", "lower", "upper", "above"]
        )

    def _parts(self) -> list[Part]:
        count = len(self.statistics)
        heading = f"{self.kind.title()} predictive check: {count:,} reruns of {self.source}"
        return [heading, self.summary()]


def _rerun(
    kind: str, problem: Problem, draws: Floats, seed: int, generator: np.random.Generator
) -> Predictive:
    require("A predictive check", BY_ROWS, problem)
    fitted = np.median(draws, axis=0) if kind == "posterior" else None
    reruns, statistics = Reruns(problem, fitted), []
    records: list[list[Units]] = []
    for values in draws:
        groups = reruns(values, generator)
        statistics.append([_statistics(units) for units in groups])
        if len(records) < _KEPT_CURVES:
            records.append(groups)
    return Predictive(
        kind, reruns.strata, seed, reruns.source, np.array(statistics), tuple(records)
    )


def prior_predictive(
    model: Model, sample: Sample, *, replicates: int = 1000, seed: int | None = None
) -> Predictive:
    """Rerun the test at draws from the priors, to see what they expect of it.

    Parameters
    ----------
    model : Model
        The family, with proper priors.
    sample : Sample
        The record, which gives the scheme and the default priors.
    replicates : int, default 1000
        The number of reruns.
    seed : int, optional
        The same seed gives the same reruns.

    Returns
    -------
    Predictive
        It has a `summary`, and ``censoring.plots.predictive`` draws it.
    """
    problem, seed = with_weak_priors(Problem(model, sample)), as_seed(seed)
    generator = np.random.default_rng(seed)
    draws = draw_priors(problem, as_whole("replicates", replicates, 20, 10**6), generator)
    return _rerun("prior", problem, draws, seed, generator)


def posterior_predictive(
    posterior: Posterior, *, replicates: int = 1000, seed: int | None = None
) -> Predictive:
    """Rerun the test at draws from the posterior, to see whether the real record could be one.

    Parameters
    ----------
    posterior : Posterior
        The draws.
    replicates : int, default 1000
        The number of reruns.
    seed : int, optional
        The same seed gives the same reruns.

    Returns
    -------
    Predictive
        It has a `summary`, and ``censoring.plots.predictive`` draws it.
    """
    values, seed = as_posterior(posterior).values, as_seed(seed)
    generator = np.random.default_rng(seed)
    draws = generator.choice(
        values.reshape(-1, values.shape[-1]), as_whole("replicates", replicates, 20, 10**6)
    )
    return _rerun("posterior", posterior.problem, draws, seed, generator)
