"""The pieces of incomplete gamma and beta functions, with two derivatives in all arguments.

SciPy and PyTensor give these functions but not their logarithms, which underflow where heavy
censoring needs them, and no second derivative in the shape, which Newton's method needs.

Each function returns a jet: ``(f, f_a, f_x, f_aa, f_ax, f_xx)`` for the shape a and argument x.
With three arguments, it also has the value, the gradient and the lower triangle of the Hessian.
But for `polygammas`, they are written in the steps of `either`, so that kernels can trace them.
"""

import math
import sys
from typing import Any

import numpy as np

from censoring.compiler.either import (
    State,
    entries,
    exp,
    expm1,
    iterated,
    lgamma,
    log,
    log1mexp,
    log1p,
    scalar_function,
    softplus,
    traced_as,
    where,
)
from censoring.compiler.expression import apply

type Jet = tuple[Any, Any, Any, Any, Any, Any]

_PRECISION = 4e-16
_ENOUGH = 1e-6
_SERIES_REACH = 1.5  # Deviations past the shape. The upper tail there is about a twentieth.
_LARGEST_SHAPE = 1e9  # The gamma series needs 9 sqrt(shape) terms.
_LARGEST, _NOT_REACHED = sys.float_info.max, (math.nan,) * 6
_SMALL_SHAPE, _LARGE_SHAPE = 1e-3, 1e4
# The series of log(a!), from its fifth power down, by the zeta function and Euler's constant.
_LOG_FACTORIAL = (
    -1.03692775514337 / 5,
    math.pi**4 / 360,
    -1.2020569031595942 / 3,
    math.pi**2 / 12,
    -np.euler_gamma,
)


@traced_as(lambda x: entries(apply("jet", x, label="polygammas"), 2))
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
def _chosen(holds: Any, p: Jet, q: Jet) -> Jet:
    return (
        where(holds, p[0], q[0]),
        where(holds, p[1], q[1]),
        where(holds, p[2], q[2]),
        where(holds, p[3], q[3]),
        where(holds, p[4], q[4]),
        where(holds, p[5], q[5]),
    )


@scalar_function
def _complement(jet: Jet) -> Jet:
    """Return the jet of log(1 - exp(f))."""
    f, fa, fx, faa, fax, fxx = jet
    r = -1 / expm1(-f)
    ga, gx = r * fa, r * fx
    gaa, gax, gxx = r * faa + ga * (fa - ga), r * fax + ga * (fx - gx), r * fxx + gx * (fx - gx)
    return _chosen(f < -745, (0.0, 0.0, 0.0, 0.0, 0.0, 0.0), (log1mexp(f), ga, gx, gaa, gax, gxx))


@iterated(8)
def _add_terms(k: Any, state: State) -> tuple[State, Any]:
    a, x, term, total, first, second, harmonic, squares = state
    r = 1 / (a + k)
    term, harmonic, squares = term * (x * r), harmonic + r, squares + r * r
    total, first = total + term, first - term * harmonic
    second = second + term * (harmonic * harmonic + squares)
    goes_on = term > _PRECISION * total * (1 - x * r)
    return (a, x, term, total, first, second, harmonic, squares), goes_on


@scalar_function
def _series(a: Any, x: Any) -> tuple[Any, Any, Any]:
    """Sum the products over k <= n of x / (a + k), for n from 0 up.

    Returns the sum, and the first two derivatives of its logarithm in `a`.
    """
    _, _, _, total, first, second, _, _ = _add_terms((a, x, 1.0, 1.0, 0.0, 0.0, 0.0, 0.0))
    return total, first / total, second / total - (first / total) * (first / total)


@scalar_function
def _lentz_step(a: Any, x: Any, n: Any, previous: State) -> tuple[Any, Any, Any]:
    """Return x + 2n + 1 - a + n (a - n) / c and its derivatives in `a`, given those of c."""
    c, c1, c2 = previous
    r = 1 / c
    q = n * (a - n) * r
    q1 = (n - q * c1) * r
    return x + 2 * n + 1 - a + q, q1 - 1, -(2 * q1 * c1 + q * c2) * r


@iterated(11)
def _add_levels(k: Any, state: State) -> tuple[State, Any]:
    a, x, value, first, second = state[:5]
    c, d = state[5:8], state[8:]
    over_c, over_d = 1 / c[0], 1 / d[0]
    ratio, slope_c, slope_d = c[0] / d[0], c[1] * over_c, d[1] * over_d
    second = second + (c[2] * over_c - slope_c * slope_c - d[2] * over_d + slope_d * slope_d)
    # At a whole shape the fraction ends early but its derivative does not.
    goes_on = abs(ratio - 1) + abs(slope_c - slope_d) > 2 * _PRECISION
    sums = a, x, value * ratio, first + (slope_c - slope_d), second
    return sums + _lentz_step(a, x, k + 1, c) + _lentz_step(a, x, k + 1, d), goes_on


@scalar_function
def _fraction(a: Any, x: Any) -> State:
    """Evaluate Legendre's continued fraction for x^a exp(-x) / Gamma(a, x), by Lentz's method.

    Returns its value, and the first two derivatives of its logarithm in `a`.
    """
    value = x + 1 - a
    c, d = _lentz_step(a, x, 1.0, (value, -1.0, 0.0)), (x + 3 - a, -1.0, 0.0)
    sums = a, x, value, -1 / value, -1 / (value * value)
    return _add_levels(sums + c + d)[2:5]


@scalar_function
def _log_lower_at_small_shape(a: Any, x: Any, y: Any) -> Any:
    """Return log P(a, x) for x = exp(y), with its digits where it is near 0 (DLMF 8.7.1)."""
    term, total = 1.0, 0.0
    for n in range(1, 25):
        term = term * (x * (-1 / n))
        total = total + term / (a + n)
    log_factorial = 0.0
    for coefficient in _LOG_FACTORIAL:
        log_factorial = a * (coefficient + log_factorial)
    return a * y - log_factorial + log1p(a * total)


@scalar_function
def _log_density_over_shape(a: Any, x: Any, y: Any) -> Any:
    """Return a y - x - log(a!) for x = exp(y), whose parts are far larger at a large shape."""
    past = y - log(a)
    by_stirling = a * (past - expm1(past)) - log(2 * math.pi * a) / 2 - 1 / (12 * a)
    return where(a < _LARGE_SHAPE, a * y - x - lgamma(a + 1), by_stirling)


@scalar_function
def _gamma_tail(shape: Any, y: Any, upper: bool) -> Jet:
    usable, x = (shape > 0) & (shape < _LARGEST_SHAPE), exp(y)
    a = where(usable, shape, 1.0)
    digamma, trigamma = polygammas(a + 1)
    base, early = _log_density_over_shape(a, x, y), x < a + 1 + _SERIES_REACH * exp(log(a) / 2)
    # The way that is not taken gets an argument at which it ends at once.
    total, first, second = _series(a, where(early, x, 0.0))
    fraction, rise, bend = _fraction(a, where(early, 1e100, x))
    f = base + where(early, 1.0, -1.0) * log(where(early, total, fraction))
    f = where(early, where(a < _SMALL_SHAPE, _log_lower_at_small_shape(a, x, y), f), f + log(a))
    slope, cross = where(early, a / total, -fraction), where(early, 1 / a - first, rise)
    fa = y - digamma + where(early, first, 1 / a - rise)
    faa = where(early, second - trigamma, -bend - trigamma - 1 / (a * a))
    near = (f, fa, slope, faa, slope * cross, slope * (a - x - slope))
    far = _complement(near)
    jet = _chosen(early, far, near) if upper else _chosen(early, near, far)
    jet = _chosen(x > _LARGEST, (-math.inf if upper else 0.0, 0.0, 0.0, 0.0, 0.0, 0.0), jet)
    return _chosen(usable, jet, _NOT_REACHED)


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
def _beta_level(a: Any, n: Any, above: Jet, c: Jet, d: Jet) -> tuple[Jet, Jet]:
    """Return Lentz's two quotients at the level n, which has this numerator."""
    step = _over(above, ((a + n) * (a + n - 1), 2 * (a + n) - 1, 0.0, 2.0, 0.0, 0.0))
    c, d = _over(step, c), _over(step, d)
    return _mapped(c, 1 + c[0], 1.0, 0.0), _mapped(d, 1 + d[0], 1.0, 0.0)


@scalar_function
def _odd_numerator(a: Any, b: Any, x: Any, m: Any) -> Jet:
    first, second = -x * (a + m), a + b + m
    return first * second, first - x * second, first, -2 * x, -x, 0.0


@iterated(21)
def _add_beta_levels(m: Any, state: State) -> tuple[State, Any]:
    a, b, x = state[:3]
    total, c, d = state[3:9], state[9:15], state[15:]
    c, d = _beta_level(a, 2 * m, (m * x * (b - m), 0.0, m * x, 0.0, 0.0, 0.0), c, d)
    total = _product(total, _over(c, d))
    c, d = _beta_level(a, 2 * m + 1, _odd_numerator(a, b, x, m), c, d)
    ratio = _over(c, d)
    goes_on = abs(ratio[0] - 1) + abs(ratio[1]) * a + abs(ratio[2]) * b > 50 * _PRECISION
    return state[:3] + _product(total, ratio) + c + d, goes_on


@scalar_function
def _beta_fraction(a: Any, b: Any, x: Any) -> Jet:
    """Return the jet in `a` and `b` of the log of the continued fraction 8.17.22 of the DLMF."""
    one, given = (1.0, 0.0, 0.0, 0.0, 0.0, 0.0), (a, b, x)
    c, _ = _beta_level(a, 1.0, _odd_numerator(a, b, x, 0.0), one, one)
    total = _add_beta_levels(given + c + c + one)[3:9]
    r = 1 / total[0]
    return _mapped(total, log(total[0]), r, -r * r)


@scalar_function
def _inside_beta(a: Any, b: Any, y: Any) -> State:
    log_x, log_rest = -softplus(-y), -softplus(y)
    (psi_a, tri_a), (psi_b, tri_b), (psi, tri) = polygammas(a), polygammas(b), polygammas(a + b)
    # This is the log density of y, with its derivatives in the shapes.
    base = a * log_x + b * log_rest + lgamma(a + b) - lgamma(a) - lgamma(b)
    base_a, base_b = log_x + psi - psi_a, log_rest + psi - psi_b
    lower = y < log((a + 1) / (b + 1))
    p = where(lower, a, b)
    k, kp, kq, kpp, kab, kqq = _beta_fraction(
        p, where(lower, b, a), exp(where(lower, log_x, log_rest))
    )
    k, kp, kpp = k + log(p), kp + 1 / p, kpp - 1 / (p * p)
    k, ka, kb, kaa, kab, kbb = _chosen(
        lower, (k, kp, kq, kpp, kab, kqq), (k, kq, kp, kqq, kab, kpp)
    )
    near = (base - k, base_a - ka, base_b - kb, tri - tri_a - kaa, tri - kab, tri - tri_b - kbb)
    f, fa, fb, faa, fab, fbb = _chosen(lower, near, _complement(near))
    size = abs(lgamma(a)) + abs(lgamma(b)) + 1
    has_no_digits = _PRECISION * size > _ENOUGH * where(lower, 1 + abs(f), -near[0])
    f = where(has_no_digits, math.nan, f)
    fy = exp(where(lower, k, base - f))
    fay, fby = fy * where(lower, ka, base_a - fa), fy * where(lower, kb, base_b - fb)
    fyy = fy * (a * exp(log_rest) - b * exp(log_x) - fy)
    return f, fa, fb, fy, faa, fab, fbb, fay, fby, fyy


@scalar_function
def log_beta_lower(a: Any, b: Any, y: Any) -> State:
    """Return the jet of the log of the regularised incomplete beta function, at the logit y."""
    usable = (a > 0) & (a < _LARGEST_SHAPE) & (b > 0) & (b < _LARGEST_SHAPE)
    inside, zeros = usable & (abs(y) < math.inf), (0.0, 0.0, 0.0, 0.0, 0.0)
    jet = _inside_beta(where(usable, a, 1.0), where(usable, b, 1.0), where(inside, y, 0.0))
    edge = (where(abs(y) > _LARGEST, where(y > 0, 0.0, y), math.nan),)
    return _chosen(inside, jet[:6], edge + zeros) + _chosen(inside, jet[4:], edge + zeros)[2:]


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


TRACED = {
    function.__name__: function
    for function in (log_gamma_upper, log_gamma_lower, log_beta_lower, lerch)
}


def write_polygammas(x: float, out: Any, stride: int) -> None:
    """Write `polygammas` for a kernel, with its results `stride` apart."""
    out[0], out[stride] = polygammas(x)
