"""The failures so far, and those to come."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from censoring.arrays import Floats, as_probability, as_seed, as_whole
from censoring.errors import warn
from censoring.features import Feature
from censoring.forecasting.ages import ages_now
from censoring.forecasting.counts import MOST_CELLS, WHOLE, doubts_of
from censoring.forecasting.predict import Count, checked_periods
from censoring.formulas.conditions import Given
from censoring.plots.style import colour, drawing, legend, line, time_axis
from censoring.results.result import Result
from censoring.samples.sample import Sample

_POINTS = 16


def _so_far(sample: Sample, ages: Floats, limit: float) -> tuple[Floats, Floats]:
    """Return how long ago each failure was known, as a negative time, and the total by then."""
    rows = sample.has_failed & (sample.upper <= limit)
    times, codes = np.unique((sample.upper - ages)[rows], return_inverse=True)
    counts = np.bincount(codes, sample.count[rows])
    totals = np.concatenate([[0], counts.cumsum(), [counts.sum()]])
    return np.concatenate([[-ages.max()], times, [0]]), totals


def forecast(
    result: Result,
    period: ArrayLike | None = None,
    ax: Axes | None = None,
    *,
    limit: float | None = None,
    among: str | None = None,
    entering: Mapping[float, int] | pd.DataFrame | None = None,
    given: Given = None,
    ago: float | None = None,
    started: str | float | None = None,
    level: float = 0.95,
    draws: int = 20_000,
    seed: int | None = 0,
) -> Axes:
    """Plot the failures so far, and the forecast of their total with its band.

    If it is not known when the units went into service, the failures so far are one point.

    Parameters
    ----------
    result : Posterior, Bootstrap or Fit
        The result to forecast from.
    period : float or list of float
        How far ahead to look. Each period is marked.
    ax : Axes, optional
        Where to draw.
    limit, among, entering, given, ago, started, level, draws, seed : optional
        As for ``censoring.predict``. With `ago`, the forecast lies over what came.

    Returns
    -------
    Axes
    """
    marked, seed = checked_periods(ago if period is None else period), as_seed(seed)
    level, draws = as_probability("level", level), as_whole("draws", draws, 1000, 10**7)
    asked = {"limit": limit, "among": among, "entering": entering, "given": given, "ago": ago}
    count = Count.of(result, asked | {"started": started}, seed)
    room = int(np.clip(MOST_CELLS // len(count.fleet) - len(marked), 0, _POINTS))
    periods = np.union1d(marked, np.linspace(0, marked[-1], room + 1)[1:])
    table = count.table(periods, WHOLE, level, draws, seed)
    warn(*count.notes, *doubts_of(count.fleet, periods))
    past, oldest = count.hindsight, count.fleet.limit
    sample, origin = (past.sample, -past.ago) if past else (result.sample, 0.0)
    ages = past.ages if past else ages_now(sample, started)
    known = count.fleet.problem.sample
    before = known.failure_counts[known.upper <= oldest].sum()
    times = origin + np.append(0, periods)
    mean, lower, upper = (before + np.append(0, table[c]) for c in ("mean", "lower", "upper"))
    title = "Failures in all" + ("" if limit is None else f", up to the age of {limit:g}")
    with drawing(ax, f"{time_axis(sample)} from now", title) as axes:
        band = axes.fill_between(times, lower, upper, color=colour(0), alpha=0.2, linewidth=0)
        dots = np.append(False, np.isin(periods, marked) & (len(marked) <= 36))
        curve = axes.plot(times, mean, marker="o", markersize=4, markevery=dots, **line(0))[0]
        if ages is None:
            seen = axes.plot(0, before, "s", color="black", clip_on=False)[0]
        else:
            # Between inspections, the total is not known to stay as it was.
            style = "default" if Feature.INEXACT in sample.features else "steps-post"
            seen = axes.plot(*_so_far(sample, ages, oldest), drawstyle=style, color="black")[0]
            axes.axvline(origin, color="0.6", linestyle=":", linewidth=1)
        axes.set_ylim(bottom=0)
        axes.yaxis.set_major_locator(ticker.MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
        names = "So far", "Expected", f"{100 * level:g}% interval"
        legend(axes, list(zip((seen, curve, band), names, strict=True)))
    return axes
