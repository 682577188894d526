"""New lifetimes for a sample's units, which enter and are withdrawn as the old ones did."""

from typing import NamedTuple

import numpy as np

from censoring.arrays import Floats, Ints
from censoring.checks.nonparametric import Units
from censoring.errors import InputError
from censoring.families.laws import Laws

_MOST_FAILURES = 10**6


class NewLives(NamedTuple):
    """The failures of a rerun, and its survivors. Each comes from a row of the real record."""

    failed_rows: Ints
    lives: Floats
    watched_to: Floats  # When each failed unit would have been withdrawn.
    alive_rows: Ints
    withdrawn_at: Floats
    survivors: Floats


def _each_unit(counts: Floats | Ints) -> Ints:
    if counts.sum() > _MOST_FAILURES:
        raise InputError(
            f"Without its scheme, a test with over {_MOST_FAILURES:,} failures cannot be rerun."
        )
    return np.repeat(np.arange(len(counts)), counts.astype(int))


def withdrawals(units: Units, generator: np.random.Generator) -> tuple[Ints, Floats, Floats]:
    """Return rows of `units`, with when so many of their units were or would have been withdrawn.

    For a failed unit that is a draw from the withdrawals' own product-limit law, from its failure
    on: the conditional bootstrap of Davison and Hinkley (1997).
    """
    times, at_risk, leaving = units._replace(failed=~units.failed).risk_table()
    failed, alive = _each_unit(units.weight * units.failed), np.flatnonzero(~units.failed)
    # A certain withdrawal gets a finite hazard, since others may enter after it.
    hazards = -np.log((1 - leaving / at_risk).clip(1e-20)).cumsum()
    reached = np.append(0.0, hazards)[np.searchsorted(times, units.time[failed])]
    places = np.searchsorted(hazards, reached + generator.standard_exponential(len(failed)))
    limits = np.append(np.append(times, np.inf)[places], units.time[alive])
    return np.append(failed, alive), limits, np.append(np.ones(len(failed)), units.weight[alive])


def new_lives(
    laws: Laws,
    entry: Floats,
    watch: tuple[Ints, Floats, Floats],
    generator: np.random.Generator,
) -> NewLives:
    """Draw lives for the units that `watch` lists, from their `laws`. Survivors cost nothing."""
    rows, limits, counts = watch
    before = laws[rows].logsf(entry[rows])
    with np.errstate(invalid="ignore"):  # An extreme law may leave no unit to enter.
        chances = np.nan_to_num(-np.expm1(laws[rows].logsf(limits) - before), nan=1.0)
    failures = generator.binomial(counts.astype(np.int64), chances.clip(0, 1))
    each, left = _each_unit(failures), counts > failures
    hazards = -before[each] - np.log1p(-chances[each] * generator.random(len(each)))
    lives = laws[rows[each]].times(hazards.clip(1e-300, 1e300))
    lives = lives.clip(np.nextafter(entry[rows[each]], np.inf), limits[each])
    return NewLives(
        rows[each], lives, limits[each], rows[left], limits[left], (counts - failures)[left]
    )
