"""Take draws from a PyMC model of the user's own as a posterior."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from censoring.arrays import frozen
from censoring.errors import InputError
from censoring.inference.posterior import Posterior
from censoring.inference.sampling import judged
from censoring.model import Model
from censoring.problem import Problem
from censoring.sample import Sample


def from_datatree(
    model: Model,
    sample: Sample,
    datatree: Any,
    *,
    priors: Mapping[str, str] | None = None,
    seed: int = 0,
) -> Posterior:
    """Wrap the draws of ``pm.sample``, for their summaries, checks and pointwise log likelihood.

    Parameters
    ----------
    model : Model
        The family, and what is shared or fixed.
    sample : Sample
        The data.
    datatree : xarray.DataTree
        Its posterior has a variable for each parameter that is not fixed, with a last dimension
        over the groups unless they share it. Its other variables count towards convergence only.
    priors : mapping, optional
        What to print as the priors, if they were not the model's own, as in a hierarchy.
    seed : int, optional
        The sampler's seed, for the record.

    Returns
    -------
    Posterior
    """
    problem = Problem(model, sample)
    problem.require_unknowns()
    if "posterior" not in getattr(datatree, "children", ()):
        raise InputError("Expected the DataTree that pm.sample returns, with a posterior group.")
    draws = {
        k: v.transpose("chain", "draw", ...).to_numpy()
        for k, v in datatree["posterior"].data_vars.items()
        if {"chain", "draw"} <= set(v.dims)
    }
    columns = []
    for unknown in problem.unknowns:
        shape = () if unknown.group is None else (len(sample.groups),)
        if unknown.name not in draws or draws[unknown.name].shape[2:] != shape:
            wanted = f"one value for each of the {shape[0]} groups" if shape else "one value"
            raise InputError(
                f"The posterior needs a variable {unknown.name}, with {wanted} a draw."
            )
        columns.append(draws[unknown.name][..., unknown.group] if shape else draws[unknown.name])
    recorded = datatree["sample_stats"].data_vars if "sample_stats" in datatree.children else {}
    statistics = {
        k: v.to_numpy()
        for k, v in recorded.items()
        if v.dims == ("chain", "draw") and v.dtype.kind in "biuf"
    }
    statistics.pop("accepted", None)
    others = {k: v for k, v in draws.items() if k not in model.family.names and v.ndim == 2}
    method, tune = (
        "nuts" if "diverging" in statistics else "gibbs",
        datatree["posterior"].attrs.get("tuning_steps", 0),
    )
    values = frozen(np.stack(columns, axis=-1).astype(np.float64))
    return judged(problem, method, seed, int(tune), values, statistics, priors, others)
