"""A study's errors and coverages, cell by cell."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from censoring.errors import InputError, printable
from censoring.plots.style import key, legend, log_axis, panels, points, styled
from censoring.studies.result import Study

_MOST_TICKS = 18
_ROOM = 40  # Characters that fit side by side under a panel.


def _labels(table: pd.DataFrame, always: str, others: Sequence[str]) -> list[str]:
    """Join the column `always` and those of the `others` that vary into one label a row."""
    parts = table[[always, *(name for name in others if table[name].nunique() > 1)]].astype(object)
    return [", ".join(str(part) for part in row if pd.notna(part)) for row in parts.to_numpy()]


def _title(row: Mapping[Any, Any]) -> str:
    """Say what a panel is of, as in "shape of group 1" or "median at kv=20"."""
    title, group, given = str(row["quantity"]), row["group"], row.get("given")
    if group == "pooled":
        title += ", pooled over the groups"
    elif pd.notna(group):
        several = any(sign in str(group) for sign in (" - ", " / ", ", "))
        title += f" of group{'s' * several} {group}"
    return title + (f" at {given}" if pd.notna(given) else "")


def _mark_cells(panel: Axes, cells: pd.DataFrame, marks: Mapping[str, str], inner: str) -> None:
    """Mark each cell by its `inner` column, with the truths below if those differ too."""
    step = -(-len(cells) // _MOST_TICKS)
    ticks = [printable(marks[name]) for name in cells[inner][::step]]
    panel.set_xticks(range(0, len(cells), step), ticks, fontsize=9 if len(ticks) < 12 else 7)
    panel.set(xlabel=inner.title(), xlim=(-0.5, len(cells) - 0.5))
    if inner == "scheme" and cells["truth"].nunique() > 1:
        runs = cells.reset_index().groupby("truth", sort=False)["index"]
        names = [f"\ntruth {printable(str(name))}" for name in runs.mean().index]
        panel.set_xticks(runs.mean() + 0.01, names, minor=True)
        panel.tick_params(axis="x", which="minor", length=0, pad=8)
        for last in runs.max().iloc[:-1]:
            panel.axvline(last + 0.5, color="0.8", linewidth=0.8, zorder=0)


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
        truth=table["truth"].fillna("").map(str),
        scheme=table["scheme"].fillna("").map(str),
        panel=[*map(_title, table.to_dict("records"))],
        series=_labels(table, "method", ["prior", *kinds]),
    ).drop_duplicates(["truth", "scheme", "panel", "series"])
    cells = pd.concat(of_one for _, of_one in table.groupby("truth", sort=False))[
        ["truth", "scheme"]
    ]
    cells = cells.drop_duplicates().reset_index(drop=True)
    table = table.merge(cells.reset_index(names="cell"))
    inner = "truth" if cells["scheme"].nunique() == 1 < len(cells) else "scheme"
    numbered = cells[inner].map(len).max() * min(len(cells), _MOST_TICKS) > _ROOM
    marks = {cell: str(n) if numbered else cell for n, cell in enumerate(cells[inner].unique(), 1)}
    series, handles = list(table["series"].unique()), {}
    with styled():
        drawn = panels(axes, table["panel"].nunique(), 2.9, width=3.6 + 0.04 * len(cells))
        for panel, (title, rows) in zip(drawn, table.groupby("panel", sort=False), strict=True):
            for label, part in rows.groupby("series", sort=False):
                index = series.index(label)
                handles[str(label)] = panel.errorbar(
                    part["cell"] + 0.6 * (index + 0.5) / len(series) - 0.3,
                    part[measure],
                    np.minimum(2 * part[f"{measure}_mcse"].fillna(0), 0.9 * part[measure]),
                    elinewidth=0.7,
                    **points(index, len(rows)),
                )
            _mark_cells(panel, cells, marks, inner)
            panel.set(title=printable(str(title)), ylabel=name)
        entries = [(handle, label) for label, handle in handles.items()]
        legend(drawn[-1], entries, loc="upper left", bbox_to_anchor=(1, 1))
        if numbered:
            key(drawn[-1], [f"{mark}: {cell}" for cell, mark in marks.items()], f"{inner.title()}s")
    return drawn, table


def mse(study: Study | pd.DataFrame, axes: Sequence[Axes] | None = None) -> list[Axes]:
    """Plot each method's mean squared error in each cell, with two Monte Carlo errors either way.

    Schemes whose names do not fit under the axis are numbered, with a key below the panels.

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
