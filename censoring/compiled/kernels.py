"""Build the kernels of a family or a prior."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, partial
from hashlib import sha256
from typing import Any

import numba
import numpy as np

from censoring.arrays import Floats, Ints
from censoring.compiled import primitives
from censoring.compiled.cache import callback, digest_of
from censoring.compiled.derivatives import with_derivatives
from censoring.compiled.expression import Expr, apply, column, parameter
from censoring.compiled.layout import LOG_TIME, LOG_UPPER, POSITIVE_TIMES, TIME, UPPER, WIDTH
from censoring.compiled.lowering import lower
from censoring.compiled.source import kernel_source
from censoring.errors import InputError
from censoring.families.base import Family, log_interval
from censoring.ranges import POSITIVE

_POINTER = numba.types.CPointer(numba.float64)
SIGNATURE = numba.void(_POINTER, numba.int64, _POINTER, _POINTER)
_LOGS = {
    apply("log", column(TIME)): column(LOG_TIME),
    apply("log", column(UPPER)): column(LOG_UPPER),
}
_COMPILED: dict[str, Any] = {}


def _address(outputs: Sequence[Expr], stored: Mapping[Expr, Expr], subject: str) -> int:
    body = kernel_source(outputs, WIDTH, stored)
    depends_on = digest_of("compiled/primitives.py", "compiled/cache.py", "families/special.py")
    name = "kernel_" + sha256((body + depends_on).encode()).hexdigest()[:32]
    if name not in _COMPILED:
        names: dict[str, Any] = primitives.namespace(body) | {"__name__": __name__}
        # The source is printed from numbers and from the fixed names of `source`, never from text.
        exec(f"def {name}(rows, count, parameters, out):\n{body}", names)
        _COMPILED[name] = callback(names[name], SIGNATURE, name, subject)
    return int(_COMPILED[name].address)


def _trace(family: Family, formula: Callable[..., Any], leading: Sequence[Expr]) -> Expr:
    try:
        return lower(formula, [*leading, *map(parameter, range(len(family.parameters)))])
    except (TypeError, AttributeError) as error:
        raise InputError(
            f"The family {family.name} could not be traced: {error}. Each of its methods takes a"
            f" time and then {', '.join(family.names)}, and uses pytensor.tensor, not math or if."
        ) from error


@lru_cache(maxsize=64)
def family_kernels(family: Family) -> Ints:
    """Return the table of the family's kernels, as `layout` describes it."""
    subject = f"the {family.name} family"
    time, upper = column(TIME), column(UPPER)
    variables = [parameter(index) for index in range(len(family.parameters))]
    stored = _LOGS if family.support == POSITIVE else {}
    formulas = (
        _trace(family, family.logpdf, [time]),
        _trace(family, family.logsf, [time]),
        _trace(family, family.logcdf, [time]),
        _trace(family, partial(log_interval, family), [time, upper]),
        _trace(family, family.loghazard, [time]),
    )
    table = np.zeros(POSITIVE_TIMES + 1, dtype=np.int64)
    for index, formula in enumerate(formulas):
        table[2 * index] = _address([formula], stored, subject)
        table[2 * index + 1] = _address(with_derivatives(formula, variables), stored, subject)
    if quantile := getattr(family, "quantile", None):
        probability = -apply("expm1", -time)
        table[2 * len(formulas)] = _address([_trace(family, quantile, [probability])], {}, subject)
    table[POSITIVE_TIMES] = family.support == POSITIVE
    return table


def family_digest(family: Family) -> list[str]:
    """Return the names of the family's kernels, which change whenever its formulas do."""
    table = family_kernels(family).tolist()
    names = {int(kernel.address): name for name, kernel in _COMPILED.items()}
    return [names.get(address, "") for address in table]


def prior_kernel(formula: Callable[..., Any], hyperparameters: int = 0) -> tuple[int, Floats]:
    """Compile ``formula(value, *hyperparameters)`` with its derivatives in the value.

    Returns the kernel's address, and the numbers in the graph, which its one row must hold after
    the weight and the hyperparameters. So new numbers need no new kernel.
    """
    numbers: list[float] = []

    def lift(number: float) -> Expr:
        numbers.append(float(number))
        return column(hyperparameters + len(numbers))

    arguments = [parameter(0), *(column(1 + index) for index in range(hyperparameters))]
    outputs = with_derivatives(lower(formula, arguments, lift), [parameter(0)])
    return _address(outputs, {}, "the priors"), np.array(numbers)
