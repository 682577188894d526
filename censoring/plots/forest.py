"""All methods' intervals side by side."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from censoring.errors import printable
from censoring.plots.series import Results
from censoring.plots.style import colour, legend, log_axis, panels, points, styled
from censoring.results.result import as_results


def intervals(
    results: Results | pd.DataFrame, axes: Sequence[Axes] | None = None, **summary: Any
) -> list[Axes]:
    """Plot estimates and intervals, with one panel for each quantity and one row for each method.

    Parameters
    ----------
    results : result, list of results or DataFrame
        The results, or their summaries joined into one table.
    axes : sequence of Axes, optional
        Where to draw, one for each quantity.
    **summary
        Passed to each result's ``summary``, such as ``at=5``.

    Returns
    -------
    list of Axes
        An interval that has no end runs off its panel. A posterior's point is its median.
    """
    given = (
        results
        if isinstance(results, pd.DataFrame)
        else pd.concat(r.summary(**summary) for r in as_results(results))
    )
    table = given.dropna(subset=["interval"])
    table = table.assign(group=table["given" if "given" in table else "group"].fillna(""))
    if "posterior_median" in table:
        table["estimate"] = table["posterior_median"].fillna(table["estimate"])
    table["row"] = table["method"] + ": " + table["interval"]
    if table["level"].nunique() > 1:
        table["row"] += table["level"].map(" {:.0%}".format)
    rows, groups = list(table["row"].unique()), list(table["group"].unique())
    named = [group for group in groups if group]
    with styled():
        height = 0.9 + len(rows) * (0.12 + 0.1 * max(len(named), 1.5))
        drawn = panels(axes, table["quantity"].nunique(), height)
        handles: dict[str, Any] = {}
        for panel, (quantity, part) in zip(
            drawn, table.groupby("quantity", sort=False), strict=True
        ):
            figures = part[["lower", "estimate", "upper"]].to_numpy(float)
            finite = figures[np.isfinite(figures)]
            low, high = (finite.min(), finite.max()) if len(finite) else (0.0, 1.0)
            margin = (high - low or abs(high) or 1.0) / 20
            wide = low > 0 and high > 50 * low and not 0.1 < high <= 1  # A share stays plain.
            view = (low / 1.5, high * 1.5) if wide else (low - margin, high + margin)
            for (lower, estimate, upper), row, group in zip(
                figures.clip(*view), part["row"], part["group"], strict=True
            ):
                index = named.index(group) if group else 0
                y = rows.index(row) + (0.7 * (index + 0.5) / len(named) - 0.35 if group else 0)
                panel.plot(
                    [lower, upper],
                    [y, y],
                    color=colour(index) if group or not named else "0.3",
                    linewidth=1.4,
                )
                style: dict[str, Any] = (
                    points(index)
                    | {"fillstyle": "full"}
                    | ({} if group or not named else {"color": "0.3"})
                )
                (handles[group],) = panel.plot(estimate, y, **style)
            first = panel.get_subplotspec()
            labelled = first is None or first.is_first_col()
            panel.set_yticks(range(len(rows)), rows if labelled else [""] * len(rows))
            panel.set_xlabel(printable(str(quantity)), parse_math=False)
            panel.set(xlim=view, ylim=(len(rows) - 0.5, -0.5))
            if wide:
                log_axis(panel, "x")
            else:
                panel.locator_params(axis="x", nbins=5)
        places = ((panel, panel.get_subplotspec()) for panel in drawn)
        corner = next((panel for panel, at in places if at and at.is_last_col()), drawn[-1])
        legend(corner, [(handles[g], g) for g in named], loc="upper left", bbox_to_anchor=(1, 1))
    return drawn
