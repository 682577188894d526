"""The unknowns of a model with formulas, and how they give each row's parameters."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from censoring.arrays import Floats, Ints
from censoring.errors import InputError, unknown_name
from censoring.families.composed.base import nodes, onsets
from censoring.families.composed.stepped import stepped
from censoring.families.laws import Laws
from censoring.families.units import ties, time_scale, time_scales
from censoring.formulas.conditions import Condition, tested_conditions
from censoring.formulas.design import Design
from censoring.formulas.parser import Variable
from censoring.modelling.unknown import EFFECT, SLOPE, SPREAD, Unknown
from censoring.priors.magnitudes import on_line
from censoring.priors.named import NamedPrior
from censoring.ranges import POSITIVE, REAL, Range, from_line, stretch
from censoring.words import listing

if TYPE_CHECKING:
    from censoring.modelling.problem import Problem

AT_CENTRE = " at the centre"
_STANDARD = NamedPrior("normal", (0.0, 1.0))


class Regression:
    """After a problem's own unknowns come the slopes, the batches' deviations, and their effects.

    The `unknowns` are those that users see. Among the `inner` ones, an intercept's place is taken
    by its parameter at the `centres` of the columns, and an effect is in units of its deviation.
    Under steps, the rows of a law made of laws follow the `paced` family.
    """

    def __init__(self, problem: "Problem", centres: Floats | None) -> None:
        self.model, self.family = problem.model, problem.family
        self.design = design = Design(list(self.model.formulas.values()), problem.sample)
        self.bases, self.held = problem.slots[0], problem.fixed[0]
        self.varying = [k for k, n in enumerate(self.family.names) if n in self.model.formulas]
        self.owners = np.array([self.family.names.index(c.parameter) for c in design.columns], int)
        self.inner, self.slots = list(problem.inner), np.full(len(self.owners), -1)
        self._require_steps_of_the_scale()
        several = len(design.starts) > 1 and nodes(self.family)[1:]
        self.paced = stepped(self.family, len(design.starts)) if several else None
        given: Any = [self.model.fixed.get(column.name, np.nan) for column in design.columns]
        self.fixed: Floats = np.array(given, dtype=float)
        means = design.means()
        for k in self.varying:
            self._add_slopes(problem, k, means)
        self.fixed = np.nan_to_num(self.fixed)
        centred = [column.parameter not in self.model.uncentred for column in design.columns]
        self.centres = means * centred if centres is None else centres
        self.spreads, self.effects = self._add_batches(problem)
        self.unknowns = list(self.inner)
        self.centred = [k for k in self.varying if self.family.names[k] not in self.model.uncentred]
        for k in self.centred:
            base, name = self.inner[j := self.bases[k]], f"{self.family.names[k]}:intercept"
            self.unknowns[j] = replace(base, name=name, label=name, natural=REAL, allowed=REAL)
            self.inner[j] = replace(base, label=base.name + AT_CENTRE * bool(k in self.owners))
        known = [*self.by_name(np.zeros(len(self.inner) + 1), effects=False)]
        for name in self.model.coefficients:
            if name not in known:
                raise unknown_name("coefficient", name, known)

    def _require_steps_of_the_scale(self) -> None:
        usable = self.family.support == POSITIVE and not onsets(self.family)
        scales = [self.family.names[s.position] for s in time_scales(self.family) if usable]
        for column in self.design.columns:
            changing = [v.column for v, _ in column.parts if self.design.sources[v.column].stepped]
            if changing and not scales:
                raise InputError(
                    "Cumulative exposure needs a law of positive times with a time scale, and the"
                    f" {self.family.name} family has none. Choose another, such as weibull."
                )
            if changing and column.parameter not in scales:
                raise InputError(
                    f"{changing[0]} changes in steps, so it can act on the time scale alone. Move"
                    f" it from the formula of {column.parameter} to one of {' or '.join(scales)}."
                )

    def _add(self, name: str, within: Range, width: float, step: float, role: str) -> int:
        prior: Any = self.model.priors.get(name)
        allowed, weak = within & self.model.bounds.get(name, REAL), NamedPrior("normal", (0, width))
        guess = 0.0 if within == REAL else float(np.log(width / 4))
        self.inner.append(
            Unknown(
                name, None, name, within, allowed, prior or weak, not prior, guess, step, role=role
            )
        )
        return len(self.inner) - 1

    def _add_slopes(self, problem: "Problem", k: int, means: Floats) -> None:
        """Add the slopes of one parameter, with priors and steps that follow the columns' units."""
        parameter, power, j = (
            self.family.parameters[k],
            (problem.powers or {k: 0})[k],
            self.bases[k],
        )
        usual, own = problem.magnitudes[None], self.owners == k
        guess, step = usual.guess(parameter.range, power)
        width = on_line(usual.default_prior(parameter.range, power))[1]
        if k in ties(self.family):
            width = 2 * on_line(usual.default_prior(POSITIVE, 1))[1]
        elif power and step == 1:  # A stress can move life further than the times seen spread.
            width *= 2
        free = own & np.isnan(self.fixed)
        spreads = self.design.spreads(free, intercept=j >= 0) if free.any() else np.zeros(0)
        for c, spread in zip(np.flatnonzero(free), spreads.tolist(), strict=True):
            name = self.design.columns[c].name
            self.slots[c] = self._add(name, REAL, width / spread, step / spread, SLOPE)
        offset, leverage = (
            float(means[own & ~free] @ self.fixed[own & ~free]),
            means[free] / spreads,
        )
        if j < 0:  # The slopes must start where they make up for the fixed intercept.
            shares = leverage / spreads / (leverage @ leverage or 1)
            for i, share in zip(self.slots[free], shares.tolist(), strict=True):
                self.inner[i] = replace(
                    self.inner[i], guess=share * (guess - offset - self.held[k])
                )
        elif parameter.name in self.model.uncentred:
            base = self.inner[j]
            wide = NamedPrior(
                "normal", (guess - offset, width * float(np.hypot.reduce([1, *leverage])))
            )
            prior = wide if base.default else base.prior
            self.inner[j] = replace(base, guess=base.guess - offset, prior=prior)

    def _add_batches(self, problem: "Problem") -> tuple[list[int], list[slice]]:
        spreads, effects = [], []
        for parameter, column, _ in self.design.batches:
            k = self.family.names.index(parameter)
            within, power = self.family.parameters[k].range, (problem.powers or {k: 0})[k]
            width = 2 * problem.magnitudes[None].guess(within, power)[1]
            spreads.append(self._add(f"{parameter}:sd({column})", POSITIVE, width, 1.0, SPREAD))
        for parameter, column, levels in self.design.batches:
            effects.append(slice(len(self.inner), len(self.inner) + len(levels)))
            for name in (f"{parameter}:{column}[{level}]" for level in levels):
                self.inner.append(
                    Unknown(name, None, name, REAL, REAL, _STANDARD, True, 0.0, 1.0, role=EFFECT)
                )
        return spreads, effects

    @cached_property
    def tested(self) -> list[Condition]:
        """The conditions under which units were on test, if they are few."""
        return tested_conditions(self.design) or []

    @property
    def batch_owners(self) -> list[int]:
        """The parameter of each random intercept."""
        return [self.family.names.index(batches.parameter) for batches in self.design.batches]

    def is_estimated(self, variable: Variable) -> bool:
        """Tell whether a column with this variable has a coefficient that is not fixed."""
        pairs = zip(self.design.columns, self.slots, strict=True)
        return any(slot >= 0 and variable in dict(column.parts) for column, slot in pairs)

    def slopes(self, values: Floats) -> Floats:
        """Return each column's coefficient, along a last axis."""
        return np.where(self.slots >= 0, values[..., self.slots], self.fixed)

    def _lines(self, values: Floats, x: Floats, members: Ints) -> Floats:
        """Return the parameters, those with formulas on their lines.

        `x` has the columns, and `members` the batches, along a first axis. Their other axes come
        between those of `values` and the last, which is over the parameters.
        """
        bases, slopes = (
            np.where(self.bases >= 0, values[..., self.bases], self.held),
            self.slopes(values),
        )
        shape = (*values.shape[:-1], *x.shape[1:], len(self.bases))
        lines = np.empty(shape)
        lines[...] = bases.reshape(*values.shape[:-1], *[1] * (x.ndim - 1), -1)
        for k in self.varying:
            lines[..., k] += np.tensordot(slopes[..., self.owners == k], x[self.owners == k], 1)
        for k, effects, own in zip(self.batch_owners, self.effects, members, strict=True):
            lines[..., k] += values[..., effects][..., own]
        return lines

    def parameters(self, values: Floats, x: Floats, members: Ints) -> Floats:
        """Return the family's parameters. The arguments are as for `_lines`."""
        found = self._lines(values, x, members)
        for k in self.varying:
            found[..., k] = from_line(found[..., k], self.family.parameters[k].range)
        return found

    def carry(self, own: Floats, values: Floats, x: Floats, members: Ints) -> Floats:
        """Turn derivatives in the parameters at one condition into derivatives in the unknowns."""
        own, lines, slopes = np.array(own), self._lines(values, x, members), np.zeros_like(values)
        with np.errstate(invalid="ignore", over="ignore"):  # A parameter may be past the floats.
            for k in self.varying:
                own[..., k] *= stretch(lines[..., k], self.family.parameters[k].range)
            free = self.slots >= 0
            slopes[..., self.slots[free]] = own[..., self.owners[free]] * x[free]
        slopes[..., self.bases[self.bases >= 0]] = own[..., self.bases >= 0]
        for k, effects, level in zip(self.batch_owners, self.effects, members, strict=True):
            slopes[..., effects.start + level] = own[..., k]
        return slopes

    def involved(self, members: Ints) -> Ints:
        """Return the unknowns that the law of these batches depends on."""
        effects = (own.start + level for own, level in zip(self.effects, members, strict=True))
        slots = np.array([*self.bases, *self.slots, *effects])
        return np.asarray(slots[slots >= 0])

    def laws(self, values: Floats, rows: Ints, *, new_batch: bool = False) -> Laws:
        """Return the laws of some of the sample's rows, in their own batches or in a new one."""
        x, starts = self.design.x[..., rows], self.design.starts
        members = self.design.members[:, rows]
        parameters = self.parameters(
            values, x[0], np.full_like(members, -1) if new_batch else members
        )
        if self.paced:
            slopes, paces, later = self.slopes(values), [], len(starts) - 1
            for columns, moves in self._paces(x):
                paces.append(slopes[..., columns] @ moves)
            ends = np.broadcast_to(starts[1:], (*parameters.shape[:-1], later))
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
        own = [x[0], *(moves for _, moves in self._paces(x))] if self.paced else [*x]
        return np.vstack([*own, self.design.members[::-1, rows]])

    def by_name(self, values: Floats, *, effects: bool = True) -> dict[str, Floats]:
        """Return the parameters and coefficients, and each column's `effects` along a last axis."""
        named = {}
        for k, name in enumerate(self.family.names):
            name += ":intercept" * (k in self.varying)
            named[name] = np.where(self.bases[k] >= 0, values[..., self.bases[k]], self.held[k])
        slopes = np.moveaxis(self.slopes(values), -1, 0)
        named |= {c.name: own for c, own in zip(self.design.columns, slopes, strict=True)}
        named |= {self.inner[j].name: values[..., j] for j in self.spreads}
        for batches, own in zip(self.design.batches, self.effects, strict=True):
            named |= {f"{batches.parameter}:{batches.column}": values[..., own]} if effects else {}
        return named

    def describe_centre(self) -> str:
        """Say where the centre is."""
        pairs = zip(self.design.columns, self.centres, strict=True)
        values = {f"{c.name.partition(':')[2]} = {centre:.6g}": None for c, centre in pairs}
        return f"The centre is the failures' mean of each term: {listing(list(values))}"

    def priors(self, stated: Sequence[Unknown]) -> dict[str, str]:
        """Describe the priors, with one line for all the effects of a random intercept."""
        described = {u.label: u.describe_prior() for u in stated if u.role != EFFECT}
        for (parameter, column, _), j in zip(self.design.batches, self.spreads, strict=True):
            described[f"{parameter}:{column}"] = f"normal(0,{stated[j].name})"
        return described
