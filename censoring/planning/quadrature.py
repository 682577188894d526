"""Expectations under progressive Type-II censoring, without simulation.

Had no unit been withdrawn, the n lives would have had ranks 1 to n. Each failure that the test
sees is one of those, and which one does not depend on the times. So an expectation under any plan
is a weighted sum of n expectations of ordinary order statistics, which are computed once.

The information is the expected sum, over the failures, of the squared gradient of the log hazard.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from censoring.arrays import Floats, Ints
from censoring.compiler.layout import LOGHAZARD, LOGPDF, LOGSF
from censoring.diagnostics.composed_laws import abrupt_thresholds
from censoring.errors import InputError
from censoring.families import functions
from censoring.families.base import Family, knots_of
from censoring.planning.truths import Truths

MOST_UNITS = 1000
_STEP, _ACROSS_JUMPS = 0.05, 0.003


def rank_weights(removals: Ints, values: Floats) -> tuple[Floats, Floats]:
    """Return two arrays of (plan, rank), given one plan in each row of `removals`.

    The first is the chance that the rank is seen, times the entry of `values` for the failure as
    which it is seen. The second is the chance that it is the last failure.
    """
    (plans, failures), at_risk = removals.shape, (removals + 1.0).T[::-1].cumsum(axis=0)[::-1]
    units = int(at_risk[0, 0])
    waiting = np.zeros((failures + 1, plans))  # For each failure, that it is the one awaited.
    waiting[0] = 1
    seen, last = np.zeros((units, plans)), np.zeros((units, plans))
    for rank in range(units):
        first, end = max(rank - units + failures, 0), min(rank + 1, failures)
        flow = waiting[first:end] * at_risk[first:end]
        flow /= units - rank
        waiting[first:end] -= flow
        waiting[first + 1 : end + 1] += flow
        seen[rank] = values[first:end] @ flow
        last[rank] = flow[-1] * (end == failures)
    # Rounding leaves dust on ranks that no failure can have, and their means may be infinite.
    possible = np.arange(units)[:, None] <= units - at_risk[-1]
    return (seen * possible).T.clip(0), (last * possible).T.clip(0)


def weighted(weights: Floats, table: Floats) -> Floats:
    """Sum `table` over its first axis, the ranks, for each row of `weights`. 0 times inf is 0."""
    flat = table.reshape(len(table), -1)
    finite = np.isfinite(flat)
    total = weights @ np.where(finite, flat, 0)
    if not finite.all():
        total[weights @ ~finite > 0] = np.inf
    return total.reshape(len(weights), *table.shape[1:])


class Ranks(NamedTuple):
    """Expectations for each rank and truth. One that does not exist is infinite."""

    time: Floats
    square: Floats  # Of the time less the `centre`, lest a far origin take its digits.
    centre: float
    information: Floats  # (rank, truth, unknown, unknown)


def _densities(units: int, longest: float) -> tuple[Floats, float, Floats]:
    """Return cumulative hazards evenly spaced in their log, that step, and each rank's density."""
    step = min(0.5 / math.sqrt(units), longest)
    hazards = np.exp(np.arange(-math.log(units) - 40, math.log(600), step))
    rank = np.arange(1, units + 1)[:, None]
    logs = (rank - 1) * np.log(-np.expm1(-hazards)) - (units - rank + 1) * hazards
    return hazards, step, np.exp(logs - special.betaln(rank, units - rank + 1))


def _integrate(hazards: Floats, step: float, densities: Floats, values: Floats) -> Floats:
    """Apply the trapezoid rule, and add what lies beyond the last node as an exponential tail."""
    total = densities @ (values * (hazards * step)[:, None])
    before, end = (densities[:, [i]] * values[i] for i in (-2, -1))
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        rate = np.log(abs(before / end)) / (hazards[-1] - hazards[-2])
        tail = np.where(rate > 1e-6, end / rate - end * hazards[-1] * step / 2, np.inf)
    return np.asarray(total + np.where(abs(end) > 1e-13 * abs(total), tail, 0))


def squared_scores(family: Family, times: Floats, parameters: Floats, scores: Floats) -> Floats:
    """Return the squares of the log hazard's `scores`, or the mean of those of the causes."""
    if not family.cause_names:
        return scores[..., :, None] * scores[..., None, :]
    causes = range(len(family.cause_names) + 1)
    survival = functions.gradients(family, LOGSF, times, parameters)
    whole, *logs = (functions.values(family, LOGPDF, times, parameters, cause=k) for k in causes)
    rises = np.array(
        [functions.gradients(family, LOGPDF, times, parameters, k) for k in causes[1:]]
    )
    rises = np.nan_to_num(rises - survival)
    shares = np.exp(np.array(logs) - whole)
    return np.asarray(np.einsum("k...,k...i,k...j->...ij", shares, rises, rises))


def require_finite_information(truths: Truths) -> None:
    """Refuse a threshold at which the hazard starts abruptly."""
    if any(abrupt_thresholds(truths.problem, values) for values in truths.values):
        raise InputError(
            "The information about this threshold is infinite, so it cannot rank plans. Compare"
            " them in a study."
        )


def of_ranks(truths: Truths, units: int) -> Ranks:
    """Integrate over the law of each order statistic of `units` lives."""
    family = truths.problem.family
    hazards, step, densities = _densities(units, _ACROSS_JUMPS if knots_of(family) else _STEP)
    sums = []
    if family.leaves_survivors:
        raise InputError(
            "With a cured share, a test that waits for a set failure may never end. Compare plans"
            " that have a time at which to stop, by assess."
        )
    require_finite_information(truths)
    centre = float(np.median(functions.times(family, 1.0, truths.parameters()[:25])))
    centre = centre if family.support.low < 0 else 0.0
    for parameters in truths.parameters():
        times = functions.times(family, hazards, parameters)
        scores = functions.gradients(family, LOGHAZARD, times, parameters)
        # Far in a tail, times overflow or crowd against the end of the support.
        faithful = np.isclose(-functions.values(family, LOGSF, times, parameters), hazards, 1e-6, 0)
        good = np.flatnonzero(faithful & (abs(times) < 1e140) & (abs(scores) < 1e140).all(axis=1))
        middle = np.searchsorted(hazards[good], 1.0)
        gaps = np.flatnonzero(np.diff(good[middle:]) > 1)
        good = good[: middle + gaps[0] + 1] if len(gaps) else good
        if (
            len(good) < 2
            or hazards[good[0]] * units > 1e-6
            or hazards[good[-1]] < math.log(units) + 3
        ):
            raise InputError(
                f"Under the parameters {parameters.round(4).tolist()}, the lives are beyond the"
                " reach of floats. Check the truth, or give the pilot firmer priors."
            )
        squares = squared_scores(family, times[good], parameters, scores[good]).reshape(
            len(good), -1
        )
        values = np.column_stack([times[good] - centre, (times[good] - centre) ** 2, squares])
        nodes = slice(good[0], good[-1] + 1) if np.ptp(good) < len(good) else good  # No copy.
        sums.append(_integrate(hazards[nodes], step, densities[:, nodes], values))
    table, free = np.stack(sums, axis=1), np.flatnonzero(truths.problem.map.slots[0] >= 0)
    slopes = table[..., 2:].reshape(units, len(sums), len(family.names), -1)
    return Ranks(table[..., 0] + centre, table[..., 1], centre, slopes[..., free[:, None], free])
