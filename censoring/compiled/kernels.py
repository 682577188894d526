"""Compile expressions into kernels, each once."""

from collections.abc import Callable, Mapping, Sequence
from hashlib import sha256
from typing import Any

import numba
import numpy as np

from censoring.arrays import Floats
from censoring.compiled import primitives
from censoring.compiled.cache import callback, digest_of
from censoring.compiled.derivatives import with_derivatives
from censoring.compiled.expression import Expr, column, parameter
from censoring.compiled.layout import WIDTH
from censoring.compiled.lowering import lower
from censoring.compiled.source import kernel_source

_POINTER = numba.types.CPointer(numba.float64)
SIGNATURE = numba.void(_POINTER, numba.int64, _POINTER, _POINTER)
_COMPILED: dict[str, Any] = {}


def kernel_address(outputs: Sequence[Expr], stored: Mapping[Expr, Expr], subject: str) -> int:
    """Compile the kernel that sums `outputs`, or find it in the cache."""
    body = kernel_source(outputs, WIDTH, stored)
    depends_on = digest_of("compiled/primitives.py", "compiled/cache.py", "compiled/special.py")
    name = "kernel_" + sha256((body + depends_on).encode()).hexdigest()[:32]
    if name not in _COMPILED:
        names: dict[str, Any] = primitives.namespace(body) | {"__name__": __name__}
        # The source is printed from numbers and from the fixed names of `source`, never from text.
        exec(f"def {name}(rows, count, parameters, out):\n{body}", names)
        _COMPILED[name] = callback(names[name], SIGNATURE, name, subject)
    return int(_COMPILED[name].address)


def kernel_name(address: int) -> str:
    """Return the name of the kernel at `address`, which changes whenever its formulas do."""
    return next((name for name, kernel in _COMPILED.items() if kernel.address == address), "")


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
    return kernel_address(outputs, {}, "the priors"), np.array(numbers)
