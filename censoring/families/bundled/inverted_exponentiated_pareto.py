"""The inverted exponentiated Pareto law."""

from censoring.deferred import Tensor, pt
from censoring.families.bundled.inverted_exponentiated import InvertedExponentiated


class InvertedExponentiatedPareto(InvertedExponentiated):
    """Law with survival (1 - (time / (1 + time)) ** `beta`) ** `alpha`.

    `alpha` multiplies the hazard, and `beta` is the power with which early failures set in.
    There is no scale parameter.
    """

    def q(self, time: Tensor) -> Tensor:
        return pt.log1p(1 / time)

    def log_slope(self, time: Tensor) -> Tensor:
        return -2 * pt.log(time) - self.q(time)

    def invert(self, q: Tensor) -> Tensor:
        return 1 / pt.expm1(q)
