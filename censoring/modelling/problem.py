"""A model joined to a sample: its unknowns, with their ranges, priors and first guesses."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from censoring.arrays import Floats, Ints
from censoring.errors import InputError, warn
from censoring.families.base import Parameter
from censoring.families.laws import Laws
from censoring.families.units import powers_of_time
from censoring.formulas.conditions import Condition, Given, Place, extrapolation, given_conditions
from censoring.modelling import prior_placement as stating
from censoring.modelling.anchors import Anchors, anchor_row, quantile_name
from censoring.modelling.by_group import for_groups
from censoring.modelling.centring import Centred
from censoring.modelling.model import Model, model_for
from censoring.modelling.observations import SILENT, Rows, observe
from censoring.modelling.rates import Rates, rate_label
from censoring.modelling.regression import Regression
from censoring.modelling.starting import start_composed
from censoring.modelling.unknown import Unknown
from censoring.priors.magnitudes import Magnitudes, on_line
from censoring.priors.named import NamedPrior, Prior
from censoring.ranges import REAL
from censoring.samples.sample import INTERVAL, Sample, as_sample

_LEAST_PRIOR_MASS = 1e-12


class Problem:
    """The unknowns of `model` for `sample`.

    `slots[g, k]` is the unknown that parameter k of group g is, or -1 if it is fixed at
    `fixed[g, k]`. With formulas these have one row, for the intercepts, and the `regression` knows
    the unknowns that follow. The likelihood is searched in the `inner` unknowns, which it centres.
    The priors are those of the `stated` ones, which are the inner ones but that a quantile may
    stand in for a time scale, and a rate be taken in the sample's unit of time.
    """

    def __init__(self, model: Model, sample: Sample, centres: Floats | None = None) -> None:
        self.model = model = model_for(model, as_sample(sample))
        self.sample, self.family = sample, model.family
        self.seen = observe(self.family, sample)
        self.powers = powers_of_time(self.family)
        self._groups = (None,) if model.formulas else sample.groups
        groups, parameters = len(self._groups), self.family.parameters
        self.slots: Ints = np.full((groups, len(parameters)), -1)
        self.fixed: Floats = np.zeros((groups, len(parameters)))
        self.inner: list[Unknown] = []
        used = self.seen.kind != SILENT
        members: dict[int | None, Rows] = {None: slice(None) if used.all() else used}
        if groups > 1:
            order = np.argsort(sample.group, kind="stable")
            for group, rows in enumerate(np.split(order, np.bincount(sample.group).cumsum()[:-1])):
                members[group] = rows[used[rows]]
        self.magnitudes = {group: self._measure(rows) for group, rows in members.items()}
        for k, parameter in enumerate(parameters):
            self._add(k, parameter)
        stating.tie_rates(self)
        start_composed(self, members)
        self.regression = Regression(self, centres) if model.formulas else None
        self.inner = self.regression.inner if self.regression else self.inner
        self.unknowns = self.regression.unknowns if self.regression else self.inner
        self.stated = list(self.inner)
        stating.allow_for_censoring(self, members)
        stating.restate_rates(self)
        stating.state_quantile_priors(self)

    def _measure(self, rows: Rows) -> Magnitudes:
        ends = self.seen.upper[rows][self.seen.kind[rows] == INTERVAL]
        return Magnitudes.of(np.concatenate([self.seen.time[rows], ends]), self.family.support)

    def _add(self, k: int, parameter: Parameter) -> None:
        name, natural, names = parameter.name, parameter.range, self._groups
        power = self.powers[k] if self.powers else 0.0
        default = self.magnitudes[None].default_prior(natural, power)
        if name in self.model.uncentred:
            name, natural = f"{name}:intercept", REAL
            default = NamedPrior("normal", on_line(default))
        fixed = for_groups(f"The fixed {name}", self.model.fixed.get(name), names)
        priors: list[Prior | None] = for_groups(
            f"The prior of {name}", self.model.priors.get(name), names
        )
        common = name in self.model.shared or len(names) == 1
        for index in range(1 if common else len(names)):
            group, rows = (None, slice(None)) if common else (index, slice(index, index + 1))
            if (value := fixed[index]) is not None:
                self.fixed[rows, k] = value
                continue
            self.slots[rows, k] = len(self.inner)
            self.inner.append(
                Unknown(
                    name,
                    group,
                    name if common else f"{name}[{names[index]}]",
                    natural,
                    natural & self.model.bounds.get(name, natural),
                    priors[index] or default,
                    priors[index] is None,
                    *self.magnitudes[group].guess(parameter.range, power),
                )
            )

    def restate(
        self,
        j: int,
        prior: Prior,
        probability: float | None,
        *,
        default: bool,
        unit: float | None = None,
    ) -> None:
        """Put a prior on unknown `j`, on that in a `unit` of time, or on a quantile for it."""
        unknown = replace(self.inner[j], prior=prior, default=default)
        if unit is not None:
            label = rate_label(self.family, self.family.names.index(unknown.name), unit)
            label += unknown.label.removeprefix(unknown.name)
            unknown = replace(unknown, label=label, guess=0.0, unit=unit, follows=None)
        if probability is not None:
            times = self.family.support
            guess, step = self.magnitudes[unknown.group].guess(times, 1)
            unknown = replace(
                unknown,
                label=quantile_name(probability) + unknown.label.removeprefix(unknown.name),
                natural=times,
                allowed=times,
                guess=guess,
                step=step,
                probability=probability,
            )
        self.stated[j] = unknown

    @property
    def anchors(self) -> Anchors | Rates | Centred:
        """The way between the unknowns and the stated ones."""
        return (
            Centred(self.regression, self._restatement())
            if self.regression
            else self._restatement()
        )

    def _restatement(self) -> Anchors | Rates:
        if units := {j: u.unit for j, u in enumerate(self.stated) if u.unit}:
            return Rates(self.family, units, self.slots, self.fixed)
        quantiles = {j: u.probability for j, u in enumerate(self.stated) if u.probability}
        rows = np.tile(anchor_row(self.family, None), (len(self.slots), 1))
        for j, probability in quantiles.items():
            rows[(self.slots == j).any(axis=1)] = anchor_row(self.family, probability)
        return Anchors(self.family, rows, self.slots, self.fixed)

    def require_unknowns(self) -> None:
        """Refuse a model that leaves nothing to estimate."""
        if not self.unknowns:
            raise InputError("Every parameter is fixed, so there is nothing to estimate. Free one.")

    def regrouped(self, sample: Sample) -> Self:
        """Return a problem with formulas for the same rows in other groups."""
        other = copy.copy(self)
        other.sample = sample
        return other

    @property
    def has_batches(self) -> bool:
        """Whether a formula has a random intercept."""
        return bool(self.regression and self.regression.design.batches)

    def require_no_batches(self, subject: str) -> None:
        """Refuse a random intercept, which `subject` cannot take."""
        if self.regression and self.has_batches:
            name = self.regression.design.batches[0].column
            raise InputError(
                f"{subject} cannot take the random intercept (1|{name}). Only the nuts sampler can:"
                f" use censoring.posterior, or --method nuts. Or write factor({name}), which gives"
                " each batch a coefficient."
            )

    def require_no_formula(self, subject: str) -> None:
        """Refuse formulas, which `subject` cannot take."""
        if self.regression:
            raise InputError(
                f"{subject} cannot take a formula. Use mle, map, mps, bootstrap, nuts or gibbs."
            )

    def require_usable_priors(self) -> None:
        """Refuse a prior that has next to no weight on its parameter's range."""
        for unknown in self.stated:
            prior, support = unknown.prior, unknown.support
            if (
                isinstance(prior, NamedPrior)
                and prior.arguments
                and not prior.mass(support) > _LEAST_PRIOR_MASS
            ):
                raise InputError(
                    f"The prior {prior} gives next to no weight to {support}, the range of"
                    f" {unknown.label}. Choose one that does."
                )

    def priors(self) -> dict[str, str]:
        """Describe the priors, once for each parameter if its groups have the same."""
        if self.regression:
            return self.regression.priors(self.stated)
        described: dict[str, str] = {}
        for name in self.family.names:
            own = {u.label: u.describe_prior() for u in self.stated if u.name == name}
            kinds = {(label.partition("[")[0], text) for label, text in own.items()}
            described |= dict(kinds) if len(own) == len(self.slots) and len(kinds) == 1 else own
        return described

    def parameters(self, values: Floats, place: Place) -> Floats:
        """Return the parameters of one law, given the unknowns along the last axis of `values`."""
        if self.regression:
            assert isinstance(place, Condition)
            return self.regression.parameters(values, place.x, place.members)
        assert not isinstance(place, Condition)
        slots = self.slots[place or 0]
        return np.where(slots >= 0, values[..., slots], self.fixed[place or 0])

    def carry(self, own: Floats, values: Floats, place: Place) -> Floats:
        """Turn derivatives in the parameters of one law into derivatives in the unknowns."""
        if isinstance(place, Condition):
            assert self.regression
            return self.regression.carry(own, values, place.x, place.members)
        slots, slopes = self.slots[place or 0], np.zeros_like(values)
        slopes[..., slots[slots >= 0]] = own[..., slots >= 0]
        return slopes

    def involved(self, place: Place) -> Ints:
        """Return the unknowns that one law depends on."""
        if isinstance(place, Condition):
            assert self.regression
            return self.regression.involved(place.members)
        slots = self.slots[place or 0]
        return np.asarray(slots[slots >= 0])

    def place_of(self, j: int) -> Place:
        """Return where inner unknown `j` is the parameter of the law."""
        if self.regression:
            x, batches = self.regression.centres, self.regression.design.batches
            return Condition("", {}, x, np.array([len(each.levels) - 1 for each in batches], int))
        return self.inner[j].group

    def places(self, given: Given = None) -> Sequence[Place]:
        """Return the `given` conditions, with a warning of untested ones.

        Without any, they are the distinct groups, or the tested conditions if those are few.
        """
        if self.regression is None:
            if given:
                raise InputError("A given condition needs a model with a formula. Add one.")
            return self.distinct_groups()
        if not given:
            return self.regression.tested
        found = given_conditions(self.regression.design, given)
        warn(*extrapolation(self.regression.design, found))
        return found

    @property
    def law_of_rows(self) -> Ints:
        """The number of each row's law: its group's or, with formulas, the row's own."""
        return np.arange(len(self.sample)) if self.regression else self.sample.group

    def laws(self, values: Floats, which: Ints) -> Laws:
        """Return the laws with these numbers, along an axis that follows those of `values`."""
        if self.regression:
            return self.regression.laws(values, which)
        slots = self.slots[which]
        return Laws(self.family, np.where(slots >= 0, values[..., slots], self.fixed[which]))

    def values_of(self, parameters: Floats) -> Floats:
        """Return the unknowns, given each group's parameters along the last two axes."""
        values, free = np.empty((*parameters.shape[:-2], len(self.unknowns))), self.slots >= 0
        values[..., self.slots[free]] = parameters[..., free]
        return values

    def common(self) -> list[str]:
        """Return the parameters that have one value for all groups."""
        alike = ((self.slots == self.slots[0]) & (self.fixed == self.fixed[0])).all(axis=0)
        pairs = zip(self.family.names, alike, strict=True)
        return [name for name, same in pairs if same and name not in self.model.formulas]

    def by_name(self, values: Floats) -> dict[str, Floats]:
        """Return each parameter, with a last axis over the groups unless they have one value."""
        if self.regression:
            return self.regression.by_name(values)
        named, common = {}, self.common()
        for k, name in enumerate(self.family.names):
            slots, fixed = self.slots[:, k], self.fixed[:, k]
            column = np.where(slots >= 0, values[..., slots], fixed)
            named[name] = column[..., 0] if name in common else column
        return named

    def group_name(self, group: Place) -> str | None:
        """Return the name that a summary gives to the group or the condition."""
        if isinstance(group, Condition):
            return group.label or None
        return None if group is None else self.sample.groups[group]

    def distinct_groups(self) -> list[int | None]:
        """Return the groups, or just None if they all have one law."""
        alike = len(self.slots) == 1 or len(self.common()) == len(self.family.names)
        return [None] if alike else list(range(len(self.slots)))
