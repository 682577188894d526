"""Find the causes of failure: in a column of their own, or among the statuses."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from censoring.errors import warn
from censoring.reading.files.columns import Column
from censoring.reading.headers import STATUSES, is_cause_header, plain
from censoring.reading.statuses import is_plain_status, is_survivor
from censoring.samples.columns import refuse_rows
from censoring.samples.sample import Sample


def cause_column(others: Sequence[Column]) -> Column | None:
    """Return the column without another role whose header says that it holds the causes."""
    claimed = [column for column in others if is_cause_header(column.header)]
    claimed = [column for column in claimed if plain(column.header) == "cause"] or claimed
    return claimed[0] if len(claimed) == 1 else None


def tells_survivors(column: Column) -> bool:
    """Tell whether a column of causes holds a word for a survivor, or 0 among other codes."""
    words = set(column.words)
    return any(map(is_survivor, words)) or ("0" in words and len(words) > 2)


def _refuse_failed_survivors(sample: Sample, column: Column) -> None:
    failed = np.bincount(sample.source_rows - 1, sample.has_failed, column.rows) > 0
    refuse_rows(
        failed & np.array([*map(is_survivor, column.words)])[column.codes],
        lambda i: (
            f"{column.header} is {column.values[column.codes[i]]!r}, but by the other columns the"
            " unit failed. Correct the row or, if this column holds no causes, give --column cause="
        ),
    )


def _doubt_last_cause(sample: Sample, column: Column) -> None:
    """Warn if one cause has all of the latest times and no other, as survivors would."""
    codes = column.codes[sample.source_rows - 1]
    own = codes == codes[sample.lower.argmax()]
    come_last = not own.all() and sample.lower[own].min() >= sample.lower[~own].max()
    if come_last and sample.count[own].sum() > 2:
        name = column.values[codes[own][0]]
        warn(
            f"Every unit is taken to have failed, but all with the cause {name!r} come last. If"
            " they are survivors, say so with --code CODE=right."
        )


def _names_causes(status: Column, sample: Sample) -> bool:
    """Tell whether the failures' statuses say why they failed, and not how they were seen."""
    failed = sample.has_failed
    codes = np.flatnonzero(np.bincount(status.codes[sample.source_rows - 1], failed))
    words = {status.words[code] for code in codes}
    others = {word for word in words if not is_plain_status(word)}
    if len(words) < 2 or not others or (others < words and others <= {"f", "1", "t", "y"}):
        return False
    are_names = not any(word[:1].isdigit() or len(word) < 2 for word in words)
    sided = np.isinf(sample.lower[failed]).any()
    return bool((sample.lower == sample.upper)[failed].all() or (are_names and not sided))


def with_causes(sample: Sample, roles: Mapping[str, Column], column: Column | None) -> Sample:
    """Return the sample with the causes in `column`, or else with any that its statuses name."""
    statuses = [roles[role] for role in STATUSES if role in roles]
    if column is None and statuses:
        column = statuses[0] if _names_causes(statuses[0], sample) else None
    if column is None:
        return sample
    if not any(column is status for status in statuses):
        _refuse_failed_survivors(sample, column)
    elif sample.has_failed.all():
        _doubt_last_cause(sample, column)
    values: Any = np.array(column.values, dtype=object)
    values[:] = [
        float(w) if re.fullmatch(r"-?[0-9]{1,9}", w) else v
        for w, v in zip(column.words, values, strict=True)
    ]
    return sample.with_causes(values[column.codes], column.rows)
