"""How data and kernels are laid out for the loops, and the one way to call a kernel."""

from collections.abc import Callable
from typing import Any, cast

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from censoring.arrays import Floats
from censoring.compiled.cache import inner

# A term of a likelihood is a row of these columns.
WEIGHT, TIME, LOG_TIME, UPPER, LOG_UPPER = range(5)
WIDTH = 5

# A family's table holds, at 2 f, the address of the kernel of function f, and at 2 f + 1 that of
# the kernel which adds the gradient and the Hessian's lower triangle. The first four are also the
# kinds of observation. QUANTILE takes a cumulative hazard, and its address is 0 if there is none.
LOGPDF, LOGSF, LOGCDF, LOGINTERVAL, LOGHAZARD, QUANTILE = range(6)
KINDS = 4
POSITIVE_TIMES = 11  # Holds 1 if the support is the positive half-line.


def _call(_: Any, address: Any, rows: Any, start: Any, count: Any, values: Any, out: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = [
            context.make_array(signature.args[i])(context, builder, args[i]).data for i in (1, 4, 5)
        ]
        first = builder.gep(data[0], [builder.mul(args[2], args[2].type(WIDTH))])
        arguments = [first, args[3], data[1], data[2]]
        kind = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
        builder.call(builder.inttoptr(args[0], kind.as_pointer()), arguments)
        return context.get_dummy_value()

    if not all(array.layout == "C" for array in (rows, values, out)):
        return None
    return numba.void(numba.int64, rows, numba.int64, numba.int64, values, out), build


call = cast(Callable[[int, Floats, int, int, Floats, Floats], None], intrinsic(_call))
"""``call(address, rows, start, count, parameters, out)`` runs a kernel on `count` rows."""


@inner
def put_term(terms: Floats, row: int, weight: float, time: float) -> None:
    """Write a term that has one time."""
    terms[row, WEIGHT] = weight
    terms[row, TIME] = time
    terms[row, LOG_TIME] = np.log(time)


def make_terms(weight: Floats | float, time: Floats, upper: Floats | float = 1.0) -> Floats:
    """Return the rows of terms. `upper` matters to intervals only."""
    terms = np.empty((len(time), WIDTH))
    terms[:, WEIGHT], terms[:, TIME], terms[:, UPPER] = weight, time, upper
    # A family on the whole line has times below zero, and never reads their logarithms.
    with np.errstate(divide="ignore", invalid="ignore"):
        terms[:, LOG_TIME], terms[:, LOG_UPPER] = np.log(time), np.log(upper)
    return terms


def jet_size(parameters: int) -> int:
    """Return how many numbers a kernel with derivatives writes."""
    return (parameters + 1) * (parameters + 2) // 2
