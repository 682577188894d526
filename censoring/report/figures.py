"""The plots of a report."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from censoring import plots
from censoring.checks.predictive import posterior_predictive
from censoring.errors import InputError, NoEstimateError
from censoring.formulas.conditions import needed
from censoring.modelling.cells import strata
from censoring.modelling.unknown import EFFECT
from censoring.plots.style import render
from censoring.report.answer import leading
from censoring.report.verdicts import reruns_for
from censoring.results.fit import Fit
from censoring.results.posterior import Posterior
from censoring.results.result import Result

_MOST_GROUPS = 12


class Figure(NamedTuple):
    """A plot as a PNG, or the reason why there is none."""

    name: str
    caption: str
    png: bytes | None


type _Planned = Iterator[tuple[str, str, Callable[[], Any]]]


def _of_formulas(result: Result, asked: Mapping[str, Any]) -> _Planned:
    assert result.problem.regression
    if needed(result.problem.regression.design):
        shares = list(dict.fromkeys([*np.ravel(asked.get("quantiles", ()))[:1], 0.5, 0.1, 0.9]))
        draw = partial(plots.life_stress, result, given=asked.get("given"), quantiles=shares[:3])
        yield "life_stress", "Fitted life against the first covariate, over the data.", draw
        caption = "Residuals. If the formula holds, they are alike at every value of a covariate."
        yield "residuals", caption, partial(plots.residuals, result)
    if result.problem.has_batches:
        yield (
            "effects",
            "Each batch's effect, and that of a new one.",
            partial(plots.effects, result),
        )


def _planned(
    results: Sequence[Result], table: pd.DataFrame, seed: int, asked: Mapping[str, Any]
) -> _Planned:
    fit = next((r for r in results if isinstance(r, Fit)), None)
    posteriors = [r for r in results if isinstance(r, Posterior)]
    main = leading(results) or results[0]
    shown = strata(main.problem)
    if main.problem.regression:
        yield from _of_formulas(main, asked)
        effects = [unknown.name for unknown in main.problem.unknowns if unknown.role == EFFECT]
        table = table[~table["quantity"].isin(effects)]
        if len(shown.groups) > _MOST_GROUPS:
            shown = shown.amended(group=0 * shown.group, groups=(None,), scheme=None)
    if len(shown.groups) <= _MOST_GROUPS:
        yield (
            "timeline",
            "The test: failures, and the numbers withdrawn.",
            partial(plots.timeline, shown),
        )
        yield (
            "survival",
            "Fitted survival, over the data's own estimate.",
            partial(plots.survival, main),
        )
        if main.model.family.cause_names:
            caption = "Each cause's fitted incidence, over the data's own estimate."
            yield "incidence", caption, partial(plots.incidence, main)
        yield "hazard", "Fitted hazard, over the data's own in bins.", partial(plots.hazard, main)
        yield (
            "probability",
            "If the law fits, the points follow the line.",
            partial(plots.probability_paper, main, given=asked.get("given")),
        )
        yield (
            "intervals",
            "Every method's estimates and intervals.",
            partial(plots.intervals, table),
        )
        if fit:
            yield (
                "profiles",
                f"Profiles of the {fit.method} fit. Each interval is under the grey line.",
                partial(plots.profiles, fit),
            )
        for post in posteriors[: len(strata(main.problem).groups) <= _MOST_GROUPS]:
            caption = (
                "Reruns of the test at posterior draws. The observed curve should look like one."
            )
            yield "predictive", caption, partial(_predictive, post, seed)
    for post in posteriors[:1]:
        yield "posterior", "The posterior of each parameter.", partial(plots.posterior, post)
    for post in (each for each in posteriors if each.mixing):
        yield (
            f"{post.method}_trace",
            f"The {post.method} chains. They should overlap, with no drift.",
            partial(plots.trace, post),
        )
        yield (
            f"{post.method}_acf",
            "Their autocorrelation, which should soon fall to 0.",
            partial(plots.autocorrelation, post),
        )


def _predictive(posterior: Posterior, seed: int) -> Any:
    return plots.predictive(
        posterior_predictive(posterior, replicates=min(reruns_for(posterior), 60), seed=seed)
    )


def figures(
    results: Sequence[Result], table: pd.DataFrame, seed: int, asked: Mapping[str, Any]
) -> list[Figure]:
    """Draw what the results allow. `asked` has the arguments of their summaries."""
    drawn = []
    for name, caption, draw in _planned(results, table, seed, asked):
        before = set(plt.get_fignums())
        try:
            drawn.append(Figure(name, caption, render(draw())))
        except (InputError, NoEstimateError) as error:
            drawn.append(Figure(name, f"No {name} plot. {error}", None))
            for number in set(plt.get_fignums()) - before:
                plt.close(number)
    return drawn
