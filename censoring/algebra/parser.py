"""Read arithmetic against a list of what is allowed."""

import math
import re
from collections.abc import Callable, Mapping, Sequence

from censoring.algebra.calculus import log_beta
from censoring.algebra.scanner import PlacedError, Scanner
from censoring.algebra.terms import ONE, Term, call, exp, multiply, number, parts
from censoring.errors import InputError

_MOST_NESTING = 20
_MOST_DEPTH = 40
_MOST_PARTS = 400

# A Greek letter is a name by itself, so that λt is not taken for one.
NAME = r"(?:[A-Za-z][A-Za-z0-9_]{0,39}|[\u0391-\u03a9α-ω](?:_[A-Za-z0-9]{1,20}|[0-9]{0,3}))"
CONSTANTS = {"e": number(math.e), "pi": number(math.pi), "π": number(math.pi)}

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_PRINTED = str.maketrans("−–×·⋅\N{ASTERISK OPERATOR}", "--****")
_CLOSERS = {"(": ")", "[": "]", "{": "}"}


def _primitive(name: str) -> Callable[..., Term]:
    return lambda *args: call(name, *args)


def _beta(a: Term, b: Term) -> Term:
    return multiply(call("gammasgn", x) for x in (a, b, a + b)) * exp(log_beta(a, b))


_UNARY: dict[str, Callable[[Term], Term]] = {
    **{name: _primitive(name) for name in ("log", "expm1", "sin", "cos", "erf", "gammaln")},
    "exp": exp,
    "ln": _primitive("log"),
    "log1p": lambda x: call("log", x + 1),
    "log10": lambda x: call("log", x) / math.log(10),
    "sqrt": lambda x: x**0.5,
    "abs": lambda x: call("max", x, -x),
    "tan": lambda x: call("sin", x) / call("cos", x),
    **dict.fromkeys(("arctan", "atan"), _primitive("arctan")),
    **dict.fromkeys(("arcsin", "asin"), _primitive("arcsin")),
    "sinh": lambda x: (exp(x) - exp(-x)) / 2,
    "cosh": lambda x: (exp(x) + exp(-x)) / 2,
    "tanh": lambda x: ONE - (exp(x * 2) + 1) ** -1 * 2,
    **dict.fromkeys(("Phi", "Φ", "normcdf", "pnorm", "ndtr"), _primitive("ndtr")),
    "erfc": lambda x: call("ndtr", x * -math.sqrt(2)) * 2,
    **dict.fromkeys(("gamma", "Γ"), lambda x: call("gammasgn", x) * exp(call("gammaln", x))),
}
FUNCTIONS: dict[str, tuple[int, Callable[..., Term]]] = {
    **{name: (1, function) for name, function in _UNARY.items()},
    "max": (2, _primitive("max")),
    "min": (2, _primitive("min")),
    "beta": (2, _beta),
    "gammainc": (2, _primitive("gammainc")),
    "gammaincc": (2, _primitive("gammaincc")),
    "betainc": (3, _primitive("betainc")),
}

type Resolve = Callable[[str, Sequence[Term] | None, str | None], Term]
"""Gives the term for a name, its arguments if it has any, and the group in brackets after it."""


class Parser(Scanner):
    """Reads `text[start:end]`. With `groups`, square brackets after a name hold a group.

    The `words` are further names, which may hold any signs.
    """

    def __init__(
        self,
        what: str,
        text: str,
        span: tuple[int, int],
        resolve: Resolve,
        groups: bool = False,
        words: Sequence[str] = (),
    ) -> None:
        super().__init__(what, text, span[0], text[: span[1]].translate(_PRINTED))
        self._words = sorted(words, key=len, reverse=True)
        self._resolve, self._groups, self._nesting = resolve, groups, 0

    def _checked(self, term: Term, start: int) -> Term:
        if term.size > _MOST_PARTS or term.depth > _MOST_DEPTH:
            raise self.fault("it has too many parts. Write a class for so long a formula.", start)
        if not all(math.isfinite(part.number) for part in parts(term)):
            raise self.fault("this has no finite value.", start)
        return term

    def _unexpected(self, wanted: str) -> InputError:
        if re.match(rf"{NAME}|[0-9.([{{]", self.rest):
            return self.fault("a sign is missing before this. Write a product with *.")
        return self.fault(f"{wanted} should come here.")

    def whole(self) -> Term:
        """Return the term that the text is."""
        term = self._sum()
        if self.rest.strip():
            closes = self.rest[0] in _CLOSERS.values()
            raise self.fault("this closes no bracket.") if closes else self._unexpected("a sign")
        return term

    def _sum(self) -> Term:
        start, term = self.place, self._product()
        while sign := self.take("[-+]"):
            term = self._checked(term + self._product() * (1 if sign == "+" else -1), start)
        return term

    def _product(self) -> Term:
        start, term = self.place, self._signed()
        while sign := self.take("[*/]"):
            term = self._checked(term * self._signed() ** (1 if sign == "*" else -1), start)
        return term

    def _signed(self) -> Term:
        if self._nesting > _MOST_NESTING:
            raise self.fault(f"more than {_MOST_NESTING} brackets or powers are open here.")
        self._nesting += 1
        negative = self.take("[-+]?") == "-"
        start, term = self.place, self._single()
        if small := self.take("[²³]"):
            term **= 2 if small == "²" else 3
        elif self.take(r"\^|\*\*"):
            term **= self._signed()
        self._nesting -= 1
        return self._checked(-term if negative else term, start)

    def _bracketed(self, opener: str) -> list[Term]:
        terms = [self._sum()]
        while self.take(","):
            terms.append(self._sum())
        if not self.take(re.escape(_CLOSERS[opener])):
            raise self._unexpected(f"a sign or a closing {_CLOSERS[opener]}")
        return terms

    def _single(self) -> Term:
        self.take("")
        start = self.place
        word = next((w for w in self._words if self.text.startswith(w, start, len(self.signs))), "")
        self.place += len(word)
        if not word and (digits := self.take(_NUMBER)):
            return self._checked(number(float(digits)), start)
        if not word and (opener := self.take("[([{]")):
            term, *others = self._bracketed(opener)
            if others:
                raise self.fault("only a function takes commas. A decimal needs a point.", start)
            return term
        if not (name := word or self.take(NAME)):
            raise self.fault("a number, a name or an opening bracket should come here.")
        opener = self.take("[([{]" if name in FUNCTIONS and not self._groups else "[(]")
        args = self._bracketed(opener) if opener else None
        if args and name in FUNCTIONS:
            count, function = FUNCTIONS[name]
            if len(args) != count:
                product = f" For a product, write {name} * (...)." * (name in ("beta", "gamma"))
                raise self.fault(f"{name} takes {count} argument(s).{product}", start)
            return function(*args)
        group = self.take(r"\[[^]]+\]") if self._groups else ""
        label = self.text[self.place - len(group) + 1 : self.place - 1].strip()
        try:
            return self._resolve(name, args, label if group else None)
        except PlacedError:
            raise
        except InputError as error:
            raise self.fault(str(error), start) from None


def unknown_function(name: str, others: Mapping[str, object] | Sequence[str] = ()) -> InputError:
    """Return the refusal of a name that is called and is no function."""
    known = ", ".join(n for n in (*others, *FUNCTIONS) if n.isascii())
    return InputError(
        f"{name} is not a function. For a product, write {name} * (...). The functions are {known}."
    )
