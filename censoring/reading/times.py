"""Choose the column of times, where a header alone does not settle that."""

import re
from collections.abc import Sequence

import numpy as np

from censoring.errors import InputError
from censoring.reading.dates import are_dates
from censoring.reading.files.columns import Column
from censoring.reading.headers import names_a_unit, plain, role_of, same
from censoring.reading.numerals import BLANKS

INCIDENTAL = re.compile(
    r"(.*[ _])?(id|no\.?|serial)|unit|item|specimen|index|operator", re.IGNORECASE
)

# These are as often a covariate as the time.
_DOUBTFUL = re.compile(
    r"(age|years?|yrs?|cycles?|miles|mileage|km|distance|strength|value|[xwh])\b"
)
_COVARIATE = re.compile(
    r"\b(celsius|kelvin|fahrenheit|deg|temp|volt|kv\b|stress|strain|load|dose|pressure|humid|rh\b"
    r"|amp|current|speed|rpm|mpa|ksi|psi|percent|weight|height|bmi|length|diameter|thickness|batch"
    r"|lot\b|sex|gender|patient|subject|obs\b|row\b|case\b|rank|order|i$|j$|unnamed|column \d)"
)
_NUMBER = re.compile(r">? ?[.,]?[0-9][0-9.,' e+-]*")
_FEW_LEVELS = 4  # A factor of a design has several times fewer values than the times have.


def _could_be_times(column: Column) -> bool:
    """Tell whether a column holds positive numbers that do more than flag or number its rows."""
    if not all(word in BLANKS or _NUMBER.fullmatch(word) for word in column.forms.words):
        return False
    if len(words := column.vocabulary - BLANKS) < min(3, column.rows):
        return False
    if len(words) > 3 and all(
        word.isascii() and word.isdigit() and len(word) < 9 for word in words
    ):
        steps = np.diff(
            np.array([int(w) if w.isdigit() else 0 for w in column.words])[column.codes]
        )
        return not (steps == 1).all()
    return True


def is_beside_the_point(column: Column) -> bool:
    """Tell whether a header is plainly that of a label or of a covariate."""
    return bool(INCIDENTAL.fullmatch(column.header) or _COVARIATE.search(plain(column.header)))


def _refuse(candidates: Sequence[Column]) -> InputError:
    first, second = (column.header for column in candidates[:2])
    return InputError(
        f"Two columns, {first!r} and {second!r}, could be the time. Delete one, or choose with"
        " --column time=NAME."
    )


def choose_time(
    claimed: Sequence[Column], others: Sequence[Column], notes: list[str]
) -> Column | None:
    """Return the time among the columns whose weak headers claim it. The `others` have no role."""
    if any(same(column.header, "y") for column in others):
        claimed = [column for column in claimed if not same(column.header, "x")]
    if len(claimed) > 1:
        claimed = [column for column in claimed if _could_be_times(column)] or claimed
    # A header that merely holds a word like "time" needs numbers under it.
    claimed = [c for c in claimed if role_of(c.header)[1] < 2 or _could_be_times(c)]
    plainly = [column for column in claimed if role_of(column.header)[1] < 2]
    if len(plainly) > 1 or (not plainly and len(claimed) > 1):
        raise _refuse(plainly or claimed)
    if not claimed:
        return None
    (time,) = plainly or claimed
    rivals = [column for column in claimed if column is not time]
    if not plainly or _DOUBTFUL.match(plain(time.header)):
        rivals += [
            column
            for column in others
            if _could_be_times(column) and not is_beside_the_point(column)
        ]
        dated = [column for column in others if are_dates(column)]
        if dated[1:] and not names_a_unit(time.header):
            raise InputError(
                f"The time may be {time.header!r}, or run from {dated[0].header!r} to"
                f" {dated[1].header!r}. Give --column time=NAME, or --column start=NAME --column"
                " end=NAME."
            )
    for rival in rivals:
        if not names_a_unit(time.header) or rival.distinct * _FEW_LEVELS > time.distinct:
            raise _refuse([time, rival])
    if rivals:
        notes.append(f"{time.header!r} taken for the time, as the other numbers have few levels")
    return time
