"""Reach arrays and functions by their addresses, from compiled code."""

from collections.abc import Callable
from typing import Any, cast

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from censoring.arrays import Floats


def _pointer(_: Any, address: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.inttoptr(args[0], context.get_value_type(numba.types.voidptr))

    return numba.types.voidptr(address), build


pointer = cast(Callable[[int], Any], intrinsic(_pointer))


def _view(_: Any, flat: Any, rows: Any, columns: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        source = context.make_array(flat)(context, builder, args[0])
        matrix, size = context.make_array(signature.return_type)(context, builder), source.itemsize
        strides = [builder.mul(args[2], size), size]
        layout = {"shape": list(args[1:]), "strides": strides, "itemsize": size}
        context.populate_array(matrix, data=source.data, meminfo=None, **layout)
        return matrix._getvalue()

    return array_type(2)(flat, numba.int64, numba.int64), build


view = cast(Callable[[Floats, int, int], Floats], intrinsic(_view))
"""``view(flat, rows, columns)`` is the start of an array as a matrix, which does not own it."""


def _hand_over(_: Any, address: Any, parts: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        place = builder.ptrtoint(cgutils.alloca_once_value(builder, args[1]), args[0].type)
        kind = ir.FunctionType(ir.DoubleType(), [place.type])
        return builder.call(builder.inttoptr(args[0], kind.as_pointer()), [place])

    return numba.float64(numba.int64, parts), build


hand_over = cast(Callable[[int, tuple[Any, ...]], float], intrinsic(_hand_over))
"""``hand_over(address, parts)`` calls a function with the address of a tuple, for `taking`."""


def taking(kind: Any) -> Callable[[int], Any]:
    """Return the function that reads a tuple of this numba type from its address."""

    def _take(_: Any, address: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            held = context.get_value_type(kind)
            return builder.load(builder.inttoptr(args[0], held.as_pointer()), typ=held)

        return kind(numba.int64), build

    return cast(Callable[[int], Any], intrinsic(_take))


def array_type(dimensions: int, kind: type = float) -> Any:
    """Return numba's type of a plain array."""
    return numba.types.Array(numba.float64 if kind is float else numba.int64, dimensions, "C")
