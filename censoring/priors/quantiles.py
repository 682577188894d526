"""The names of the quantiles that can carry a prior."""

import math
import re

from censoring.errors import InputError

_QUANTILE = re.compile(r"\s*quantile\s*\((.*)\)\s*", re.DOTALL)


def quantile_name(probability: float) -> str:
    """Return the name of a quantile in tables and among priors."""
    return f"quantile({probability:.15g})"


def probability_in(name: object) -> float | None:
    """Return the probability of the quantile that `name` stands for, if it stands for one."""
    if name == "median":
        return 0.5
    if not isinstance(name, str) or not (form := _QUANTILE.fullmatch(name)):
        return None
    try:
        probability = float(form[1])
    except ValueError:
        probability = math.nan
    if not 0 < probability < 1:
        raise InputError(
            f"Cannot read {name!r}. Give the share that has failed, between 0 and 1, as in"
            " quantile(0.1) for the B10 life."
        )
    return probability
