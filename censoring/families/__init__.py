"""Lifetime laws: what one must state, those that come by name, and their values on arrays."""

import re
from functools import lru_cache
from typing import TYPE_CHECKING

from censoring.errors import InputError, unknown_name
from censoring.families.bundled import NAMES, by_name, is_bundled

if TYPE_CHECKING:
    from censoring.families.base import Family

__all__ = ["NAMES", "get"]

_COMPOSED = re.compile(
    r"\s*(competing|cure|mixture|threshold)\s*($|\((?! *t *\) *=))", re.IGNORECASE
)
_FLEXIBLE = re.compile(r"\s*(piecewise|spline)\b[^=]*$", re.IGNORECASE)


@lru_cache(maxsize=64)
def _flexible(text: str) -> "Family":
    from censoring.families.flexible import read_flexible

    return read_flexible(text)


@lru_cache(maxsize=64)
def _typed(text: str) -> "Family":
    from censoring.algebra.scanner import checked_text
    from censoring.families.base import check_definition
    from censoring.families.typed import Typed
    from censoring.families.verification import verified

    check_definition(family := Typed(checked_text("the law", text)))
    return verified(family)


@lru_cache(maxsize=64)
def _composed(text: str) -> "Family":
    from censoring.families.composed.text import compose

    return compose(text, get)


def goes_by_name(family: "Family") -> bool:
    """Tell whether `get` makes the family again from its name, as it cannot for a user's class."""
    from censoring.families.composed.base import Composed
    from censoring.families.flexible import Flexible
    from censoring.families.typed import Typed

    return is_bundled(family) or isinstance(family, Typed | Composed | Flexible)


def get(family: "str | Family | type[Family]") -> "Family":
    """Look up a family, or read one from its text. A law of your own is checked.

    Parameters
    ----------
    family : str, Family or subclass of Family
        One of `NAMES`, a typed law such as ``"sf = (1 + t^c)^(-k)"``, a law made of laws such
        as ``"cure(weibull)"``, ``"piecewise(365, 730)"``, ``"spline(3)"``, or a family of your own.

    Returns
    -------
    Family
        The family, whose methods build PyTensor graphs.
    """
    if isinstance(family, str):
        if _COMPOSED.match(family):
            return _composed(family)
        if _FLEXIBLE.match(family):
            return _flexible(family)
        if "=" in family:
            return _typed(family)
        if ".py:" in family:
            raise InputError(
                f"{family!r} names code, which only the flag --family may do. In Python, import the"
                " class and pass that. A law made of laws takes names and typed laws alone."
            )
        if (name := "-".join(family.lower().replace("_", " ").split())) not in NAMES:
            typed = " To type a law, start it with 'sf =', 'cdf =', 'S(t) =' or 'F(t) ='."
            raise InputError(f"{unknown_name('family', family, NAMES)}{typed}")
        return by_name(name)

    from censoring.families.base import Family

    if isinstance(family, type) and issubclass(family, Family):
        family = family()
    if not isinstance(family, Family):
        raise InputError(f"A family is a name or a subclass of censoring.Family, not {family!r}.")
    if not family.can_change:
        return family
    from censoring.families.own import checked_family

    return checked_family(family)


def as_it_is_now(family: "Family") -> "Family":
    """Return the family or, for a user's own, a copy that later changes leave alone."""
    if not family.can_change:
        return family
    from censoring.families.own import frozen_family

    return frozen_family(family)
