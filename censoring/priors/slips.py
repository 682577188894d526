"""Priors that are far from the data as written, and near them as they were probably meant."""

import math
from typing import NamedTuple

from censoring.priors.named import NamedPrior, Prior
from censoring.priors.text import log_was_meant
from censoring.ranges import POSITIVE, REAL, Range

_ABSURD = math.log(1e9)  # From the first guess at a parameter, on the log scale.
_LEAST_DEVIATIONS = 4  # Of the prior, between it and what the data say.
_LEAST_IF_ABSURD = 2.5


class Slip(NamedTuple):
    """A prior's centre as written and as perhaps meant, on its parameter's line, and its spread."""

    written: float
    meant: float
    spread: float
    mend: str

    @property
    def is_distinct(self) -> bool:
        """Whether the two readings lie so far apart that it `explains` any value at all."""
        return abs(self.written - self.meant) > 2 / 3 * _LEAST_IF_ABSURD * self.spread

    def explains(self, best: float) -> bool:
        """Tell whether the prior as written rules out the data's `best` value, and as meant not."""
        distance, nearer = abs(self.written - best), abs(self.meant - best)
        is_near = nearer < min(distance / 3, 1 + 3 * min(self.spread, 1))
        least = _LEAST_DEVIATIONS if distance < _ABSURD else _LEAST_IF_ABSURD
        return distance > least * self.spread and is_near

    def is_absurd(self, guess: float) -> bool:
        """Tell whether no one could have meant it, given only a first `guess` from the times."""
        far = self.written - guess > max(_ABSURD, 3 * self.spread)
        return far and abs(self.meant - guess) < math.log(100)


def possible_slip(prior: Prior, natural: Range) -> Slip | None:
    """Return the other reading of a prior: a value for its log, or a scale for a rate."""
    if not isinstance(prior, NamedPrior) or not prior.arguments:
        return None
    first, last = prior.arguments[0], prior.arguments[-1]
    if natural == REAL and prior.name == "normal" and first > 0:
        mend = f"If the parameter is a log, so are the prior's numbers: {math.log(first):.3g} here."
        return Slip(first, math.log(first), last, mend)
    if natural != POSITIVE or prior.between:
        return None
    if prior.name == "lognormal" and first > 0:
        mend = f"Its first number is the log of the median. {log_was_meant(first, last)}"
        return Slip(first, math.log(first), last, mend)
    if prior.name not in ("gamma", "exponential"):
        return None
    shape = first if prior.name == "gamma" else 1.0
    if shape < 3 and last < 1:  # A vague one, which is flat down to 0.
        return None
    meant = NamedPrior(prior.name, (*prior.arguments[:-1], float(f"{1 / last:.3g}")))
    mend = f"Its last number is a rate. For a mean of {shape * last:g}, write {meant}."
    centre, spread = math.log(shape), max(1 / shape, 1 / math.sqrt(shape))
    return Slip(centre - math.log(last), centre + math.log(last), spread, mend)
