"""Plots of a model with formulas: life against stress, residuals, and the batches' effects."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy  # It loads a subpackage when that is first used.
from matplotlib.axes import Axes

from censoring.arrays import Flags, Floats, as_floats, as_probability
from censoring.errors import InputError, printable, unknown_name, warn
from censoring.families.laws import Laws
from censoring.features import BY_ROWS, BY_TERMS, require
from censoring.formulas.conditions import Condition, Given, as_given, condition_at, needed
from censoring.formulas.design import Design
from censoring.formulas.parser import Variable
from censoring.formulas.variables import as_levels, as_numbers, transformed
from censoring.plots.series import band_of, moved
from censoring.plots.style import (
    colour,
    drawing,
    legend,
    line,
    log_axis,
    panels,
    points,
    styled,
    time_axis,
)
from censoring.quantities.basic import Coordinate, Quantile
from censoring.ranges import REAL
from censoring.results.result import Result, as_results
from censoring.samples.covariates import Covariate
from censoring.samples.rows import EXACT, RIGHT
from censoring.words import listing

_FURTHEST = 1e100
_MOST_POINTS = 2000
_MOST_TICKS = 9
_MOST_PANELS = 12
_MOST_NAMED = 50


def _design_of(result: Result) -> Design:
    """Return the design of a result whose units can be drawn against a covariate, or refuse it."""
    require("This plot", BY_ROWS, problem := as_results(result)[0].problem)
    if not needed(problem.map.design):
        raise InputError("This plot needs a model with a formula that has a covariate.")
    return problem.map.design


def _last_values(result: Result, name: str) -> Covariate:
    """Return each row's value of a covariate: under steps, the last one that it was under."""
    design = _design_of(result)
    _, column, stepped = design.sources[name]
    return column.at((design.units > 0).sum(axis=1).clip(1) - 1) if stepped else column


class _Axis(NamedTuple):
    """A covariate, drawn on the scale on which it enters the formula, or by its levels."""

    variable: Variable
    levels: tuple[str, ...] | None
    values: Floats  # Of each row, in the covariate's own unit or as positions among the levels.

    @classmethod
    def of(cls, result: Result, name: str) -> "_Axis":
        design, column = _design_of(result), _last_values(result, name)
        for variable, entered in design.variables.items():
            if variable.column == name and entered.levels is None:
                return cls(variable._replace(power=1.0), None, as_numbers(column))
        codes, levels = as_levels(column)
        return cls(Variable("", name), levels, codes)

    def place(self, values: Floats) -> Floats:
        return transformed(self.variable, values)

    def text(self, value: float) -> str:
        return self.levels[int(value)] if self.levels else f"{value:.15g}"

    def label(self, axes: Axes, more: Sequence[float] = ()) -> None:
        """Name the axis, and mark it in the covariate's own unit."""
        marks, function = np.union1d(self.values, more), self.variable.function
        if self.levels:
            names = [printable(level) for level in self.levels]
            axes.set_xticks(range(len(names)), names, rotation=90 * (len("".join(names)) > 40))
            axes.set_xlim(-0.6, len(names) - 0.4)
        elif function or len(marks) <= _MOST_TICKS:
            if len(marks) > _MOST_TICKS:
                spaced = np.linspace(self.place(marks)[0], self.place(marks)[-1], 6)
                nearest = abs(self.place(marks)[:, None] - spaced).argmin(axis=0)
                marks = np.unique([float(f"{mark:.3g}") for mark in marks[nearest]])
            axes.set_xticks(self.place(marks), [f"{mark:.6g}" for mark in marks])
        if function in ("arrhenius", "inverse"):
            axes.invert_xaxis()
        axes.set_xlabel(printable(self.variable.column) + f" ({function} scale)" * bool(function))


def _scatter(result: Result, axes: Axes, x: Floats, low: Floats, high: Floats) -> list[Any]:
    """Draw failures, failures within a span, and survivors. Return the legend's entries."""
    sample, entries = result.sample, list[Any]()
    shown: Flags = (sample.count > 0) & (np.arange(len(x)) % (1 + len(x) // _MOST_POINTS) == 0)
    sizes = (4 if len(x) > 300 else 18) * (1 + np.log10(sample.count.clip(1)))
    for name, of_kind, y, marker, shade in (
        ("failed", sample.kinds == EXACT, high, "o", "0.25"),
        ("still alive", sample.kinds == RIGHT, low, "^", colour(1)),
        ("failed before", sample.kinds > RIGHT, high, "v", colour(2)),
    ):
        if (rows := of_kind & shown & np.isfinite(y)).any():
            style: dict[str, Any] = {"facecolors": "none", "edgecolors": shade, "linewidths": 0.8}
            entries.append(
                (axes.scatter(x[rows], y[rows], sizes[rows], marker=marker, **style), name)
            )
    spans = shown & (sample.kinds > RIGHT) & np.isfinite(low) & np.isfinite(high)
    axes.vlines(x[spans], low[spans], high[spans], color=colour(2), linewidth=0.8)
    return entries


def _usual(result: Result, name: str) -> str:
    """Return a covariate's median or, for a factor, its first level."""
    axis = _Axis.of(result, name)
    return axis.text(0 if axis.levels else np.quantile(axis.values, 0.5, method="inverted_cdf"))


def _draw_lives(result: Result, axes: Axes, axis: _Axis, others: dict[str, str]) -> list[Any]:
    """Draw each unit's life as it would be at a constant stress, with the `others` as given."""
    problem, design, name = result.problem, _design_of(result), axis.variable.column
    base = condition_at(design, others | {name: axis.text(axis.values[0])})
    entered = {v: np.full(len(axis.values), value) for v, value in base.variables.items()}
    for variable in (v for v in entered if v.column == name):
        levels = design.variables[variable].levels
        distinct, codes = np.unique(axis.values, return_inverse=True)
        entered[variable] = (
            np.array([levels.index(axis.text(value)) for value in distinct])[codes]
            if levels
            else transformed(variable, axis.values)
        )
    x = np.array([column.of(entered) for column in design.columns], dtype=float)
    members = np.repeat(base.members[:, None], len(axis.values), axis=1)
    laws = Laws(
        problem.family,
        problem.map.parameters_of(result.central(), np.zeros(x.shape[1], int), x, members),
    )
    ends = (moved(result, times, laws) for times in (result.sample.lower, result.sample.upper))
    low, high = (np.where(end > problem.family.support.low, end, np.nan) for end in ends)
    return _scatter(result, axes, axis.place(axis.values), low, high)


def life_stress(
    result: Result,
    ax: Axes | None = None,
    *,
    stress: str | None = None,
    given: Given = None,
    quantiles: Sequence[float] | float = (0.5, 0.1, 0.9),
    level: float = 0.95,
) -> Axes:
    """Plot quantiles of life against a covariate, over the data.

    Any other covariates are held at their given values, or else at their medians, and each unit is
    drawn at the life that it would have had there. A unit under steps is drawn at its last stress.

    Parameters
    ----------
    result : result
        Of a model with formulas.
    ax : Axes, optional
        Where to draw.
    stress : str, optional
        The covariate along the axis. By default, the first in the formulas.
    given : mapping, DataFrame or path, optional
        Conditions, as for a summary, to which the curves are extended.
    quantiles : float or list of float, default (0.5, 0.1, 0.9)
        The shares failed. The first has a band.
    level : float, default 0.95
        The band's level.

    Returns
    -------
    Axes
    """
    design, problem, level = _design_of(result), result.problem, as_probability("level", level)
    names = needed(design)
    if (name := stress or names[0]) not in names:
        raise unknown_name("covariate", name, names)
    given = as_given(given)
    marked = [
        place for place in problem.map.places(given) if given and isinstance(place, Condition)
    ]
    known = marked[0].values if marked else {n: _usual(result, n) for n in names}
    axis, others = _Axis.of(result, name), {n: text for n, text in known.items() if n != name}
    if apart := [p.label for p in marked if not others.items() <= p.values.items()]:
        warn(
            f"The curves are those of the first condition, so {listing(apart, 4)} cannot be marked"
            " on them. Plot each such condition by itself."
        )
        marked = [place for place in marked if place.label not in apart]
    more = [] if axis.levels else sorted({float(place.values[name]) for place in marked})
    grid = np.union1d(axis.values, more)
    if all(entered.levels is None for v, entered in design.variables.items() if v.column == name):
        spaced = np.geomspace if axis.variable.function == "log" else np.linspace
        grid = spaced(grid[0], grid[-1], 50)
        grid = grid[np.isfinite(axis.place(grid))]
    places = [condition_at(design, others | {name: axis.text(value)}) for value in grid]
    with drawing(ax, "", time_axis(result.sample), 4.2) as axes:
        entries, x = _draw_lives(result, axes, axis, others), axis.place(grid)
        for index, share in enumerate(as_floats("quantiles", quantiles).ravel().tolist()):
            share = as_probability("A quantile", share)
            band = band_of(result, [Quantile(problem, "", p, share) for p in places], level)
            band = np.where(abs(band) < _FURTHEST, band, np.nan)  # A cured share has no last time.
            style: dict[str, Any] = line(index) | {
                "color": colour(0),
                "linewidth": 1.0 if index else 1.8,
            }
            if axis.levels:
                x, style = grid + 0.15 + 0.08 * index, points(index) | {"color": colour(0)}
            (curve,) = axes.plot(x, band[1], **style)
            if not index and axis.levels:
                axes.vlines(x, band[0], band[2], color=colour(0))
            elif not index:
                axes.fill_between(x, band[0], band[2], color=colour(0), alpha=0.14, linewidth=0)
            entries.append(
                (curve, f"{100 * share:g}% failed" + f", {100 * level:g}% limits" * (not index))
            )
        lines = [axes.axvline(at, color="0.6", linewidth=0.8) for at in axis.place(np.array(more))]
        axis.label(axes, more)
        if problem.family.support.low >= 0:
            log_axis(axes, "y")
        held = [f"{n}={text}" for n, text in others.items()]
        held += ["a constant stress"] * (len(design.starts) > 1)
        held += ["a new batch"] * bool(design.batches)
        axes.set_title(printable(f"Lives as they would be at {listing(held)}") if held else "")
        legend(axes, [*entries, *((mark, "given") for mark in lines[:1])])
    return axes


def residuals(result: Result, axes: Sequence[Axes] | None = None) -> list[Axes]:
    """Plot each unit's residual against each covariate of the formulas.

    A residual is the normal score of the unit's time under its fitted law. If the model holds, the
    lives' scores are standard normal at every value. A survivor's lies above its mark.

    Parameters
    ----------
    result : result
        Of a model with formulas.
    axes : sequence of Axes, optional
        Where to draw, one for each covariate.

    Returns
    -------
    list of Axes
    """
    problem, names = result.problem, needed(_design_of(result))[:_MOST_PANELS]
    laws = problem.map.laws(result.central(), np.arange(len(problem.sample)))
    low, high = (
        -scipy.special.ndtri_exp(laws.logsf(t)) for t in (result.sample.lower, result.sample.upper)
    )
    with styled():
        drawn = panels(axes, len(names), 3.2)
        for name, panel in zip(names, drawn, strict=True):
            axis = _Axis.of(result, name)
            x, marks = axis.place(axis.values), np.unique(axis.place(axis.values))
            if 1 < len(marks) <= _MOST_TICKS:  # Marks at one value are set a little apart.
                x = x + np.diff(marks).min() * 0.2 * (np.arange(len(x)) * 0.618 % 1 - 0.5)
            entries = _scatter(result, panel, x, low, high)
            for height in (-1.96, 0, 1.96):
                panel.axhline(height, color="0.6", linewidth=0.8, linestyle=":" if height else "-")
            axis.label(panel)
            panel.set_ylabel("Residual, as a normal score")
        legend(drawn[-1], entries, loc="upper left", bbox_to_anchor=(1, 1))
    return drawn


def effects(
    result: Result, axes: Sequence[Axes] | None = None, *, level: float = 0.95
) -> list[Axes]:
    """Plot each batch's effect in order of size, and that of a new batch, with intervals.

    Parameters
    ----------
    result : Posterior
        Of a model with a random intercept.
    axes : sequence of Axes, optional
        Where to draw, one for each random intercept.
    level : float, default 0.95
        The level of the equal-tailed intervals.

    Returns
    -------
    list of Axes
    """
    require("This plot", BY_TERMS, problem := as_results(result)[0].problem)
    if not (batches := problem.map.design.batches):
        raise InputError("This plot needs a random intercept, such as (1|batch).")
    with styled():
        drawn = panels(axes, len(batches), 3.6, width=7.0)
        for panel, each, span in zip(drawn, batches, problem.map.effects, strict=True):
            of_batches = [Coordinate(problem, "", None, j) for j in range(span.start, span.stop)]
            band = band_of(result, of_batches, as_probability("level", level))
            order = np.append(band[1, :-1].argsort(), len(of_batches) - 1)
            shades = [colour(0)] * (len(order) - 1) + [colour(1)]
            panel.vlines(range(len(order)), *band[::2, order], color=shades, linewidth=1)
            panel.scatter(range(len(order)), band[1, order], 10, shades)
            panel.axhline(0, color="0.6", linewidth=0.8)
            named = range(0 if len(order) <= _MOST_NAMED + 1 else len(order) - 1, len(order))
            labels = [printable(each.levels[order[place]]) for place in named]
            panel.set_xticks(named, labels, rotation=90 * (len(labels) > 12), fontsize=7)
            within = problem.family.parameters[problem.family.names.index(each.parameter)].range
            link = (
                "" if within == REAL else "logit " if within.high - within.low < np.inf else "log "
            )
            panel.set(xlabel=printable(each.column), ylabel=f"Effect on {link}{each.parameter}")
    return drawn
