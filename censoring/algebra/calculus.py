"""The derivative of a term, and its inverse where the variable stands in one place."""

import math
from collections.abc import Callable
from functools import cache

from censoring.algebra.primitives import PIECEWISE
from censoring.algebra.terms import ONE, ZERO, E, Term, add, call, exp, multiply, symbol
from censoring.errors import InputError


def log_beta(a: Term, b: Term) -> Term:
    """Return the log of the complete beta function."""
    return call("gammaln", a) + call("gammaln", b) - call("gammaln", a + b)


def _gamma_density(a: Term, x: Term) -> Term:
    return x**a / x * exp(-x - call("gammaln", a))


# In the last argument.
_SLOPES: dict[str, Callable[..., Term]] = {
    "expm1": exp,
    "sin": lambda x: call("cos", x),
    "cos": lambda x: -call("sin", x),
    "arctan": lambda x: (x**2 + 1) ** -1,
    "arcsin": lambda x: ((ONE - x) * (x + 1)) ** -0.5,
    "gammaln": lambda x: call("psi", x),
    "gammasgn": lambda x: ZERO,
    "ndtr": lambda x: exp(-(x**2) / 2) / math.sqrt(2 * math.pi),
    "erf": lambda x: exp(-(x**2)) * (2 / math.sqrt(math.pi)),
    "gammainc": _gamma_density,
    "gammaincc": lambda a, x: -_gamma_density(a, x),
    "betainc": lambda a, b, x: x ** (a - 1) * (ONE - x) ** (b - 1) * exp(-log_beta(a, b)),
}


def gap_of(term: Term) -> Term:
    """Return what is positive where a piecewise term is the first of its two pieces."""
    first, second = term.args[-2:]
    return {"max": first - second, "min": second - first, "choose": term.args[0]}[term.op]


def _choose(gap: Term, first: Term, second: Term) -> Term:
    return first if first == second else call("choose", gap, first, second)


def derivative(whole: Term, name: str, side: int = -1) -> Term:
    """Return the derivative in a symbol. A product's is itself times that of its logarithm.

    At a kink it is that from the left, or from the right if `side` is 1.
    """

    def by_pieces(term: Term, rule: Callable[[Term], Term], divisor: Term) -> Term:
        gap, (first, second) = gap_of(term), map(rule, term.args[-2:])
        if term.op == "choose":
            return _choose(gap, first, second)
        at_kink = call("max" if (term.op == "max") == (side > 0) else "min", *map(of, term.args))
        return _choose(gap, first, _choose(-gap, second, at_kink / divisor))

    @cache
    def of_log(term: Term) -> Term:
        if term.op != "product":
            return of(term) / term if name in term.symbols else ZERO
        return add(
            of(p) if b == E else p * of_log(b) + (of(p) * call("log", b) if of(p) != ZERO else 0)
            for b, p in term.powers
        )

    @cache
    def of(term: Term) -> Term:
        if name not in term.symbols or not term.args:
            return ONE if name in term.symbols else ZERO
        if term.op == "sum":
            return add(map(of, term.args))
        if term.op == "product":
            return term * of_log(term)
        if term.op in PIECEWISE:
            return by_pieces(term, of, ONE)
        if term.op == "log":
            (inner,) = term.args
            return by_pieces(inner, of_log, inner) if inner.op in PIECEWISE else of_log(inner)
        if term.op not in _SLOPES or any(name in arg.symbols for arg in term.args[:-1]):
            raise InputError(
                f"{name} may stand in an incomplete gamma or beta function only as its last"
                " argument."
            )
        return _SLOPES[term.op](*term.args) * of(term.args[-1])

    return of(whole)


_INVERSES: dict[str, Callable[[Term], Term]] = {
    "log": exp,
    "expm1": lambda y: call("log", y + 1),
    "arctan": lambda y: call("sin", y) / call("cos", y),
}


def solved(term: Term, name: str, value: Term, sign: Callable[[Term], int]) -> Term | None:
    """Return the symbol's value at which the term has this `value`, if undoing each step gives it.

    `sign` is that of a term, or 0 if it can have either.
    """
    if term == symbol(name):
        return value
    if sum(name in arg.symbols for arg in term.args) != 1:
        return None
    (inner,) = (arg for arg in term.args if name in arg.symbols)
    if term.op == "sum":
        return solved(inner, name, value - (term - inner), sign)
    if term.op in ("min", "max"):
        return solved(inner, name, value, sign)  # Where the other piece holds, nothing changes.
    if term.op != "product":
        undo = _INVERSES.get(term.op)
        return undo and solved(inner, name, undo(value), sign)
    ((base, exponent),) = (pair for pair in term.powers if inner in pair)
    value /= multiply([term.number, *(b**p for b, p in term.powers if b != base)])
    if inner == exponent:
        return solved(
            inner, name, call("log", value) / (1 if base == E else call("log", base)), sign
        )
    if exponent.is_whole and abs(exponent.number) > 1 and sign(base) < 1:
        return None
    return solved(inner, name, value**exponent**-1, sign)
