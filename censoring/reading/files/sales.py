"""Tell the header of a table of returns by period of sale."""

import re
from collections.abc import Sequence

from censoring.reading.headers import Named, plain, spaced

TOTAL = re.compile(r"(grand )?(totals?|sum)( \w+)?", re.IGNORECASE)
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")

_AMOUNT = "units?|quantity|qty|volume|number|no|n|count"
_SOLD = re.compile(
    rf"(({_AMOUNT}) )?(ship|shipped|shipments?|sold|sales|produced|production|installed|delivered"
    rf"|built|in service)( ({_AMOUNT}))?"
)
_PERIOD = re.compile(
    r"(returns? |returned )?(in )?("
    rf"(\d+\W*)?({'|'.join(MONTHS)})(uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?\W*(\d+\W*){{0,2}}"
    r"|(\d+\W*)?(month|week|period|quarter|year|mis|[mwqp])\W*\d+(\W+\d+)?"
    r"|\d{1,4}([-/.]\d{1,4}){1,2}([ t]00:00:00)?)",
    re.IGNORECASE,
)


def _are_periods(cells: Sequence[object]) -> bool:
    texts = [str(cell).removesuffix(".0").replace("_", " ")[:60] for cell in cells]
    texts = texts[: -1 if texts and TOTAL.fullmatch(texts[-1]) else None]
    if len(texts) < 2:
        return False
    if all(re.fullmatch(r"[0-9]{1,6}", text) for text in texts):
        return len(texts[0]) == 6 or [int(t) - int(texts[0]) for t in texts] == [*range(len(texts))]
    return all(map(_PERIOD.fullmatch, texts))


def sold_column(header: Sequence[object], named: Named) -> int | None:
    """Return the column of the units sold, if periods of return follow it."""
    for place, cell in enumerate(() if named else header[:3]):
        words = plain(spaced(str(cell)))
        is_sold = _SOLD.fullmatch(words) or (place == 1 and re.fullmatch(_AMOUNT, words))
        if is_sold and (
            _are_periods(header[place + 1 :]) or (not place and _are_periods(header[2:]))
        ):
            return place
    return None
