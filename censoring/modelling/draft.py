"""A model joined to a sample, with the plain unknowns that the rules of `Problem` then amend."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from censoring.arrays import Floats
from censoring.families.units import powers_of_time
from censoring.modelling.by_group import for_groups
from censoring.modelling.model import Model, model_for
from censoring.modelling.observations import SILENT, Rows, observe
from censoring.modelling.parameter_map import ParameterMap
from censoring.modelling.rates import rate_label
from censoring.modelling.unknown import Anchor, Unknown
from censoring.priors.magnitudes import Magnitudes, on_line
from censoring.priors.named import NamedPrior, Prior
from censoring.ranges import POSITIVE, REAL
from censoring.samples.rows import INTERVAL
from censoring.samples.sample import Sample, as_sample


class Draft:
    """The `inner` unknowns are those in which the likelihood is searched.

    The `stated` ones carry the priors. They are the inner ones, but that an anchor may stand in
    for a time scale, and a rate be taken in the sample's unit of time. `members` has the rows of
    each of the map's groups that say something, and under None all of those.
    """

    def __init__(self, model: Model, sample: Sample, centres: Floats | None = None) -> None:
        self.model = model = model_for(model, as_sample(sample))
        self.sample, self.family = sample, model.family
        self.seen = observe(self.family, sample)
        self.powers = powers_of_time(self.family)
        self.map = ParameterMap(model, sample, centres)
        used = self.seen.kind != SILENT
        self.members: dict[int | None, Rows] = {None: slice(None) if used.all() else used}
        if len(self.map.groups) > 1:
            order = np.argsort(sample.group, kind="stable")
            for group, rows in enumerate(np.split(order, np.bincount(sample.group).cumsum()[:-1])):
                self.members[group] = rows[used[rows]]
        self.magnitudes = {group: self._measure(rows) for group, rows in self.members.items()}
        self.inner = [base for k in range(len(self.family.names)) for base in self._bases(k)]
        self.stated: list[Unknown] = []

    def power(self, k: int) -> float:
        """Return the power of time in a parameter, or 0 if the family has no such powers."""
        return self.powers[k] if self.powers else 0.0

    def _measure(self, rows: Rows) -> Magnitudes:
        times, kinds = self.seen.time[rows], self.seen.kind[rows]
        if len(self.sample.spells.later):  # Where a life is cut into rows is no matter.
            times = times[self.sample.ending[rows] > 0]
        ends = self.seen.upper[rows][kinds == INTERVAL]
        return Magnitudes.of(np.concatenate([times, ends]), self.family.support)

    def _bases(self, k: int) -> Iterator[Unknown]:
        """Yield a parameter's unknowns: one for all groups, or one for each where it is free."""
        parameter, groups = self.family.parameters[k], self.map.groups
        name, natural = parameter.name, parameter.range
        default = self.magnitudes[None].default_prior(natural, self.power(k))
        if name in self.model.uncentred:
            name, natural = f"{name}:intercept", REAL
            default = NamedPrior("normal", on_line(default))
        priors: list[Prior | None] = for_groups(
            f"The prior of {name}", self.model.priors.get(name), groups
        )
        allowed = natural & self.model.bounds.get(name, natural)
        for group in [None] if name in self.model.shared or not groups[1:] else range(len(groups)):
            if self.map.slots[group or 0, k] >= 0:
                label = name if group is None else f"{name}[{groups[group]}]"
                prior = priors[group or 0]
                start = self.magnitudes[group].guess(parameter.range, self.power(k))
                yield Unknown(
                    name, group, label, natural, allowed, prior or default, not prior, *start
                )

    def restate(
        self,
        j: int,
        prior: Prior,
        anchor: Anchor | None,
        *,
        default: bool,
        unit: float | None = None,
        previous: int | None = None,
    ) -> None:
        """Put a prior on unknown `j`, or on what stands in for it.

        That is an `anchor`, its value in a `unit` of time, or its ratio to a `previous` unknown.
        """
        unknown = replace(self.inner[j], prior=prior, default=default)
        if previous is not None:
            before, group = self.inner[previous], "".join(unknown.label.partition("[")[1:])
            label, guess = f"{unknown.name} / {before.name}{group}", unknown.guess - before.guess
            unknown = replace(unknown, label=label, guess=guess, previous=previous)
        if unit is not None:
            label = rate_label(self.family, self.family.names.index(unknown.name), unit)
            label += unknown.label.removeprefix(unknown.name)
            unknown = replace(unknown, label=label, guess=0.0, unit=unit, follows=None)
        if anchor is not None:
            if anchor.age is None:
                within = self.family.support
                guess, step = self.magnitudes[unknown.group].guess(within, 1)
            else:  # Only a default prior goes on a hazard, and it is centred on the share failed.
                within, guess, step = POSITIVE, on_line(prior)[0], 1.0
            unknown = replace(
                unknown,
                label=anchor.name + unknown.label.removeprefix(unknown.name),
                natural=within,
                allowed=within,
                guess=guess,
                step=step,
                anchor=anchor,
                mode_of_log=anchor.age is not None,
                barrier=None,
            )
        self.stated[j] = unknown
