"""Lists in running text: joining them, and taking them apart."""

from collections.abc import Sequence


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
