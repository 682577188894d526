"""Goodness-of-fit tests whose p-values allow for the censoring and for the estimation."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from censoring.arrays import Floats, as_seed
from censoring.checks.distances import TESTS, classical_p_values, distances, span_distances
from censoring.checks.reruns import Reruns
from censoring.checks.rounding import Rounding
from censoring.errors import InputError, NoEstimateError, gathered, warn
from censoring.features import BY_ROWS, ONE_LAW_A_GROUP, Feature, has_only, require
from censoring.formatting.frame import Table
from censoring.methods.mle import maximum_likelihood
from censoring.modelling.cells import by_condition
from censoring.modelling.model import Model, as_model
from censoring.modelling.problem import Problem
from censoring.progress import progress_bar
from censoring.results.fit import Fit
from censoring.samples.risk_sets import Units, is_inexact
from censoring.samples.sample import Sample, as_sample
from censoring.simulation.inspections import Spans
from censoring.simulation.lookalikes import (
    inspected_again,
    inspections_of,
    one_after_another,
    reruns_at_once,
    spans_of,
    terms_of,
)
from censoring.simulation.rig import Rig
from censoring.solvers.replicates import checked_replicates, refit_each

_SAME = 1e-5  # Statistics this near differ only by the tolerance of their fits.


def _refits(
    fit: Fit, records: Spans, count: int, generator: np.random.Generator | None = None
) -> tuple[Floats, Floats]:
    """Return each record's greatest log likelihood, or else NaN, and the unknowns there."""
    terms = terms_of(fit.problem, fit.values, records, generator)
    points, _, tops = refit_each(fit.problem, fit.objective, fit.point, terms, count)
    return tops, fit.objective.values(np.where(np.isnan(tops)[:, None], fit.point, points))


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
    """The statistics of each group, and how to get those of reruns, or NaN if one has no fit."""

    observed: Floats
    rerun: Callable[[np.random.Generator, int], Floats]
    complete: Sequence[bool]
    resolution: float = math.nan


def _time_statistics(problem: Problem, units: Units, values: Floats) -> Floats:
    """Return the statistics of each record and group, given a row of `values` for each record."""
    assert units.law is not None
    record, rows = np.divmod(units.law, len(problem.sample))
    used = np.bincount(rows) > 0
    laws = problem.map.laws(values, np.flatnonzero(used)).flat()
    places, groups = record * used.sum() + (used.cumsum() - 1)[rows], problem.map.group[rows]
    each = (np.flatnonzero(groups == g) for g in range(len(problem.map.groups)))
    return np.stack([distances(laws[places[own]], units.at(own), record[own]) for own in each], 1)


def _span_statistics(problem: Problem, strata: Sequence[Spans], values: Floats) -> Floats:
    """Return the statistics of each of the map's groups, given the record of each stratum."""
    parts = [Spans.join(strata)] if len(strata) > len(problem.map.groups) else strata
    return np.array([span_distances(problem.map.laws(values, part.law), part) for part in parts])


def _of_spans(
    fit: Fit, records: Sequence[Sequence[Spans]], generator: np.random.Generator | None = None
) -> Floats:
    """Return the statistics of each record at its own estimate."""
    tops, values = _refits(
        fit, one_after_another(records, len(fit.sample)), len(records), generator
    )
    each = [_span_statistics(fit.problem, *pair) for pair in zip(records, values, strict=True)]
    return np.asarray(np.array(each) + 0 * tops[:, None, None])


def _of_times(fit: Fit) -> _Test:
    reruns, start = Reruns(fit.problem, fit.values), fit.model.family.support.low
    if (
        reruns.rounding
        and reruns.rounding.coarse
        and (test := _of_cells(fit, reruns, reruns.rounding))
    ):
        return test

    def rerun(generator: np.random.Generator, count: int) -> Floats:
        units = reruns.many(fit.values, generator, count)
        tops, values = _refits(fit, _spans(units, start), count, generator)
        return np.asarray(_time_statistics(fit.problem, units, values) + 0 * tops[:, None, None])

    observed = Units(*map(np.concatenate, zip(*reruns.observed, strict=True)))
    return _Test(
        _time_statistics(fit.problem, observed, fit.values[None])[0],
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

    # Times may have been rounded up or down. That is taken if it fits clearly better. Among units
    # that are withdrawn along the way, the likelihood would always favour later failures.
    ways, sample = [], fit.sample
    is_skewed = (~sample.has_failed & (sample.lower < sample.last_seen.max())).any()
    for lead in (0.5, 1.0, 0.0):
        record = cells(reruns.observed, way := rounding._replace(lead=lead))
        (top,), (values,) = _refits(fit, Spans.join(record), 1)
        if not math.isnan(top):
            statistics = _span_statistics(fit.problem, record, values)
            distance = statistics[:, TESTS.index("anderson-darling")].sum()
            merit = -distance / (1 + (lead == 0.5)) if is_skewed else top + (lead == 0.5)
            ways.append((merit, way, values, statistics))
    if not ways:
        return None
    _, rounding, truth, observed = max(ways, key=lambda way: way[0])
    reruns.round_by(rounding)
    warn(
        f"The failure times are rounded to {'' if rounding.even else 'about '}{rounding.step:g},"
        " and many are tied. The test of fit allows for that. For estimates that do, give each time"
        " as an interval (lower,upper)."
    )
    return _Test(
        observed,
        lambda generator, count: _of_spans(
            fit, [cells(reruns(truth, generator), rounding) for _ in range(count)], generator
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

    def record(generator: np.random.Generator) -> list[Spans]:
        if not rig:
            return inspected_again(plans, problem, fit.values, generator)
        sample, laws = rig.run(rig.lives(fit.values), generator)
        return spans_of(sample, problem.family.support.low, laws)

    def rerun(generator: np.random.Generator, count: int) -> Floats:
        return _of_spans(fit, [record(generator) for _ in range(count)], generator)

    observed = _span_statistics(problem, [plan.spans for plan in plans], fit.values)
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
        for done in range(0, count, most := reruns_at_once(sample)):
            statistics = test.rerun(generator, min(most, count - done))
            # Counts often repeat exactly.
            larger += (statistics >= test.observed * (1 - _SAME)).sum(axis=0)
            kept += int((~np.isnan(statistics).all(axis=(1, 2))).sum())
            report(done + len(statistics))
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
    return Table(pd.concat(tables, ignore_index=True))
