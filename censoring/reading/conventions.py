"""Tables whose form shows which program saved them, and so what their columns are."""

from collections.abc import Sequence

from censoring.reading.dates import are_dates
from censoring.reading.files.columns import Column
from censoring.reading.headers import STATUSES, Named, assign, plain
from censoring.reading.numerals import BLANKS

_TIMES = {"time", "lower", "upper", "start", "end", "entry"}


def _of_stata(columns: Sequence[Column]) -> Named:
    """Stata's stset leaves the analysis time, the failure flag and the entry in its own columns."""
    by_header = {column.header: column for column in columns}
    if not by_header.keys() >= {"_t", "_d", "_t0", "_st"}:
        return {}
    by_header["_st"].refuse(
        [word != "1" for word in by_header["_st"].words],
        "{}, so stset left the row out. Delete the row.",
    )
    enters_late = set(by_header["_t0"].words) != {"0"}
    return {"time": "_t", "status": "_d", "entry": "_t0" if enters_late else None}


def _of_minitab(columns: Sequence[Column], named: Named) -> Named:
    """Minitab's Start and End are the two ends of a failure, with * for one that is open."""
    claims = assign([column.header for column in columns], named)
    if not claims.keys() >= {"start", "end"} or claims.keys() & {"lower", "upper", *STATUSES}:
        return {}
    (start, *more), (end, *others) = claims["start"], claims["end"]
    has_open_ends = "*" in columns[end].words or not BLANKS.isdisjoint(columns[start].words)
    if more or others or not has_open_ends or are_dates(columns[start]):
        return {}
    return {"lower": str(start + 1), "upper": str(end + 1), "start": None, "end": None}


def _of_reliasoft(columns: Sequence[Column]) -> Named:
    """ReliaSoft's failures lie between the last inspection and the end of the state."""
    places = {plain(column.header): str(place) for place, column in enumerate(columns, 1)}
    lower, upper = places.get("last inspected"), places.get("state end time")
    return {"lower": lower, "upper": upper} if lower and upper else {}


def name_by_convention(columns: Sequence[Column], named: Named) -> Named:
    """Return `named` with the roles that such a form gives, unless the user has named a time."""
    if named.keys() & _TIMES and named.get("time") != "_t":
        return named
    return {
        **(_of_stata(columns) or _of_reliasoft(columns) or _of_minitab(columns, named)),
        **named,
    }
