"""A quantity that is a formula in others."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from censoring.algebra.calculus import derivative
from censoring.algebra.numerics import evaluate, ranges_of
from censoring.algebra.terms import Term, exp, symbol
from censoring.arrays import Flags, Floats, Ints
from censoring.errors import InputError
from censoring.families.units import moved_on_line, ties
from censoring.formulas.conditions import Place
from censoring.modelling.problem import Problem
from censoring.modelling.unknown import Unknown
from censoring.quantities.basic import Quantity, parameter_at
from censoring.ranges import REAL, Range


@dataclass(frozen=True, eq=False)
class Derived(Quantity):
    """A `term` whose symbols are quantities, or the values of fixed parameters."""

    term: Term
    parts: Mapping[str, Quantity]
    constants: Mapping[str, float]
    picks: bool  # Whether it names a group.

    @classmethod
    def of(
        cls,
        problem: Problem,
        name: str,
        group: Place,
        term: Term,
        symbols: Mapping[str, Quantity | float],
        picks: bool = False,
    ) -> "Derived":
        """Make the quantity, given what each symbol is."""
        parts = {k: v for k, v in symbols.items() if isinstance(v, Quantity)}
        fixed = {k: v for k, v in symbols.items() if isinstance(v, float)}
        return cls(problem, name, group, term, parts, fixed, picks)

    @cached_property
    def range(self) -> Range:
        known = {name: part.range for name, part in self.parts.items()}
        span = ranges_of(known | {k: Range(v, v) for k, v in self.constants.items()})(self.term)
        return span if span.low < span.high else REAL

    @property
    def involved(self) -> Ints:
        each = [part.involved for part in self.parts.values()]
        return np.unique(np.concatenate([np.zeros(0, dtype=np.int64), *each]))

    @property
    def operands(self) -> tuple[Quantity, ...]:
        return tuple(self.parts.values())

    def _symbols(self, values: Floats) -> dict[str, Floats]:
        constants = {k: np.full(values.shape[:-1], v) for k, v in self.constants.items()}
        return constants | {name: part(values) for name, part in self.parts.items()}

    def _partial(self, name: str, symbols: Mapping[str, Floats]) -> Floats:
        try:
            return evaluate(derivative(self.term, name), symbols)
        except InputError:  # It is a shape of an incomplete gamma or beta function.
            step = 1e-5 * np.minimum(abs(symbols[name]), abs(symbols[name]) ** 0.5)
            up, down = (
                evaluate(self.term, {**symbols, name: symbols[name] + s}) for s in (step, -step)
            )
            return np.asarray((up - down) / (2 * step))

    def undefined(self, values: Floats) -> Flags:
        return np.isnan(self(values))

    def line(self, values: Floats) -> Floats:
        return self._to_line(self(values))

    def slope(self, values: Floats) -> Floats:
        symbols, total = self._symbols(values), np.zeros_like(values)
        with np.errstate(invalid="ignore", over="ignore"):
            for name, part in self.parts.items():
                total += self._partial(name, symbols)[..., None] * part.own_slope(values)
            return total * self._slope_of_line(evaluate(self.term, symbols))[..., None]

    def __call__(self, values: Floats) -> Floats:
        return evaluate(self.term, self._symbols(values)).clip(self.range.low, self.range.high)


def restated_rate(problem: Problem, j: int, stated: Unknown) -> Derived:
    """Return what the `stated` unknown is: unknown `j` in another unit of time."""
    assert stated.unit
    family, k = problem.family, problem.family.names.index(stated.name)
    tie = ties(family)[k]
    place = int(np.argmax(problem.map.slots[:, k] == j))
    names = {"rate": stated.name, "driver": family.names[tie.driver]}
    parts = {key: parameter_at(problem, name, place) for key, name in names.items()}
    shift = symbol("driver") ** tie.exponent * -(tie.factor * math.log(stated.unit))
    term = moved_on_line(symbol("rate"), shift, stated.natural, exp)
    return Derived.of(problem, stated.label.partition("[")[0], stated.group, term, parts)


def ratio_of_weights(problem: Problem, j: int, stated: Unknown) -> Derived:
    """Return what the `stated` unknown is: unknown `j` over the one before."""
    assert stated.previous is not None
    parts = {
        key: parameter_at(problem, problem.stated[i].name, stated.group)
        for key, i in (("weight", j), ("before", stated.previous))
    }
    term = symbol("weight") / symbol("before")
    return Derived.of(problem, stated.label.partition("[")[0], stated.group, term, parts)
