"""What the inverted exponentiated laws have in common."""

from abc import ABC, abstractmethod

import pytensor.tensor as pt

from censoring.families.base import Family, Parameter, Tensor
from censoring.families.tails import cumulative_hazard, extreme_logcdf, other_tail
from censoring.ranges import POSITIVE


class InvertedExponentiated(Family, ABC):
    """A law with survival (1 - exp(-`beta` q(time))) ** `alpha`, for a q that falls to 0."""

    parameters = (Parameter("alpha", POSITIVE), Parameter("beta", POSITIVE))

    @abstractmethod
    def log_q(self, time: Tensor) -> Tensor:
        """Return log q(time)."""

    @abstractmethod
    def log_slope(self, time: Tensor) -> Tensor:
        """Return log(-q'(time))."""

    @abstractmethod
    def invert(self, q: Tensor) -> Tensor:
        """Return the time at which q takes this value."""

    def logsf(self, time: Tensor, alpha: Tensor, beta: Tensor) -> Tensor:
        return alpha * extreme_logcdf(pt.log(beta) + self.log_q(time))

    def loghazard(self, time: Tensor, alpha: Tensor, beta: Tensor) -> Tensor:
        z = pt.log(beta) + self.log_q(time)
        return pt.log(alpha) + pt.log(beta) + self.log_slope(time) - pt.exp(z) - extreme_logcdf(z)

    def logcdf(self, time: Tensor, alpha: Tensor, beta: Tensor) -> Tensor:
        return extreme_logcdf(pt.log(alpha) + other_tail(pt.log(beta) + self.log_q(time)))

    def quantile(self, probability: Tensor, alpha: Tensor, beta: Tensor) -> Tensor:
        return self.invert(-pt.log1mexp(-cumulative_hazard(probability) / alpha) / beta)
