"""The one style of all plots, and writing a plot to a file."""

import io
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
from cycler import cycler
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.lines import Line2D

from censoring.atomic import write_bytes
from censoring.errors import InputError, printable
from censoring.formatting.digits import number
from censoring.samples.sample import Sample

# Okabe and Ito's colours, which the colour-blind can tell apart. Dashes and markers do so in grey.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#000000", "#56B4E9")
_DASHES = ("-", "--", "-.", (0, (1, 1)), (0, (5, 1, 1, 1, 1, 1)))
_MARKERS = "os^Dv<"
_KINDS = ("png", "svg", "pdf")
_DPI = 130
_MOST_IN_LEGEND = 12
_OURS = "censoring"  # Marks the figures that we made, and so may widen.

_SETTINGS: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "axes.formatter.limits": (-4, 6),
    "axes.formatter.useoffset": False,  # A survival just under 1 would read as negative.
    "figure.constrained_layout.use": True,
    "font.size": 9,
    "legend.frameon": False,
    "svg.hashsalt": "censoring",
    "text.parse_math": False,  # A dollar sign in a group's name is a dollar sign.
}


def styled() -> AbstractContextManager[None]:
    """Return the context in which a plot is drawn."""
    # Jupyter's backend changes settings as it loads, and the context's end would undo that.
    plt.draw_if_interactive()  # type: ignore[no-untyped-call]
    return mpl.rc_context(_SETTINGS)


def colour(index: int) -> str:
    """Return the colour of a series."""
    return COLOURS[index % len(COLOURS)]


def line(index: int) -> dict[str, Any]:
    """Return the style of a series' line."""
    return {"color": colour(index), "linestyle": _DASHES[index % len(_DASHES)], "linewidth": 1.6}


def points(index: int, count: int = 1) -> dict[str, Any]:
    """Return the style of a series of `count` points."""
    size = 4.5 if count < 100 else 2.5
    marker = _MARKERS[index % len(_MARKERS)]
    return {
        "color": colour(index),
        "marker": marker,
        "markersize": size,
        "linestyle": "",
        "fillstyle": "none",
        "markeredgewidth": 0.9,
    }


def time_axis(sample: Sample) -> str:
    """Return the label of an axis of the sample's times."""
    return printable(sample.time_label)


def log_axis(axes: Axes, which: str) -> None:
    """Put the "x" or "y" axis on a log scale with plain numbers. Call it after drawing."""
    getattr(axes, f"set_{which}scale")("log")
    axis = getattr(axes, f"{which}axis")
    low, high = axis.get_view_interval()
    crowded = which == "x" and high > (1e3 if axes.get_position().width < 0.5 else 1e4)
    if high / low < 4:
        axis.set_major_locator(ticker.MaxNLocator(6))
    elif high / low < (30 if crowded else 1000):
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    else:
        axis.set_major_locator(
            ticker.LogLocator(numticks=6 if which == "y" or high / low < 1e9 else 4)
        )
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: number(float(value), 7)))
    axis.set_minor_formatter(ticker.NullFormatter())


def mark_times(axes: Axes, times: Iterable[float]) -> None:
    """Draw a faint line at each time that was asked for, if they are few."""
    if len(listed := list(times)) <= _MOST_IN_LEGEND:
        for time in listed:
            axes.axvline(time, color="0.7", linewidth=0.7, linestyle=":")


def legend(axes: Axes, entries: Sequence[tuple[Any, str]], **options: Any) -> None:
    """Name the series, if that helps. Matplotlib alone would hide a name that starts with _."""
    named = [(handle, printable(text)) for handle, text in entries if text]
    beside = {"loc": "upper left", "bbox_to_anchor": (1, 1)} if len(named) > 4 else {}
    if 0 < len(named) <= _MOST_IN_LEGEND:
        if (beside | options).get("bbox_to_anchor") == (1, 1) and axes.figure.get_label() == _OURS:
            room = 0.5 + 0.07 * max(len(text) for _, text in named)
            axes.figure.set_figwidth(axes.figure.get_figwidth() + room)  # type: ignore[union-attr]
        axes.legend(*zip(*named, strict=True), **(beside | options))


def key(axes: Axes, texts: Sequence[str], title: str) -> None:
    """List texts in columns at the foot of the figure, which grows by that much if it is ours."""
    figure: Any = axes.get_figure(root=True)
    shown = [printable(text) for text in texts]
    columns = max(int(figure.get_figwidth() / (0.3 + 0.065 * max(map(len, shown)))), 1)
    if figure.get_label() == _OURS:
        figure.set_figheight(figure.get_figheight() + 0.3 + 0.16 * -(-len(shown) // columns))
    bare = {"handlelength": 0, "handletextpad": 0, "fontsize": 8, "labelspacing": 0.3}
    place = "outside lower center" if figure.get_constrained_layout() else "lower center"
    blanks = [Line2D([], [], linestyle="")] * len(shown)
    figure.legend(blanks, shown, title=title, loc=place, ncols=columns, **bare)


@contextmanager
def drawing(ax: Axes | None, x: str, y: str, height: float = 3.8) -> Iterator[Axes]:
    """Yield labelled axes to draw on: the given ones, or new ones."""
    with styled():
        axes = panels(None, 1, height)[0] if ax is None else ax
        axes.set(xlabel=x, ylabel=y)
        yield axes


def panels(
    axes: Sequence[Axes] | None, count: int, height: float, width: float = 3.4
) -> list[Axes]:
    """Return `count` axes: the given ones, or new ones in rows of up to three."""
    if axes is not None:
        given = list(np.ravel(np.array(axes, dtype=object)))
        if len(given) < count:
            raise InputError(f"This plot needs {count} axes, and was given {len(given)}.")
        return given[:count]
    columns = 2 if count == 4 else min(count, 3)
    rows = -(-count // columns)
    size = (max(6.0, width * columns), height * rows)
    made = list(plt.subplots(rows, columns, figsize=size, squeeze=False)[1].ravel())
    made[0].figure.set_label(_OURS)
    for spare in made[count:]:
        spare.remove()
    return made[:count]


def render(plot: Any, kind: str = "png") -> bytes:
    """Return a plot as the content of a file, and close it."""
    first = plot[0] if isinstance(plot, list | np.ndarray) else plot
    figure = first.viz["figure"].item() if hasattr(first, "viz") else first.figure
    content = io.BytesIO()
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    with styled():
        if kind == "png":  # `savefig` would draw it twice, the first time for its layout alone.
            figure.set_dpi(_DPI)
            FigureCanvasAgg(figure).print_png(content)  # type: ignore[no-untyped-call]
        else:
            figure.savefig(content, format=kind, dpi=_DPI, metadata=undated)
    plt.close(figure)
    return content.getvalue()


def save(plot: Any, path: str | os.PathLike[str]) -> None:
    """Write a plot to a file, and close its figure.

    Parameters
    ----------
    plot : Axes, list of Axes or PlotCollection
        What a plotting function returned.
    path : path
        A file ending in .png, .svg or .pdf.
    """
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in _KINDS:
        raise InputError(f"Cannot tell the format of {path}. End it in .png, .svg or .pdf.")
    write_bytes(Path(path), render(plot, kind))
