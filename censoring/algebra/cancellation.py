"""Rewrite a term so that it keeps its digits where its parameters are tiny or huge.

There a sum of parts with both signs can cancel at every time. So can the logarithms of the factors
of a density. The forms here are identities that do that cancelling in symbols, and not in floats.
"""

import itertools
import math
from functools import cache

from censoring.algebra.rewriting import ENDS, Rewriter
from censoring.algebra.terms import ONE, E, Term, add, call, exp, multiply, number, rebuilt

_MOST_PARTS = 64
_MOST_ROUNDS = 3


def _whole_part(exponent: Term) -> int:
    """Return the whole number that an exponent is, or that is added in it."""
    is_added = exponent.op in ("number", "sum") and exponent.number.is_integer()
    return int(exponent.number) if is_added else 0


def _as_sum(base: Term) -> Term:
    return exp(base.args[0]) - 1 if base.op == "expm1" else base


def _multiplied_out(term: Term) -> Term:
    """Return the term as a sum of products without brackets, or as it is if that is too long."""
    done, waiting = list[Term](), term.addends
    for _ in range(_MOST_PARTS):
        if not waiting:
            return add(done)
        part = waiting.pop()
        sums = (b for b, p in part.powers if _as_sum(b).op == "sum" and _whole_part(p) > 0)
        if (base := next(sums, None)) is None:
            done.append(part)
        else:
            rest = multiply([part.coefficient, *(b ** (p - (b == base)) for b, p in part.powers)])
            waiting += [each for x in _as_sum(base).addends for each in (rest * x).addends]
    return term


def _as_fraction(term: Term) -> tuple[Term, Term]:
    """Return a sum's numerator, multiplied out, and its common denominator."""
    above, below = _multiplied_out(term), ONE
    for _ in range(_MOST_ROUNDS):
        lacking: dict[Term, int] = {}
        for base, exponent in (pair for part in above.addends for pair in part.powers):
            if _as_sum(base).op == "sum" and _whole_part(exponent) < 0:
                lacking[base] = max(lacking.get(base, 0), -_whole_part(exponent))
        if not lacking:
            break
        factors = [base**times for base, times in lacking.items()]
        above = add(_multiplied_out(multiply([part, *factors])) for part in above.addends)
        below = multiply([below, *factors])
    return above, below


class Uncancelled:
    """The forms of terms that `known` has made stable at both ends of their variable's range."""

    def __init__(self, known: Rewriter) -> None:
        self.known = known
        self.sums = cache(self.sums)  # type: ignore[method-assign]

    def can_cancel(self, term: Term) -> bool:
        """Tell whether this is a sum whose parts may differ in sign."""
        signs = {self.known.sign(part) for part in term.addends}
        return term.op == "sum" and signs not in ({1}, {-1})

    def _as_expm1(self, term: Term) -> Term | None:
        """Write two parts such as c - c a^b as -c expm1(b log(a))."""
        known = self.known
        for first, second in itertools.permutations(term.addends, 2):
            ratio = -second / first
            is_power = all(
                not p.is_whole and (b == E or known.sign(b) > 0) for b, p in ratio.powers
            )
            if (
                ratio.op == "product"
                and ratio.number == 1
                and is_power
                and first.size < second.size
            ):
                logs = (p if b == E else p * known.stable(call("log", b)) for b, p in ratio.powers)
                new = term - first - second - first * call("expm1", add(logs))
                if not self.can_cancel(new):
                    return new
        return None

    def _gathered(self, term: Term) -> Term:
        """Move the growth of each expm1(x) in a product to its exponential, where it may cancel."""
        if term.op != "product" or E not in term.args:
            return term
        for base, exponent in term.powers:
            if base.op == "expm1" and exponent.is_whole and self.known.sign(x := base.args[0]) > 0:
                term = term / base**exponent * (-exp(x) * call("expm1", -x)) ** exponent
        return term

    def _between_limits(self, term: Term) -> Term | None:
        """Write such as 1 - (1 - p) u as p u + (1 - u), the mean of its two limits."""
        known = self.known
        shares = {
            multiply(b**p for b, p in part.powers if known.varies(b**p))
            for part in filter(known.varies, term.args)
        }
        if len(shares) != 1:
            return None
        share = shares.pop()
        limits = [known.limit(each, end) for each in (share, term) for end in ENDS]
        finite = [x for x in limits if x is not None and math.isfinite(x.number)]
        if len(finite) < len(limits) or finite[0] == finite[1]:
            return None
        start, stop, first, last = map(_multiplied_out, finite)
        early, late = (known.change(share, end) for end in ENDS)
        return last * (early / (stop - start)) - first * (late / (stop - start))

    def _over_one_denominator(self, term: Term) -> Term | None:
        above, below = _as_fraction(term)
        if self.can_cancel(above := self.known.stable(above)):
            return None
        return self.known.stable(above / below) if below != ONE else above

    def sums(self, term: Term) -> Term:
        """Return the term, with each sum that can cancel in a form that cannot, if it has one."""
        if self.can_cancel(term):
            if self.known.varies(term):
                for form in (self._over_one_denominator, self._between_limits):
                    if (new := form(term)) is not None and not self.can_cancel(new):
                        return rebuilt(new, self.sums)
            if (new := self._as_expm1(term)) is not None:
                return rebuilt(new, self.sums)
        return rebuilt(self._gathered(term), self.sums)

    def _leading(self, base: Term) -> Term:
        """Return the same value, with the factor that can make it tiny or huge drawn out."""
        known = self.known
        if base.op == "product":
            return self._drawn_out(base)
        if base.op == "expm1" and known.sign(x := base.args[0]) > 0:
            return -exp(x) * self._leading(call("expm1", -x))
        lead = base.args[0] if base.op == "expm1" else None
        if base.op == "log" and (lead := known.from_one(base.args[0])) and known.sign(lead) > 0:
            lead = (lead**-1 + 1) ** -1
        if lead is None or not known.varies(base) or self.can_cancel(lead := self.sums(lead)):
            return base
        return self._drawn_out(lead) * call("ratio", base, lead)

    def _drawn_out(self, term: Term) -> Term:
        factors = [number(term.coefficient)]
        for base, exponent in term.powers:
            times = _whole_part(exponent)
            splits = times and base != E and (exponent.is_whole or self.known.sign(base) > 0)
            factors += (
                [base ** (exponent - times), self._leading(base) ** times]
                if splits
                else [base**exponent]
            )
        return multiply(factors)

    def rate(self, term: Term) -> Term:
        """Return a density or a hazard in a form whose factors' logarithms do not cancel.

        The chain rule puts such as exp(-x) over 1 - (1 - exp(-x))^a. Both have the logarithm -x,
        which may be 1e17. It is drawn out of the latter, and so drops out.
        """
        if term.op == "sum":
            return add(map(self.rate, term.addends))
        powers = multiply(
            base ** (exponent - _whole_part(exponent))
            for base, exponent in term.powers
            if base.op == "sum" and self.known.sign(base) > 0
        )
        return self._drawn_out(self.sums(self.known.divided(term / powers) * powers))
