"""Scalar expressions: the form that a graph takes between PyTensor and machine code.

Equal expressions are one object, so each is computed once however often a formula repeats it.
Every value is a float; a comparison gives 0 or 1.
"""

import threading
from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
class Expr:
    """An operation on other expressions, or a leaf whose `label` is its value or its position."""

    op: str
    args: tuple["Expr", ...]
    label: str

    def __add__(self, other: "Operand") -> "Expr":
        other = as_expr(other)
        return other if self is ZERO else self if other is ZERO else apply("add", self, other)

    def __sub__(self, other: "Operand") -> "Expr":
        return self + -as_expr(other)

    def __mul__(self, other: "Operand") -> "Expr":
        other = as_expr(other)
        if self is ZERO or other is ZERO:
            return ZERO
        if as_expr(-1) in (self, other):
            return -other if self is as_expr(-1) else -self
        return other if self is ONE else self if other is ONE else apply("mul", self, other)

    def __rtruediv__(self, other: float) -> "Expr":
        return apply("divide", other, self)

    def __truediv__(self, other: "Operand") -> "Expr":
        return apply("divide", self, other)

    def __rsub__(self, other: float) -> "Expr":
        return -self + other

    def __lt__(self, other: "Operand") -> "Expr":
        return apply("lt", self, other)

    def __gt__(self, other: "Operand") -> "Expr":
        return apply("gt", self, other)

    def __and__(self, other: "Operand") -> "Expr":
        return apply("and", self, other)

    def __abs__(self) -> "Expr":
        return apply("abs", self)

    def __radd__(self, other: float) -> "Expr":
        return self + other

    def __rmul__(self, other: float) -> "Expr":
        return self * other

    def __neg__(self) -> "Expr":
        if self is ZERO:
            return ZERO
        return self.args[0] if self.op == "neg" else apply("neg", self)


type Operand = Expr | float


_INTERNED: dict[tuple[str, tuple[Expr, ...], str], Expr] = {}
_LOCK = threading.Lock()


def _intern(op: str, args: tuple[Expr, ...], label: str) -> Expr:
    if (known := _INTERNED.get(key := (op, args, label))) is not None:
        return known
    with _LOCK:  # Two threads may get here with one key, and must leave with one object.
        return _INTERNED.setdefault(key, Expr(*key))


def as_expr(value: Operand) -> Expr:
    """Return `value` as an expression."""
    return value if isinstance(value, Expr) else _intern("constant", (), repr(float(value)))


def column(index: int) -> Expr:
    """Return the entry of the current row in this column."""
    return _intern("column", (), f"{index}")


def parameter(index: int) -> Expr:
    """Return the parameter at this position."""
    return _intern("parameter", (), f"{index}")


def setting(index: int) -> Expr:
    """Return one of the numbers that are written into the code each time that it is loaded."""
    return _intern("setting", (), f"{index}")


def apply(op: str, *operands: Operand, label: str = "") -> Expr:
    """Return `op` of the operands."""
    args = tuple(map(as_expr, operands))
    if op == "switch" and args[1] is args[2]:
        return args[1]
    # A quantile at the probability 1 - exp(-H) starts by undoing just that.
    if op == "log1p" and args[0].op == "expm1":
        return args[0].args[0]
    if op == "pow" and args[1] is as_expr(2):
        return args[0] * args[0]
    return _intern(op, args, label)


def in_order(outputs: Iterable[Expr]) -> list[Expr]:
    """List every expression that `outputs` need, each after its arguments."""
    done: dict[Expr, None] = {}
    stack = list(outputs)[::-1]
    while stack:
        waiting = [arg for arg in stack[-1].args if arg not in done]
        if waiting:
            stack.extend(waiting[::-1])
        else:
            done[stack.pop()] = None
    return list(done)


ZERO = as_expr(0)
ONE = as_expr(1)
