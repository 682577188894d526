"""The length-biased log-logistic law."""

import math

from censoring.deferred import Tensor, incomplete, pt
from censoring.families.base import Family, Parameter
from censoring.families.tails import log_complement, log_ratio
from censoring.ranges import POSITIVE, Range


def _normaliser(shape: Tensor) -> Tensor:
    return shape * pt.sin(math.pi * pt.minimum(1.0, shape - 1) / shape) / math.pi


def _nearer_tail(z: Tensor, shape: Tensor) -> tuple[Tensor, Tensor]:
    """Return whether `z` = log(y) is positive, and the log probability of the tail on its side.

    That tail is the integral of x^(a - 1) / (1 + x)^2 up to y or 1 / y, here taken by parts.
    """
    late = z > 0
    a, near = pt.switch(late, (shape - 1) / shape, 1 + 1 / shape), pt.switch(late, -z, z)
    rest = 1 / (1 + pt.exp(near)) + (1 - a) * incomplete.lerch(a, pt.exp(near))
    return late, a * near + pt.log(rest * _normaliser(shape))


class LengthBiasedLogLogistic(Family):
    """Log-logistic law with this `shape` and `scale`, sampled in proportion to length.

    It exists only where the log-logistic law has a mean, that is for `shape` above 1. With
    y = (time / scale) ** shape, y / (1 + y) follows the law Beta(1 + 1 / shape, 1 - 1 / shape).
    """

    parameters = (Parameter("shape", Range(1.0)), Parameter("scale", POSITIVE))

    def logsf(self, time: Tensor, shape: Tensor, scale: Tensor) -> Tensor:
        late, nearer = _nearer_tail(shape * log_ratio(time, scale), shape)
        return pt.switch(late, nearer, log_complement(nearer))

    def logpdf(self, time: Tensor, shape: Tensor, scale: Tensor) -> Tensor:
        z = shape * log_ratio(time, scale)
        return pt.log(shape * _normaliser(shape)) - pt.log(scale) + z - 2 * pt.softplus(z)

    def logcdf(self, time: Tensor, shape: Tensor, scale: Tensor) -> Tensor:
        late, nearer = _nearer_tail(shape * log_ratio(time, scale), shape)
        return pt.switch(late, log_complement(nearer), nearer)
