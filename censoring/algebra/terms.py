"""Sums, products and functions in a standard form, in which like parts add up or cancel.

A power whose exponent is not a whole number is that of the positive part of its base.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256

from censoring.algebra.primitives import PIECEWISE, on_arrays

type Operand = Term | float


@dataclass(frozen=True, eq=False)
class Term:
    """A "number", a "symbol", a "sum", a "product", or the function that `op` names.

    A sum is `number` plus its `args`. A product is `number` times powers, whose bases and exponents
    take turns in its `args`. An exponential is a power of `E`.
    """

    op: str
    args: tuple["Term", ...] = ()
    number: float = 0.0
    name: str = ""

    @cached_property
    def key(self) -> bytes:
        """What equal terms share. It also orders the parts of a term, alike in every process."""
        head = f"{self.op} {self.number!r} {self.name} ".encode()
        return sha256(head + b"".join(arg.key for arg in self.args)).digest()

    @cached_property
    def symbols(self) -> frozenset[str]:
        """The names of the symbols in it."""
        return frozenset([self.name] if self.name else []).union(*(a.symbols for a in self.args))

    @cached_property
    def size(self) -> int:
        """The number of its parts, were it written out."""
        return 1 + sum(arg.size for arg in self.args)

    @cached_property
    def depth(self) -> int:
        """How deeply its parts are nested."""
        return 1 + max((arg.depth for arg in self.args), default=0)

    @property
    def is_whole(self) -> bool:
        """Whether it is a whole number."""
        return self.op == "number" and self.number.is_integer()

    @property
    def coefficient(self) -> float:
        """The number that its `powers` are multiplied by."""
        return self.number if self.op in ("number", "product") else 1.0

    @property
    def powers(self) -> list[tuple["Term", "Term"]]:
        """Its bases and their exponents, as a product."""
        if self.op in ("number", "product"):
            return list(zip(self.args[::2], self.args[1::2], strict=True))
        return [(self, ONE)]

    @property
    def addends(self) -> list["Term"]:
        """Its parts, as a sum."""
        return (
            [*[number(self.number)] * bool(self.number), *self.args] if self.op == "sum" else [self]
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Term) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)

    def __add__(self, other: Operand) -> "Term":
        return add([self, other])

    def __mul__(self, other: Operand) -> "Term":
        return multiply([self, other])

    def __neg__(self) -> "Term":
        return self * -1

    def __sub__(self, other: Operand) -> "Term":
        return self + other * -1

    def __truediv__(self, other: Operand) -> "Term":
        return self * _term(other) ** -1

    def __pow__(self, other: Operand) -> "Term":
        return _power(self, _term(other))


def number(value: float) -> Term:
    """Return a number."""
    return Term("number", number=float(value) + 0.0)  # This makes -0 into 0.


def symbol(name: str) -> Term:
    """Return a symbol."""
    return Term("symbol", name=name)


ZERO, ONE, E = number(0), number(1), Term("e")


def _term(value: Operand) -> Term:
    return value if isinstance(value, Term) else number(value)


def _in_order[T](parts: Mapping[Term, T]) -> list[tuple[Term, T]]:
    return sorted(parts.items(), key=lambda pair: pair[0].key)


def _product(coefficient: float, powers: Iterable[tuple[Term, Term]]) -> Term:
    args = tuple(part for pair in powers for part in pair)
    if not args or coefficient == 0:
        return number(coefficient)
    if args[1:] == (ONE,) and coefficient == 1:
        return args[0]
    if args[1:] == (ONE,) and args[0].op == "sum":
        return add(part * coefficient for part in args[0].addends)
    return Term("product", args, float(coefficient))


def add(operands: Iterable[Operand]) -> Term:
    """Return the sum."""
    totals: dict[Term, float] = {}
    for part in (part for operand in operands for part in _term(operand).addends):
        core = _product(1, part.powers)
        totals[core] = totals.get(core, 0.0) + part.coefficient
    constant = totals.pop(ONE, 0.0)
    args = tuple(_product(count, core.powers) for core, count in _in_order(totals) if count)
    if not args or (len(args) == 1 and not constant):
        return args[0] if args else number(constant)
    return Term("sum", args, constant + 0.0)


def multiply(operands: Iterable[Operand]) -> Term:
    """Return the product."""
    coefficient, exponents = 1.0, dict[Term, Term]()
    for factor in map(_term, operands):
        coefficient *= factor.coefficient
        for base, exponent in factor.powers:
            exponents[base] = exponents[base] + exponent if base in exponents else exponent
    plain = [b for b, p in exponents.items() if p.op == "number" and _opens(b, p)]
    if plain:
        opened = [base ** exponents.pop(base) for base in plain]
        return multiply([_product(coefficient, _in_order(exponents)), *opened])
    return _product(coefficient, (pair for pair in _in_order(exponents) if pair[1] != ZERO))


def _opens(base: Term, exponent: Term) -> bool:
    """Tell whether a power to a number has a simpler form."""
    return base.op in ("e", "number") or (base.op == "product" and exponent.is_whole)


def _is_even(exponent: Term) -> bool:
    return exponent.is_whole and exponent.number % 2 == 0


def _raised(base: float, exponent: float) -> float:
    try:
        return math.pow(base, exponent)
    except (OverflowError, ValueError):
        return math.nan


def _power(base: Term, exponent: Term) -> Term:
    if exponent in (ZERO, ONE) and base != E:
        return base if exponent == ONE else ONE
    if exponent.op == "number" and base.op in ("e", "number"):
        return number(_raised(math.e if base == E else base.number, exponent.number))
    if base.op == "number":
        return exp(exponent * call("log", base))
    if base.op == "product":
        single = base.coefficient == 1 and len(base.args) == 2 and not _is_even(base.args[1])
        if exponent.is_whole or single:
            parts = (inner ** (power * exponent) for inner, power in base.powers)
            return multiply([1.0 if single else _raised(base.number, exponent.number), *parts])
    return _product(1, [(base, exponent)])


def exp(term: Term) -> Term:
    """Return the exponential."""
    return term.args[0] if term.op == "log" else E**term


def call(name: str, *operands: Operand) -> Term:
    """Return one of the functions that `primitives` lists."""
    args = tuple(map(_term, operands))
    if all(arg.op == "number" for arg in args):
        return number(float(on_arrays(name, *(arg.number for arg in args))))
    if name == "log" and args[0].op == "product" and args[0].coefficient == 1:
        (base, exponent), *others = args[0].powers
        if not others and not _is_even(exponent):
            return exponent if base == E else exponent * call("log", base)
    return Term(name, args)


def rebuilt(term: Term, change: Callable[[Term], Term]) -> Term:
    """Return the term with each of its arguments changed."""
    if term.op == "sum":
        return add([term.number, *map(change, term.args)])
    if term.op == "product":
        powers = (exp(change(p)) if b == E else change(b) ** change(p) for b, p in term.powers)
        return multiply([term.number, *powers])
    return call(term.op, *map(change, term.args)) if term.args else term


def parts(term: Term) -> Iterator[Term]:
    """Yield the term and all that it is made of, each once."""
    waiting, seen = [term], {term}
    while waiting:
        yield (part := waiting.pop())
        waiting += (new := [arg for arg in dict.fromkeys(part.args) if arg not in seen])
        seen.update(new)


def is_piecewise(term: Term) -> bool:
    """Tell whether there is a minimum or a maximum in the term, so that it can be exactly 0."""
    return any(part.op in PIECEWISE for part in parts(term))
