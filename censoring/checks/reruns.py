"""New records of the same test, at given parameters."""

import numpy as np

from censoring.arrays import Floats, Ints
from censoring.checks.rounding import Rounding
from censoring.compiler.layout import LOGINTERVAL, LOGSF, TIME, UPPER, WEIGHT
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
        self._lookalikes = None if self.rig else Lookalikes(problem, fitted)
        self._stratum = self.strata.group[self.rig.rows] if self.rig else None
        failed, used = sample.kinds == EXACT, sample.count > 0
        self.rounding = Rounding.of(sample.lower[failed & used], sample.count[failed & used] * 1.0)
        self._rounds_all = self.rounding and self.rounding.holds(sample.lower[used])
        self.source = (
            f"the {self.rig.scheme.name} scheme"
            if self.rig
            else "the test, censored as the sample was"
        ) + (f", with times rounded to {self.rounding.step:g}" if self.rounding else "")

    def _by_stratum(self, units: Units, strata: Ints) -> list[Units]:
        each = (strata == group for group in range(len(self.observed)))
        return [Units(*(column[rows] for column in units if column is not None)) for rows in each]

    def _censored_alike(self, values: Floats, generator: np.random.Generator) -> list[Units]:
        assert self._lookalikes
        new = self._lookalikes(self.problem, values, generator)
        units = Units(new.lower, new.upper < np.inf, new.weight, new.entry, new.law)
        return self._by_stratum(units, self.strata.group[new.law])

    def _by_scheme(self, rig: Rig, values: Floats, generator: np.random.Generator) -> list[Units]:
        assert self._stratum is not None
        rig.engine.run(rig.lives(values), generator)
        cells, kinds, terms = rig.engine.last()
        times = np.where(kinds == LOGINTERVAL, terms[UPPER], terms[TIME])
        entry = np.full(len(times), -np.inf)
        units = Units(times, kinds != LOGSF, terms[WEIGHT], entry, rig.rows[cells])
        return self._by_stratum(units, self._stratum[cells])

    def _rounded(self, units: Units) -> Units:
        if self.rounding is None:
            return units
        times = self.rounding(units.time, np.maximum(units.entry, self.family.support.low))
        moved = units.failed | (bool(self._rounds_all) & (units.time > units.entry))
        return units._replace(time=np.where(moved, times, units.time))

    def __call__(self, values: Floats, generator: np.random.Generator) -> list[Units]:
        """Return the new record of each of the `strata`, given the unknowns."""
        if self.rig is None:
            groups = self._censored_alike(values, generator)
        else:
            groups = self._by_scheme(self.rig, values, generator)
        return [self._rounded(units) for units in groups]
