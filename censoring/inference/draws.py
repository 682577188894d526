"""What results that consist of draws have in common."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from censoring.arrays import Floats
from censoring.errors import warn
from censoring.inference.losses import SQUARED_ERROR, Loss
from censoring.inference.quantities import Quantity
from censoring.inference.result import Result, Row
from censoring.inference.simultaneous import level_for_draws
from censoring.inference.spread import INTERVALS, mean_error, moments

_LEAST_SHARE = 0.05


@dataclass(frozen=True, eq=False, repr=False)
class Draws(Result):
    """Draws of the unknowns. A summary's `estimate` is their mean and `se` their deviation."""

    seed: int
    _values: Floats  # (chain, draw, unknown)

    def _default_intervals(self) -> Sequence[str]:
        return self._intervals

    def _variances(self) -> Floats:
        return np.asarray(self._values.var(axis=(0, 1), ddof=1))

    def _mean_error(self, draws: Floats) -> float:
        """Return the Monte Carlo error of the mean of `draws`, here for independent ones."""
        return mean_error(draws)

    def _diagnostics(self, quantity: Quantity, draws: Floats) -> Row:
        return {"mcse": self._mean_error(draws)}

    def _has_no_expectation(self, quantity: Quantity, loss: Loss) -> bool:
        return False

    def _doubt(self, quantity: Quantity, draws: Floats, loss: Loss, *, strictly: bool) -> None:
        """Warn if the estimate under `loss` cannot be trusted.

        An expectation can be infinite through a region too improbable for any draw to reach. Only
        `strictly` does that get a warning.
        """
        what = "mean" if loss == SQUARED_ERROR else f"{loss} estimate"
        advice = "Use its interval" if loss == SQUARED_ERROR else "Try a q nearer 0"
        dominated = loss.effective_share(draws) < _LEAST_SHARE
        if (strictly or dominated) and self._has_no_expectation(quantity, loss):
            warn(
                f"The {what} of {quantity.label} does not exist: the expectation that it needs is"
                f" infinite, and the figure given only describes these draws. {advice}, or a prior"
                " with lighter tails."
            )
        elif dominated:
            warn(f"A few draws dominate the {what} of {quantity.label}. {advice}.")

    def _rows(self, quantity: Quantity, kinds: Sequence[str], level: float) -> list[Row]:
        draws = quantity(self._values)
        self._doubt(quantity, draws, SQUARED_ERROR, strictly=False)
        mean, se = moments(draws)
        common: Row = {"estimate": mean, "se": se, **self._diagnostics(quantity, draws)}
        ends = (INTERVALS[kind](draws, level) for kind in kinds)
        return [common | {"lower": lower, "upper": upper} for lower, upper in ends]

    def _pointwise_level(self, quantities: Sequence[Quantity], kind: str, level: float) -> float:
        draws = [quantity(self._values) for quantity in quantities]
        return level_for_draws(draws, INTERVALS[kind], level)
