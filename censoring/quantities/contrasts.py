"""Quantities that compare two groups."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from censoring.arrays import Flags, Floats, Ints
from censoring.compiler.layout import LOGPDF, LOGSF
from censoring.errors import InputError, unknown_name
from censoring.families import functions
from censoring.families.base import knots_of
from censoring.families.composed.base import flexible_laws
from censoring.families.integrals import HAZARDS, on_panels
from censoring.formulas.conditions import Condition, Place
from censoring.modelling.problem import Problem
from censoring.quantities.basic import Quantile, Quantity
from censoring.ranges import POSITIVE, REAL, UNIT, Range

_CHUNK = 2000


@dataclass(frozen=True)
class _Pair(Quantity):
    first: Quantity
    second: Quantity

    sign: ClassVar[str]

    def undefined(self, values: Floats) -> Flags:
        lacking = self.first.undefined(values) | self.second.undefined(values)
        if self.problem.family.leaves_survivors:
            return np.asarray(
                lacking | np.isinf(self.first(values)) & np.isinf(self.second(values))
            )
        return lacking

    @property
    def operands(self) -> tuple[Quantity, ...]:
        return self.first, self.second

    @property
    def group_name(self) -> str:
        return f"{self.first.group_name} {self.sign} {self.second.group_name}"

    @property
    def involved(self) -> Ints:
        return np.union1d(self.first.involved, self.second.involved)


class Difference(_Pair):
    """One group's quantity less another's."""

    sign = "-"

    @property
    def range(self) -> Range:
        width = self.first.range.high - self.first.range.low
        return Range(-width, width) if math.isfinite(width) else REAL

    def line(self, values: Floats) -> Floats:
        return self._to_line(self(values))

    def slope(self, values: Floats) -> Floats:
        slope = self.first.own_slope(values) - self.second.own_slope(values)
        return slope * self._slope_of_line(self(values))[..., None]

    def __call__(self, values: Floats) -> Floats:
        with np.errstate(invalid="ignore"):  # Two hazards beyond floats cannot be told apart.
            return np.nan_to_num(
                self.first(values) - self.second(values), posinf=np.inf, neginf=-np.inf
            )


class Ratio(_Pair):
    """One group's positive quantity over another's."""

    sign = "/"
    range: ClassVar[Range] = POSITIVE

    def undefined(self, values: Floats) -> Flags:
        lacking = super().undefined(values)
        if flexible_laws(self.problem.family):  # Weights of 0 can make it 0 over 0.
            return np.asarray(lacking | (self.first(values) == 0) & (self.second(values) == 0))
        return lacking

    @staticmethod
    def _log(quantity: Quantity, values: Floats) -> Floats:
        if quantity.range in (POSITIVE, UNIT):
            line = quantity.line(values)
            return line if quantity.range == POSITIVE else -np.logaddexp(0, -line)
        return np.log(quantity(values))

    def _log_slope(self, quantity: Quantity, values: Floats) -> Floats:
        if quantity.range in (POSITIVE, UNIT):
            factor = 1.0 if quantity.range == POSITIVE else 1 - quantity(values)[..., None]
            return quantity.slope(values) * factor
        return quantity.own_slope(values) / quantity(values)[..., None]

    def line(self, values: Floats) -> Floats:
        with np.errstate(invalid="ignore"):
            line = self._log(self.first, values) - self._log(self.second, values)
        return np.nan_to_num(line, posinf=np.inf, neginf=-np.inf)

    def slope(self, values: Floats) -> Floats:
        return self._log_slope(self.first, values) - self._log_slope(self.second, values)


@dataclass(frozen=True)
class Outlives(Quantity):
    """The probability that a unit of `group` outlives one of `other`.

    It is the integral of one survival function against the other density, over panels that end at
    quantiles of both laws, so that neither can change much within a panel.
    """

    other: Place

    range: ClassVar[Range] = UNIT

    @property
    def group_name(self) -> str:
        return self.problem.map.name_of_pair(self.group, self.other)

    @property
    def involved(self) -> Ints:
        return np.union1d(*map(self.problem.map.involved, (self.group, self.other)))

    def last_age(self, values: Floats) -> float:
        places = (self.group, self.other)  # Past this, hardly a pair has both alive.
        return min(Quantile(self.problem, "", place, 0.95).last_age(values) for place in places)

    def first_age(self) -> float:
        return -math.inf

    def _logit(self, values: Floats, *, slope: bool) -> Floats:
        problem, family, groups = self.problem, self.problem.family, (self.group, self.other)
        laws = [problem.map.parameters(values, group)[:, None, :] for group in groups]
        ends = [functions.times(family, HAZARDS, law) for law in laws]
        ends.append(np.tile(knots_of(family), (len(values), 1)))
        times, weights = on_panels(family, np.hstack(ends))
        total = np.zeros(values.shape if slope else len(values))
        for sign, order in ((1, (0, 1)), (-1, (1, 0))):
            parts = list(zip((LOGSF, LOGPDF), order, strict=True))
            logs = sum(functions.values(family, function, times, laws[i]) for function, i in parts)
            with np.errstate(divide="ignore"):  # A panel may have no width.
                mass = np.exp(logs + np.log(weights))
            area = mass.sum(axis=1).clip(1e-300)
            if not slope:
                total += sign * np.log(area)
                continue
            for function, i in parts:
                gradient = np.nan_to_num(functions.gradients(family, function, times, laws[i]))
                mean = np.einsum("dn,dnk->dk", mass / area[:, None], gradient)
                total += sign * problem.map.carry(mean, values, groups[i])
        return total

    def _in_chunks(self, values: Floats, *, slope: bool) -> Floats:
        flat = values.reshape(-1, values.shape[-1])
        parts = [
            self._logit(flat[i : i + _CHUNK], slope=slope) for i in range(0, len(flat), _CHUNK)
        ]
        return np.concatenate(parts).reshape(values.shape if slope else values.shape[:-1])

    def line(self, values: Floats) -> Floats:
        return self._in_chunks(values, slope=False)

    def slope(self, values: Floats) -> Floats:
        return self._in_chunks(values, slope=True)


def _pairs(
    problem: Problem, places: Sequence[Place], groups: Sequence[str] | None
) -> list[tuple[Place, Place]]:
    if len(places) < 2:
        raise InputError(
            "There is nothing to compare: that needs two groups with laws of their own, or two"
            " given conditions."
        )
    known = {f"{problem.map.name_of(place)}": place for place in places}
    chosen = list(known if groups is None else dict.fromkeys(map(str, groups)))
    for name in chosen:
        if name not in known:
            raise unknown_name(
                "condition" if isinstance(places[0], Condition) else "group", name, known
            )
    if len(chosen) < 2:
        raise InputError("Name at least two groups to compare.")
    return list(itertools.combinations(map(known.__getitem__, chosen), 2))


def contrasts(
    problem: Problem, quantities: Sequence[Quantity], groups: Sequence[str] | None
) -> list[Quantity]:
    """Return the differences and ratios of `quantities`, and P(X > Y), for each pair of groups."""
    by_key = {(quantity.name, quantity.group): quantity for quantity in quantities}
    compared: list[Quantity] = []
    places = [quantity.group for quantity in quantities if quantity.name == "median"]
    for a, b in _pairs(problem, places, groups):
        for name in dict.fromkeys(quantity.name for quantity in quantities):
            if (name, a) in by_key and (name, b) in by_key:
                kinds = (Difference, Ratio) if by_key[name, a].range.low >= 0 else (Difference,)
                compared += [
                    kind(problem, name, None, by_key[name, a], by_key[name, b]) for kind in kinds
                ]
        if not problem.family.leaves_survivors:  # Two units that never fail outlive neither.
            compared.append(Outlives(problem, "P(X > Y)", a, b))
    return compared
