"""Distances between a law and the product-limit estimate, and their classical p-values.

On the scale u = F(t), with G the product-limit CDF, they are max |G - u|, and n times the integral
of (G - u)², alone (Cramér-von Mises) or over u (1 - u) (Anderson-Darling). All stop at the last
time on test, as in Koziol and Green (1976). For a complete sample they are the usual statistics.
"""

import math

import numpy as np

from censoring.arrays import Flags, Floats, Ints
from censoring.families.composed.base import ends, onsets
from censoring.families.laws import Laws
from censoring.samples.risk_sets import Units
from censoring.simulation.inspections import Spans

TESTS = ("ks", "anderson-darling", "cramer-von-mises")
_NEAREST_END = 0.01  # Over the number of units, on the scale u.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)


def _side_by_side(record: Ints, failed: Flags, *columns: Floats) -> list[Floats]:
    """Return the columns with a line for each record, its failures first, and zeros after it."""
    keys = 2 * record + ~failed
    order, sizes = (
        np.argsort(keys.astype(np.min_scalar_type(keys.max())), kind="stable"),
        np.bincount(record),
    )
    places = np.arange(len(order)) + np.repeat(
        np.arange(len(sizes)) * sizes.max() - sizes.cumsum() + sizes, sizes
    )
    tables = np.zeros((len(columns), len(sizes) * sizes.max()))
    for table, column in zip(tables, columns, strict=True):
        table[places] = column[order]
    return list(tables.reshape(len(columns), len(sizes), -1))


def _product_limits(laws: Laws, units: Units, record: Ints) -> tuple[Floats, Floats, Floats]:
    """Return each record's units, and the law's log survival and the estimate after each event.

    Both are conditional on reaching the first entry, or the `restart` of a record that needs one.
    """
    weight, hazards = units.weight, (-laws.logsf(units.time)).clip(1e-300, 1e300)
    if ends(laws.family):  # A hair before the end, the survival has lost all its digits.
        hazards = np.nan_to_num(hazards, nan=1e300)
    marks, leaving, failing = _side_by_side(
        record, units.failed, hazards, weight, weight * units.failed
    )
    present, start = leaving.sum(axis=1, keepdims=True), np.zeros((len(marks), 1))
    if is_late := (units.entry > laws.family.support.low).any():
        (entries,) = _side_by_side(record, units.failed, -laws.logsf(units.entry))
        waiting = np.where(marks > entries, entries, np.nan)
        marks, present = np.hstack([marks, entries]), 0 * present
        leaving, failing = np.hstack([leaving, -leaving]), np.hstack([failing, 0 * failing])
    order = marks.argsort(axis=1, kind="stable") + np.arange(len(marks))[:, None] * marks.shape[1]
    marks, leaving, failing = (table.take(order) for table in (marks, leaving, failing))
    at_risk = present - leaving.cumsum(axis=1) + leaving
    factors, counted = 1 - failing / np.maximum(at_risk, failing).clip(1e-300), leaving > 0
    if is_late:
        last_entry = np.fmax.reduce(waiting, axis=1, keepdims=True)
        emptied = np.where((factors == 0) & (marks <= last_entry), marks, -1).max(axis=1)[:, None]
        start = np.where(waiting >= emptied, waiting, np.inf).min(axis=1, keepdims=True)
        factors, counted = np.where(marks > emptied, factors, 1), counted & (marks > emptied)
    return (leaving * counted).sum(axis=1), start - marks, factors.cumprod(axis=1)


def distances(laws: Laws, units: Units, record: Ints | None = None) -> Floats:
    """Return the three statistics of some units, given the law of each row.

    Their cumulative hazards stand for their times, so that units with different laws can be joined.

    Given the `record` that each row belongs to, counted from 0, each record gets a line.
    """
    which = np.zeros(len(units.time), np.int64) if record is None else record
    n, logsf, survival = _product_limits(laws, units, which)
    zeros, last = np.zeros((len(n), 1)), np.where(survival[:, -1:] == 0, -math.inf, logsf[:, -1:])
    logsf = np.hstack([zeros, logsf, last]).clip(-1e300, -1e-300)
    u, level = -np.expm1(logsf), np.hstack([zeros, 1 - survival])
    before, after = u[:, :-1] - level, u[:, 1:] - level
    if onsets(laws.family) or ends(laws.family):
        # A fitted start or end may lie at a failure, where the weight is infinite.
        least = _NEAREST_END / n.clip(1)[:, None]
        logsf = logsf.clip(np.log(least), -least)
        u = -np.expm1(logsf)
    weighted = level**2 * np.diff(np.log(u)) - (1 - level) ** 2 * np.diff(logsf) - np.diff(u)
    statistics = [
        np.maximum(abs(before), abs(after)).max(axis=1),
        n * weighted.sum(axis=1),
        n * (after * after * after - before * before * before).sum(axis=1) / 3,
    ]
    return np.array(statistics)[:, 0] if record is None else np.column_stack(statistics)


def span_distances(laws: Laws, spans: Spans) -> Floats:
    """Return the three statistics of `distances`, for another estimate G and each row's law.

    Here G spreads each unit over its interval as the law does (Czado, Gneiting and Held, 2009), on
    the scale u of the probability of failure since the unit's entry. A true law leaves it near u.
    """
    entered = laws.logsf(spans.entry)
    low, high = (-np.expm1(laws.logsf(t) - entered) for t in spans[:2])
    knots, places = np.unique([0.0, 1.0, *low, *high], return_inverse=True)
    first, last = np.split(places[2:], 2)
    share, sharp = spans.weight / spans.weight.sum(), high - low <= 1e-9 * high
    rates = np.where(sharp, 0, share / np.where(sharp, 1, high - low))
    slopes = (np.bincount(first, rates, len(knots)) - np.bincount(last, rates, len(knots))).cumsum()
    widths, jumps = np.diff(knots), np.bincount(first, share * sharp, len(knots))
    rises = (slopes[:-1] - 1) * widths
    before = (jumps[:-1] + np.append(0, rises[:-1])).cumsum()
    along = (1 + _NODES[:, None]) / 2
    squares, u = (before + along * rises) ** 2 * widths / 2, knots[:-1] + along * widths
    n = spans.weight.sum()
    return np.array([
        max(abs(before).max(), abs(before + rises).max()),
        n * (_WEIGHTS @ (squares / (u * (1 - u)).clip(1e-300))).sum(),
        n * (_WEIGHTS @ squares).sum(),
    ])  # fmt: skip


def _smirnov_tail(x: float, *, weighted: bool) -> float:
    """Return the limiting chance that a quadratic statistic exceeds `x`, by Smirnov's series."""
    k = np.arange(1, 400)[:, None]
    zeros = k * (k + 1.0) if weighted else (k * np.pi) ** 2
    low, high = zeros[0:-1:2], zeros[1::2]
    angles = (np.arange(200) + 0.5) * np.pi / 200
    y = (low + high) / 2 + (high - low) / 2 * np.cos(angles)
    root = np.sqrt(y)
    determinant = (
        np.cos(np.pi / 2 * np.sqrt(1 + 4 * y)) / (np.pi * y) if weighted else np.sin(root) / root
    )
    terms = (
        np.exp(-x * y / 2) / y / np.sqrt(np.abs(determinant)) * (high - low) / 2 * np.sin(angles)
    )
    return float(np.clip(terms.mean(axis=1) @ (-1.0) ** np.arange(len(y)), 0, 1))


def classical_p_values(statistics: Floats, units: int) -> list[float]:
    """Return the large-sample p-values for a complete sample and a law given in advance."""
    from scipy import special

    ks, weighted, plain = statistics.tolist()
    return [
        float(special.kolmogorov(math.sqrt(units) * ks)),
        _smirnov_tail(weighted, weighted=True),
        _smirnov_tail(plain, weighted=False),
    ]
