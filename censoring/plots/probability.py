"""Plots on which a law that fits puts the failures on a straight line."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import scipy  # It loads a subpackage when that is first used.
from matplotlib.axes import Axes

from censoring.arrays import Floats, as_probability
from censoring.formulas.conditions import Given, as_given
from censoring.plots.series import Results, Series, Steps, all_series, time_span
from censoring.plots.style import colour, drawing, legend, line, log_axis, points, time_axis
from censoring.quantities.basic import Reliability

_MOST_BANDS = 6
# In the order in which they get a label, if there is room.
_PERCENTS = (
    *(50, 10, 90, 1, 99, 0.1, 0.01, 20, 5, 2, 70, 99.9, 1e-3, 1e-4, 1e-6, 1e-8, 1e-10, 99.99),
    *(0.5, 0.2, 0.05, 0.02, 0.005, 0.002),
)
_PAPERS: dict[str, Callable[[Floats], Floats]] = {
    "normal": lambda p: scipy.special.ndtri(p),
    "lognormal": lambda p: scipy.special.ndtri(p),
    "logistic": lambda p: scipy.special.logit(p),
    "log-logistic": lambda p: scipy.special.logit(p),
}


def _positions(series: list[Series]) -> Iterator[tuple[Series, Floats, Floats]]:
    """Yield each series with its group's failure times and the share failed by each."""
    curves = Steps.of(series[0].sample)
    for each in series:
        times, failed = curves[each.group].positions()
        yield each, times, 1 - (1 - failed) * each.reached


def _against(
    drawn: list[Series], axes: Axes, pair: Callable[[Series, Floats, Floats], tuple[Floats, Floats]]
) -> None:
    entries = []
    for series, times, failed in _positions(drawn):
        (handle,) = axes.plot(*pair(series, times, failed), **points(series.index, len(times)))
        entries.append((handle, series.label))
    ends = [min(axes.dataLim.xmin, axes.dataLim.ymin), max(axes.dataLim.xmax, axes.dataLim.ymax)]
    if np.isfinite(ends).all():
        axes.plot(ends, ends, color="0.5", linewidth=0.8, zorder=0)
    legend(axes, entries)


def pp(results: Results, ax: Axes | None = None) -> Axes:
    """Plot the share failed by each failure, from the data, against the fitted probability.

    Parameters
    ----------
    results : result or list of results
        Fits of one sample.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Axes
    """
    with drawing(ax, "Fitted probability of failure", "Observed share failed") as axes:
        _against(
            all_series(results), axes, lambda series, times, failed: (series.law.cdf(times), failed)
        )
    return axes


def qq(results: Results, ax: Axes | None = None) -> Axes:
    """Plot each failure's time against the fitted quantile of the share then failed. See `pp`."""
    drawn = all_series(results)
    noun, space, unit = time_axis(drawn[0].sample).partition(" ")
    with drawing(
        ax, f"Fitted quantile{space}{unit}", f"Observed {noun.lower()}{space}{unit}"
    ) as axes:
        _against(drawn, axes, lambda series, times, failed: (series.law.quantile(failed), times))
        low, high = min(axes.dataLim.min), max(axes.dataLim.max)
        if low > 0 and (time_span(drawn)[2] or high > 10 * axes.dataLim.ymax):
            log_axis(axes, "x")
            log_axis(axes, "y")
    return axes


def probability_paper(
    results: Results, ax: Axes | None = None, *, given: Given = None, level: float = 0.95
) -> Axes:
    """Plot the failures and the fitted law on probability paper. See `pp`.

    The paper is the first family's own for the normal, logistic and extreme value laws and their
    log forms, and Weibull or extreme value paper for any other. With formulas, each tested
    condition has a line, and so has each `given` one. The lines of one result have pointwise bands
    at `level`, as in `survival`, if there are at most six.
    """
    series, level = all_series(results), as_probability("level", level)
    family = series[0].result.model.family
    scale = _PAPERS.get(family.name, lambda p: np.log(-np.log1p(-p)))
    positive, (first, last, _) = family.support.low >= 0, time_span(series)
    paper = family.name if family.name in _PAPERS else "Weibull" if positive else "extreme value"
    drawn = list(_positions(series))
    first = (
        max(first, min((times.min() / 1.3 for _, times, _ in drawn if len(times)), default=first))
        if positive
        else first
    )
    problem = series[0].result.problem
    untested = [
        replace(
            series[0],
            place=place,
            row=None,
            index=index,
            label=f"{problem.map.name_of(place)} (given)",
        )
        for index, place in enumerate(
            problem.map.places(given) if as_given(given) else [], len(series)
        )
    ]
    shares = np.concatenate([failed for _, _, failed in drawn])
    last = max([last, *(float(each.law.quantile(shares.max(initial=0.01))) for each in untested)])
    grid = (np.geomspace if positive else np.linspace)(first, last, 100)
    low, high = scale(np.array([shares.min(initial=0.3), shares.max() if len(shares) else 0.7]))
    low, high = min(low, high) - 0.5, high + 0.5
    banded = series[0].result is series[-1].result and len(series + untested) <= _MOST_BANDS
    banded &= all(each.has_band for each in series)
    name = f"Per cent failed, on {paper} paper" + f", with {100 * level:g}% band" * banded

    def on_paper(failed: Floats) -> Floats:
        return scale(failed.clip(1e-15, 1 - 1e-15))

    with drawing(ax, time_axis(series[0].sample), name) as axes:
        entries: list[tuple[Any, str]] = []
        dots = [
            axes.plot(times, scale(failed), **points(each.index, len(times)))
            for each, times, failed in drawn
        ]
        for each, marks in zip(series + untested, dots + [[]] * len(untested), strict=True):
            curve = axes.plot(grid, on_paper(each.law.cdf(grid)), **line(each.index))
            entries.append(((*marks, *curve), each.label))
            if banded:
                band = on_paper(1 - each.band(Reliability, grid, level)[::2])
                axes.fill_between(grid, *band, color=colour(each.index), alpha=0.12, linewidth=0)
        ticks: dict[float, str] = {}
        for percent in _PERCENTS:
            height = float(scale(np.array(percent / 100)))
            if all(abs(height - other) > (high - low) / 22 for other in ticks):
                ticks[height] = f"{percent:g}"
        axes.set_yticks(list(ticks), list(ticks.values()))
        axes.set(ylim=(low, high), xlim=(first, last))
        axes.grid(color="0.9")
        if positive:
            log_axis(axes, "x")
        legend(axes, entries)
    return axes
