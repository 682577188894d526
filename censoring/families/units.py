"""How a family's parameters follow the unit of time.

No family declares this. It is found by trying: stretch time, and look for the change of the
parameters that leaves the survival function as it was.
"""

import itertools
import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from censoring.arrays import Flags, Floats
from censoring.compiler.layout import LOGHAZARD, LOGSF
from censoring.families import functions
from censoring.families.base import Family, knots_of
from censoring.families.composed.base import Composed, nodes, onsets
from censoring.families.flexible import Flexible
from censoring.ranges import POSITIVE, REAL, Range, from_line, stretch, to_line

LOG_TIME = math.inf
"""Stands among the powers of time for a parameter that is the logarithm of a time."""

_MOST_TRIALS = 100_000
_FACTOR = 1.7
_TRIAL_TIMES = np.array([0.21, 0.83, 1.9])


def _trial_values(ranges: list[Range], first: float = 0.3, step: float = 0.17) -> Floats:
    return np.array([from_line(first + step * k, within) for k, within in enumerate(ranges)])


def _leaves_alike(family: Family, values: Floats, times: Floats, moved: Floats) -> Flags:
    """Tell which rows of `moved` give, at `times`, the survival that `values` give unmoved."""
    before = functions.values(family, LOGSF, _TRIAL_TIMES, values)
    after = functions.values(family, LOGSF, times, moved[:, None, :])
    return np.asarray(np.isclose(after, before, rtol=1e-8, atol=0).all(axis=1))


def _among_usual_powers(family: Family) -> tuple[float, ...] | None:
    ranges = [parameter.range for parameter in family.parameters]
    options = {POSITIVE: (0, 1, -1, 2, -2), REAL: (0, 1, LOG_TIME, -1)}
    trials = itertools.product(*(options.get(within, (0,)) for within in ranges))
    powers = np.array(list(itertools.islice(trials, _MOST_TRIALS)), dtype=float)
    values = _trial_values(ranges)
    moved = np.where(powers == LOG_TIME, values + math.log(_FACTOR), values * _FACTOR**powers)
    fits = _leaves_alike(family, values, _TRIAL_TIMES * _FACTOR, moved)
    return tuple(powers[fits.argmax()].tolist()) if fits.any() else None


def moved_on_line(value: Any, shift: Any, within: Range, exp: Any = np.exp) -> Any:
    """Return a positive or a real parameter, moved along its line."""
    return value + shift if within == REAL else value * exp(shift)


class Tie(NamedTuple):
    """The power of time in a parameter is `factor` times another, the driver, to an `exponent`."""

    driver: int
    factor: float
    exponent: int

    def power(self, driver: Any) -> Any:
        """Return the power, given the driver as a number, an array or a tensor."""
        if not self.exponent:
            return self.factor
        return self.factor * driver if self.exponent > 0 else self.factor / driver


def _rates(family: Family, values: Floats, *, of_hazard: bool = False) -> Floats:
    """Return how fast each parameter's line must move with log time, to leave the law as it is.

    Or return how fast it must move to raise the log of the hazard alike at all times.
    """
    times = functions.times(family, np.geomspace(0.02, 4, 30), values)
    if not np.isfinite(times).all():
        return np.full(len(values), np.nan)
    ranges = [parameter.range for parameter in family.parameters]
    stretches = [stretch(to_line(v, r), r) for v, r in zip(values, ranges, strict=True)]
    slopes = functions.gradients(family, LOGSF, times, values) * stretches
    if of_hazard:
        falls = functions.values(family, LOGSF, times, values)
    else:
        falls = times * np.exp(functions.values(family, LOGHAZARD, times, values))
    if np.isfinite(slopes.sum() + falls.sum()):
        rates = np.linalg.lstsq(slopes, falls)[0]
        if np.allclose(slopes @ rates, falls, rtol=1e-9, atol=0):
            return np.asarray(rates)
    return np.full(len(values), np.nan)


def _steady_rates(family: Family, *, of_hazard: bool = False) -> list[Tie] | None:
    """Find each of the `_rates` as a constant, or a multiple of a parameter or its reciprocal."""
    ranges = [parameter.range for parameter in family.parameters]
    points = np.array([_trial_values(ranges), _trial_values(ranges, 0.9, -0.23)])
    each = np.transpose([_rates(family, values, of_hazard=of_hazard) for values in points])
    forms = [(m, exponent) for exponent in (0, 1, -1) for m in range(len(ranges))]
    found = []
    for rates, within in zip(each, ranges, strict=True):
        ratios = ((m, rates / points[:, m] ** e, e) for m, e in forms)
        steady = [Tie(m, round(float(r[0]), 4), e) for m, r, e in ratios if abs(r[0] - r[1]) < 1e-6]
        if not steady or (steady[0].factor and within not in (POSITIVE, REAL)):
            return None
        found.append(steady[0])
    return found


def _by_slopes(family: Family) -> tuple[tuple[float, ...], dict[int, Tie]] | None:
    """Return the powers of time and the ties, from the `_steady_rates`."""
    if (rates := _steady_rates(family)) is None:
        return None
    powers, tied = [], {}
    for k, (m, factor, exponent) in enumerate(rates):
        if exponent and m != k:
            tied[k] = Tie(m, factor, exponent)
        elif factor and family.parameters[k].range == REAL and not exponent:  # It is a logarithm.
            if factor != 1:
                return None
            factor = LOG_TIME
        powers.append(0.0 if k in tied else factor)
    if any(powers[tie.driver] or tie.driver in tied for tie in tied.values()):
        return None
    return tuple(powers), tied


@lru_cache(maxsize=64)
def hazard_moves(family: Family) -> dict[int, Tie]:
    """Return how fast parameters move along their lines with the log of a factor on the hazard.

    There are none if such a factor leads out of the family, as it does from the lognormal one.
    """
    if isinstance(family, Flexible):
        return dict.fromkeys(range(len(family.parameters)), Tie(0, 1.0, 0))
    if knots_of(family):
        return {}
    with np.errstate(all="ignore"):  # The values that are tried may give no law.
        rates = _steady_rates(family, of_hazard=True) or []
    moves = {k: tie for k, tie in enumerate(rates) if tie.factor}
    return {} if any(tie.exponent and tie.driver in moves for tie in moves.values()) else moves


def _of_parts(family: Family) -> tuple[tuple[float, ...] | None, dict[int, Tie]]:
    """Return the units of a law made of laws, with 0 for those of a part that has none."""
    powers, tied, leaves = np.zeros(len(family.names)), dict[int, Tie](), nodes(family, "")
    powers[list(onsets(family))] = 1
    for law, places, *_ in leaves:
        powers[places] = powers_of_time(law) or 0
        tied |= {places[k]: t._replace(driver=places[t.driver]) for k, t in ties(law).items()}
    known = onsets(family) or any(powers_of_time(leaf.family) for leaf in leaves)
    return tuple(powers.tolist()) if known else None, tied


@lru_cache(maxsize=64)
def _units(family: Family) -> tuple[tuple[float, ...] | None, dict[int, Tie]]:
    if isinstance(family, Composed):
        return _of_parts(family)
    if isinstance(family, Flexible):  # Its knots are in the unit too.
        return (-1.0,) * len(family.parameters), {}
    if family.support not in (POSITIVE, REAL):
        return None, {}
    if powers := _among_usual_powers(family):
        return powers, {}
    return (family.support == POSITIVE and _by_slopes(family)) or (None, {})


def powers_of_time(family: Family) -> tuple[float, ...] | None:
    """Return the power of time in each parameter, or None if no change of them follows the unit.

    It is given as 0 for a parameter that has one of the `ties`.
    """
    return _units(family)[0]


def ties(family: Family) -> dict[int, Tie]:
    """Return the parameters whose unit depends on another's value, as in exp(-lam * t^alpha)."""
    return _units(family)[1]


class TimeScale(NamedTuple):
    """The one parameter that stretches a family's law, or shifts it if it is on the whole line."""

    position: int
    power: float  # The change of its line for each unit on the line of time.


@lru_cache(maxsize=64)
def time_scale(family: Family) -> TimeScale | None:
    """Return the time scale of a plain family, if it has one."""
    ranges = [parameter.range for parameter in family.parameters]
    if isinstance(family, Composed) and family.is_unseen:
        return time_scale(family.parts[0])
    if isinstance(family, Composed) or ties(family) or family.support not in (POSITIVE, REAL):
        return None
    if family.support == POSITIVE:
        timed = [(k, power) for k, power in enumerate(powers_of_time(family) or ()) if power]
        if len(timed) != 1 or (ranges[timed[0][0]] == REAL) != (timed[0][1] == LOG_TIME):
            return None
        return TimeScale(timed[0][0], 1.0 if timed[0][1] == LOG_TIME else timed[0][1])
    values = _trial_values(ranges)
    moved = values + 0.7 * np.diag([within == REAL for within in ranges])
    shifts = _leaves_alike(family, values, _TRIAL_TIMES + 0.7, moved)
    return TimeScale(int(shifts.argmax()), 1.0) if shifts.any() else None


def time_scales(family: Family) -> list[TimeScale]:
    """Return the time scale of each plain law in the family that has one."""
    scales = ((time_scale(leaf.family), leaf.places) for leaf in nodes(family, ""))
    return list(dict.fromkeys(s._replace(position=places[s.position]) for s, places in scales if s))


def depends_on_unit(family: Family) -> bool:
    """Tell whether the fit of a law without a last possible time changes with the unit of time."""
    plain = (leaf.family for leaf in nodes(family, ""))
    return family.support.high == math.inf and any(powers_of_time(law) is None for law in plain)
