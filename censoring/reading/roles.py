"""Give each column of a table its role, where its header and its values leave no doubt."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from censoring.errors import InputError
from censoring.reading.causes import cause_column, tells_survivors
from censoring.reading.counts import (
    BINARY,
    check_count,
    check_removed,
    find_tally,
    refuse_lost_counts,
)
from censoring.reading.dates import are_dates
from censoring.reading.files.columns import Column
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
from censoring.reading.measures import measure_in
from censoring.reading.numerals import BLANKS
from censoring.reading.rivals import TELLING, is_difference, may_be_span, refuse_rivals
from censoring.reading.statuses import WORDS, names_survivors
from censoring.reading.times import INCIDENTAL, choose_time, is_beside_the_point
from censoring.reading.truncation import check_truncation

BY_GROUP = "removed_"
LAYOUTS = (
    "time,status[,count]; lower,upper[,status,count]; time,removed; time or lower,upper with"
    " failures,removed; or time,inspected,failures"
)

_REMOVED_FROM = re.compile(r"(removed|removals|withdrawn|r)[_ .]+(.+)", re.IGNORECASE)


def _find_time(roles: dict[str, Column], columns: Sequence[Column], named: Named) -> None:
    """Keep one source of times."""
    for pair in ({"lower", "upper"}, {"start", "end"}):
        if not pair <= set(roles) or ("start" in pair and roles.keys() & {"time", "lower"}):
            for role in pair - set(named):
                roles.pop(role, None)
    if not roles.keys() & {"time", "lower", "start"} and len(columns) == 1 and not roles:
        roles["time"] = columns[0]
    if not roles.keys() & {"time", "lower", "start"} or len(roles.keys() & {"lower", "upper"}) == 1:
        raise InputError(
            f"No column is named time among {[column.header[:30] for column in columns[:12]]}."
            " Give --column time=NAME, or for the two ends of inspections --column lower=NAME"
            " --column upper=NAME."
        )
    if {"time", "lower"} <= set(roles):
        time, lower, upper = (roles[role].header for role in ("time", "lower", "upper"))
        raise InputError(
            f"Both {time!r} and the ends {lower!r} and {upper!r} could be the times. Delete one, or"
            " name the columns to use with --column."
        )
    if ("start" in roles) != ("end" in roles) or {"time", "start"} <= set(roles):
        raise InputError(
            "Give either --column time=NAME, or both --column start=NAME and end=NAME."
        )
    if "start" in roles and "start" not in named and not are_dates(roles["start"]):
        a, b = roles["start"].header, roles["end"].header
        raise InputError(
            f"{a} and {b} are not dates. If the time is their difference, give --column start={a}."
            f" For late entry, give --column entry={a} --column time={b}, and for inspections"
            f" --column lower={a} --column upper={b}. If units have several rows, give --column"
            " unit=NAME. If another column has the time, give --column time=NAME."
        )


def _find_joint(roles: dict[str, Column], columns: Sequence[Column], named: Named) -> None:
    """Recognise the removals of a joint test: by the groups' names, or as papers print them."""
    papers = "z" in roles and not roles.keys() & {"group", *STATUSES}
    if not papers or not (roles.keys() & {"s", "q"} or roles["time"].header[:1] in "wW"):
        for role in "zsq":
            roles.pop(role, None)
    groups = (
        [str(value).removesuffix(".0") for value in roles["group"].values]
        if "group" in roles
        else []
    )
    for column in columns:
        form = _REMOVED_FROM.fullmatch(column.header)
        if not form or any(column is other for role, other in roles.items() if role in named):
            continue
        name = form[2] if form[2] in groups else next((g for g in groups if same(g, form[2])), None)
        if name or (column.header.lower().startswith(BY_GROUP) and column.is_whole and groups):
            role = BY_GROUP + (name or form[2])
            if role in roles:
                raise InputError(f"Two columns are named {column.header!r}. Rename or delete one.")
            for other in [other for other in roles if roles[other] is column]:
                del roles[other]
            roles[role] = column


def _has_marks(roles: Mapping[str, Column]) -> bool:
    """Tell whether the times themselves mark the survivors."""
    words = roles["time"].forms.words if "time" in roles else ()
    return any(word.endswith("+") or word.startswith(">") for word in words)


def _may_be_status(column: Column) -> bool:
    """Tell whether a column that is not understood could tell failures from survivors."""
    words = column.vocabulary
    if TELLING.search(column.header) or (words - BINARY - set("cfnsty")) & WORDS:
        return True
    coded = "0" in words and all(re.fullmatch(r"-?[0-9]{1,4}|", word) for word in words)
    few = len(words) == 2 or (coded and len(words) < column.rows) or words <= WORDS - {"1"}
    return few and not (INCIDENTAL.fullmatch(column.header) or measure_in(column.header))


def _require_tally(claims: Mapping[str, list[Column]], counted: Column) -> None:
    """Refuse a column X beside two ends, unless the rows are the spans between inspections."""
    lower, upper = (set(claims[end][0].words) - BLANKS for end in ("lower", "upper"))
    follow_on = len(lower) + 1 >= counted.rows and len(lower - upper) <= 1
    if not (follow_on or claims.keys() & {"removed", "censored", "at_risk"}):
        raise InputError(
            f"The column {counted.header} may count failures. If it does, give --column"
            f" failures={counted.header}. If it is a covariate, give --column failures="
        )


def _yields_to_span(weak: Sequence[Column], claims: Mapping[str, list[Column]]) -> bool:
    """Tell whether a start and an end explain the table better than these `weak` times do."""
    if not claims.keys() >= {"start", "end"}:
        return False
    start, end = claims["start"][0], claims["end"][0]
    if are_dates(start):
        return not any(names_a_unit(column.header) for column in weak)
    return may_be_span(start, end) and not any(is_difference(time, start, end) for time in weak)


def _find_cause(
    roles: dict[str, Column], others: Sequence[Column], named: Named, *, told: bool
) -> None:
    """Find the causes. Where nothing else tells the survivors, their column must."""
    if "cause" not in named and (column := cause_column(others)):
        roles["cause"] = column
    others_tell = roles.keys() & {*STATUSES, "failures", "removed", "s", "q"} or any(
        role.startswith(BY_GROUP) for role in roles
    )
    if "cause" in roles and not others_tell and (told or tells_survivors(roles["cause"])):
        roles |= {} if _has_marks(roles) or "lower" in roles else {"mode": roles["cause"]}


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
            if counted and not {*claims, *named} & {"failures", "count", *STATUSES}:
                _require_tally(claims, counted[0])
                claims["failures"] = counted
        elif not _yields_to_span(weak, claims):
            taken = [column for rivals in (weak, *claims.values()) for column in rivals]
            others = [column for column in used if not any(column is each for each in taken)]
            claims |= {"time": [time]} if (time := choose_time(weak, others, notes)) else {}
    for role, rivals in claims.items():
        if len(rivals) > 1:
            option = "status" if role in STATUSES and role != "censored" else role
            choice = f", or choose with --column {option}=NAME" * (option in NAMEABLE)
            raise InputError(
                f"Two columns, {rivals[0].header!r} and {rivals[1].header!r}, could be the"
                f" {option}. Delete one{choice}."
            )
    return {role: rivals[0] for role, rivals in claims.items()}


def _may_hide_survivors(lower: Column, upper: Column) -> bool:
    """Tell whether no upper end is open, and some row has equal ends."""
    if set(upper.forms.words) & BLANKS:
        return False
    return bool((np.array(lower.words)[lower.codes] == np.array(upper.words)[upper.codes]).any())


def _find_status(roles: dict[str, Column], others: list[Column], named: Named) -> None:
    """Take the column that names survivors for the status, or refuse one that may be a status."""
    told = {*roles, *named} & {*STATUSES, "failures", "removed", "s", "q"}
    if told or any(role.startswith(BY_GROUP) for role in roles):
        return
    if len(telling := list(filter(names_survivors, others))) == 1:
        roles["outcome"] = telling[0]
        return
    if "truncated_at" in roles and not set(roles["truncated_at"].forms.words) & BLANKS:
        return  # All such units failed.
    if _has_marks(roles):
        return
    for column in (*telling, *others):
        words = column.vocabulary
        if "lower" in roles:
            # Two ends say it all, unless a column says that equal ends are not exact failures.
            kinds = words & {"left", "right", "interval"} or _may_be_status(column)
            kinds = kinds or (len(words) < 5 and not is_beside_the_point(column))
            doubtful = bool(kinds) and _may_hide_survivors(roles["lower"], roles["upper"])
        else:
            doubtful = not words <= BLANKS and _may_be_status(column)
        if doubtful:
            evident = TELLING.search(column.header) or (set(column.words) - set("cfnsty")) & WORDS
            way_out = (
                "Otherwise add a status column."
                if evident
                else "If it is something else and equal ends are failures, give --column status="
                if "lower" in roles
                else "If it is something else and every unit failed, give --column status="
            )
            if "cause" in roles and "lower" not in roles:
                marks = f"If a value under {roles['cause'].header} marks survivors"
                way_out = f"{marks}, give --code CODE=right. {way_out}"
            if column.is_whole and not words <= BINARY:
                way_out = f"If a column counts the failures, give --column failures=NAME. {way_out}"
            raise InputError(
                f"There is no status column, and the column {column.header!r} is not understood. If"
                f" it tells failures from survivors, give --column status=NAME. {way_out}"
            )
    if "cause" in roles and "lower" not in roles:
        roles["mode"] = roles["cause"]


def find_roles(
    columns: Sequence[Column], named: Named, notes: list[str], *, told: bool
) -> dict[str, Column]:
    """Return the columns by role. The user may have `told` what some codes of the status mean."""
    # A column with a header and no values stays, since an empty `upper` has a meaning.
    used = [c for c in columns if not c.is_void]
    roles = _claim(columns, used, named, notes)

    def others() -> list[Column]:
        return [column for column in used if not any(column is known for known in roles.values())]

    check_truncation(roles, named)
    weak = {r for r, column in roles.items() if r not in named and role_of(column.header)[1]}
    if "status" in roles.keys() - weak or (
        "censored" in roles.keys() - weak and "failures" not in roles
    ):  # Beside a plain status, the rest are extras, unless they count units or say how one failed.
        for role in ({"outcome", "code"} | weak) & roles.keys() & {*STATUSES, "failures"}:
            counts = (
                role == "censored" and roles[role].is_whole and not set(roles[role].words) <= BINARY
            )
            if not counts and not {"left", "interval"} & {
                w.split()[0] for w in roles[role].words if w
            }:
                del roles[role]
    _find_time(roles, used, named)
    if "removed" in roles and "removed" not in named:
        check_removed(roles)
    find_tally(roles, named)
    if "count" in weak and "count" in roles:
        check_count(roles)
    if "time" in roles:
        _find_joint(roles, used, named)
    _find_cause(roles, others(), named, told=told)
    if not any(map(names_survivors, others())):
        refuse_lost_counts(roles, others(), named)
    for column in others():
        if (
            role_of(column.header)[0] == "entry"
            and "trun" in plain(column.header)
            and "entry" not in named
        ):
            raise InputError(
                f"Both {roles['entry'].header!r} and {column.header!r} look like times of"
                " truncation. Keep the one that has the ages at entry."
            )
    _find_status(roles, others(), named)
    refuse_rivals(roles, others(), named)
    notes += [
        f"{role} from {column.header!r}"
        for role, column in roles.items()
        if role not in (*STATUSES, "start", "end") and not same(role, column.header)
    ]
    return roles
