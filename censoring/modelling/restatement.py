"""Changes of variables, between the unknowns that carry the priors and those that users see."""

from abc import ABC, abstractmethod

from censoring.arrays import Floats
from censoring.loops.density import Target


class Restatement(ABC):
    """A way from some stated unknowns to others, all along the last axis of an array."""

    @abstractmethod
    def __bool__(self) -> bool:
        """Tell whether it changes anything."""

    @abstractmethod
    def restated(self, target: Target) -> Target:
        """Return the likelihood `target` as a function of the stated unknowns."""

    @abstractmethod
    def release(self, stated: Floats) -> Floats:
        """Return the unknowns, given the stated ones."""

    @abstractmethod
    def state(self, values: Floats) -> Floats:
        """Undo `release`."""

    @abstractmethod
    def carry_back(self, slopes: Floats, stated: Floats) -> Floats:
        """Turn derivatives in the unknowns into derivatives in the stated ones."""


class Restatements(Restatement):
    """Several in turn, from the stated unknowns on. Without any, nothing changes."""

    def __init__(self, *steps: Restatement) -> None:
        self._steps = [step for step in steps if step]

    def __bool__(self) -> bool:
        return bool(self._steps)

    def restated(self, target: Target) -> Target:
        for step in self._steps:
            target = step.restated(target)
        return target

    def release(self, stated: Floats) -> Floats:
        for step in self._steps:
            stated = step.release(stated)
        return stated

    def state(self, values: Floats) -> Floats:
        for step in reversed(self._steps):
            values = step.state(values)
        return values

    def carry_back(self, slopes: Floats, stated: Floats) -> Floats:
        for done, step in reversed(list(enumerate(self._steps))):
            slopes = step.carry_back(slopes, Restatements(*self._steps[:done]).release(stated))
        return slopes
