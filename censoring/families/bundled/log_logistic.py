"""The log-logistic law."""

from censoring.deferred import Tensor, pt
from censoring.families.base import Family, Parameter
from censoring.families.tails import cumulative_hazard, log_ratio
from censoring.ranges import POSITIVE


class LogLogistic(Family):
    """Log-logistic law: the odds of failure are (time / `scale`) ** `shape`."""

    parameters = (Parameter("shape", POSITIVE), Parameter("scale", POSITIVE))
    keeps_digits = True

    def logsf(self, time: Tensor, shape: Tensor, scale: Tensor) -> Tensor:
        return -pt.softplus(shape * log_ratio(time, scale))

    def loghazard(self, time: Tensor, shape: Tensor, scale: Tensor) -> Tensor:
        return self.logcdf(time, shape, scale) + pt.log(shape) - pt.log(time)

    def logcdf(self, time: Tensor, shape: Tensor, scale: Tensor) -> Tensor:
        return -pt.softplus(-(shape * log_ratio(time, scale)))

    def quantile(self, probability: Tensor, shape: Tensor, scale: Tensor) -> Tensor:
        return scale * pt.expm1(cumulative_hazard(probability)) ** (1 / shape)
