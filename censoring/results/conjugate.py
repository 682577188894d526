"""Inverse-gamma posteriors of exponential means, whose summaries are exact.

A quantity of one group is a monotone function of its mean, so its quantiles are those of the
mean.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy  # It loads a subpackage when that is first used.

from censoring.arrays import Floats
from censoring.diagnostics.infinite_moments import Doubt
from censoring.quantities.basic import Coordinate, Hazard, OfLaw, Quantity, Reliability
from censoring.quantities.integrals import Entropy
from censoring.results.description import describe_priors
from censoring.results.draws import NO_EXPECTATION
from censoring.results.posterior import Posterior
from censoring.results.result import Row
from censoring.summaries.losses import SQUARED_ERROR, Loss
from censoring.summaries.of_draws import shortest_tail


def _power(quantity: Quantity) -> int:
    """Return the power of the rate to which a quantity other than reliability is proportional."""
    return 1 if isinstance(quantity, Hazard) else -1


def _gamma_ends(shape: float, below: float, level: float) -> Floats:
    above = max(1 - level - below, 0.0)
    return np.array(
        [scipy.special.gammaincinv(shape, below), scipy.special.gammainccinv(shape, above)]
    )


@lru_cache(maxsize=4096)
def _power_tail(shape: float, power: int, level: float) -> float:
    """Return the tail that gives a power of a gamma variate its shortest interval."""
    return shortest_tail(
        lambda below: np.ptp(_gamma_ends(shape, below, level).clip(1e-300, 1e300) ** power), level
    )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Conjugate(Posterior):
    """Inverse-gamma posteriors. Entropies, formulas and comparisons rest on independent draws.

    Attributes
    ----------
    shape, scale : ndarray
        The posterior's arguments for each mean.
    """

    shape: Floats
    scale: Floats

    def details(self) -> list[str]:
        laws = zip(self.problem.unknowns, self.shape, self.scale, strict=True)
        return [
            *describe_priors(self.priors),
            *(f"Posterior: {u.label} ~ inverse-gamma({a:.6g},{b:.6g})" for u, a, b in laws),
        ]

    @staticmethod
    def _owner(quantity: Quantity) -> int | None:
        """Return the one mean from whose law the quantity's figures follow, if there is one."""
        single = isinstance(quantity, Coordinate | OfLaw) and len(quantity.involved) == 1
        return int(quantity.involved[0]) if single and not isinstance(quantity, Entropy) else None

    def _at_rates(self, quantity: Quantity, j: int, gammas: Floats) -> Floats:
        """Return the quantity where mean `j` is its scale over these gamma variates."""
        values = np.ones((*np.shape(gammas), len(self.shape)))
        with np.errstate(over="ignore", divide="ignore"):
            values[..., j] = np.clip(self.scale[j] / gammas, 1e-300, 1e300)
        return quantity(values)

    def _ends(self, quantity: Quantity, j: int, below: float, level: float) -> Floats:
        """Return the interval that leaves the probability `below` at the lowest rates."""
        return np.sort(self._at_rates(quantity, j, _gamma_ends(self.shape[j], below, level)))

    def _below(self, quantity: Quantity, j: int, kind: str, level: float) -> float:
        if kind != "hpd":
            return (1 - level) / 2

        if isinstance(quantity, Reliability):
            return shortest_tail(lambda below: np.ptp(self._ends(quantity, j, below, level)), level)
        return _power_tail(float(self.shape[j]), _power(quantity), level)

    def _log_mean(self, quantity: Quantity, j: int, loss: Loss, power: int = 1) -> float:
        """Return the log expectation of the loss's weight, by the trapezoid rule."""
        a = float(self.shape[j])
        if loss.name != "linex" and not isinstance(quantity, Reliability):
            exponent = power * (-loss.q if loss.name == "entropy" else 1)
            log_unit = math.log(float(self._at_rates(quantity, j, np.ones(()))))
            rest = a + _power(quantity) * exponent
            return (
                exponent * log_unit + math.log(scipy.special.poch(a, rest - a))
                if rest > 0
                else math.inf
            )
        first = max(float(scipy.special.gammaincinv(a, 1e-200)), 1e-100)
        logs = np.linspace(math.log(first), math.log(scipy.special.gammainccinv(a, 1e-300)), 6001)
        heights = a * (logs - math.log(a)) - (np.exp(logs) - a)
        values = self._at_rates(quantity, j, np.exp(logs))
        if loss.name == "entropy" and isinstance(quantity, Reliability):
            tilted = heights + loss.q * quantity.argument * np.exp(logs) / self.scale[j]
        else:
            tilted = heights + power * loss.log_weight(values)

        def log_sum(terms: Floats) -> float:
            """Add the terms, and what lies beyond each end as a geometric series."""
            parts = [scipy.special.logsumexp(terms)]
            for end, inner in ((terms[0], terms[1]), (terms[-1], terms[-2])):
                if end > -math.inf:
                    if not inner - end > 1e-9:
                        return math.inf
                    parts.append(end - math.log(math.expm1(min(inner - end, 700))))
            return float(scipy.special.logsumexp(parts))

        return log_sum(tilted) - log_sum(heights)

    def under_loss(self, quantity: Quantity, loss: Loss) -> tuple[float, float, str]:
        if (j := self._owner(quantity)) is None:
            return super().under_loss(quantity, loss)
        log_mean = self._log_mean(quantity, j, loss)
        if math.isinf(log_mean):
            return loss.estimate(log_mean), math.inf, NO_EXPECTATION
        return loss.estimate(log_mean), 0.0, ""

    def _mixing_of(self, quantity: Quantity, draws: Floats) -> Row:
        return {}

    def _rows(self, quantity: Quantity, kinds: Sequence[str], level: float, side: str) -> list[Row]:
        if (j := self._owner(quantity)) is None:
            return super()._rows(quantity, kinds, level, side)
        mean = self.under_loss(quantity, SQUARED_ERROR)[0]
        excess = self._log_mean(quantity, j, SQUARED_ERROR, 2) - 2 * math.log(mean or 1.0)
        se = (
            mean * math.sqrt(math.expm1(min(max(excess, 0), 700)))
            if excess < math.inf
            else math.inf
        )
        common = {
            "estimate": mean,
            "se": se,
            "posterior_median": self._ends(quantity, j, 0.5, 0)[0],
            "doubt": math.isinf(se) and Doubt("mean" if math.isinf(mean) else "deviation", True),
        }
        tails = (self._below(quantity, j, k if side == "both" else "", level) for k in kinds)
        ends = (self._ends(quantity, j, below, level) for below in tails)
        return [common | {"lower": lower, "upper": upper} for lower, upper in ends]

    def _pointwise_level(self, quantities: Sequence[Quantity], kind: str, level: float) -> float:
        owners = [self._owner(quantity) for quantity in quantities]
        if None in owners:
            return super()._pointwise_level(quantities, kind, level)

        def excess(each: float) -> float:
            """Groups are independent, and within one the intervals overlap as their tails do."""
            tails: dict[int | None, list[float]] = {}
            for quantity, j in zip(quantities, owners, strict=True):
                tails.setdefault(j, []).append(self._below(quantity, j or 0, kind, each))
            return math.prod(each - max(ends) + min(ends) for ends in tails.values()) - level

        return (
            level
            if excess(level) > -1e-7
            else scipy.optimize.brentq(excess, level, 1 - 1e-9, xtol=1e-9)
        )
