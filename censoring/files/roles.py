"""Give each column of a table its role, where its header and its values leave no doubt."""

import re
from collections.abc import Sequence

import numpy as np

from censoring.errors import InputError, warn
from censoring.files.dates import are_dates
from censoring.files.headers import STATUSES, Named, assign, role_of, same
from censoring.files.numerals import BLANKS, Column
from censoring.files.statuses import WORDS

BY_GROUP = "removed_"
LAYOUTS = "time[,status,count,group,entry], time,removed, or lower,upper[,count,group,entry]"

_REMOVED_FROM = re.compile(r"(removed|removals|withdrawn|r)[_ .]+(.+)", re.IGNORECASE)
_TELLING = re.compile("fail|cens|status|event|cause|mode$|surv|susp", re.IGNORECASE)
_INCIDENTAL = re.compile(
    r"(.*[ _])?(id|no\.?|serial)|unit|item|specimen|index|operator", re.IGNORECASE
)
_BINARY = {"0", "1"}


def _whole(column: Column) -> bool:
    return all(word.isascii() and word.isdigit() and len(word) < 17 for word in column.words)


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
            f" Give --column time=NAME, or name the columns {LAYOUTS}."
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


def _check_count(found: dict[str, Column]) -> None:
    """Refuse a column n that numbers the rows, or counts the units at risk."""
    column = found["count"]
    if not any(word[:1].isdigit() for word in column.words):
        del found["count"]
    elif _whole(column) and len(column.codes) > 3:
        counts = np.array(list(map(int, column.words)))[column.codes]
        numbering = (np.sort(counts) == np.arange(1, len(counts) + 1)).all()
        if numbering or (len(counts) > 4 and (np.diff(counts) < 0).all()):
            raise InputError(
                f"The column {column.header} may number the rows or the units at risk. If it counts"
                f" each row's units, give --column count={column.header}, and otherwise"
                " --column count="
            )


def _check_removed(found: dict[str, Column]) -> None:
    """Tell numbers of removals from a flag that the row's own unit was removed."""
    words, header = set(found["removed"].words), found["removed"].header
    if words <= WORDS and not words & _BINARY and "censored" not in found:
        found["censored"] = found.pop("removed")
    elif (
        words == _BINARY and same(header, "withdrawn") and not found.keys() & {"status", "failures"}
    ):
        raise InputError(
            f"{header} holds 0 and 1. If it flags survivors, give --column censored={header}. If it"
            f" counts the units removed at each failure, give --column removed={header}."
        )


def _find_tally(found: dict[str, Column]) -> None:
    """Recognise a life table, whose rows count the failures and the withdrawals at a time."""
    gone = found.get("removed") or found.get("censored")
    failed = found.get("status")
    if failed and gone and same(failed.header, "failed") and _whole(failed) and _whole(gone):
        counted = "removed" in found or not {*failed.words, *gone.words} <= _BINARY
        if counted and "failures" not in found:
            found["failures"] = found.pop("status")
    if "failures" in found and "censored" in found and "removed" not in found:
        found["removed"] = found.pop("censored")
    if "failures" in found and "removed" not in found and "0" in found["failures"].words:
        header = found["failures"].header
        raise InputError(
            f"Some rows have 0 under {header}. If they are survivors, give --column"
            f" status={header}. If they are no units, give --column count={header}."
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
        if name or (column.header.lower().startswith(BY_GROUP) and _whole(column) and groups):
            role = BY_GROUP + (name or form[2])
            if role in found:
                raise InputError(f"Two columns are named {column.header!r}. Rename or delete one.")
            for other in [other for other in found if found[other] is column]:
                del found[other]
            found[role] = column


def _may_be_status(column: Column) -> bool:
    """Tell whether a column that is not understood could tell failures from survivors."""
    words = set(column.words)
    if _TELLING.search(column.header) or (words - _BINARY - set("cfnsty")) & WORDS:
        return True
    coded = "0" in words and all(re.fullmatch(r"-?[0-9]{1,4}|", word) for word in words)
    few = len(words) == 2 or (coded and len(words) < len(column.codes)) or words <= WORDS - {"1"}
    return few and not _INCIDENTAL.fullmatch(column.header)


def find_roles(columns: Sequence[Column], named: Named, notes: list[str]) -> dict[str, Column]:
    """Return the columns by role, and warn of those that have none."""
    claims = assign([column.header for column in columns], named)
    # A column with a header and no values stays, since an empty `upper` has a meaning.
    used = [c for c in columns if not (c.header.startswith("column ") and c.values == [""])]
    found = {}
    for role, positions in claims.items():
        if len(positions) > 1:
            first, second = (columns[position].header for position in positions[:2])
            option = "status" if role in STATUSES and role != "censored" else role
            raise InputError(
                f"Two columns, {first!r} and {second!r}, could be the {option}. Delete one, or"
                f" choose with --column {option}=NAME."
            )
        found[role] = columns[positions[0]]
    weak = {r for r, column in found.items() if r not in named and role_of(column.header)[1]}
    if (
        "time" in weak
        and same(found["time"].header, "x")
        and any(same(c.header, "y") for c in used)
    ):
        del found["time"]
    if "status" in found.keys() - weak or (
        "censored" in found.keys() - weak and "failures" not in found
    ):  # Beside a plain status, the rest are extras.
        for role in ({"outcome", "code"} | weak) & found.keys() & {*STATUSES, "failures"}:
            del found[role]
    _find_time(found, used, named)
    if "count" in weak:
        _check_count(found)
    if "removed" in found and "removed" not in named:
        _check_removed(found)
    _find_tally(found)
    if "time" in found:
        _find_joint(found, used, named)

    others = [column for column in used if not any(column is known for known in found.values())]
    told = {*found, *named} & {*STATUSES, "failures", "removed", "lower", "s", "q"}
    if not told and not any(role.startswith(BY_GROUP) for role in found):
        marked = "time" in found and any(word.endswith("+") for word in found["time"].words)
        for column in others:
            if not marked and not set(column.words) <= BLANKS and _may_be_status(column):
                raise InputError(
                    f"There is no status column, and the column {column.header!r} is not"
                    " understood. Give its role, as in --column status=NAME or --column group=NAME."
                    " If every unit failed, give --column status="
                )
    if others:
        listed = ", ".join(repr(column.header) for column in others[:20])
        warn(f"These columns are not used: {listed}{', ...' * (len(others) > 20)}.")
    notes += [
        f"{role} from {column.header!r}"
        for role, column in found.items()
        if role not in (*STATUSES, "start", "end") and not same(role, column.header)
    ]
    return found
