"""Tell the header of a table of returns by period of sale."""

import re
from collections.abc import Sequence

from censoring.reading.files.periods import is_period
from censoring.reading.headers import Named, plain, spaced

TOTAL = re.compile(r"(grand )?(totals?|sum)( \w+)?", re.IGNORECASE)

_AMOUNT = "units?|quantity|qty|volume|number|no|n|count"
_SOLD = re.compile(
    rf"(({_AMOUNT}) )?(ship|shipped|shipments?|sold|sales|produced|production|installed|delivered"
    rf"|built|in service)( ({_AMOUNT}))?"
)


def period_name(cell: object) -> str:
    """Return a period's name, in one spelling for a header and for a cell."""
    return re.sub(r"(?<=[0-9])\.0$|[ T]00:00:00$", "", str(cell).strip())


def sold_column(header: Sequence[object], named: Named) -> int | None:
    """Return the column of the units sold, if periods of return follow it."""
    for place, cell in enumerate(() if named else header[:3]):
        words = plain(spaced(str(cell)))
        if _SOLD.fullmatch(words) or (place == 1 and re.fullmatch(_AMOUNT, words)):
            for first in (place + 1,) if place else (1, 2):
                names = [period_name(cell) for cell in header[first : first + 2]]
                if len(names) == 2 and all(map(is_period, names)):
                    return place
    return None
