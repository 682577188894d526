"""What a kernel may call besides libm. It is linked by name, so cached code holds no address."""

import ctypes
import re
from functools import cache
from typing import Any

import llvmlite.binding
import numba
from numba.extending import get_cython_function_address

from censoring.compiler.cache import callback
from censoring.errors import InputError

PREFIX = "censoring_"


def _of_scipy(name: str) -> int:
    from scipy.special import cython_special

    signature_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(
        ("PyCapsule_GetName", ctypes.pythonapi)
    )
    for key, capsule in vars(cython_special)["__pyx_capi__"].items():
        if re.fullmatch(rf"(__pyx_fuse_[\d_]+)?{name}", key) and re.fullmatch(
            r"double \((double, )+int __pyx_skip_dispatch\)", signature_of(capsule).decode()
        ):
            return int(get_cython_function_address(cython_special.__name__, key))
    raise InputError(f"The function {name} cannot be compiled. Write the formula without it.")


@cache
def _of_special(name: str) -> Any:
    """Compile a function of `special`, to write its results `stride` apart."""
    from censoring.compiler import special

    function, double = getattr(special, f"write_{name}"), numba.float64
    numbers = [double] * (function.__code__.co_argcount - 2)
    return callback(function, numba.void(*numbers, numba.types.CPointer(double), numba.int64))


@cache
def link(symbol: str) -> None:
    """Let machine code call a function, such as censoring_scipy_erfcx."""
    source, _, name = symbol.removeprefix(PREFIX).partition("_")
    address = _of_scipy(name) if source == "scipy" else _of_special(name).address
    llvmlite.binding.add_symbol(symbol, address)
