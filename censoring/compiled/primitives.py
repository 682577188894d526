"""What a printed kernel may call, besides `math`, NumPy and the families' special functions."""

import ctypes
import math
import re
from functools import cache
from typing import Any

import llvmlite.binding
import numba
import numpy as np
from numba.extending import get_cython_function_address, intrinsic

from censoring.compiled import special
from censoring.compiled.special import scalar_function
from censoring.errors import InputError


def _select(_: Any, condition: Any, yes: Any, no: Any) -> Any:
    # Without a branch the kernel stays one block, which numba compiles several times faster.
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_unordered("!=", args[0], args[0].type(0)), *args[1:])

    return numba.float64(numba.float64, numba.float64, numba.float64), build


@scalar_function
def log1p(x: float) -> Any:
    """Return log(1 + x) by a plain logarithm, which is cheaper, and a correction for rounding."""
    rounded = 1 + x
    return np.log(rounded) + ((x - (rounded - 1)) / rounded if 0 < rounded < math.inf else 0.0)


@scalar_function
def expm1(x: float) -> Any:
    """Return exp(x) - 1, by the cheaper function where that loses under a digit."""
    return np.expm1(x) if abs(x) < 0.25 else np.exp(x) - 1


@scalar_function
def log1mexp(x: float) -> Any:
    """Return log(1 - exp(x))."""
    return log1p(-np.exp(x)) if x < -0.25 else np.log(-np.expm1(x))


@scalar_function
def softplus(x: float) -> Any:
    """Return log(1 + exp(x))."""
    return (x if x > 0 else 0.0) + log1p(np.exp(-abs(x)))


@scalar_function
def sigmoid(x: float) -> Any:
    """Return 1 / (1 + exp(-x))."""
    small = np.exp(-abs(x))
    return (1.0 if x > 0 else small) / (1 + small)


@cache
def _scipy_function(name: str) -> Any:
    """Link a function of SciPy by name, so that a cached kernel holds no address.

    Cython gives it a last argument, an integer that is always 0 here.
    """
    from scipy.special import cython_special

    signature_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(
        ("PyCapsule_GetName", ctypes.pythonapi)
    )
    for key, capsule in vars(cython_special)["__pyx_capi__"].items():
        signature = signature_of(capsule).decode()
        if re.fullmatch(rf"(__pyx_fuse_[\d_]+)?{name}", key) and re.fullmatch(
            r"double \((double, )+int __pyx_skip_dispatch\)", signature
        ):
            address = get_cython_function_address(cython_special.__name__, key)
            llvmlite.binding.add_symbol(f"censoring_scipy_{name}", address)
            arguments = [numba.float64] * signature.count("double,")
            return numba.types.ExternalFunction(
                f"censoring_scipy_{name}", numba.float64(*arguments, numba.intc)
            )
    raise InputError(f"The function {name} cannot be compiled. Write the formula without it.")


_NAMES = {
    "math": math,
    "np": np,
    "special": special,
    "select": intrinsic(_select),
    "log1p": log1p,
    "expm1": expm1,
    "log1mexp": log1mexp,
    "softplus": softplus,
    "sigmoid": sigmoid,
}


def namespace(source: str) -> dict[str, Any]:
    """Return the globals of the kernel with this source."""
    wanted = set(re.findall(r"scipy_(\w+)\(", source))
    return _NAMES | {f"scipy_{name}": _scipy_function(name) for name in wanted}
