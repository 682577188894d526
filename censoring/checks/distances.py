"""Distances between a law and the product-limit estimate, and their classical p-values.

On the scale u = F(t), with G the product-limit CDF, they are max |G - u|, and n times the integral
of (G - u)², alone (Cramér-von Mises) or over u (1 - u) (Anderson-Darling). All stop at the last
time on test, as in Koziol and Green (1976). For a complete sample they are the usual statistics.
"""

import math

import numpy as np

from censoring.arrays import Floats
from censoring.families.laws import Laws
from censoring.samples.risk_sets import Units
from censoring.simulation.inspections import Spans

TESTS = ("ks", "anderson-darling", "cramer-von-mises")
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)


def distances(laws: Laws, units: Units) -> Floats:
    """Return the three statistics of some units, given the law of each row.

    Their cumulative hazards stand for their times, so that units with different laws can be joined.
    """
    hazards, entered = -laws.logsf([units.time, units.entry])
    units = Units(hazards.clip(1e-300), units.failed, units.weight, entered).unbroken()
    times, survival = units.survival()
    # The estimate is conditional on reaching the first entry.
    logsf = units.entry.min() - np.append(times, units.time.max())
    if len(survival) and survival[-1] == 0:
        logsf[-1] = -math.inf
    logsf = np.append(0.0, logsf).clip(-1e300, -1e-300)
    u, level = -np.expm1(logsf), np.append(0.0, 1 - survival)
    before, after = u[:-1] - level, u[1:] - level
    weighted = level**2 * np.diff(np.log(u)) - (1 - level) ** 2 * np.diff(logsf) - np.diff(u)
    n = units.weight.sum()
    return np.array(
        [
            max(abs(before).max(), abs(after).max()),
            n * weighted.sum(),
            n * (after**3 - before**3).sum() / 3,
        ]
    )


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
