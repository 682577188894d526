"""Recognise a table whose rows are spells of units' lives, as in id,start,stop,event."""

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from censoring.errors import InputError, warn
from censoring.reading.dates import are_dates
from censoring.reading.files.columns import Column
from censoring.reading.headers import STATUSES, Named, assign, is_id, plain, role_of, spaced
from censoring.reading.numerals import BLANKS
from censoring.samples.sample import Sample

_STOP = re.compile(r"(t ?)?stop( time)?|time ?2")
_NUMBER = re.compile(r"-?[0-9.,]+(e[-+]?[0-9]+)?")
_LOOKED_AT, _MOST_COLUMNS = 2000, 30
_ENOUGH = 3  # Rows that follow on, where no header says that they would.


class _Reading(NamedTuple):
    """Three columns that may be those of spells."""

    unit: Column
    entry: Column
    time: Column


class _Links:
    """How the first rows of a table follow on from each other."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self._words: dict[int, list[str]] = {}
        for column in columns:
            first = column.at(slice(_LOOKED_AT))
            self._words[id(column)] = [first.words[code] for code in first.codes]

    def holds_numbers(self, column: Column) -> bool:
        words = set(self._words[id(column)]) - BLANKS
        return bool(words) and all(map(_NUMBER.fullmatch, words))

    def repeats(self, column: Column) -> int:
        return len(words := self._words[id(column)]) - len(set(words))

    def count(self, reading: _Reading) -> int:
        """Count the rows that start where another of their unit stops, if most later ones do."""
        rows = list(zip(*(self._words[id(column)] for column in reading), strict=True))
        if sum(start == stop for _, start, stop in rows) > len(rows) / 10:
            return 0
        stops = {(unit, stop) for unit, _, stop in rows}
        starts = {(unit, start) for unit, start, stop in rows if start not in (stop, "0", *BLANKS)}
        links = len(starts & stops)
        return links if 2 * links > self.repeats(reading.unit) else 0


def _linked(
    columns: Sequence[Column], roles: dict[str, Column], ids: Sequence[Column], any_id: bool
) -> _Reading | None:
    """Return the columns by which the rows follow on, if they do. Headers need not say so."""
    start = roles.get("entry") or roles.get("start")
    stops = [roles[role] for role in ("time", "lower", "end") if role in roles]
    if any_id and {"start", "end"} <= roles.keys():
        ids_or_others = [c for c in columns if not any(c is taken for taken in roles.values())]
    else:
        ids_or_others = list(ids)
    repeating = [column for column in ids_or_others if column.distinct < column.rows]
    if not repeating:
        return None
    links = _Links(columns)
    numeric = [column for column in columns if links.holds_numbers(column)][:_MOST_COLUMNS]
    for unit in sorted(repeating, key=lambda c: (not is_id(c.header), -c.distinct))[:5]:
        named = any(unit is column for column in ids)
        for pair in ((start, stop) for stop in stops if start):
            if links.count(reading := _Reading(unit, *pair)) >= (1 if named else _ENOUGH):
                return reading
        pairs = itertools.permutations([c for c in numeric if c is not unit and named], 2)
        readings = [_Reading(unit, *pair) for pair in pairs if "entry" not in roles]
        # Read backwards, spells follow on too, but they do not start before they stop.
        readings = [r for r in readings if links.count(r) >= _ENOUGH and _ascends(r)]
        if readings:
            return max(readings, key=lambda r: any(r.time is stop for stop in stops))
    return None


def _ascends(reading: _Reading) -> bool:
    def first(column: Column) -> list[float]:
        head = column.at(slice(50))
        texts = (str(head.values[code]).replace(",", ".") for code in head.codes)
        return [float(t) if re.fullmatch(r"-?[0-9]*\.?[0-9]+", t) else np.nan for t in texts]

    return not np.greater(first(reading.entry), first(reading.time)).any()


def _count_from_birth(start: Column, stop: Column) -> bool:
    """Tell whether these are R's start and stop, which are ages, and not readings of a clock."""
    is_bare = re.fullmatch(r"(t ?)?stop|time ?2", plain(spaced(stop.header)))
    return bool(is_bare) and "0" in start.words and BLANKS.isdisjoint([*start.words, *stop.words])


def name_spells(columns: Sequence[Column], named: Named) -> Named:
    """Return `named` with the roles of a table of spells, if this is one."""
    claims = assign([column.header for column in columns], named)
    roles = {role: columns[places[0]] for role, places in claims.items() if len(places) == 1}
    start, stop, time = (roles.get(role) for role in ("start", "end", "time"))
    dated = start and stop and are_dates(start)
    if dated and "unit" in roles:
        raise InputError("Give the spells of a unit as ages from the start of its life, not dates.")
    if "unit" not in roles and (dated or named.keys() & {"unit", "start"}):
        return named
    ids = [roles["unit"]] if "unit" in roles else [c for c in columns if is_id(c.header)]
    timed = time and ("time" in named or not role_of(time.header)[1])
    reading = _linked(columns, roles, ids, "unit" not in roles)
    if not reading and ids and start and stop and not timed and "entry" not in roles:
        by_headers = "unit" in roles or _STOP.fullmatch(plain(spaced(stop.header)))
        unit = max(ids, key=lambda column: column.distinct)
        reading = _Reading(unit, start, stop) if by_headers else None
    places = {id(column): str(place) for place, column in enumerate(columns, 1)}
    if reading is None:
        has_status = roles.keys() & set(STATUSES) and not roles.keys() & {"entry", "lower", "upper"}
        if start and stop and has_status and not timed and _count_from_birth(start, stop):
            ages = {"entry": places[id(start)], "time": places[id(stop)]}
            return {**named, **ages, "start": None, "end": None}
        return named
    given = {role: places[id(column)] for role, column in reading._asdict().items()}
    if reading.entry is roles.get("entry") and reading.time is not stop:
        return {**named, "unit": given["unit"]}
    if time and timed and reading.time is not time:
        a, b = reading.entry.header, reading.time.header
        raise InputError(
            f"The rows may be spells from {a} to {b}, or lives of the length {time.header}. For"
            f" spells, give --column entry={a} --column time={b}, and name each spell's own status"
            " with --column status=NAME. Otherwise give --column unit="
        )
    return {**named, **given, "start": None, "end": None}


def doubt_repeated_ids(columns: Sequence[Column], sample: Sample) -> None:
    """Warn of ids that repeat as spells do: none of them fails twice."""
    for ids in (c for c in columns if is_id(c.header) and c.distinct < c.rows):
        if len(sample) == ids.rows and "" not in ids.values:
            failures = np.bincount(ids.codes, sample.failure_counts)
            if failures.max() == 1:
                warn(
                    f"The column {ids.header!r} repeats, and each row is taken for a unit of its"
                    " own. If the rows are spells of one life, give their ages as the columns start"
                    " and stop. Otherwise give --column unit="
                )
