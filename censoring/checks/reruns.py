"""New records of the same test, at given parameters."""

import numpy as np

from censoring.arrays import Floats
from censoring.checks.nonparametric import Units, is_inexact
from censoring.compiled import functions
from censoring.compiled.layout import LOGPDF, LOGSF, TIME, WEIGHT
from censoring.errors import InputError
from censoring.problem import Problem
from censoring.schemes.engine import Engine, lives_of_law
from censoring.schemes.implied import scheme_of

_MOST_UNITS = 10**6


def _censoring_times(units: Units, generator: np.random.Generator) -> Floats:
    """Return when each unit was, or would have been, withdrawn.

    For a failed unit that is a draw from the withdrawals' own product-limit law, from its failure
    on: the conditional bootstrap of Davison and Hinkley (1997).
    """
    times, survival = units._replace(failed=~units.failed).survival()
    time, failed = (np.repeat(column, units.weight.astype(int)) for column in units[:2])
    levels = np.append(1.0, survival)[np.searchsorted(times, time)] * generator.random(len(time))
    return np.where(failed, np.append(times, np.inf)[np.searchsorted(-survival, -levels)], time)


class Reruns:
    """Runs the sample's scheme again or, without one, censors new lives as the old ones were."""

    def __init__(self, problem: Problem) -> None:
        sample, self.family = problem.sample, problem.family
        if is_inexact(sample):
            raise InputError(
                "This check reruns the test, and inspection data do not say when the other"
                " inspections were. Compare the fit with Turnbull's estimate in a plot instead."
            )
        self.observed = [Units.of(sample, group) for group in range(len(sample.groups))]
        scheme = scheme_of(sample, or_complete=True)
        self.engine = None if scheme is None else Engine(scheme)
        if scheme is None and sample.units > _MOST_UNITS:
            raise InputError(
                f"Without its scheme, a test of over {_MOST_UNITS:,} units cannot be rerun."
            )
        self.source = (
            f"the {scheme.name} scheme" if scheme else "the test, censored as the sample was"
        )

    def _censored_alike(self, units: Units, law: Floats, generator: np.random.Generator) -> Units:
        limit, entry = (
            _censoring_times(units, generator),
            np.repeat(units.entry, units.weight.astype(int)),
        )
        hazards, late = generator.standard_exponential(len(limit)), entry > self.family.support.low
        hazards[late] -= functions.values(self.family, LOGSF, entry[late], law)
        lives = np.maximum(functions.times(self.family, hazards, law), np.nextafter(entry, np.inf))
        return Units(np.minimum(lives, limit), lives <= limit, np.ones(len(limit)), entry)

    def __call__(self, parameters: Floats, generator: np.random.Generator) -> list[Units]:
        """Return each group's new record, given one row of parameters for each."""
        if self.engine is None:
            pairs = zip(self.observed, parameters, strict=True)
            return [self._censored_alike(units, law, generator) for units, law in pairs]
        self.engine.run(lives_of_law(self.family, parameters), generator)
        record, groups = self.engine.record, []
        for spans in record.spans:
            terms = np.concatenate([record.terms[a : a + n] for a, n in spans[[LOGPDF, LOGSF]]])
            failed = np.arange(len(terms)) < spans[LOGPDF, 1]
            groups.append(
                Units(terms[:, TIME], failed, terms[:, WEIGHT], np.full(len(terms), -np.inf))
            )
        return groups
