"""The inverted exponentiated Rayleigh law."""

import math

import pytensor.tensor as pt

from censoring.families.base import Tensor
from censoring.families.inverted_exponentiated import InvertedExponentiated


class InvertedExponentiatedRayleigh(InvertedExponentiated):
    """Law with survival (1 - exp(-`beta` / time ** 2)) ** `alpha`.

    `alpha` multiplies the hazard, and `beta` is the square of a time scale.
    """

    def log_q(self, time: Tensor) -> Tensor:
        return -2 * pt.log(time)

    def log_slope(self, time: Tensor) -> Tensor:
        return math.log(2) - 3 * pt.log(time)

    def invert(self, q: Tensor) -> Tensor:
        return 1 / pt.sqrt(q)
