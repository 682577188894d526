"""The pieces of incomplete gamma and beta functions, with two derivatives in all arguments.

SciPy and PyTensor give these functions but not their logarithms, which underflow where heavy
censoring needs them, and no second derivative in the shape, which Newton's method needs.

Each function returns a jet: ``(f, f_a, f_x, f_aa, f_ax, f_xx)`` for the shape a and argument x.
With three arguments, it also has the value, the gradient and the lower triangle of the Hessian.
"""

import math
from collections.abc import Callable
from typing import Any, cast

import numba
import numpy as np

type Jet = tuple[float, float, float, float, float, float]

_PRECISION = 4e-16
_ENOUGH = 1e-6
_MOST_TERMS = 400_000
_LARGEST_SHAPE = 1e9  # The gamma series needs 9 sqrt(shape) terms.
_SMALL_SHAPE, _LARGE_SHAPE = 1e-3, 1e4
# The series of log(a!), from its fifth power down, by the zeta function and Euler's constant.
_LOG_FACTORIAL = (
    -1.03692775514337 / 5,
    math.pi**4 / 360,
    -1.2020569031595942 / 3,
    math.pi**2 / 12,
    -np.euler_gamma,
)
_NOT_REACHED = (math.nan,) * 6


def scalar_function[F: Callable[..., object]](function: F) -> F:
    """Mark a function of numbers for compiling into those that call it."""
    return cast(F, numba.extending.register_jitable(error_model="numpy")(function))


@scalar_function
def polygammas(x: float) -> tuple[float, float]:
    """Return the digamma and trigamma functions."""
    if not x > -_LARGEST_SHAPE:
        return math.nan, math.nan
    if x > 0:
        return _positive_polygammas(x)
    first, second = _positive_polygammas(1 - x)
    angle = math.pi * (x - np.floor(x))
    return first - math.pi / np.tan(angle), (math.pi / np.sin(angle)) ** 2 - second


@scalar_function
def _positive_polygammas(x: float) -> tuple[float, float]:
    first = second = 0.0
    while x < 12:
        r = 1 / x
        first -= r
        second += r * r
        x += 1
    r = 1 / x
    s = r * r
    tail = 1 / 240 - s * (1 / 132 - s * 691 / 32760)
    first += np.log(x) - r / 2 - s * (1 / 12 - s * (1 / 120 - s * (1 / 252 - s * tail)))
    tail = 1 / 30 - s * (5 / 66 - s * 691 / 2730)
    second += r + s / 2 + r * s * (1 / 6 - s * (1 / 30 - s * (1 / 42 - s * tail)))
    return first, second


@scalar_function
def _complement(jet: Jet) -> Jet:
    """Return the jet of log(1 - exp(f))."""
    f, fa, fx, faa, fax, fxx = jet
    if f < -745:
        return 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    r = -1 / np.expm1(-f)
    ga, gx = r * fa, r * fx
    g = np.log1p(-np.exp(f)) if f < -0.7 else np.log(-np.expm1(f))
    return g, ga, gx, r * faa + ga * (fa - ga), r * fax + ga * (fx - gx), r * fxx + gx * (fx - gx)


@scalar_function
def _series(a: float, x: float) -> tuple[float, float, float]:
    """Sum the products over k <= n of x / (a + k), for n from 0 up.

    Returns the sum, and the first two derivatives of its logarithm in `a`.
    """
    term = total = 1.0
    first = second = harmonic = squares = 0.0
    for k in range(1, _MOST_TERMS):
        r = 1 / (a + k)
        term *= x * r
        harmonic += r
        squares += r * r
        total += term
        first -= term * harmonic
        second += term * (harmonic * harmonic + squares)
        if not term > _PRECISION * total * (1 - x * r):
            return total, first / total, second / total - (first / total) ** 2
    return math.nan, math.nan, math.nan


@scalar_function
def _lentz_step(
    a: float, x: float, n: int, previous: tuple[float, float, float]
) -> tuple[float, float, float]:
    """Return x + 2n + 1 - a + n (a - n) / c and its derivatives in `a`, given those of c."""
    c, c1, c2 = previous
    q = n * (a - n) / c
    q1 = (n - q * c1) / c
    return x + 2 * n + 1 - a + q, q1 - 1, -(2 * q1 * c1 + q * c2) / c


@scalar_function
def _fraction(a: float, x: float) -> tuple[float, float, float]:
    """Evaluate Legendre's continued fraction for x^a exp(-x) / Gamma(a, x), by Lentz's method.

    Returns its value, and the first two derivatives of its logarithm in `a`.
    """
    value = x + 1 - a
    first, second = -1 / value, -1 / (value * value)
    c, d = _lentz_step(a, x, 1, (value, -1.0, 0.0)), (x + 3 - a, -1.0, 0.0)
    for n in range(2, _MOST_TERMS):
        ratio = c[0] / d[0]
        slope_c, slope_d = c[1] / c[0], d[1] / d[0]
        value *= ratio
        first += slope_c - slope_d
        second += c[2] / c[0] - slope_c**2 - d[2] / d[0] + slope_d**2
        # At a whole shape the fraction ends early but its derivative does not.
        if not abs(ratio - 1) + abs(slope_c - slope_d) > 2 * _PRECISION:
            return value, first, second
        c, d = _lentz_step(a, x, n, c), _lentz_step(a, x, n, d)
    return math.nan, math.nan, math.nan


@scalar_function
def _log_lower_at_small_shape(a: float, x: float, y: float) -> float:
    """Return log P(a, x) for x = exp(y), with its digits where it is near 0 (DLMF 8.7.1)."""
    term, total = 1.0, 0.0
    for n in range(1, 25):
        term *= -x / n
        total += term / (a + n)
    log_factorial = 0.0
    for coefficient in _LOG_FACTORIAL:
        log_factorial = a * (coefficient + log_factorial)
    return float(a * y - log_factorial + np.log1p(a * total))


@scalar_function
def _log_density_over_shape(a: float, x: float, y: float) -> float:
    """Return a y - x - log(a!) for x = exp(y), whose parts are far larger at a large shape."""
    if a < _LARGE_SHAPE:
        return a * y - x - math.lgamma(a + 1)
    past = y - np.log(a)
    return float(a * (past - np.expm1(past)) - np.log(2 * math.pi * a) / 2 - 1 / (12 * a))


@scalar_function
def _gamma_tail(a: float, y: float, upper: bool) -> Jet:
    x = np.exp(y)
    if not 0 < a < _LARGEST_SHAPE or math.isnan(y):
        return _NOT_REACHED
    if x == math.inf:
        return -math.inf if upper else 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    digamma, trigamma = polygammas(a + 1)
    base = _log_density_over_shape(a, x, y)
    if x < a + 1:
        total, first, second = _series(a, x)
        f, slope = base + np.log(total), a / total
        if a < _SMALL_SHAPE:
            f = _log_lower_at_small_shape(a, x, y)
        fa, faa, cross = y - digamma + first, second - trigamma, 1 / a - first
    else:
        total, first, second = _fraction(a, x)
        f, slope = base + np.log(a) - np.log(total), -total
        fa, faa, cross = y - digamma + 1 / a - first, -second - trigamma - 1 / (a * a), first
    jet = (f, fa, slope, faa, slope * cross, slope * (a - x - slope))
    return jet if upper != (x < a + 1) else _complement(jet)


@scalar_function
def log_gamma_upper(a: float, y: float) -> Jet:
    """Return the jet of log Q(a, exp(y)), the regularised upper incomplete gamma function."""
    return _gamma_tail(a, y, True)


@scalar_function
def log_gamma_lower(a: float, y: float) -> Jet:
    """Return the jet of log P(a, exp(y)), the regularised lower incomplete gamma function."""
    return _gamma_tail(a, y, False)


@scalar_function
def _product(p: Jet, q: Jet) -> Jet:
    return (
        p[0] * q[0],
        p[1] * q[0] + p[0] * q[1],
        p[2] * q[0] + p[0] * q[2],
        p[3] * q[0] + 2 * p[1] * q[1] + p[0] * q[3],
        p[4] * q[0] + p[1] * q[2] + p[2] * q[1] + p[0] * q[4],
        p[5] * q[0] + 2 * p[2] * q[2] + p[0] * q[5],
    )


@scalar_function
def _mapped(p: Jet, value: float, slope: float, bend: float) -> Jet:
    """Return the jet of a function of `p`, given that function's value and derivatives."""
    return (
        value,
        slope * p[1],
        slope * p[2],
        slope * p[3] + bend * p[1] * p[1],
        slope * p[4] + bend * p[1] * p[2],
        slope * p[5] + bend * p[2] * p[2],
    )


@scalar_function
def _over(p: Jet, q: Jet) -> Jet:
    r = 1 / q[0]
    return _product(p, _mapped(q, r, -r * r, 2 * r * r * r))


@scalar_function
def _beta_fraction(a: float, b: float, x: float) -> Jet:
    """Return the jet in `a` and `b` of the log of the continued fraction 8.17.22 of the DLMF."""
    total = c = d = (1.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    for n in range(1, _MOST_TERMS):
        m = n // 2
        if n % 2:
            first, second = -x * (a + m), a + b + m
            above = (first * second, first - x * second, first, -2 * x, -x, 0.0)
        else:
            above = (m * x * (b - m), 0.0, m * x, 0.0, 0.0, 0.0)
        step = _over(above, ((a + n) * (a + n - 1), 2 * (a + n) - 1, 0.0, 2.0, 0.0, 0.0))
        c, d = _over(step, c), _over(step, d)
        c, d = _mapped(c, 1 + c[0], 1.0, 0.0), _mapped(d, 1 + d[0], 1.0, 0.0)
        if n == 1:
            total, d = c, (1.0, 0.0, 0.0, 0.0, 0.0, 0.0)
            continue
        ratio = _over(c, d)
        total = _product(total, ratio)
        if (
            n % 2
            and not abs(ratio[0] - 1) + abs(ratio[1]) * a + abs(ratio[2]) * b > 50 * _PRECISION
        ):
            r = 1 / total[0]
            return _mapped(total, np.log(total[0]), r, -r * r)
    return _NOT_REACHED


@scalar_function
def log_beta_lower(a: float, b: float, y: float) -> tuple[float, ...]:
    """Return the jet of the log of the regularised incomplete beta function, at the logit y."""
    if not (0 < a < _LARGEST_SHAPE and 0 < b < _LARGEST_SHAPE and math.isfinite(y)):
        edge = min(y, 0.0) if math.isinf(y) else math.nan
        return edge, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    log_x, log_rest = -np.logaddexp(0.0, -y), -np.logaddexp(0.0, y)
    (psi_a, tri_a), (psi_b, tri_b), (psi, tri) = polygammas(a), polygammas(b), polygammas(a + b)
    # This is the log density of y, with its derivatives in the shapes.
    base = a * log_x + b * log_rest + math.lgamma(a + b) - math.lgamma(a) - math.lgamma(b)
    base_a, base_b = log_x + psi - psi_a, log_rest + psi - psi_b
    lower = y < np.log((a + 1) / (b + 1))
    if lower:
        k, ka, kb, kaa, kab, kbb = _beta_fraction(a, b, np.exp(log_x))
        k, ka, kaa = k + np.log(a), ka + 1 / a, kaa - 1 / (a * a)
    else:
        k, kb, ka, kbb, kab, kaa = _beta_fraction(b, a, np.exp(log_rest))
        k, kb, kbb = k + np.log(b), kb + 1 / b, kbb - 1 / (b * b)
    near = (base - k, base_a - ka, base_b - kb, tri - tri_a - kaa, tri - kab, tri - tri_b - kbb)
    f, fa, fb, faa, fab, fbb = near if lower else _complement(near)
    size = abs(math.lgamma(a)) + abs(math.lgamma(b)) + 1
    if _PRECISION * size > _ENOUGH * (1 + abs(f) if lower else -near[0]):  # No digits are left.
        f = math.nan
    fy = np.exp(k if lower else base - f)
    fay, fby = fy * (ka if lower else base_a - fa), fy * (kb if lower else base_b - fb)
    fyy = fy * (a * np.exp(log_rest) - b * np.exp(log_x) - fy)
    return f, fa, fb, fy, faa, fab, fbb, fay, fby, fyy


def _accelerating_weights(terms: int) -> list[float]:
    """Return the weights of Cohen, Rodriguez Villegas and Zagier (2000), with their signs."""
    parts = [terms * math.comb(terms + m, 2 * m) * 4**m // (terms + m) for m in range(terms + 1)]
    return [(-1) ** k * sum(parts[k + 1 :]) / sum(parts) for k in range(terms)]


_WEIGHTS = tuple(_accelerating_weights(24))


@scalar_function
def lerch(a: float, y: float) -> Jet:
    """Return the jet of the sum of (-y)^k / (a + k) over k from 0 up, for y from 0 to 1.

    The series alternates, so fixed weights make its error fall as 5.8 to the minus its length.
    """
    f = fa = fy = faa = fay = fyy = 0.0
    for k in range(len(_WEIGHTS) - 1, -1, -1):
        r = 1 / (a + k)
        term = r * _WEIGHTS[k]
        fyy, fy, f = fyy * y + 2 * fy, fy * y + f, f * y + term
        fay, fa, faa = fay * y + fa, fa * y + -term * r, faa * y + 2 * term * r * r
    return f, fa, fy, faa, fay, fyy


# What the kernels call. Each writes its results `stride` apart.


@scalar_function
def _write(results: tuple[float, ...], out: Any, stride: int) -> None:
    for k in range(len(results)):
        out[k * stride] = results[k]


def write_polygammas(x: float, out: Any, stride: int) -> None:
    """Write `polygammas`."""
    _write(polygammas(x), out, stride)


def write_log_gamma_upper(a: float, y: float, out: Any, stride: int) -> None:
    """Write `log_gamma_upper`."""
    _write(log_gamma_upper(a, y), out, stride)


def write_log_gamma_lower(a: float, y: float, out: Any, stride: int) -> None:
    """Write `log_gamma_lower`."""
    _write(log_gamma_lower(a, y), out, stride)


def write_log_beta_lower(a: float, b: float, y: float, out: Any, stride: int) -> None:
    """Write `log_beta_lower`."""
    _write(log_beta_lower(a, b, y), out, stride)
