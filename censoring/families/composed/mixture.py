"""Units of two kinds, where it is not known which unit is of which."""

from collections.abc import Callable
from typing import Any

from censoring.deferred import Tensor, pt
from censoring.families.base import Family, Parameter
from censoring.families.composed.base import Composed
from censoring.families.tails import log_complement, log_sum
from censoring.ranges import UNIT


class Mixture(Composed):
    """A unit follows the first part with the probability `weight`, and otherwise the second."""

    word, own = "mixture", (Parameter("weight", UNIT),)

    def __init__(self, first: Family, second: Family) -> None:
        super().__init__([first, second], ["first", "second"])

    def _weighted(
        self, function: Callable[..., Tensor], /, *parameters: Any, **named: Any
    ) -> list[Tensor]:
        values, (weight,) = self.split(*parameters, **named)
        each = zip((pt.log(weight), pt.log1p(-weight)), self.parts, values, strict=True)
        return [log + function(part, *given) for log, part, given in each]

    def _tails(self, time: Tensor, /, *parameters: Any, **named: Any) -> list[Tensor]:
        """Return the log survival and the log CDF. One near 0 takes its digits from the other."""
        sf, cdf = (
            log_sum(*self._weighted(function, *parameters, **named))
            for function in (
                lambda part, *given: part.logsf(time, *given),
                lambda part, *given: part.logcdf(time, *given),
            )
        )
        return [
            pt.switch(other < -1, log_complement(pt.clip(other, -1e300, -1.0)), tail)
            for tail, other in ((sf, cdf), (cdf, sf))
        ]

    def logsf(self, time: Tensor, /, *parameters: Any, **named: Any) -> Tensor:
        return self._tails(time, *parameters, **named)[0]

    def logcdf(self, time: Tensor, /, *parameters: Any, **named: Any) -> Tensor:
        return self._tails(time, *parameters, **named)[1]

    def log_between(self, lower: Tensor, upper: Tensor, /, *parameters: Any) -> Tensor:
        """Add up the parts', since a difference would lose its digits between them."""
        each = self._weighted(
            lambda part, *given: part.log_between(lower, upper, *given), *parameters
        )
        return log_sum(*each)

    def log_terms(self, time: Tensor, /, *parameters: Any, **named: Any) -> list[Tensor]:
        return self._weighted(lambda part, *given: part.logpdf(time, *given), *parameters, **named)
