"""A law made of laws under a stress that changes in steps, where each part ages at its own pace.

By the time t, a part has aged as much as it would under one stress whose time scale is the harmonic
mean of those so far. Its term of the density is that law's too, times its present pace over its
mean one.
"""

import math
from functools import lru_cache, reduce
from typing import Any

from censoring.deferred import Tensor, pt
from censoring.errors import InputError
from censoring.families.base import Family, Parameter
from censoring.families.composed.base import nodes
from censoring.families.composed.competing import of_cause
from censoring.families.tails import log_sum
from censoring.families.units import moved_on_line, time_scale, time_scales
from censoring.ranges import REAL

_MOST_ADDED = 24


class Stepped(Family):
    """The law `inner`, with its parameters as in the first of so many `steps`.

    After them come each time scale's log paces in the later steps, and then those steps' starts.
    """

    def __init__(self, inner: Family, steps: int) -> None:
        self.inner, self.steps, self.scales = inner, steps, time_scales(inner)
        self.cause_names, self.leaves_survivors = inner.cause_names, inner.leaves_survivors
        added = (len(self.scales) + 1) * (steps - 1)
        if added > _MOST_ADDED:
            raise InputError(
                f"The {inner.name} family can take at most"
                f" {1 + _MOST_ADDED // (len(self.scales) + 1)} steps, and there are {steps}."
            )
        more = (Parameter(f"step {k}", REAL) for k in range(added))
        self.name, self.parameters = inner.name, (*inner.parameters, *more)
        self.break_positions = range(len(self.parameters) - steps + 1, len(self.parameters))
        self.built_from = f"{steps} steps", [inner]

    def _effective(
        self, time: Tensor, given: tuple[Tensor, ...]
    ) -> tuple[list[Tensor], dict[int, Tensor]]:
        """Return the parameters of that stress, and each scale's log of present over mean pace."""
        size, later, gains = len(self.inner.names), self.steps - 1, {}
        values, starts = list(given[:size]), [0.0, *given[-later:], math.inf]
        for index, (k, power) in enumerate(self.scales):
            logs = [0.0, *given[size + index * later :][:later]]
            age = now = 0.0
            for log, start, end in zip(logs, starts, starts[1:], strict=False):
                age += pt.exp(log) * (pt.clip(time, start, end) - start) / time
                now = pt.switch(time > start, log, now)
            within = self.inner.parameters[k].range
            values[k] = moved_on_line(values[k], -power * pt.log(age), within, pt.exp)
            gains[k] = now - pt.log(age)
        return values, gains

    def _log_terms(self, time: Tensor, given: tuple[Tensor, ...]) -> list[Tensor]:
        values, gains = self._effective(time, given)
        return [
            term + (gains[leaf.places[scale.position]] if (scale := time_scale(leaf.family)) else 0)
            for leaf, term in zip(
                nodes(self.inner, ""), self.inner.log_terms(time, *values), strict=True
            )
        ]

    def logsf(self, time: Tensor, /, *parameters: Any, **_: Any) -> Tensor:
        return self.inner.logsf(time, *self._effective(time, parameters)[0])

    def logcdf(self, time: Tensor, /, *parameters: Any, **_: Any) -> Tensor:
        return self.inner.logcdf(time, *self._effective(time, parameters)[0])

    def logpdf(self, time: Tensor, /, *parameters: Any, **_: Any) -> Tensor:
        return reduce(log_sum, self._log_terms(time, parameters))

    def cause_logpdf(self, time: Tensor, cause: Tensor, /, *parameters: Any) -> Tensor:
        return of_cause(self.inner, cause, self._log_terms(time, parameters))


stepped = lru_cache(maxsize=64)(Stepped)
