"""How data and kernels are laid out for the loops, and the one way to call a kernel."""

from collections.abc import Callable
from typing import Any, cast

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from censoring.arrays import Floats
from censoring.compiler.cache import inlined

# The terms of a likelihood are an array with one of these along its first axis, and then the rows.
# The causes of failure count from 1, and 0 stands for any.
WEIGHT, TIME, LOG_TIME, UPPER, LOG_UPPER, CAUSE = range(6)
WIDTH = 6

# The forms of a kernel. SUM adds up its outputs over the rows, each times its weight. EACH has
# parameters and outputs for each row, in columns like those of the rows. ONE takes a single row.
SUM, EACH, ONE = 0, 3, 6
# What it writes: the value, then the gradient, and then the lower triangle of the Hessian.
VALUE, GRADIENT, HESSIAN = range(3)
# The first four are also the kinds of observation. QUANTILE takes a cumulative hazard. STEP
# writes the log survival, the log hazard, and the latter's derivative in time. LOGARITHM is that
# of the time, for every family.
LOGPDF, LOGSF, LOGCDF, LOGINTERVAL, LOGHAZARD, QUANTILE, STEP, LOGARITHM = range(8)
KINDS = 4
# A family's table has the address of a kernel at SLOTS * function + form + order, or 0 for none.
SLOTS = 9
POSITIVE_TIMES = SLOTS * (LOGARITHM + 1)  # Holds 1 if the support has no negative times.


def _call(_: Any, address: Any, rows: Any, start: Any, count: Any, values: Any, out: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        table, *others = (
            context.make_array(signature.args[i])(context, builder, args[i]) for i in (1, 4, 5)
        )
        stride = builder.extract_value(table.shape, 1) if rows.ndim == 2 else args[3].type(1)
        first = builder.gep(table.data, [args[2]])
        arguments = [first, stride, args[3], *(array.data for array in others)]
        kind = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
        builder.call(builder.inttoptr(args[0], kind.as_pointer()), arguments)
        return context.get_dummy_value()

    if not all(array.layout == "C" for array in (rows, values, out)):
        return None
    return numba.void(numba.int64, rows, numba.int64, numba.int64, values, out), build


call = cast(Callable[[int, Floats, int, int, Floats, Floats], None], intrinsic(_call))
"""``call(address, rows, start, count, parameters, out)`` runs a kernel on `count` rows."""


@inlined
def put_term(terms: Floats, row: int, weight: float, time: float) -> None:
    """Write a term that has one time."""
    terms[WEIGHT, row] = weight
    terms[TIME, row] = time
    terms[LOG_TIME, row] = np.log(time)


def make_terms(
    weight: Floats | float, time: Floats, upper: Floats | None = None, cause: Any = None
) -> Floats:
    """Return the terms of these rows. `upper` matters to intervals only."""
    terms = np.zeros((WIDTH, len(time)))
    terms[WEIGHT] = weight
    if cause is not None:
        terms[CAUSE] = cause
    for given, plain, logged in ((time, TIME, LOG_TIME), (upper, UPPER, LOG_UPPER)):
        if given is not None:
            terms[plain] = given
            # A family on the whole line has times below zero, and never reads their logarithms.
            with np.errstate(divide="ignore", invalid="ignore"):
                np.log(terms[plain], out=terms[logged])
    return terms


def make_point() -> tuple[Floats, Floats]:
    """Return room for one row, and for what a kernel without derivatives writes of it."""
    return np.zeros((WIDTH, 1)), np.empty(3)


def jet_size(parameters: int) -> int:
    """Return how many numbers a kernel with derivatives writes."""
    return (parameters + 1) * (parameters + 2) // 2
