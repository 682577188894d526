"""Give each column of a table its role, where its header and its values leave no doubt."""

import re
from collections.abc import Sequence

import numpy as np

from censoring.errors import InputError
from censoring.reading.counts import (
    BINARY,
    check_count,
    check_removed,
    find_tally,
    refuse_lost_counts,
)
from censoring.reading.dates import are_dates
from censoring.reading.headers import (
    NAMEABLE,
    STATUSES,
    Named,
    assign,
    names_a_unit,
    plain,
    role_of,
    same,
)
from censoring.reading.numerals import BLANKS, Column
from censoring.reading.statuses import WORDS, names_survivors
from censoring.reading.times import INCIDENTAL, choose_time, is_beside_the_point
from censoring.reading.truncation import refuse_right_truncation

BY_GROUP = "removed_"
LAYOUTS = (
    "time,status[,count]; lower,upper[,status,count]; time,removed; time or lower,upper with"
    " failures,removed; or time,inspected,failures"
)

_REMOVED_FROM = re.compile(r"(removed|removals|withdrawn|r)[_ .]+(.+)", re.IGNORECASE)
_TELLING = re.compile("fail|cens|status|event|cause|mode$|surv|susp", re.IGNORECASE)


def _find_time(found: dict[str, Column], columns: Sequence[Column], named: Named) -> None:
    """Keep one source of times."""
    for pair in ({"lower", "upper"}, {"start", "end"}):
        if not pair <= set(found) or ("start" in pair and found.keys() & {"time", "lower"}):
            for role in pair - set(named):
                found.pop(role, None)
    if not found.keys() & {"time", "lower", "start"} and len(columns) == 1 and not found:
        found["time"] = columns[0]
    if not found.keys() & {"time", "lower", "start"} or len(found.keys() & {"lower", "upper"}) == 1:
        raise InputError(
            f"No column is named time among {[column.header[:30] for column in columns[:12]]}."
            " Give --column time=NAME, or for the two ends of inspections --column lower=NAME"
            " --column upper=NAME."
        )
    if {"time", "lower"} <= set(found):
        time, lower, upper = (found[role].header for role in ("time", "lower", "upper"))
        raise InputError(
            f"Both {time!r} and the ends {lower!r} and {upper!r} could be the times. Delete one, or"
            " name the columns to use with --column."
        )
    if ("start" in found) != ("end" in found) or {"time", "start"} <= set(found):
        raise InputError(
            "Give either --column time=NAME, or both --column start=NAME and end=NAME."
        )
    if "start" in found and "start" not in named and not are_dates(found["start"]):
        a, b = found["start"].header, found["end"].header
        raise InputError(
            f"{a} and {b} are not dates. If the time is their difference, give --column start={a}."
            f" For late entry, give --column entry={a} --column time={b}, and for inspections"
            f" --column lower={a} --column upper={b}."
        )


def _find_joint(found: dict[str, Column], columns: Sequence[Column], named: Named) -> None:
    """Recognise the removals of a joint test: by the groups' names, or as papers print them."""
    papers = "z" in found and not found.keys() & {"group", *STATUSES}
    if not papers or not (found.keys() & {"s", "q"} or found["time"].header[:1] in "wW"):
        for role in "zsq":
            found.pop(role, None)
    groups = (
        [str(value).removesuffix(".0") for value in found["group"].values]
        if "group" in found
        else []
    )
    for column in columns:
        form = _REMOVED_FROM.fullmatch(column.header)
        if not form or any(column is other for role, other in found.items() if role in named):
            continue
        name = form[2] if form[2] in groups else next((g for g in groups if same(g, form[2])), None)
        if name or (column.header.lower().startswith(BY_GROUP) and column.is_whole and groups):
            role = BY_GROUP + (name or form[2])
            if role in found:
                raise InputError(f"Two columns are named {column.header!r}. Rename or delete one.")
            for other in [other for other in found if found[other] is column]:
                del found[other]
            found[role] = column


def _may_be_status(column: Column) -> bool:
    """Tell whether a column that is not understood could tell failures from survivors."""
    words = set(column.words)
    if _TELLING.search(column.header) or (words - BINARY - set("cfnsty")) & WORDS:
        return True
    coded = "0" in words and all(re.fullmatch(r"-?[0-9]{1,4}|", word) for word in words)
    few = len(words) == 2 or (coded and len(words) < len(column.codes)) or words <= WORDS - {"1"}
    return few and not INCIDENTAL.fullmatch(column.header)


def _claim(
    columns: Sequence[Column], used: Sequence[Column], named: Named, notes: list[str]
) -> dict[str, Column]:
    """Return the column that each role's headers point to."""
    claims = {
        role: [columns[position] for position in positions]
        for role, positions in assign([column.header for column in columns], named).items()
    }
    if "upper" not in claims and "lower" in claims and "time" not in claims:
        # The R of "L, R" is an end, not a number removed.
        right = [column for column in claims.get("removed", []) if same(column.header, "r")]
        if right and plain(claims["lower"][0].header) in ("l", "left"):
            claims["upper"] = claims.pop("removed")
    if "time" not in named and role_of((claims.get("time") or columns)[0].header)[1]:
        weak = claims.pop("time", [])
        if {"lower", "upper"} <= claims.keys():
            # Papers print the failures between two inspections as X.
            counted = [
                column
                for column in weak
                if plain(column.header) in ("x", "x i") and column.is_whole
            ]
            if counted and not claims.keys() & {"failures", "count", *STATUSES}:
                claims["failures"] = counted
        elif not ({"start", "end"} <= claims.keys() and are_dates(claims["start"][0])) or any(
            names_a_unit(column.header) for column in weak
        ):
            taken = [column for own in (weak, *claims.values()) for column in own]
            others = [column for column in used if not any(column is each for each in taken)]
            claims |= {"time": [time]} if (time := choose_time(weak, others, notes)) else {}
    for role, own in claims.items():
        if len(own) > 1:
            option = "status" if role in STATUSES and role != "censored" else role
            choice = f", or choose with --column {option}=NAME" * (option in NAMEABLE)
            raise InputError(
                f"Two columns, {own[0].header!r} and {own[1].header!r}, could be the {option}."
                f" Delete one{choice}."
            )
    return {role: own[0] for role, own in claims.items()}


def _find_status(found: dict[str, Column], others: list[Column], named: Named) -> None:
    """Take the column that names survivors for the status, or refuse one that may be a status."""
    told = {*found, *named} & {*STATUSES, "failures", "removed", "s", "q"}
    if told or any(role.startswith(BY_GROUP) for role in found):
        return
    if len(telling := list(filter(names_survivors, others))) == 1:
        found["outcome"] = telling[0]
        return
    if "time" in found and any(word.endswith("+") for word in found["time"].words):
        return
    for column in (*telling, *others):
        words = set(column.words)
        evident = bool(_TELLING.search(column.header) or (words - set("cfnsty")) & WORDS)
        if "lower" in found:
            # Two ends say it all, unless a column says that equal ends are not exact failures.
            lower, upper = (
                np.array(found[end].words)[found[end].codes] for end in ("lower", "upper")
            )
            kinds = words & {"left", "right", "interval"} or _may_be_status(column)
            kinds = kinds or (len(words) < 5 and not is_beside_the_point(column))
            doubtful = bool(kinds and (lower == upper).any() and not set(upper) & BLANKS)
        else:
            doubtful = not words <= BLANKS and _may_be_status(column)
        if doubtful:
            way_out = (
                "Otherwise add a status column."
                if evident
                else "If it is something else and equal ends are failures, give --column status="
                if "lower" in found
                else "If it is something else and every unit failed, give --column status="
            )
            if column.is_whole and not words <= BINARY:
                way_out = f"If a column counts the failures, give --column failures=NAME. {way_out}"
            raise InputError(
                f"There is no status column, and the column {column.header!r} is not understood. If"
                f" it tells failures from survivors, give --column status=NAME. {way_out}"
            )


def find_roles(columns: Sequence[Column], named: Named, notes: list[str]) -> dict[str, Column]:
    """Return the columns by role."""
    # A column with a header and no values stays, since an empty `upper` has a meaning.
    used = [c for c in columns if not c.is_void]
    found = _claim(columns, used, named, notes)

    def others() -> list[Column]:
        return [column for column in used if not any(column is known for known in found.values())]

    if named.get("entry", "") is None:
        found.pop("truncation", None)
    refuse_right_truncation(found)
    weak = {r for r, column in found.items() if r not in named and role_of(column.header)[1]}
    if "status" in found.keys() - weak or (
        "censored" in found.keys() - weak and "failures" not in found
    ):  # Beside a plain status, the rest are extras, unless they count units or say how one failed.
        for role in ({"outcome", "code"} | weak) & found.keys() & {*STATUSES, "failures"}:
            counts = (
                role == "censored" and found[role].is_whole and not set(found[role].words) <= BINARY
            )
            if not counts and not {"left", "interval"} & {
                w.split()[0] for w in found[role].words if w
            }:
                del found[role]
    _find_time(found, used, named)
    if "removed" in found and "removed" not in named:
        check_removed(found)
    find_tally(found, named)
    if "count" in weak and "count" in found:
        check_count(found)
    if "time" in found:
        _find_joint(found, used, named)
    if not any(map(names_survivors, others())):
        refuse_lost_counts(found, others(), named)
    _find_status(found, others(), named)

    for column in others():
        if (
            role_of(column.header)[0] == "entry"
            and "trun" in plain(column.header)
            and "entry" not in named
        ):
            raise InputError(
                f"Both {found['entry'].header!r} and {column.header!r} look like times of"
                " truncation. Keep the one that has the ages at entry."
            )
    notes += [
        f"{role} from {column.header!r}"
        for role, column in found.items()
        if role not in (*STATUSES, "start", "end", "right_truncation")
        and not same(role, column.header)
    ]
    return found
