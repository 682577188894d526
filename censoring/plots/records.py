"""Plots of a test's record: its timeline, its total time on test, and reruns of it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from censoring.arrays import Floats
from censoring.checks.predictive import Predictive
from censoring.errors import InputError, printable
from censoring.features import BY_RISK_SETS, BY_ROWS, Feature, require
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
from censoring.samples.risk_sets import Units, is_inexact
from censoring.samples.rows import EXACT, LEFT, RIGHT
from censoring.samples.sample import Sample, as_sample

_MOST_MARKS = 1500
_MOST_LABELS = 14


def _thinned(rows: np.ndarray) -> np.ndarray:
    """Return all of a few rows, and of many those near the ends and a share of the others."""
    index = np.arange(len(rows))
    ends = np.minimum(index, index[::-1]) < _MOST_MARKS // 10
    return np.asarray(rows[ends | (index % (1 + len(rows) // _MOST_MARKS) == 0)])


def _label_counts(axes: Axes, times: Floats, counts: Floats, lane: float) -> None:
    """Write the largest counts over their marks, as far as there is room."""
    places = axes.transData.transform(np.column_stack([times, times * 0]))[:, 0]
    written: list[float] = []
    for i in np.argsort(-counts, kind="stable")[:_MOST_LABELS].tolist():
        text = f"{counts[i]:,.0f}"
        if (counts[i] > 1 or len(times) <= _MOST_LABELS) and all(
            abs(places[i] - x) > 6 + 6 * len(text) for x in written
        ):
            axes.annotate(
                text, (times[i], lane), (0, 5), textcoords="offset points", ha="center", fontsize=7
            )
            written.append(places[i])


def _wide(times: Floats) -> bool:
    return bool(times.min() > 0 and times.max() > 30 * np.median(times))


def time_on_test(sample: Sample, ax: Axes | None = None) -> Axes:
    """Plot the scaled total time on test at each failure against the share of the failures.

    Under any withdrawals, a constant hazard gives the diagonal, a rising one an arch above it, and
    a falling one a sag below it.

    Parameters
    ----------
    sample : Sample
        Exact failures and withdrawals, at positive times.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Axes
    """
    advice = "Fit a law, and plot its hazard." if is_inexact(as_sample(sample)) else ""
    require("The total time on test", BY_RISK_SETS - {Feature.INEXACT}, sample, advice=advice)
    if (sample.lower < 0).any():
        raise InputError("The total time on test needs exact failures, and no negative times.")
    with drawing(ax, "Share of the failures", "Share of the total time on test") as axes:
        entries = []
        for group, name in enumerate(sample.groups):
            units = Units.of(sample, group)
            times, _, failures = units.risk_table()
            entry = units.entry.clip(0)
            marks = np.unique(np.concatenate([[0], units.time, entry]))
            at_risk = units.passed(marks[1:], entry) - units.passed(marks[1:], units.time)
            totals = np.interp(times, marks, np.append(0, (at_risk * np.diff(marks)).cumsum()))
            if len(times) and totals[-1] > 0:
                x = np.append(0, failures.cumsum() / failures.sum())
                y = np.append(0, totals / totals[-1])
                style = (points(group) if len(x) < 40 else {}) | line(group)
                entries.append((axes.plot(x, y, **style)[0], name or ""))
        (diagonal,) = axes.plot([0, 1], [0, 1], color="0.5", linewidth=0.8, zorder=0)
        legend(axes, [*entries, (diagonal, "constant hazard")])
    return axes


def _thresholds(axes: Axes, sample: Sample) -> dict[str, Line2D]:
    handles, first = {}, 0
    for time in sample.steps.starts[1:] if sample.steps else ():
        handles["step of stress"] = axes.axvline(time, color=colour(3), linewidth=1)
    for clock in sample.scheme.clocks if sample.scheme else ():
        lanes = [first - 0.15, first + len(clock.sizes) - 0.55]
        first += len(clock.sizes)
        marks = [
            ("removals lapse", clock.adapt_after, "--"),
            (
                "earliest stop",
                clock.not_before if clock.not_before < clock.stop_at else np.inf,
                "-.",
            ),
            ("set time to stop", clock.stop_at, "-"),
        ]
        for name, time, dashes in [
            *marks,
            *(
                ("inspection" if clock.inspected else "set withdrawal", t, ":")
                for t in clock.withdraw_at
            ),
        ]:
            if np.isfinite(time):
                (handles[name],) = axes.plot(
                    [time, time], lanes, color="0.3", linewidth=1, linestyle=dashes
                )
    return handles


def timeline(sample: Sample, ax: Axes | None = None) -> Axes:
    """Plot when each group's units failed and were withdrawn, with the scheme's thresholds.

    Parameters
    ----------
    sample : Sample
        The record. A few withdrawals are labelled with their numbers.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Axes
    """
    require("The timeline", BY_ROWS, as_sample(sample))
    groups = sample.groups
    seen = sample.last_seen
    with drawing(
        ax, time_axis(sample), "Group" if len(groups) > 1 else "", min(1.3 + 0.6 * len(groups), 12)
    ) as axes:
        handles: dict[str, Line2D] = {}
        withdrawals = []
        start, before = float(seen.min()), (sample.kinds >= LEFT).any()
        if _wide(seen):
            start /= 2 if before else 1
        elif before or start < seen.max() / 2:
            start = min(0.0, start)
        for group in range(len(groups)):
            members = np.flatnonzero((sample.group == group) & (sample.count > 0))
            members = members[np.argsort(seen[members])]
            axes.plot(
                [start, seen[members].max(initial=start)], [group] * 2, color="0.75", linewidth=0.8
            )
            if len(rows := _thinned(members[sample.kinds[members] == EXACT])):
                (handles["failure"],) = axes.plot(
                    seen[rows], [group] * len(rows), "|", color=colour(0), markersize=11
                )
            if len(rows := _thinned(members[sample.kinds[members] >= LEFT])):
                lanes = group + np.linspace(0.1, 0.25, len(rows))
                since = np.maximum(sample.lower[rows], start)
                axes.hlines(lanes, since, seen[rows], color=colour(2), linewidth=1)
                middles = (since * seen[rows]) ** 0.5 if _wide(seen) else (since + seen[rows]) / 2
                style: dict[str, Any] = {"ha": "center", "va": "top", "fontsize": 7}
                for x, y, count in zip(middles, lanes, sample.count[rows], strict=True):
                    if len(rows) <= _MOST_LABELS and count > 1:
                        axes.text(x, y + 0.03, f"{count:,}", **style)
                handles["failure within"] = Line2D([], [], color=colour(2))
            if len(rows := _thinned(members[sample.late[members]])):
                (handles["entry"],) = axes.plot(
                    sample.entry[rows], [group] * len(rows), ">", color="0.4", markersize=4
                )
            times, index = np.unique(
                seen[rows := members[sample.kinds[members] == RIGHT]], return_inverse=True
            )
            if len(shown := _thinned(times)):
                (handles["withdrawal"],) = axes.plot(
                    shown, [group - 0.22] * len(shown), "v", color=colour(1), markersize=5
                )
            withdrawals.append((times, np.bincount(index, sample.count[rows]).astype(float)))
        handles |= _thresholds(axes, sample)
        axes.set_yticks(
            range(len(groups)), [printable(name or "") for name in groups], parse_math=False
        )
        axes.set_ylim(len(groups) - 0.45, -0.7)
        if _wide(seen):
            log_axis(axes, "x")
        axes.set_xlim(axes.get_xlim())
        for group, (times, counts) in enumerate(withdrawals):
            _label_counts(axes, times, counts, group - 0.22)
        entries = [(handle, name) for name, handle in handles.items()]
        legend(axes, entries, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)
    return axes


def _curve(units: Units, origin: float) -> tuple[Floats, Floats]:
    times, survival = units.unbroken().survival()
    kept = _thinned(np.arange(len(times)))
    heights = np.append(1.0, survival[kept])
    return np.concatenate([[origin], times[kept], [units.time.max()]]).clip(
        -1e300, 1e300
    ), np.append(heights, heights[-1])


def predictive(check: Predictive, axes: Sequence[Axes] | None = None) -> list[Axes]:
    """Plot the Kaplan-Meier curves of the reruns under that of the real record.

    Parameters
    ----------
    check : Predictive
        What `prior_predictive` or `posterior_predictive` returned.
    axes : sequence of Axes, optional
        Where to draw, one for each group.

    Returns
    -------
    list of Axes
    """
    if not isinstance(check, Predictive):
        raise InputError("This plot needs the result of prior_predictive or posterior_predictive.")
    sample = check.sample
    with styled():
        drawn = panels(axes, len(sample.groups), 3.8 if len(sample.groups) == 1 else 2.8)
        for group, (name, panel) in enumerate(zip(sample.groups, drawn, strict=True)):
            real = Units.of(sample, group)
            low, high = real.time.min(), real.time.max()
            margin = (high - low or abs(high) or 1.0) * 0.6
            first = (
                low / 3 if _wide(real.time) else max(low - margin, 0) if low >= 0 else low - margin
            )
            for record in check.records:
                origin = min(first, record[group].time.min())
                (rerun,) = panel.step(
                    *_curve(record[group], origin),
                    where="post",
                    color=colour(0),
                    alpha=0.22,
                    linewidth=0.7,
                )
            times, heights = _curve(real, first)
            (seen,) = panel.step(times, heights, where="post", color="black", linewidth=1.6)
            floor = (
                -0.02
                if check.kind == "prior" or heights[-1] == 1
                else max(1 - 3 * (1 - heights[-1]), -0.02)
            )
            panel.set(
                xlabel=time_axis(sample),
                ylabel="Survival",
                title=printable(name or ""),
                ylim=(floor, 1 + 0.02 * (1 - floor)),
            )
            panel.set_xlim(first, high * 3 if _wide(real.time) else high + margin)
            if _wide(real.time):
                log_axis(panel, "x")
            legend(
                panel,
                [] if group else [(seen, "observed"), (rerun, f"{check.kind} reruns")],
                loc="lower left",
            )
    return drawn
