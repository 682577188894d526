"""Take draws from a PyMC model of the user's own as a posterior."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from censoring.arrays import frozen
from censoring.diagnostics.foreign_draws import foreign_draws
from censoring.errors import InputError
from censoring.features import BY_TERMS, require
from censoring.modelling.labels import batch_dimensions, variable_name
from censoring.modelling.mixtures import exchanges
from censoring.modelling.model import Model
from censoring.modelling.problem import Problem
from censoring.modelling.unknown import Unknown
from censoring.results.judging import checks_of, judged
from censoring.results.posterior import Posterior
from censoring.samples.columns import as_label
from censoring.samples.sample import Sample
from censoring.solvers.objective import Objective
from censoring.solvers.peaks import in_order
from censoring.solvers.weak_priors import with_weak_priors
from censoring.words import listing

_SIGNS = {
    "smc": {"log_marginal_likelihood"},
    "nuts": {"tree_depth", "depth"},
    "hmc": {"diverging"},
    "de-metropolis": {"lambda"},
    "gibbs": {"accept"},
    "slice": {"nstep_in"},
}
"""The statistics by which each of PyMC's samplers is known. Its Metropolis is within Gibbs."""


def _sampler(datatree: Any, statistics: Collection[str]) -> str:
    stated = datatree["posterior"].attrs
    if stated.get("inference_library") == "censoring" and stated.get("sampler") in (
        *_SIGNS,
        "conjugate",
    ):
        return str(stated["sampler"])
    return next((name for name, signs in _SIGNS.items() if signs & set(statistics)), "imported")


def _of_group(draws: Any, unknown: Unknown, groups: Sequence[str | None]) -> Any:
    """Return one unknown's draws. Groups go by their labels, or by position if they have none."""
    extra = [dim for dim in draws.dims if dim not in ("chain", "draw")]
    if unknown.group is None:
        return draws.squeeze(extra) if all(draws.sizes[dim] == 1 for dim in extra) else None
    if len(extra) != 1 or draws.sizes[extra[0]] != len(groups):
        return None
    labels = draws[extra[0]].to_numpy().tolist()
    texts = [as_label(label) for label in labels]
    if sorted(texts) == sorted(map(str, groups)):
        return draws.isel({extra[0]: texts.index(str(groups[unknown.group]))})
    if labels != list(range(len(groups))):
        raise InputError(
            f"The draws of {unknown.name} are for the groups {listing(texts)}, and the sample has"
            f" {listing(list(map(str, groups)))}. Give the dimension the sample's labels."
        )
    return draws.isel({extra[0]: unknown.group})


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
        over the groups unless they share it. Groups are matched by their labels. Its other
        variables count towards convergence only.
    priors : mapping, optional
        What to print as the priors, if they were not the model's own, as in a hierarchy.
    seed : int, optional
        The sampler's seed, for the record.

    Returns
    -------
    Posterior
        Its `method` names the sampler, or is "imported" if the draws do not show which. Draws that
        are not from this model's posterior for this sample give a warning.
    """
    problem = Problem(model, sample)
    require("from_datatree", BY_TERMS, problem)
    problem.require_unknowns()
    with_weak_priors(problem)
    if "posterior" not in getattr(datatree, "children", ()):
        raise InputError("Expected the DataTree that pm.sample returns, with a posterior group.")
    draws = {
        name: variable.transpose("chain", "draw", ...)
        for name, variable in datatree["posterior"].data_vars.items()
        if {"chain", "draw"} <= set(variable.dims)
    }
    columns = []
    effects = {
        f"{name}[{level}]": (name, place, levels)
        for name, (_, levels) in batch_dimensions(problem).items()
        for place, level in enumerate(levels)
    }
    for unknown in problem.unknowns:
        name, place, groups = effects.get(
            unknown.name, (unknown.name, unknown.group, sample.groups)
        )
        unknown = replace(unknown, name=variable_name(name), group=place)
        column = _of_group(draws[unknown.name], unknown, groups) if unknown.name in draws else None
        if column is None:
            each = "" if unknown.group is None else f" for each of the {len(groups)} groups"
            raise InputError(
                f"The posterior needs a variable {unknown.name}, with one value{each} a draw."
            )
        columns.append(column.to_numpy().astype(np.float64))
        if not ((columns[-1] > unknown.natural.low) & (columns[-1] < unknown.natural.high)).all():
            raise InputError(
                f"Some draws of {unknown.label} are outside {unknown.natural}, so they are not of"
                f" the {problem.family.name} family's parameter. Check the name and the scale."
            )
    recorded = datatree["sample_stats"].data_vars if "sample_stats" in datatree.children else {}
    method, tune = _sampler(datatree, recorded), datatree["posterior"].attrs.get("tuning_steps", 0)
    statistics = {
        k: v.to_numpy()
        for k, v in recorded.items()
        if v.dims == ("chain", "draw") and v.dtype.kind in "biuf" and method != "smc"
    }
    statistics.pop("accepted", None)
    others = {
        k: v.to_numpy() for k, v in draws.items() if k not in problem.family.names and v.ndim == 2
    }
    values = frozen(np.stack(columns, axis=-1))
    faults = foreign_draws(problem, values, own_priors=priors is None)
    if exchanges(problem) and priors is None:
        objective = Objective.posterior(problem, for_sampling=True)
        points = objective.points(values).reshape(-1, values.shape[-1])
        values = frozen(objective.values(in_order(objective, points)[0]).reshape(values.shape))
        others = {}
    checks = checks_of(problem, values, statistics, others)
    return judged(
        problem, method, seed, int(tune), values, statistics, priors, faults, checks=checks
    )
