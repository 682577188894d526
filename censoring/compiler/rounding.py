"""Make a formula say when it has lost its digits, by a running bound on its rounding error.

Each operation adds a rounding of its own, and passes on those of its arguments, times its
derivatives (Higham, Accuracy and Stability of Numerical Algorithms, 2002, section 3.3).
"""

import math
import sys

from censoring.compiler.derivatives import arguments_of, partial_derivative
from censoring.compiler.expression import ZERO, Expr, apply, as_expr, in_order

_ROUNDING = sys.float_info.epsilon / 2


def _size(x: Expr) -> Expr:
    if x.op == "constant":
        return as_expr(abs(float(x.label)))
    return _size(x.args[0]) if x.op == "neg" else x if x.op == "exp" else apply("abs", x)


def _errors(output: Expr) -> dict[Expr, Expr]:
    """Return the bound of each part, in roundings. Times and parameters count as exact."""
    errors: dict[Expr, Expr] = {}
    for node in in_order([output]):
        if node.op == "switch":
            errors[node] = apply("switch", node.args[0], *(errors[x] for x in node.args[1:]))
        elif node.op in ("neg", "abs"):
            errors[node] = errors[node.args[0]]
        elif arguments := dict.fromkeys(arguments_of(node)):
            inexact = (x for x in arguments if errors[x] is not ZERO)
            passed = (_size(partial_derivative(node, x)) * errors[x] for x in inexact)
            errors[node] = sum(passed, _size(node))
        else:
            errors[node] = ZERO
    return errors


def _is_vague_zero(errors: dict[Expr, Expr]) -> Expr:
    """Tell whether any number whose log is taken, or whose sign is asked, may be 0 by rounding."""
    vague = ZERO
    for node in errors:
        asks_sign = node.op == "gt" and node.args[1] is ZERO
        if (asks_sign or node.op == "log") and errors[x := node.args[0]] is not ZERO:
            vague += apply("lt", _size(x), errors[x] * _ROUNDING)
    return vague


def guarded(logarithm: Expr, tolerance: float, *, can_vanish: bool) -> Expr:
    """Return the expression, or NaN where it may be off by `tolerance` times 1 plus its size.

    Unless what it is the logarithm of `can_vanish`, an infinity that rounding made is NaN too.
    """
    errors = _errors(logarithm)
    lost = apply("gt", errors[logarithm], (_size(logarithm) + 1) * (tolerance / _ROUNDING))
    if not can_vanish and (vague := _is_vague_zero(errors)) is not ZERO:
        lost = apply("switch", apply("isinf", logarithm), vague, lost)
    return apply("switch", lost, math.nan, logarithm)
