"""The kinds of model: the columns that each needs, and what it passes to `cs.Model`."""

import math
from collections.abc import Callable
from dataclasses import dataclass

LEVELS = {
    "group": {"A": 0.0, "B": -0.2},
    "x": {0.0: 0.0, 0.5: -0.15, 1.0: -0.3},
    "batch": {"b1": -0.2, "b2": 0.1, "b3": -0.1, "b4": 0.2, "b5": 0.0, "b6": -0.3},
}
"""The levels of each column, and what each truly adds to the log of the family's `scale`."""


def nothing_more(family, unit, has_formula):
    return {}


def share(family, unit, has_formula):
    return {"shared": family.shared}


def bound(family, unit, has_formula):
    """Bound the scale or, if that has a formula, its slope. No estimate comes near a bound."""
    if family.scale == "rate":
        return {"bounds": {"rate": (None, 100 / unit)}}
    if has_formula:
        return {"bounds": {f"{family.scale}:stress": (-6, 6)}}
    if family.scale == "lam":  # No finite bound on a rate converts, so this one is far in any unit.
        return {"bounds": {"lam": (None, 1e6)}}
    return {"bounds": {family.scale: (0.5 * unit, 200 * unit)}}


def know_a_quantile(family, unit, has_formula):
    return {"priors": {"quantile(0.1)": f"lognormal({math.log(3 * unit)},1)"}}


@dataclass(frozen=True)
class ModelKind:
    """`terms` go in the formula of the family's `scale`, and `settings` gives other arguments.

    Under steps the formula also gets the stress, unless the groups have their own laws.
    """

    columns: tuple[str, ...] = ()
    terms: tuple[str, ...] = ()
    settings: Callable = nothing_more
    of_the_hazard: bool = False  # Whether the terms multiply the hazard instead.

    @property
    def has_groups(self):
        return "group" in self.columns


MODELS = {
    "one law": ModelKind(),
    "groups": ModelKind(columns=("group",)),
    "shared": ModelKind(columns=("group",), settings=share),
    "bounded": ModelKind(settings=bound),
    "quantile prior": ModelKind(settings=know_a_quantile),
    "formula": ModelKind(columns=("x",), terms=("x",)),
    "hazards": ModelKind(columns=("x",), terms=("x",), of_the_hazard=True),
    "batches": ModelKind(columns=("batch",), terms=("(1|batch)",)),
}
