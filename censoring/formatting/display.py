"""What an object shows of itself, the same in a terminal and in a notebook."""

from collections.abc import Iterable, Iterator

import pandas as pd

from censoring.errors import Note, notes_first
from censoring.formatting.cells import Reading
from censoring.formatting.markup import html_lines, html_message, html_reading
from censoring.formatting.tables import for_reading
from censoring.formatting.text import plain_table, wrapped


class Message(str):
    """A warning or a note, with the word that says which."""

    __slots__ = ()


type Part = str | Message | pd.DataFrame


def messages(texts: Iterable[str]) -> list[Part]:
    """Return them in the order to show, each with the word that says what it is."""
    return [
        Message(f"{'Note' if isinstance(text, Note) else 'Warning'}: {text}")
        for text in notes_first(texts)
    ]


class Displayed:
    """Prints its `_parts`: lines, tables and messages."""

    def _parts(self) -> Iterable[Part]:
        raise NotImplementedError

    def _read(self) -> Iterator[str | Reading]:
        for part in self._parts():
            yield from for_reading(part) if isinstance(part, pd.DataFrame) else [part]

    def __repr__(self) -> str:
        lines: list[str] = []
        for part in self._read():
            if isinstance(part, Reading):
                lines += ["", plain_table(part)]
            elif isinstance(part, Message):
                lines += [""] * part.startswith("Warning") + wrapped(part)
            else:
                lines.append(part)
        return "\n".join(lines).strip("\n")

    def _repr_html_(self) -> str:
        pieces, lines = list[str](), list[str]()
        for part in self._read():
            if isinstance(part, Reading | Message):
                shown = html_reading(part) if isinstance(part, Reading) else html_message(part)
                pieces, lines = [*pieces, html_lines(lines), shown], []
            else:
                lines.append(part)
        return "".join([*pieces, html_lines(lines)])
