"""What results that consist of draws have in common."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from censoring.arrays import Floats
from censoring.inference.doubts import judge_moments
from censoring.inference.quantities import Quantity
from censoring.inference.result import Result, Row
from censoring.inference.simultaneous import level_for_draws
from censoring.inference.spread import INTERVALS, mean_error, moments


@dataclass(frozen=True, eq=False, repr=False)
class Draws(Result):
    """Draws of the unknowns. A summary's `estimate` is their mean and `se` their deviation."""

    seed: int
    _values: Floats  # (chain, draw, unknown)

    def _default_intervals(self) -> Sequence[str]:
        return self._intervals

    def _estimates(self) -> Floats:
        return np.asarray(self._values.mean(axis=(0, 1)))

    def _variances(self) -> Floats:
        with np.errstate(over="ignore"):
            return np.asarray(self._values.var(axis=(0, 1), ddof=1))

    def _mean_error(self, draws: Floats) -> float:
        """Return the Monte Carlo error of the mean of `draws`, here for independent ones."""
        return mean_error(draws)

    def _unseen(self, quantity: Quantity, mean: float, se: float, power: int, seen: float) -> float:
        """Return the part of a standardised absolute moment that is known to escape the draws."""
        return 0.0

    def _diagnostics(self, quantity: Quantity, draws: Floats, mean: float, se: float) -> Row:
        """Return the columns that say how far the figures from `draws` can be trusted."""
        unseen = partial(self._unseen, quantity, mean, se)
        spread = judge_moments(draws, mean, se, self._mean_error(draws), unseen)
        return {"se_mcse": spread.se_mcse, "mcse": spread.mcse, "doubt": spread.doubt}

    def _rows(self, quantity: Quantity, kinds: Sequence[str], level: float, side: str) -> list[Row]:
        draws = quantity(self._values)
        mean, se = moments(draws)
        common: Row = {"estimate": mean, "se": se, **self._diagnostics(quantity, draws, mean, se)}
        ends = (
            INTERVALS[kind if side == "both" else "equal-tailed"](draws, level) for kind in kinds
        )
        return [common | {"lower": lower, "upper": upper} for lower, upper in ends]

    def _pointwise_level(self, quantities: Sequence[Quantity], kind: str, level: float) -> float:
        draws = [quantity(self._values) for quantity in quantities]
        return level_for_draws(draws, INTERVALS[kind], level)
