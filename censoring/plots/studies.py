"""A study's errors and coverages, cell by cell."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from censoring.errors import InputError, printable
from censoring.plots.style import legend, log_axis, panels, points, styled
from censoring.studies.result import Study

_MOST_LABELS = 18


def _labels(table: pd.DataFrame, always: str | None, others: Sequence[str]) -> "pd.Series[str]":
    """Join the column `always` and those of the `others` that vary into one label a row."""
    varying = [name for name in others if table[name].nunique() > 1]
    parts = table[[*filter(None, [always]), *varying]].astype(object)
    labels = [", ".join(str(part) for part in row if pd.notna(part)) for row in parts.to_numpy()]
    return pd.Series(labels, index=table.index)


def _by_cell(
    study: Study | pd.DataFrame,
    axes: Sequence[Axes] | None,
    measure: str,
    kinds: Sequence[str],
    name: str,
) -> tuple[list[Axes], pd.DataFrame]:
    table = study.summary() if isinstance(study, Study) else study
    if not isinstance(table, pd.DataFrame) or measure not in table:
        raise InputError("This plot needs a study, or rows of its summary.")
    table = table.dropna(subset=[measure]).reset_index(drop=True)
    if table.empty:
        raise InputError(f"No row of the study has a {measure}.")
    table = table.assign(
        cell=_labels(table, None, ["truth", "scheme"]),
        panel=_labels(table, "quantity", [name for name in ("group", "given") if name in table]),
        series=_labels(table, "method", ["prior", *kinds]),
    ).drop_duplicates(["cell", "panel", "series"])
    cells, series, handles = list(table["cell"].unique()), list(table["series"].unique()), {}
    with styled():
        drawn = panels(axes, table["panel"].nunique(), 3.2, width=3.6 + 0.06 * len(cells))
        for panel, (title, rows) in zip(drawn, table.groupby("panel", sort=False), strict=True):
            for label, part in rows.groupby("series", sort=False):
                index = series.index(label)
                x = part["cell"].map(cells.index) + 0.6 * (index + 0.5) / len(series) - 0.3
                error = 2 * part[f"{measure}_mcse"].fillna(0)
                style = points(index, len(rows))
                handles[str(label)] = panel.errorbar(
                    x,
                    part[measure],
                    np.minimum(error, 0.9 * part[measure]),
                    elinewidth=0.7,
                    **style,
                )
            step = -(-len(cells) // _MOST_LABELS)
            ticks = [printable(cell) for cell in cells[::step]]
            panel.set_xticks(
                range(0, len(cells), step),
                ticks,
                rotation=90 * (len("".join(ticks)) > 30),
                parse_math=False,
            )
            panel.set(
                title=printable(str(title)),
                xlabel="Cell",
                ylabel=name,
                xlim=(-0.5, len(cells) - 0.5),
            )
        legend(
            drawn[-1],
            [(h, label) for label, h in handles.items()],
            loc="upper left",
            bbox_to_anchor=(1, 1),
        )
    return drawn, table


def mse(study: Study | pd.DataFrame, axes: Sequence[Axes] | None = None) -> list[Axes]:
    """Plot each method's mean squared error in each cell, with two Monte Carlo errors either way.

    Parameters
    ----------
    study : Study or DataFrame
        A study, or some rows of its summary.
    axes : sequence of Axes, optional
        Where to draw, one for each quantity and group.

    Returns
    -------
    list of Axes
    """
    drawn, table = _by_cell(study, axes, "mse", ["loss"], "Mean squared error")
    for panel, (_, rows) in zip(drawn, table.groupby("panel", sort=False), strict=True):
        if rows["mse"].max() > 10 * rows["mse"].min() > 0:
            log_axis(panel, "y")
    return drawn


def coverage(study: Study | pd.DataFrame, axes: Sequence[Axes] | None = None) -> list[Axes]:
    """Plot each interval's coverage in each cell, against its level. See `mse`."""
    drawn, table = _by_cell(study, axes, "coverage", ["interval", "level"], "Coverage")
    for panel in drawn:
        for level in table["level"].unique():
            panel.axhline(level, color="0.5", linewidth=0.8, zorder=0)
    return drawn
