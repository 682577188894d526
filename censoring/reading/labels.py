"""What to call the time on a plot's axis.

The unit keeps the table's own words. A tidied one could drop the 1000 of "Time (1000 h)".
"""

import re
from collections.abc import Sequence

from censoring.reading.headers import spaced, unit_in
from censoring.reading.measures import BRACKETS

_NOUNS = ("age", "strength", "mileage", "distance")
_FILLING = re.compile(
    r"times?|duration|life(time)?s?|survival|ttf|to|in|on|at|until|fail(ure|ed)?|event|death|test"
    r"|service|operating|running|total|run|lower|upper|low|high|left|right|from|bound|limit|start"
    rf"|end|stop|[lur]b?|lo|hi|t|{'|'.join(_NOUNS)}",
    re.IGNORECASE,
)
_LONGEST = 40


def _label(header: str) -> str:
    words = spaced(BRACKETS.sub(" ", header[:200])).replace("_", " ").split()
    noun = next((word.title() for word in words if word.lower() in _NOUNS), "Time")
    rest = [
        word.lower() if word[1:].islower() else word
        for word in words
        if not _FILLING.fullmatch(word)
    ]
    named = unit_in(" ".join(rest)) or rest in (["s"], ["d"])
    unit = ", ".join(
        [" ".join(rest)] * bool(named) + [*filter(None, BRACKETS.findall(header[:200]))]
    )
    return f"{noun} ({unit.strip()})" if 0 < len(unit.strip()) <= _LONGEST else noun


def time_label(headers: Sequence[str]) -> str:
    """Return the label of the times under these headers. It has no unit if they disagree."""
    labels = set(map(_label, headers)) - {"Time"}
    return labels.pop() if len(labels) == 1 else "Time"
