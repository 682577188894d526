"""One-sided bounds. Each is one end of a two-sided interval that leaves as much on both sides."""

from statistics import NormalDist

from censoring.errors import InputError, unknown_name
from censoring.ranges import Range

SIDES = ("both", "lower", "upper")


def checked_side(side: object, level: float) -> str:
    """Return the side, or refuse it."""
    if not isinstance(side, str) or side not in SIDES:
        raise unknown_name("side", side, SIDES)
    if side != "both" and level < 0.5:
        raise InputError(
            f"A one-sided bound needs a level of 0.5 or more. That at {level:g} is the bound on the"
            f" other side at {1 - level:g}."
        )
    return side


def two_sided_level(level: float, side: str) -> float:
    """Return the level of the interval that has this bound as an end."""
    return level if side == "both" else 2 * level - 1


def one_sided(limits: Range, side: str) -> dict[str, float]:
    """Return the limit that a bound on `side` leaves at the end of the range."""
    return {"both": {}, "lower": {"upper": limits.high}, "upper": {"lower": limits.low}}[side]


def normal_reach(level: float) -> float:
    """Return how many standard errors an interval at this level reaches to either side."""
    return -NormalDist().inv_cdf((1 - level) / 2)
