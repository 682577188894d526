"""Have ArviZ draw a panel for each variable of a DataTree. Nothing here knows of a model."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import xarray as xr

from censoring.arrays import Floats
from censoring.notices import calling_arviz
from censoring.plots.style import log_axis, styled
from censoring.summaries.of_draws import shortest

type Options = dict[str, Any]


def _in_lines(label: str, most: int) -> str:
    """Break a long label before its group or condition, so that it stays within its panel."""
    return label.replace("[", "\n[", 1) if len(label) > most else label


def is_spiky(draws: Floats) -> bool:
    """Tell whether a few positive draws dwarf the rest, so that only a log scale shows both."""
    least, low, middle, high, most = np.quantile(draws, [0, 0.1, 0.5, 0.9, 1])
    return bool(least > 0 and most > 3 * middle and most - middle > 5 * (high - low))


def _arviz(plot: str) -> Any:
    """Return one of ArviZ's plots. They take a second to import, so only who draws does that."""
    import arviz_plots

    return getattr(arviz_plots, plot)


@contextmanager
def _drawn(plot: str, tree: xr.DataTree, options: Options) -> Iterator[tuple[Any, dict[str, Any]]]:
    """Draw one panel for each variable, and yield the collection and its axes by name."""
    count, draw = len(tree["posterior"].data_vars), _arviz(plot)
    columns = 1 if count < 3 else 2 if count < 9 else 3
    size = (max(6.0, 4.0 * columns), 0.4 + 1.9 * -(-count // columns))
    layout = {"col_wrap": columns, "figure_kwargs": {"figsize": size}, "backend": "matplotlib"}
    with styled(), calling_arviz():
        collection = draw(tree, **(({} if "plot_collection" in options else layout) | options))
        axes = {name: panel.item() for name, panel in collection.viz["plot"].items()}
        for panel in axes.values():
            panel.tick_params(labelbottom=True, labelleft=True)
        yield collection, axes


def _by_chain(plot: str, tree: xr.DataTree, options: Options, y: str = "") -> Any:
    with _drawn(plot, tree, options) as (collection, axes):
        for name, panel in axes.items():
            panel.set_ylabel(y or _in_lines(name, 22))
            if not y and is_spiky(tree["posterior"][name].to_numpy()):
                log_axis(panel, "y")
        if tree["posterior"].sizes["chain"] in range(2, 8) and "plot_collection" not in options:
            collection.add_legend("chain", loc="outside right upper")
    return collection


def traces(tree: xr.DataTree, options: Options) -> Any:
    """Draw each chain in order."""
    visuals = {"trace": {"linewidth": 0.5, "alpha": 0.7}, "title": False}
    return _by_chain("plot_trace", tree, {"visuals": visuals} | options)


def autocorrelations(tree: xr.DataTree, options: Options) -> Any:
    """Draw each chain's autocorrelation, over the band of independent draws."""
    draws = tree["posterior"].sizes["draw"]
    # ArviZ 1.3 takes its band for uncorrelated draws from the number of lags, not of draws.
    defaults = {"max_lag": min(50, draws // 2), "visuals": {"credible_interval": False}}
    collection = _by_chain("plot_autocorr", tree, defaults | options, "Autocorrelation")
    for axes in collection.viz["plot"].values():
        axes.item().axhspan(-1.96 / draws**0.5, 1.96 / draws**0.5, color="0.9", zorder=0)
    return collection


def ranks(tree: xr.DataTree, options: Options) -> Any:
    """Draw each chain's excess of ranks."""
    return _by_chain("plot_rank", tree, {"method": "envelope"} | options, "Excess of ranks")


def densities(tree: xr.DataTree, level: float, options: Options) -> Any:
    """Draw each density, with its mean and its HPD interval."""
    visuals = {"title": False, "point_estimate_text": False}
    defaults = {"ci_kind": "hdi", "ci_prob": level, "visuals": visuals}
    with _drawn("plot_dist", tree, defaults | options) as (collection, axes):
        for name, panel in axes.items():
            draws = tree["posterior"][name].to_numpy()
            low, high = shortest(draws, max(level, 0.99))
            view = np.clip([low - (high - low) / 4, high + (high - low) / 4], *panel.get_xlim())
            panel.set(
                xlabel=_in_lines(f"{name}: mean and {100 * level:g}% HPD interval", 56), xlim=view
            )
            panel.locator_params(axis="x", nbins=5)  # More small numbers would run together.
    return collection


def against_priors(tree: xr.DataTree, options: Options) -> Any:
    """Draw each density of the posterior, and as much of the prior's as lies near it."""
    defaults = {"visuals": {"title": False}, "aes": {"color": ["group"], "linestyle": ["group"]}}
    with _drawn("plot_prior_posterior", tree, defaults | options) as (collection, axes):
        for name, panel in axes.items():
            draws, wide = (tree[group][name].to_numpy() for group in ("posterior", "prior"))
            near = np.quantile(wide, [0.02, 0.98]).clip(
                *(draws.mean() + np.array([-25, 25]) * draws.std())
            )
            panel.set(xlabel=name, xlim=(min(near[0], draws.min()), max(near[1], draws.max())))
    return collection


def in_pairs(tree: xr.DataTree, options: Options) -> Any:
    """Draw each variable against each other."""
    count, draw = len(tree["posterior"].data_vars), _arviz("plot_pair")
    size = {"figsize": (2.5 + 1.3 * count, 2.0 + 1.2 * count)}
    visuals = {
        "scatter": {"size": 4, "alpha": 0.3},
        "divergence": "diverging" in tree["sample_stats"],
    }
    layout = {} if "plot_matrix" in options else {"figure_kwargs": size, "backend": "matplotlib"}
    with styled():
        matrix = draw(tree, **(layout | {"visuals": visuals} | options))
        for axes in np.diagonal(matrix.viz["plot"].to_numpy()):
            axes.set(yticks=[], ylabel="")
    return matrix
