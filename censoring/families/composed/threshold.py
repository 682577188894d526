"""A law that starts at an unknown age."""

import math
from typing import Any

from censoring.deferred import Tensor, pt
from censoring.errors import InputError
from censoring.families.base import Family, Parameter
from censoring.families.composed.base import Composed, onsets
from censoring.ranges import POSITIVE, REAL

_LEAST_AGE = 1e-100  # A unit that fails at the threshold itself has the density's limit there.


class Threshold(Composed):
    """Nothing fails before the `threshold`, and the time past it follows the one part.

    The threshold's range is the whole line so that a search can reach 0, below which it never goes.
    """

    word, own, onset_position = "threshold", (Parameter("threshold", REAL),), -1

    def __init__(self, law: Family) -> None:
        super().__init__([law])
        self.leaves_survivors = law.leaves_survivors
        if self.support != POSITIVE or onsets(law):
            raise InputError(
                f"A threshold needs a law on all positive times, and {law.name} is not one."
            )

    def _shifted(
        self, time: Tensor, /, *parameters: Any, **named: Any
    ) -> tuple[Tensor, Tensor, list[Tensor]]:
        """Return the time past the threshold, an age that the part can take, and its parameters."""
        (values,), (threshold,) = self.split(*parameters, **named)
        past = time - threshold
        return past, pt.switch(past > 0, past, pt.switch(past < 0, time, _LEAST_AGE)), values

    def logsf(self, time: Tensor, /, *parameters: Any, **named: Any) -> Tensor:
        past, age, values = self._shifted(time, *parameters, **named)
        return pt.switch(past > 0, self.parts[0].logsf(age, *values), 0.0)

    def logcdf(self, time: Tensor, /, *parameters: Any, **named: Any) -> Tensor:
        past, age, values = self._shifted(time, *parameters, **named)
        return pt.switch(past > 0, self.parts[0].logcdf(age, *values), -math.inf)

    def loghazard(self, time: Tensor, /, *parameters: Any, **named: Any) -> Tensor:
        past, age, values = self._shifted(time, *parameters, **named)
        return pt.switch(past < 0, -math.inf, self.parts[0].loghazard(age, *values))

    def log_terms(self, time: Tensor, /, *parameters: Any, **named: Any) -> list[Tensor]:
        past, age, values = self._shifted(time, *parameters, **named)
        return [pt.switch(past < 0, -math.inf, t) for t in self.parts[0].log_terms(age, *values)]

    def _quantile(self, probability: Tensor, /, *parameters: Any, **named: Any) -> Tensor:
        (values,), (threshold,) = self.split(*parameters, **named)
        return threshold + self.parts[0].quantile(probability, *values)
