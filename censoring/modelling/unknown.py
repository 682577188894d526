"""One number to estimate."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from censoring.families.units import Tie
from censoring.priors.named import Prior
from censoring.priors.quantiles import quantile_name
from censoring.priors.slips import Slip, possible_slip
from censoring.ranges import Range

SLOPE, SPREAD, EFFECT = "slope", "spread", "effect"
AT_CENTRE = " at the centre"


class Barrier(NamedTuple):
    """A time in the data that an unknown cannot pass, since the law starts or ends at it."""

    time: float
    side: int  # 1 if the unknown must stay below, as a threshold must, and -1 if above.
    cause: int = 0  # The number of the cause whose failures count, or 0 for all.

    @property
    def event(self) -> str:
        """What a message calls the time."""
        return "the first failure" if self.side > 0 else "the last time"

    def end_of(self, within: Range) -> float:
        """Return the end of a range that faces it."""
        return within.high if self.side > 0 else within.low

    def allows(self) -> Range:
        """Return the values on the unknown's own side."""
        return Range(high=self.time) if self.side > 0 else Range(self.time)


class Anchor(NamedTuple):
    """What stands in for a time scale: a quantile, or the cumulative hazard at an age."""

    probability: float | None = None
    age: float | None = None

    @property
    def name(self) -> str:
        """What a table calls it."""
        if self.probability is None:
            return f"cumulative_hazard({self.age:g})"
        return quantile_name(self.probability)


@dataclass(frozen=True)
class Unknown:
    """A parameter of one group or of all, or a coefficient of a formula."""

    name: str
    group: int | None  # None if there is one group, or if the groups share it.
    label: str  # Such as "shape[A]".
    natural: Range  # The family's range, which is open.
    allowed: Range  # That, within the model's bounds, which are closed.
    prior: Prior
    default: bool  # Whether the user left the prior to us.
    guess: float  # On the line of `natural`.
    step: float
    anchor: Anchor | None = None  # If this stands in for the time scale.
    unit: float | None = None  # If this is the parameter in that unit of time; see `rates`.
    # If its unit depends on a shape: that shape's name, their tie, and the log of a usual time.
    follows: tuple[str, Tie, float] | None = None
    mode_of_log: bool = False  # Whether MAP takes the density of its log, which has no unit.
    role: str = ""  # In a formula: a SLOPE, the SPREAD of some batches, or a batch's EFFECT.
    other_guesses: tuple[float, ...] = ()  # Those of all unknowns in turn make further starts.
    top: float = math.inf  # A search stops here, short of an end at which the law still exists.
    barrier: Barrier | None = None
    is_weight: bool = False  # Whether it is one of a piecewise or spline hazard.
    may_vanish: bool = False  # Whether a likelihood can have its maximum where this is 0.
    previous: int | None = None  # If this is a weight's ratio to that unknown; see `neighbours`.

    @property
    def parameter(self) -> str:
        """The family's parameter that it is, or whose formula it is in."""
        return self.name.partition(":")[0]

    @property
    def stands_in(self) -> bool:
        """Whether this is not the parameter itself."""
        return (self.anchor, self.unit, self.previous) != (None, None, None)

    @property
    def support(self) -> Range:
        """The range of the posterior."""
        return self.allowed & self.prior.support

    @property
    def slip(self) -> Slip | None:
        """The other reading of the prior that the user gave, if it has one."""
        return None if self.default else possible_slip(self.prior, self.natural)

    def describe_prior(self) -> str:
        """Say what the prior is."""
        cut = f" cut to {self.support}" if self.support != self.prior.support else ""
        return f"{self.prior}{cut}{' (default)' if self.default else ''}"
