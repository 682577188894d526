"""Plots for proportional hazards: the data's own curves by level, and the ratios."""

import numpy as np
from matplotlib.axes import Axes

from censoring.arrays import as_probability, frozen
from censoring.checks.nonparametric import kaplan_meier as product_limit
from censoring.errors import InputError, gathered, printable, unknown_name
from censoring.features import BY_RISK_SETS, BY_TERMS, require
from censoring.formatting.estimates import rank
from censoring.formulas.levels import by_levels
from censoring.plots.series import Steps
from censoring.plots.style import colour, drawing, legend, line, log_axis, time_axis
from censoring.quantities.ratios import effect_ratios
from censoring.results.result import RECOMMENDED, Result, as_results
from censoring.samples.risk_sets import Units, common_start, is_inexact
from censoring.samples.sample import Sample, as_sample

_MOST_BANDS = 3


def _split(sample: Sample, by: str | None) -> Sample:
    require("This plot", BY_RISK_SETS, as_sample(sample))
    return by_levels(sample, by)


def kaplan_meier(
    sample: Sample, ax: Axes | None = None, *, by: str | None = None, level: float = 0.95
) -> Axes:
    """Plot the data's own survival curves: Kaplan and Meier's, or for inspections Turnbull's.

    Parameters
    ----------
    sample : Sample
        The data.
    ax : Axes, optional
        Where to draw.
    by : str, optional
        The covariate to split by, as for ``censoring.kaplan_meier``. By default, the groups.
    level : float, default 0.95
        The level of the pointwise bands, which up to three curves of exact times get.

    Returns
    -------
    Axes
    """
    split, level = _split(sample, by), as_probability("level", level)
    banded = len(split.groups) <= _MOST_BANDS and not is_inexact(split)
    table = product_limit(split, level) if banded else None
    title = "Survival" + (f", with {100 * level:g}% bands" if banded else "")
    with drawing(ax, time_axis(sample), title) as axes:
        entries = []
        for group, (name, steps) in enumerate(zip(split.groups, Steps.of(split), strict=True)):
            entry = Units.of(split, group).entry.min(initial=np.inf)
            origin = entry if np.isfinite(entry) else steps.start.min(initial=0)
            entries.append((axes.plot(*steps.corners(origin), **line(group))[0], name or ""))
            if table is not None:
                rows = table if name is None else table[table["group"] == name]
                times = np.append(rows["time"], steps.last)[: 2 * len(rows)]
                low, high = (np.append(rows[end], rows[end][-1:]) for end in ("lower", "upper"))
                axes.fill_between(
                    times, low, high, step="post", color=colour(group), alpha=0.14, linewidth=0
                )
        axes.set_ylim(-0.02, 1.02)
        legend(axes, entries)
    return axes


def _of_cause(sample: Sample, cause: str) -> Sample:
    """Return the sample in which a failure by any other cause is a withdrawal."""
    if cause not in sample.causes:
        raise unknown_name("cause", cause, sample.causes)
    others = sample.has_failed & (sample.cause != sample.causes.index(cause))
    return sample.amended(
        lower=frozen(np.where(others, sample.last_seen, sample.lower)),
        upper=frozen(np.where(others, np.inf, sample.upper)),
        cause=frozen(np.where(others, -1, sample.cause)),
        scheme=None,
        layout=None,
    )


def log_hazards(
    sample: Sample, ax: Axes | None = None, *, by: str | None = None, cause: str | None = None
) -> Axes:
    """Plot the data's own cumulative hazard at each level of a covariate, on log scales.

    Under proportional hazards, the curves keep one distance from each other. Under a Weibull law
    they are straight too. They do not allow for any other covariate. With late entry, all start
    from the age by which every level was under observation.

    Parameters
    ----------
    sample : Sample
        The data, with positive times.
    ax : Axes, optional
        Where to draw.
    by : str, optional
        The covariate to split by, as for ``censoring.kaplan_meier``. By default, the groups.
    cause : str, optional
        Draw the hazard of this cause alone. By default, that of all causes together.

    Returns
    -------
    Axes
    """
    split = _split(sample, by)
    split = split if cause is None else _of_cause(split, cause)
    start = common_start(split)
    curves = [steps.since(start) for steps in Steps.of(split)]
    title = f"Cumulative hazard{f' of {cause}' * bool(cause)}{f' since {start:g}' * (start > 0)}"
    shown = [(steps.end > 0) & (steps.survival > 0) & (steps.survival < 1) for steps in curves]
    if not any(each.any() for each in shown):
        raise InputError("This plot needs a failure at a positive time, with units left after it.")
    with drawing(ax, time_axis(sample), printable(title)) as axes:
        entries = []
        for group, (steps, kept) in enumerate(zip(curves, shown, strict=True)):
            marker = "o" if is_inexact(split) or kept.sum() < 3 else ""
            (curve,) = axes.plot(
                steps.end[kept],
                -np.log(steps.survival[kept]),
                drawstyle="default" if is_inexact(split) else "steps-post",
                marker=marker,
                markersize=3,
                **line(group),
            )
            entries.append((curve, (split.groups[group] or "") + ": no curve" * (not kept.any())))
        log_axis(axes, "x")
        log_axis(axes, "y")
        legend(axes, entries)
    return axes


def ratios(result: Result, ax: Axes | None = None, *, level: float = 0.95) -> Axes:
    """Plot each hazard ratio or time ratio with its interval, as a forest plot.

    Parameters
    ----------
    result : result
        Of a model with a formula for the hazard or for the time scale.
    ax : Axes, optional
        Where to draw.
    level : float, default 0.95
        The level of the intervals. They and the points are those of the printed result.

    Returns
    -------
    Axes
    """
    require("This plot", BY_TERMS, problem := as_results(result)[0].problem)
    if not (shown := list(effect_ratios(problem))):
        raise InputError("This plot needs a hazard ratio or a time ratio, as of 'hazard ~ arm'.")
    level, names = as_probability("level", level), [ratio.name.partition(":") for ratio in shown]
    with gathered():  # The result's own table gives these warnings.
        table = result.summary(only=[q.label for q in shown], level=level, interval=RECOMMENDED)
    table = table[table["interval"] == min(table["interval"], key=rank)]
    columns = ["lower", "posterior_median" if "posterior_median" in table else "estimate", "upper"]
    lower, centre, upper = table[columns].to_numpy().T.clip(1e-300, 1e300)
    kinds = {kind for kind, _, _ in names}
    labels = [term if len(kinds) == 1 else f"{kind}: {term}" for kind, _, term in names]
    title = f"{kinds.pop() if len(kinds) == 1 else 'ratio'}, with {100 * level:g}% interval"
    with drawing(ax, printable(title[0].upper() + title[1:]), "", 1.1 + 0.3 * len(shown)) as axes:
        places = np.arange(len(shown))
        axes.axvline(1, color="0.6", linewidth=0.8)
        axes.hlines(places, lower, upper, color=colour(0), linewidth=1.4)
        axes.plot(centre, places, "o", color=colour(0), markersize=5)
        axes.set_yticks(places, [printable(label) for label in labels])
        axes.set_ylim(len(shown) - 0.5, -0.5)
        axes.set_xlim(min(lower.min(), 1) / 1.1, max(upper.max(), 1) * 1.1)
        log_axis(axes, "x")
        figures = [
            f"{c:.3g} ({a:.3g} to {b:.3g})" for a, c, b in zip(lower, centre, upper, strict=True)
        ]
        beside = axes.secondary_yaxis("right")
        beside.set_yticks(places, figures)
        beside.tick_params(length=0)
        beside.spines["right"].set_visible(False)
    return axes
