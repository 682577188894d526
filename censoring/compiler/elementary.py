"""exp, log and their kin as arithmetic without branches, which can run on many rows at once.

Each is a range reduction and a Taylor polynomial. They are within three units in the last place of
libm's, and right at zeros, infinities, NaN and subnormals. They assume only IEEE 754 doubles.
"""

import math
from collections.abc import Callable, Sequence

from censoring.compiler.expression import ONE, Expr, Operand, apply, as_expr
from censoring.compiler.special import polygammas

type Function = Callable[[Expr], Expr]

_WHOLE = 1.5 * 2.0**52  # Adding this rounds to a whole number, and leaves that in the last bits.
_BIASED = _WHOLE + 1023
# log(2) in two parts. The first is short, so that its whole multiples are exact.
_LOG2_HEAD, _LOG2_TAIL = 372130559 / 2**29, -4.2009150726810846e-11
_EXP_TERMS = [1 / math.factorial(n) for n in range(2, 14)]
_LOG_TERMS = [2 / n for n in range(3, 23, 2)]


def _fma(x: Operand, y: Operand, z: Operand) -> Expr:
    return apply("fma", x, y, z)


def _where(x: Expr, relation: str, limit: float, yes: Operand, no: Operand) -> Expr:
    return apply("switch", apply(relation, x, limit), yes, no)


def _polynomial(x: Expr, coefficients: Sequence[Operand]) -> Expr:
    """Sum the terms in pairs (Estrin's scheme), so that few steps wait for each other."""
    if len(coefficients) == 1:
        return as_expr(coefficients[0])
    pairs = zip(coefficients[::2], coefficients[1::2], strict=False)
    odd = coefficients[-1:] if len(coefficients) % 2 else ()
    return _polynomial(x * x, [*(_fma(high, x, low) for low, high in pairs), *odd])


def _reduced(x: Expr) -> tuple[Expr, Expr, Expr]:
    """Return p, a and b with exp(x) = (1 + p) a b. The two powers of 2 are both normal floats."""
    x = _where(x, "lt", -746, -746, _where(x, "gt", 710, 710, x))
    n = _fma(x, 1 / math.log(2), _WHOLE) - _WHOLE
    rest = _fma(n, -_LOG2_TAIL, _fma(n, -_LOG2_HEAD, x))
    half = _fma(n, 0.5, _BIASED)
    powers = apply("power_of_2", half), apply("power_of_2", n - (half - _BIASED) + _BIASED)
    return _fma(rest * rest, _polynomial(rest, _EXP_TERMS), rest), *powers


def _exp(x: Expr) -> Expr:
    p, first, second = _reduced(x)
    return _fma(p, first, first) * second


def _expm1(x: Expr) -> Expr:
    p, first, second = _reduced(x)
    power = first * second
    return _where(x, "gt", 40, _exp(x), _where(x, "eq", 0, x, _fma(p, power, power - 1)))


def _log_of_normal(x: Expr, bias: Operand = 1023) -> Expr:
    """With x = (1 + f) 2^n and s = f / (2 + f), log(1 + f) is 2 artanh(s). x is not subnormal."""
    mantissa, n = apply("mantissa", x), apply("exponent", x) - bias
    f = _where(mantissa, "gt", math.sqrt(2), mantissa * 0.5, mantissa) - 1
    n, s = _where(mantissa, "gt", math.sqrt(2), n + 1, n), apply("divide", f, f + 2)
    short = _fma(s, _fma(s * s, _polynomial(s * s, _LOG_TERMS), -f), n * _LOG2_TAIL)
    finite = _where(x, "lt", math.inf, _fma(n, _LOG2_HEAD, f + short), x)
    return _where(x, "gt", 0, finite, _where(x, "eq", 0, -math.inf, math.nan))


def _log(x: Expr) -> Expr:
    normal = _where(x, "lt", 2.0**-1022, x * 2.0**54, x)
    return _log_of_normal(normal, _where(x, "lt", 2.0**-1022, 1023 + 54, 1023))


def _lost(x: Expr, rounded: Expr) -> Expr:
    """Return what log(1 + x) loses when 1 + x is `rounded`: the rounding error over `rounded`.

    That counts only between 1/2 and 2, where 2 - `rounded` does for the reciprocal.
    """
    near = apply("lt", apply("abs", rounded - 1), 1)
    return apply("switch", near, (x - (rounded - 1)) * (2 + -rounded), 0)


def _library(name: str) -> Function:
    return lambda x: apply(name, x)


def forms(*, inline: bool) -> dict[str, Function]:
    """Return the operations that are written in terms of others.

    With `inline`, so are exp, expm1 and log. For a single number, libm's are quicker.
    """
    exp, expm1, log = (_exp, _expm1, _log) if inline else map(_library, ("exp", "expm1", "log"))

    def log1p(x: Expr) -> Expr:
        rough = _log_of_normal(x + 1) if inline else log(x + 1)
        return _where(x, "eq", 0, x, rough + _lost(x, x + 1))

    def log1mexp(x: Expr) -> Expr:
        rest = _where(x, "lt", -0.5, ONE - exp(x), -expm1(x))
        return log(rest) + _where(x, "lt", -0.5, _lost(-exp(x), rest), 0)

    def small(x: Expr) -> Expr:
        return exp(-apply("abs", x.args[0] if x.op == "neg" else x))

    def polygamma(entry: int) -> Function:
        return lambda x: polygammas(x)[entry]

    return {
        "exp": exp,
        "expm1": expm1,
        "log": log,
        "log1p": log1p,
        "log1mexp": log1mexp,
        "bose": lambda x: apply("reciprocal", expm1(x)),
        "softplus": lambda x: _where(x, "gt", 0, x, 0) + log1p(small(x)),
        "sigmoid": lambda x: _where(x, "gt", 0, 1, small(x)) * apply("reciprocal", small(x) + 1),
        "sign": lambda x: _where(x, "gt", 0, 1, _where(x, "lt", 0, -1, x)),
        "psi": polygamma(0),
        "trigamma": polygamma(1),
    }
