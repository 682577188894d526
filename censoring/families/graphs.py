"""From a term to a PyTensor graph, by way of logarithms wherever a value may leave the floats."""

import math
import operator
from collections.abc import Mapping
from functools import cache, reduce
from typing import NamedTuple

from censoring.algebra.calculus import gap_of
from censoring.algebra.cancellation import Uncancelled
from censoring.algebra.primitives import PIECEWISE, PROBABILITIES
from censoring.algebra.rewriting import Rewriter
from censoring.algebra.terms import ONE, E, Term, add, call, is_piecewise, multiply, parts
from censoring.deferred import Tensor, incomplete, pt
from censoring.families.tails import (
    LOG_EPSILON,
    exprel,
    extreme_logcdf,
    log_softplus,
    normal_logsf,
    other_tail,
)

_MOST_REPEATS = 4
_SLOPES_AT_0 = {"sin": 1.0, "arctan": 1.0, "arcsin": 1.0, "erf": 2 / math.sqrt(math.pi)}


class Scaled(NamedTuple):
    """The value `plain` exp(`log`). Where the sign is known, `plain` is that sign, as an int."""

    plain: Tensor
    log: Tensor


def _number(value: float) -> Tensor:
    return pt.constant(value, dtype="float64")


def _raised(value: Tensor, times: int) -> Tensor:
    """Return a power to a whole number from 1 up. Products are quicker than `pow`."""
    return reduce(operator.mul, [value] * times) if times <= _MOST_REPEATS else value**times


def _positive_log(value: Tensor) -> Tensor:
    if isinstance(value, int):
        return _number(0.0 if value > 0 else -math.inf)
    return pt.switch(value > 0, pt.log(pt.switch(value > 0, value, 1.0)), -math.inf)


class Graphs:
    """The graphs of terms that `known` has rewritten, given those of their `symbols`."""

    def __init__(self, known: Rewriter, symbols: Mapping[str, Tensor]) -> None:
        self.known, self.forms = known, Uncancelled(known)
        self.symbols = {k: pt.as_tensor_variable(v).astype("float64") for k, v in symbols.items()}
        for method in ("value", "scaled"):  # Terms share most of their parts.
            setattr(self, method, cache(getattr(self, method)))

    def logarithm(self, term: Term) -> Tensor:
        """Return the log of the term's positive part, with all its digits where that is near 0."""
        return self.value(self.known.stable(call("log", term)))

    def log_tail(self, tail: Term, other: Term) -> Tensor:
        """Return the log of a probability, given its complement too.

        Where its own form has no digits to spare near 1, the complement's serves there.
        """
        own = self.known.stable(call("log", tail))
        is_rough = self.forms.can_cancel(own) and not any(map(self.forms.can_cancel, parts(other)))
        if tail.op != "sum" and self.known.from_one(tail) is not None and not is_rough:
            return self.value(own)
        rest, log = (self._plain_log(term) for term in (other, tail))
        small = (rest < -1) & (rest > -math.inf)  # One that is negative must not pass for 0.
        return pt.switch(small, pt.log1mexp(pt.switch(small, rest, -1.0)), log)

    def _plain_log(self, term: Term) -> Tensor:
        plain, log = self.scaled(term)
        return log if isinstance(plain, int) and plain > 0 else log + _positive_log(plain)

    def log_rate(self, rate: Term) -> Tensor:
        """Return the log of a density or hazard, which is 0 where the base of a power is not."""
        plain, log = self.scaled(rate)
        if not isinstance(plain, int) or plain < 0:
            log = log + pt.log(plain)
        for base, exponent in (pair for part in parts(rate) for pair in part.powers):
            if base != E and not exponent.is_whole and self.known.sign(base) < 1:
                log = pt.switch(self.value(base) > 0, log, -math.inf)
        return log

    def _log_size(self, term: Term) -> Tensor:
        plain, log = self.scaled(term)
        return log if isinstance(plain, int) else log + pt.log(abs(plain))

    def _log_power(self, base: Term, exponent: Term) -> Tensor:
        power = self.value(exponent)
        if base == E:
            return power
        if self.known.sign(base) > 0 and not is_piecewise(base):
            return power * self.logarithm(base)
        inside = self._plain_log(base) > -math.inf
        log = power * pt.switch(inside, self.logarithm(base), 0.0)
        return pt.switch(inside, log, pt.switch(power > 0, -math.inf, math.inf))

    def _whole_powers(self, start: Tensor, powers: list[tuple[Tensor, Term]]) -> Tensor:
        for value, exponent in powers:
            factor = _raised(value, int(abs(exponent.number)))
            start = start * factor if exponent.number > 0 else start / factor
        return start

    def _scaled_product(self, term: Term) -> Scaled:
        sign, signed = 1 if term.number > 0 else -1, list[tuple[Tensor, Term]]()
        logs = [_number(math.log(abs(term.number)) if term.number else -math.inf)]
        for base, exponent in term.powers:
            if not exponent.is_whole:
                logs.append(self._log_power(base, exponent))
                continue
            plain, log = self.scaled(base)
            logs.append(log * self.value(exponent))
            if isinstance(plain, int):
                sign *= plain if exponent.number % 2 else 1
            else:
                signed.append((plain, exponent))
        total = reduce(operator.add, logs)
        for base, exponent in term.powers:
            if base.op == "choose" and exponent == ONE:  # Where its slope is 0, so is the product.
                total = pt.switch(self.scaled(base).log > -math.inf, total, -math.inf)
        return Scaled(self._whole_powers(sign, signed), total)

    def _scaled_sum(self, term: Term) -> Scaled | None:
        constant = add(part for part in term.addends if not self.known.varies(part))
        signs, rest = {self.known.sign(part) for part in term.addends}, term - constant
        is_mixed = signs not in ({1}, {-1})
        can_overflow = any(not p.is_whole for part in parts(rest) for _, p in part.powers)
        if not self.known.varies(term) or (rest != term and is_mixed and not can_overflow):
            return None
        if rest != term and not is_mixed:
            first, second = self._log_size(constant), self._log_size(rest)
            return Scaled(signs.pop(), first + pt.softplus(second - first))
        each = [self.scaled(part) for part in term.addends]
        top = reduce(pt.maximum, [part.log for part in each], -1e300)
        total = reduce(operator.add, [plain * pt.exp(log - top) for plain, log in each])
        if sign := self.known.sign(term):
            return Scaled(sign, top + _positive_log(sign * total))
        return Scaled(total, top)

    def _log_probability(self, term: Term) -> Tensor:
        *shapes, x = term.args
        if term.op == "ndtr":
            return normal_logsf(-self.value(x))
        log = self.logarithm(x)
        if term.op == "betainc":
            odds = log - self.logarithm(self.known.stable(ONE - x))
            return incomplete.log_beta_lower(*map(self.value, shapes), odds)
        tail = incomplete.log_gamma_lower if term.op == "gammainc" else incomplete.log_gamma_upper
        return tail(self.value(shapes[0]), log)

    def _complemented(self, term: Term) -> Term | None:
        """Return y if the term is 1 - exp(-y) for a positive y."""
        inner = -term
        return -inner.args[0] if inner.op == "expm1" and self.known.sign(inner) < 0 else None

    def _scaled_log(self, term: Term) -> Scaled | None:
        if (y := self._complemented(term.args[0])) is not None:
            return Scaled(-1, other_tail(self._log_size(y)))
        if (gap := self.known.from_one(term.args[0])) is None:
            return None
        plain, log = self.scaled(gap)
        if isinstance(plain, int) and plain > 0:
            return Scaled(1, log_softplus(log))
        if sign := plain if isinstance(plain, int) else self.known.sign(term):
            small = (size := log + pt.log(sign * plain)) < LOG_EPSILON
            return Scaled(
                sign, pt.switch(small, size, pt.log(pt.switch(small, 1, sign * self.value(term))))
            )
        small = abs(self.value(gap)) < math.exp(LOG_EPSILON)
        return Scaled(pt.switch(small, plain, self.value(term)), pt.switch(small, log, 0.0))

    def _by_pieces(self, term: Term, first: Tensor, second: Tensor) -> Tensor:
        return pt.switch(self._plain_log(self.forms.sums(gap_of(term))) > -math.inf, first, second)

    def _scaled_pieces(self, term: Term) -> Scaled:
        plains, logs = zip(*map(self.scaled, term.args[-2:]), strict=True)
        log = self._by_pieces(term, *logs)
        if all(isinstance(plain, int) for plain in plains) and plains[0] == plains[1]:
            return Scaled(plains[0], log)
        plain = self._by_pieces(term, *plains)
        if sign := self.known.sign(term):
            return Scaled(sign, log + _positive_log(sign * plain))
        return Scaled(plain, log)

    def _scaled_odd(self, term: Term) -> Scaled | None:
        """Return a function that starts as a multiple of its argument, which may underflow."""
        plain, log = self.scaled(term.args[0])
        if not isinstance(plain, int) or self.known.sign(term) != plain:
            return None
        small = log < LOG_EPSILON
        usual = pt.log(pt.switch(small, 1.0, plain * self.value(term)))
        return Scaled(plain, pt.switch(small, log + math.log(_SLOPES_AT_0[term.op]), usual))

    def _scaled_function(self, term: Term) -> Scaled | None:
        if term.op in PIECEWISE:
            return self._scaled_pieces(term)
        if term.op in _SLOPES_AT_0:
            return self._scaled_odd(term)
        if term.op == "ratio":
            whole, lead = map(self._log_size, term.args)
            return Scaled(1, pt.switch(lead < LOG_EPSILON, 0.0, whole - lead))
        if term.op in PROBABILITIES:
            return Scaled(1, self._log_probability(term))
        if term.op == "log":
            return self._scaled_log(term)
        if term.op != "expm1":
            return None
        (plain, log), x = self.scaled(term.args[0]), self.value(term.args[0])
        if isinstance(plain, int):
            return Scaled(plain, extreme_logcdf(log) + (x if plain > 0 else 0))
        near = abs(x) < 1
        far = pt.sign(x) * -pt.expm1(-abs(x))
        plain = pt.switch(near, plain * exprel(pt.switch(near, x, 0.0)), far)
        return Scaled(plain, pt.switch(near, log, pt.maximum(x, 0.0)))

    def scaled(self, term: Term) -> Scaled:
        """Return the term as a plain part and a logarithm."""
        if term.op in ("number", "product"):
            return self._scaled_product(term)
        scaled = self._scaled_sum(term) if term.op == "sum" else self._scaled_function(term)
        if scaled is not None:
            return scaled
        value, sign = self.value(term), self.known.sign(term)
        return Scaled(sign, pt.log(value if sign > 0 else -value)) if sign else Scaled(value, 0.0)

    def _product(self, term: Term) -> Tensor:
        logged = [(b, p) for b, p in term.powers if not p.is_whole]
        if any(self.known.varies(b**p) for b, p in logged):  # Then one factor may overflow alone.
            logged += [(b, p) for b, p in term.powers if p.is_whole and self.known.varies(b)]
        plain = [(self.value(b), p) for b, p in term.powers if (b, p) not in logged]
        start = _number(term.number)
        if logged:
            sign, log = self._scaled_product(multiply(b**p for b, p in logged))
            start = start * sign * pt.exp(log)
        return self._whole_powers(start, plain)

    def _log(self, term: Term) -> Tensor:
        if term.op in PIECEWISE:
            return self._by_pieces(term, *map(self.logarithm, term.args[-2:]))
        if (y := self._complemented(term)) is not None:
            return extreme_logcdf(self._log_size(y))
        gap = None if term.op in PROBABILITIES else self.known.from_one(term)
        if gap is not None and self.known.sign(gap) > 0:
            return pt.softplus(self._log_size(gap))
        log = self._plain_log(term)
        if gap is None:
            return log
        near = abs(self.value(gap)) < 0.5
        return pt.switch(near, pt.log1p(pt.switch(near, self.value(gap), 0.0)), log)

    def value(self, term: Term) -> Tensor:
        """Return the term."""
        match term.op:
            case "number":
                return _number(term.number)
            case "symbol":
                return self.symbols[term.name]
            case "sum":
                return reduce(operator.add, map(self.value, term.addends))
            case "product":
                return self._product(term)
            case "log":
                return self._log(term.args[0])
            case "min" | "max" | "choose":
                return self._by_pieces(term, *map(self.value, term.args[-2:]))
            case "gammasgn" if self.known.sign(term) > 0:
                return _number(1)
            case "gammasgn":
                half = pt.floor(pt.minimum(self.value(term.args[0]), 0.0)) / 2
                return pt.switch(half > pt.floor(half), _number(-1), _number(1))
            case op if op in PROBABILITIES:
                return pt.exp(self._log_probability(term))
        return getattr(pt, term.op)(self.value(term.args[0]))
