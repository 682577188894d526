"""Goodness-of-fit tests whose p-values allow for the censoring and for the estimation."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from censoring.arrays import Floats, as_seed
from censoring.checks.distances import TESTS, classical_p_values, distances, span_distances
from censoring.checks.reruns import Reruns
from censoring.checks.rounding import Rounding
from censoring.errors import InputError, NoEstimateError, gathered, warn
from censoring.features import BY_ROWS, ONE_LAW_A_GROUP, Feature, has_only, require
from censoring.methods.mle import maximum_likelihood
from censoring.modelling.cells import by_condition
from censoring.modelling.model import Model, as_model
from censoring.modelling.problem import Problem
from censoring.progress import progress_bar
from censoring.results.fit import Fit
from censoring.samples.risk_sets import Units, is_inexact
from censoring.samples.sample import Sample, as_sample
from censoring.simulation.inspections import Spans
from censoring.simulation.lookalikes import inspected_again, inspections_of, spans_of, terms_of
from censoring.simulation.rig import Rig
from censoring.solvers.peaks import refit, with_terms
from censoring.solvers.replicates import checked_replicates


def _refit(
    fit: Fit, groups: Sequence[Spans], generator: np.random.Generator | None = None
) -> tuple[float, Floats] | None:
    """Return a record's greatest log likelihood and the unknowns there, if it has one."""
    record = terms_of(fit.problem, fit.values, Spans.join(groups), generator)
    terms, spans, _ = record.packed(fit.problem.map)
    objective = with_terms(fit.objective, terms=terms, spans=spans)
    top = refit(objective, fit.point)
    return top and (top[0], objective.values(top[1]))


def _spans(units: Units, start: float, rounding: Rounding | None = None) -> Spans:
    """Return the record, with each failure somewhere in its cell if a `rounding` is given."""
    entry, time, failed = np.maximum(units.entry, start), units.time, units.failed
    lower = upper = time
    if rounding:
        lower, upper = rounding.cells(time, entry)
        if (~failed & (time == time.max())).any():
            # The test stopped somewhere in the last cell, so the failures in that tell nothing.
            cut = lower[time.argmax()]
            time, failed = np.minimum(time, cut), failed & (time < cut + 1e-6 * rounding.step)
    lower = np.maximum(np.where(failed, lower, time), entry)
    assert units.law is not None
    return Spans(lower, np.where(failed, upper, np.inf), units.weight, entry, units.law)


class _Test(NamedTuple):
    """The statistics of each group, and how to get them from a rerun if that has an estimate."""

    observed: Floats
    rerun: Callable[[np.random.Generator], Floats | None]
    complete: Sequence[bool]
    resolution: float = math.nan


def _statistics(
    measure: Callable[..., Floats], problem: Problem, records: Sequence[Any], values: Floats
) -> Floats:
    """Return the statistics of each of the map's groups, given the record of each stratum."""
    if len(records) > len(problem.map.groups):
        records = [type(records[0])(*map(np.concatenate, zip(*records, strict=True)))]
    return np.array([measure(problem.map.laws(values, part.law), part) for part in records])


def _span_statistics(
    fit: Fit, groups: Sequence[Spans], generator: np.random.Generator | None = None
) -> Floats | None:
    """Return the statistics of each group at the record's own estimate, if it has one."""
    if (top := _refit(fit, groups, generator)) is None:
        return None
    return _statistics(span_distances, fit.problem, groups, top[1])


def _of_times(fit: Fit) -> _Test:
    reruns, start = Reruns(fit.problem, fit.values), fit.model.family.support.low
    if (
        reruns.rounding
        and reruns.rounding.coarse
        and (test := _of_cells(fit, reruns, reruns.rounding))
    ):
        return test

    def rerun(generator: np.random.Generator) -> Floats | None:
        groups = reruns(fit.values, generator)
        top = _refit(fit, [_spans(units, start) for units in groups], generator)
        return None if top is None else _statistics(distances, fit.problem, groups, top[1])

    return _Test(
        _statistics(distances, fit.problem, reruns.observed, fit.values),
        rerun,
        [
            is_complete(units, start) and has_only(ONE_LAW_A_GROUP, fit.model)
            for units in reruns.observed
        ],
        reruns.rounding.step if reruns.rounding else math.nan,
    )


def _of_cells(fit: Fit, reruns: Reruns, rounding: Rounding) -> _Test | None:
    """Take coarsely rounded times as intervals, since their steps would swamp any other misfit."""

    def cells(groups: Sequence[Units], rounding: Rounding) -> list[Spans]:
        return [_spans(units, fit.model.family.support.low, rounding) for units in groups]

    # Times may have been rounded up or down. That is taken if it fits clearly better.
    ways = [
        (top[0] + (lead == 0.5), way, top[1])
        for lead in (0.5, 1.0, 0.0)
        if (top := _refit(fit, cells(reruns.observed, way := rounding._replace(lead=lead))))
    ]
    if not ways:
        return None
    _, rounding, truth = max(ways, key=lambda way: way[0])
    reruns.rounding, observed = rounding, _span_statistics(fit, cells(reruns.observed, rounding))
    assert observed is not None
    warn(
        f"The failure times are rounded to {'' if rounding.even else 'about '}{rounding.step:g},"
        " and many are tied. The test of fit allows for that. For estimates that do, give each time"
        " as an interval (lower,upper)."
    )
    return _Test(
        observed,
        lambda generator: _span_statistics(
            fit, cells(reruns(truth, generator), rounding), generator
        ),
        [False] * len(observed),
        rounding.step,
    )


def _of_inspections(fit: Fit) -> _Test:
    problem, plans = fit.problem, inspections_of(fit.problem)
    if sum(plan.looks for plan in plans) <= len(fit.point) and by_condition(problem):
        raise InputError(
            "There are no more inspection times than parameters, so any such law fits, and there is"
            " nothing to test."
        )
    rig = fit.sample.scheme and Rig(problem, fit.sample.scheme)

    def rerun(generator: np.random.Generator) -> Floats | None:
        if rig:
            sample, laws = rig.run(rig.lives(fit.values), generator)
            new = spans_of(sample, problem.family.support.low, laws)
        else:
            new = inspected_again(plans, problem, fit.values, generator)
        return _span_statistics(fit, new, generator)

    observed = _statistics(span_distances, problem, [plan.spans for plan in plans], fit.values)
    return _Test(observed, rerun, [False] * len(plans))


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
    the sample's were. If failure times are tied on a grid, the new ones are rounded to it. For
    inspection data without a scheme, the reruns are inspected as the sample seems to have been.
    With formulas, there is one test of all units' fitted cumulative hazards, which are standard
    exponential if the model holds. Under competing risks, the test is of the time to any failure.

    Parameters
    ----------
    model : Model
        The family, and what is shared, fixed or bounded.
    sample : Sample
        The data, with its scheme if it has one.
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
        reruns that `failed` to give an estimate, and the `resolution` of rounded times. A complete
        group also has the large-sample `p_ignoring_estimation` that papers print, which is too
        large.
    """
    count, generator = checked_replicates(replicates), np.random.default_rng(as_seed(seed))
    require("The test of fit", BY_ROWS - {Feature.BATCHES}, as_model(model), as_sample(sample))
    with gathered():  # The fit's warnings belong with its estimates.
        fit = maximum_likelihood(model, sample)
    counted = is_inexact(sample) or (
        sample.scheme and any(c.hides_times for c in sample.scheme.clocks)
    )
    test = _of_inspections(fit) if counted else _of_times(fit)
    larger, kept = np.zeros(test.observed.shape), 0
    with progress_bar("Goodness of fit", count, progress) as report:
        for done in range(count):
            if (statistics := test.rerun(generator)) is not None:
                larger += statistics >= test.observed * (1 - 1e-6)  # Counts often repeat exactly.
                kept += 1
            report(done + 1)
    if kept < count / 2:
        raise NoEstimateError(
            f"No goodness-of-fit test: only {kept:,} of {count:,} reruns have an estimate."
        )
    if kept < count:
        warn(f"{count - kept:,} of the {count:,} reruns have no estimate, and are left out.")
    tables = []
    for g, name in enumerate(fit.problem.map.groups):
        units = int(sample.tallies[0, g])
        classical = classical_p_values(test.observed[g], units) if test.complete[g] else np.nan
        columns = {
            "statistic": test.observed[g],
            "p_value": (1 + larger[g]) / (1 + kept),
            "p_ignoring_estimation": classical,
            "failed": count - kept,
            "resolution": test.resolution,
        }
        tables.append(pd.DataFrame({"group": name, "test": TESTS, **columns}))
    return pd.concat(tables, ignore_index=True)
