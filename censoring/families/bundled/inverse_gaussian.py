"""The inverse Gaussian law."""

import math

from censoring.deferred import Tensor, pt
from censoring.families.base import Family, Parameter
from censoring.families.tails import log_complement, normal_logpdf, normal_logsf
from censoring.ranges import POSITIVE

_FAR = 12.0
_MILLS = [(-1) ** k * math.prod(range(1, 2 * k, 2)) for k in range(14)]


def _tails(time: Tensor, mean: Tensor, lam: Tensor) -> tuple[Tensor, Tensor]:
    """Return the logs of the CDF and of the survival, each good while it is not close to 0."""
    r = pt.sqrt(lam / time)
    a, b = r * (time / mean - 1), r * (time / mean + 1)
    first, second = normal_logsf(-a), 2 * lam / mean + normal_logsf(b)
    # The survival is the normal density at a, times the fall of Mills' ratio from a to b. Far
    # out, that is taken term by term in the ratio's asymptotic series.
    far = a > _FAR
    x, near = pt.switch(far, a, _FAR), normal_logsf(a)
    # Powers are exponentials here, since PyTensor's rewrites never finish with a long product.
    shrink = pt.log1p(2 * r / x)
    fall = -sum(
        coefficient * pt.exp(-2.0 * k * pt.log(x)) * pt.expm1(-(2 * k + 1.0) * shrink)
        for k, coefficient in enumerate(_MILLS)
    )
    logsf = pt.switch(
        far,
        normal_logpdf(x) + pt.log(fall) - pt.log(x),
        near + log_complement(pt.switch(far, -1.0, second - near)),
    )
    return first + pt.softplus(second - first), logsf


class InverseGaussian(Family):
    """Inverse Gaussian law: the time at which a drifting Brownian motion first reaches a level.

    Its variance is `mean` ** 3 / `lam`.
    """

    parameters = (Parameter("mean", POSITIVE), Parameter("lam", POSITIVE))

    def logsf(self, time: Tensor, mean: Tensor, lam: Tensor) -> Tensor:
        logcdf, logsf = _tails(time, mean, lam)
        return pt.switch(logcdf < -1, pt.log1mexp(pt.minimum(logcdf, -1.0)), logsf)

    def logcdf(self, time: Tensor, mean: Tensor, lam: Tensor) -> Tensor:
        logcdf, logsf = _tails(time, mean, lam)
        return pt.switch(logsf < -1, pt.log1mexp(pt.minimum(logsf, -1.0)), logcdf)

    def logpdf(self, time: Tensor, mean: Tensor, lam: Tensor) -> Tensor:
        a = pt.sqrt(lam / time) * (time / mean - 1)
        return normal_logpdf(a) + pt.log(lam) / 2 - 1.5 * pt.log(time)
