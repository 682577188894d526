"""From start and end dates to a time in days."""

import datetime as dt
import re

import numpy as np

from censoring.arrays import Floats
from censoring.errors import InputError, warn
from censoring.reading.files.columns import Column
from censoring.reading.numerals import BLANKS
from censoring.samples.columns import refuse_rows

ORDERS = ("ymd", "dmy", "mdy")

_FEW_DECIDE = 0.02  # Of the dates. Over half of all days are past the 12th.
_NUMERIC = re.compile(r"([0-9]{1,4})[-/.] ?([0-9]{1,2})[-/.] ?([0-9]{1,4})(?![0-9])(.*)")
_DEFAULTS = dt.datetime(2000, 1, 1), dt.datetime(2004, 3, 2)


def moment(text: str, order: str) -> dt.datetime | None:
    """Return the moment, or None if the text is not a whole date in that order."""
    from dateutil import parser

    try:
        if numeric := _NUMERIC.fullmatch(text):
            parts = dict(
                zip("ymd" if len(numeric[1]) == 4 else order, numeric.groups(), strict=False)
            )
            year = int(parts["y"])
            year += {2: 1900 if year > 68 else 2000, 4: 0}[len(parts["y"])]
            text = f"{dt.date(year, int(parts['m']), int(parts['d']))}{numeric[4]}"
        if re.match(r"[0-9]{4}-", text) and not re.search("[a-su-y]", text, re.IGNORECASE):
            return (
                parser.parse(text, yearfirst=True) if text[10:] else dt.datetime.fromisoformat(text)
            )
        if not re.search("[a-z]", text, re.IGNORECASE) or len(text) > 60:
            return None

        def zone(name: str | None, offset: int | None) -> int | None:
            if name and offset is None:
                raise ValueError(name)
            return offset

        year_first = order == "ymd" and bool(numeric)
        first, second = (
            parser.parse(text, default=d, yearfirst=year_first, tzinfos=zone) for d in _DEFAULTS
        )
    except (ValueError, OverflowError, KeyError):
        return None
    return first if first == second else None  # Otherwise a part came from the default.


def are_dates(column: Column) -> bool:
    """Tell whether any of the first values is a date."""
    first = column.at(slice(10_000)).values[:20]
    return any(moment(str(value), order) for value in first for order in ORDERS)


def days_between(
    start: Column, end: Column, order: str | None, notes: list[str]
) -> tuple[Floats, Floats]:
    """Return the days from each start to its end, and each start's day from some origin.

    All rows must have one order of day and month.
    """
    for column in (start, end):
        column.refuse(
            [word in BLANKS for word in column.words],
            "missing. For a unit still running, give the last date on which it was seen.",
        )
    texts = [str(value) for column in (start, end) for value in column.values]
    iso = all(re.match(r"[0-9]{4}-", text) for text in texts)
    orders = [order] if order else ORDERS[: 1 if iso else None]
    readings = {each: [moment(text, each) for text in texts] for each in orders}
    best, size = min(readings, key=lambda each: readings[each].count(None)), len(start.values)
    for column, moments in ((start, readings[best][:size]), (end, readings[best][size:])):
        column.refuse(
            [instant is None for instant in moments],
            "{}, which is not a date like the others. Write dates as 2024-03-31.",
        )
    spans, starts = {}, {}
    for each, reading in readings.items():
        whole = [instant for instant in reading if instant]
        if len(whole) == len(reading):
            if len({instant.tzinfo is None for instant in whole}) > 1:
                raise InputError("Only some dates have a time zone. Give all of them one, or none.")
            seconds = np.array([(instant - whole[0]).total_seconds() for instant in whole])
            spans[each] = (seconds[size:][end.codes] - seconds[:size][start.codes]) / 86400
            starts[each] = seconds[:size][start.codes] / 86400
    if any((days != spans[best]).any() for days in spans.values()):
        choices = " or ".join(f"--date-order {each}" for each in spans)
        example = next(
            t
            for t, *ms in zip(texts, *(readings[o] for o in spans), strict=True)
            if len(set(ms)) > 1
        )
        raise InputError(
            f"In dates such as {example!r}, day and month are not told apart. Give {choices}."
        )
    refuse_rows(spans[best] < 0, lambda _: f"{end.header} is before {start.header}. Correct it.")
    notes.append(f"time in days from {start.header!r} to {end.header!r}")
    if not (order or iso) and len(spans) == 1:
        rows = np.append(start.codes, end.codes + size)
        other = min(
            (readings[each] for each in orders if each != best), key=lambda r: r.count(None)
        )
        if (deciding := np.array([m is None for m in other])[rows].sum()) < _FEW_DECIDE * len(rows):
            warn(
                f"Only {deciding:,} of the {len(rows):,} dates show that the order is {best}, as"
                f" {texts[other.index(None)]!r} does. If that is a slip, correct it."
            )
    return spans[best], starts[best]
