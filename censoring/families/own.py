"""A user's own family is an object that can change. Each fit works on a copy that cannot."""

import copy
import inspect
from threading import RLock

from censoring.families.base import Family, check_definition
from censoring.families.confined import Confined, as_written
from censoring.families.kernels import trace_digest
from censoring.families.verification import verified

_MOST_KEPT = 64
_FROZEN = {"can_change": False, "keeps_digits": False}
_copies: dict[tuple[type, str], Family] = {}
_lock = RLock()


def _copy(family: Family) -> Family:
    """Return a copy that also holds the present values of its classes' attributes."""
    try:
        still = copy.deepcopy(family)
    except (TypeError, copy.Error):  # It holds something like a lock or an open file.
        still = copy.copy(family)
    for kind in type(family).__mro__:
        for name, value in vars(kind).items() if getattr(kind, "can_change", False) else ():
            is_plain = not (name.startswith("__") or callable(value) or hasattr(value, "__get__"))
            if is_plain and inspect.getattr_static(family, name) is value:
                vars(still).setdefault(name, value)
    vars(still).update(_FROZEN)
    return still


def frozen_family(family: Family) -> Family:
    """Return the family as it is now, checked, and confined to where its formulas hold."""
    if not family.can_change:
        return family
    check_definition(own := as_written(family))
    key = type(own), f"{own.name} {own.parameters} {own.support} {trace_digest(own)}"
    with _lock:
        if key not in _copies:
            _copies[key] = verified(_copy(own))
            if len(_copies) > _MOST_KEPT:
                del _copies[next(iter(_copies))]
        return _copies[key]


def checked_family(family: Family) -> Family:
    """Return the user's object itself, within the times at which its formulas now hold."""
    if not isinstance(still := frozen_family(family), Confined):
        return as_written(family)
    ends = {"onset_position": still.onset_position, "end_position": still.end_position}
    return Confined(as_written(family), still.support, **ends, ends_early=still.ends_early)


def has_settings(family: Family) -> bool:
    """Tell whether the object holds anything that its class does not."""
    own = vars(family).keys() - _FROZEN.keys()
    of_class = dict(inspect.getmembers_static(type(family)))
    return any(name not in of_class or vars(family)[name] is not of_class[name] for name in own)
