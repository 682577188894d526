"""From what a user asks for to quantities."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from censoring.algebra.parser import CONSTANTS, NAME, Parser, unknown_function
from censoring.algebra.scanner import checked_text
from censoring.algebra.terms import Term, rebuilt, symbol
from censoring.arrays import as_floats, as_probability
from censoring.errors import InputError, unknown_name, warn
from censoring.families.base import Family, knots_of
from censoring.families.composed.base import flexible_laws, nodes, weights
from censoring.formulas.conditions import Condition, Given, Place, as_given
from censoring.modelling.problem import Problem
from censoring.quantities.basic import (
    Coordinate,
    Hazard,
    OfLaw,
    Quantile,
    Quantity,
    Reliability,
    parameter_at,
)
from censoring.quantities.causes import Incidence, ReliabilityWithout
from censoring.quantities.contrasts import Ratio
from censoring.quantities.derived import Derived
from censoring.quantities.integrals import Entropy, Moment, ResidualLife, RestrictedMean
from censoring.quantities.ratios import effect_ratios

type Names = str | Iterable[str] | None

_PLAIN: dict[str, tuple[type[OfLaw], float]] = {
    "median": (Quantile, 0.5),
    "mean": (Moment, 1),
    "sd": (Moment, 2),
    "entropy": (Entropy, 0),
}
_CALLED: dict[str, type[OfLaw]] = {
    "quantile": Quantile,
    "reliability": Reliability,
    "hazard": Hazard,
    "residual_life": ResidualLife,
    "restricted_mean": RestrictedMean,
}
_OF_CAUSES: dict[str, type[OfLaw]] = {
    "incidence": Incidence,
    "reliability_without": ReliabilityWithout,
}
_NAMED = re.compile(rf" *({NAME}) *=")
_RELATION = re.compile(r"(?:\[[^]]*\]|[^<>[])*([<>]=?)")
_LEVEL = re.compile(r"\[[^]]*\]$")
_MOST, _MOST_TIMES = 200, 6


class _Atom(NamedTuple):
    """A parameter, which has no `kind`, or a function of the law. It may name its `group`."""

    name: str
    kind: type[OfLaw] | None = None
    argument: float = 0.0
    group: int | None = None
    cause: int = 0

    def of(self, problem: Problem, group: Place) -> Quantity | float:
        """Return the quantity for a group or a condition, or the value if that is fixed."""
        group = group if self.group is None else self.group
        if self.kind:
            alike = isinstance(group, int) and problem.map.distinct_groups() == [None]
            more = [self.cause] * bool(self.cause)
            return self.kind(problem, self.name, None if alike else group, self.argument, *more)
        if self.name in problem.family.names:
            return parameter_at(problem, self.name, group)
        names = [unknown.name for unknown in problem.unknowns]
        return Coordinate(problem, self.name, None, names.index(self.name))


def _called(family: Family, name: str, argument: float) -> _Atom:
    if name == "quantile":
        as_probability("A quantile", argument)
    elif argument not in family.support and (name, argument) != (
        "residual_life",
        family.support.low,
    ):
        subject = {
            "residual_life": "The residual life needs",
            "restricted_mean": "The restricted mean needs",
        }.get(name, "Reliability and hazard need")
        raise InputError(
            f"{subject} a time in {family.support} under the {family.name} family, not"
            f" {argument:g}."
        )
    label, _, kind = name.rpartition(".")
    cause = family.cause_names.index(label) + 1 if label else 0
    return _Atom(f"{name}({argument:.15g})", (_CALLED | _OF_CAUSES)[kind], argument, cause=cause)


def _of_causes(family: Family) -> tuple[dict[str, _Atom], list[str]]:
    """Return each cause's overall probability by name, and the names of its functions of time."""
    causes = list(enumerate(family.cause_names, 1))
    ever = (_Atom(f"{name}.probability", Incidence, math.inf, cause=k) for k, name in causes)
    return {a.name: a for a in ever}, [
        f"{name}.{kind}" for kind in _OF_CAUSES for _, name in causes
    ]


class _Formulas:
    """The formulas of these `texts`. A later one may use the name of an earlier one."""

    def __init__(
        self,
        family: Family,
        groups: tuple[str | None, ...],
        coefficients: tuple[str, ...],
        texts: tuple[str, ...],
    ) -> None:
        self.family, self.groups, self.coefficients = family, groups, coefficients
        self._ever, self._timed = _of_causes(family)
        self.atoms: dict[str, _Atom] = {}
        self.terms: dict[str, Term] = {}
        self.names: set[str] = set()  # Those that were given, as in "cv = sd / mean".
        for text in texts:
            named = _NAMED.match(text)
            term = self.read(text, named.end() if named else 0, len(text))
            name = named[1] if named else " ".join(text.split())
            if named and (name in (*family.names, *_PLAIN, *_CALLED) or name in self.terms):
                raise InputError(f"The name {name} is taken. Give the quantity another.")
            if not term.symbols:
                raise InputError(f"The quantity {text!r} is a constant. It must depend on the law.")
            self.terms[name] = term
            self.names |= {name} if named else set()

    def read(self, text: str, start: int, end: int) -> Term:
        dotted = (name for name in self.family.names if "." in name)
        span, words = (start, end), (*self.coefficients, *dotted, *self._ever, *self._timed)
        return Parser("the quantity", text, span, self._resolve, groups=True, words=words).whole()

    def _atom(self, name: str, args: Sequence[Term] | None) -> _Atom:
        if args and name not in (*_CALLED, *self._timed):
            raise unknown_function(name, _CALLED)
        if args and [arg.op for arg in args] == ["number"]:
            return _called(self.family, name, args[0].number)
        if (name in self.family.names or name in self.coefficients) and not args:
            return _Atom(name)
        if name in self._ever:
            return self._ever[name]
        if name in (*_CALLED, *self._timed):
            raise InputError(f"{name} takes one number, as in {name}(0.1).")
        if name not in _PLAIN:
            calls = (f"{each}({'p' if each == 'quantile' else 't'})" for each in _CALLED)
            known = dict.fromkeys(
                [*_PLAIN, *calls, *self.family.names, *self._ever, *sorted(self.names)]
            )
            raise unknown_name("quantity", name, known)
        return _Atom(name, *_PLAIN[name])

    def _symbol(self, atom: _Atom) -> Term:
        self.atoms[key := f"{atom.name} {atom.group}"] = atom
        return symbol(key)

    def _resolve(self, name: str, args: Sequence[Term] | None, group: str | None) -> Term:
        named = [each for each in self.groups if each is not None]
        if group is not None and group not in named:
            raise (
                unknown_name("group", group, named) if named else InputError("there are no groups.")
            )
        index = None if group is None else named.index(group)
        if name in self.names and not args:
            return self._in_group(self.terms[name], index)
        if name in CONSTANTS and name not in self.family.names and not args:
            return CONSTANTS[name]
        return self._symbol(self._atom(name, args)._replace(group=index))

    def _in_group(self, term: Term, group: int | None) -> Term:
        if term.op != "symbol":
            return rebuilt(term, lambda part: self._in_group(part, group))
        atom = self.atoms[term.name]
        return self._symbol(atom._replace(group=group)) if atom.group is None else term

    def quantities(
        self, problem: Problem, places: Sequence[Place], name: str, term: Term
    ) -> list[Quantity]:
        """Return the term's quantity at each place, or one if it is the same at all."""
        atoms, made = {key: self.atoms[key] for key in sorted(term.symbols)}, list[Quantity]()
        free = [atom for atom in atoms.values() if atom.group is None]
        same = [*problem.map.common(), *self.coefficients]
        differs = any(atom.kind or atom.name not in same for atom in free)
        for group in _required(places, name) if differs else [None]:
            parts = {key: atom.of(problem, group) for key, atom in atoms.items()}
            if isinstance(alone := parts.get(term.name), Quantity):
                made.append(replace(alone, name=name) if name in self.names else alone)
            elif not term.name or name in self.names:  # A fixed parameter has no row.
                made.append(Derived.of(problem, name, group, term, parts, len(free) < len(parts)))
        return made


def _required(places: Sequence[Place], name: str) -> Sequence[Place]:
    if not places:
        raise InputError(
            f"{name} depends on the covariates, which take many values. Say at which, with given="
            " or --given NAME=VALUE."
        )
    return places


def _names_in(problem: Problem) -> tuple[Family, tuple[str | None, ...], tuple[str, ...]]:
    """Return the family, the groups that a quantity can pick, and the coefficients."""
    coefficients = tuple(unknown.name for unknown in problem.unknowns if ":" in unknown.name)
    return problem.family, problem.map.groups, coefficients


_read = lru_cache(maxsize=64)(_Formulas)


def _texts(given: Names) -> tuple[str, ...]:
    texts = [given] if isinstance(given, str) or not isinstance(given or (), Iterable) else given
    distinct = tuple(dict.fromkeys(checked_text("a quantity", text) for text in texts or ()))
    if len(distinct) > _MOST:
        raise InputError(f"At most {_MOST} quantities can be asked for at once.")
    return distinct


def _distinct(name: str, given: ArrayLike) -> list[float]:
    return list(dict.fromkeys(as_floats(name, given).ravel().tolist()))


def _accelerations(medians: Sequence[Quantity]) -> list[Quantity]:
    """Return how many times as long units live at the first condition as at each other one."""
    first, *others = medians
    positive = others if first.range.low >= 0 else []
    return [Ratio(first.problem, "acceleration factor", None, first, other) for other in positive]


def _course_of_the_hazard(
    problem: Problem, places: Sequence[Place], everywhere: bool
) -> Iterator[Quantity]:
    """Yield the hazard at a few times, which a summary shows in the place of the weights.

    Unless conditions are given, it is that of the first one tested, or else of their centre.
    """
    sample, laws = problem.sample, [node.family for node in flexible_laws(problem.family)]
    if not (times := sorted({time for law in laws for time in law.landmarks()})):
        return
    if len(times) > _MOST_TIMES:
        times = [times[round(i)] for i in np.linspace(0, len(times) - 1, _MOST_TIMES)]
    last, cut = sample.last_seen.max(), knots_of(problem.family)[-1]
    times[-1] = min(times[-1], last) if last > cut else times[-1]
    if not everywhere and len(problem.map.groups) == 1:
        places = places[:1] or [problem.map.centre()]
    for time in times:
        yield from (Hazard(problem, f"hazard({time:.15g})", place, time) for place in places)


def requested(
    problem: Problem,
    at: ArrayLike = (),
    quantiles: ArrayLike = (),
    quantities: Names = (),
    given: Given = None,
) -> list[Quantity]:
    """Return the unknowns with their ratios, the median, and what a summary was asked for."""
    given = as_given(given)
    family, places, times = problem.family, problem.map.places(given), _distinct("at", at)
    calls = [("quantile", p) for p in _distinct("quantiles", quantiles)]
    ever, timed = _of_causes(family)
    calls += [(name, time) for name in ("reliability", "hazard", *timed) for time in times]
    atoms = [_called(family, *each) for each in calls]
    formulas = _read(*_names_in(problem), _texts(quantities))
    if nodes(family)[1:] and any(used == _Atom("mean") for used in formulas.atoms.values()):
        warn(
            f"Under {family.name}, mean is the parameter of that name. For the mean life, ask for"
            " residual_life(0)."
        )
    medians = [Quantile(problem, "median", place, 0.5) for place in places]
    unknowns, hidden = enumerate(problem.unknowns), {*weights(family), *problem.map.factors}
    shown = [name for k, name in enumerate(family.names) if k not in hidden]
    listed = [
        *(Coordinate(problem, u.name, u.group, j) for j, u in unknowns if not u.is_weight),
        *effect_ratios(problem),
        *(parameter_at(problem, n, p) for n in shown for p in places if given),
        *(_course_of_the_hazard(problem, places, bool(given)) if not times else ()),
        *medians,
        *(atom.of(problem, place) for atom in ever.values() for place in places),
        *(
            q
            for pair in formulas.terms.items()
            for q in formulas.quantities(problem, places, *pair)
        ),
        *(atom.of(problem, place) for atom in atoms for place in _required(places, atom.name)),
        *(_accelerations(medians) if given else ()),
    ]
    kept = (q for q in listed if isinstance(q, Quantity))
    # Two rows of a table may be alike, and each keeps its result.
    return list(
        {(q.label, isinstance(q.group, Condition) and id(q.group)): q for q in kept}.values()
    )


def margins(
    problem: Problem, statement: str, quantities: Names, given: Given = None
) -> list[Quantity]:
    """Return by how much a statement such as "cv > 0.5" holds. It may use the `quantities`."""
    text = checked_text("a statement", statement)
    if not (relation := _RELATION.match(text)):
        raise InputError(f"Cannot read {text!r}. Compare two things, as in 'median > 100'.")
    formulas = _Formulas(*_names_in(problem), _texts(quantities))
    left = formulas.read(text, 0, relation.start(1))
    right = formulas.read(text, relation.end(), len(text))
    margin = left - right if ">" in relation[1] else right - left
    if not margin.symbols:
        raise InputError(f"Whether {text.strip()} does not depend on the law.")
    formulas.names.add(name := " ".join(text.split()))
    return formulas.quantities(problem, problem.map.places(given), name, margin)


def with_weights(problem: Problem, quantities: list[Quantity]) -> list[Quantity]:
    """Return them with the weights of a flexible hazard, which a summary shows only on request."""
    shown = {quantity.label for quantity in quantities}
    hidden = (Coordinate(problem, u.name, u.group, j) for j, u in enumerate(problem.unknowns))
    return [*(weight for weight in hidden if weight.label not in shown), *quantities]


def _stem(quantity: Quantity) -> str:
    if isinstance(quantity, Coordinate) and quantity.problem.unknowns[quantity.index].is_weight:
        return quantity.name.rstrip("0123456789")
    return re.split("[(:]", quantity.name)[0]


def chosen(quantities: list[Quantity], only: Names) -> list[Quantity]:
    """Return the quantities that `only` names, as "hazard", "hazard(5)" or "hazard(5)[A]".

    A factor's coefficients are named together by leaving out the level.
    """
    if only is None:
        return quantities
    names = [only] if isinstance(only, str) else list(only)
    pairs = zip(map(_stem, quantities), quantities, strict=True)
    titles = [
        (stem, stem.rpartition(".")[2], _LEVEL.sub("", q.name), q.name, q.label)
        for stem, q in pairs
    ]
    known = dict.fromkeys(title for column in zip(*titles, strict=True) for title in column)
    for name in names or [""]:
        if name not in known:
            raise unknown_name("quantity", name, known)
    return [q for q, its in zip(quantities, titles, strict=True) if any(t in names for t in its)]
