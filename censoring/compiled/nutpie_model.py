"""Hand a `Target` to nutpie's sampler, so that NUTS needs no compile of its own for each model.

This is the one module that relies on nutpie's internal interface for C callbacks.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numba
import numpy as np
from nutpie import _lib
from nutpie.sample import CompiledModel

from censoring.arrays import Floats, Ints
from censoring.compiled.cache import callback
from censoring.compiled.density import WORK, Scratch, Target, log_density_with_derivatives
from censoring.compiled.layout import KINDS, POSITIVE_TIMES, WIDTH
from censoring.compiled.pointers import pointer, view
from censoring.compiled.warp import Warp, bend, straighten_gradient

_NOT_FINITE = 4  # nutpie takes a positive code as a divergence, and carries on.
_HEADER = 24


def _header(target: Target, warp: Warp, centre: Floats, factor: Floats) -> Ints:
    """Return the sizes and addresses from which `_log_density` rebuilds its arguments."""
    sizes = [target.terms.shape[1], *target.slots.shape, target.hyperparameters.shape[1]]
    arrays = [*(field for field in target if isinstance(field, np.ndarray)), centre, factor, *warp]
    addresses = (array.ctypes.data for array in arrays)
    more = [len(target.terms), len(target.formulas), len(factor)]
    return np.array([*sizes, *addresses, warp.tables.shape[2], target.jacobian, *more])


def _log_density(size: int, position: Any, gradient: Any, result: Any, data: Any) -> int:
    header = numba.carray(data, _HEADER, np.int64)
    rows, groups, k, p = header[0], header[1], header[2], np.int64(size)
    target = Target(
        numba.carray(pointer(header[4]), POSITIVE_TIMES + 1, np.int64),
        numba.carray(pointer(header[5]), (header[21], rows), np.float64),
        numba.carray(pointer(header[6]), (groups, KINDS, 2), np.int64),
        numba.carray(pointer(header[7]), (groups, k), np.int64),
        numba.carray(pointer(header[8]), (groups, k), np.float64),
        numba.carray(pointer(header[9]), (groups, 4), np.float64),
        numba.carray(pointer(header[10]), (p, 2), np.float64),
        numba.carray(pointer(header[11]), p, np.int64),
        numba.carray(pointer(header[12]), (p, header[3]), np.float64),
        header[20] != 0,
        numba.carray(pointer(header[13]), header[22], np.float64),
    )
    centre = numba.carray(pointer(header[14]), p, np.float64)
    factor = numba.carray(pointer(header[15]), (header[23], header[23]), np.float64)
    warp = Warp(
        numba.carray(pointer(header[16]), p, np.int64),
        numba.carray(pointer(header[17]), (p, 2), np.float64),
        numba.carray(pointer(header[18]), (p, 2, header[19]), np.float64),
    )

    # Chains run in threads, so each call has its own working space.
    jet = (k + 1) * (k + 2) // 2
    work = int(target.formulas[WORK]) if len(target.formulas) else 0
    space = np.empty(5 * p + k + 2 * jet + WIDTH + work)
    point, slope, rest = space[:p], space[p : 2 * p], space[5 * p + k :]
    slopes = view(space[3 * p :], int(p), 2)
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
        point[i] = centre[i] + (position[i] if i >= len(factor) else 0.0)
        for j in range(i + 1 if i < len(factor) else 0):
            point[i] += factor[i, j] * position[j]
    result[0] = bend(warp, point)
    result[0] += log_density_with_derivatives(target, point, slope, slopes[:0], scratch)
    straighten_gradient(warp, point, slope)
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
def _callbacks() -> tuple[Any, Any]:
    doubles, size, data = numba.types.CPointer(numba.float64), numba.uint64, numba.types.voidptr
    return (
        callback(_log_density, numba.int64(size, doubles, doubles, doubles, data)),
        callback(_copy_position, numba.int64(size, size, doubles, doubles, data)),
    )


@dataclass(frozen=True)
class WhitenedModel(CompiledModel):  # type: ignore[misc]
    """The density of z, where `warp` carries `centre` + `factor` z to the point on the line.

    `factor` is lower triangular, and stands for the identity past its size. `start`
    maps a seed to a chain's first z.
    """

    target: Target
    warp: Warp
    centre: Floats
    factor: Floats
    start: Callable[[int], Floats]

    @property
    def n_dim(self) -> int:
        """The number of unknowns."""
        return len(self.centre)

    def _make_sampler(self, settings: Any, _: Any, cores: int, *reporting: Any) -> Any:
        density, copy = _callbacks()
        header = _header(self.target, self.warp, self.centre, self.factor)
        owners, size = (self, header), self.n_dim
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
        return _lib.PySampler.from_pymc(settings, cores, model, *reporting)
