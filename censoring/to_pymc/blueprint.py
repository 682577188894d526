"""The steps of a problem's PyMC model, which one pen builds and another writes out as a script."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from censoring.arrays import Floats
from censoring.deferred import Tensor
from censoring.families.composed.proportional import baseline
from censoring.families.units import moved_on_line, ties, time_scale
from censoring.features import BY_TERMS, require
from censoring.formulas.design import Column
from censoring.formulas.parser import Variable
from censoring.modelling.labels import batch_dimensions, variable_name
from censoring.modelling.problem import Problem
from censoring.modelling.unknown import AT_CENTRE, Unknown
from censoring.ranges import POSITIVE, REAL, Range


class Blueprint(ABC):
    """A subclass says how each kind of step is set down. Its values take arithmetic and indices."""

    math: Any
    """Has exp, expm1, log, sigmoid and stack."""

    def __init__(self, problem: Problem) -> None:
        require("A PyMC model", BY_TERMS, problem)
        problem.require_usable_priors()
        self.problem, self.family, self.map = problem, problem.family, problem.map
        self.baseline = baseline(problem.family)
        self.coords = {"group": problem.sample.groups} if len(problem.map.slots) > 1 else {}
        self.coords |= dict(batch_dimensions(problem).values())

    @abstractmethod
    def variable(self, name: str, unknowns: Sequence[Unknown], dims: str | None = None) -> Tensor:
        """Add one random variable for `unknowns`, which have the same prior and range."""

    @abstractmethod
    def offsets(self, name: str, dims: str) -> Tensor:
        """Add standard normal variables."""

    @abstractmethod
    def record(self, name: str, value: Tensor, dims: str | None = None) -> Tensor:
        """Add a Deterministic."""

    @abstractmethod
    def numbers(self, values: Floats | float) -> Tensor:
        """Return known numbers."""

    @abstractmethod
    def quantile(self, probability: Tensor, parameters: Sequence[Tensor]) -> Tensor:
        """Return a quantile of the `baseline`."""

    @abstractmethod
    def covariate(self, variable: Variable, level: int | None) -> Tensor:
        """Return a variable in each row or step or, for a factor, whether it has this level."""

    @abstractmethod
    def members(self, batches: int | None) -> Tensor:
        """Return each row's place among some batches or, for None, among the groups."""

    @abstractmethod
    def likelihood(self, parameters: Mapping[str, Tensor]) -> None:
        """Add the Potential, given each parameter for all rows, for each, or for each step too."""

    def titled(self, name: str, value: Tensor) -> Tensor:
        """Return a value that a script is easier to read for naming."""
        return value

    def _to_line(self, value: Tensor, within: Range) -> Tensor:
        above = self.math.log(value - within.low) if within.low > -math.inf else 0
        below = self.math.log(within.high - value) if within.high < math.inf else 0
        return value if within == REAL else above - below

    def _from_line(self, line: Tensor, within: Range) -> Tensor:
        if within.low == -math.inf:
            return line if within == REAL else within.high - self.math.exp(-line)
        if (width := within.high - within.low) == math.inf:
            return within.low + self.math.exp(line)
        return within.low + width * self.math.sigmoid(line)

    def _time_scale(self, quantile: Tensor, probability: Tensor, others: list[Tensor]) -> Tensor:
        """Return the time scale that puts the quantile in its place, as `loops.anchor` does."""
        scale = time_scale(self.family)
        assert scale is not None
        logged = self.family.parameters[scale.position].range == POSITIVE
        others.insert(scale.position, self.numbers(float(logged)))
        standard = self.titled(
            "standard", self.quantile(probability, others[: len(self.baseline.names)])
        )
        if self.family.support != POSITIVE:
            return quantile - standard
        line = scale.power * (self.math.log(quantile) - self.math.log(standard))
        return self.math.exp(line) if logged else line

    def _stand_in(
        self, k: int, unknowns: list[Unknown], name: str, ending: str, given: dict[str, Tensor]
    ) -> Tensor:
        """Add what carries the prior of parameter `k`, and return that parameter."""
        dims = "group" if unknowns[1:] else None
        if (previous := unknowns[0].previous) is not None:
            ratio = self.variable(f"{unknowns[0].name}_ratio{ending}", unknowns, dims)
            return given[self.problem.stated[previous].name] * ratio
        if (unit := unknowns[0].unit) is not None:
            tie = ties(self.family)[k]
            rate = self.variable(f"{name}_restated{ending}", unknowns, dims)
            shift = tie.power(given[self.family.names[tie.driver]]) * math.log(unit)
            return moved_on_line(rate, shift, unknowns[0].natural, self.math.exp)
        anchors = [unknown.anchor for unknown in unknowns if unknown.anchor]
        alike = len(set(anchors)) == 1
        title = anchors[0].name if alike else anchors[0].name.partition("(")[0]
        title += name.removeprefix(unknowns[0].name) + ending
        stand_in = self.variable(title, unknowns, dims)
        settings = np.array([anchor.probability or anchor.age for anchor in anchors])
        setting = self.numbers(float(settings[0]) if alike else settings)
        if anchors[0].age is None:
            return self._time_scale(stand_in, setting, [*given.values()])
        return self._time_scale(setting, -self.math.expm1(-stand_in), [*given.values()])

    def _parameter(self, k: int, others: dict[str, Tensor]) -> Tensor:
        """Add parameter `k`, and return its value for all groups or for each.

        If something else carries its prior, `others` are the parameters that it follows from.
        """
        problem, slots, fixed = self.problem, self.map.slots[:, k], self.map.fixed[:, k]
        if not (unknowns := [problem.stated[slot] for slot in slots if slot >= 0]):
            return self.numbers(fixed if np.ptp(fixed) else fixed[0])
        centred = problem.inner[slots.max()].label.endswith(AT_CENTRE)
        name = unknowns[0].name + "_at_centre" * centred

        def add(members: list[Unknown], group: int = 0, ending: str = "") -> Tensor:
            dims = "group" if members[1:] else None
            if not members[0].stands_in:
                return self.variable(name + ending, members, dims)
            given = {n: x if dims or not x.ndim else x[group] for n, x in others.items()}
            value = self._stand_in(k, members, name, ending, given)
            return self.titled(name + ending, value) if ending else self.record(name, value, dims)

        if unknowns[0].group is None:
            return add(unknowns[:1])
        kinds = {(unknown.prior, unknown.support, unknown.stands_in) for unknown in unknowns}
        if len(unknowns) == len(slots) and len(kinds) == 1:
            return add(unknowns)
        parts = [
            add([problem.stated[slot]], g, f"_{g + 1}") if slot >= 0 else self.numbers(fixed[g])
            for g, slot in enumerate(slots)
        ]
        return self.record(name, self.math.stack(parts), "group")

    def _column(self, column: Column, *, in_steps: bool) -> Tensor:
        """Return a column for each row or, `in_steps`, so that it broadcasts over (row, step)."""
        sources, parts = self.map.design.sources, []
        for variable, level in column.parts:
            source, values = sources[variable.column], self.covariate(variable, level)
            plain = values[0] if source.stepped else values
            parts.append(source.spread(values) if in_steps else plain)
        return math.prod(parts)

    def _by_formula(self, k: int, base: Tensor) -> tuple[Tensor, Tensor]:
        """Add the coefficients of parameter `k`.

        Return it for each row, or row and step, and its line where all its columns are 0.
        """
        design, stated = self.map.design, self.problem.stated
        name, within = self.family.names[k], self.family.parameters[k].range
        owned = np.flatnonzero(self.map.owners == k).tolist()
        read = {variable.column for c in owned for variable, _ in design.columns[c].parts}
        in_steps = len(design.starts) > 1 and any(design.sources[n].stepped for n in read)
        start = self._to_line(base, within) if k in self.map.centred else base
        line = intercept = 0 if k in self.map.factors else start
        for c in owned:
            slot, centre = self.map.slope_slots[c], float(self.map.centres[c])
            slope = (
                self.variable(variable_name(stated[slot].name), [stated[slot]])
                if slot >= 0
                else self.numbers(self.map.fixed_slopes[c])
            )
            column = self._column(design.columns[c], in_steps=in_steps)
            line, intercept = line + slope * (column - centre), intercept - slope * centre
        for b in np.flatnonzero(np.equal(self.map.batch_owners, k)).tolist():
            spread, title = stated[self.map.spreads[b]], f"{name}:{design.batches[b].column}"
            dims = batch_dimensions(self.problem)[title][0]
            size = self.variable(variable_name(spread.name), [spread])
            offsets = self.offsets(variable_name(f"{title}_offset"), dims)
            effects = self.record(variable_name(title), size * offsets, dims)[self.members(b)]
            line = line + (effects[:, None] if in_steps else effects)
        return self.titled(name, self._from_line(line, within)), intercept

    def _record_baseline(self, values: list[Tensor], intercepts: dict[int, Tensor]) -> None:
        """Add what users see of the law where all columns are 0, as `from_the_centre` gives it."""
        shifts = {
            m: tie.power(values[tie.driver]) * intercepts[k]
            for k, moves in self.map.absorbed.items()
            for m, tie in moves.items()
        }
        for k, parameter in enumerate(self.family.parameters):
            if k in self.map.centred:
                self.record(f"{parameter.name}:intercept", intercepts[k] + shifts.get(k, 0))
            elif k in shifts:
                moved = moved_on_line(values[k], shifts[k], parameter.range, self.math.exp)
                self.record(parameter.name, moved)

    def set_down(self) -> None:
        """Go through all the steps."""
        names = self.family.names
        anchored = {unknown.name for unknown in self.problem.stated if unknown.stands_in}
        values: dict[str, Tensor] = {}
        for name in sorted(names, key=anchored.__contains__):
            values[name] = self._parameter(names.index(name), values)
        intercepts: dict[int, Tensor] = {}
        for k, name in enumerate(names):
            if k in self.map.varying:
                values[name], intercepts[k] = self._by_formula(k, values[name])
            elif values[name].ndim:
                values[name] = values[name][self.members(None)]
        self._record_baseline([values[name] for name in names], intercepts)
        self.likelihood({name: values[name] for name in names})
