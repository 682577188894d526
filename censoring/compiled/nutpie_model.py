"""Hand a `Target` to nutpie's sampler, so that NUTS needs no compile of its own for each model.

This is the one module that relies on nutpie's internal interface for C callbacks.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, cast

import numba
import numpy as np
from numba.extending import intrinsic
from nutpie import _lib
from nutpie.sample import CompiledModel

from censoring.arrays import Floats, Ints
from censoring.compiled.cache import callback
from censoring.compiled.density import Scratch, Target, log_density_with_derivatives
from censoring.compiled.layout import KINDS, POSITIVE_TIMES, WIDTH

_NOT_FINITE = 4  # nutpie takes a positive code as a divergence, and carries on.
_HEADER = 15


def _pointer(_: Any, address: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.inttoptr(args[0], context.get_value_type(numba.types.voidptr))

    return numba.types.voidptr(address), build


_at = cast(Callable[[int], Any], intrinsic(_pointer))


def _header(target: Target, centre: Floats, factor: Floats) -> Ints:
    """Return the sizes and addresses from which `_log_density` rebuilds its arguments."""
    sizes = [len(target.terms), *target.slots.shape, target.hyperparameters.shape[1]]
    arrays = [*(field for field in target if isinstance(field, np.ndarray)), centre, factor]
    return np.array([*sizes, *(array.ctypes.data for array in arrays), target.jacobian])


def _log_density(size: int, position: Any, gradient: Any, result: Any, data: Any) -> int:
    header = numba.carray(data, _HEADER, np.int64)
    rows, groups, k, p = header[0], header[1], header[2], np.int64(size)
    target = Target(
        numba.carray(_at(header[4]), POSITIVE_TIMES + 1, np.int64),
        numba.carray(_at(header[5]), (rows, WIDTH), np.float64),
        numba.carray(_at(header[6]), (groups, KINDS, 2), np.int64),
        numba.carray(_at(header[7]), (groups, k), np.int64),
        numba.carray(_at(header[8]), (groups, k), np.float64),
        numba.carray(_at(header[9]), (p, 2), np.float64),
        numba.carray(_at(header[10]), p, np.int64),
        numba.carray(_at(header[11]), (p, header[3]), np.float64),
        header[14] != 0,
    )
    centre = numba.carray(_at(header[12]), p, np.float64)
    factor = numba.carray(_at(header[13]), (p, p), np.float64)

    # Chains run in threads, so each call has its own working space.
    space = np.empty(5 * p + k + (k + 1) * (k + 2) // 2)
    point, slope = space[:p], space[p : 2 * p]
    slopes = numba.carray(_at(space[3 * p :].ctypes.data), (p, 2), np.float64)
    scratch = Scratch(space[2 * p : 3 * p], slopes, space[5 * p : 5 * p + k], space[5 * p + k :])
    for i in range(p):
        point[i] = centre[i]
        for j in range(i + 1):
            point[i] += factor[i, j] * position[j]
    result[0] = log_density_with_derivatives(target, point, slope, slopes[:0], scratch)
    for j in range(p):
        gradient[j] = 0.0
    for i in range(p):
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
    """The density of z, where `centre` + `factor` z is the point and `factor` is lower triangular.

    `start` maps a seed to a chain's first z.
    """

    target: Target
    centre: Floats
    factor: Floats
    start: Callable[[int], Floats]

    @property
    def n_dim(self) -> int:
        """The number of unknowns."""
        return len(self.centre)

    def _make_sampler(self, settings: Any, _: Any, cores: int, *reporting: Any) -> Any:
        density, copy = _callbacks()
        header = _header(self.target, self.centre, self.factor)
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
