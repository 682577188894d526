"""New records of inspection data, under inspections like the real ones.

A record says only between which two inspections a unit failed. The others are worked out:

- If the intervals do not overlap, all units were inspected at the same times.
- If each unit is only known to have failed by a time or to have survived it, that was its one
  inspection.
- Otherwise a unit keeps its own two inspections, and a life that falls outside them gets an
  interval like that of a real failure near it.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from censoring.arrays import Floats, Ints
from censoring.families.laws import Laws
from censoring.samples.risk_sets import Units
from censoring.samples.sample import Sample
from censoring.simulation.new_lives import NewLives, new_lives
from censoring.simulation.withdrawals import Withdrawals


class Spans(NamedTuple):
    """One group's rows: the ends that hold each life, the units in it, and their entry."""

    lower: Floats
    upper: Floats
    weight: Floats
    entry: Floats
    law: Ints  # For each row, one of the sample's that has its law.

    @classmethod
    def of(cls, sample: Sample, group: int, start: float, laws: Ints) -> Self:
        """Return the group's rows, with `start` for the first possible time."""
        rows = (sample.group == group) & (sample.count > 0)
        entry = np.maximum(sample.entry[rows], start)
        lower = np.maximum(sample.lower[rows], entry)
        return cls(lower, sample.upper[rows], sample.count[rows].astype(float), entry, laws[rows])

    @classmethod
    def join(cls, parts: Sequence["Spans"]) -> Self:
        """Return the rows of all."""
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


class Inspections:
    """The inspections behind one group's record."""

    def __init__(self, spans: Spans) -> None:
        self.spans, failed = spans, np.isfinite(spans.upper)
        self._units = Units(np.where(failed, spans.upper, spans.lower), failed, *spans[2:])
        lower, upper = spans.lower[failed], spans.upper[failed]
        ends = np.unique([lower, upper])
        apart = np.searchsorted(ends, upper) - np.searchsorted(ends, lower) == 1
        self._grid: Floats | None = None
        if apart.all():
            seen, opens = np.unique(spans.lower[~failed]), np.unique(lower)
            inside = np.searchsorted(opens, seen) > np.searchsorted(np.unique(upper), seen, "right")
            self._grid = np.concatenate([[-np.inf], np.union1d(ends, seen[~inside]), [np.inf]])
        self._once = self._grid is None and bool((lower == spans.entry[failed]).all())
        middles = np.where(lower > -np.inf, lower, upper) / 2 + upper / 2
        order = np.argsort(middles, kind="stable")
        self._middles, self._donors = middles[order], np.flatnonzero(failed)[order]

    @cached_property
    def _withdrawals(self) -> Withdrawals:
        return Withdrawals(self._units)

    @property
    def looks(self) -> float:
        """The number of times at which the record tells of the law."""
        if (self.spans.lower == self.spans.upper).any():
            return np.inf
        ends = np.unique(self.spans[:2])
        return float(((ends > self.spans.entry.min()) & (ends < np.inf)).sum())

    def _like_a_neighbour(
        self, new: NewLives, generator: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """Return intervals round the new lives, within what each unit's own record allows."""
        spans, lives = self.spans, new.lives
        near = np.searchsorted(self._middles, lives) + generator.integers(-2, 2, len(lives))
        donors = self._donors[near.clip(0, len(self._donors) - 1)]
        low, high = spans.lower[donors], spans.upper[donors]
        widths = np.where(low > spans.entry[donors], high - low, 0.0)
        lower = lives - widths * generator.random(len(lives))
        holds = (low < lives) & (lives <= high)
        lower, upper = np.where(holds, low, lower), np.where(holds, high, lower + widths)
        low, high = spans.lower[new.failed_rows], spans.upper[new.failed_rows]
        early, late, inspected = lives <= low, lives > high, low < high
        lower = np.select([~inspected | early, late], [lower, np.maximum(lower, high)], low)
        upper = np.select([~inspected | late, early], [upper, np.minimum(upper, low)], high)
        return lower, upper

    def rerun(self, laws: Laws, generator: np.random.Generator) -> Spans:
        """Return a new record, given each row's law."""
        spans, units = self.spans, self._units
        if self._once:
            watch = np.arange(len(units.time)), units.time, units.weight
        else:
            rows, limits, counts = self._withdrawals(generator)
            last = np.inf if self._grid is None else self._grid[-2]
            watch = rows, np.where(limits < np.inf, limits, last), counts
        new = new_lives(laws, spans.entry, watch, generator)
        if self._grid is not None:
            places = np.searchsorted(self._grid, new.lives)
            lower, upper = self._grid[places - 1], self._grid[places]
        elif self._once:
            lower, upper = spans.entry[new.failed_rows], new.watched_to
        else:
            lower, upper = self._like_a_neighbour(new, generator)
        entry = spans.entry[new.failed_rows]
        ends = np.maximum(lower, entry), np.minimum(upper, new.watched_to)
        failures = np.array([*ends, entry, spans.law[new.failed_rows]])
        (lower, upper, entry, law), alike = np.unique(failures, axis=1, return_counts=True)
        return Spans(
            np.append(lower, new.withdrawn_at),
            np.append(upper, np.full(len(new.survivors), np.inf)),
            np.append(alike, new.survivors),
            np.append(entry, spans.entry[new.alive_rows]),
            np.append(law.astype(np.int64), spans.law[new.alive_rows]),
        )
