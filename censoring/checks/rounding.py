"""Find how failure times were rounded, so that new ones can be rounded alike."""

from typing import NamedTuple, Self

import numpy as np

from censoring.arrays import Floats

_MOST_DIVISIONS = 20
_COARSE = 0.7  # Rounding is coarse if it leaves a smaller share of the failure times distinct.


def _on_grid(offsets: Floats, step: float) -> bool:
    return bool(np.abs(offsets / step - np.round(offsets / step)).max(initial=0) < 0.01)


def _step(distinct: Floats) -> float | None:
    """Return the longest step of a grid that holds the times, in any unit or as printed."""
    gaps, span = np.diff(distinct), float(distinct[-1] - distinct[0])
    decimal = 10.0 ** (np.floor(np.log10(gaps.min())) - np.arange(4))
    for rough in sorted([*gaps.min() / np.arange(1, _MOST_DIVISIONS + 1), *decimal], reverse=True):
        step = span / np.round(gaps / rough).sum()
        if _on_grid(distinct - distinct[0], step):
            return float(f"{step:.12g}")
    return None


def _explains_ties(distinct: Floats, counts: Floats, step: float) -> bool:
    """Tell whether the points of the grid next to heavy ties are taken too, as they should be."""
    empty, excess = np.diff(distinct) > 1.5 * step, (counts - 3).clip(0)
    surprise = excess[:-1] @ empty + excess[1:] @ empty
    return bool(surprise <= max(8, 0.2 * excess.sum()))


class Rounding(NamedTuple):
    """Times lie on `points`, or if those are `even`, at any multiple of `step` from them.

    The points are uneven if times were kept to a few digits, or were rounded and then transformed.
    """

    points: Floats
    step: float  # Of uneven points, the median gap.
    even: bool
    coarse: bool
    lead: float = 0.5  # The share of a cell that lies before its point: 1 if times are rounded up.

    @classmethod
    def of(cls, times: Floats, counts: Floats) -> Self | None:
        """Return the rounding of these failures. Without a tie, it would make no difference."""
        distinct, index = np.unique(times, return_inverse=True)
        if not 1 < len(distinct) < counts.sum():
            return None
        step, coarse = _step(distinct), bool(len(distinct) < _COARSE * counts.sum())
        if step and (not coarse or _explains_ties(distinct, np.bincount(index, counts), step)):
            return cls(distinct, step, True, coarse)
        return cls(distinct, float(np.median(np.diff(distinct))), False, True) if coarse else None

    def _place(self, times: Floats) -> Floats:
        """Return the position of each time among the points, as a number that counts them."""
        if self.even:
            return np.asarray((times - self.points[0]) / self.step)
        return _extended(times, self.points, np.arange(len(self.points), dtype=float))

    def _time(self, places: Floats) -> Floats:
        if self.even:
            return np.asarray(self.points[0] + self.step * places)
        return _extended(places, np.arange(len(self.points), dtype=float), self.points)

    def cells(self, times: Floats, start: Floats) -> tuple[Floats, Floats]:
        """Return the ends of the cell of each rounded time. The first reaches back to `start`."""
        places = self.point(times, start)
        lower = np.where(places > self._first(start), self._time(places - self.lead), start)
        return lower, self._time(places + 1 - self.lead)

    def _first(self, start: Floats) -> Floats:
        return np.asarray(np.floor(self._place(start) + 1e-6) + 1)

    def point(self, times: Floats, start: Floats) -> Floats:
        place = self._place(times.clip(-1e300, 1e300))
        on_point = abs(place - place.round()) < 0.01  # As near as printed digits leave it.
        places = np.where(on_point, place.round(), np.ceil(place + self.lead - 1))
        return np.asarray(np.maximum(places, self._first(start)))

    def holds(self, times: Floats) -> bool:
        """Tell whether other times are on the same points."""
        return _on_grid(self._place(times), 1)

    def __call__(self, times: Floats, start: Floats) -> Floats:
        """Round each time to a point that lies after its `start`."""
        return self._time(self.point(times, start))


def _extended(x: Floats, known: Floats, values: Floats) -> Floats:
    """Interpolate, and go on straight past both ends."""
    slopes = np.diff(values)[[0, -1]] / np.diff(known)[[0, -1]]
    beyond = slopes[0] * np.minimum(x - known[0], 0) + slopes[1] * np.maximum(x - known[-1], 0)
    return np.asarray(np.interp(x, known, values) + beyond)
