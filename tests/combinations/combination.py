"""One kind each of data, family and model, and the case that is made from them."""

import warnings
import zlib
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

import censoring as cs
from tests.combinations.data_kinds import DATA
from tests.combinations.family_kinds import FAMILIES
from tests.combinations.model_kinds import MODELS
from tests.combinations.records import Record
from tests.combinations.simulation import simulate

CHAINS = {"draws": 100, "tune": 100, "chains": 2, "seed": 1}

IMPOSSIBLE = [
    {"quantile prior", "a formula"},
    {"quantile prior", "no time scale"},
    {"a stress that acts", "typed"},
    {"a stress that acts", "threshold"},
    {"a stress that acts", "piecewise"},
]
"""The traits that no method takes together."""


class Combination(NamedTuple):
    """The names of three kinds."""

    data: str
    family: str
    model: str

    def __str__(self):
        return "-".join(self).replace(" ", "_")

    @property
    def terms(self):
        """The terms in the formulas."""
        model = MODELS[self.model]
        has_stress = DATA[self.data].steps and not model.has_groups
        return ("stress", *model.terms) if has_stress else model.terms

    @property
    def traits(self):
        """The names of its kinds, and of all else about it that can be a reason to refuse it."""
        traits = {*self, *DATA[self.data].traits, *FAMILIES[self.family].traits}
        if self.terms:
            traits.add("a formula")
        if "stress" in self.terms:
            traits.add("a stress that acts")
        if {"stress", "x"} & set(self.terms):
            traits |= {"a covariate", "laws that differ"}
        if MODELS[self.model].has_groups and (self.family, self.model) != ("exponential", "shared"):
            traits |= {"groups that differ", "laws that differ"}
        if self.family != "exponential" or (self.terms and self.model != "hazards"):
            traits.add("two parameters")
        return traits

    @property
    def is_possible(self):
        return not any(clash <= self.traits for clash in IMPOSSIBLE)

    def simulate(self, sizes=None):
        family, model = FAMILIES[self.family], MODELS[self.model]
        sizes = sizes or [family.units] * (2 if model.has_groups else 1)
        random = np.random.default_rng(zlib.crc32(str(self).encode()))
        return simulate(DATA[self.data], family, model, sizes, random)


@dataclass(eq=False)
class Case:
    """A combination with a record. Each of its results is worked out once."""

    combination: Combination
    record: Record

    @property
    def family(self):
        return FAMILIES[self.combination.family]

    @property
    def settings(self):
        """The arguments of `cs.Model` after the family."""
        terms, kind = self.combination.terms, MODELS[self.combination.model]
        of_the_hazard = kind.terms if kind.of_the_hazard else ()
        owned = {
            "hazard": of_the_hazard,
            self.family.scale: [t for t in terms if t not in of_the_hazard],
        }
        formulas = [f"{name} ~ {' + '.join(own)}" for name, own in owned.items() if own]
        formula = {"formula": formulas} if terms else {}
        return formula | kind.settings(self.family, self.record.unit, bool(terms))

    @cached_property
    def model(self):
        return cs.Model(self.family.in_unit(self.record.unit), **self.settings)

    @cached_property
    def sample(self):
        return self.record.sample()

    @cached_property
    def fit(self):
        return cs.mle(self.model, self.sample)

    @cached_property
    def posterior(self):
        """A short run. It may warn that it missed a mode only if its chains disagree too."""
        with warnings.catch_warnings(record=True) as missed:
            warnings.filterwarnings("always", "The posterior has several modes, and the chains")
            posterior = cs.posterior(self.model, self.sample, **CHAINS)
        assert not missed or any("chains disagree" in fault for fault in posterior.faults)
        return posterior

    @property
    def result(self):
        """The fit or, where there can be none, the posterior."""
        return self.posterior if self.combination.model == "batches" else self.fit

    def draw(self, number):
        """Return one draw of the posterior's first chain, by name."""
        draws = self.posterior.datatree.posterior
        return {name: values.to_numpy()[0, number] for name, values in draws.items()}

    def changed(self, change):
        """Return the case of a record that one of the functions in `records` has restated."""
        return Case(self.combination, change(self.record))


@cache
def case_of(combination):
    return Case(combination, combination.simulate())
