"""Tables and messages for a terminal. Users' text is never read as markup or control codes."""

import sys
from typing import IO

from rich.console import Console
from rich.text import Text

from censoring.errors import printable
from censoring.formatting.cells import Reading
from censoring.formatting.text import table_lines, wrapped


def _plain(text: str, style: str = "") -> Text:
    return Text(printable(text), style)


def _console(file: IO[str] | None) -> Console:
    return Console(file=file or sys.stdout, highlight=False)


def show_line(text: str, style: str = "", file: IO[str] | None = None) -> None:
    """Print one line."""
    _console(file).print(_plain(text, style), soft_wrap=True)


def show_note(text: str, file: IO[str] | None = None) -> None:
    """Print a routine note, faintly and in the width of a table."""
    for line in wrapped(text):
        show_line(line, "dim", file)


def show_table(reading: Reading, file: IO[str] | None = None) -> None:
    """Print a table with its notes."""
    lines = [*wrapped(reading.caption), *table_lines(reading)]
    _console(file).print(Text("\n".join(lines)), soft_wrap=True)
    for note in reading.notes:
        show_note(note, file)
