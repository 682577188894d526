"""The inverted exponentiated Rayleigh law."""

import math

from censoring.deferred import Tensor, pt
from censoring.families.bundled.inverted_exponentiated import InvertedExponentiated
from censoring.families.tails import extreme_logcdf


class InvertedExponentiatedRayleigh(InvertedExponentiated):
    """Law with survival (1 - exp(-`beta` / time ** 2)) ** `alpha`.

    `alpha` multiplies the hazard, and `beta` is the square of a time scale.
    """

    def q(self, time: Tensor) -> Tensor:
        return 1 / time**2

    def base_logsf(self, time: Tensor, beta: Tensor) -> Tensor:
        return extreme_logcdf(pt.log(beta) - 2 * pt.log(time))  # Here q itself can underflow.

    def log_slope(self, time: Tensor) -> Tensor:
        return math.log(2) - 3 * pt.log(time)

    def invert(self, q: Tensor) -> Tensor:
        return 1 / pt.sqrt(q)
