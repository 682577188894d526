"""The plots of a report."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import pandas as pd

from censoring import plots
from censoring.checks.predictive import posterior_predictive
from censoring.errors import InputError, NoEstimateError
from censoring.families.composed.base import weights
from censoring.families.composed.competing import cause_label
from censoring.formulas.conditions import needed
from censoring.modelling.cells import strata
from censoring.modelling.problem import Problem
from censoring.plots.draws import (
    Drawing,
    autocorrelation_drawing,
    posterior_drawing,
    trace_drawing,
)
from censoring.plots.opening import has_life_stress, life_stress_asked, times_asked
from censoring.plots.style import panels, render, styled
from censoring.quantities.ratios import effect_ratios
from censoring.report import second_process
from censoring.report.answer import leading
from censoring.report.captions import CAPTIONS
from censoring.report.verdicts import reruns_for
from censoring.results.fit import Fit
from censoring.results.posterior import Posterior
from censoring.results.result import Result
from censoring.samples.sample import Sample

_MOST_GROUPS, _MOST_PANELS = 12, 6


class Figure(NamedTuple):
    """A plot as a PNG, or the reason why there is none."""

    name: str
    caption: str
    png: bytes | None


type _Planned = Iterator[tuple[str, Result, Callable[[Any], Any]]]
"""Each plot's key in `CAPTIONS`, the result that it shows, and the function that draws that."""


def _of_laws(main: Result, shown: Sample, asked: Mapping[str, Any]) -> _Planned:
    yield "timeline", main, lambda _: plots.timeline(shown)
    times = times_asked(main, asked)
    yield "survival", main, partial(plots.survival, at=times)
    if main.model.family.cause_names:
        yield "incidence", main, partial(plots.incidence, at=times)
    yield "hazard", main, partial(plots.hazard, at=times)
    yield "probability", main, partial(plots.probability_paper, given=asked.get("given"))


def _of_the_hazards(problem: Problem) -> list[tuple[str, str | None]]:
    """Return the covariates that multiply a hazard, each with the cause whose hazard that is."""
    laws, causes = problem.map, {cause_label(name): name for name in problem.sample.causes}
    columns = (
        c for c, k in zip(laws.design.columns, laws.owners, strict=True) if k in laws.factors
    )
    pairs = (
        (variable.column, causes.get(column.parameter.rpartition(".")[0]))
        for column in columns
        for variable, _ in column.parts
    )
    return list(dict.fromkeys(pairs))


def _log_hazards(sample: Sample, pairs: list[tuple[str, str | None]]) -> Any:
    with styled():
        drawn = panels(None, min(len(pairs), _MOST_PANELS), 3.4)
    return [
        plots.log_hazards(sample, axes, by=name, cause=cause)
        for axes, (name, cause) in zip(drawn, pairs, strict=False)
    ]


def _planned(
    results: Sequence[Result], table: pd.DataFrame, seed: int, asked: Mapping[str, Any]
) -> _Planned:
    posterior = next((r for r in results if isinstance(r, Posterior)), None)
    main = leading(results) or results[0]
    problem, shown = main.problem, strata(main.problem)
    if any(effect_ratios(problem)):
        yield "ratios", main, plots.ratios
    if pairs := _of_the_hazards(problem):
        yield "log_hazards", main, lambda _: _log_hazards(problem.sample, pairs)
    if needed(problem.map.design):
        if has_life_stress(main):
            yield "life_stress", main, partial(life_stress_asked, asked=asked)
        # A unit reaches a later step only by living long, so its residual rises with the stress.
        if not any(source.stepped for source in problem.map.design.sources.values()):
            yield "residuals", main, plots.residuals
    if problem.has_batches:
        yield "effects", main, plots.effects
    table = table[~table["quantity"].isin(problem.effects)]
    few = len(shown.groups) <= _MOST_GROUPS
    if not few and len(shown.groups) > len(problem.map.groups):
        shown = shown.amended(group=0 * shown.group, groups=(None,), scheme=None)
    if len(shown.groups) <= _MOST_GROUPS:
        yield from _of_laws(main, shown, asked)
        yield "intervals", main, lambda _: plots.intervals(table)
        for fit in [r for r in results if isinstance(r, Fit)][
            : 0 if weights(problem.family) else 1
        ]:
            yield "profiles", fit, plots.profiles
        if posterior and few:
            yield "predictive", posterior, partial(_predictive, seed=seed)


def _of_draws(results: Sequence[Result]) -> Iterator[tuple[str, Result, Drawing]]:
    posteriors = [r for r in results if isinstance(r, Posterior)]
    if posteriors:
        yield "posterior", posteriors[0], posterior_drawing(posteriors[0])
    for posterior in (each for each in posteriors if each.mixing):
        yield "{method}_trace", posterior, trace_drawing(posterior)
        yield "{method}_acf", posterior, autocorrelation_drawing(posterior)


def _predictive(posterior: Posterior, seed: int) -> Any:
    return plots.predictive(
        posterior_predictive(posterior, replicates=min(reruns_for(posterior), 60), seed=seed)
    )


def _figure(key: str, result: Result, png: bytes) -> Figure:
    return Figure(key.format(method=result.method), CAPTIONS[key].format(method=result.method), png)


def _attempt(key: str, result: Result, draw: Callable[[Any], Any]) -> Figure:
    before = set(plt.get_fignums())
    try:
        return _figure(key, result, render(draw(result)))
    except (InputError, NoEstimateError) as error:
        for number in set(plt.get_fignums()) - before:
            plt.close(number)
        return Figure(key, f"No {key} plot. {error}", None)


def figures(
    results: Sequence[Result], table: pd.DataFrame, seed: int, asked: Mapping[str, Any]
) -> list[Figure]:
    """Draw what the results allow. `asked` has the arguments of their summaries."""
    of_draws = list(_of_draws(results))
    images = second_process.begin([drawing for _, _, drawing in of_draws])
    drawn = [_attempt(*plan) for plan in _planned(results, table, seed, asked)]
    finished = zip(of_draws, images(), strict=True)
    return drawn + [_figure(key, result, png) for (key, result, _), png in finished]
