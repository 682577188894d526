"""The plans that a search tried."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from censoring.errors import InputError, printable
from censoring.planning.chosen import Plan
from censoring.planning.criteria import CRITERIA, Figures
from censoring.plots.style import drawing, legend, points


def _of_a_set_time(plan: Plan, ax: Axes | None) -> Axes:
    table = plan.summary().drop_duplicates("plan")
    label = f"The mildest stress ({next(iter(plan.covariates))})" if plan.covariates else "Units"
    with drawing(ax, printable(label), "Standard error of the log quantile") as axes:
        curve = "Two stresses, at their best shares" if plan.covariates else ""
        entries = [(axes.plot(*plan.tried, color="0.6")[0], curve)]
        for index, row in enumerate(table.to_dict("records")):
            place = row["stress" if plan.covariates else "units"], row["quantile_se"]
            entries.append((axes.plot(*place, **_marker(index))[0], row["plan"].capitalize()))
        axes.set_ylim(0, 3 * table["quantile_se"].max())
        legend(axes, entries)
    return axes


def _marker(index: int) -> dict[str, Any]:
    return points(index) | {"markersize": 11 if index == 0 else 6, "markeredgewidth": 1.6}


def plans(plan: Plan, ax: Axes | None = None) -> Axes:
    """Plot precision against expected duration. The best trade-offs are at the lower left.

    For a test that stops at a set time, plot it against the units or the mildest stress.

    Parameters
    ----------
    plan : Plan
        What ``censoring.plan`` returned.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Axes
    """
    if not isinstance(plan, Plan):
        raise InputError(f"Expected what censoring.plan returns, not {type(plan).__name__}.")
    if plan.scheme.clocks[0].is_timed:
        return _of_a_set_time(plan, ax)
    tried, table = Figures(*plan.tried), plan.summary()
    if plan.criterion in ("d", "a"):
        column = plan.criterion
        label = CRITERIA[plan.criterion]
        values = getattr(tried, plan.criterion)
    else:
        column = "quantile_se"
        label = "standard error of the log quantile"
        values = np.sqrt(tried.quantile)
    with drawing(ax, "Expected duration", label.capitalize()) as axes:
        entries = [
            (axes.plot(tried.duration, values, ".", color="0.75", markersize=3)[0], "Plans tried")
        ]
        for index, row in enumerate(table.to_dict("records")):
            entries.append(
                (
                    axes.plot(row["duration"], row[column], **_marker(index))[0],
                    row["plan"][0].upper() + row["plan"][1:],
                )
            )
        if plan.cap < np.inf:
            entries.append((axes.axvline(plan.cap, color="0.3", linestyle=":"), "Cap"))
        legend(axes, entries)
    return axes
