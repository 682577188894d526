"""The columns of a sample, and what the rest of the package reads from them."""

import copy
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from censoring.arrays import Flags, Floats, Ints, frozen
from censoring.features import Feature, Features
from censoring.internal import Exported
from censoring.samples.calendar import Calendar
from censoring.samples.covariates import Covariate, Covariates, Steps, of_groups
from censoring.samples.spells import Spells, last_seen

if TYPE_CHECKING:
    from censoring.schemes.scheme import Scheme

EXACT, RIGHT, LEFT, INTERVAL = range(4)
ROW_COLUMNS = ("lower", "upper", "entry", "truncated_at", "count", "group", "cause", "source_rows")


@dataclass(frozen=True, init=False, eq=False, repr=False)
class SampleRows(Exported):
    """A `Sample` without its constructors and tables. That class describes the columns."""

    __internal__ = (
        "source_rows layout notes unit_labels variables steps time_label other_columns of_groups"
        " at_rows amended kinds tallies features spells last_seen last_rows ending first_of_groups"
        " failures_by_cause late further_columns has_failed failure_counts calendar middles"
    )

    lower: Floats
    upper: Floats
    entry: Floats
    truncated_at: Floats
    count: Ints
    group: Ints
    groups: tuple[str | None, ...]
    cause: Ints
    causes: tuple[str, ...]
    scheme: "Scheme | None"
    source_rows: Ints  # The row of the user's table behind each row here.
    layout: str | None  # "joint" or "blocks" if that table had one row for each failure.
    notes: tuple[str, ...]  # How that table was understood, where that is not plain.
    unit_labels: Covariate | None
    variables: Covariates
    steps: Steps | None
    time_label: str  # For an axis, with the unit if the table named one.
    calendar: Calendar | None

    @property
    def other_columns(self) -> list[str]:
        """The covariates, but for those that the groups and the units were read from."""

        def is_group(column: Covariate) -> bool:
            values = of_groups(column, self.group, len(self.groups))
            known = column._replace(values=values)
            return (
                not np.isnan(values).any()
                and tuple(map(known.text, range(len(values)))) == self.groups
            )

        def is_unit(column: Covariate) -> bool:
            labels = self.unit_labels
            return labels is not None and np.array_equal(labels.values, column.values)

        return [name for name, c in self.variables.items() if not (is_group(c) or is_unit(c))]

    def of_groups(self, kept: Flags) -> Self:
        """Return the rows of the groups that are `kept`. A scheme stays only if all are."""
        rows = kept[self.group]
        return self.at_rows(rows).amended(
            group=frozen((kept.cumsum() - 1)[self.group[rows]]),
            groups=tuple(name for name, stays in zip(self.groups, kept, strict=True) if stays),
            scheme=self.scheme if kept.all() else None,
        )

    def at_rows(self, rows: Any) -> Self:
        """Return these rows, unchecked."""
        return self.amended(
            **{name: frozen(getattr(self, name)[rows]) for name in ROW_COLUMNS},
            variables={name: column.at(rows) for name, column in self.variables.items()},
            unit_labels=self.unit_labels and self.unit_labels.at(rows),
        )

    def amended(self, **fields: object) -> Self:
        """Return a copy with these fields replaced, unchecked."""
        sample = copy.copy(self)
        for derived in ("kinds", "tallies", "features", "spells"):
            vars(sample).pop(derived, None)
        vars(sample).update(fields)
        return sample

    @cached_property
    def kinds(self) -> Ints:
        tests = [self.lower == self.upper, np.isinf(self.upper), np.isinf(self.lower)]
        return frozen(np.select(tests, [EXACT, RIGHT, LEFT], INTERVAL))

    @cached_property
    def tallies(self) -> Floats:
        """The units of each group, and then its failures."""
        counts = (self.ending, self.failure_counts)
        one = len(self.groups) == 1  # Its sums are many times quicker than a count by group.
        totals = [[count.sum()] if one else np.bincount(self.group, count) for count in counts]
        return frozen(np.array(totals, dtype=float))

    @cached_property
    def features(self) -> Features:
        rows = {
            Feature.RIGHT_TRUNCATION: self.truncated_at < np.inf,
            Feature.INEXACT: (self.lower < self.upper) & self.has_failed,
            Feature.LATE_ENTRY: self.late,
        }
        present = [
            feature for feature, where in rows.items() if where.any() and self.count[where].any()
        ]
        if len(self.spells.later):
            present.insert(0, Feature.SEVERAL_ROWS)
        return dict.fromkeys([*present, Feature.STEPS] if self.steps else present, "")

    @cached_property
    def spells(self) -> Spells:
        if self.unit_labels is None:
            return Spells(np.zeros(0, int), np.zeros(0, int))
        return Spells.of(self.unit_labels, self.entry, self.last_seen)

    @property
    def has_failed(self) -> Flags:
        """Whether each row is one of failures, at a known time or not."""
        return np.asarray(self.upper < np.inf)

    @property
    def failure_counts(self) -> Ints:
        """The number of failures in each row."""
        return np.asarray(self.count * self.has_failed)

    @property
    def last_seen(self) -> Floats:
        """When each row's units were withdrawn, or failed, or were found to have failed."""
        return last_seen(self.lower, self.upper)

    @property
    def middles(self) -> Floats:
        """As `last_seen`, for positive times, but halfway through a span in which units failed."""
        earliest = np.maximum(self.lower, self.entry).clip(0)
        return np.asarray((earliest + self.last_seen.clip(0)) / 2)

    @property
    def last_rows(self) -> Ints:
        """For each row, the row in which the record of its units ends."""
        return self.spells.last_rows(len(self))

    @property
    def ending(self) -> Ints:
        """The number of units whose record ends in each row."""
        return self._counts_but(self.spells.earlier)

    def _counts_but(self, rows: Ints) -> Ints:
        if not len(rows):
            return self.count
        counts = self.count.copy()
        counts[rows] = 0
        return counts

    @property
    def first_of_groups(self) -> Ints:
        """The first row of each group."""
        return np.unique(self.group, return_index=True)[1]

    @property
    def failures_by_cause(self) -> Ints:
        """The failures of no known cause, and then those of each."""
        counts = np.bincount(self.cause + 1, self.failure_counts, 1 + len(self.causes))
        return counts.astype(np.int64)

    @property
    def late(self) -> Flags:
        return np.asarray(np.isfinite(self.entry) & (self.entry != 0))

    def further_columns(self) -> dict[str, Floats]:
        """Return those optional columns of numbers that are in use, by their arguments' names."""
        optional = {"entry": self.entry, "truncated_at": self.truncated_at}
        if self.unit_labels and len(self.spells.later):
            optional["unit"] = self.unit_labels.values
        return {name: column for name, column in optional.items() if np.isfinite(column).any()}

    def __len__(self) -> int:
        return len(self.lower)
