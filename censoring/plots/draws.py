"""Plots of a posterior's draws, through ArviZ."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import arviz_plots as azp
import numpy as np
import xarray as xr

from censoring.arrays import Floats, as_probability
from censoring.checks.prior_draws import draw_priors
from censoring.errors import InputError, printable, warn
from censoring.features import BY_TERMS, require
from censoring.modelling.labels import variable_name
from censoring.notices import calling_arviz
from censoring.plots.style import log_axis, styled
from censoring.quantities.asked import requested
from censoring.quantities.basic import Quantity
from censoring.results.posterior import Posterior, as_posterior
from censoring.summaries.of_draws import shortest

_MOST_PANELS = 24
_MOST_PAIRED = 6
_DIMS = ("chain", "draw")

type _Logs = Callable[[Floats], bool] | None


def _shown(post: Posterior, options: dict[str, Any], most: int = _MOST_PANELS) -> list[Quantity]:
    """Return the parameters and the quantities that the options ask for, and then lose."""
    problem, asked = as_posterior(post).problem, options.pop("quantities", ())
    require("This plot", BY_TERMS, problem)
    shown = requested(problem, quantities=asked, given=options.pop("given", None))
    unwanted = {name for name in problem.effects if name not in asked}
    shown = [q for q in shown if q.name not in unwanted and q.source is q and post.has_value(q)]
    shown = [q for q in shown if q.name != "median" or "median" in np.ravel(asked)]
    if len(shown) > most:
        warn(
            f"The plot shows the first {most} of {len(shown)} parameters. ArviZ can plot the"
            " datatree."
        )
    return shown[:most]


def _in_lines(label: str, most: int) -> str:
    """Break a long label before its group or condition, so that it stays within its panel."""
    return label.replace("[", "\n[", 1) if len(label) > most else label


def _is_spiky(draws: Floats) -> bool:
    """Tell whether a few positive draws dwarf the rest, so that only a log scale shows both."""
    least, low, middle, high, most = np.quantile(draws, [0, 0.1, 0.5, 0.9, 1])
    return bool(least > 0 and most > 3 * middle and most - middle > 5 * (high - low))


def _is_vast(draws: Floats) -> bool:
    """Tell whether positive draws reach so far that a density's grid would miss their bulk."""
    return _is_spiky(draws) and bool(draws.max() > 100 * np.median(draws))


def _dataset(shown: list[Quantity], values: Floats, logs: _Logs = None) -> xr.Dataset:
    """Return draws with a variable for each panel. Of positive ones that `logs` picks, the logs."""
    variables = {}
    for quantity in shown:
        label = variable_name(printable(quantity.label))
        draws = quantity(values)
        if not np.isfinite(draws).all():
            warn(f"{quantity.label} is left out of the plot, since some of its draws are infinite.")
            continue
        logged = quantity.limits.low >= 0 and logs and logs(draws)
        variables[f"log10 {label}" if logged else label] = (
            _DIMS,
            np.log10(draws.clip(1e-300)) if logged else draws,
        )
    return xr.Dataset(
        variables, {dim: range(size) for dim, size in zip(_DIMS, values.shape, strict=False)}
    )


def _tree(
    post: Posterior,
    options: dict[str, Any],
    logs: _Logs = None,
    most: int = _MOST_PANELS,
    stride: int = 1,
) -> xr.DataTree:
    draws = _dataset(_shown(post, options, most), post.values[:, ::stride], logs)
    stats = {k: (_DIMS, v[:, ::stride]) for k, v in post.statistics.items() if k == "diverging"}
    return xr.DataTree.from_dict(
        {"posterior": draws, "sample_stats": xr.Dataset(stats, draws.coords)}
    )


@contextmanager
def _drawn(
    plot: Callable[..., Any], tree: xr.DataTree, defaults: dict[str, Any], options: dict[str, Any]
) -> Iterator[tuple[Any, dict[str, Any]]]:
    """Draw one panel for each variable, and yield the collection and its axes by name."""
    count = len(tree["posterior"].data_vars)
    columns = 1 if count < 3 else 2 if count < 9 else 3
    size = (max(6.0, 4.0 * columns), 0.4 + 1.9 * -(-count // columns))
    layout = {"col_wrap": columns, "figure_kwargs": {"figsize": size}, "backend": "matplotlib"}
    with styled(), calling_arviz():
        collection = plot(
            tree, **(({} if "plot_collection" in options else layout) | defaults | options)
        )
        axes = {name: panel.item() for name, panel in collection.viz["plot"].items()}
        for panel in axes.values():
            panel.tick_params(labelbottom=True, labelleft=True)
        yield collection, axes


def _by_chain(
    plot: Callable[..., Any],
    post: Posterior,
    defaults: dict[str, Any],
    options: dict[str, Any],
    y: str = "",
    logs: _Logs = None,
) -> Any:
    tree = _tree(post, options, logs)
    with _drawn(plot, tree, defaults, options) as (collection, axes):
        for name, panel in axes.items():
            panel.set_ylabel(y or _in_lines(name, 22))
            if not y and _is_spiky(tree["posterior"][name].to_numpy()):
                log_axis(panel, "y")
        if tree["posterior"].sizes["chain"] in range(2, 8) and "plot_collection" not in options:
            collection.add_legend("chain", loc="outside right upper")
    return collection


def trace(posterior: Posterior, **options: Any) -> Any:
    """Plot each chain's draws in order. Chains that mixed overlap, and show no drift.

    A positive quantity with a heavy tail gets a log axis.

    Parameters
    ----------
    posterior : Posterior
        The draws.
    **options
        ``quantities`` adds a panel for each of those, as in a summary and at any ``given``
        condition. The others, such as ``plot_collection``, are passed to ArviZ's function.

    Returns
    -------
    arviz.PlotCollection
    """
    visuals = {"trace": {"linewidth": 0.5, "alpha": 0.7}, "title": False}
    return _by_chain(azp.plot_trace, posterior, {"visuals": visuals}, options)


def autocorrelation(posterior: Posterior, **options: Any) -> Any:
    """Plot each chain's autocorrelation. The sooner it falls to 0, the more each draw is worth.

    Independent draws would stay in the grey band at 95% of lags. A heavy-tailed quantity is taken
    by its log, since a few large draws would hide the correlation. See `trace` for the arguments.
    """
    draws = as_posterior(posterior).values.shape[1]
    # ArviZ 1.3 takes its band for uncorrelated draws from the number of lags, not of draws.
    defaults = {"max_lag": min(50, draws // 2), "visuals": {"credible_interval": False}}
    collection = _by_chain(
        azp.plot_autocorr, posterior, defaults, options, "Autocorrelation", _is_spiky
    )
    for axes in collection.viz["plot"].values():
        axes.item().axhspan(-1.96 / draws**0.5, 1.96 / draws**0.5, color="0.9", zorder=0)
    return collection


def rank(posterior: Posterior, **options: Any) -> Any:
    """Plot how far each chain's ranks among all draws are from uniform.

    Chains that mixed stay near 0. With under 100 effective draws the chains are not thinned, and
    the band is too narrow for all of them. See `trace` for the arguments.
    """
    if len(as_posterior(posterior).values) < 2:
        raise InputError("A rank plot compares chains, so it needs at least two.")
    # ArviZ thins to the effective draws, which leaves nothing to see of chains that did not mix.
    defaults = {"method": "envelope", "thin": all(m.ess > 100 for m in posterior.mixing)}
    return _by_chain(azp.plot_rank, posterior, defaults, options, "Excess of ranks")


def posterior(posterior: Posterior, *, level: float = 0.95, **options: Any) -> Any:
    """Plot each parameter's density, with its mean and its HPD interval at `level`.

    For one that spans many powers of ten, all three are of its log. See `trace` for the other
    arguments.
    """
    defaults = {
        "ci_kind": "hdi",
        "ci_prob": as_probability("level", level),
        "visuals": {"title": False, "point_estimate_text": False},
    }
    tree = _tree(posterior, options, _is_vast)
    with _drawn(azp.plot_dist, tree, defaults, options) as (collection, axes):
        for name, panel in axes.items():
            draws = tree["posterior"][name].to_numpy()
            low, high = shortest(draws, max(level, 0.99))
            view = np.clip([low - (high - low) / 4, high + (high - low) / 4], *panel.get_xlim())
            panel.set(
                xlabel=_in_lines(f"{name}: mean and {100 * level:g}% HPD interval", 56), xlim=view
            )
    return collection


def prior_posterior(posterior: Posterior, **options: Any) -> Any:
    """Plot each parameter's prior against its posterior, on a log scale if it is positive.

    The priors must be proper. See `trace` for the arguments.
    """
    if not as_posterior(posterior).own_priors:
        raise InputError(
            "These draws are not under the model's own priors. Use ArviZ on the PyMC model."
        )
    values = posterior.values
    priors = draw_priors(
        posterior.problem, values[..., 0].size, np.random.default_rng(posterior.seed)
    )
    groups = {"prior": priors.reshape(values.shape), "posterior": values}
    shown = _shown(posterior, options)
    groups["prior"] = groups["prior"].clip(-1e300, 1e300)  # A baseline far out can overflow.
    tree = xr.DataTree.from_dict({k: _dataset(shown, v, lambda _: True) for k, v in groups.items()})
    defaults = {"visuals": {"title": False}, "aes": {"color": ["group"], "linestyle": ["group"]}}
    with _drawn(azp.plot_prior_posterior, tree, defaults, options) as (collection, axes):
        for name, panel in axes.items():
            draws, wide = (tree[group][name].to_numpy() for group in ("posterior", "prior"))
            near = np.quantile(wide, [0.02, 0.98]).clip(
                *(draws.mean() + np.array([-25, 25]) * draws.std())
            )
            panel.set(xlabel=name, xlim=(min(near[0], draws.min()), max(near[1], draws.max())))
    return collection


def pairs(posterior: Posterior, **options: Any) -> Any:
    """Plot the draws of each pair of parameters, with divergences marked. See `trace`."""
    tree = _tree(
        posterior,
        options,
        _is_spiky,
        _MOST_PAIRED,
        1 + as_posterior(posterior).values[..., 0].size // 4001,
    )
    count = len(tree["posterior"].data_vars)
    if count < 2:
        raise InputError("A pair plot needs at least two parameters.")
    size = {"figsize": (2.5 + 1.3 * count, 2.0 + 1.2 * count)}
    visuals = {
        "scatter": {"size": 4, "alpha": 0.3},
        "divergence": "diverging" in posterior.statistics,
    }
    layout = {} if "plot_matrix" in options else {"figure_kwargs": size, "backend": "matplotlib"}
    with styled():
        matrix = azp.plot_pair(tree, **(layout | {"visuals": visuals} | options))
        for axes in np.diagonal(matrix.viz["plot"].to_numpy()):
            axes.set(yticks=[], ylabel="")
    return matrix
