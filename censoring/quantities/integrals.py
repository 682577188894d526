"""The quantities that are integrals of a law: its moments, mean further lives and entropy."""

import math
from typing import ClassVar

import numpy as np

from censoring.arrays import Flags, Floats
from censoring.families import integrals
from censoring.families.laws import Laws
from censoring.quantities.basic import OfLaw
from censoring.ranges import POSITIVE, REAL, Range, from_line, to_line

_STEP = 1e-5
_NEARLY_ALL = 0.995


class _Integral(OfLaw):
    """An integral over the law, whose derivatives are taken by differences."""

    def last_age(self, values: Floats) -> float:
        return self._age_by_which(_NEARLY_ALL, values)

    def line(self, values: Floats) -> Floats:
        return self._to_line(self(values))

    def slope(self, values: Floats) -> Floats:
        slopes = np.zeros_like(values)
        for j in self.involved.tolist():
            unknown, moved = self.problem.unknowns[j], np.stack([values, values])
            line, step = to_line(values[..., j], unknown.natural), _STEP * unknown.step
            moved[..., j] = from_line([line - step, line + step], unknown.natural)
            if unknown.may_vanish:  # From a weight of 0, a multiple would be no step.
                alike = [i for i in self.involved.tolist() if self.problem.unknowns[i].may_vanish]
                moved[1, ..., j] += _STEP**2 * values[..., alike].max(axis=-1)
            with np.errstate(invalid="ignore"):  # An infinite moment has no slope.
                rise = self.line(moved[1]) - self.line(moved[0])
                slopes[..., j] = rise / (moved[1, ..., j] - moved[0, ..., j])
        return slopes


class Moment(_Integral):
    """The mean life for the `argument` 1, and the standard deviation of life for 2."""

    @property
    def range(self) -> Range:
        return self.problem.family.support if self.argument == 1 else POSITIVE

    def __call__(self, values: Floats) -> Floats:
        moments = integrals.moments(self.problem.family, self._parameters(values))
        return moments[..., int(self.argument) - 1]


class ResidualLife(_Integral):
    """The mean further life of a unit that is alive at a time."""

    @property
    def range(self) -> Range:
        return Range(0.0, self.problem.family.support.high - self.argument)

    def first_age(self) -> float:
        return self.argument

    def last_age(self, values: Floats) -> float:
        left = float(
            np.exp(Laws(self.problem.family, self._parameters(values)).logsf(self.argument))
        )
        return max(
            self.argument, self._age_by_which(1 - max(left, 1e-9) * (1 - _NEARLY_ALL), values)
        )

    def __call__(self, values: Floats) -> Floats:
        return integrals.residual_lives(
            self.problem.family, self.argument, self._parameters(values)
        )


class RestrictedMean(_Integral):
    """The mean life, with every life that is longer cut off at a time."""

    @property
    def range(self) -> Range:
        return Range(self.problem.family.support.low, self.argument)

    def last_age(self, values: Floats) -> float:
        return self.argument

    def line(self, values: Floats) -> Floats:
        parts = integrals.lived_and_lost(
            self.problem.family, self.argument, self._parameters(values)
        )
        lived, lost = np.moveaxis(np.log(parts.clip(1e-300)), -1, 0)
        return np.asarray(-lost if self.range.low == -math.inf else lived - lost)

    def undefined(self, values: Floats) -> Flags:
        return self._has_lost_its_digits(values)


class Entropy(_Integral):
    """Shannon's differential entropy of life."""

    range: ClassVar[Range] = REAL

    def undefined(self, values: Floats) -> Flags:
        return np.full(values.shape[:-1], self.problem.family.leaves_survivors)

    def __call__(self, values: Floats) -> Floats:
        return integrals.entropies(self.problem.family, self._parameters(values))
