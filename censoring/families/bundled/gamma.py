"""The gamma law."""

from censoring.deferred import Tensor, incomplete, pt
from censoring.families.base import Family, Parameter
from censoring.families.tails import log_ratio
from censoring.ranges import POSITIVE


class Gamma(Family):
    """Gamma law: the time to the `shape`-th shock, when shocks come every `scale` on average."""

    parameters = (Parameter("shape", POSITIVE), Parameter("scale", POSITIVE))

    def logsf(self, time: Tensor, shape: Tensor, scale: Tensor) -> Tensor:
        return incomplete.log_gamma_upper(shape, log_ratio(time, scale))

    def logpdf(self, time: Tensor, shape: Tensor, scale: Tensor) -> Tensor:
        return shape * log_ratio(time, scale) - time / scale - pt.gammaln(shape) - pt.log(time)

    def logcdf(self, time: Tensor, shape: Tensor, scale: Tensor) -> Tensor:
        return incomplete.log_gamma_lower(shape, log_ratio(time, scale))
