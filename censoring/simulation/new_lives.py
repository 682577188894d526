"""New lifetimes for a sample's units, which enter and are withdrawn as the old ones did."""

from typing import NamedTuple

import numpy as np

from censoring.arrays import Flags, Floats, Ints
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


def each_unit(counts: Floats | Ints) -> Ints:
    """Return each row as often as it has units, or refuse too many."""
    if counts.sum() > _MOST_FAILURES:
        raise InputError(
            f"Without its scheme, a test with over {_MOST_FAILURES:,} failures cannot be rerun."
        )
    return np.repeat(np.arange(len(counts)), counts.astype(int))


def new_lives(
    laws: Laws,
    entry: Floats,
    watch: tuple[Ints, Floats, Floats],
    generator: np.random.Generator,
    certain: Flags | bool = False,
) -> NewLives:
    """Draw lives for the units that `watch` lists, from their `laws`. Survivors cost nothing.

    Those that are `certain` are seen only if they fail while they are watched, so they all do.
    """
    rows, limits, counts = watch
    before = laws[rows].logsf(entry[rows])
    with np.errstate(invalid="ignore"):  # An extreme law may leave no unit to enter.
        chances = np.nan_to_num(-np.expm1(laws[rows].logsf(limits) - before), nan=1.0)
    failures = generator.binomial(counts.astype(np.int64), np.where(certain, 1, chances.clip(0, 1)))
    each, left = each_unit(failures), counts > failures
    hazards = -before[each] - np.log1p(-chances[each] * generator.random(len(each)))
    lives = laws[rows[each]].times(hazards.clip(1e-300, 1e300))
    lives = lives.clip(np.nextafter(entry[rows[each]], np.inf), limits[each])
    return NewLives(
        rows[each], lives, limits[each], rows[left], limits[left], (counts - failures)[left]
    )
