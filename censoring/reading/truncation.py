"""Ages at entry, from a table's columns on truncation."""

from collections.abc import Mapping

import numpy as np

from censoring.arrays import Floats
from censoring.errors import InputError
from censoring.reading.headers import plain
from censoring.reading.numerals import BLANKS, Column
from censoring.samples.columns import refuse_rows

_NONE = {*BLANKS, "no", "false", "untruncated", "not truncated"}
_RIGHT = (
    "Right truncation, where only the units that failed by some time were seen, is not supported,"
    " and a fit that ignored it would be wrong."
)


def refuse_right_truncation(roles: Mapping[str, Column]) -> None:
    """Refuse a table whose headers or words say so, or that has truncation with no times."""
    if limits := roles.get("right_truncation"):
        endless = BLANKS | {"inf", "infinity", "∞"}
        limits.refuse([word not in endless for word in limits.words], f"{{}}. {_RIGHT}")
    if kinds := roles.get("truncation"):
        other = [word.startswith(("right", "interval")) or word == "r" for word in kinds.words]
        kinds.refuse(other, f"{{}}. {_RIGHT}")
        if "entry" not in roles and not set(kinds.words) <= {*_NONE, "0"}:
            raise InputError(
                f"The column {kinds.header} tells of truncation, but none has its times. Name the"
                " column of ages at entry with --column entry=NAME."
            )


def entries(roles: Mapping[str, Column], entry: Floats, upper: Floats | float) -> Floats:
    """Return the ages at entry, with NaN for none, given when each row had failed by.

    Codes for the kind of truncation differ between tools, but the times tell: a unit is seen after
    a left truncation time, and fails before a right one.
    """
    header = roles["entry"].header
    if kinds := roles.get("truncation"):
        none = np.array([word in _NONE - {""} for word in kinds.words])[kinds.codes]
        entry = np.where(none | (entry == 0), np.nan, entry)
    if "trun" in plain(header):
        refuse_rows(
            entry >= upper, lambda i: f"{header} is {entry[i]:g}, after the failure. {_RIGHT}"
        )
    return entry
