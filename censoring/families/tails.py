"""Pieces of graphs that keep their digits, and finite gradients, far into the tails.

PyTensor evaluates both branches of a switch, and an overflow in the unused one makes the gradient
NaN. So each branch here first swaps the arguments that it is not meant for with a harmless one.
"""

import math
from collections.abc import Sequence

from censoring.deferred import Tensor, pt

LOG_TINY = -745.0
"""The exponential of anything less is zero."""

LOG_EPSILON = -37.0
"""The exponential of anything less vanishes beside 1."""


def log_complement(log_p: Tensor) -> Tensor:
    """Return log(1 - p) from log(p)."""
    certain = log_p > -1e-300
    return pt.switch(certain, -math.inf, pt.log1mexp(pt.switch(certain, -1.0, log_p)))


def log_sum(a: Tensor, b: Tensor) -> Tensor:
    """Return log(exp(a) + exp(b)), where either may be minus infinity."""
    top, least = pt.switch(a > b, a, b), pt.switch(a > b, b, a)
    return top + pt.softplus(pt.switch(least > top + LOG_TINY, least - top, 2 * LOG_TINY))


def extreme_logcdf(z: Tensor) -> Tensor:
    """Return log(1 - exp(-exp(z))): the log CDF, where `z` is the log cumulative hazard."""
    low = z < LOG_EPSILON
    inside = pt.switch(low, 0.0, pt.switch(z > 7.0, 7.0, z))
    return pt.switch(low, z, pt.log1mexp(-pt.exp(inside)))


def other_tail(z: Tensor) -> Tensor:
    """Return log(-log(1 - p)) from `z` = log(-log(p)). The map is its own inverse."""
    high = z > math.log(-LOG_EPSILON)
    return pt.switch(high, -pt.exp(z), pt.log(-extreme_logcdf(pt.switch(high, 0.0, z))))


def log_softplus(z: Tensor) -> Tensor:
    """Return log(log(1 + exp(z)))."""
    low = z < LOG_EPSILON
    return pt.switch(low, z, pt.log(pt.softplus(pt.switch(low, 0.0, z))))


def normal_logsf(z: Tensor) -> Tensor:
    """Return the log survival function of the standard normal law."""
    right = z > 0
    above = pt.switch(right, z, 0.0) * math.sqrt(0.5)
    below = pt.switch(right, 0.0, -z) * math.sqrt(0.5)
    return pt.switch(right, pt.log(pt.erfcx(above) / 2) - above**2, pt.log1p(-pt.erfc(below) / 2))


def normal_logpdf(z: Tensor) -> Tensor:
    """Return the log density of the standard normal law."""
    return -(z**2 + math.log(2 * math.pi)) / 2


def normal_loghazard(z: Tensor) -> Tensor:
    """Return the log hazard of the standard normal law."""
    right = z > 0
    late = math.log(2 / math.pi) / 2 - pt.log(pt.erfcx(pt.switch(right, z, 0.0) * math.sqrt(0.5)))
    below = pt.switch(right, 0.0, z)
    return pt.switch(right, late, normal_logpdf(below) - normal_logsf(below))


def normal_quantile(probability: Tensor) -> Tensor:
    """Return the quantile of the standard normal law."""
    return -math.sqrt(2) * pt.erfcinv(2 * probability)


def cumulative_hazard(probability: Tensor) -> Tensor:
    """Return the cumulative hazard at the quantile of `probability`."""
    return -pt.log1p(-probability)


def log_ratio(time: Tensor, scale: Tensor) -> Tensor:
    """Return log(time / scale) without overflow. The kernels take log(time) once per sample."""
    return pt.log(time) - pt.log(scale)


def polynomial(x: Tensor, coefficients: Sequence[float]) -> Tensor:
    """Return the polynomial in `x` whose `coefficients` start with the constant term."""
    total = coefficients[-1]
    for coefficient in reversed(coefficients[:-1]):
        total = total * x + coefficient
    return total


def exprel(x: Tensor) -> Tensor:
    """Return (exp(x) - 1) / x, smooth through 0."""
    near = abs(x) < 0.002
    series = polynomial(pt.switch(near, x, 0.0), [1 / math.factorial(n) for n in range(1, 7)])
    far = pt.switch(near, 1.0, x)
    return pt.switch(near, series, pt.expm1(far) / far)
