"""A family's compiled functions on NumPy arrays.

The last axis of `parameters` runs over the family's parameters. The other axes broadcast against
the times, which must be inside the support. `upper` and `cause` are each one number, or have
the times' shape.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from censoring.arrays import Floats
from censoring.compiler.layout import (
    EACH,
    GRADIENT,
    HESSIAN,
    LOGCDF,
    LOGINTERVAL,
    LOGSF,
    SLOTS,
    VALUE,
    WIDTH,
    jet_size,
    make_point,
    make_terms,
)
from censoring.errors import InputError
from censoring.families.base import Family
from censoring.families.kernels import add_intervals, family_kernels
from censoring.loops.pointwise import evaluate, times_at
from censoring.pacing import paced
from censoring.ranges import from_line

_FIRST_ROWS = 2000  # These take only a moment, for any law.
_ROWS = 200  # These stay in the processor's nearest cache.


def _flat(array: Floats, shape: tuple[int, ...]) -> Floats:
    """Return rows that, taken round and round, are `array` broadcast to `shape`."""
    leading = array.shape[:-1]
    while leading[:1] == (1,):
        leading = leading[1:]
    if leading != shape[len(shape) - len(leading) :]:
        array = np.broadcast_to(array, (*shape, array.shape[-1]))
    return np.array(array, dtype=np.float64, order="C").reshape(-1, array.shape[-1])


def _run(
    family: Family, function: int, order: int, parameters: Floats, time: ArrayLike, *more: ArrayLike
) -> Floats:
    times, count = np.asarray(time), len(family.parameters)
    shape = np.broadcast_shapes(times.shape, parameters.shape[:-1])
    others = (_flat(a[..., None], shape)[:, 0] if a.ndim else a for a in map(np.asarray, more))
    terms = make_terms(1.0, _flat(times[..., None], shape)[:, 0], *others)
    out = np.empty((math.prod(shape), size := (1, 1 + count, jet_size(count))[order]))
    table = family_kernels(family)  # It keeps the code alive.
    if function == LOGINTERVAL:
        add_intervals(table)
    address = table[SLOTS * function + EACH + order]
    working = np.empty((WIDTH + count + size, min(len(out), _ROWS) or 1))
    laws = _flat(parameters, shape)
    for rows in paced(len(out), first=_FIRST_ROWS):
        evaluate(address, terms, laws, rows.start, out[rows], working)
    return out.reshape(*shape, size)


def values(
    family: Family,
    function: int,
    time: ArrayLike,
    parameters: Floats,
    upper: ArrayLike = 1.0,
    cause: ArrayLike = 0,
) -> Floats:
    """Return one of the functions that `layout` lists."""
    return _run(family, function, VALUE, parameters, time, upper, cause)[..., 0]


def jets(
    family: Family, function: int, time: ArrayLike, parameters: Floats, upper: ArrayLike = 1.0
) -> Floats:
    """Return, along a last axis, the value, the gradient and the Hessian's lower triangle."""
    return _run(family, function, HESSIAN, parameters, time, upper)


def gradients(
    family: Family, function: int, time: ArrayLike, parameters: Floats, cause: int = 0
) -> Floats:
    """Return, along a last axis, a function's derivatives in the parameters."""
    return _run(family, function, GRADIENT, parameters, time, 1.0, cause)[..., 1:]


def times(family: Family, hazard: ArrayLike, parameters: Floats) -> Floats:
    """Return the time at which each cumulative hazard, positive and finite, is reached."""
    shape = np.broadcast_shapes(np.shape(hazard), parameters.shape[:-1])
    out = np.broadcast_to(hazard, shape).astype(np.float64).flatten()
    laws = _flat(parameters, shape)
    for rows in paced(len(out), first=_FIRST_ROWS):
        own = laws[np.arange(rows.start, rows.stop) % len(laws)] if rows.start else laws
        times_at(family_kernels(family), out[rows], own, *make_point())
    if family.leaves_survivors:  # Rounding must not let the share that can fail be reached.
        never = np.asarray(hazard) >= -values(family, LOGSF, 1e300, parameters) * (1 - 1e-15)
        return np.where(never, np.inf, out.reshape(shape))
    return out.reshape(shape)


def horizons(family: Family, parameters: Floats, left: float) -> Floats:
    """Return the time by which all but the share `left` of the failures have come."""
    top = -values(family, LOGSF, 1e300, parameters) if family.leaves_survivors else np.inf
    return times(family, -np.log1p(np.expm1(-top) * (1 - left)), parameters).clip(max=1e300)


def require_law(family: Family, parameters: Floats) -> None:
    """Refuse values at which a formula says both that no unit survives and that none fails."""
    if family.keeps_digits:
        return
    probes, laws = from_line(np.array([-1.0, 0.0, 1.0]), family.support), parameters[..., None, :]
    tails = np.array([values(family, tail, probes, laws) for tail in (LOGSF, LOGCDF)])
    void = (np.isinf(tails).any(axis=0) & ~(tails > -np.inf).any(axis=0)).all(axis=-1)
    if void.any():
        at = ", ".join(
            f"{n} = {x:g}" for n, x in zip(family.names, parameters[void][0], strict=True)
        )
        raise InputError(
            f"The formula {family.name} gives no law at {at}, where it may be 0 / 0. Move a value a"
            " little, as from 1 to 1.000001, or use the law of that limit."
        )
