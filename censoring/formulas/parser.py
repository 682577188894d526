"""Read a formula such as ``scale ~ log(kv) * type + (1|batch)``. It is never run."""

import itertools
from typing import NamedTuple

from censoring.algebra.scanner import Scanner, checked_text
from censoring.errors import InputError, unknown_name

FUNCTIONS = ("log", "sqrt", "inverse", "factor", "arrhenius")
MOST_TERMS = 100

_NAME = r"[^\W\d][\w.]*|`[^`]+`|\"[^\"]+\"|'[^']+'"
_NUMBER = r"-?(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
_MOST_NESTING, _HIGHEST_POWER = 10, 10
_OF_R = {
    "strata": "to let a second parameter differ, give it a formula too, as in 'shape ~ lot'.",
    "frailty": "a random intercept is written (1|batch).",
    "as.factor": "write factor(x).",
}
_ADVICE = {
    "1": "a term begins with a column's name. For 1/x, write inverse(x).",
    "-": "terms cannot be taken away, and there is always an intercept. It can be fixed at 0.",
    "0": "there is always an intercept. It can be fixed at 0.",
    "^": "a power goes inside I(...), as in x + I(x^2).",
    "/": "a formula has no division. Write inverse(x), or add a column.",
}


class Variable(NamedTuple):
    """A column or a function of one, to a power."""

    function: str
    column: str
    unit: str = ""
    power: float = 1.0

    def __str__(self) -> str:
        base = f"{self.function}({self.column})" if self.function else self.column
        return base if self.power == 1 else f"I({base}^{self.power:.15g})"

    def as_typed(self) -> str:
        """Return it as a formula would have it."""
        mark = next(mark for mark in "`\"'" if mark not in self.column)
        unit = f", {self.unit}" * bool(self.unit)
        return str(self._replace(column=f"{mark}{self.column}{mark}{unit}"))


type Term = tuple[Variable, ...]


class Formula(NamedTuple):
    """A parameter, the terms beside its intercept, and the columns that name its batches."""

    parameter: str
    terms: tuple[Term, ...]
    batches: tuple[str, ...]
    right: str  # The text after the ~.

    def __str__(self) -> str:
        return f"{self.parameter} ~ {self.right}"

    @property
    def columns(self) -> list[str]:
        """The columns that it reads."""
        named = (variable.column for term in self.terms for variable in term)
        return list(dict.fromkeys([*named, *self.batches]))


class _Reader(Scanner):
    def __init__(self, text: str, place: int) -> None:
        super().__init__("the formula", text, place, text)
        self.batches: list[str] = []

    def expect(self, pattern: str, wanted: str) -> str:
        if not (token := self.take(pattern)):
            advice = _ADVICE.get(self.rest[:1])
            raise self.fault(advice or f"{wanted} should come here.")
        return token

    def name(self) -> str:
        token = self.expect(_NAME, "a column's name, in `backticks` if it has spaces or signs,")
        return token[1:-1].strip() if token[0] in "`\"'" else token

    def _distinct(self, terms: list[Term]) -> list[Term]:
        first = {frozenset(term): term for term in reversed(terms)}
        if len(first) > MOST_TERMS:
            raise self.fault(f"a formula has at most {MOST_TERMS} terms.")
        return list(dict.fromkeys(first[frozenset(term)] for term in terms))

    def _crossed(self, left: list[Term], right: list[Term]) -> list[Term]:
        pairs = itertools.product(left, right)
        return self._distinct([tuple(dict.fromkeys(a + b)) for a, b in pairs])

    def sum(self, depth: int) -> list[Term]:
        terms: list[Term] = []
        while True:
            if not depth and self.take(r"\(\s*1\s*\|"):
                self.batches.append(self.name())
                self.expect(r"\)", "a closing bracket")
            elif not self.take(r"1(?![\w.])"):
                terms = self._distinct(terms + self._product(depth))
            if not self.take(r"\+"):
                return terms

    def _product(self, depth: int) -> list[Term]:
        terms = self._interaction(depth)
        while self.take(r"\*"):
            more = self._interaction(depth)
            terms = self._distinct(terms + more + self._crossed(terms, more))
        return terms

    def _interaction(self, depth: int) -> list[Term]:
        terms = self._single(depth)
        while self.take(":"):
            terms = self._crossed(terms, self._single(depth))
        return terms

    def _single(self, depth: int) -> list[Term]:
        if self.take(r"\("):
            if depth > _MOST_NESTING:
                raise self.fault(f"more than {_MOST_NESTING} brackets are open here.")
            terms = self.sum(depth + 1)
            if self.take(r"\|"):
                raise self.fault("only an intercept can be random, as in + (1|batch).")
            self.expect(r"\)", "a sign or a closing bracket")
            return terms
        return [(self._power() if self.take(r"I\s*\(") else self._variable(),)]

    def _power(self) -> Variable:
        start, base = self.place, self._variable()
        if base.function == "factor":
            raise self.fault("a factor has no powers.", start)
        if not (text := self.take(rf"(?:\^|\*\*)\s*(?:{_NUMBER}|\(\s*{_NUMBER}\s*\))\s*\)")):
            raise self.fault("I(...) takes one power, as in I(x^2) or I(log(x)^2).")
        if not 0 < abs(power := float(text.strip("^*() \t"))) <= _HIGHEST_POWER:
            raise self.fault(
                f"a power is other than 0, and at most {_HIGHEST_POWER} in size.", start
            )
        return base._replace(power=power)

    def _variable(self) -> Variable:
        start, name = self.place, self.name()
        if not self.take(r"\("):
            return Variable("", name)
        if name in _OF_R:
            raise self.fault(_OF_R[name], start)
        if name not in FUNCTIONS:
            raise self.fault(str(unknown_name("function", name, FUNCTIONS)), start)
        column, unit = self.name(), ""
        if name == "arrhenius":
            usage = f"the temperature's unit, C, K or F, as in arrhenius({column}, C),"
            unit = self.expect(r",\s*[\"']?[CKFckf](?!\w)[\"']?", usage).strip(",\"' ").upper()
        self.expect(r"\)", "a closing bracket")
        return Variable(name, column, unit)


def parse_formula(given: object) -> Formula:
    """Read one formula. Its `parameter` is empty if nothing stands before the ~."""
    text = checked_text("a formula", given)
    left, tilde, right = text.partition("~")
    if not tilde:
        raise InputError(
            f"Cannot read the formula {text!r}. Name the parameter, then ~, and then its terms, as"
            " in 'scale ~ log(kv)'."
        )
    reader = _Reader(text, len(left) + 1)
    terms = reader.sum(0)
    if reader.rest.strip():
        reader.expect("(?!)", "one of + * :")
    batches = tuple(dict.fromkeys(reader.batches))
    return Formula(left.strip(), tuple(sorted(terms, key=len)), batches, " ".join(right.split()))
