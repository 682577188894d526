"""Each cause's incidence, over what the data say by themselves."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from censoring.arrays import as_floats, as_probability
from censoring.checks.nonparametric import aalen_johansen
from censoring.errors import InputError
from censoring.families.composed.competing import cause_label
from censoring.plots.series import all_series, time_span
from censoring.plots.style import colour, drawing, legend, line, mark_times, time_axis
from censoring.results.result import Result
from censoring.samples.risk_sets import is_inexact

_MOST_BANDS = 4


def incidence(
    result: Result, ax: Axes | None = None, *, level: float = 0.95, at: ArrayLike = ()
) -> Axes:
    """Plot the fitted probability of failing by each cause, over the Aalen-Johansen estimate.

    That estimate shares out the failures of unknown cause as the known ones fall. It takes a
    failure between inspections at the time when it was found.

    Parameters
    ----------
    result : result
        Of a model of competing risks.
    ax : Axes, optional
        Where to draw.
    level : float, default 0.95
        The level of the pointwise bands, which are drawn for up to four curves.
    at : float or list of float, optional
        Times to mark. The curves reach them, even beyond the data.

    Returns
    -------
    Axes
    """
    series, level = all_series([result]), as_probability("level", level)
    if not (causes := result.model.family.cause_names):
        raise InputError("This plot needs a model of competing risks, such as competing(weibull).")
    if not series[0].is_as_seen:
        raise InputError("This plot needs a few set conditions, since each has its own incidence.")
    first, last, _ = time_span(series, at)
    times, sample = np.linspace(min(first, last / 500), last, 80), series[0].sample
    labels = [cause_label(c) for c in sample.causes]
    banded = len(series) * len(causes) <= _MOST_BANDS
    name = "Share failed by each cause" + f", with {100 * level:g}% band" * banded
    with drawing(ax, time_axis(sample), name) as axes:
        entries = []
        for each in series:
            steps, shares = aalen_johansen(sample, each.group)
            for number, cause in enumerate(causes):
                band = each.incidence(number + 1, times, level)
                style: dict[str, Any] = line(each.index if series[1:] else number) | {
                    "color": colour(number)
                }
                (curve,) = axes.plot(times, band[1], **style)
                entries.append((curve, ", ".join(filter(None, [cause, each.label]))))
                if banded:
                    axes.fill_between(times, *band[::2], color=colour(number), alpha=0.14, lw=0)
                if cause in labels:
                    observed = each.since_entry(number + 1, shares[labels.index(cause)])
                    axes.step(steps, observed, where="post", color=colour(number), linewidth=0.8)
        estimate = "Aalen-Johansen" + ", when found" * is_inexact(sample)
        mark_times(axes, as_floats("at", at).ravel())
        axes.set(xlim=(0, last), ylim=(0, None))
        legend(axes, [*entries, (Line2D([], [], color="0.3", linewidth=0.8), estimate)])
    return axes
