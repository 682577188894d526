"""The plans that a search tried."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from censoring.errors import InputError
from censoring.planning.criteria import CRITERIA, Figures
from censoring.planning.plan import Plan
from censoring.plots.style import drawing, legend, points


def plans(plan: Plan, ax: Axes | None = None) -> Axes:
    """Plot precision against expected duration. The best trade-offs are at the lower left.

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
            style: dict[str, Any] = points(index) | {
                "markersize": 11 if index == 0 else 6,
                "markeredgewidth": 1.6,
            }
            entries.append(
                (
                    axes.plot(row["duration"], row[column], **style)[0],
                    row["plan"][0].upper() + row["plan"][1:],
                )
            )
        if plan.cap < np.inf:
            entries.append((axes.axvline(plan.cap, color="0.3", linestyle=":"), "Cap"))
        legend(axes, entries)
    return axes
