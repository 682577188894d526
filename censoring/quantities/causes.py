"""What a summary reports of each cause of failure."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from censoring.arrays import Floats
from censoring.compiler.layout import LOGCDF, LOGSF
from censoring.families import functions
from censoring.families.composed.base import nodes
from censoring.quantities.basic import OfLaw
from censoring.ranges import UNIT, Range


@dataclass(frozen=True)
class OfCause(OfLaw):
    """A probability that concerns the cause with this number, found from its logarithm."""

    cause: int = 0

    range: ClassVar[Range] = UNIT

    def _log(self, parameters: Floats, *, slopes: bool = False) -> Floats:
        """Return its log, or the derivatives of that in the parameters."""
        raise NotImplementedError

    def line(self, values: Floats) -> Floats:
        log = self._log(self._parameters(values)).clip(max=-1e-300)
        return np.asarray(log - np.log(-np.expm1(log)))

    def slope(self, values: Floats) -> Floats:
        parameters = self._parameters(values)
        rest = -np.expm1(self._log(parameters).clip(max=-1e-300))
        gradient = self._log(parameters, slopes=True) / rest[..., None]
        return self.problem.map.carry(gradient, values, self.group)


class Incidence(OfCause):
    """The probability of failing by the cause, with all others at work: by a time, or ever."""

    def last_age(self, values: Floats) -> float:
        return self.argument if self.argument < np.inf else self._age_by_which(0.95, values)

    def _log(self, parameters: Floats, *, slopes: bool = False) -> Floats:
        family, time = self.problem.family, np.array(self.argument)
        if self.argument == np.inf:
            time = functions.horizons(family, parameters, 1e-13)
        if slopes:
            return functions.gradients(family, LOGCDF, time, parameters, self.cause)
        return functions.values(family, LOGCDF, time, parameters, cause=self.cause)


class ReliabilityWithout(OfCause):
    """The probability of surviving past a time, if the cause were removed."""

    def _log(self, parameters: Floats, *, slopes: bool = False) -> Floats:
        total = np.zeros(parameters.shape if slopes else parameters.shape[:-1])
        for law, places, cause, _ in nodes(self.problem.family)[0].parts:
            arguments = law, LOGSF, self.argument, parameters[..., places]
            if cause != self.cause and slopes:
                total[..., places] += functions.gradients(*arguments)
            elif cause != self.cause:
                total += functions.values(*arguments)
        return total
