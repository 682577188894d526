"""Find the causes of failure: in a column of their own, or among the statuses."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from censoring.reading.headers import STATUSES, plain
from censoring.reading.numerals import Column
from censoring.reading.statuses import is_plain_status
from censoring.samples.sample import Sample

_HEADER = re.compile(r"((failure|fail|death) ?)?(causes?|modes?)( of (failure|death))?")


def cause_column(others: Sequence[Column]) -> Column | None:
    """Return the column without another role whose header says that it holds the causes."""
    claimed = [column for column in others if _HEADER.fullmatch(plain(column.header))]
    claimed = [column for column in claimed if plain(column.header) == "cause"] or claimed
    return claimed[0] if len(claimed) == 1 else None


def with_causes(sample: Sample, roles: Mapping[str, Column], column: Column | None) -> Sample:
    """Return the sample with the causes in `column`, or else with any that its statuses name."""
    statuses = [roles[role] for role in STATUSES if role in roles]
    if column is None and statuses:
        failed = statuses[0].codes[sample.source_rows[sample.has_failed] - 1]
        words = {statuses[0].words[code] for code in np.unique(failed)}
        named = len(words) > 1 and not any(map(is_plain_status, words))
        exact = (sample.lower == sample.upper)[sample.has_failed].all()
        column = statuses[0] if named and exact else None
    if column is None:
        return sample
    values: Any = np.array(column.values, dtype=object)
    values[:] = [
        float(w) if re.fullmatch(r"-?[0-9]{1,9}", w) else v
        for w, v in zip(column.words, values, strict=True)
    ]
    return sample.with_causes(values[column.codes], len(column.codes))
