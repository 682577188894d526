"""The incomplete gamma function at a large shape, by Temme's uniform expansion (DLMF 8.12).

For the shape 1 / q^2, it is a normal tail with a correction in powers of q. So it is smooth through
q = 0, where the shape itself is infinite.
"""

import math
from fractions import Fraction
from functools import cache

from censoring.deferred import Tensor, incomplete, pt
from censoring.families.tails import normal_loghazard, normal_logsf, polynomial

SMALL_Q, SMALL_ETA = 0.2, 1.0
"""Within these, the expansion is good to about eleven digits."""

_LENGTHS = (22, 18, 15, 12, 9)  # Of each correction's series in eta.


@cache
def _coefficients() -> list[list[float]]:
    """Return the Taylor series of each correction, from that of mu - log(1 + mu) = eta^2 / 2."""
    size = _LENGTHS[0] + 2 * len(_LENGTHS)
    mu = [Fraction(0), Fraction(1)]
    for n in range(2, size + 2):  # Since mu mu' = eta (1 + mu).
        mu.append(
            mu[n - 1] / (n + 1) - sum(mu[i] * mu[n + 1 - i] for i in range(2, n)) / Fraction(2)
        )
    eta_over_mu = [Fraction(1)]
    for n in range(1, size + 1):
        eta_over_mu.append(-sum((mu[i + 1] * eta_over_mu[n - i] for i in range(1, n + 1)), mu[0]))
    rows = [eta_over_mu[1:]]
    for _ in _LENGTHS[1:]:
        last = rows[-1]
        rows.append([(n + 2) * last[n + 2] - last[1] * rows[0][n] for n in range(len(last) - 2)])
    return [[*map(float, row[:length])] for row, length in zip(rows, _LENGTHS, strict=True)]


def log_upper_tail(z: Tensor, q: Tensor) -> Tensor:
    """Return the log of the chance of passing a point, given the signed root of its deviance."""
    eta = q * z
    corrections = [incomplete.power_series(eta, series) for series in _coefficients()]
    ratio = q * polynomial(q * q, corrections) * pt.exp(normal_loghazard(z))
    return normal_logsf(z) + pt.log1p(ratio)


def stirling_error(q: Tensor) -> Tensor:
    """Return what Stirling's formula leaves of the log of the gamma function at 1 / q^2."""
    near = abs(q) < SMALL_Q
    series = q**2 * polynomial(
        pt.switch(near, q, 0.0) ** 4, [1 / 12, -1 / 360, 1 / 1260, -1 / 1680]
    )
    shape = pt.switch(near, 1.0, q) ** -2
    whole = pt.gammaln(shape) - (shape - 0.5) * pt.log(shape) + shape - math.log(2 * math.pi) / 2
    return pt.switch(near, series, whole)
