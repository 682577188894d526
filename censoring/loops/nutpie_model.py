"""Hand a `Target` to nutpie's sampler, so that NUTS needs no compile of its own for each model.

This is the one module that relies on nutpie's internal interface for C callbacks.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numba
import numpy as np

from censoring.arrays import Floats, Ints
from censoring.compiler.cache import callback, viewing
from censoring.compiler.layout import WIDTH
from censoring.compiler.pointers import pointer, view
from censoring.loops.density import (
    Scratch,
    Target,
    log_density_with_derivatives,
    make_scratch,
)
from censoring.loops.warp import Warp, bend, straighten_gradient

_NOT_FINITE = 4  # nutpie takes a positive code as a divergence, and carries on.
_REPORT_MILLISECONDS = 100
_FIELDS = (*Target._fields, *Warp._fields, "centre", "factor", "work")
# What the sampler hands to `_log_density`: the address and the shape of each array, by its name.
_HEADER = np.dtype([(name, np.int64, 4) for name in _FIELDS])


def _header(*parts: Any) -> np.ndarray:
    """Return the header of the `_FIELDS`. A number stands in the place of an address."""
    header = np.zeros((), _HEADER)
    for name, part in zip(_FIELDS, parts, strict=True):
        entries = (part.ctypes.data, *part.shape) if isinstance(part, np.ndarray) else (part,)
        header[name][: len(entries)] = entries
    return header


@viewing
def _vector(field: Ints, kind: Any) -> Any:
    address, length, _, _ = field
    return numba.carray(pointer(address), length, kind)


@viewing
def _matrix(field: Ints, kind: Any) -> Any:
    address, rows, columns, _ = field
    return numba.carray(pointer(address), (rows, columns), kind)


@viewing
def _cube(field: Ints, kind: Any) -> Any:
    address, layers, rows, columns = field
    return numba.carray(pointer(address), (layers, rows, columns), kind)


def _log_density(size: int, position: Any, gradient: Any, result: Any, data: Any) -> int:
    header = numba.carray(data, 1, _HEADER)[0]
    jacobian, _, _, _ = header.jacobian
    target = Target(
        _vector(header.kernels, np.int64),
        _matrix(header.terms, np.float64),
        _cube(header.spans, np.int64),
        _matrix(header.slots, np.int64),
        _matrix(header.fixed, np.float64),
        _matrix(header.anchors, np.float64),
        _matrix(header.ranges, np.float64),
        _vector(header.priors, np.int64),
        _matrix(header.hyperparameters, np.float64),
        jacobian != 0,
        _vector(header.formulas, np.float64),
    )
    warp = Warp(
        _matrix(header.drivers, np.int64),
        _cube(header.grids, np.float64),
        _vector(header.rows, np.int64),
        _vector(header.parents, np.int64),
        _cube(header.tables, np.float64),
    )
    centre, factor = _vector(header.centre, np.float64), _matrix(header.factor, np.float64)
    k, p = target.slots.shape[1], len(centre)
    # Chains run in threads, so each call has its own working space.
    jet = (k + 1) * (k + 2) // 2
    work, _, _, _ = header.work
    whole = np.empty(6 * p + k + 2 * jet + WIDTH + work)
    straight, space = whole[:p], whole[p:]
    point, slope, rest = space[:p], space[p : 2 * p], space[5 * p + k :]
    slopes = view(space[3 * p :], p, 2)
    scratch = Scratch(
        space[2 * p : 3 * p],
        slopes,
        space[5 * p : 5 * p + k],
        rest[:jet],
        rest[jet : 2 * jet],
        view(rest[2 * jet :], WIDTH, 1),
        rest[2 * jet + WIDTH :],
    )
    for i in range(p):
        straight[i] = centre[i] + (position[i] if i >= len(factor) else 0.0)
        for j in range(i + 1 if i < len(factor) else 0):
            straight[i] += factor[i, j] * position[j]
    result[0] = bend(warp, straight, point)
    result[0] += log_density_with_derivatives(target, point, slope, slopes[:0], scratch)
    straighten_gradient(warp, straight, slope, point)
    slope = point
    for j in range(p):
        gradient[j] = slope[j] if j >= len(factor) else 0.0
    for i in range(len(factor)):
        for j in range(i + 1):
            gradient[j] += factor[i, j] * slope[i]
    return 0 if result[0] > -np.inf else _NOT_FINITE


def _copy_position(size: int, _: int, position: Any, out: Any, data: Any) -> int:
    for i in range(size):
        out[i] = position[i]
    return 0


@cache
def callbacks() -> tuple[Any, Any]:
    """Return the two functions that the sampler calls."""
    doubles, size, data = numba.types.CPointer(numba.float64), numba.uint64, numba.types.voidptr
    return (
        callback(_log_density, numba.int64(size, doubles, doubles, doubles, data)),
        callback(_copy_position, numba.int64(size, size, doubles, doubles, data)),
    )


@dataclass(frozen=True)
class WhitenedModel:
    """The density of z, where `warp` carries `centre` + `factor` z to the point on the line.

    `factor` is lower triangular, and stands for the identity past its size. `start`
    maps a seed to a chain's first z.
    """

    target: Target
    warp: Warp
    centre: Floats
    factor: Floats
    start: Callable[[int], Floats]

    def sample(self, seed: int, options: dict[str, Any], report: Callable[[Any], None]) -> Any:
        """Return each chain's draws and statistics in Arrow's form, and `report` on the chains."""
        from censoring.loading import nutpie_core  # Here, where no compiled code can see them.
        from censoring.pacing import cores

        _lib = nutpie_core()
        density, copy = callbacks()
        work = len(make_scratch(self.target).work)
        header = _header(*self.target, *self.warp, self.centre, self.factor, work)
        owners, size = (self, header), len(self.centre)
        sizes: dict[str, int] = {}
        model = _lib.PyMcModel(
            _lib.LogpFunc(density.address, header.ctypes.data, owners),
            _lib.ExpandFunc(size, size, copy.address, header.ctypes.data, owners),
            _lib.PyVariable.new_variables(["z"], ["float64"], [(size,)], sizes, {}),
            size,
            sizes,
            {},
            self.start,
            None,
        )
        (settings := _lib.PyNutsSettings.Diag(seed)).update(options)
        reporting = _lib.ProgressType.none(), report, _REPORT_MILLISECONDS
        threads = min(options["num_chains"], cores())
        sampler = _lib.PySampler.from_pymc(
            settings, threads, model, *reporting, _lib.PyStorage.arrow()
        )
        try:
            sampler.wait(None)
        except BaseException:
            sampler.abort()
            raise
        return sampler.take_results().get_arrow_trace()
