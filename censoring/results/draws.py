"""What results that consist of draws have in common."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from censoring.arrays import Floats
from censoring.diagnostics.infinite_moments import judge_moments
from censoring.modelling.centring import from_the_centre
from censoring.quantities.basic import Quantity
from censoring.results.result import Result, Row
from censoring.summaries.losses import Loss
from censoring.summaries.of_draws import INTERVALS, mean_error, moments
from censoring.summaries.simultaneous import level_for_draws

NEGATIVE = "There is no {} of {}, which can be negative."
NO_EXPECTATION = "The {} of {} does not exist: the expectation that it needs is infinite."
DOMINATED = "A few draws dominate the {} of {}, so that it may be far off."
_MOST_DRAWS = 1001


@dataclass(frozen=True, eq=False, repr=False)
class Draws(Result):
    """Draws of the unknowns. A summary's `estimate` is their mean and `se` their deviation."""

    __internal__ = "values under_loss"

    seed: int
    values: Floats  # (chain, draw, unknown)

    def default_intervals(self) -> Sequence[str]:
        return self.interval_kinds

    def _estimates(self) -> Floats:
        return np.asarray(self.values.mean(axis=(0, 1)))

    def _points(self) -> Floats:
        return self.values

    def central(self) -> Floats:
        way, flat = (
            from_the_centre(self.problem.map),
            self.values.reshape(-1, self.values.shape[-1]),
        )
        some = way.state(flat[:: 1 + len(flat) // _MOST_DRAWS])  # Intercepts are tied to slopes.
        return way.release(np.median(some, axis=0))

    def variances(self) -> Floats:
        with np.errstate(over="ignore"):
            return np.asarray(self.values.var(axis=(0, 1), ddof=1))

    def _mean_error(self, draws: Floats) -> float:
        """Return the Monte Carlo error of the mean of `draws`, here for independent ones."""
        return mean_error(draws)

    def _unseen(self, quantity: Quantity, mean: float, se: float, power: int, seen: float) -> float:
        """Return the part of a standardised absolute moment that is known to escape the draws."""
        return 0.0

    def _diagnostics(self, quantity: Quantity, draws: Floats, mean: float, se: float) -> Row:
        """Return the columns that say how far the figures from `draws` can be trusted."""
        unseen = partial(self._unseen, quantity, mean, se)
        spread = judge_moments(draws, mean, se, self._mean_error, unseen)
        return {"se_mcse": spread.se_mcse, "mcse": spread.mcse, "doubt": spread.doubt}

    def _rows(self, quantity: Quantity, kinds: Sequence[str], level: float, side: str) -> list[Row]:
        draws = quantity(self.values)
        mean, se = moments(draws)
        common: Row = {"estimate": mean, "se": se, **self._diagnostics(quantity, draws, mean, se)}
        ends = (
            INTERVALS[kind if side == "both" else "equal-tailed"](draws, level) for kind in kinds
        )
        return [common | {"lower": lower, "upper": upper} for lower, upper in ends]

    def under_loss(self, quantity: Quantity, loss: Loss) -> tuple[float, float, str]:
        """Return the estimate, its Monte Carlo error, and what is wrong with it if anything is."""
        if not self.has_value(quantity):
            return math.nan, math.nan, ""
        draws = quantity(self.values)
        if loss.name == "entropy" and draws.min() < 0:
            return math.nan, math.nan, NEGATIVE
        estimate, influence = loss.from_draws(draws)
        fault = self._loss_fault(quantity, loss, estimate)
        if fault:
            return estimate, math.inf if fault == NO_EXPECTATION else math.nan, fault
        return estimate, self._mean_error(influence), fault

    def _loss_fault(self, quantity: Quantity, loss: Loss, estimate: float) -> str:
        return ""

    def _pointwise_level(self, quantities: Sequence[Quantity], kind: str, level: float) -> float:
        draws = [quantity(self.values) for quantity in quantities]
        return level_for_draws(draws, INTERVALS[kind], level)
