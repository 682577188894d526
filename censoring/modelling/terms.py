"""A sample as one table of likelihood terms, which the loops, PyMC and the resampler all read.

Each row gives the probability of what was seen of it. A row that could be seen only within a window
of time is conditional on that window, whose probability is a second term, with a negative weight.

The terms may be those of several reruns of a test. With n rows in the sample, the row c n + r is
then the sample's row r in the rerun c.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from censoring.arrays import Floats, Ints
from censoring.compiler.layout import KINDS, make_terms
from censoring.modelling.observations import SILENT, Observations, classify
from censoring.modelling.parameter_map import ParameterMap
from censoring.ranges import Range
from censoring.samples.rows import INTERVAL
from censoring.samples.sample import Sample

_ROWS_TIMES_DRAWS = 10**5  # At a time.


@dataclass(frozen=True)
class Terms:
    """Each term is `weight` times the function `kind` of the law of the sample's `row`.

    The kinds, `time`, `upper` and `cause` are as in `Observations`.
    """

    row: Ints
    kind: Ints
    weight: Floats
    time: Floats
    upper: Floats
    cause: Ints | None = None

    @classmethod
    def of(cls, sample: Sample, seen: Observations, support: Range) -> "Terms":
        """Return the terms of a sample."""
        rows, count = np.arange(len(sample)), sample.count.astype(float)
        return cls.of_rows(rows, seen, count, sample.entry, support, sample.truncated_at)

    @classmethod
    def of_rows(
        cls,
        rows: Ints,
        seen: Observations,
        count: Floats,
        entry: Floats,
        support: Range,
        truncated_at: Floats | float = np.inf,
    ) -> "Terms":
        """Return the terms of any record, given the row of the sample whose law each line has."""
        lives, heard = cls(rows, seen.kind, count, *seen[1:]), seen.kind != SILENT
        lives = lives if heard.all() else lives[heard]
        limited = (entry > support.low) | (truncated_at < support.high)
        if not len(cut := np.flatnonzero(heard & limited)):
            return lives
        window = classify(entry[cut], np.broadcast_to(truncated_at, len(rows))[cut], True, support)
        return cls.join([lives, cls(rows[cut], window.kind, -count[cut], *window[1:])])

    @classmethod
    def join(cls, parts: Sequence["Terms"]) -> "Terms":
        """Return all the terms of `parts`."""
        *plain, causes = zip(*(vars(part).values() for part in parts), strict=True)
        known = [0 * part.kind if part.cause is None else part.cause for part in parts]
        cause = None if all(column is None for column in causes) else np.concatenate(known)
        return replace(cls(*map(np.concatenate, plain)), cause=cause)

    def __getitem__(self, which: np.ndarray) -> "Terms":
        return Terms(*(column[which] for column in vars(self).values() if column is not None))

    def units(self, sample: Sample) -> Ints:
        """Return the unit that owns each term, as the row in which its record ends."""
        return np.asarray(sample.last_rows[self.row])

    def packed(
        self, laws: ParameterMap, strata: Ints | None = None, reruns: int = 1
    ) -> tuple[Floats, Ints, Ints]:
        """Return the rows and spans of a `Target`, and the order of the terms in them.

        Each of the map's groups has a span of each kind, unless the rows are in other `strata`.
        The spans of several `reruns` follow each other.
        """
        groups = len(laws.groups) if strata is None else int(strata.max()) + 1
        rerun, rows = np.divmod(self.row, len(laws.sample)) if reruns > 1 else (0, self.row)
        spans = groups * reruns
        narrow: Any = np.int16 if spans * KINDS < 2**15 else np.int64  # For a radix sort.
        cells = self.kind.astype(narrow)
        if spans > 1:
            group = (laws.group if strata is None else strata)[rows]
            cells += (rerun * groups + group).astype(narrow) * KINDS
        order, counts = np.argsort(cells, kind="stable"), np.bincount(cells, None, spans * KINDS)
        upper = self.upper[order] if counts[INTERVAL::KINDS].any() else None
        cause = None if self.cause is None else self.cause[order]
        terms = make_terms(self.weight[order], self.time[order], upper, cause)
        if len(laws.table(rows[:0])):
            terms = np.vstack([terms, laws.table(rows[order])])
        places = np.stack([counts.cumsum() - counts, counts], axis=-1)
        return terms, places.reshape(spans, KINDS, 2), order

    def of_each_unit(self, laws: ParameterMap, values: Floats, units: Ints) -> Floats:
        """Return, along a last axis, the log likelihood of a unit that ends in each given row."""
        places = np.full(len(laws.sample), -1)
        places[units] = np.arange(len(units))
        places = places[self.units(laws.sample)]
        out = np.zeros((*values.shape[:-1], len(units)))
        stride = 1 + _ROWS_TIMES_DRAWS // values[..., 0].size
        for kind in range(KINDS):
            wanted = np.flatnonzero((self.kind == kind) & (places >= 0))
            for first in range(0, len(wanted), stride):
                terms = self[chunk := wanted[first : first + stride]]
                upper = terms.upper if kind == INTERVAL else 1.0
                cause = 0 if terms.cause is None else terms.cause
                logs = laws.laws(values, terms.row).values(kind, terms.time, upper, cause)
                np.add.at(out.T, places[chunk], (logs * np.sign(terms.weight)).T)
        return out
