"""Priors that are far from the data as written, and near them as they were probably meant."""

import math
from typing import NamedTuple

from censoring.priors.named import NamedPrior, Prior
from censoring.priors.text import log_was_meant

# Distances from the first guess at a parameter, on the log scale.
_NEAR, _FAR, _ABSURD = math.log(100), math.log(50), math.log(1e9)


class Slip(NamedTuple):
    """What is probably wrong with a prior, and whether no one could have meant it."""

    text: str
    is_certain: bool


def _readings(prior: NamedPrior, guess: float) -> tuple[float, float, float, str] | None:
    """Return the log of the centre as written and as meant, the spread of the log, and the mend."""
    first, last = prior.arguments[0], prior.arguments[-1]
    if prior.name == "lognormal" and first > 0:
        mend = f"Its first number is the log of the median. {log_was_meant(first, last)}"
        return first, math.log(first), last, mend
    if prior.name in ("gamma", "exponential"):
        shape = first if prior.name == "gamma" else 1.0
        if shape < 3 and math.log(shape) - math.log(last) > guess:  # A vague one, flat down to 0.
            return None
        meant = NamedPrior(prior.name, (*prior.arguments[:-1], float(f"{1 / last:.3g}")))
        mend = f"Its last number is a rate. For a mean of {shape * last:g}, write {meant}."
        spread = max(1 / shape, 1 / math.sqrt(shape))
        return math.log(shape) - math.log(last), math.log(shape) + math.log(last), spread, mend
    return None


def slip_in(prior: Prior, label: str, guess: float) -> Slip | None:
    """Find a median given for its log, or a scale for a rate. `guess` is at the parameter's log."""
    if not isinstance(prior, NamedPrior) or prior.between or not prior.arguments:
        return None
    if (readings := _readings(prior, guess)) is None:
        return None
    written, meant, spread, mend = readings
    distance, nearer = abs(written - guess), abs(meant - guess)
    if distance < _FAR + 3 * spread or nearer > min(_NEAR, distance / 2):
        return None
    text = (
        f"The prior {prior} puts {label} near {math.exp(min(written, 700)):.2g}, far from"
        f" what the data's times suggest. {mend}"
    )
    return Slip(text, distance > _ABSURD and prior.name == "lognormal")
