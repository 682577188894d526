"""Several laws of one family at once, each under a stress that may change in steps."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from censoring.arrays import Floats
from censoring.compiler.layout import LOGHAZARD, LOGPDF, LOGSF
from censoring.families import functions
from censoring.families.base import Family


def time_in_steps(time: ArrayLike, starts: Floats) -> Floats:
    """Return, along a last axis, how much of each time was spent in each step."""
    spent = np.asarray(time)[..., None] - starts
    return np.asarray(spent.clip(0, np.diff(starts, append=np.inf)))


@dataclass(frozen=True)
class Laws:
    """The family at `parameters`, whose other axes broadcast against times.

    With `paces`, the parameters are those of the first step, and along a last axis units age so
    many times as fast in the steps that have these `starts`.
    """

    family: Family
    parameters: Floats
    starts: Floats = field(default_factory=lambda: np.zeros(1))
    paces: Floats | None = None

    def __getitem__(self, which: Any) -> Self:
        """Return some of the laws along the last axis of laws. A single law stands for any."""
        if self.parameters.ndim == 1:
            return self
        paces = None if self.paces is None else self.paces[..., which, :]
        return replace(self, parameters=self.parameters[..., which, :], paces=paces)

    def flat(self) -> Self:
        """Return the laws along one axis."""
        paces = None if self.paces is None else self.paces.reshape(-1, self.paces.shape[-1])
        parameters = self.parameters.reshape(-1, self.parameters.shape[-1])
        return replace(self, parameters=parameters, paces=paces)

    @property
    def _lengths(self) -> Floats:
        return np.diff(self.starts, append=np.inf)

    def _aged(self, time: ArrayLike) -> Floats:
        """Return the time that would age a unit as much in the first step."""
        if self.paces is None:
            return np.asarray(time)
        return np.asarray((time_in_steps(time, self.starts) * self.paces).sum(axis=-1))

    def values(
        self, function: int, time: ArrayLike, upper: ArrayLike = 1.0, cause: ArrayLike = 0
    ) -> Floats:
        """Return one of the functions that `layout` lists, at times inside the support."""
        aged, ends = np.broadcast_arrays(self._aged(time), self._aged(upper))
        logs = functions.values(self.family, function, aged, self.parameters, ends, cause)
        if self.paces is None or function not in (LOGPDF, LOGHAZARD):
            return logs
        step = np.searchsorted(self.starts, np.asarray(time)[..., None]) - 1
        return np.asarray(logs + np.log((self.paces * (step == range(len(self.starts)))).sum(-1)))

    def logsf(self, time: ArrayLike) -> Floats:
        """Return the log survival at any times, inside the support or not."""
        times = np.asarray(time)
        inside = (times > self.family.support.low) & (times < np.inf)
        logs = self.values(LOGSF, np.where(inside, times, 1.0))
        return np.where(inside, logs, np.where(times < np.inf, 0.0, -np.inf))

    def times(self, hazard: ArrayLike) -> Floats:
        """Return the time at which each cumulative hazard, positive and finite, is reached."""
        age = functions.times(self.family, hazard, self.parameters)
        if self.paces is None:
            return age
        gains = self._lengths[:-1] * self.paces[..., :-1]
        before = np.concatenate([np.zeros((*gains.shape[:-1], 1)), gains.cumsum(axis=-1)], axis=-1)
        return np.asarray(((age[..., None] - before) / self.paces).clip(0, self._lengths).sum(-1))
