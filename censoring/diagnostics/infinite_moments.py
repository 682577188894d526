"""Means and deviations that are infinite, or that draws cannot give, and the note that says so."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from censoring.arrays import Floats
from censoring.errors import Note
from censoring.summaries.losses import SQUARED_ERROR
from censoring.words import listing

LEAST_SHARE = 0.05
"""An expectation that a smaller share of the draws carries is dominated by them."""

_MOST_KURTOSIS = 50.0
_PLAIN_KURTOSIS = 4.0  # Draws with less show no sign of a long tail.
_MOST_UNSEEN = 0.2


class Doubt(NamedTuple):
    """What is wrong with a quantity's moments."""

    moment: str  # "mean", which takes the deviation with it, or "deviation".
    infinite: bool


class Spread(NamedTuple):
    """The Monte Carlo errors of the mean and of the deviation of draws, and any doubt of them."""

    mcse: float
    se_mcse: float
    doubt: Doubt | None


def judge_moments(
    draws: Floats,
    mean: float,
    se: float,
    mean_error: Callable[[Floats], float],
    unseen: Callable[[int, float], float],
) -> Spread:
    """Judge the mean and deviation of `draws`, given the usual formula for the error of a mean.

    `unseen(power, seen)` is the part of the mean of |(x - `mean`) / `se`| ** power that lies where
    no draw goes, given the part that is `seen`.
    """
    if not math.isfinite(se):
        return Spread(math.inf, math.inf, Doubt("mean", True))
    mcse = mean_error(draws)
    if se == 0:
        return Spread(mcse, 0.0, None)
    sizes = np.abs(draws / se - mean / se)
    kurtosis = float((sizes**4).mean())
    # NUTS swings from side to side, so the squares are worth far fewer draws than the values are.
    se_mcse = se * mean_error(sizes**2) / 2
    if kurtosis < _PLAIN_KURTOSIS:
        return Spread(mcse, se_mcse, None)
    seen = float(sizes.mean())
    first, second = unseen(1, seen), unseen(2, 1.0)
    se_mcse = math.hypot(se_mcse, se * (math.sqrt(1 + second) - 1))
    if first > _MOST_UNSEEN * seen or SQUARED_ERROR.effective_share(draws) < LEAST_SHARE:
        doubt = Doubt("mean", math.isinf(first))
        return Spread(math.hypot(mcse, se * first), math.inf if doubt.infinite else se_mcse, doubt)
    if second > _MOST_UNSEEN or kurtosis > _MOST_KURTOSIS:
        return Spread(mcse, se_mcse, Doubt("deviation", math.isinf(second)))
    return Spread(mcse, se_mcse, None)


def doubts_note(doubts: Mapping[str, Doubt], has_median: bool) -> list[str]:
    """Return one note on all the doubts of a table, by quantity. A leading mean's is a warning."""
    sentences = []
    for moment in ("mean", "deviation"):
        for infinite in (True, False):
            if labels := [k for k, doubt in doubts.items() if doubt == (moment, infinite)]:
                fault = "is infinite" if infinite else "is too heavy-tailed to estimate well"
                column = "estimate" if moment == "mean" else "se"
                sentences.append(f"The {moment} ({column}) of {listing(labels)} {fault}.")
    advice = f"Use the {'median (posterior_median) and the ' * has_median}limits"
    text = f"{' '.join(sentences)} {advice} instead."
    leads = not has_median and any(doubt.moment == "mean" for doubt in doubts.values())
    return [text if leads else Note(text)] if sentences else []
