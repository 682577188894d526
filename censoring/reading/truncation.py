"""Ages at entry and of right truncation, from a table's columns on truncation."""

import re
from collections.abc import Mapping

import numpy as np

from censoring.arrays import Flags, Floats
from censoring.errors import InputError
from censoring.reading.dates import are_dates
from censoring.reading.files.columns import Column
from censoring.reading.headers import Named, plain, spaced
from censoring.reading.numerals import BLANKS

_NONE = {*BLANKS, "no", "false", "untruncated", "not truncated"}
_ENDLESS = {*BLANKS, "inf", "infinity", "∞"}


def check_truncation(roles: dict[str, Column], named: Named) -> None:
    """Drop the columns that tell of no truncation, and refuse truncation without its times."""
    if "truncated_at" in roles and roles["truncated_at"].every(_ENDLESS.__contains__):
        del roles["truncated_at"]
    entry = roles.get("entry")
    may_flag = entry and re.fullmatch(r"(left )?trunc(ation)?", plain(spaced(entry.header)))
    if entry and may_flag and "entry" not in named and set(entry.words) == {"0", "1"}:
        roles["truncation"] = roles.pop("entry")
    for column in (roles[role] for role in ("entry", "truncated_at") if role in roles):
        if are_dates(column):
            raise InputError(
                f"{column.header} holds dates. Give each unit's age then, in the unit of its time."
            )
    if None in (named.get("entry", ""), named.get("truncated_at", "")) and "entry" not in roles:
        roles.pop("truncation", None)
    if kinds := roles.get("truncation"):
        kinds.refuse(
            [word.startswith(("interval", "both")) for word in kinds.words],
            "{}, which needs two times. Give them in the columns entry and truncated_at, and delete"
            " this one.",
        )
        timed = roles.keys() & {"entry", "truncated_at"}
        if not timed and not set(kinds.words) <= {*_NONE, "0"}:
            raise InputError(
                f"The column {kinds.header} tells of truncation, but none has its times. Name the"
                " ages at entry with --column entry=NAME, or those of right truncation with"
                " --column truncated_at=NAME."
            )


def _on_the_right(kinds: Column | None, after: Flags, given: Flags) -> Flags:
    """Tell which of the times that are `given` truncate on the right.

    Codes for that differ between tools, but the times tell: a unit is seen after a left truncation
    time, and fails before a right one. So a code means what most of its rows say.
    """
    codes, words = (kinds.codes, kinds.words) if kinds else (np.zeros(len(after), int), [""])
    votes = np.bincount(codes[given], np.where(after[given], 1, -1), len(words))
    right = [
        word.startswith("right") or word == "r" or (vote > 0 and not word.startswith("l"))
        for word, vote in zip(words, votes, strict=True)
    ]
    return np.asarray(np.array(right)[codes] & given)


def windows(
    roles: Mapping[str, Column], values: Mapping[str, Floats], upper: Floats, named: Named
) -> dict[str, Floats]:
    """Return `entry` and `truncated_at` if the table has them. Each row failed by `upper`."""
    limits = {role: values[role] for role in ("entry", "truncated_at") if role in values}
    kinds = roles.get("truncation")
    if kinds:
        none = np.array([word in _NONE - {""} for word in kinds.words])[kinds.codes]
        limits = {role: np.where(none | (ages == 0), np.nan, ages) for role, ages in limits.items()}
    if limits.keys() != {"entry"} or "entry" in named:
        return limits
    header, ages = plain(spaced(roles["entry"].header)), limits["entry"]
    if kinds or ("trun" in header and not re.search(r"left|lower|\bl ?trun", header)):
        right = _on_the_right(kinds, ages >= upper, ~np.isnan(ages) & (ages != 0))
        if right.any():
            sides = {"entry": ~right, "truncated_at": right}
            return {role: np.where(side, ages, np.nan) for role, side in sides.items()}
    return limits
