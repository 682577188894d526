"""Draws, data and pointwise log likelihood as the DataTree that ArviZ reads."""

import copy
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from xarray.backends import BackendArray
from xarray.core import indexing

from censoring.arrays import Floats, Ints
from censoring.features import PLAIN, has_only
from censoring.modelling.labels import batch_dimensions, variable_name
from censoring.modelling.problem import Problem
from censoring.results.prior_densities import log_priors

_DIMS = ("chain", "draw")


def _coordinates(shape: tuple[int, ...]) -> dict[str, Any]:
    return {name: np.arange(size) for name, size in zip(_DIMS, shape, strict=False)}


def draws_dataset(problem: Problem, values: Floats) -> xr.Dataset:
    """Return each parameter that is not fixed, with a "group" dimension unless it is shared."""
    batches, variables = batch_dimensions(problem), {}
    free, labels = {unknown.name for unknown in problem.unknowns} | batches.keys(), dict[str, Any]()
    for name, draws in problem.map.by_name(values).items():
        if name in free:
            dimension, levels = batches.get(name, ("group", problem.sample.groups))
            variables[variable_name(name)] = (*_DIMS, dimension)[: draws.ndim], draws
            labels |= {dimension: list(levels)} if draws.ndim > len(_DIMS) else {}
    return xr.Dataset(variables, _coordinates(values.shape) | labels)


class _Pointwise(BackendArray):
    """The log likelihood of each draw and unit, worked out when it is read, as if from a file."""

    def __init__(self, problem: Problem, values: Floats, rows: Ints) -> None:
        self.problem, self.values, self.rows = problem, values, rows
        self.shape, self.dtype = (*values.shape[:-1], len(rows)), values.dtype

    def __getitem__(self, key: Any) -> Any:
        basic = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, basic, self._read)

    def _read(self, key: tuple[Any, ...]) -> Floats:
        rows, units = np.unique(wanted := self.rows[key[-1]], return_inverse=True)
        logs = self.problem.terms.of_each_unit(self.problem.map, self.values[key[:-1]], rows)
        return logs if np.array_equal(rows, wanted) else logs[..., units.reshape(wanted.shape)]


def build_datatree(
    problem: Problem,
    values: Floats,
    statistics: Mapping[str, NDArray[Any]],
    attributes: Mapping[str, Any],
    *,
    with_prior: bool,
    most_cells: int,
) -> xr.DataTree:
    """Return the tree. A row of five units is five points, as cross-validation needs."""
    sample, seen = problem.sample, problem.seen
    owned = np.bincount(problem.terms.units(sample), None, len(sample)) > 0
    counts = sample.count * owned
    fits = int(counts.sum()) * values[..., 0].size <= most_cells
    by_unit = fits or counts.sum() <= most_cells // 50
    rows, dim = (
        (np.repeat(np.arange(len(sample)), counts), "unit") if by_unit else (slice(None), "row")
    )
    time = sample.last_seen[rows]
    columns = {
        "status": sample.has_failed,
        "lower": sample.lower,
        "upper": sample.upper,
        "entry": sample.entry,
        "group_index": sample.group,
        **{"id" if k == "unit" else k: v for k, v in sample.further_columns().items()},
    } | ({"cause_index": sample.cause} if seen.cause is not None else {})
    columns |= {} if fits else {"count": np.ones_like(sample.count) if by_unit else sample.ending}
    # ArviZ's survival functions look for the status under the observed variable's name. They know
    # no counts, intervals or truncation. Without that name they warn, where with it they would err.
    if by_unit and has_only(PLAIN, sample):
        columns["time"] = columns["status"]
    index, steps = {dim: np.arange(len(time))}, _coordinates(values.shape)
    labels = {"parameter": [unknown.label for unknown in problem.unknowns]}
    groups = {
        "posterior": draws_dataset(problem, values).assign_attrs(attributes),
        "sample_stats": xr.Dataset(
            {name: ((*_DIMS, "parameter")[: v.ndim], v) for name, v in statistics.items()},
            steps | (labels if "accepted" in statistics else {}),
        ),
        "observed_data": xr.Dataset({"time": (dim, time)}, index),
        "constant_data": xr.Dataset({k: (dim, v[rows] * 1) for k, v in columns.items()}, index),
    }
    if with_prior:
        unfixed = copy.copy(problem)
        unfixed.map = copy.copy(problem.map)
        unfixed.map.fixed = np.zeros_like(problem.map.fixed)
        groups["log_prior"] = draws_dataset(unfixed, log_priors(problem, values))
    if fits:
        terms = indexing.LazilyIndexedArray(
            _Pointwise(problem, values, np.arange(len(sample))[rows])
        )
        wrappers: Any = indexing  # These have no types.
        loglik = wrappers.MemoryCachedArray(wrappers.CopyOnWriteArray(terms))
        groups["log_likelihood"] = xr.Dataset({"time": ((*_DIMS, dim), loglik)}, steps | index)
    return xr.DataTree.from_dict(groups)
