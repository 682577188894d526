"""The one style of all plots, and turning a plot into a file's bytes."""

import io
from contextlib import AbstractContextManager
from typing import Any

import matplotlib as mpl
from cycler import cycler

# Okabe and Ito's colours, which the colour-blind can tell apart, with dark and light in turn.
COLOURS = ("#0072B2", "#E69F00", "#000000", "#009E73", "#CC79A7", "#56B4E9", "#D55E00")

_SETTINGS: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "figure.constrained_layout.use": True,
    "font.size": 9,
    "legend.frameon": False,
    "text.parse_math": False,  # A dollar sign in a group's name is a dollar sign.
}


def styled() -> AbstractContextManager[None]:
    """Return the context in which a plot is drawn."""
    return mpl.rc_context(_SETTINGS)


def render(plot: Any, kind: str = "png") -> bytes:
    """Return an ArviZ collection or matplotlib axes as the content of a file, and close it."""
    import matplotlib.pyplot as plt

    figure = plot.viz["figure"].item() if hasattr(plot, "viz") else plot.figure
    content = io.BytesIO()
    with styled():
        figure.savefig(content, format=kind, dpi=130)
    plt.close(figure)
    return content.getvalue()
