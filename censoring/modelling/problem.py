"""A model joined to a sample: its terms, and its unknowns with their priors and first guesses."""

import copy
from functools import cached_property
from typing import Self

from censoring.arrays import Floats
from censoring.errors import InputError
from censoring.features import Features
from censoring.modelling import prior_placement
from censoring.modelling.anchors import Anchors
from censoring.modelling.centring import from_the_centre
from censoring.modelling.coefficients import add_coefficients
from censoring.modelling.draft import Draft
from censoring.modelling.model import Model
from censoring.modelling.neighbours import Ratios, hold_neighbours, start_weights
from censoring.modelling.rates import Rates
from censoring.modelling.restatement import Restatements
from censoring.modelling.starting import start_composed
from censoring.modelling.terms import Terms
from censoring.modelling.unknown import EFFECT
from censoring.priors.named import NamedPrior
from censoring.ranges import POSITIVE
from censoring.samples.sample import Sample
from censoring.words import nearly_alike

_LEAST_PRIOR_MASS = 1e-12


class Problem(Draft):
    """What every method starts from. Its `unknowns` are those that users see."""

    def __init__(self, model: Model, sample: Sample, centres: Floats | None = None) -> None:
        super().__init__(model, sample, centres)
        prior_placement.tie_rates(self)
        start_composed(self)
        start_weights(self)
        self.unknowns = add_coefficients(self)
        self.stated = list(self.inner)
        prior_placement.allow_for_censoring(self)
        prior_placement.restate_rates(self)
        prior_placement.state_quantile_priors(self)
        hold_neighbours(self)

    @cached_property
    def terms(self) -> Terms:
        """The terms of the log likelihood."""
        return Terms.of(self.sample, self.seen, self.family.support)

    @property
    def features(self) -> Features:
        """Those of the model and of the sample."""
        return {**self.model.features, **self.sample.features}

    @property
    def has_batches(self) -> bool:
        """Whether there is a random intercept."""
        return bool(self.map.design.batches)

    @property
    def effects(self) -> set[str]:
        """The names of the batches' effects."""
        return {unknown.name for unknown in self.unknowns if unknown.role == EFFECT}

    @property
    def restatement(self) -> Restatements:
        """The way from the stated unknowns to those that users see."""
        stand_ins = Anchors(self.map, self.stated), Rates(self.map, self.stated)
        return Restatements(*stand_ins, Ratios(self.stated), from_the_centre(self.map))

    def regrouped(self, sample: Sample) -> Self:
        """Return the problem with its rows in other groups. Its map keeps the old ones."""
        other = copy.copy(self)
        other.sample = sample
        return other

    def check_spellings(self) -> None:
        """Refuse levels, batches and causes that may be spellings of one name."""
        self.map.design.check_spellings()
        if self.family.cause_names and (said := nearly_alike("causes", self.sample.causes)):
            raise InputError(f"{said} Spell them the same, or plainly differently.")

    def require_unknowns(self) -> None:
        """Refuse a model that leaves nothing to estimate."""
        if not self.unknowns:
            raise InputError("Every parameter is fixed, so there is nothing to estimate. Free one.")

    def require_usable_priors(self) -> None:
        """Refuse a prior that has next to no weight on its parameter's range, or a sure slip."""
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
            is_guessed = unknown.natural == POSITIVE and not unknown.role
            if is_guessed and (slip := unknown.slip) and slip.is_absurd(unknown.guess):
                raise InputError(
                    f"The prior {prior} puts {unknown.label} a billion times beyond what the data's"
                    f" times suggest. {slip.mend}"
                )

    def priors(self) -> dict[str, str]:
        """Describe the priors: once for a parameter whose groups have the same, or for batches."""
        described: dict[str, str] = {}
        for name in dict.fromkeys(u.name for u in self.stated if u.role != EFFECT):
            texts = {u.label: u.describe_prior() for u in self.stated if u.name == name}
            kinds = {(label.partition("[")[0], text) for label, text in texts.items()}
            alike = len(texts) == len(self.map.groups) > 1 and len(kinds) == 1
            described |= dict(kinds) if alike else texts
        for parameter, column, _ in self.map.design.batches:
            described[f"{parameter}:{column}"] = f"normal(0,{parameter}:sd({column}))"
        return described
