"""Rates whose unit depends on a shape, restated in the sample's own unit of time.

In exp(-lam * t^alpha), no prior on lam alone means the same in hours as in seconds. One on
lam * u^alpha does, for a time u that is like the sample's. So that carries the default prior.
"""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from censoring.arrays import Floats
from censoring.compiler.cache import digest_of
from censoring.deferred import Tensor, pt
from censoring.families.base import Family, Parameter
from censoring.families.kernels import family_kernels
from censoring.families.units import Tie, moved_on_line, ties
from censoring.loops.density import Target
from censoring.modelling.parameter_map import ParameterMap
from censoring.modelling.restatement import Restatement
from censoring.modelling.unknown import Unknown
from censoring.ranges import REAL, Range


def rate_label(family: Family, k: int, unit: float) -> str:
    """Return a formula for what parameter `k` is, with time measured in `unit`."""
    tie, name = ties(family)[k], family.names[k]
    times = f"{abs(tie.factor):g} {'*' if tie.exponent > 0 else '/'} ".removeprefix("1 * ")
    power = f"{times}{family.names[tie.driver]}"
    if family.parameters[k].range == REAL:
        return f"({name} {'+' if tie.factor < 0 else '-'} {power} * log({unit:g}))"
    return f"({name} {'*' if tie.factor < 0 else '/'} {unit:g}^{f'({power})' if times else power})"


def beyond_the_unit(width: float, tie: Tie, size: float) -> float:
    """Widen a prior on the log of a rate that cannot be restated, for times of this size.

    It then moves a shape by about a hundredth of its error, in any unit.
    """
    return math.hypot(width, 10 * tie.factor * math.log(size))


class _Restated(Family):
    """A family in its restated rates. Further parameters are the logs of their units of time."""

    def __init__(self, inner: Family) -> None:
        self.inner, self.cause_names = inner, inner.cause_names
        self.built_from = f"restated {digest_of('modelling/rates.py')}", [inner]
        units = (Parameter(f"unit {k}", REAL) for k in ties(inner))
        self.name, self.parameters = inner.name, (*inner.parameters, *units)

    def _own(self, stated: tuple[Tensor, ...]) -> list[Tensor]:
        plain = list(stated[: len(self.inner.names)])
        for (k, tie), log_unit in zip(ties(self.inner).items(), stated[len(plain) :], strict=True):
            shift = tie.power(plain[tie.driver]) * log_unit
            plain[k] = moved_on_line(plain[k], shift, self.parameters[k].range, pt.exp)
        return plain

    def logsf(self, time: Tensor, /, *stated: Any, **_: Any) -> Tensor:
        return self.inner.logsf(time, *self._own(stated))

    def logpdf(self, time: Tensor, /, *stated: Any, **_: Any) -> Tensor:
        return self.inner.logpdf(time, *self._own(stated))

    def logcdf(self, time: Tensor, /, *stated: Any, **_: Any) -> Tensor:
        return self.inner.logcdf(time, *self._own(stated))

    def log_between(self, lower: Tensor, upper: Tensor, /, *stated: Any) -> Tensor:
        return self.inner.log_between(lower, upper, *self._own(stated))

    def cause_logpdf(self, time: Tensor, cause: Tensor, /, *stated: Any) -> Tensor:
        return self.inner.cause_logpdf(time, cause, *self._own(stated))


_restated = lru_cache(maxsize=64)(_Restated)


class Rates(Restatement):
    """The rates that are stated in another unit of time."""

    def __init__(self, laws: ParameterMap, stated: Sequence[Unknown]) -> None:
        self.family, self._slots, self._fixed = laws.family, laws.slots, laws.fixed
        self._logs = {j: math.log(u.unit) for j, u in enumerate(stated) if u.unit}

    def __bool__(self) -> bool:
        return bool(self._logs)

    def restated(self, target: Target) -> Target:
        rates = self._slots[:, list(ties(self.family))]
        logs = np.array([[self._logs.get(j, 0.0) for j in row] for row in rates.tolist()])
        return target._replace(
            kernels=family_kernels(_restated(self.family)),
            slots=np.hstack([self._slots, np.full(rates.shape, -1)]),
            fixed=np.hstack([self._fixed, logs]),
        )

    def _each(self, values: Floats) -> Iterator[tuple[int, Range, Floats, int, Tie]]:
        """Yield each restated unknown with its range, its shift, and its driver's slot and tie."""
        for j, log_unit in self._logs.items():
            group, k = np.argwhere(self._slots == j)[0]
            tie = ties(self.family)[k]
            slot = int(self._slots[group, tie.driver])
            driver = values[..., slot] if slot >= 0 else self._fixed[group, tie.driver]
            yield j, self.family.parameters[k].range, tie.power(driver) * log_unit, slot, tie

    def _moved(self, values: Floats, sign: int) -> Floats:
        moved = np.array(values)
        with np.errstate(over="ignore", divide="ignore", invalid="ignore"):  # Far out on a ridge.
            for j, within, shift, *_ in self._each(values):
                moved[..., j] = moved_on_line(values[..., j], sign * shift, within)
        return moved

    def release(self, stated: Floats) -> Floats:
        return self._moved(stated, 1)

    def state(self, values: Floats) -> Floats:
        return self._moved(values, -1)

    def carry_back(self, slopes: Floats, stated: Floats) -> Floats:
        carried, values = np.array(slopes), self.release(stated)
        for j, within, shift, slot, tie in self._each(stated):
            carried[..., j] = slopes[..., j] * (1 if within == REAL else np.exp(shift))
            if slot >= 0:
                on_line = slopes[..., j] * (1 if within == REAL else values[..., j])
                carried[..., slot] += on_line * tie.exponent * shift / stated[..., slot]
        return carried
