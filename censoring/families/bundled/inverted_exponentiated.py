"""What the inverted exponentiated laws have in common."""

from abc import ABC, abstractmethod

from censoring.deferred import Tensor, pt
from censoring.families.base import Family, Parameter
from censoring.families.tails import cumulative_hazard, extreme_logcdf, other_tail
from censoring.ranges import POSITIVE


class InvertedExponentiated(Family, ABC):
    """A law with survival (1 - exp(-`beta` q(time))) ** `alpha`, for a q that falls to 0."""

    parameters = (Parameter("alpha", POSITIVE), Parameter("beta", POSITIVE))
    keeps_digits = True

    @abstractmethod
    def q(self, time: Tensor) -> Tensor:
        """Return q(time)."""

    @abstractmethod
    def log_slope(self, time: Tensor) -> Tensor:
        """Return log(-q'(time))."""

    @abstractmethod
    def invert(self, q: Tensor) -> Tensor:
        """Return the time at which q takes this value."""

    def base_logsf(self, time: Tensor, beta: Tensor) -> Tensor:
        """Return the log survival at `alpha` = 1."""
        return pt.log1mexp(-beta * self.q(time))

    def logsf(self, time: Tensor, alpha: Tensor, beta: Tensor) -> Tensor:
        return alpha * self.base_logsf(time, beta)

    def loghazard(self, time: Tensor, alpha: Tensor, beta: Tensor) -> Tensor:
        base_logpdf = pt.log(beta) + self.log_slope(time) - beta * self.q(time)
        return pt.log(alpha) + base_logpdf - self.base_logsf(time, beta)

    def logcdf(self, time: Tensor, alpha: Tensor, beta: Tensor) -> Tensor:
        log_q = pt.log(pt.maximum(self.q(time), 1e-300))
        return extreme_logcdf(pt.log(alpha) + other_tail(pt.log(beta) + log_q))

    def quantile(self, probability: Tensor, alpha: Tensor, beta: Tensor) -> Tensor:
        return self.invert(-pt.log1mexp(-cumulative_hazard(probability) / alpha) / beta)
