"""A family's compiled functions on NumPy arrays.

The last axis of `parameters` runs over the family's parameters. The other axes broadcast against
the times, which must be inside the support. `upper` is one number, or has the times' shape.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from censoring.arrays import Floats
from censoring.compiled.layout import WIDTH, jet_size, make_terms
from censoring.compiled.moments import fill_moments
from censoring.compiled.pointwise import evaluate, times_at
from censoring.families.base import Family
from censoring.families.kernels import family_kernels


def _flat(array: Floats, shape: tuple[int, ...]) -> Floats:
    """Return rows that, taken round and round, are `array` broadcast to `shape`."""
    own = array.shape[:-1]
    while own[:1] == (1,):
        own = own[1:]
    if own != shape[len(shape) - len(own) :]:
        array = np.broadcast_to(array, (*shape, array.shape[-1]))
    return np.array(array, dtype=np.float64, order="C").reshape(-1, array.shape[-1])


def _run(address: int, size: int, time: ArrayLike, upper: ArrayLike, parameters: Floats) -> Floats:
    times = np.asarray(time)
    terms = make_terms(1.0, times.ravel(), np.asarray(upper).ravel()).reshape(*times.shape, WIDTH)
    shape = np.broadcast_shapes(times.shape, parameters.shape[:-1])
    out = np.empty((math.prod(shape), size))
    evaluate(address, _flat(terms, shape), _flat(parameters, shape), out)
    return out.reshape(*shape, size)


def values(
    family: Family, function: int, time: ArrayLike, parameters: Floats, upper: ArrayLike = 1.0
) -> Floats:
    """Return one of the functions that `layout` lists."""
    return _run(family_kernels(family)[2 * function], 1, time, upper, parameters)[..., 0]


def jets(
    family: Family, function: int, time: ArrayLike, parameters: Floats, upper: ArrayLike = 1.0
) -> Floats:
    """Return, along a last axis, the value, the gradient and the Hessian's lower triangle."""
    size = jet_size(len(family.parameters))
    return _run(family_kernels(family)[2 * function + 1], size, time, upper, parameters)


def gradients(family: Family, function: int, time: ArrayLike, parameters: Floats) -> Floats:
    """Return, along a last axis, a function's derivatives in the parameters."""
    return jets(family, function, time, parameters)[..., 1 : 1 + len(family.parameters)]


def times(family: Family, hazard: ArrayLike, parameters: Floats) -> Floats:
    """Return the time at which each cumulative hazard, positive and finite, is reached."""
    shape = np.broadcast_shapes(np.shape(hazard), parameters.shape[:-1])
    out = np.broadcast_to(hazard, shape).astype(np.float64).flatten()
    scratch = np.empty((1, WIDTH)), np.empty(1)
    times_at(family_kernels(family), out, _flat(parameters, shape), *scratch)
    return out.reshape(shape)


def moments(family: Family, parameters: Floats) -> Floats:
    """Return, along a last axis, the mean and the standard deviation. Either may be infinite.

    They are good to about ten digits or, for the many laws of a run of draws, to five.
    """
    flat = _flat(parameters, parameters.shape[:-1])
    out, step = np.empty((len(flat), 2)), 1 / 32 if len(flat) <= 100 else 1 / 8
    fill_moments(family_kernels(family), step, flat, out, np.empty((1, WIDTH)), np.empty(1))
    return out.reshape(*parameters.shape[:-1], 2)
