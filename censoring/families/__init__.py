"""Lifetime laws: what one must state, those that come by name, and their values on arrays."""

from functools import cache, lru_cache
from importlib import import_module
from typing import TYPE_CHECKING
from weakref import WeakSet

from censoring.errors import InputError, unknown_name
from censoring.families.bundled.texts import TEXTS

if TYPE_CHECKING:
    from censoring.families.base import Family

__all__ = ["NAMES", "get"]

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

NAMES = (*COMPARED, *TEXTS, "inverse-gaussian")

_VERIFIED: WeakSet["Family"] = WeakSet()


@cache
def _bundled(name: str) -> "Family":
    if name in TEXTS:
        from censoring.families.typed import Typed

        return Typed(TEXTS[name][1], name, TEXTS[name][0].split())
    module = import_module(f"{__name__}.bundled.{name.replace('-', '_')}")
    family: Family = getattr(module, name.title().replace("-", ""))()
    return family


def is_bundled(family: "Family") -> bool:
    """Tell whether this is one of `NAMES`, and not a user's law of the same name."""
    return family.name in NAMES and type(family) is type(_bundled(family.name))


def _own(family: "Family") -> "Family":
    from censoring.families.base import check_definition

    if not is_bundled(family) and family not in _VERIFIED:
        check_definition(family)
        from censoring.families.verification import verified

        _VERIFIED.add(family := verified(family))
    return family


@lru_cache(maxsize=64)
def _typed(text: str) -> "Family":
    from censoring.algebra.parser import checked_text
    from censoring.families.typed import Typed

    return _own(Typed(checked_text("the law", text)))


def get(family: "str | Family | type[Family]") -> "Family":
    """Look up a family, or read one from its text. A law of your own is checked.

    Parameters
    ----------
    family : str, Family or subclass of Family
        One of `NAMES`, a typed law such as ``"sf = (1 + t^c)^(-k)"``, or a family of your own.

    Returns
    -------
    Family
        The family, whose methods build PyTensor graphs.
    """
    if isinstance(family, str):
        if "=" in family:
            return _typed(family)
        if ".py:" in family:
            raise InputError(
                f"{family!r} names code, which only the flag --family may do. In Python, import the"
                " class and pass that."
            )
        if (name := "-".join(family.lower().replace("_", " ").split())) not in NAMES:
            typed = " To type a law, start it with 'sf =' or 'cdf ='."
            raise InputError(f"{unknown_name('family', family, NAMES)}{typed}")
        return _bundled(name)

    from censoring.families.base import Family

    if isinstance(family, type) and issubclass(family, Family):
        family = family()
    if not isinstance(family, Family):
        raise InputError(f"A family is a name or a subclass of censoring.Family, not {family!r}.")
    return _own(family)
