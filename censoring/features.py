"""What a sample or a model can have, and the refusal of it by work that does not take it.

Each method, check and plot names the features that it takes, mostly by one of the sets below. So a
new feature is refused everywhere until someone adds it to a set.
"""

from collections.abc import Mapping
from enum import Enum
from typing import Protocol

from censoring.errors import InputError

_GENERAL = "Use mle, map, bootstrap, nuts or gibbs."
_BY_LIKELIHOOD = "Fit with mle, map, bootstrap, nuts or gibbs, and judge the law with compare."


class Feature(Enum):
    """Each has its name in a refusal, and what to do then. A detail takes the place of {0}."""

    SEVERAL_ROWS = (
        "a unit in several rows",
        "It would take each row for a unit of its own. " + _BY_LIKELIHOOD,
    )
    INEXACT = "failures without an exact time", f"It needs exact failure times. {_GENERAL}"
    LATE_ENTRY = "late entry", _GENERAL
    RIGHT_TRUNCATION = (
        "right truncation",
        "It would miss the units that fail later. " + _BY_LIKELIHOOD,
    )
    STEPS = "steps of stress", _GENERAL
    BOUNDS = "bounds", _GENERAL
    FORMULA = "a formula", _GENERAL
    BATCHES = (
        "the random intercept (1|{0})",
        "Only the nuts sampler can: use censoring.posterior, or --method nuts. Or write"
        " factor({0}), which gives each batch a coefficient.",
    )
    CAUSES = "competing risks", _GENERAL
    CURE = "a cured share", _GENERAL
    MIXTURE = "a mixture", _GENERAL
    THRESHOLD = "a threshold", _GENERAL
    KNOTS = "a piecewise or spline hazard", _GENERAL


type Features = Mapping[Feature, str]
"""Those that something has, each with its detail if it has one."""

type Taken = frozenset[Feature]

PLAIN: Taken = frozenset({Feature.STEPS})
"""Exact times from the start, under one plain law a group. Steps act only through a formula."""

COMPOSED: Taken = frozenset({Feature.CAUSES, Feature.CURE, Feature.MIXTURE, Feature.THRESHOLD})
ANY_MODEL: Taken = (
    PLAIN | COMPOSED | {Feature.BOUNDS, Feature.FORMULA, Feature.BATCHES, Feature.KNOTS}
)

BY_TOTALS: Taken = PLAIN | {Feature.LATE_ENTRY}
"""For work on each group's failures and time on test."""

BY_ROWS: Taken = ANY_MODEL | {Feature.INEXACT, Feature.LATE_ENTRY}
"""For work that takes each row for the whole record of its units, as a rerun of the test does."""

ONE_LAW_A_GROUP: Taken = BY_ROWS - {Feature.FORMULA, Feature.BATCHES}
"""For such work whose theory needs the units of a group to be alike."""

BY_RISK_SETS: Taken = BY_ROWS | {Feature.SEVERAL_ROWS}
"""For work on the units at risk, as the product-limit estimate is."""

BY_TERMS: Taken = BY_RISK_SETS | {Feature.RIGHT_TRUNCATION}
"""For work that knows the sample only by the terms of its likelihood."""

BY_MAXIMUM: Taken = BY_TERMS - {Feature.BATCHES}
"""For work on the maximum of those terms, which the effects of batches would mislead."""


class HasFeatures(Protocol):
    """A sample, a model, or the two joined."""

    @property
    def features(self) -> Features: ...


def has_only(taken: Taken, *given: HasFeatures) -> bool:
    """Tell whether all the features of what is given are among those that are taken."""
    return all(taken.issuperset(each.features) for each in given)


def require(subject: str, taken: Taken, *given: HasFeatures, advice: str = "") -> None:
    """Refuse, by its name, a feature that `subject` does not take."""
    for each in given:
        for feature, detail in each.features.items():
            if feature not in taken:
                name, usual = (text.format(detail) for text in feature.value)
                raise InputError(f"{subject} cannot take {name}. {advice or usual}")
