"""Go through typed text a token at a time, and say where it is at fault."""

import re

from censoring.errors import InputError

MOST_CHARACTERS = 1000


class PlacedError(InputError):
    """A refusal that already says where in the text the fault is."""


def checked_text(what: str, text: object) -> str:
    """Return the text on one line and with plain signs, or refuse it."""
    if not isinstance(text, str):
        raise InputError(f"{what.capitalize()} must be text, not {text!r}.")
    if len(text) > MOST_CHARACTERS:
        raise InputError(
            f"{what.capitalize()} has {len(text):,} characters, and at most {MOST_CHARACTERS:,} are"
            " read. Shorten it."
        )
    return re.sub(r"\s", " ", text)


def fault(what: str, text: str, place: int, problem: str) -> PlacedError:
    """Return the refusal of a text at this place."""
    rest = text[place:].strip()
    shown = repr(rest[:16] + "..." * (len(rest) > 16))
    where = f"character {place + 1}, where it says {shown}" if rest else "its end"
    return PlacedError(f"Cannot read {what} at {where}: {problem}")


class Scanner:
    """Stands at a `place` in `text`, which messages call `what`.

    Tokens are matched in `signs`, which is the text as far as it is to be read, with any printed
    signs made plain.
    """

    def __init__(self, what: str, text: str, place: int, signs: str) -> None:
        self.what, self.text, self.place, self.signs = what, text, place, signs

    @property
    def rest(self) -> str:
        """What is yet to be read."""
        return self.signs[self.place :]

    def take(self, pattern: str) -> str:
        """Pass any spaces, and then the pattern if it is next. Return what that matched."""
        self.place += len(self.rest) - len(self.rest.lstrip())
        match = re.match(pattern, self.rest)
        self.place += match.end() if match else 0
        return match[0] if match else ""

    def fault(self, problem: str, place: int | None = None) -> InputError:
        """Return the refusal of the text here, or at an earlier place."""
        return fault(self.what, self.text, self.place if place is None else place, problem)
