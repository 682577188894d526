"""The length-biased log-logistic law."""

import math

import pytensor.tensor as pt

from censoring.families.base import Family, Parameter, Tensor
from censoring.families.incomplete import log_beta_lower
from censoring.families.tails import (
    log_ratio,
)
from censoring.ranges import POSITIVE, Range


class LengthBiasedLogLogistic(Family):
    """Log-logistic law with this `shape` and `scale`, sampled in proportion to length.

    It exists only where the log-logistic law has a mean, that is for `shape` above 1. With
    y = (time / scale) ** shape, y / (1 + y) follows the law Beta(1 + 1 / shape, 1 - 1 / shape).
    """

    parameters = (Parameter("shape", Range(1.0)), Parameter("scale", POSITIVE))

    def logsf(self, time: Tensor, shape: Tensor, scale: Tensor) -> Tensor:
        return log_beta_lower(1 - 1 / shape, -shape * log_ratio(time, scale))

    def logpdf(self, time: Tensor, shape: Tensor, scale: Tensor) -> Tensor:
        z = shape * log_ratio(time, scale)
        normaliser = shape * pt.sin(math.pi / shape) / math.pi
        return pt.log(shape * normaliser) - pt.log(scale) + z - 2 * pt.softplus(z)

    def logcdf(self, time: Tensor, shape: Tensor, scale: Tensor) -> Tensor:
        return log_beta_lower(1 + 1 / shape, shape * log_ratio(time, scale))
