"""The shape of a fit's objective: its contours and its profiles."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from censoring.arrays import Floats, as_probability
from censoring.errors import InputError, gathered
from censoring.features import BY_TERMS, require
from censoring.plots.style import drawing, legend, line, log_axis, panels, points, styled
from censoring.ranges import from_line, to_line
from censoring.results.fit import Fit, as_fit
from censoring.solvers.profile import Profile
from censoring.summaries.sides import normal_reach

_REACH = 7.0
_MOST_PANELS = 24


def _span(fit: Fit, j: int, z: float, count: int) -> Floats:
    """Return points on unknown j's line that cover its profile interval at `z`."""
    within, box = fit.objective.ranges[j], fit.objective.box
    with gathered():  # A limit that is missing only means that the curve leaves the plot.
        limits = Profile(fit.objective, fit.point, z).limits(fit.coordinate(j))
    reach = _REACH * max(box.unit[j], np.sqrt(fit.point_covariance[j, j]))
    ends = to_line(limits, within).clip(fit.point[j] - reach, fit.point[j] + reach)
    first, last = map(float, ends.clip(box.lower[j], box.upper[j]))
    return np.linspace(first, last, count)


def _drops(fit: Fit, held: list[int], lines: Floats) -> Floats:
    """Return twice the fall of the objective where `held` take each row of `lines`, at best."""
    indices, block = next(pair for pair in fit.objective.blocks() if held[0] in pair[0])
    places, top = [indices.tolist().index(j) for j in held], fit.point[indices]
    starts = np.tile(top, (len(lines), 1))
    starts[:, places] = lines
    if len(places) == len(indices):
        heights = block(starts)
    else:
        # The others start where their regression on the held ones puts them, or at the top.
        covariance = fit.point_covariance[np.ix_(indices, held)]
        guesses = top + (lines - top[places]) @ np.linalg.pinv(covariance[places]) @ covariance.T
        guesses[:, places] = lines
        pairs = zip(guesses.clip(block.box.lower, block.box.upper), starts, strict=True)
        heights = np.array(
            [max(block.climb_holding(start, places)[1] for start in pair) for pair in pairs]
        )
    return np.asarray(2 * (block(top[None])[0] - heights)).clip(max=1e6)


def _axis_name(fit: Fit, name: str) -> str:
    """Return the parameter's name, or those of the quantiles that carry its prior."""
    places = (j for j, unknown in enumerate(fit.objective.unknowns) if unknown.name == name)
    return " or ".join(dict.fromkeys(fit.coordinate(j).name for j in places))


def _scale_if_wide(axes: Axes, which: str, values: Floats) -> None:
    if values.min() > 0 and values.max() > 12 * values.min():
        log_axis(axes, which)


def contours(fit: Fit, ax: Axes | None = None, *, levels: Sequence[float] = (0.5, 0.95)) -> Axes:
    """Plot each group's likelihood regions for its first two estimated parameters.

    Parameters
    ----------
    fit : Fit
        The maximum. Any other parameters are put at their best.
    ax : Axes, optional
        Where to draw.
    levels : sequence of float, default (0.5, 0.95)
        The regions' levels, by the chi-square law.

    Returns
    -------
    Axes
    """
    require("This plot", BY_TERMS, problem := as_fit(fit).problem)
    free = np.flatnonzero((problem.map.slots >= 0).all(axis=0))[:2]
    if len(free) < 2:
        raise InputError("Contours need two estimated parameters. Plot the profiles instead.")
    heights = {
        -2 * float(np.log1p(-as_probability("A level", p))): f"{100 * p:g}%" for p in sorted(levels)
    }
    stated = fit.objective.stated(fit.point)
    across, up = (
        _axis_name(fit, fit.objective.unknowns[problem.map.slots[0, k]].name) for k in free
    )
    with drawing(ax, across, up) as axes:
        entries, drawn = [], []
        for index, group in enumerate(problem.map.distinct_groups()):
            held = problem.map.slots[group or 0, free].tolist()
            alone = np.isin(problem.map.involved(group), problem.map.slots[group or 0]).all()
            count = 90 if len(problem.unknowns) == 2 or (alone and not problem.model.shared) else 36
            spans = [_span(fit, j, 1.08 * max(heights) ** 0.5, count) for j in held]
            drops = _drops(fit, held, np.stack(np.meshgrid(*spans), axis=-1).reshape(-1, 2))
            x, y = (
                from_line(span, fit.objective.ranges[j])
                for span, j in zip(spans, held, strict=True)
            )
            style = line(index)
            lines = axes.contour(
                x,
                y,
                drops.reshape(count, count),
                list(heights),
                colors=style["color"],
                linestyles=[style["linestyle"]],
                linewidths=1.2,
            )
            (dot,) = axes.plot(*stated[held, None], **points(index))
            entries.append(((dot, Line2D([], [], **style)), problem.map.name_of(group) or ""))
            drawn.append((x, y, lines))
        for position, which in enumerate("xy"):
            values = np.concatenate([each[position] for each in drawn])
            getattr(axes, f"set_{which}lim")(values.min(), values.max())
            _scale_if_wide(axes, which, values)
        axes.set_title(f"Regions at {' and '.join(heights.values())}")
        legend(axes, entries)
    return axes


def profiles(fit: Fit, axes: Sequence[Axes] | None = None, *, level: float = 0.95) -> list[Axes]:
    """Plot each parameter's profile. A parabola means that its plain Wald interval can be trusted.

    Parameters
    ----------
    fit : Fit
        The maximum.
    axes : sequence of Axes, optional
        Where to draw, one for each estimated parameter.
    level : float, default 0.95
        The profile interval at this level is where a curve is under the grey line.

    Returns
    -------
    list of Axes
    """
    require("This plot", BY_TERMS, problem := as_fit(fit).problem)
    cut = normal_reach(as_probability("level", level)) ** 2
    names = list(dict.fromkeys(unknown.name for unknown in fit.objective.unknowns))
    if len(names) > _MOST_PANELS:
        raise InputError(f"Profiles are drawn for at most {_MOST_PANELS} parameters.")
    with styled():
        drawn = panels(axes, len(names), 3.0)
        keys: dict[str, Line2D] = {}
        for name, panel in zip(names, drawn, strict=True):
            entries, covered = [], []
            for j, unknown in enumerate(fit.objective.unknowns):
                if unknown.name == name:
                    span = _span(fit, j, 1.4 * cut**0.5, 60)
                    covered.append(from_line(span, fit.objective.ranges[j]))
                    (handle,) = panel.plot(
                        covered[-1], _drops(fit, [j], span[:, None]), **line(unknown.group or 0)
                    )
                    entries.append((handle, problem.map.name_of(unknown.group) or ""))
            panel.axhline(cut, color="0.5", linewidth=0.8)
            panel.set(
                xlabel=_axis_name(fit, name),
                ylabel="Twice the fall from the maximum",
                ylim=(0, 1.9 * cut),
            )
            _scale_if_wide(panel, "x", np.concatenate(covered))
            keys |= {text: handle for handle, text in entries}
        legend(drawn[-1], [(handle, text) for text, handle in keys.items()])
    return drawn
