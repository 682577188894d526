"""A model joined to a sample: its unknowns, with their ranges, priors and first guesses."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from censoring.arrays import Floats, Ints
from censoring.errors import InputError
from censoring.families.base import Parameter
from censoring.families.units import Tie, powers_of_time, ties, time_scale
from censoring.modelling.anchors import Anchors, anchor_row, probability_in, quantile_name, released
from censoring.modelling.magnitudes import Magnitudes
from censoring.modelling.model import Model, as_model, for_groups
from censoring.modelling.observations import SILENT, Rows, observe, share_failed
from censoring.modelling.priors import NamedPrior, Prior
from censoring.modelling.rates import Rates, rate_label
from censoring.ranges import POSITIVE, REAL, Range, from_line, to_line
from censoring.samples.sample import EXACT, INTERVAL, RIGHT, Sample

_LEAST_PRIOR_MASS = 1e-12
_HEAVY = 0.2  # With less failed by the middle failure, the time scale lies outside the data.


@dataclass(frozen=True)
class Unknown:
    """One number to estimate: a parameter of one group, or of all."""

    name: str
    group: int | None  # None if there is one group, or if the groups share it.
    label: str  # Such as "shape[A]".
    natural: Range  # The family's range, which is open.
    allowed: Range  # That, within the model's bounds, which are closed.
    prior: Prior
    default: bool  # Whether the user left the prior to us.
    guess: float  # On the line of `natural`.
    step: float
    probability: float | None = None  # If this is a quantile that stands in for the parameter.
    unit: float | None = None  # If this is the parameter in that unit of time; see `rates`.
    # If its unit depends on a shape: that shape's name, their tie, and the log of a usual time.
    follows: tuple[str, Tie, float] | None = None

    @property
    def stands_in(self) -> bool:
        """Whether this is not the parameter itself."""
        return self.probability is not None or self.unit is not None

    @property
    def support(self) -> Range:
        """The range of the posterior."""
        return self.allowed & self.prior.support

    def describe_prior(self) -> str:
        """Say what the prior is."""
        cut = f" cut to {self.support}" if self.support != self.prior.support else ""
        return f"{self.prior}{cut}{' (default)' if self.default else ''}"


class Problem:
    """The unknowns of `model` for `sample`.

    `slots[g, k]` is the unknown that parameter k of group g is, or -1 if it is fixed at
    `fixed[g, k]`. The priors are those of the `stated` unknowns, which are the same but that a
    quantile may stand in for a time scale, and a rate be taken in the sample's unit of time.
    """

    def __init__(self, model: Model, sample: Sample) -> None:
        self.model, self.sample, self.family = model, sample, as_model(model).family
        self.seen = observe(self.family, sample)
        self.powers = powers_of_time(self.family)
        groups, parameters = len(sample.groups), self.family.parameters
        self.slots: Ints = np.full((groups, len(parameters)), -1)
        self.fixed: Floats = np.zeros((groups, len(parameters)))
        self.unknowns: list[Unknown] = []

        used = self.seen.kind != SILENT
        members: dict[int | None, Rows] = {None: slice(None) if used.all() else used}
        if groups > 1:
            order = np.argsort(sample.group, kind="stable")
            for group, rows in enumerate(np.split(order, np.bincount(sample.group).cumsum()[:-1])):
                members[group] = rows[used[rows]]
        self.magnitudes = {group: self._measure(rows) for group, rows in members.items()}
        for k, parameter in enumerate(parameters):
            self._add(k, parameter)
        self._tie_rates()
        self.stated = list(self.unknowns)
        self._allow_for_censoring(members)
        self._restate_rates()
        self._state_quantile_priors()

    def _measure(self, rows: Rows) -> Magnitudes:
        ends = self.seen.upper[rows][self.seen.kind[rows] == INTERVAL]
        return Magnitudes.of(np.concatenate([self.seen.time[rows], ends]), self.family.support)

    def _add(self, k: int, parameter: Parameter) -> None:
        name, natural, names = parameter.name, parameter.range, self.sample.groups
        power = self.powers[k] if self.powers else 0.0
        fixed = for_groups(f"The fixed {name}", self.model.fixed.get(name), names)
        priors: list[Prior | None] = for_groups(
            f"The prior of {name}", self.model.priors.get(name), names
        )
        default = self.magnitudes[None].default_prior(natural, power)
        common = name in self.model.shared or len(names) == 1
        for index in range(1 if common else len(names)):
            group, rows = (None, slice(None)) if common else (index, slice(index, index + 1))
            if (value := fixed[index]) is not None:
                self.fixed[rows, k] = value
                continue
            self.slots[rows, k] = len(self.unknowns)
            self.unknowns.append(
                Unknown(
                    name,
                    group,
                    name if common else f"{name}[{names[index]}]",
                    natural,
                    natural & self.model.bounds.get(name, natural),
                    priors[index] or default,
                    priors[index] is None,
                    *self.magnitudes[group].guess(natural, power),
                )
            )

    def _tie_rates(self) -> None:
        """Start a rate whose unit depends on a shape where the shape's own start puts it."""
        for k, tie in ties(self.family).items():
            for group, (j, driver) in enumerate(self.slots[:, [k, tie.driver]].tolist()):
                if j < 0:
                    continue
                unknown, shape = self.unknowns[j], self.fixed[group, tie.driver]
                if driver >= 0:
                    shape = from_line(self.unknowns[driver].guess, self.unknowns[driver].natural)
                own, common = (math.log(self.magnitudes[g].size) for g in (unknown.group, None))
                wide = self.magnitudes[None].default_prior(POSITIVE, 2).arguments[1]
                kind = "normal" if unknown.natural == REAL else "lognormal"
                prior = NamedPrior(kind, (float(tie.power(shape)) * common, wide))
                self.unknowns[j] = replace(
                    unknown,
                    prior=prior if unknown.default else unknown.prior,
                    guess=float(tie.power(shape)) * own,
                    follows=(self.family.names[tie.driver], tie, own),
                )

    def _restate_rates(self) -> None:
        for j, unknown in enumerate(self.stated):
            if unknown.follows and unknown.default and unknown.allowed == unknown.natural:
                own, driver = (self.slots == j).any(axis=1), unknown.follows[1].driver
                if all(len(set(table[own, driver])) == 1 for table in (self.slots, self.fixed)):
                    assert isinstance(unknown.prior, NamedPrior)
                    prior = NamedPrior(unknown.prior.name, (0.0, unknown.prior.arguments[1]))
                    self.restate(j, prior, None, default=True, unit=self.magnitudes[None].size)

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
        unknown = replace(self.unknowns[j], prior=prior, default=default)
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

    def _has_one_quantile(self, j: int) -> bool:
        """Tell whether all groups that have unknown `j` have one law."""
        own = (self.slots == j).any(axis=1)
        return all((table[own] == table[own][0]).all() for table in (self.slots, self.fixed))

    def _state_quantile_priors(self) -> None:
        for name in self.model.priors.keys() - set(self.family.names):
            scale, given = time_scale(self.family), self.model.priors[name]
            assert scale is not None  # The model has checked this.
            priors: list[Prior | None] = for_groups(
                f"The prior of {name}", given, self.sample.groups
            )
            for j, prior in zip(self.slots[:, scale.position].tolist(), priors, strict=True):
                if j < 0 or prior is None:
                    continue
                if not self._has_one_quantile(j):
                    raise InputError(
                        f"The groups share {self.unknowns[j].name} but not their {name}, so that"
                        " cannot stand in for it. Put the prior on the parameter itself."
                    )
                self.restate(j, prior, probability_in(name), default=False)

    def _allow_for_censoring(self, members: Mapping[int | None, Rows]) -> None:
        """Keep the default priors weak where most units survive.

        The time scale is then far beyond the data, by a distance that depends on the shape. So
        its prior goes on a quantile inside the data or, where that cannot be, is widened.
        """
        failed = self.seen.kind != RIGHT
        halves = (
            failed[rows].sum() / 2 / self.sample.count[rows].sum().clip(1)
            for rows in members.values()
        )
        if min(halves) >= _HEAVY:  # The shares are at least these.
            return
        shares = {
            group: share_failed(self.sample, self.seen, rows) for group, rows in members.items()
        }
        if min(shares.values()) >= _HEAVY:
            return
        scale, common = time_scale(self.family), self.magnitudes[None]
        for j, unknown in enumerate(self.unknowns):
            k, share = self.family.names.index(unknown.name), shares[unknown.group]
            if not unknown.default or (k != scale.position if scale else self._is_unitless(k)):
                continue
            prior, group = unknown.prior, unknown.group or 0
            assert isinstance(prior, NamedPrior)
            if scale and (self.slots[group] >= 0).sum() == 1 and self._has_one_quantile(j):
                # With nothing else to estimate, the quantile is a known way from the scale.
                parameters, times = self.fixed[group].copy(), self.family.support
                parameters[k] = from_line(common.guess(times, 1)[0], times)
                value = released(self.family, anchor_row(self.family, share), parameters)
                if np.isfinite(centre := float(to_line(value, unknown.natural))):
                    moved = NamedPrior(prior.name, (centre, prior.arguments[1]))
                    self.restate(j, moved, None, default=True)
            elif scale and unknown.allowed == unknown.natural and self._has_one_quantile(j):
                self.restate(j, common.default_prior(self.family.support, 1), share, default=True)
            elif prior.name != "uniform":
                (centre, width), distance = prior.arguments, -math.log(share)
                width = width * max(distance, 1) if self.powers else max(distance, width)
                self.restate(j, NamedPrior(prior.name, (centre, width)), None, default=True)

    def _is_unitless(self, k: int) -> bool:
        return self.powers is not None and self.powers[k] == 0 and k not in ties(self.family)

    @property
    def anchors(self) -> Anchors | Rates:
        """The way between the unknowns and the stated ones."""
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

    def cut_default_priors_at_spikes(self) -> None:
        """Cut default priors at two deviations where tied failures would drive them off to a spike.

        If a group's failures are all at its last time, the likelihood grows without end as the law
        narrows to that time. Each tie then moves a lognormal prior by a factor of 500.
        """
        sample, seen = self.sample, self.seen
        last = np.full(len(sample.groups), -np.inf)
        np.maximum.at(last, sample.group[seen.kind != SILENT], seen.time[seen.kind != SILENT])
        failed = (seen.kind != SILENT) & (seen.kind != RIGHT)
        tied = (seen.kind == EXACT) & (seen.time == last[sample.group])
        ties, others = (
            np.bincount(sample.group, sample.count * rows, len(last))
            for rows in (tied, failed & ~tied)
        )
        for j, unknown in enumerate(self.stated):
            own, prior = slice(None) if unknown.group is None else unknown.group, unknown.prior
            spike = np.sum(ties[own]) > 1 and not np.any(others[own]) and len(self.family.names) > 1
            if (
                spike
                and unknown.default
                and isinstance(prior, NamedPrior)
                and prior.name == "lognormal"
            ):
                centre, width = prior.arguments
                cut = unknown.allowed & Range(
                    *np.exp([centre - 2 * width, centre + 2 * width]).tolist()
                )
                self.stated[j] = replace(unknown, allowed=cut) if cut.low < cut.high else unknown

    def priors(self) -> dict[str, str]:
        """Describe the priors, once for each parameter if its groups have the same."""
        described: dict[str, str] = {}
        for name in self.family.names:
            own = {u.label: u.describe_prior() for u in self.stated if u.name == name}
            kinds = {(label.partition("[")[0], text) for label, text in own.items()}
            described |= dict(kinds) if len(own) == len(self.slots) and len(kinds) == 1 else own
        return described

    def parameters(self, values: Floats, group: int) -> Floats:
        """Return one group's parameters, given the unknowns along the last axis of `values`."""
        slots = self.slots[group]
        return np.where(slots >= 0, values[..., slots], self.fixed[group])

    def each_group(self, values: Floats) -> Floats:
        """Return one row of parameters for each group, given one value of each unknown."""
        return np.where(self.slots >= 0, values[self.slots], self.fixed)

    def values_of(self, parameters: Floats) -> Floats:
        """Undo `each_group`, along the last two axes of `parameters`."""
        values, free = np.empty((*parameters.shape[:-2], len(self.unknowns))), self.slots >= 0
        values[..., self.slots[free]] = parameters[..., free]
        return values

    def common(self) -> list[str]:
        """Return the parameters that have one value for all groups."""
        alike = ((self.slots == self.slots[0]) & (self.fixed == self.fixed[0])).all(axis=0)
        return [name for name, same in zip(self.family.names, alike, strict=True) if same]

    def by_name(self, values: Floats) -> dict[str, Floats]:
        """Return each parameter, with a last axis over the groups unless they have one value."""
        named, common = {}, self.common()
        for k, name in enumerate(self.family.names):
            slots, fixed = self.slots[:, k], self.fixed[:, k]
            column = np.where(slots >= 0, values[..., slots], fixed)
            named[name] = column[..., 0] if name in common else column
        return named

    def group_name(self, group: int | None) -> str | None:
        """Return the name that a summary gives to the group."""
        return None if group is None else self.sample.groups[group]

    def distinct_groups(self) -> list[int | None]:
        """Return the groups, or just None if they all have one law."""
        alike = len(self.slots) == 1 or len(self.common()) == len(self.family.names)
        return [None] if alike else list(range(len(self.slots)))
