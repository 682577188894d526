"""A family's functions at any time, where its formulas hold only on a part of the line."""

import math
from typing import Any

from censoring.deferred import Tensor, pt
from censoring.families.base import Family
from censoring.ranges import Range, from_line


class Confined(Family):
    """The family `inner`, with no failures outside its support, or outside a narrower `support`.

    Its law may also start at a parameter, the one at `onset_position`. Its formulas then show the
    stretch before that by a survival above 1, or by a density that is NaN. If it `ends_early`, at
    a time that depends on its parameters, they show the stretch after by a survival of 0 or NaN.
    That time may be the parameter at `end_position`, and then they need not show it.
    """

    def __init__(
        self,
        inner: Family,
        support: Range | None = None,
        *,
        onset_position: int | None = None,
        end_position: int | None = None,
        ends_early: bool = False,
    ) -> None:
        self.inner, self.onset_position, self.end_position = inner, onset_position, end_position
        self.ends_early, self.can_change = ends_early or end_position is not None, inner.can_change
        self.name, self.parameters = inner.name, inner.parameters
        self.support = support or inner.support
        self.quantile = self._quantile if inner.quantile else None

    def __repr__(self) -> str:
        return repr(self.inner)

    def _quantile(self, probability: Tensor, /, *parameters: Any, **named: Any) -> Tensor:
        """Keep the inner family's quantile inside the support, whatever its rounding."""
        low, high = self.support.low, self.support.high
        ends = math.nextafter(low, high), math.nextafter(high, low) if high < math.inf else high
        return pt.clip(self.inner.quantile(probability, *parameters, **named), *ends)

    def _within(
        self, name: str, outside: tuple[float, float], time: Tensor, /, *values: Any, **named: Any
    ) -> Tensor:
        early, late = pt.le(time, self.support.low), pt.ge(time, self.support.high)
        time = pt.switch(early | late, from_line(0, self.support), time)
        if self.onset_position is not None:
            logsf, logpdf = (
                f(time, *values, **named) for f in (self.inner.logsf, self.inner.logpdf)
            )
            early |= (logsf > 0) | (pt.isnan(logpdf) & ~(logsf < -700))
        if self.end_position is not None:
            given = dict(zip(self.names, values, strict=False), **named)
            end = given[self.names[self.end_position]]
            late |= pt.gt(time, end)
            inside = (end + self.support.low) / 2 if self.support.low > -math.inf else end - 1
            time = pt.switch(late, inside, time)
        elif self.ends_early:
            late |= pt.isnan(self.inner.logsf(time, *values, **named))
        inside = getattr(self.inner, name)(time, *values, **named)
        return pt.switch(late, outside[1], pt.switch(early, outside[0], inside))

    def logsf(self, time: Tensor, /, *parameters: Any, **named: Any) -> Tensor:
        return self._within("logsf", (0.0, -math.inf), time, *parameters, **named)

    def logcdf(self, time: Tensor, /, *parameters: Any, **named: Any) -> Tensor:
        return self._within("logcdf", (-math.inf, 0.0), time, *parameters, **named)

    def logpdf(self, time: Tensor, /, *parameters: Any, **named: Any) -> Tensor:
        return self._within("logpdf", (-math.inf, -math.inf), time, *parameters, **named)

    def loghazard(self, time: Tensor, /, *parameters: Any, **named: Any) -> Tensor:
        return self._within("loghazard", (-math.inf, math.inf), time, *parameters, **named)


def as_written(family: Family) -> Family:
    """Return the family that the user gave."""
    return family.inner if isinstance(family, Confined) else family
