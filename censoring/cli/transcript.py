"""What one run of a command prints, and the warnings that it gathers on the way."""

import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import pandas as pd

from censoring.errors import Note, gathered, notes_first
from censoring.formatting.tables import for_reading
from censoring.report.terminal import show_line, show_note, show_table

CAUTION = "bold yellow"


class Transcript:
    """Prints for a person, and keeps a copy. With `json`, standard output is left alone."""

    def __init__(self, json: bool) -> None:
        self.json = json
        self.warnings: list[str] = []
        self.unprinted: list[str] = []  # Warnings of figures that only CSV and JSON have.
        self.only_printed: list[str] = []  # Those of figures that they do not have.
        self.copy = io.StringIO()

    @property
    def for_programs(self) -> list[str]:
        """The warnings that go into JSON."""
        shared = (text for text in self.warnings if text not in self.only_printed)
        return list(dict.fromkeys([*shared, *self.unprinted]))

    def say(self, *lines: str, style: str = "") -> None:
        """Print lines that describe the run."""
        for line in lines:
            show_line(line, style, sys.stderr if self.json else sys.stdout)
            show_line(line, file=self.copy)

    def table(self, table: pd.DataFrame) -> None:
        """Print a table."""
        for place, reading in enumerate(for_reading(table)):
            for file in [self.copy] if self.json else [sys.stdout, self.copy]:
                file.write("\n" * bool(place))
                show_table(reading, file)

    def warn(self, message: str, label: str = "Warning") -> None:
        """Print a warning or a note, once."""
        if message in self.warnings:
            return
        self.warnings.append(message)
        if isinstance(message, Note):
            show_note(f"Note: {message}", sys.stderr if self.json else sys.stdout)
            show_note(f"Note: {message}", self.copy)
        else:
            show_line(f"{label}: {message}", CAUTION, sys.stderr)
            show_line(f"{label}: {message}", file=self.copy)

    @contextmanager
    def gathering(self) -> Iterator[list[str]]:
        """Print the library's warnings after what the block prints. Others pass on unchanged."""
        with gathered() as messages:
            try:
                yield messages
            finally:
                for message in notes_first(messages):
                    self.warn(message)
