"""Lists in running text, and names that are spelt nearly alike."""

import re
import unicodedata
from collections.abc import Iterable, Sequence


def listing(names: Sequence[str], most: int = 20) -> str:
    """Return "a, b and c"."""
    *first, last = [*names[:most], f"{len(names) - most:,} more"][: min(len(names), most + 1)] or [
        ""
    ]
    return f"{', '.join(first)} and {last}" if first else last


def at_commas(text: str) -> list[str]:
    """Return the parts of a text between its commas, but for the commas within brackets."""
    parts, depth, start = [], 0, 0
    for place, character in enumerate(f"{text},"):
        depth += (character in "([{") - (character in ")]}")
        if character == "," and (depth <= 0 or place == len(text)):
            parts.append(text[start:place].strip())
            start = place + 1
    return parts


def laws_in(text: str) -> list[str]:
    """Return the laws in a list. A range such as "a, b > 0" stays with the typed law before it."""
    laws: list[str] = []
    waiting: list[str] = []  # Names, which are laws unless a range follows them.
    for part in at_commas(text):
        is_range = re.match(r"[^=]*([<>≤≥∈]|\bin\b)", part)
        goes_on = is_range or re.match(r"(f|h|pdf|hazard) *\(.*\) *=", part)
        if not (laws and "=" in laws[-1]):
            laws.append(part)
        elif goes_on:
            laws[-1], waiting = ", ".join([laws[-1], *waiting, part]), []
        elif part.isidentifier():
            waiting.append(part)
        else:
            laws, waiting = [*laws, *waiting, part], []
    return [*laws, *waiting]


def folded(name: str) -> str:
    """Return a name without what differs between its spellings: case, spacing and Unicode form."""
    if not name.isascii():
        name = unicodedata.normalize("NFKC", unicodedata.normalize("NFKD", name).casefold())
    return " ".join(name.lower().split())


def nearly_alike(what: str, names: Iterable[str]) -> str:
    """Return a sentence on the first two names that may be spellings of one, if there are any."""
    spellings: dict[str, str] = {}
    for name in names:
        if (first := spellings.setdefault("".join(folded(name).split()), name)) != name:
            looks_same = unicodedata.normalize("NFC", first) == unicodedata.normalize("NFC", name)
            show = ascii if looks_same else repr
            return f"The {what} {show(first)} and {show(name)} are spelt nearly alike."
    return ""
