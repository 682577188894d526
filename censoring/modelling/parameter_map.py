"""The one map from the unknowns to each row's parameters.

A parameter is a base value that belongs to the row's group, moved along its line by the row's
columns of the design and by the effects of its batches. A model with groups has a base for each and
an empty design. One with formulas has one group and a design. Nothing else tells the two apart.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from censoring.arrays import Flags, Floats, Ints
from censoring.errors import InputError, warn
from censoring.families.composed.base import nodes, onsets
from censoring.families.composed.proportional import Proportional, factors
from censoring.families.composed.stepped import stepped
from censoring.families.laws import Laws
from censoring.families.units import Tie, hazard_moves, time_scale, time_scales
from censoring.formulas.conditions import (
    Condition,
    Given,
    Place,
    as_given,
    condition_at,
    extrapolation,
    given_conditions,
    tested_conditions,
    values_in,
)
from censoring.formulas.design import Design
from censoring.modelling.by_group import for_groups
from censoring.modelling.model import Model
from censoring.ranges import POSITIVE, from_line, stretch
from censoring.samples.sample import Sample


def _picked(values: Floats, slots: Ints, fixed: Floats) -> Floats:
    """Return the unknowns in these slots, and the fixed values where a slot is -1."""
    if not values.shape[-1]:  # A test can be simulated with everything fixed.
        return np.zeros(values.shape[:-1] + slots.shape) + fixed
    return np.where(slots >= 0, values[..., slots], fixed)


class ParameterMap:
    """The unknowns are the bases, then the slopes, the batches' deviations, and their effects.

    `slots[g, k]` is the unknown that is the base of parameter k in group g, or -1 if that is fixed
    at `fixed[g, k]`. `slope_slots` and `fixed_slopes` say the same of each column, and `owners`
    whose it is. The parameters that are `varying` have a formula, whose intercept is their base.
    The `factors` among them multiply a hazard, and have the base 1 in the place of an intercept.
    Under steps, the rows of a law made of laws follow the `paced` family.
    """

    def __init__(self, model: Model, sample: Sample, centres: Floats | None = None) -> None:
        self.family, self.sample, names = model.family, sample, model.family.names
        self.varying = [k for k, name in enumerate(names) if name in model.formulas]
        self.groups = (None,) if self.varying else sample.groups
        self.group = np.zeros(len(sample), dtype=np.int64) if self.varying else sample.group
        self.slots: Ints = np.full((len(self.groups), len(names)), -1)
        self.fixed: Floats = np.zeros(self.slots.shape)
        self.size, self.factors = 0, factors(self.family)
        self.fixed[:, self.factors] = 1
        for k, name in enumerate(names):
            if k not in self.factors:
                self._add_base(model, k, f"{name}:intercept" if name in model.uncentred else name)

        self.design = design = Design(list(model.formulas.values()), sample)
        self._require_steps_of_the_scale()
        several = len(design.starts) > 1 and nodes(self.family)[1:]
        self.paced = stepped(self.family, len(design.starts)) if several else None
        self.owners = np.array([names.index(column.parameter) for column in design.columns], int)
        given: list[Any] = [model.fixed.get(column.name) for column in design.columns]
        self.slope_slots = np.array([self._next() if value is None else -1 for value in given], int)
        self.fixed_slopes = np.array([value or 0.0 for value in given])
        with_intercepts = (k for k in self.varying if k not in self.factors)
        self.centred = [k for k in with_intercepts if names[k] not in model.uncentred]
        self.absorbed = {k: moves for k in self.factors if (moves := self._absorbing(model, k))}
        self.centres = design.means() * np.isin(self.owners, [*self.centred, *self.absorbed])
        self.centres = self.centres if centres is None else centres

        self.batch_owners = [names.index(batches.parameter) for batches in design.batches]
        self.spreads = [self._next() for _ in design.batches]
        self.effects = [slice(self._next(len(b.levels)), self.size) for b in design.batches]

    def _next(self, count: int = 1) -> int:
        """Add unknowns, and return the number of the first."""
        self.size += count
        return self.size - count

    def _add_base(self, model: Model, k: int, name: str) -> None:
        fixed = for_groups(f"The fixed {name}", model.fixed.get(name), self.groups)
        if name in model.shared and fixed[0] is None:
            self.slots[:, k] = self._next()
            return
        for group, value in enumerate(fixed):
            if value is None:
                self.slots[group, k] = self._next()
            else:
                self.fixed[group, k] = value

    def moves_like(self, k: int) -> dict[int, Tie]:
        """Return the parameters that together can do what the factor `k` does, with their paces."""
        node = next(n for n in nodes(self.family, Proportional.word) if n.places[-1] == k)
        moves = hazard_moves(node.parts[0].family).items()
        return {node.places[m]: tie._replace(driver=node.places[tie.driver]) for m, tie in moves}

    def _absorbing(self, model: Model, k: int) -> dict[int, Tie]:
        """Return those, if they are free to take up the factor's value at the centre."""
        moves, laws = self.moves_like(k), nodes(self.family, "")
        for m, tie in moves.items():
            name = self.family.names[m]
            is_set = name in (*model.priors, *model.bounds, *model.fixed, *model.uncentred)
            is_shared = len({law.cause for law in laws if m in law.places}) > 1
            if is_set or is_shared or (tie.exponent and tie.driver in self.varying):
                return {}
        return moves if k in self.owners else {}

    def _require_steps_of_the_scale(self) -> None:
        usable = self.family.support == POSITIVE and not onsets(self.family)
        scales = [self.family.names[s.position] for s in time_scales(self.family) if usable]
        for column in self.design.columns:
            changing = [v.column for v, _ in column.parts if self.design.sources[v.column].stepped]
            if changing and not scales:
                raise InputError(
                    "Cumulative exposure needs a law of positive times with a time scale and no"
                    f" threshold, which {self.family.name} is not. Choose another, such as weibull."
                )
            if changing and column.parameter not in scales:
                raise InputError(
                    f"{changing[0]} changes in steps, so it can act on the time scale alone. Move"
                    f" it from the formula of {column.parameter} to one of {' or '.join(scales)}."
                )

    def bases(self, values: Floats, groups: Any) -> Floats:
        """Return the bases of one group or of several, along a last axis."""
        return _picked(values, self.slots[groups], self.fixed[groups])

    def slopes(self, values: Floats) -> Floats:
        """Return each column's coefficient, along a last axis."""
        return _picked(values, self.slope_slots, self.fixed_slopes)

    def _lines(self, values: Floats, groups: Any, x: Floats, members: Any) -> Floats:
        """As `parameters_of`, but leave those that vary on their lines."""
        lines = self.bases(values, groups)
        lines[..., self.factors] = 0
        for k in self.varying:
            owned = self.owners == k
            lines[..., k] += np.tensordot(self.slopes(values)[..., owned], x[owned], 1)
        for k, effects, levels in zip(self.batch_owners, self.effects, members, strict=True):
            lines[..., k] += values[..., effects][..., levels]
        return lines

    def parameters_of(self, values: Floats, groups: Any, x: Floats, members: Any) -> Floats:
        """Return the parameters of one law or of several, along a last axis.

        `x` has the columns, and `members` the batches, along a first axis. Their other axis is that
        of `groups`, and follows those of `values`.
        """
        parameters = self._lines(values, groups, x, members)
        for k in self.varying:
            parameters[..., k] = from_line(parameters[..., k], self.family.parameters[k].range)
        return parameters

    def _at(self, place: Place) -> tuple[int, Floats, Any]:
        """Return the group, the columns and the batches of a place."""
        if isinstance(place, Condition):
            return 0, place.x, place.members
        new_batches = [len(batches.levels) - 1 for batches in self.design.batches]
        return place or 0, self.centres, new_batches

    def parameters(self, values: Floats, place: Place) -> Floats:
        """Return the parameters of one law, given the unknowns along the last axis of `values`."""
        return self.parameters_of(values, *self._at(place))

    def carry(self, slopes: Floats, values: Floats, place: Place) -> Floats:
        """Turn derivatives in the parameters of one law into derivatives in the unknowns."""
        (group, x, members), carried = self._at(place), np.zeros_like(values)
        if self.varying:
            slopes, lines = np.array(slopes), self._lines(values, group, x, members)
            with np.errstate(invalid="ignore", over="ignore"):  # One may be past the floats.
                for k in self.varying:
                    slopes[..., k] *= stretch(lines[..., k], self.family.parameters[k].range)
                free = self.slope_slots >= 0
                carried[..., self.slope_slots[free]] = slopes[..., self.owners[free]] * x[free]
        slots = self.slots[group]
        carried[..., slots[slots >= 0]] = slopes[..., slots >= 0]
        for k, effects, level in zip(self.batch_owners, self.effects, members, strict=True):
            carried[..., effects.start + level] = slopes[..., k]
        return carried

    def involved(self, place: Place) -> Ints:
        """Return the unknowns that one law depends on."""
        group, _, members = self._at(place)
        effects = (span.start + level for span, level in zip(self.effects, members, strict=True))
        slots = np.array([*self.slots[group], *self.slope_slots, *effects])
        return np.asarray(slots[slots >= 0])

    def laws(self, values: Floats, rows: Ints, *, new_batch: bool = False) -> Laws:
        """Return the laws of these rows, along an axis that follows those of `values`."""
        x = self.design.x[..., rows]
        members = self.design.members[:, rows]
        starts = self.design.starts
        if new_batch:
            members = np.full_like(members, -1)
        parameters = self.parameters_of(values, self.group[rows], x[0], members)
        if self.paced:
            paces = [self.slopes(values)[..., columns] @ moves for columns, moves in self._paces(x)]
            ends = np.broadcast_to(starts[1:], (*parameters.shape[:-1], len(starts) - 1))
            logs = np.stack(paces, axis=-1).clip(-300, 300)
            return Laws(self.paced, np.concatenate([parameters, logs, ends], axis=-1))
        if len(starts) == 1 or (scale := time_scale(self.family)) is None:
            return Laws(self.family, parameters)
        rises = np.tensordot(self.slopes(values), (x - x[0]).transpose(1, 2, 0), 1)
        return Laws(self.family, parameters, starts, np.exp((-rises / scale.power).clip(-300, 300)))

    def _paces(self, x: Floats) -> list[tuple[Ints, Floats]]:
        """Return, for each log pace of `paced`, the columns that set it and their part in it."""
        return [
            (columns, (x[0, columns] - later[columns]) / power)
            for k, power in (self.paced.scales if self.paced else ())
            for columns in [np.flatnonzero(self.owners == k)]
            for later in x[1:]
        ]

    @property
    def pace_columns(self) -> list[Ints]:
        """The columns that set each log pace of `paced`."""
        return [columns for columns, _ in self._paces(self.design.x[..., :0])]

    def table(self, rows: Ints) -> Floats:
        """Return what follows the terms of these rows in a `Target`."""
        x = self.design.x.take(rows, axis=-1)
        x -= self.centres[:, None]
        columns = [x[0], *(moves for _, moves in self._paces(x))] if self.paced else [*x]
        return np.vstack([*columns, self.design.members[::-1, rows]])

    def groups_of_spans(self, rows: Ints) -> Ints:
        """Return the rows of `slots` for a `Target` whose spans have the laws of these rows."""
        return np.zeros(1, dtype=np.int64) if self.varying else self.group[rows]

    def values_of(self, parameters: Floats) -> Floats:
        """Return the unknowns, given each group's parameters along the last two axes."""
        values, free = np.empty((*parameters.shape[:-2], self.size)), self.slots >= 0
        values[..., self.slots[free]] = parameters[..., free]
        return values

    def has_one_value(self, k: int, groups: Flags | slice = slice(None)) -> bool:
        """Tell whether a parameter is the same for all units, or for all of these groups."""
        alike = all(len(set(table[groups, k])) == 1 for table in (self.slots, self.fixed))
        return alike and k not in self.varying

    def moves_with_covariates(self, k: int) -> bool:
        """Tell whether a parameter can differ between the units of one group."""
        return k in self.varying

    def common(self) -> list[str]:
        """Return the parameters that have one value for all units."""
        return [name for k, name in enumerate(self.family.names) if self.has_one_value(k)]

    def by_name(self, values: Floats, *, effects: bool = True) -> dict[str, Floats]:
        """Return the parameters and coefficients, with a last axis for groups or `effects`."""
        named = {}
        for k, name in enumerate(self.family.names):
            bases = _picked(values, self.slots[:, k], self.fixed[:, k])
            if k in self.factors:
                continue
            if k in self.varying:
                named[f"{name}:intercept"] = bases[..., 0]
            else:
                named[name] = bases[..., 0] if self.has_one_value(k) else bases
        slopes = np.moveaxis(self.slopes(values), -1, 0)
        named |= {c.name: slope for c, slope in zip(self.design.columns, slopes, strict=True)}
        for (parameter, column, _), j in zip(self.design.batches, self.spreads, strict=True):
            named[f"{parameter}:sd({column})"] = values[..., j]
        for (parameter, column, _), span in zip(self.design.batches, self.effects, strict=True):
            named |= {f"{parameter}:{column}": values[..., span]} if effects else {}
        return named

    def distinct_groups(self) -> list[int | None]:
        """Return the groups, or just None if they all have one law."""
        alike = len(self.slots) == 1 or len(self.common()) == len(self.family.names)
        return [None] if alike else list(range(len(self.slots)))

    @cached_property
    def _tested(self) -> Sequence[Place]:
        return (tested_conditions(self.design) or []) if self.varying else self.distinct_groups()

    def places(self, given: Given = None) -> Sequence[Place]:
        """Return the `given` conditions, with a warning of untested ones.

        Without any, they are the distinct groups, or the tested conditions if those are few.
        """
        if not (given := as_given(given)):
            return self._tested
        if not self.varying:
            raise InputError("A given condition needs a model with a formula. Add one.")
        conditions = given_conditions(self.design, given)
        warn(*extrapolation(self.design, conditions))
        return conditions

    def centre(self) -> Condition:
        """Return the failures' mean of each column, in a new batch."""
        return Condition(
            "centre of the covariates", {}, self.design.means(), np.array(self._at(None)[2], int)
        )

    def place_of_row(self, row: int) -> Place:
        """Return the group or the condition of a row, in its first step and in a new batch."""
        if self.varying:
            return condition_at(self.design, values_in(self.design, row))
        return int(self.group[row])

    def name_of(self, place: Place) -> str | None:
        """Return the name that a summary gives to the group or the condition."""
        if isinstance(place, Condition):
            return place.label or None
        return None if place is None else self.groups[place]

    def name_of_pair(self, first: Place, second: Place) -> str:
        """Return the names of two places. That of a condition may hold commas."""
        return f"{self.name_of(first)}{';' if self.varying else ','} {self.name_of(second)}"

    def where(self, name: str | None) -> dict[str, str | None]:
        """Return the cells by which a table names a place."""
        return {"group": None, "given": name} if self.varying else {"group": name}
