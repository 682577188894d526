"""What a check of a report comes to."""

from typing import NamedTuple

import pandas as pd

GOOD, DOUBT, UNKNOWN = "OK", "Check", "Not checked"
LEVEL = 0.05
"""A smaller p-value is a doubt."""


class Verdict(NamedTuple):
    """The outcome of one check."""

    subject: str
    mark: str
    text: str
    table: pd.DataFrame | None = None
