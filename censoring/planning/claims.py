"""What a demonstration is to show, and what either kind of search finds for it."""

import math
from typing import NamedTuple

from censoring.errors import InputError
from censoring.families.units import time_scale
from censoring.modelling.model import Model
from censoring.words import listing

MOST_UNITS = 10**9


class Request(NamedTuple):
    """What is to be shown, and the test as far as it is given."""

    reliability: float
    at: float
    level: float
    failures: int
    units: int | None
    duration: float | None

    @property
    def claim(self) -> str:
        """What a pass is to show, in words."""
        return f"a reliability of at least {self.reliability:.10g} at {self.at:g}"


class Finding(NamedTuple):
    """The test that was found, with its figures and what is to be said of it."""

    method: str
    units: int
    duration: float
    reached: float
    mcse: float
    passing: float
    under: str
    lines: list[str]
    notes: list[str]
    deserves: bool = True  # False if the truth is known to fall short.


def lacking_priors(model: Model, lacking: list[str]) -> InputError:
    """Return the refusal of unknowns that have neither a value nor a prior."""
    scale = time_scale(model.family)
    shapes = [n for n in lacking if not scale or n != model.family.names[scale.position]]
    if model.priors:
        return InputError(
            f"An assurance test needs a proper prior for every unknown, and {listing(lacking)} has"
            " none. Give one, or fix a value. For the binomial plan, fix all but the time scale and"
            " give no prior."
        )
    fixed = shapes if scale or not shapes[1:] else shapes[:-1]
    return InputError(
        f"What a test of one length shows at another time depends on {listing(shapes)}, which has"
        f" no value and no prior. Fix {listing(fixed)}, with fixed= or --fixed {fixed[0]}=VALUE, or"
        f" give proper priors for {listing(lacking)}, or let the duration equal the time at."
    )


def spelt_reliability(reliability: float) -> str:
    """Write a reliability with three digits of its complement."""
    return f"{reliability:.{2 - math.floor(math.log10(max(1 - reliability, 1e-14)))}f}"
