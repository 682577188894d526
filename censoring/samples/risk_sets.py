"""One group's exact failures and withdrawals, with the units at risk at each time."""

from typing import Any, NamedTuple

import numpy as np

from censoring.arrays import Flags, Floats, Ints
from censoring.features import Feature
from censoring.samples.sample import Sample


class Units(NamedTuple):
    """One group's exact failures and withdrawals."""

    time: Floats
    failed: Flags
    weight: Floats
    entry: Floats
    law: Ints | None = None  # For each row, one of the sample's that has its law.

    @classmethod
    def of(cls, sample: Sample, group: int) -> "Units":
        """Return the group's rows, with an inexact failure at the time when it was found."""
        rows = (sample.group == group) & (sample.count > 0)
        failed, count = sample.upper[rows] < np.inf, sample.count[rows].astype(float)
        return cls(sample.last_seen[rows], failed, count, sample.entry[rows], np.flatnonzero(rows))

    def at(self, rows: Flags | Ints) -> "Units":
        """Return these rows."""
        columns: list[Any] = [column[rows] for column in self if column is not None]
        return Units(*columns)

    def passed(self, times: Floats, marks: Floats) -> Floats:
        """Count the units whose mark is before each of `times`."""
        order = np.argsort(marks, kind="stable")
        return np.append(0.0, self.weight[order].cumsum())[np.searchsorted(marks[order], times)]

    def risk_table(self) -> tuple[Floats, Floats, Floats]:
        """Return the distinct failure times, with the units at risk and the failures at each."""
        times, index = np.unique(self.time[self.failed], return_inverse=True)
        at_risk = self.passed(times, self.entry) - self.passed(times, self.time)
        return times, at_risk, np.bincount(index, self.weight[self.failed]).astype(float)

    def survival(self) -> tuple[Floats, Floats]:
        """Return the distinct failure times, and the product-limit estimate from each on."""
        times, at_risk, failures = self.risk_table()
        return times, np.cumprod(1 - failures / at_risk)

    def after(self, start: float) -> "Units":
        """Return the record of the units that were alive after `start`, from then on."""
        rows = self.time > start
        entry = np.maximum(self.entry[rows], start)
        return Units(self.time[rows], self.failed[rows], self.weight[rows], entry)

    def restart(self) -> float | None:
        """Return the first entry after the last time that all at risk failed, if there is one.

        The product-limit estimate is 0 from such a time on, and ignores the units that enter later.
        """
        if (self.entry == self.entry[:1]).all():
            return None
        times, at_risk, failures = self.risk_table()
        waiting = self.entry[self.time > self.entry]
        emptied = times[(at_risk == failures) & (times <= waiting.max(initial=-np.inf))]
        return float(waiting[waiting >= emptied[-1]].min()) if len(emptied) else None

    def unbroken(self) -> "Units":
        """Return the record from its `restart` on, or whole if it needs none."""
        return self if (start := self.restart()) is None else self.after(start)


def is_inexact(sample: Sample) -> bool:
    """Tell whether some failure is known only to lie in an interval."""
    return Feature.INEXACT in sample.features


def common_start(sample: Sample) -> float:
    """Return the age from which every group has an unbroken record, or minus infinity."""
    records = (Units.of(sample, group) for group in range(len(sample.groups)))
    entries = (units.entry if is_inexact(sample) else units.unbroken().entry for units in records)
    return max(float(entry.min()) for entry in entries if len(entry))
