"""Rewrite a term so that it keeps its digits at both ends of its variable's range.

Digits are lost where a sum tends to 0 and its parts do not, as in 1 - exp(-t). Such a sum is that
of its parts' changes from their limits, and each change has a form that does not cancel: here
-expm1(-t). The forms are identities. So a limit that is guessed wrongly costs digits, and no more.
"""

import math
from collections.abc import Mapping
from functools import cache

import numpy as np

from censoring.algebra.numerics import evaluate, ranges_of, sign_within
from censoring.algebra.primitives import PIECEWISE
from censoring.algebra.terms import ONE, ZERO, E, Term, add, call, exp, multiply, number, rebuilt
from censoring.arrays import Floats
from censoring.ranges import Range, from_line

ENDS = (-1, 1)
_ROUNDING = 1e-13


def _is_infinite(limit: Term) -> bool:
    return limit.op == "number" and math.isinf(limit.number)


class Rewriter:
    """What is known of terms in a `variable`, given the ranges of all their symbols."""

    def __init__(self, variable: str, ranges: Mapping[str, Range]) -> None:
        self.variable, self._own, self.range = variable, ranges[variable], ranges_of(ranges)
        self._trials = {
            name: from_line(np.array([0.31, 0.87, 0.053]) + 0.137 * k, within)
            for k, (name, within) in enumerate(ranges.items())
        }
        for method in ("limit", "change", "stable"):  # Terms share most of their parts.
            setattr(self, method, cache(getattr(self, method)))

    def varies(self, term: Term) -> bool:
        """Tell whether the variable is in the term."""
        return self.variable in term.symbols

    def sign(self, term: Term) -> int:
        """Return the term's sign, or 0 if it may have either."""
        return sign_within(self.range(term))

    def _tried(self, term: Term, end: int = 0) -> Floats:
        """Return the term at a few values of the other symbols, some way towards an end."""
        return evaluate(term, self._trials | {self.variable: from_line(5 * end, self._own)})

    def _limit_of_product(self, term: Term, end: int) -> Term | None:
        finite, pulls = [number(term.number)], set[int]()
        for base, exponent in term.powers:
            inner = self.limit(exponent if base == E else base, end)
            if inner is None or (base != E and self.varies(exponent)):
                return None
            if base == E and _is_infinite(inner):
                pulls.add(2 if inner.number > 0 else -2)  # An exponential mostly beats a power.
            elif base != E and (inner == ZERO or _is_infinite(inner)):
                pulls.add(1 if (self._tried(exponent).min() > 0) != (inner == ZERO) else -1)
            else:
                finite.append(exp(inner) if base == E else inner**exponent)
        if not pulls:
            return multiply(finite)
        if not (pull := max(pulls) + min(pulls)):  # The factors pull both ways, so try it far out.
            near, far = (abs(self._tried(term, steps * end)) for steps in (8, 16))
            if not (pull := int((far / 1e3 > near).all()) - int((far < near / 1e3).all())):
                return None
        return number(math.copysign(math.inf, self._tried(term, end).flat[0]) if pull > 0 else 0)

    def _plain_limit(self, term: Term, end: int) -> Term | None:
        if not term.args:
            return number(self._own.low if end < 0 else self._own.high)
        if term.op == "product":
            return self._limit_of_product(term, end)
        inner = [self.limit(arg, end) for arg in (term.addends if term.op == "sum" else term.args)]
        if len(limits := [each for each in inner if each is not None]) < len(inner):
            return None
        if term.op != "sum":
            value = call(term.op, *limits)
            if term.op in PIECEWISE:
                same = (x for x in limits[-2:] if (self._tried(x) == self._tried(value)).all())
                value = next(same, value)
            return ZERO if (abs(self._tried(value)) < 1e-15).all() else value
        if infinite := [each for each in limits if _is_infinite(each)]:
            return add(infinite)
        size = sum(abs(self._tried(each)) for each in limits)
        return ZERO if (abs(self._tried(add(limits))) < _ROUNDING * size).all() else add(limits)

    def limit(self, term: Term, end: int) -> Term | None:
        """Return the term's limit at the lower (-1) or the upper (1) end, if that is plain."""
        if not self.varies(term):
            return term
        if (value := self._plain_limit(term, end)) is None or np.isnan(self._tried(value)).any():
            return None
        return ONE if (abs(self._tried(value) - 1) < _ROUNDING).all() else value

    def _settled(self, term: Term, end: int) -> Term | None:
        """Return the limit, if it is known and is neither 0 nor infinite."""
        value = self.limit(term, end)
        return None if value is None or value == ZERO or _is_infinite(value) else value

    def _keeps_sign(self, base: Term, exponent: Term) -> bool:
        return not exponent.is_whole or self.sign(base) != 0

    def _log_ratio(self, term: Term, end: int) -> Term:
        """Return the log of the term over its limit, which is settled."""
        if term.op == "product" and all(self._keeps_sign(*pair) for pair in term.powers):
            return add(
                self.change(p, end) if b == E else p * self._log_ratio(b, end)
                for b, p in term.powers
                if self.varies(b) or self.varies(p)
            )
        return call("log", term / (self.limit(term, end) or ONE))

    def _change_of_product(self, term: Term, start: Term, end: int) -> Term:
        varying = [(b, p) for b, p in term.powers if self.varies(b) or self.varies(p)]
        signed = [(b, p) for b, p in varying if not self._keeps_sign(b, p)]
        if not signed and [p for _, p in varying] != [ONE]:
            return start * call("expm1", self._log_ratio(term, end))
        base, exponent = (signed or varying)[0]
        if not (first := self._settled(base, end)) or abs(exponent.number) > 8:
            return term - start
        step = self.change(base, end)
        if exponent.number > 0:
            return step * (term / base) + first * self.change(term / base, end)
        return (self.change(term * base, end) - step * term) / first

    def _change_of_function(self, term: Term, start: Term, end: int) -> Term:
        *shapes, x = term.args
        inner = self.limit(x, end) or ZERO
        match term.op, _is_infinite(inner):
            case "min" | "max" | "choose", _:
                pieces = (self.stable(piece - start) for piece in term.args[-2:])
                return call(term.op, *term.args[:-2], *pieces)
            case "expm1", _:
                return self.change(exp(x), end)
            case "log", False:
                return self._log_ratio(x, end)
            case "ndtr", True:
                return -call("ndtr", -x)
            case "ndtr", False if inner == ZERO:
                return call("erf", x * math.sqrt(0.5)) / 2
            case "erf", True:
                return call("ndtr", x * start * -math.sqrt(2)) * start * -2
            case "arctan", True if self.sign(x):
                return -call("arctan", x**-1)
            case "gammainc" | "gammaincc", _ if start == ONE:
                return -call("gammainc" if term.op == "gammaincc" else "gammaincc", *term.args)
            case "betainc", _ if start == ONE:
                return -call("betainc", *shapes[::-1], -self.change(x, end))
            case "sin" | "cos", False:
                half = self.change(x, end) / 2
                slope = call("cos", inner) if term.op == "sin" else -call("sin", inner)
                slope = ZERO if (abs(self._tried(slope)) < 1e-15).all() else slope
                return slope * call("sin", half * 2) - start * call("sin", half) ** 2 * 2
        return term - start

    def change(self, term: Term, end: int) -> Term:
        """Return the term less its limit at an end, which must be finite."""
        start = self.limit(term, end) or ZERO
        if start == ZERO or not self.varies(term) or not term.args:
            return term - start
        if term.op == "sum":
            return add(self.change(part, end) for part in term.args)
        if term.op == "product":
            return self._change_of_product(term, start, end)
        return self._change_of_function(term, start, end)

    def _uses(self, term: Term) -> int:
        """Return how often the variable stands in the term."""
        return sum(map(self._uses, term.args)) if term.args else int(self.varies(term))

    def divided(self, product: Term) -> Term:
        """Turn such as t / (1 + t) into 1 / (1 / t + 1), whose limits are plain."""
        for base, exponent in product.powers:
            for part in filter(self.varies, base.args if base.op == "sum" else ()):
                shared = multiply(b**p for b, p in part.powers if self.varies(b**p))
                divided = add(each / shared for each in base.addends)
                trial = product / base**exponent * shared**exponent * divided**exponent
                if self.sign(shared) > 0 and self._uses(trial) < self._uses(product):
                    return self.stable(trial)
        return product

    def stable(self, term: Term) -> Term:
        """Return the term in a form that keeps its digits."""
        if not self.varies(term) or not term.args:
            return term
        term = rebuilt(term, self.stable)
        if term.op == "product":  # Any power with the variable in its exponent is an exponential.
            term = multiply([term.number, *(self._power(b, p) for b, p in term.powers)])
            return self.divided(term)
        for end in ENDS:
            if term.op == "sum" and self.limit(term, end) == ZERO:
                return add(self.change(part, end) for part in term.args)
            if term.op == "log" and self.limit(term.args[0], end) == ONE:
                return self._log_ratio(term.args[0], end)
        return term

    def _power(self, base: Term, exponent: Term) -> Term:
        if base != E and self.varies(exponent):
            return exp(exponent * self.stable(call("log", base)))
        return base**exponent

    def from_one(self, term: Term) -> Term | None:
        """Return the term less 1, if it tends to 1 at an end, or is 1 plus a constant."""
        if term.op == "sum" and term.number == 1 and not self.varies(term):
            return term - 1
        return next((self.change(term, e) for e in ENDS if self.limit(term, e) == ONE), None)
