"""The DUS transform of the extreme value law."""

import math

from censoring.deferred import Tensor, pt
from censoring.families.base import Family, Parameter
from censoring.families.tails import cumulative_hazard, exprel, extreme_logcdf
from censoring.ranges import POSITIVE, REAL

LOG_NORMALISER = math.log(math.e - 1)


class DusExtremeValue(Family):
    """DUS extreme value law, with CDF (exp(G) - 1) / (e - 1).

    G is the CDF of the extreme value law of minima with this `loc` and `scale`.
    """

    parameters = (Parameter("loc", REAL), Parameter("scale", POSITIVE))
    keeps_digits = True
    support = REAL

    def logsf(self, time: Tensor, loc: Tensor, scale: Tensor) -> Tensor:
        z = (time - loc) / scale
        base_logsf = -pt.exp(z)
        early = z < 0
        base_cdf = -pt.expm1(pt.switch(early, base_logsf, -1.0))
        left = pt.log1p(-pt.expm1(base_cdf) / (math.e - 1))
        right = 1 - LOG_NORMALISER + extreme_logcdf(base_logsf)
        return pt.switch(early, left, right)

    def logpdf(self, time: Tensor, loc: Tensor, scale: Tensor) -> Tensor:
        z = (time - loc) / scale
        return z - pt.exp(z) + 1 - pt.exp(-pt.exp(z)) - pt.log(scale) - LOG_NORMALISER

    def loghazard(self, time: Tensor, loc: Tensor, scale: Tensor) -> Tensor:
        z = (time - loc) / scale
        return z - pt.log(scale * exprel(pt.exp(-pt.exp(z))))

    def logcdf(self, time: Tensor, loc: Tensor, scale: Tensor) -> Tensor:
        z = (time - loc) / scale
        early = z < 0
        base_logcdf = extreme_logcdf(z)
        left = base_logcdf + pt.log(exprel(pt.exp(base_logcdf))) - LOG_NORMALISER
        return pt.switch(
            early, left, pt.log1mexp(self.logsf(pt.switch(early, loc, time), loc, scale))
        )

    def quantile(self, probability: Tensor, loc: Tensor, scale: Tensor) -> Tensor:
        base_cdf = pt.log1p(probability * (math.e - 1))
        return loc + scale * pt.log(cumulative_hazard(base_cdf))
