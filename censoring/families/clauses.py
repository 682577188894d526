"""Read a law that is typed as text: its formula, and the clauses after it."""

import math
import re
from collections.abc import Iterator, Sequence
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
_AS_PRINTED = {"S": "sf", "R": "sf", "Fbar": "sf", "F": "cdf", "f": "pdf", "h": "hazard"}
_NAMES = rf"{NAME}(?: *, *{NAME})*"
_HEAD = re.compile(rf"({NAME}) *(?:\( *({NAME}) *(?:[;,|] *{_NAMES} *)?\) *)?=")
_WITHIN = re.compile(rf"({_NAMES}) *(?:\bin\b|∈) *(?:[([](.*),(.*)[])]|[R\u211d])")
_LISTED = re.compile(rf" *(?:[^<=]*[<≤]=? *)?{_NAMES} *")  # Names that wait for their range.
_SIGN = re.compile("<=|>=|[<>≤≥⩽⩾]")
_JOINING = re.compile(r" *(?:(?:for|where|with|and) +(?=[^ =<>∈(,])(?!in\b))*")
_EXAMPLE = "as in 'sf = exp(-(t / scale)^shape)'"


class Statement(NamedTuple):
    """What a text says of a law."""

    survival: Term
    parameters: dict[str, Range]  # In the order in which they come.
    support: Range
    claims: dict[str, Term]  # Any other of its functions that the text gives.
    without_range: tuple[str, ...] = ()  # The parameters that are positive for want of one.


class _Clause(NamedTuple):
    start: int
    argument: str | None
    body: tuple[int, int]


def _clauses(text: str) -> Iterator[tuple[int, int]]:
    """Yield the spans between semicolons and commas. In "a, b > 0" the comma parts nothing."""
    depth, start = 0, 0
    for place, character in enumerate(f"{text};"):
        depth += (character in "([{") - (character in ")]}")
        if character not in ",;":
            continue
        first = _first_sign(text, start)
        if character == ",":
            parts = depth <= 0 and not _LISTED.fullmatch(text[first:place])
        else:  # That in "F(x; a, b) =" does not.
            parts = not (depth > 0 and _HEAD.match(text, first) and "=" not in text[start:place])
            depth = 0 if parts else depth
        if parts:
            if first < (end := len(text[:place].rstrip(" ."))):
                yield first, end
            start = place + 1


def _first_sign(text: str, start: int) -> int:
    """Return where a clause begins, after any word such as "for"."""
    return joining.end() if (joining := _JOINING.match(text, start)) else start


class _Reader:
    def __init__(self, text: str) -> None:
        self.text, self.ranges = text, dict[str, tuple[int, Range]]()
        self.formulas: dict[str, _Clause] = {}
        self.parameters: dict[str, Range] = {}
        self._read: dict[str, Term | None] = {}
        self._open: list[str] = []
        for start, end in _clauses(text):
            self._add(start, end)
        self.roles = self._roles()
        self.time = self._time()

    def fault(self, place: int, problem: str) -> InputError:
        return fault(_WHAT, self.text, place, problem)

    def _require_new(self, name: str, start: int) -> None:
        if name in self.formulas or name in self.ranges:
            raise self.fault(start, f"{name} is given twice.")
        if len(self.formulas) + len(self.ranges) == _MOST_CLAUSES:
            raise self.fault(start, f"there may be at most {_MOST_CLAUSES} clauses.")

    def _add(self, start: int, end: int) -> None:
        if head := _HEAD.match(self.text, start, end):
            self._require_new(head[1], start)
            self.formulas[head[1]] = _Clause(start, head[2], (head.end(), end))
            return
        names, low, high = self._range(start, end)
        if not low < high:
            raise self.fault(start, "a range is two rising ends, as in (0, 1) or (-inf, inf).")
        for name in names.split(","):
            self._require_new(name.strip(), start)
            self.ranges[name.strip()] = start, Range(low, high)

    def _range(self, start: int, end: int) -> tuple[str, float, float]:
        """Read "a, b in (0, 1)", "a, b > 0" or "0 < a < 1" as the names and the two ends."""
        if within := _WITHIN.fullmatch(self.text, start, end):
            if within[2] is None:
                return within[1], -math.inf, math.inf
            return within[1], self._end(within.span(2)), self._end(within.span(3))
        signs = [*_SIGN.finditer(self.text, start, end)]
        cuts = [start, *(place for sign in signs for place in sign.span()), end]
        spans = list(zip(cuts[::2], cuts[1::2], strict=True))
        rising = {sign[0][0] in "<≤⩽" for sign in signs}
        texts = [self.text[slice(*span)].strip() for span in spans]
        named = [i for i, t in enumerate(texts) if re.fullmatch(_NAMES, t) and t.lower() != "inf"]
        if len(rising) != 1 or len(signs) > 2 or not named or (signs[1:] and 1 not in named):
            raise self.fault(
                start, "a clause is a formula, or a range such as 'a > 0' or 'mu in (-inf, inf)'."
            )
        middle = 1 if signs[1:] else named[0]
        low, high = (middle - 1, middle + 1) if rising == {True} else (middle + 1, middle - 1)
        names, top = texts[middle], self._end(spans[high]) if 0 <= high < len(spans) else math.inf
        if 0 <= low < len(spans):
            return names, self._end(spans[low]), top
        if top > 0:
            raise self.fault(
                start,
                f"say whether {names} can be negative, by '0 < {names} < {top:g}' or"
                f" '-inf < {names} < {top:g}'.",
            )
        return names, -math.inf, top

    def _end(self, span: tuple[int, int]) -> float:
        def constant(name: str, args: Sequence[Term] | None, _: str | None) -> Term:
            if args or name not in CONSTANTS:
                raise InputError(
                    "the ends of a range must be numbers, or inf. If the law starts or ends at a"
                    " parameter, leave that range out, since the formula shows it. To shift a law"
                    " that starts at 0, put it inside threshold(...)."
                )
            return CONSTANTS[name]

        if infinite := re.fullmatch(" *([-−+]?) *(?:inf|Inf|∞) *", self.text[slice(*span)]):
            return math.inf if infinite[1] in ("", "+") else -math.inf
        return Parser(_WHAT, self.text, span, constant).whole().number

    def _roles(self) -> dict[str, str]:
        """Return the name under which the text gives each of the law's functions.

        Letters such as F have their printed meaning unless another formula uses them as a part.
        """
        roles = {name: name for name in (*_LAWS, *_CLAIMS) if name in self.formulas}
        if not roles.keys() & set(_LAWS):
            bodies = " ".join(self.text[slice(*clause.body)] for clause in self.formulas.values())
            letters = [name for name in self.formulas if name in _AS_PRINTED]
            laws = [name for name in letters if _AS_PRINTED[name] in _LAWS]
            unused = [name for name in letters if not re.search(rf"\b{name}\b", bodies)]
            for name in unused if set(unused) & set(laws) else [*laws[:1], *unused]:
                roles.setdefault(_AS_PRINTED[name], name)
        if len(roles.keys() & set(_LAWS)) != 1:
            raise InputError(
                "A typed law gives either its survival function, as 'sf =', 'S(t) =' or 'R(t) =',"
                f" or its distribution function, as 'cdf =' or 'F(t) =', {_EXAMPLE}."
            )
        return roles

    def _time(self) -> str:
        """Return the letter of the time, which is the argument of the formulas."""
        timed = {name: clause for name, clause in self.formulas.items() if name != "quantile"}
        time = timed[self.roles.get("sf") or self.roles["cdf"]].argument or TIME
        for name, clause in timed.items():
            if name == time or clause.argument not in (None, time):
                raise self.fault(clause.start, f"the time is called {time}, and has no formula.")
        return time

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
        if name == self.time:
            return symbol(TIME)
        if name == TIME:
            raise InputError(
                f"the time is called {self.time} here, and no parameter may be {TIME}."
            )
        if name in CONSTANTS and name not in self.ranges:
            return CONSTANTS[name]
        if name in FUNCTIONS and (
            name not in ("gamma", "beta") or re.search(rf"\b{name} *[([{{]", self.text)
        ):
            raise InputError(f"{name} is a function here, so it needs brackets or another name.")
        if name not in self.parameters:
            if asking in map(self.roles.get, _CLAIMS):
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
            if name not in (*self._read, *self.parameters, self.time):
                raise self.fault(start, f"{name} is not in the formula.")
        for name in self.parameters.keys() - survival.symbols:
            raise InputError(f"The parameter {name} cancels out of the law. Leave it out.")


def read_law(text: str) -> Statement:
    """Return what the text says, or refuse it."""
    reader = _Reader(text)
    roles, time = reader.roles, reader.time
    survival = reader.term(roles["sf"]) if "sf" in roles else ONE - reader.term(roles["cdf"])
    if TIME not in survival.symbols or not reader.parameters:
        raise InputError(
            f"A typed law needs the time, called {time}, and a parameter, {_EXAMPLE}. For another"
            " letter, begin with 'S(x) =' or 'F(x) ='."
        )
    claims = {name: reader.term(roles[name]) for name in _CLAIMS if name in roles}
    if any(
        (PROBABILITY if name != "quantile" else TIME) in t.symbols for name, t in claims.items()
    ):
        raise InputError("A quantile is a formula in the probability p, and not in the time.")
    reader.refuse_unused(survival)
    derivative(survival, TIME)  # This refuses a law that has no density.
    support = reader.ranges.get(time, (0, POSITIVE))[1]
    without_range = tuple(name for name in reader.parameters if name not in reader.ranges)
    return Statement(survival, reader.parameters, support, claims, without_range)
