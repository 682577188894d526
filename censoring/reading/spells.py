"""Recognise a table whose rows are spells of units' lives, as in id,start,stop,event."""

import re
from collections.abc import Sequence

import numpy as np

from censoring.errors import InputError
from censoring.reading.dates import are_dates
from censoring.reading.headers import Named, assign, plain, role_of, spaced
from censoring.reading.numerals import BLANKS, Column

_NOUN = "unit|subject|subj|patient|person|individual|item|specimen|device|machine|asset|serial"
_ID = re.compile(rf"id|({_NOUN})( ?(id|no|nr|num|number))?|(pt|pat|p|case) ?id|sn|s n")
_STOP = re.compile(r"(t ?)?stop( time)?|time ?2")


def _continues(ids: Column, start: Column, stop: Column) -> bool:
    """Tell whether some row starts where another with its id stops."""
    starts, stops = (np.array(column.words)[column.codes] for column in (start, stop))
    rows = (starts != stops) & ~np.isin(starts, list(BLANKS))
    pairs = (zip(ids.codes[rows].tolist(), t[rows].tolist(), strict=True) for t in (starts, stops))
    return not set(next(pairs)).isdisjoint(next(pairs))


def name_spells(columns: Sequence[Column], named: Named) -> Named:
    """Return `named` with the roles of a table of spells, if this is one."""
    claims = assign([column.header for column in columns], named)
    roles = {role: columns[places[0]] for role, places in claims.items() if len(places) == 1}
    words = [plain(spaced(column.header)) for column in columns]
    ids = [c for c, text in zip(columns, words, strict=True) if _ID.fullmatch(text)]
    ids = ([roles["unit"]] if "unit" in roles else []) if "unit" in named else ids

    def numbered(**given: Column) -> Named:
        places = {id(column): str(place) for place, column in enumerate(columns, 1)}
        return {**named, **{role: places[id(column)] for role, column in given.items()}}

    if "entry" in roles:  # Its rows need no more than their unit.
        stop = roles.get("time") or roles.get("lower") or roles.get("end")
        linked = [column for column in ids if stop and _continues(column, roles["entry"], stop)]
        return numbered(unit=linked[0]) if linked else named
    given = named.keys() & {"time", "start", "lower"} and "unit" not in named
    if not (ids and {"start", "end"} <= roles.keys()) or given:
        return named
    start, stop = roles["start"], roles["end"]
    linked = [column for column in ids if _continues(column, start, stop)]
    timed = "time" in roles and not role_of(roles["time"].header)[1]
    if are_dates(start):
        if not linked and "unit" not in named:
            return named
        raise InputError(
            f"Some rows start on the date when another with their {(linked or ids)[0].header}"
            " stops. If they are spells of one life, give them as ages from the start of that life."
            " If each row is a life of its own, give --column unit="
        )
    if timed and linked:
        raise InputError(
            f"The rows may be spells from {start.header} to {stop.header}, or lives of the length"
            f" {roles['time'].header}. For spells, give --column entry={start.header} --column"
            f" time={stop.header}. Otherwise give --column unit="
        )
    if linked or "unit" in named or (not timed and _STOP.fullmatch(plain(spaced(stop.header)))):
        unit = min(linked or ids, key=lambda column: -len(column.values))
        return {**numbered(unit=unit, entry=start, time=stop), "start": None, "end": None}
    return named
