"""What one run of a command prints, and the warnings that it gathers on the way."""

import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import pandas as pd

from censoring.errors import gathered
from censoring.report.terminal import show_line, show_table


class Transcript:
    """Prints for a person, and keeps a copy. With `json`, standard output is left alone."""

    def __init__(self, json: bool) -> None:
        self.json = json
        self.warnings: list[str] = []
        self.copy = io.StringIO()

    def say(self, *lines: str, style: str = "") -> None:
        """Print lines that describe the run."""
        for line in lines:
            show_line(line, style, sys.stderr if self.json else sys.stdout)
            show_line(line, file=self.copy)

    def table(self, table: pd.DataFrame) -> None:
        """Print a table."""
        if not self.json:
            show_table(table)
        show_table(table, self.copy)

    def warn(self, message: str, label: str = "Warning") -> None:
        """Print a warning, once."""
        if message not in self.warnings:
            self.warnings.append(message)
            show_line(f"{label}: {message}", "yellow", sys.stderr)
            show_line(f"{label}: {message}", file=self.copy)

    @contextmanager
    def gathering(self) -> Iterator[list[str]]:
        """Print the library's warnings after what the block prints. Others pass on unchanged."""
        with gathered() as messages:
            try:
                yield messages
            finally:
                for message in messages:
                    self.warn(message)
