"""A table whose cells are text, ready for a terminal, a page or a paper."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

DIGIT, POINT = "\u2007", "\u2008"
"""Blanks as wide as a digit and as a point. They end a figure, to line it up with others."""

type Span = tuple[str, int]


class Reading(NamedTuple):
    """The cells, which columns hold figures, and the notes that go under them.

    Each row of `spans` stands over the headings, and has titles with their numbers of columns.
    """

    cells: pd.DataFrame
    numeric: Sequence[bool]
    notes: Sequence[str] = ()
    caption: str = ""
    spans: Sequence[Sequence[Span]] = ()

    def rows(self) -> list[list[str]]:
        """Return the headings and then each row."""
        return [[str(text) for text in row] for row in (self.cells.columns, *self.cells.to_numpy())]
