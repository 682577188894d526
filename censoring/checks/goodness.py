"""Goodness-of-fit tests whose p-values allow for the censoring and for the estimation."""

import dataclasses

import numpy as np
import pandas as pd

from censoring.arrays import Floats, as_seed
from censoring.checks.distances import TESTS, classical_p_values, distances
from censoring.checks.nonparametric import Units
from censoring.checks.reruns import Reruns
from censoring.compiled.newton import CONVERGED
from censoring.errors import NoEstimateError, warn
from censoring.inference.fit import Fit
from censoring.inference.mle import mle
from censoring.inference.objective import Terms
from censoring.inference.replicates import checked_replicates
from censoring.model import Model
from censoring.progress import progress_bar
from censoring.sample import EXACT, RIGHT, Sample


def _refit(fit: Fit, groups: list[Units]) -> Floats | None:
    """Return each group's parameters at the maximum for a new record, or None if there is none."""
    time, failed, count, entry = map(np.concatenate, zip(*groups, strict=True))
    group, start = (
        np.repeat(np.arange(len(groups)), [len(g.time) for g in groups]),
        fit.model.family.support.low,
    )
    rows = Terms(group, np.where(failed, EXACT, RIGHT), count, time, np.ones(len(time)))
    entries = Terms(group, np.full(len(time), RIGHT), -count, entry, rows.upper)
    terms, spans = Terms.join([rows[time > start], entries[entry > start]]).packed(len(groups))
    objective = dataclasses.replace(
        fit._objective, target=fit._objective.target._replace(terms=terms, spans=spans)
    )
    ending, _, point = objective.climb(fit._point, fit._objective.box)
    return fit._problem.each_group(objective.values(point)) if ending == CONVERGED else None


def group_distances(fit: Fit, groups: list[Units], parameters: Floats) -> Floats:
    """Return the three statistics of each group."""
    pairs = zip(parameters, groups, strict=True)
    return np.array([distances(fit.model.family, law, units) for law, units in pairs])


def is_complete(units: Units, start: float) -> bool:
    """Tell whether every unit was seen from `start` until it failed."""
    return bool(units.failed.all() and (units.entry <= start).all())


def goodness_of_fit(
    model: Model,
    sample: Sample,
    *,
    replicates: int = 1000,
    seed: int | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Run the Kolmogorov-Smirnov, Anderson-Darling and Cramér-von Mises tests of a model.

    Each compares the maximum likelihood law with the Kaplan-Meier estimate. Its p-value comes from
    rerunning the test at that law and refitting. Without a scheme, the new lives are censored as
    the sample's were.

    Parameters
    ----------
    model : Model
        The family, and what is shared, fixed or bounded.
    sample : Sample
        Exact failures and withdrawals, with its scheme if it has one.
    replicates : int, default 1000
        The number of reruns.
    seed : int, optional
        The same seed gives the same p-values.
    progress : bool, optional
        Whether to show a progress bar. By default, only on a terminal.

    Returns
    -------
    DataFrame
        One row for each `group` and `test`, with its `statistic` and `p_value`, and the number of
        reruns that `failed` to give an estimate. A complete group also has the large-sample
        `p_ignoring_estimation` that papers print, which is too large.
    """
    fit, count = mle(model, sample), checked_replicates(replicates)
    reruns, generator = Reruns(fit._problem), np.random.default_rng(as_seed(seed))
    observed = group_distances(fit, reruns.observed, fit._parameters)
    larger, kept, truth = np.zeros(observed.shape), 0, fit._parameters
    with progress_bar("Goodness of fit", count, progress) as report:
        for done in range(count):
            groups = reruns(truth, generator)
            if (parameters := _refit(fit, groups)) is not None:
                larger += group_distances(fit, groups, parameters) >= observed
                kept += 1
            report(done + 1)
    if kept < count / 2:
        raise NoEstimateError(
            f"No goodness-of-fit test: only {kept:,} of {count:,} reruns have an estimate."
        )
    if kept < count:
        warn(f"{count - kept:,} of the {count:,} reruns have no estimate, and are left out.")
    tables = []
    for name, units, statistics, exceeding in zip(
        sample.groups, reruns.observed, observed, larger, strict=True
    ):
        complete = is_complete(units, model.family.support.low)
        columns = {
            "statistic": statistics,
            "p_value": (1 + exceeding) / (1 + kept),
            "p_ignoring_estimation": classical_p_values(statistics, int(units.weight.sum()))
            if complete
            else np.nan,
            "failed": count - kept,
        }
        tables.append(pd.DataFrame({"group": name, "test": TESTS, **columns}))
    return pd.concat(tables, ignore_index=True)
