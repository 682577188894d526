"""Limits for a Weibull scale whose shape is known, and for exponential means, by chi-square laws.

Raised to the power of the shape, Weibull lives are exponential. Twice their time on test over their
mean is then chi-square on 2 r degrees of freedom, if the test stops at its r-th failure. If it may
stop between failures, the lower limit takes 2 r + 2, as for a Poisson count, and errs on the safe
side. That needs no failure at all (Nelson, 1985).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from censoring.arrays import Flags, Floats
from censoring.results.exact import Exact
from censoring.samples.rows import EXACT, RIGHT
from censoring.solvers.totals import Totals, known_shape_totals
from censoring.words import listing


@dataclass(frozen=True, eq=False, repr=False)
class ChiSquare(Exact):
    """Exact limits from the failures and the time on test alone."""

    @cached_property
    def _totals(self) -> Totals:
        return known_shape_totals(self.problem, "exact")

    @cached_property
    def _stops_at_failures(self) -> Flags:
        """For each unknown, whether its units left the test only at its own failures."""
        seen, slots = self.problem.seen, self.problem.map.slots[self.sample.group, -1]
        timed = self.scheme and any(clock.is_timed for clock in self.scheme.clocks)
        return np.array([
            not timed
            and np.isin(*(seen.time[(slots == j) & (seen.kind == k)] for k in (RIGHT, EXACT))).all()
            for j in range(len(self.problem.unknowns))
        ])  # fmt: skip

    def details(self) -> list[str]:
        freedom = "2r degrees of freedom for r failures"
        if not self._stops_at_failures.all():
            freedom += ", and 2r + 2 for the lower limit of life if a test ends between failures"
        pairs = zip(self.problem.unknowns, self._totals.failures, strict=True)
        lacking = listing([unknown.label for unknown, count in pairs if not count])
        note = f"With no failure, {lacking} has no estimate, and a lower limit only"
        return [f"Law: chi-square, on {freedom}", *([note] if lacking else [])]

    def _at(self, gammas: Floats) -> Floats:
        """Return the scales at which the times on test, over their means, are these."""
        totals = self._totals
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            return np.asarray(totals.unit * (totals.time_on_test / gammas) ** (1 / totals.shapes))

    def _estimates(self) -> Floats:
        return self._at(np.where(self._totals.failures > 0, self._totals.failures, np.nan))

    def variances(self) -> Floats:
        with np.errstate(over="ignore"):
            return np.asarray(
                (self._estimates() / self._totals.shapes) ** 2 / self._totals.failures
            )

    def _limit(self, j: int, probability: float, *, lower: bool) -> float:
        from scipy import special

        count = self._totals.failures[j] + (lower and not self._stops_at_failures[j])
        gamma = special.gammaincinv(count, probability) if count else 0.0
        return float(self._at(np.full(len(self._totals.failures), gamma))[j])
