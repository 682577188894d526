"""Read a law that is typed as text: its formula, and the clauses after it."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from censoring.algebra.calculus import derivative
from censoring.algebra.parser import CONSTANTS, FUNCTIONS, NAME, Parser, unknown_function
from censoring.algebra.scanner import fault
from censoring.algebra.terms import ONE, Term, symbol
from censoring.errors import InputError
from censoring.ranges import POSITIVE, Range

TIME = "t"
PROBABILITY = "(p)"  # The argument of a quantile, under a name that no parameter can have.

_WHAT = "the law"
_MOST_PARAMETERS = 8
_MOST_CLAUSES = 20
_LAWS, _CLAIMS = ("sf", "cdf"), ("pdf", "hazard", "quantile")
_HEAD = re.compile(rf" *({NAME}) *(?:\( *({NAME}) *\) *)?(=|in\b|∈)")
_ENDS = re.compile(r" *[([](.*),(.*)[])] *")
_EXAMPLE = "as in 'sf = exp(-(t / scale)^shape)'"


class Statement(NamedTuple):
    """What a text says of a law."""

    survival: Term
    parameters: dict[str, Range]  # In the order in which they come.
    support: Range
    claims: dict[str, Term]  # Any other of its functions that the text gives.


class _Clause(NamedTuple):
    start: int
    argument: str | None
    body: tuple[int, int]


class _Reader:
    def __init__(self, text: str) -> None:
        self.text, self.ranges = text, dict[str, tuple[int, Range]]()
        self.formulas: dict[str, _Clause] = {}
        self.parameters: dict[str, Range] = {}
        self._read: dict[str, Term | None] = {}
        self._open: list[str] = []
        for clause in re.finditer("[^; ][^;]*", text):
            self._add(*clause.span())

    def fault(self, place: int, problem: str) -> InputError:
        return fault(_WHAT, self.text, place, problem)

    def _add(self, start: int, end: int) -> None:
        if not (head := _HEAD.match(self.text, start, end)):
            raise self.fault(
                start, "a clause is a formula, or a range such as 'mu in (-inf, inf)'."
            )
        name, argument, relation = head.groups()
        if name in self.formulas or name in self.ranges:
            raise self.fault(start, f"{name} is given twice.")
        if len(self.formulas) + len(self.ranges) == _MOST_CLAUSES:
            raise self.fault(start, f"there may be at most {_MOST_CLAUSES} clauses.")
        if relation != "=":
            self.ranges[name] = start, self._range(head.end(), end)
        elif name == TIME or (argument not in (None, TIME) and name != "quantile"):
            raise self.fault(start, f"the time must be called {TIME}, and has no formula.")
        else:
            self.formulas[name] = _Clause(start, argument, (head.end(), end))

    def _range(self, start: int, end: int) -> Range:
        def constant(name: str, args: Sequence[Term] | None, _: str | None) -> Term:
            if args or name not in CONSTANTS:
                raise InputError("the ends of a range must be numbers, or inf.")
            return CONSTANTS[name]

        def read(span: tuple[int, int]) -> float:
            if infinite := re.fullmatch(" *([-−+]?) *(?:inf|Inf|∞) *", self.text[slice(*span)]):
                return math.inf if infinite[1] in ("", "+") else -math.inf
            return Parser(_WHAT, self.text, span, constant).whole().number

        ends = _ENDS.fullmatch(self.text, start, end)
        if not ends or not (low := read(ends.span(1))) < (high := read(ends.span(2))):
            raise self.fault(start, "a range is two rising ends, as in (0, 1) or (-inf, inf).")
        return Range(low, high)

    def term(self, name: str) -> Term:
        """Return one of the formulas."""
        if (parsed := self._read.get(name)) is None:
            if name in self._open or len(self._open) > 4:
                raise InputError(f"{name} is defined through itself, or through too many others.")
            self._open.append(name)
            parsed = Parser(_WHAT, self.text, self.formulas[name].body, self._resolve).whole()
            self._read[self._open.pop()] = parsed
        return parsed

    def _resolve(self, name: str, args: Sequence[Term] | None, _: str | None) -> Term:
        asking = self._open[0]
        if asking == "quantile" and not args and name == (self.formulas[asking].argument or "p"):
            return symbol(PROBABILITY)
        if name in self.formulas and args in (None, [symbol(TIME)]):
            return self.term(name)
        if args:
            raise unknown_function(name)
        if name == TIME or (name in CONSTANTS and name not in self.ranges):
            return CONSTANTS.get(name) or symbol(TIME)
        if name in FUNCTIONS and (
            name not in ("gamma", "beta") or re.search(rf"\b{name} *[([{{]", self.text)
        ):
            raise InputError(f"{name} is a function here, so it needs brackets or another name.")
        if name not in self.parameters:
            if asking in _CLAIMS:
                raise InputError(f"{name} is not one of the law's parameters.")
            if len(self.parameters) == _MOST_PARAMETERS:
                raise InputError(f"a typed law has at most {_MOST_PARAMETERS} parameters.")
            self.parameters[name] = self.ranges.get(name, (0, POSITIVE))[1]
        return symbol(name)

    def refuse_unused(self, survival: Term) -> None:
        """Refuse a part that has no bearing on the law, since that is a slip."""
        starts = {name: clause.start for name, clause in self.formulas.items()}
        starts |= {name: start for name, (start, _) in self.ranges.items()}
        for name, start in starts.items():
            if name not in (*self._read, *self.parameters, TIME):
                raise self.fault(start, f"{name} is not in the formula.")
        for name in self.parameters.keys() - survival.symbols:
            raise InputError(f"The parameter {name} cancels out of the law. Leave it out.")


def read_law(text: str) -> Statement:
    """Return what the text says, or refuse it."""
    reader = _Reader(text)
    if len(given := [name for name in _LAWS if name in reader.formulas]) != 1:
        raise InputError(f"A typed law gives either 'sf =' or 'cdf =', {_EXAMPLE}.")
    survival = reader.term("sf") if given == ["sf"] else ONE - reader.term("cdf")
    if TIME not in survival.symbols or not reader.parameters:
        raise InputError(f"A typed law needs the time, called {TIME}, and a parameter, {_EXAMPLE}.")
    claims = {name: reader.term(name) for name in _CLAIMS if name in reader.formulas}
    if any(
        (PROBABILITY if name != "quantile" else TIME) in t.symbols for name, t in claims.items()
    ):
        raise InputError("A quantile is a formula in the probability p, and not in the time.")
    reader.refuse_unused(survival)
    derivative(survival, TIME)  # This refuses a law that has no density.
    return Statement(survival, reader.parameters, reader.ranges.get(TIME, (0, POSITIVE))[1], claims)
