"""The laws that come by name, as classes or as text. Each file holds formulas and nothing else."""

from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING

from censoring.families.bundled.texts import TEXTS

if TYPE_CHECKING:
    from censoring.families.base import Family

COMPARED = (
    "exponential",
    "weibull",
    "gamma",
    "lognormal",
    "log-logistic",
    "length-biased-log-logistic",
    "generalized-pareto",
    "exponentiated-pareto",
    "inverted-exponentiated-pareto",
    "inverted-exponentiated-rayleigh",
    "inverse-lomax",
    "normal",
    "logistic",
    "extreme-value",
    "dus-extreme-value",
)
"""The laws that `compare` takes unasked."""

NAMES = (*COMPARED, *TEXTS, "inverse-gaussian", "prentice")


@cache
def by_name(name: str) -> "Family":
    """Return one of `NAMES`."""
    if name in TEXTS:
        from censoring.families.typed import Typed

        return Typed(TEXTS[name][1], name, TEXTS[name][0].split())
    module = import_module(f"{__name__}.{name.replace('-', '_')}")
    family: Family = getattr(module, name.title().replace("-", ""))()
    return family


def is_bundled(family: "Family") -> bool:
    """Tell whether this is one of `NAMES`, and not a user's law of the same name."""
    return family.name in NAMES and type(family) is type(by_name(family.name))
