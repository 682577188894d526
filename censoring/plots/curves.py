"""Fitted survival, CDF, hazard and density, over what the data say by themselves."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from numpy.typing import ArrayLike

from censoring.arrays import Floats, as_floats, as_probability
from censoring.plots.series import Results, Series, Steps, all_series, time_span
from censoring.plots.style import colour, drawing, legend, line, log_axis, mark_times, time_axis
from censoring.quantities.basic import Hazard, Reliability
from censoring.samples.risk_sets import is_inexact

_MOST_BANDS = 3


class _Canvas:
    """The series of a plot, and the times at which they are drawn."""

    def __init__(self, results: Results, at: ArrayLike = ()) -> None:
        self.series = all_series(results)
        self.sample = self.series[0].sample
        self.steps = Steps.of(self.sample)
        self.first, self.last, self.logarithmic = time_span(self.series, at)
        self.marks = as_floats("at", at).ravel()
        self.times = self.spaced(self.first, self.last, 120)
        self.one_result = len(self.series) == len(self.steps)
        few = self.one_result and len(self.series) <= _MOST_BANDS
        self.banded = few and all(each.has_band for each in self.series)
        self.entries: list[tuple[Any, str]] = []

    def spaced(self, first: float, last: float, count: int) -> Floats:
        return (np.geomspace if self.logarithmic else np.linspace)(first, last, count)

    def data_colour(self, group: int) -> str:
        return colour(group) if self.one_result and len(self.steps) > 1 else "0.3"

    def curve(self, axes: Axes, series: Series, centre: Floats, band: Floats | None = None) -> None:
        (handle,) = axes.plot(self.times, centre, **line(series.index))
        if band is not None and self.banded:
            axes.fill_between(
                self.times, *band, color=colour(series.index), alpha=0.14, linewidth=0
            )
        self.entries.append(
            (handle, series.label or f"{series.result.model.family.name}, {series.result.method}")
        )

    def bins(self, steps: Steps, group: int) -> tuple[Floats, Floats]:
        """Return the edges of bins over the time on test, and the data's survival at each."""
        failures = int(self.sample.summary()["failures"][group])
        first = (
            self.first
            if self.logarithmic
            else max(self.first, min(steps.start, default=self.first))
        )
        last = steps.last if steps.last > first else self.last
        edges = self.spaced(first, last, int(np.clip(1.6 * failures ** (1 / 3), 2, 30)) + 2)
        times, survival = steps.corners(min(first, self.first))
        return edges, np.append(1.0, np.interp(edges[1:] + 1e-12 * abs(edges[1:]), times, survival))

    def finish(self, axes: Axes, name: str, *, filled: bool = False) -> None:
        axes.set_xlim(
            0 if 0 < self.first < self.last / 100 and not self.logarithmic else self.first,
            self.last,
        )
        mark_times(axes, self.marks)
        if self.logarithmic:
            log_axis(axes, "x")
        key = Patch(color="0.85") if filled else Line2D([], [], color="0.3", linewidth=0.9)
        legend(axes, [*self.entries, (key, name)])

    @property
    def estimator(self) -> str:
        return "Turnbull" if is_inexact(self.sample) else "Kaplan-Meier"


def _probability(
    canvas: _Canvas, ax: Axes | None, level: float, name: str, turn: Callable[[Floats], Floats]
) -> Axes:
    level = as_probability("level", level)
    suffix = f", with {100 * level:g}% band" * canvas.banded
    with drawing(ax, time_axis(canvas.sample), name + suffix) as axes:
        for series in canvas.series:
            band = series.band(Reliability, canvas.times, level)
            band[2] = np.fmin.accumulate(band[2])  # A limit holds for all later times too,
            band[0] = np.fmax.accumulate(band[0][::-1])[::-1]  # and a lower one for earlier times.
            band = turn(band)
            canvas.curve(axes, series, band[1], band[::2])
        for series, steps in zip(canvas.series, canvas.steps, strict=False):
            times, survival = steps.corners(max(canvas.first, series.entry))
            style: dict[str, Any] = {"color": canvas.data_colour(series.group), "linewidth": 0.9}
            axes.plot(times, turn(survival * series.reached), **style)
        axes.set_ylim(-0.02, 1.02)
        lowest = min(float(each.law.sf(canvas.last)) for each in canvas.series)
        if lowest > 0.8:  # Under heavy censoring, all that happens is in a thin strip.
            axes.set_ylim(
                *sorted(turn(np.array([1 - 2 * (1 - lowest) - 1e-12, 1 + 0.05 * (1 - lowest)])))
            )
        canvas.finish(axes, canvas.estimator)
    return axes


def survival(
    results: Results, ax: Axes | None = None, *, level: float = 0.95, at: ArrayLike = ()
) -> Axes:
    """Plot the fitted survival function over the Kaplan-Meier or Turnbull estimate.

    Parameters
    ----------
    results : result or list of results
        One result gets a pointwise band: Wald for a fit, and equal-tailed about the median for
        draws. Below a half, a fit's upper limit passes over to the scale of log(-log). Several
        results, such as fits of different families, are drawn without.
    ax : Axes, optional
        Where to draw.
    level : float, default 0.95
        The band's level.
    at : float or list of float, optional
        Times to mark. The curves reach them, even beyond the data.

    Returns
    -------
    Axes
    """
    return _probability(_Canvas(results, at), ax, level, "Survival", lambda survival: survival)


def cdf(
    results: Results, ax: Axes | None = None, *, level: float = 0.95, at: ArrayLike = ()
) -> Axes:
    """Plot the fitted probability of failure over the data's own. See `survival`."""
    return _probability(
        _Canvas(results, at), ax, level, "Share failed", lambda survival: 1 - survival
    )


def hazard(
    results: Results, ax: Axes | None = None, *, level: float = 0.95, at: ArrayLike = ()
) -> Axes:
    """Plot the fitted hazard over the average hazard of the data's own curve in bins.

    The arguments are those of `survival`.
    """
    canvas, level, heights = _Canvas(results, at), as_probability("level", level), []
    with drawing(ax, time_axis(canvas.sample), "Hazard rate") as axes:
        for series in canvas.series:
            band = series.band(Hazard, canvas.times, level).clip(max=1e300)
            canvas.curve(axes, series, band[1], band[::2])
            seen = canvas.times <= canvas.marks.max(initial=canvas.steps[series.group].last)
            heights.append(band[1, 3:][seen[3:]])
        for group, steps in enumerate(canvas.steps):
            edges, surviving = canvas.bins(steps, group)
            rates = -np.diff(np.log(np.where(surviving > 0, surviving, np.nan))) / np.diff(edges)
            axes.stairs(rates, edges, baseline=None, color=canvas.data_colour(group), linewidth=0.9)
            heights.append(rates[np.isfinite(rates)])
        axes.set_ylim(0, 1.6 * np.concatenate(heights).max(initial=0) or None)
        canvas.finish(axes, f"{canvas.estimator}, in bins")
    return axes


def histogram(results: Results, ax: Axes | None = None) -> Axes:
    """Plot the fitted densities over a histogram that allows for the censoring.

    Each bar holds the probability that the Kaplan-Meier or Turnbull estimate gives its bin. On a
    log scale, densities are of the log time. The arguments are the first two of `survival`.
    """
    canvas, heights = _Canvas(results), []
    filled = len(canvas.steps) <= 2
    with drawing(
        ax, time_axis(canvas.sample), "Density of the log time" if canvas.logarithmic else "Density"
    ) as axes:
        for series, steps in zip(canvas.series, canvas.steps, strict=False):
            edges, surviving = canvas.bins(steps, series.group)
            bars = (
                -np.diff(surviving)
                * series.reached
                / np.diff(np.log(edges) if canvas.logarithmic else edges)
            )
            axes.stairs(
                bars,
                edges,
                fill=filled,
                color=canvas.data_colour(series.group),
                alpha=0.2 if filled else 0.6,
            )
            heights.append(bars)
        for series in canvas.series:
            density = series.law.pdf(canvas.times) * (canvas.times if canvas.logarithmic else 1)
            canvas.curve(axes, series, density)
            heights.append(density[3:])
        axes.set_ylim(0, 1.25 * np.concatenate(heights).max() or None)
        canvas.finish(axes, f"{canvas.estimator}, in bins", filled=filled)
    return axes
