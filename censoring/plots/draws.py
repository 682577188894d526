"""Plots of a posterior's draws, through ArviZ."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from censoring.arrays import Floats, as_probability
from censoring.checks.prior_draws import draw_priors
from censoring.errors import InputError, printable, warn
from censoring.features import BY_TERMS, require
from censoring.modelling.labels import variable_name
from censoring.plots.arviz_panels import (
    against_priors,
    autocorrelations,
    densities,
    in_pairs,
    is_spiky,
    ranks,
    traces,
)
from censoring.quantities.asked import requested
from censoring.quantities.basic import Quantity
from censoring.results.posterior import Posterior, as_posterior

_MOST_PANELS = 24
_MOST_PAIRED = 6
_DIMS = ("chain", "draw")

type Drawing = Callable[[], Any]
"""Draws a plot from arrays alone, so that another process can."""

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


def _is_vast(draws: Floats) -> bool:
    """Tell whether positive draws reach so far that a density's grid would miss their bulk."""
    return is_spiky(draws) and bool(draws.max() > 100 * np.median(draws))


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


def trace_drawing(post: Posterior, **options: Any) -> Drawing:
    """Return what draws `trace`."""
    return partial(traces, _tree(post, options), options)


def autocorrelation_drawing(post: Posterior, **options: Any) -> Drawing:
    """Return what draws `autocorrelation`."""
    return partial(autocorrelations, _tree(post, options, is_spiky), options)


def posterior_drawing(post: Posterior, level: float = 0.95, **options: Any) -> Drawing:
    """Return what draws `posterior`."""
    level = as_probability("level", level)
    return partial(densities, _tree(post, options, _is_vast), level, options)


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
    return trace_drawing(posterior, **options)()


def autocorrelation(posterior: Posterior, **options: Any) -> Any:
    """Plot each chain's autocorrelation. The sooner it falls to 0, the more each draw is worth.

    Independent draws would stay in the grey band at 95% of lags. A heavy-tailed quantity is taken
    by its log, since a few large draws would hide the correlation. See `trace` for the arguments.
    """
    return autocorrelation_drawing(posterior, **options)()


def rank(posterior: Posterior, **options: Any) -> Any:
    """Plot how far each chain's ranks among all draws are from uniform.

    Chains that mixed stay near 0. With under 100 effective draws the chains are not thinned, and
    the band is too narrow for all of them. See `trace` for the arguments.
    """
    if len(as_posterior(posterior).values) < 2:
        raise InputError("A rank plot compares chains, so it needs at least two.")
    # ArviZ thins to the effective draws, which leaves nothing to see of chains that did not mix.
    thinning = {"thin": all(m.ess > 100 for m in posterior.mixing)}
    tree = _tree(posterior, options)
    return ranks(tree, thinning | options)


def posterior(posterior: Posterior, *, level: float = 0.95, **options: Any) -> Any:
    """Plot each parameter's density, with its mean and its HPD interval at `level`.

    For one that spans many powers of ten, all three are of its log. See `trace` for the other
    arguments.
    """
    return posterior_drawing(posterior, level, **options)()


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
    return against_priors(tree, options)


def pairs(posterior: Posterior, **options: Any) -> Any:
    """Plot the draws of each pair of parameters, with divergences marked. See `trace`."""
    stride = 1 + as_posterior(posterior).values[..., 0].size // 4001
    tree = _tree(posterior, options, is_spiky, _MOST_PAIRED, stride)
    if len(tree["posterior"].data_vars) < 2:
        raise InputError("A pair plot needs at least two parameters.")
    return in_pairs(tree, options)
