"""Coefficients as people read them: the factor on the hazard, or on the time, for each unit."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from censoring.arrays import Floats, Ints
from censoring.families.composed.base import nodes
from censoring.families.composed.proportional import HAZARD
from censoring.families.units import time_scales
from censoring.formulas.design import Column, Design
from censoring.modelling.problem import Problem
from censoring.quantities.basic import Coordinate, Quantity
from censoring.ranges import POSITIVE, Range

HAZARD_RATIO, TIME_RATIO = "hazard ratio", "time ratio"


@dataclass(frozen=True)
class EffectRatio(Quantity):
    """The exponential of a `coefficient` over a `power`."""

    coefficient: Coordinate
    power: float

    range: ClassVar[Range] = POSITIVE

    @property
    def source(self) -> Quantity:
        return self.coefficient

    @property
    def limits(self) -> Range:
        bounds = self.coefficient.limits
        return Range(*np.sort(np.exp(np.array([bounds.low, bounds.high]) / self.power)).tolist())

    @property
    def involved(self) -> Ints:
        return self.coefficient.involved

    @property
    def for_loops(self) -> tuple[int, int, float] | None:
        return self.coefficient.for_loops if self.power > 0 else None

    def line(self, values: Floats) -> Floats:
        return self.coefficient(values) / self.power

    def slope(self, values: Floats) -> Floats:
        return self.coefficient.slope(values) / self.power


def _can_be_read(design: Design, column: Column, rivals: set[str]) -> bool:
    """Tell whether the term can change by 1 while all else that moves the law stays as it is."""
    read = {variable.column for variable, _ in column.parts}
    own = {v for c in design.columns if c.parameter == column.parameter for v, _ in c.parts}
    others = {v.column for c in design.columns if c.parameter in rivals for v, _ in c.parts}
    return sum(variable.column in read for variable in own) == len(read) and not read & others


def _is_at_a_far_origin(design: Design, column: Column) -> bool:
    """Tell whether the term interacts with a number, so that it is the effect where no unit is."""
    own = {variable for variable, _ in column.parts}
    wider = (c for c in design.columns if c.parameter == column.parameter)
    partners = (
        design.variables[variable].values
        for c in wider
        if own < {variable for variable, _ in c.parts}
        for variable, level in c.parts
        if level is None and variable not in own
    )
    return any(values.min() > 0 or values.max() < 0 for values in partners)


def _is_of_a_stress(design: Design, column: Column) -> bool:
    """Tell whether a step of 1 means nothing, so that only an acceleration factor can be read."""
    return any(
        variable.function in ("arrhenius", "inverse")
        or (variable.function == "log" and np.ptp(design.variables[variable].values) < 1)
        for variable, _ in column.parts
    )


def effect_ratios(problem: Problem) -> Iterator[EffectRatio]:
    """Yield the ratio of each estimated term that acts on a hazard or on a time scale alone."""
    family, laws = problem.family, problem.map
    delayed = {k for node in nodes(family, "threshold") for k in node.places}
    scales = time_scales(family) if family.support.low >= 0 else ()
    powers = {k: power for k, power in scales if k not in delayed}  # A threshold does not stretch.
    causes = nodes(family)[0].parts if family.cause_names else []
    for column, k, j in zip(laws.design.columns, laws.owners, laws.slope_slots, strict=True):
        is_of_time = k in powers and not _is_of_a_stress(laws.design, column)
        if j < 0 or not (is_of_time or k in laws.factors):
            continue
        places = {m for cause in causes if k in cause.places for m in cause.places}
        rivals = {family.names[m] for m in places or range(len(family.names)) if m != k}
        if _can_be_read(laws.design, column, rivals) and not _is_at_a_far_origin(
            laws.design, column
        ):
            part, dot, own = column.parameter.rpartition(".")
            kind = HAZARD_RATIO if own == HAZARD and not is_of_time else TIME_RATIO
            name = f"{part}{dot}{kind}{column.name.removeprefix(column.parameter)}"
            coefficient = Coordinate(problem, column.name, None, int(j))
            yield EffectRatio(problem, name, None, coefficient, powers.get(k, 1.0))
