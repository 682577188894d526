"""Lifetime laws: what one must state, those that come by name, and their values on arrays."""

from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING

from censoring.errors import InputError, unknown_name

if TYPE_CHECKING:
    from censoring.families.base import Family

__all__ = ["NAMES", "get"]

NAMES = (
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


@cache
def _bundled(name: str) -> "Family":
    module = import_module(f"{__name__}.bundled.{name.replace('-', '_')}")
    return get(getattr(module, name.title().replace("-", "")))


def get(family: "str | Family | type[Family]") -> "Family":
    """Look up a family.

    Parameters
    ----------
    family : str, Family or subclass of Family
        One of `NAMES`, or a family of your own.

    Returns
    -------
    Family
        The family, whose methods build PyTensor graphs.
    """
    if isinstance(family, str):
        name = "-".join(family.lower().replace("_", " ").split())
        if name not in NAMES:
            raise unknown_name("family", family, NAMES)
        return _bundled(name)

    from censoring.families.base import Family, check_definition

    if isinstance(family, type) and issubclass(family, Family):
        family = family()
    if not isinstance(family, Family):
        raise InputError(f"A family is a name or a subclass of censoring.Family, not {family!r}.")
    check_definition(family)
    return family
