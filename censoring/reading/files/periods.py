"""The places of named periods, such as "Jul-24" or "2024Q3", on one calendar."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from censoring.arrays import Ints
from censoring.reading.dates import ORDERS, moment

type Place = tuple[int, int] | None
"""A period's number, and the length of its cycle if its name comes round again, or else 0."""

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_PREFIX = re.compile(r"^(returns? |returned )?(in )?")
_MONTH = re.compile(
    rf"(\d{{4}}\W*)?({'|'.join(_MONTHS)})(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?"
    r"\W*(\d\d|\d{4})?"
)
_YEAR = r"(?P<year>(?:19|20)\d\d)"
_PARTS_OF_A_YEAR = {
    rf"{_YEAR}[-/.m ]?(?P<part>\d\d?)": 12,
    rf"(?P<part>\d\d?)[-/. ]{_YEAR}": 12,
    rf"{_YEAR}\W*q(?P<part>\d)": 4,
    r"q(?P<part>\d)(\W*(?P<year>\d\d|\d{4}))?": 4,
    rf"{_YEAR}\W*w(eek )?(?P<part>\d\d?)": 52,
    rf"w(eek )?(?P<part>\d\d?)\W+{_YEAR}": 52,
}
_NUMBERED = re.compile(r"(?:(?:month|week|period|quarter|year|mis|[mwqp])\W*)?(\d{1,6})")
_CYCLES = (4, 12, 52, 53)


def _by_month_name(name: str) -> Place:
    if not (form := _MONTH.fullmatch(name)):
        return None
    year, month = (form[1] or "")[:4] or form[3], _MONTHS.index(form[2])
    return (int(year) % 100 * 12 + month, 1200) if year else (month, 12)


def _by_part_of_year(name: str) -> Place:
    for pattern, parts in _PARTS_OF_A_YEAR.items():
        if (form := re.fullmatch(pattern, name)) and 1 <= int(form["part"]) <= parts:
            year, part = form["year"], int(form["part"]) - 1
            return (int(year) % 100 * parts + part, 100 * parts) if year else (part, parts)
    return None


def _by_date(order: str, in_months: bool, name: str) -> Place:
    if (date := moment(name, order)) is None:
        return None
    return (date.year % 100 * 12 + date.month - 1, 1200) if in_months else (date.toordinal(), 0)


def _by_month(order: str, name: str) -> Place:
    return _by_month_name(name) or _by_part_of_year(name) or _by_date(order, True, name)


def by_number(name: str) -> Place:
    """Read a name such as "7" or "week 7"."""
    return (int(form[1]), 0) if (form := _NUMBERED.fullmatch(name.lower())) else None


_READINGS: list[Callable[[str], Place]] = [
    *(partial(_by_month, order) for order in ORDERS),
    *(partial(_by_date, order, False) for order in ORDERS),
    by_number,
]


def _places(reading: Callable[[str], Place], names: Sequence[str]) -> list[Place]:
    return [reading(_PREFIX.sub("", name.lower().replace("_", " ")[:60])) for name in names]


def is_period(name: str) -> bool:
    """Tell whether a name is that of a period."""
    return any(_places(reading, [name])[0] for reading in _READINGS)


def _rising(numbers: Ints, cycle: int, least: int) -> Ints:
    """Return the numbers with whole cycles added, so that they rise from `least`."""
    if not cycle:
        return numbers
    steps = np.append((numbers[0] - least) % cycle, (np.diff(numbers) - 1) % cycle + 1)
    return np.asarray(least + steps.cumsum())


def calendars(columns: Sequence[str], rows: Sequence[str] = ()) -> Iterator[Ints]:
    """Yield the rows' places among the columns, for each reading that spaces those evenly.

    The first column is at 0. A row may be at -1, the period before it.
    """
    for reading in _READINGS:
        places = [place for place in _places(reading, [*columns, *rows]) if place]
        if len(places) < len(columns) + len(rows):
            continue
        numbers, cycles = np.array(places).T
        if cycles.min() == 12 and cycles.max() == 1200:  # Only some months have their year.
            cycles[:] = 12
        if len(set(cycles)) > 1:
            continue
        cycle = int(cycles[0])
        if reading is by_number and numbers.max() in _CYCLES:
            falls = np.diff(np.append(numbers[len(columns) :][:1], numbers[: len(columns)]))
            cycle = int(numbers.max()) * bool((falls == 1 - numbers.max()).any())
        ours = _rising(numbers[: len(columns)], cycle, numbers[0])
        step = int(ours[1] - ours[0]) if len(ours) > 1 else 1
        if step < 1 or step == cycle or (np.diff(ours) != step).any():
            continue
        theirs = numbers[len(columns) :]
        theirs = _rising(theirs, cycle, ours[0] - step) - ours[0] if len(rows) else theirs
        if not (theirs % step).any():
            yield theirs // step
