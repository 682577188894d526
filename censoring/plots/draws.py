"""Plots of a sampler's draws, through ArviZ."""

from collections.abc import Callable
from typing import Any

import arviz_plots as azp
import xarray as xr

from censoring.errors import InputError, printable, warn
from censoring.inference.posterior import Posterior
from censoring.plots.style import styled

_MOST_PANELS = 24


def _tree(posterior: Posterior) -> xr.DataTree:
    """Return the draws with one variable for each panel, and none of the bulky groups."""
    if not isinstance(posterior, Posterior):
        raise InputError(f"This plot needs a Posterior, not {type(posterior).__name__}.")
    unknowns, dims = posterior._problem.unknowns, ("chain", "draw")
    if len(unknowns) > _MOST_PANELS:
        warn(
            f"The plot shows the first {_MOST_PANELS} of {len(unknowns)} parameters."
            " For the others, give the result's datatree to ArviZ."
        )
    values = posterior._values
    coords = {dim: range(size) for dim, size in zip(dims, values.shape, strict=False)}
    # A DataTree takes a slash in a name for a path, so a look-alike stands in for it.
    draws = {
        printable(unknown.label).replace("/", "\N{DIVISION SLASH}"): (dims, values[..., j])
        for j, unknown in enumerate(unknowns[:_MOST_PANELS])
    }
    stats = {k: (dims, v) for k, v in posterior._statistics.items() if k == "diverging"}
    return xr.DataTree.from_dict(
        {"posterior": xr.Dataset(draws, coords), "sample_stats": xr.Dataset(stats, coords)}
    )


def _draw(plot: Callable[..., Any], posterior: Posterior, options: dict[str, Any], y: str) -> Any:
    tree = _tree(posterior)
    panels = len(tree["posterior"].data_vars)
    columns = 1 if panels < 3 else 2 if panels < 9 else 3
    size = (max(7.0, 4.5 * columns), 0.4 + 2.0 * -(-panels // columns))
    defaults = {"col_wrap": columns, "figure_kwargs": {"figsize": size}, "backend": "matplotlib"}
    with styled():
        collection = plot(tree, **(defaults | options))
        for name, axes in collection.viz["plot"].items():
            axes.item().set_ylabel(y or name)
            axes.item().tick_params(labelbottom=True, labelleft=True)
        if tree["posterior"].sizes["chain"] in range(2, 8):
            collection.add_legend("chain", loc="outside right upper")
    return collection


def trace(posterior: Posterior, **options: Any) -> Any:
    """Plot each chain's draws in order. Chains that mixed overlap, and show no drift.

    Parameters
    ----------
    posterior : Posterior
        The draws.
    **options
        Passed to ``arviz.plot_trace``.

    Returns
    -------
    arviz.PlotCollection
    """
    visuals = {"trace": {"linewidth": 0.5, "alpha": 0.7}, "title": False}
    return _draw(azp.plot_trace, posterior, {"visuals": visuals} | options, "")


def autocorrelation(posterior: Posterior, **options: Any) -> Any:
    """Plot each chain's autocorrelation. The sooner it falls to 0, the more each draw is worth.

    Independent draws would stay in the grey band at 95% of lags.

    Parameters
    ----------
    posterior : Posterior
        The draws.
    **options
        Passed to ``arviz.plot_autocorr``.

    Returns
    -------
    arviz.PlotCollection
    """
    draws = _tree(posterior)["posterior"].sizes["draw"]
    # ArviZ 1.3 takes its band for uncorrelated draws from the number of lags, not of draws.
    defaults = {"max_lag": min(50, draws // 2), "visuals": {"credible_interval": False}}
    collection = _draw(azp.plot_autocorr, posterior, defaults | options, "autocorrelation")
    for axes in collection.viz["plot"].values():
        axes.item().axhspan(-1.96 / draws**0.5, 1.96 / draws**0.5, color="0.9", zorder=0)
    return collection
