"""A law under which only a share of the units can fail."""

import math
from typing import Any

from censoring.deferred import Tensor, pt
from censoring.errors import InputError
from censoring.families.base import Family, Parameter
from censoring.families.composed.base import Composed
from censoring.families.tails import log_sum
from censoring.ranges import UNIT


class Cure(Composed):
    """The `fraction` of the units that can fail follow the one part. The others live for ever."""

    word, own, leaves_survivors = "cure", (Parameter("fraction", UNIT),), True

    def __init__(self, law: Family) -> None:
        super().__init__([law])
        if self.support.high < math.inf:
            raise InputError(f"A cured share needs times without an end, and {law.name} has one.")

    def logsf(self, time: Tensor, /, *parameters: Any, **named: Any) -> Tensor:
        (values,), (fraction,) = self.split(*parameters, **named)
        logsf = self.parts[0].logsf(time, *values)
        failed = -fraction * pt.expm1(logsf)
        late = log_sum(pt.log1p(-fraction), pt.log(fraction) + logsf)
        return pt.switch(failed < 0.5, pt.log1p(-pt.minimum(failed, 0.5)), late)

    def logcdf(self, time: Tensor, /, *parameters: Any, **named: Any) -> Tensor:
        (values,), (fraction,) = self.split(*parameters, **named)
        return pt.log(fraction) + self.parts[0].logcdf(time, *values)

    def log_between(self, lower: Tensor, upper: Tensor, /, *parameters: Any) -> Tensor:
        """Take the part's, since a difference would lose its digits on the plateau."""
        (values,), (fraction,) = self.split(*parameters)
        return pt.log(fraction) + self.parts[0].log_between(lower, upper, *values)

    def log_terms(self, time: Tensor, /, *parameters: Any, **named: Any) -> list[Tensor]:
        (values,), (fraction,) = self.split(*parameters, **named)
        return [pt.log(fraction) + term for term in self.parts[0].log_terms(time, *values)]

    def _quantile(self, probability: Tensor, /, *parameters: Any, **named: Any) -> Tensor:
        (values,), (fraction,) = self.split(*parameters, **named)
        reached = probability < fraction
        share = pt.switch(reached, probability / fraction, 0.5)
        return pt.switch(reached, self.parts[0].quantile(share, *values), math.inf)
