"""The exponentiated Pareto law."""

from censoring.deferred import Tensor, pt
from censoring.families.base import Family, Parameter
from censoring.families.tails import extreme_logcdf, other_tail
from censoring.ranges import POSITIVE


class ExponentiatedPareto(Family):
    """Exponentiated Pareto law, with CDF (1 - (1 + time) ** -`beta`) ** `alpha`.

    `beta` is the power with which the right tail falls. There is no scale parameter.
    """

    parameters = (Parameter("alpha", POSITIVE), Parameter("beta", POSITIVE))
    keeps_digits = True

    def logsf(self, time: Tensor, alpha: Tensor, beta: Tensor) -> Tensor:
        return extreme_logcdf(pt.log(alpha) + other_tail(_base_log_hazard(time, beta)))

    def logpdf(self, time: Tensor, alpha: Tensor, beta: Tensor) -> Tensor:
        base_logpdf = pt.log(beta) - (beta + 1) * pt.log1p(time)
        base_logcdf = extreme_logcdf(_base_log_hazard(time, beta))
        return pt.log(alpha) + (alpha - 1) * base_logcdf + base_logpdf

    def logcdf(self, time: Tensor, alpha: Tensor, beta: Tensor) -> Tensor:
        return alpha * extreme_logcdf(_base_log_hazard(time, beta))

    def quantile(self, probability: Tensor, alpha: Tensor, beta: Tensor) -> Tensor:
        return pt.expm1(-pt.log1mexp(pt.log(probability) / alpha) / beta)


def _base_log_hazard(time: Tensor, beta: Tensor) -> Tensor:
    """Return the log cumulative hazard of the Pareto law that is exponentiated."""
    return pt.log(beta) + pt.log(pt.log1p(time))
