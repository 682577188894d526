"""The generalized gamma law, in the form of Prentice (1974)."""

import math

from censoring.deferred import Tensor, incomplete, pt
from censoring.families.base import Family, Parameter
from censoring.families.near_normal import SMALL_ETA, SMALL_Q, log_upper_tail, stirling_error
from censoring.ranges import POSITIVE, REAL

_AT_ONCE = -50.0  # At this log of its argument, an incomplete gamma function's series is one term.


def _stretch(x: Tensor) -> Tensor:
    """Return 2 (exp(x) - 1 - x) / x^2, smooth through 0."""
    near = abs(x) < 0.5
    coefficients = [2 / math.factorial(n) for n in range(2, 18)]
    series = incomplete.power_series(pt.switch(near, x, 0.0), coefficients)
    far = pt.switch(near, 1.0, x)
    return pt.switch(near, series, 2 * (pt.expm1(far) - far) / far**2)


def _logsf(w: Tensor, q: Tensor) -> Tensor:
    near = (abs(q) < SMALL_Q) & ((q * w) ** 2 * _stretch(q * w) < SMALL_ETA**2)
    near_w, near_q = pt.switch(near, w, 0.0), pt.switch(near, q, 0.0)
    logs = log_upper_tail(near_w * pt.sqrt(_stretch(near_q * near_w)), near_q)
    for side, tail in ((q > 0, incomplete.log_gamma_upper), (q < 0, incomplete.log_gamma_lower)):
        used = side & ~near
        shape = pt.switch(used, q, 1.0) ** -2
        logs = pt.switch(used, tail(shape, pt.switch(used, q * w + pt.log(shape), _AT_ONCE)), logs)
    return logs


class Prentice(Family):
    """Log time has the location `mu` and the scale `sigma`, and is skewed to the left by `q`.

    It is the lognormal law at q = 0, Weibull's at 1, the gamma law at `sigma`, and the inverse
    Weibull law at -1.
    """

    parameters = (Parameter("mu", REAL), Parameter("sigma", POSITIVE), Parameter("q", REAL))

    def logsf(self, time: Tensor, mu: Tensor, sigma: Tensor, q: Tensor) -> Tensor:
        return _logsf((pt.log(time) - mu) / sigma, pt.as_tensor(q))

    def logcdf(self, time: Tensor, mu: Tensor, sigma: Tensor, q: Tensor) -> Tensor:
        return _logsf((mu - pt.log(time)) / sigma, -pt.as_tensor(q))

    def logpdf(self, time: Tensor, mu: Tensor, sigma: Tensor, q: Tensor) -> Tensor:
        w = (pt.log(time) - mu) / sigma
        normal = -(w**2 * _stretch(q * w) + math.log(2 * math.pi)) / 2
        return normal - stirling_error(pt.as_tensor(q)) - pt.log(sigma) - pt.log(time)
