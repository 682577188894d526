"""New records of the same test, at given parameters."""

from functools import cached_property

import numpy as np

from censoring.arrays import Floats
from censoring.checks.rounding import Rounding
from censoring.errors import InputError
from censoring.modelling.cells import strata
from censoring.modelling.problem import Problem
from censoring.samples.risk_sets import Units, is_inexact
from censoring.samples.rows import EXACT
from censoring.simulation.lookalikes import Lookalikes
from censoring.simulation.rig import Rig, rig_of


class Reruns:
    """Runs the sample's scheme again or, without one, censors new lives as the old ones were.

    If the sample's times are rounded, so are the new ones. A failure that a scheme does not time
    stands at the time when it is counted.
    """

    def __init__(self, problem: Problem, fitted: Floats | None = None) -> None:
        sample, self.problem, self.family = problem.sample, problem, problem.family
        self.strata = strata(problem)
        if is_inexact(sample) and sample.scheme is None:
            raise InputError(
                "This check needs exact failure times, or the scheme. For inspection data, use the"
                " test of fit, or compare the fit with Turnbull's estimate in a plot."
            )
        self.observed = [Units.of(self.strata, group) for group in range(len(self.strata.groups))]
        self.rig = rig_of(problem, or_complete=True)
        self._fitted = fitted
        self._middles: Floats | None = None
        failed, used = sample.kinds == EXACT, sample.count > 0
        self.rounding = Rounding.of(sample.lower[failed & used], sample.count[failed & used] * 1.0)
        self._rounds_all = self.rounding and self.rounding.holds(sample.lower[used])
        self.source = (
            f"the {self.rig.scheme.name} scheme"
            if self.rig
            else "the test, censored as the sample was"
        ) + (f", with times rounded to {self.rounding.step:g}" if self.rounding else "")

    def round_by(self, rounding: Rounding) -> None:
        """Take this coarse rounding, and the sample's rounded times as the middles of their cells.

        A unit that is withdrawn within a cell is at risk in only a part of it. At face value, the
        reruns' units would be so in all of it, and would fit better than the real ones can. Call
        it before any rerun.
        """
        self.rounding, sample = rounding, self.strata
        if self.rig is None:
            times, entry = sample.last_seen, np.maximum(sample.entry, self.family.support.low)
            is_last = times == times[sample.count > 0].max()
            is_rounded = sample.has_failed | (bool(self._rounds_all) & (times > entry) & ~is_last)
            lower, upper = rounding.cells(times, entry)
            middles = (np.where(np.isfinite(lower), lower, upper - rounding.step) + upper) / 2
            self._middles = np.where(is_rounded, middles.clip(max=times.max()), times)

    @cached_property
    def _lookalikes(self) -> Lookalikes:
        return Lookalikes(self.problem, self._fitted, self._middles)

    def _censored_alike(self, values: Floats, generator: np.random.Generator, count: int) -> Units:
        new = self._lookalikes(self.problem, values, generator, count)
        return Units(new.lower, new.upper < np.inf, new.weight, new.entry, new.law)

    def _by_scheme(
        self, rig: Rig, values: Floats, generator: np.random.Generator, count: int
    ) -> Units:
        seen = rig.engine.seen(rig.lives(values), generator, count)
        rows = seen.run * len(self.strata) + rig.rows[seen.group]
        return Units(seen.time, seen.failed, seen.units, np.full(len(rows), -np.inf), rows)

    def _rounded(self, units: Units) -> Units:
        if self.rounding is None:
            return units
        times = self.rounding(units.time, np.maximum(units.entry, self.family.support.low))
        moved = units.failed | (bool(self._rounds_all) & (units.time > units.entry))
        return units._replace(time=np.where(moved, times, units.time))

    def many(self, values: Floats, generator: np.random.Generator, count: int) -> Units:
        """Return the rows of so many new records, numbered as those of `Terms` are."""
        if self.rig is None:
            return self._rounded(self._censored_alike(values, generator, count))
        return self._rounded(self._by_scheme(self.rig, values, generator, count))

    def __call__(self, values: Floats, generator: np.random.Generator) -> list[Units]:
        """Return one new record of each of the `strata`, given the unknowns."""
        units = self.many(values, generator, 1)
        strata = self.strata.group[units.law]
        return [units.at(strata == stratum) for stratum in range(len(self.observed))]
