"""Refuse a column whose header is a weak claim to a role, where another reading is as good."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from censoring.arrays import Floats
from censoring.errors import InputError, warn
from censoring.reading.counts import BINARY, whole_numbers
from censoring.reading.dates import are_dates
from censoring.reading.files.columns import Column
from censoring.reading.headers import STATUSES, Named, is_id, plain, role_of, spaced
from censoring.reading.measures import BRACKETS
from censoring.reading.statuses import names_survivors

TELLING = re.compile(
    "fail|cens|status|event|caus[ae]|mode$|surv|susp|ursache|ausfall|zensi|zustand"
    "|estado|fall[ao]\\b",
    re.IGNORECASE,
)

_UNSIGNED = re.compile(r"[0-9]*[.,]?[0-9]+([eE][-+]?[0-9]+)?")
_ALSO_MEASURED = ("frequency", "freq", "weights")
_OF_UNITS = re.compile(
    r"\W*|[^\W\d](\W?\w)?|\W*(nos?|nr|num|qty|pcs?|ea|pieces?|parts?|items?|counts?|units?|freq)\W*"
    r"|.*\b(units|number|no|specimens|patients|subjects|rows?|cases|failures|if|each|optional)\b.*"
)


def _either(column: Column, role: str, why: str) -> InputError:
    does = {"count": "counts each row's units", "failures": "counts each row's failures"}[role]
    return InputError(
        f"The column {column.header} {why}. If it {does}, give --column {role}={column.header}."
        f" If it is a covariate, give --column {role}="
    )


def _doubt_count(roles: Mapping[str, Column], others: Sequence[Column], role: str) -> None:
    """A table of counted times has few other columns, and many rows of one unit."""
    column = roles[role]
    if not all(_OF_UNITS.fullmatch(text) for text in BRACKETS.findall(column.header.casefold())):
        raise _either(column, role, "may have a unit of measure")
    is_weak, numbers = role_of(column.header)[1], whole_numbers(column)
    if not (is_weak or plain(column.header) in _ALSO_MEASURED):
        return
    if numbers is None:
        if any(re.fullmatch(r"[0-9]*[.,][0-9]{1,2}", word) for word in column.words):
            raise _either(column, role, "has fractions")
    elif numbers.max() > 1 and others and "lower" not in roles:
        ones = (numbers == 1).mean()
        has_ids = any(is_id(other.header) for other in others)
        if ones == 0 or (is_weak and (has_ids or len(others) > 1 or ones < 0.25)):
            raise _either(column, role, f"may be a covariate, as {others[-1].header} is")


def _doubt_weights(others: Sequence[Column]) -> None:
    """Many tables call their counts weights. A body's weight is seldom 1."""
    for column in others:
        is_named = re.fullmatch(r"(case ?)?(weight|wt)", column.header.casefold())
        numbers = whole_numbers(column) if is_named else None
        if numbers is not None and numbers.min() <= 1 < numbers.max():
            raise _either(column, "count", "may count units")


def _doubt_status(column: Column, others: Sequence[Column]) -> None:
    for other in others:
        is_flag = TELLING.search(other.header) and set(other.words) == BINARY
        if is_flag or (names_survivors(other) and not names_survivors(column)):
            raise InputError(
                f"Two columns, {column.header!r} and {other.header!r}, could be the status. Choose"
                " with --column status=NAME."
            )


def _floats(column: Column) -> Floats:
    """Return the numbers from 0 up, with NaN for any other cell."""
    return column.floats([bool(_UNSIGNED.fullmatch(str(form))) for form in column.forms.values])


def _doubt_start(time: Column, others: Sequence[Column]) -> None:
    """A start that is always before the time, and has no end, may be the age at entry."""
    by_role = {role_of(column.header)[0]: column for column in others}
    if (start := by_role.get("start")) is None or are_dates(start):
        return
    starts, times = _floats(start), _floats(time)
    is_end = "end" not in by_role or np.array_equal(_floats(by_role["end"]), times)
    if is_end and (starts < times).all() and starts.any():
        raise InputError(
            f"The column {start.header} may be the age at which each unit came under observation."
            f" If it is, give --column entry={start.header}. If it is a covariate, give --column"
            " entry="
        )


def _doubt_entry(entry: Column, time: Column, others: Sequence[Column]) -> None:
    """An entry must be on the clock of the time, and many an age at entry is not."""
    entries, times, header = _floats(entry), _floats(time), plain(spaced(entry.header))
    for other in others if entries.any() else ():
        if is_difference(time, entry, other):
            raise InputError(
                f"{time.header} runs from {entry.header} to {other.header}. For ages with late"
                f" entry, give --column time={other.header}. For the time since entry, give"
                " --column entry="
            )
    is_year = "year" in header and ((entries > 1900) & (entries < 2100)).all()
    is_persons = "age" in header and ((entries > 10) & (entries < 110)).all() and times.max() > 130
    if is_year or is_persons or ("trun" not in header and (entries > times).mean() > 0.5):
        raise InputError(
            f"The column {entry.header} may not be on the clock of {time.header}. If it is, give"
            f" --column entry={entry.header}. If it is a covariate, give --column entry="
        )


def _doubt_lone_end(time: Column, others: Sequence[Column]) -> None:
    """The time may itself be one of two ends, as in R's Surv(time, time2, event)."""
    roles = [role_of(column.header)[0] for column in others]
    for other, role in zip(others, roles, strict=True):
        first, second = (other, time) if role == "lower" else (time, other)
        is_end = role in ("lower", "upper", "end") and len(plain(other.header)) > 2
        if is_end and "start" not in roles and may_be_span(first, second):
            a, b = first.header, second.header
            raise InputError(
                f"{a} and {b} may be the two ends of each row. For late entry, give --column"
                f" entry={a} --column time={b}, and for inspections --column lower={a} --column"
                f" upper={b}. If {other.header} is a covariate, give --column time={time.header}."
            )


def is_difference(time: Column, start: Column, end: Column) -> bool:
    """Tell whether a column holds the time from each start to its end."""
    return bool(np.allclose(_floats(time), _floats(end) - _floats(start), rtol=1e-3))


def may_be_span(start: Column, end: Column) -> bool:
    """Tell whether two columns hold numbers, of which the first are never the greater."""
    return bool((_floats(start) <= _floats(end)).mean() > 0.9)


def refuse_rivals(roles: Mapping[str, Column], others: Sequence[Column], named: Named) -> None:
    """Refuse the `roles` that headers alone gave, if the `others` suggest another reading."""
    is_tally = roles.keys() & {"removed", "inspected", "at_risk"}
    for role in ("count", "failures"):
        if role in roles and role not in named and not is_tally:
            _doubt_count(roles, others, role)
    if not {*roles, *named} & {"count", "failures"} and not is_tally:
        _doubt_weights(others)
    statuses = [roles[role] for role in STATUSES if role in roles and role != "mode"]
    if not named.keys() & set(STATUSES) and len(statuses) == 1 and role_of(statuses[0].header)[1]:
        _doubt_status(statuses[0], others)
    if "time" in roles and not {*roles, *named} & {"entry", "start", "unit"} and not is_tally:
        _doubt_start(roles["time"], others)
    if "time" in roles and "time" not in named:
        if "entry" in roles and "entry" not in named:
            _doubt_entry(roles["entry"], roles["time"], others)
        _doubt_lone_end(roles["time"], others)
        if re.search(
            r"\b(log|ln|lg)(10|e)?\b", spaced(roles["time"].header).lower().replace("_", " ")
        ):
            warn(
                f"The column {roles['time'].header!r} may hold logarithms, and is taken as it is."
                " For those, the normal and extreme-value laws are the lognormal and Weibull ones."
            )
