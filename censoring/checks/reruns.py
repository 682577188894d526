"""New records of the same test, at given parameters."""

import numpy as np

from censoring.arrays import Floats
from censoring.checks.new_lives import new_lives, withdrawals
from censoring.checks.nonparametric import Units, is_inexact
from censoring.checks.rounding import Rounding
from censoring.compiled.layout import KINDS, LOGINTERVAL, LOGSF, TIME, UPPER, WEIGHT
from censoring.errors import InputError
from censoring.modelling.problem import Problem
from censoring.samples.sample import EXACT
from censoring.schemes.engine import Engine, lives_of_law
from censoring.schemes.implied import scheme_of


class Reruns:
    """Runs the sample's scheme again or, without one, censors new lives as the old ones were.

    If the sample's times are rounded, so are the new ones. A failure that a scheme does not time
    stands at the time when it is counted.
    """

    def __init__(self, problem: Problem) -> None:
        sample, self.family = problem.sample, problem.family
        if is_inexact(sample) and sample.scheme is None:
            raise InputError(
                "This check needs exact failure times, or the scheme. For inspection data, use the"
                " test of fit, or compare the fit with Turnbull's estimate in a plot."
            )
        self.observed = [Units.of(sample, group) for group in range(len(sample.groups))]
        scheme = scheme_of(sample, or_complete=True)
        self.engine = None if scheme is None else Engine(scheme)
        failed, used = sample.kinds == EXACT, sample.count > 0
        self.rounding = Rounding.of(sample.lower[failed & used], sample.count[failed & used] * 1.0)
        self._rounds_all = self.rounding and self.rounding.holds(sample.lower[used])
        self.source = (
            f"the {scheme.name} scheme" if scheme else "the test, censored as the sample was"
        ) + (f", with times rounded to {self.rounding.step:g}" if self.rounding else "")

    def _censored_alike(self, units: Units, law: Floats, generator: np.random.Generator) -> Units:
        new = new_lives(self.family, law, units.entry, withdrawals(units, generator), generator)
        rows = np.append(new.failed_rows, new.alive_rows)
        return Units(
            np.append(new.lives, new.withdrawn_at),
            np.arange(len(rows)) < len(new.lives),
            np.append(np.ones(len(new.lives)), new.survivors),
            units.entry[rows],
        )

    def _by_scheme(
        self, engine: Engine, parameters: Floats, generator: np.random.Generator
    ) -> list[Units]:
        engine.run(lives_of_law(self.family, parameters), generator)
        groups = []
        for group, counts in enumerate(engine.record.spans[..., 1]):
            terms = np.hstack([engine.terms(group, kind) for kind in range(KINDS)])
            kinds = np.repeat(np.arange(KINDS), counts)
            times = np.where(kinds == LOGINTERVAL, terms[UPPER], terms[TIME])
            groups.append(Units(times, kinds != LOGSF, terms[WEIGHT], np.full(len(times), -np.inf)))
        return groups

    def _rounded(self, units: Units) -> Units:
        if self.rounding is None:
            return units
        times = self.rounding(units.time, np.maximum(units.entry, self.family.support.low))
        moved = units.failed | (bool(self._rounds_all) & (units.time > units.entry))
        return units._replace(time=np.where(moved, times, units.time))

    def __call__(self, parameters: Floats, generator: np.random.Generator) -> list[Units]:
        """Return each group's new record, given one row of parameters for each."""
        if self.engine is None:
            pairs = zip(self.observed, parameters, strict=True)
            groups = [self._censored_alike(units, law, generator) for units, law in pairs]
        else:
            groups = self._by_scheme(self.engine, parameters, generator)
        return [self._rounded(units) for units in groups]
