"""A model joined to a sample: its unknowns, with their ranges, priors and first guesses."""

from dataclasses import dataclass, replace

import numpy as np

from censoring.arrays import Flags, Floats, Ints
from censoring.errors import InputError
from censoring.families.base import Parameter
from censoring.model import Model, as_model, for_groups
from censoring.observations import SILENT, observe
from censoring.priors import NamedPrior, Prior
from censoring.ranges import Range
from censoring.sample import EXACT, INTERVAL, RIGHT, Sample
from censoring.units import Magnitudes, powers_of_time

_LEAST_PRIOR_MASS = 1e-12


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
    `fixed[g, k]`.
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
        self.magnitudes: dict[int | None, Magnitudes] = {None: self._measure(used)}
        if groups > 1:
            order = np.argsort(sample.group, kind="stable")
            for group, rows in enumerate(np.split(order, np.bincount(sample.group).cumsum()[:-1])):
                self.magnitudes[group] = self._measure(rows[used[rows]])
        for k, parameter in enumerate(parameters):
            self._add(k, parameter)

    def _measure(self, rows: Flags | Ints) -> Magnitudes:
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

    def require_unknowns(self) -> None:
        """Refuse a model that leaves nothing to estimate."""
        if not self.unknowns:
            raise InputError("Every parameter is fixed, so there is nothing to estimate. Free one.")

    def require_usable_priors(self) -> None:
        """Refuse a prior that has next to no weight on its parameter's range."""
        for unknown in self.unknowns:
            prior, support = unknown.prior, unknown.support
            if isinstance(prior, NamedPrior) and not prior.mass(support) > _LEAST_PRIOR_MASS:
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
        for j, unknown in enumerate(self.unknowns):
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
                self.unknowns[j] = replace(unknown, allowed=cut) if cut.low < cut.high else unknown

    def priors(self) -> dict[str, str]:
        """Describe the priors, once for each parameter if its groups have the same."""
        described: dict[str, str] = {}
        for name in self.family.names:
            own = {u.label: u.describe_prior() for u in self.unknowns if u.name == name}
            alike = len(own) == len(self.slots) and len(set(own.values())) == 1
            described |= dict.fromkeys([name], own.popitem()[1]) if alike else own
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

    def by_name(self, values: Floats) -> dict[str, Floats]:
        """Return each parameter, with a last axis over the groups unless they have one value."""
        named = {}
        for k, name in enumerate(self.family.names):
            slots, fixed = self.slots[:, k], self.fixed[:, k]
            column = np.where(slots >= 0, values[..., slots], fixed)
            common = (slots == slots[0]).all() and (fixed == fixed[0]).all()
            named[name] = column[..., 0] if common else column
        return named

    def group_name(self, group: int | None) -> str | None:
        """Return the name that a summary gives to the group."""
        return None if group is None else self.sample.groups[group]

    def distinct_groups(self) -> list[int | None]:
        """Return the groups, or just None if they all have one law."""
        alike = (self.slots == self.slots[0]).all() and (self.fixed == self.fixed[0]).all()
        return [None] if alike else list(range(len(self.slots)))
