"""Find the times at which a user's formulas hold, by trying them at a few values."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from censoring.algebra.numerics import evaluate
from censoring.arrays import Flags, Floats
from censoring.compiler.layout import LOGPDF, LOGSF
from censoring.families import functions
from censoring.families.base import Family
from censoring.families.clauses import TIME
from censoring.families.confined import Confined, as_written
from censoring.families.typed import Typed
from censoring.ranges import REAL, Range, from_line

FAR = 0.02
"""A law with slow tails may leave this share beyond the reach of floats."""


class Extent:
    """A family at one value of its parameters, on a grid across its support."""

    def __init__(self, family: Family, values: Floats) -> None:
        self.family, self.values = family, values
        self.lines = np.sinh(np.linspace(-7.2, 7.2, 1441))
        inside = [time in family.support for time in self._time(self.lines).tolist()]
        self.lines = self.lines[inside]
        self.logsf, self.logpdf = (self._at(f, self._time(self.lines)) for f in (LOGSF, LOGPDF))

    def __str__(self) -> str:
        pairs = zip(self.family.names, self.values, strict=True)
        return ", ".join(f"{name} = {value:g}" for name, value in pairs)

    def _time(self, line: Floats) -> Floats:
        support = self.family.support
        return np.sinh(line) if support == REAL else from_line(line, support)

    def _at(self, function: int, time: Floats | float) -> Floats:
        return functions.values(self.family, function, time, self.values)

    def _edge(self, place: int, past: Callable[[Floats], Flags]) -> tuple[float, float]:
        """Narrow down where, just before this place on the grid, a condition begins to hold."""
        low, high = self._time(self.lines[place - 1 : place + 1])
        for _ in range(10):
            grid = np.linspace(low, high, 33)
            after = max(int(past(grid).argmax()), 1)
            low, high = grid[after - 1 : after + 1]
        return float(low), float(high)

    @cached_property
    def start(self) -> float:
        """The ordinary time before which the formulas fail or give no failures, or else -inf."""

        def holds(times: Floats) -> Flags:
            return np.asarray((self._at(LOGSF, times) <= 0) & (self._at(LOGPDF, times) > -math.inf))

        first = int(((self.logsf <= 1e-9) & (self.logpdf > -math.inf)).argmax())
        if first == 0 or abs(self.lines[first]) > 12:
            return -math.inf
        _, time = self._edge(first, holds)
        # Where the density is far below any float, a formula has only overflowed.
        real = self._at(LOGSF, time) > -FAR and self._at(LOGPDF, time) > -1e100
        return float(f"{time:.12g}") if real else -math.inf

    @cached_property
    def end(self) -> float:
        """The ordinary time at which the survival reaches 0, or else inf."""
        past = len(self.lines) - int(np.isfinite(self.logsf)[::-1].argmax())
        if past == len(self.lines) or abs(self.lines[past]) > 12:
            return math.inf
        low, high = self._edge(past, lambda times: ~np.isfinite(self._at(LOGSF, times)))
        # Where it is far below any float, a formula has only overflowed.
        return float(f"{high:.9g}") if -500 < self._at(LOGSF, low) < -5 else math.inf

    @property
    def is_lost(self) -> bool:
        """Whether the survival function has no value after the `end`."""
        return self.end < math.inf and bool(np.isnan(self.logsf[-1]))

    @property
    def overshoots(self) -> bool:
        """Whether the density goes on after that, so that the survival would be negative."""
        return self.is_lost and bool(np.isfinite(self._at(LOGPDF, self.end + 0.01 * abs(self.end))))

    def below_zero(self) -> str:
        """Say where a typed survival function is negative, which its logarithm does not show."""
        if isinstance(typed := as_written(self.family), Typed):
            given = dict(zip(typed.names, self.values, strict=True))
            sf = evaluate(typed.statement.survival, given | {TIME: self._time(self.lines)})
            last = (
                math.inf
                if self.family.end_position is None
                else self.values[self.family.end_position]
            )
            in_range = (abs(self.lines) < 12) & (self._time(self.lines) < last)
            for place in np.flatnonzero((sf < -1e-4) & in_range)[:1]:
                return f"it is {sf[place]:.3g} at the time {self._time(self.lines[place]):.3g}"
        return ""


def _position(values: Floats, times: Floats, support: Range) -> int | None:
    """Return the parameter that is this time in every trial that has it inside the support."""
    inside = (values > support.low) & (values < support.high)
    matches = np.isclose(times[:, None], values, 1e-6)
    met = (matches | ~inside).all(axis=0) * matches.sum(axis=0)
    return int(met.argmax()) if met.any() else None


def confined(family: Family, trials: Sequence[Extent]) -> Confined | None:
    """Return the family within the times at which its formulas hold, if that is not all of them."""
    starts, ends = np.array([(trial.start, trial.end) for trial in trials]).T
    values, support = np.array([trial.values for trial in trials]), family.support
    # A start that is neither fixed nor a parameter is taken for a misprint, such as a wrong factor.
    onset, end = (_position(values, times, support) for times in (starts, ends))
    if onset is not None or end is not None:
        return Confined(family, onset_position=onset, end_position=end)
    if any(trial.below_zero() for trial in trials):
        return None
    fixed = Range(
        starts[0] if len(set(starts)) == 1 else -math.inf,
        ends[0] if len(set(ends)) == 1 else math.inf,
    )
    if fixed != REAL:
        return Confined(family, support & Range(float(fixed.low), float(fixed.high)))
    alike = len({trial.overshoots for trial in trials}) == 1
    return Confined(family, ends_early=True) if alike and ends.min() < math.inf else None
