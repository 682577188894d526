"""When the units that failed would have been withdrawn, which a record does not say.

Each gets a draw from the withdrawals' own product-limit law, from its failure on: the conditional
bootstrap of Davison and Hinkley (1997). Where units at a higher risk are withdrawn sooner or later
than others, each unit's time is first stretched so that they are not.
"""

import math

import numpy as np

from censoring.arrays import Floats, Ints
from censoring.ranges import REAL, Range, from_line, to_line
from censoring.samples.risk_sets import Units
from censoring.simulation.new_lives import each_unit

_NEVER = 1000.0  # A cumulative hazard that no draw reaches.
_HALVINGS = 12
_WIDEST = 4  # The most that a stretch can spread the times, as a multiple of their own spread.


def _on_line(units: Units, support: Range) -> tuple[Floats, Floats]:
    """Return the units' last times and their entries, on the line of time."""
    time, entry = (to_line(np.maximum(t, support.low), support) for t in (units.time, units.entry))
    return time, entry


def _trend(lines: Floats, entries: Floats, units: Units, risks: Floats) -> float:
    """Return the log-rank score of the withdrawals against the risks, in standard errors."""
    leaving, times = units.weight * ~units.failed, lines[~units.failed]

    def at_risk(weights: Floats) -> Floats:
        weighted = units._replace(weight=units.weight * weights)
        return weighted.passed(times, entries) - weighted.passed(times, lines)

    counts = at_risk(np.ones(len(lines))).clip(1)
    means, squares = at_risk(risks) / counts, at_risk(risks**2) / counts
    score = leaving[~units.failed] @ (risks[~units.failed] - means)
    variance = leaving[~units.failed] @ (squares - means**2)
    return float(score / math.sqrt(variance)) if variance > 0 else 0.0


def stretches(units: Units, risks: Floats, support: Range) -> Floats:
    """Return how much later than usual each row is withdrawn, on the line of time.

    That is taken as proportional to its risk, with the slope at which no trend is left.
    """
    lines, entries = _on_line(units, support)
    spread = float(np.std(lines[np.isfinite(lines)]))
    if units.failed.all() or not np.isfinite(risks).all() or not np.ptp(risks) > 1e-9:
        return np.zeros(len(lines))
    risks = (risks - risks.mean()) / risks.std()
    if abs(first := _trend(lines, entries, units, risks)) < 1:
        return np.zeros(len(lines))
    near, far = 0.0, -math.copysign(_WIDEST * spread, first)
    for _ in range(_HALVINGS):
        moves = (middle := (near + far) / 2) * risks
        if _trend(lines - moves, entries - moves, units, risks) * first > 0:
            near = middle
        else:
            far = middle
    return np.asarray(near * risks)


class Withdrawals:
    """The withdrawals of some units, which have a law of their own in each of their `strata`."""

    def __init__(
        self,
        units: Units,
        strata: Ints | None = None,
        later: Floats | None = None,
        support: Range = REAL,
    ) -> None:
        self._units, self._support = units, support
        self._failed, self._alive = (
            each_unit(units.weight * units.failed),
            np.flatnonzero(~units.failed),
        )
        self._later = later if later is not None and later.any() else None
        stopped = units.time[self._alive].max(initial=-np.inf) >= units.time.max(initial=-np.inf)
        self._end = units.time.max(initial=-np.inf) if stopped else np.inf
        time, entry = units.time, units.entry
        if self._later is not None:
            time, entry = (line - self._later for line in _on_line(units, support))
        strata = np.zeros(len(time), int) if strata is None else strata
        # The strata's cumulative hazards follow each other on one axis, so one search serves all.
        self._reached, times, hazards, start = np.zeros(len(time)), [], [], 0.0
        for stratum in np.unique(strata):
            rows = strata == stratum
            leaving = Units(time[rows], ~units.failed[rows], units.weight[rows], entry[rows])
            marks, at_risk, counts = leaving.risk_table()
            # A unit that failed at a time of withdrawal was gone by then, as in a Type-II test.
            failures = leaving._replace(weight=leaving.weight * ~leaving.failed)
            just_after = np.nextafter(marks, np.inf)
            at_risk -= failures.passed(just_after, time[rows]) - failures.passed(marks, time[rows])
            # A certain withdrawal gets a finite hazard, since others may enter after it.
            rises = -np.log((1 - counts / at_risk.clip(1)).clip(1e-20))
            levels = start + np.append(0.0, rises.cumsum())
            self._reached[rows] = levels[np.searchsorted(marks, time[rows])]
            start = levels[-1] + _NEVER
            times += [*marks, np.inf]
            hazards += [*levels[1:], start]
        self._times, self._hazards = np.array(times), np.array(hazards)

    def __call__(
        self, generator: np.random.Generator, reruns: int = 1
    ) -> tuple[Ints, Floats, Floats]:
        """Return rows, with when so many of their units were or would have been withdrawn.

        The times are those of one rerun after another.
        """
        units, failed, alive = self._units, self._failed, self._alive
        drawn = self._reached[failed] + generator.standard_exponential((reruns, len(failed)))
        limits = self._times[np.searchsorted(self._hazards, drawn)]
        if self._later is not None:
            limits = from_line(limits + self._later[failed], self._support)
            limits = limits.clip(units.time[failed], self._end)
        counts = np.append(np.ones(len(failed)), units.weight[alive])
        limits = np.hstack([limits, np.tile(units.time[alive], (reruns, 1))])
        return np.append(failed, alive), limits.ravel(), counts
