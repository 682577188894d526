"""A test of proportional hazards that needs no baseline, since it reads only the order of times.

It is the score test of Grambsch and Therneau (1994), for coefficients that move with the log of the
failures so far. Ties are treated in Breslow's way.
"""

from collections.abc import Sequence

import numpy as np

from censoring.arrays import Floats
from censoring.samples.sample import Sample

_MOST_STEPS = 30


class RiskSets:
    """The partial likelihood of so many `failures` in each row, with `x` of (column, row)."""

    def __init__(self, sample: Sample, failures: Floats, x: Floats) -> None:
        self.count, self.failures = sample.count, failures
        self.x = (x - x.mean(axis=1, keepdims=True)) / x.std(axis=1, keepdims=True).clip(1e-300)
        times = np.unique(sample.lower[failures > 0])
        # A row is at risk at the times from its `first` up to, but without, its `past`.
        self.first, self.past = (
            np.searchsorted(times, ages, side="right") for ages in (sample.entry, sample.lower)
        )
        self.tied = np.bincount(self.past, failures, len(times) + 1)[1:]

    def _at_risk(self, values: Floats) -> Floats:
        size = len(self.tied) + 1
        changes = np.bincount(self.past, values, size) - np.bincount(self.first, values, size)
        return np.asarray(changes[::-1].cumsum()[::-1][1:])

    def derivatives(self, slopes: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """Return the score and the information, with these `weights` on the times of failure."""
        line = slopes @ self.x
        risks = self.count * np.exp(line - line.max())
        totals = self._at_risk(risks)
        means = np.array([self._at_risk(risks * column) for column in self.x]) / totals
        reached = np.append(0, (weights * self.tied / totals).cumsum())
        expected = risks * (reached[self.past] - reached[self.first])
        seen = self.failures * np.append(0, weights)[self.past]
        information = (self.x * expected) @ self.x.T - (means * weights * self.tied) @ means.T
        return self.x @ (seen - expected), information

    def statistic(self, tested: Sequence[int]) -> float:
        """Return the chi-square statistic for a drift in these columns, or NaN if there is none."""
        slopes, trend = np.zeros(len(self.x)), np.log(self.tied.cumsum() - self.tied / 2)
        for _ in range(_MOST_STEPS):
            score, information = self.derivatives(slopes, np.ones_like(trend))
            inverse = np.linalg.pinv(information)
            slopes = slopes + (step := inverse @ score) / max(1, abs(step).max())
            if abs(step).max() < 1e-8:
                break
        else:
            return np.nan
        drift, cross = self.derivatives(slopes, trend)
        variance = self.derivatives(slopes, trend**2)[1] - cross @ inverse @ cross
        own = drift[list(tested)]
        return float(own @ np.linalg.pinv(variance[np.ix_(tested, tested)]) @ own)
