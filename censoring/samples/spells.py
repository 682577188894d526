"""A unit in several rows. Each is a spell of its life, from the row's entry to its time."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from censoring.arrays import Flags, Floats, Ints
from censoring.errors import InputError
from censoring.samples.columns import RowError, refuse_rows
from censoring.samples.covariates import Covariate

_ROUNDING = 1e-12  # Of a time, within which a spell may start before the last one has ended.


class SpellError(RowError):
    """The rows of a unit are not one life."""


class Spells(NamedTuple):
    """Each row that its unit goes on from, in order of unit and time, and the row that follows."""

    earlier: Ints
    later: Ints

    @classmethod
    def of(cls, labels: Covariate, entry: Floats, last_seen: Floats) -> "Spells":
        """Link the rows that have one label."""
        order = np.lexsort((last_seen, entry, labels.values))
        same = np.diff(labels.values[order]) == 0
        return cls(order[:-1][same], order[1:][same])

    def last_rows(self, size: int) -> Ints:
        """Return, for each row, the last one of its unit."""
        last, ends = np.arange(size), np.flatnonzero(~np.isin(self.later, self.earlier))
        last[self.earlier] = self.later[ends[np.searchsorted(ends, np.arange(len(self.later)))]]
        return last

    def overlap(self, entry: Floats, last_seen: Floats) -> Flags:
        """Tell which later rows start before the earlier one has ended."""
        end = last_seen[self.earlier]
        return np.asarray(entry[self.later] < end - _ROUNDING * abs(end))


def unit_labels(given: ArrayLike, size: int) -> Covariate:
    """Return the column that names each row's unit."""
    if np.ndim(given) != 1 or np.size(given) != size:
        raise InputError(f"unit has {np.size(given)} values for {size} rows. Give one for each.")
    labels = Covariate.of("unit", given)
    refuse_rows(np.isnan(labels.values), lambda _: "the unit's id is missing. Give every row one.")
    if labels.levels is None and abs(labels.values).max() >= 2**53:
        raise InputError("The units' ids are too long to tell apart as numbers. Give them as text.")
    return labels


def last_seen(lower: Floats, upper: Floats) -> Floats:
    """Return when each row's units were withdrawn, or failed, or were found to have failed."""
    return np.where(upper < np.inf, upper, lower)


def check_spells(
    labels: Covariate,
    entry: Floats,
    lower: Floats,
    upper: Floats,
    truncated_at: Floats,
    alike: dict[str, Ints],
) -> None:
    """Refuse, by its name, a unit whose rows are not one life. They must agree in `alike`."""
    ends = last_seen(lower, upper)
    earlier, later = spells = Spells.of(labels, entry, ends)

    def refuse(bad: Flags, problem: Callable[[int, int], str]) -> None:
        if bad.any():
            first, second = int(earlier[bad.argmax()]), int(later[bad.argmax()])
            raise SpellError(second + 1, f"the unit {labels.text(first)} {problem(first, second)}")

    def start(row: int) -> str:
        return f"at {entry[row]:g}" if entry[row] > -np.inf else "with no entry"

    refuse(
        spells.overlap(entry, ends),
        lambda i, j: (
            f"has rows that overlap: this one starts {start(j)}, and row {i + 1} runs to"
            f" {ends[i]:g}. Start each where the last one ended, or give different units"
            " different ids."
        ),
    )
    refuse(
        upper[earlier] < np.inf,
        lambda i, _: (
            f"goes on after its failure at {upper[i]:g}, in row {i + 1}. Only a unit's last row can"
            " be a failure, so check that the status is the row's and not the unit's. If a repair"
            " makes it as good as new, give each life an id of its own, with times from its start."
        ),
    )
    refuse(
        truncated_at[later] < np.inf,
        lambda *_: (
            "has several rows and right truncation, which would need its covariates after its"
            " failure. Give it one row."
        ),
    )
    for name, column in alike.items():
        refuse(
            column[earlier] != column[later],
            lambda i, _, name=name: (  # type: ignore[misc]
                f"has another {name} than in row {i + 1}. Give all its rows the same one. What"
                " changes during a life must be a covariate."
            ),
        )
