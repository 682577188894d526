"""What a summary reports: the parameters, and functions of each group's law."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from censoring.arrays import Flags, Floats, Ints
from censoring.compiler.layout import LOGCDF, LOGHAZARD, LOGSF, QUANTILE
from censoring.families import functions
from censoring.formulas.conditions import Condition, Place
from censoring.loops.profile_limits import COORDINATE
from censoring.modelling.problem import Problem
from censoring.ranges import POSITIVE, REAL, UNIT, Range, from_line, stretch, to_line


@dataclass(frozen=True)
class Quantity(ABC):
    """A function of the unknowns, which run along the last axis of `values`.

    It is computed on the line of its `range`, where a reliability of 1e-5000 is still a number.
    """

    problem: Problem
    name: str
    group: Place

    @property
    @abstractmethod
    def range(self) -> Range:
        """The values that the quantity can take."""

    @property
    def limits(self) -> Range:
        """The part of the range that the model's bounds are known to leave."""
        return self.range

    @property
    def label(self) -> str:
        """The name, with the group if there is one."""
        return self.name if self.group_name is None else f"{self.name}[{self.group_name}]"

    @property
    def group_name(self) -> str | None:
        """What a summary gives as the group."""
        return self.problem.map.name_of(self.group)

    @property
    def involved(self) -> Ints:
        """The unknowns that the quantity depends on."""
        return self.problem.map.involved(self.group)

    @property
    def where(self) -> dict[str, str | None]:
        """A table's columns for the group or, with formulas, for the condition."""
        return self.problem.map.where(self.group_name)

    @property
    def for_loops(self) -> tuple[int, int, float] | None:
        """The quantity's kind, place and argument in `loops.profile_limits`, if it has them."""
        return None

    @property
    def source(self) -> "Quantity":
        """The quantity that this one only puts on another scale, or else itself."""
        return self

    @property
    def operands(self) -> tuple["Quantity", ...]:
        """The quantities that this one is worked out from."""
        return ()

    def last_age(self, values: Floats) -> float:
        """Return the greatest age at which the law matters much to it, at one set of unknowns."""
        return max((operand.last_age(values) for operand in self.operands), default=-math.inf)

    def first_age(self) -> float:
        """Return the least age at which the hazard matters to it."""
        return min((operand.first_age() for operand in self.operands), default=math.inf)

    def pivot(self, line: Floats) -> Floats:
        """Map the quantity's line to the scale on which its estimate is most nearly normal."""
        return line

    def pivot_slope(self, line: Floats) -> Floats:
        """Return the derivative of `pivot`."""
        return np.ones_like(line)

    def from_pivot(self, pivot: Floats) -> Floats:
        """Return the quantity, given its `pivot`."""
        return from_line(pivot, self.range)

    def _to_line(self, value: Floats) -> Floats:
        return to_line(value, self.range)

    def _slope_of_line(self, value: Floats) -> Floats:
        """Return the derivative of `_to_line`."""
        if self.range == REAL:
            return np.ones_like(value)
        with np.errstate(divide="ignore"):
            return 1 / (value - self.range.low) + 1 / (self.range.high - value)

    @abstractmethod
    def line(self, values: Floats) -> Floats:
        """Return the quantity on its line."""

    @abstractmethod
    def slope(self, values: Floats) -> Floats:
        """Return the derivatives of `line` in the unknowns."""

    def undefined(self, values: Floats) -> Flags:
        """Tell where the quantity has no value, not even an infinite one."""
        return np.zeros(values.shape[:-1], dtype=bool)

    def own_slope(self, values: Floats) -> Floats:
        """Return the derivatives of the quantity itself."""
        return self.slope(values) * stretch(self.line(values), self.range)[..., None]

    def __call__(self, values: Floats) -> Floats:
        """Return the quantity."""
        return from_line(self.line(values), self.range)


@dataclass(frozen=True)
class Coordinate(Quantity):
    """One of the unknowns itself."""

    index: int

    @property
    def range(self) -> Range:
        return self.problem.unknowns[self.index].natural

    @property
    def limits(self) -> Range:
        return self.problem.unknowns[self.index].allowed

    @property
    def involved(self) -> Ints:
        return np.array([self.index])

    @property
    def for_loops(self) -> tuple[int, int, float] | None:
        return COORDINATE, self.index, 0.0

    def line(self, values: Floats) -> Floats:
        return self._to_line(self(values))

    def slope(self, values: Floats) -> Floats:
        slopes = np.zeros_like(values)
        slopes[..., self.index] = self._slope_of_line(self(values))
        return slopes

    def __call__(self, values: Floats) -> Floats:
        return values[..., self.index]


@dataclass(frozen=True)
class OfLaw(Quantity):
    """A function of one group's law and of one `argument`."""

    argument: float

    def _parameters(self, values: Floats) -> Floats:
        return self.problem.map.parameters(values, self.group)

    def last_age(self, values: Floats) -> float:
        return self.argument

    def first_age(self) -> float:
        return -math.inf

    def _age_by_which(self, share: float, values: Floats) -> float:
        hazard = -math.log1p(-share)
        return float(functions.times(self.problem.family, hazard, self._parameters(values)))

    def _has_lost_its_digits(self, values: Floats) -> Flags:
        if self.problem.family.keeps_digits:
            return np.zeros(values.shape[:-1], dtype=bool)
        return np.asarray(np.isnan(self.line(values)))

    def _value(self, function: int, time: ArrayLike, values: Floats) -> Floats:
        return functions.values(self.problem.family, function, time, self._parameters(values))

    def _gradient(self, function: int, time: ArrayLike, values: Floats) -> Floats:
        slopes = functions.gradients(self.problem.family, function, time, self._parameters(values))
        return self.problem.map.carry(slopes, values, self.group)

    def _in_loops(self, kind: int, at: float) -> tuple[int, int, float] | None:
        return None if isinstance(self.group, Condition) else (kind, self.group or 0, at)


class Varying(OfLaw):
    """The parameter at the position `argument`, which has a formula, at one condition."""

    @property
    def range(self) -> Range:
        return self.problem.family.parameters[int(self.argument)].range

    def last_age(self, values: Floats) -> float:
        return -math.inf

    def first_age(self) -> float:
        return math.inf

    def line(self, values: Floats) -> Floats:
        return self._to_line(self(values))

    def slope(self, values: Floats) -> Floats:
        slopes = np.zeros((*values.shape[:-1], len(self.problem.family.names)))
        slopes[..., int(self.argument)] = self._slope_of_line(self(values))
        return self.problem.map.carry(slopes, values, self.group)

    def __call__(self, values: Floats) -> Floats:
        return self._parameters(values)[..., int(self.argument)]


class Reliability(OfLaw):
    """The probability of surviving past a time."""

    range: ClassVar[Range] = UNIT

    @property
    def for_loops(self) -> tuple[int, int, float] | None:
        return self._in_loops(LOGSF, self.argument)

    def line(self, values: Floats) -> Floats:
        above, below = (self._value(tail, self.argument, values) for tail in (LOGSF, LOGCDF))
        if np.isnan(below).any():  # It has lost its digits, which a reliability near 1 can spare.
            with np.errstate(divide="ignore"):
                below = np.where(np.isnan(below), np.log(-np.expm1(above.clip(max=0))), below)
        return above - below

    def slope(self, values: Floats) -> Floats:
        time = self.argument
        return self._gradient(LOGSF, time, values) - self._gradient(LOGCDF, time, values)

    def undefined(self, values: Floats) -> Flags:
        return self._has_lost_its_digits(values)

    def pivot(self, line: Floats) -> Floats:
        """Return -log(-log(reliability)), which is the line itself where that is near 1."""
        return np.where(line > 37, line, -np.log(np.logaddexp(0, -np.minimum(line, 37))))

    def pivot_slope(self, line: Floats) -> Floats:
        return np.asarray(np.exp(self.pivot(line) - np.logaddexp(0, line)))

    def from_pivot(self, pivot: Floats) -> Floats:
        return np.exp(-np.exp(-pivot))


class Hazard(OfLaw):
    """The hazard rate at a time."""

    range: ClassVar[Range] = POSITIVE

    @property
    def for_loops(self) -> tuple[int, int, float] | None:
        return self._in_loops(LOGHAZARD, self.argument)

    def first_age(self) -> float:
        return self.argument

    def line(self, values: Floats) -> Floats:
        return self._value(LOGHAZARD, self.argument, values)

    def slope(self, values: Floats) -> Floats:
        return self._gradient(LOGHAZARD, self.argument, values)

    def undefined(self, values: Floats) -> Flags:
        return self._has_lost_its_digits(values)


class CumulativeHazard(OfLaw):
    """Minus the log of the reliability at a time."""

    range: ClassVar[Range] = POSITIVE

    def line(self, values: Floats) -> Floats:
        return self._to_line(self(values))

    def slope(self, values: Floats) -> Floats:
        return -self._gradient(LOGSF, self.argument, values) / self(values)[..., None]

    def __call__(self, values: Floats) -> Floats:
        return -self._value(LOGSF, self.argument, values)


class Quantile(OfLaw):
    """The time by which a unit fails with a given probability."""

    @property
    def range(self) -> Range:
        return self.problem.family.support

    @property
    def for_loops(self) -> tuple[int, int, float] | None:
        return self._in_loops(QUANTILE, -math.log1p(-self.argument))

    def last_age(self, values: Floats) -> float:
        return self._age_by_which(self.argument, values)

    def line(self, values: Floats) -> Floats:
        return self._to_line(self(values))

    def slope(self, values: Floats) -> Floats:
        # The log survival is constant at the quantile, and falls with time at the hazard rate.
        time = self(values)
        with np.errstate(over="ignore", invalid="ignore"):
            rate = np.exp(-self._value(LOGHAZARD, time, values)) * self._slope_of_line(time)
            return self._gradient(LOGSF, time, values) * rate[..., None]

    def __call__(self, values: Floats) -> Floats:
        hazard = -math.log1p(-self.argument)
        return functions.times(self.problem.family, hazard, self._parameters(values))


def parameter_at(problem: Problem, name: str, place: Place) -> Quantity | float:
    """Return one of the family's parameters in one law, or its value if that is fixed."""
    k = problem.family.names.index(name)
    cell = place if isinstance(place, int) else 0, k
    if name in problem.model.fixed and problem.map.slots[cell] < 0:
        return float(problem.map.fixed[cell])
    if (j := int(problem.map.slots[cell])) >= 0 and problem.unknowns[j].name == name:
        return Coordinate(problem, name, problem.unknowns[j].group, j)
    return Varying(problem, name, place, k)
