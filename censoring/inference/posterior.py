"""The result of sampling a posterior."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from censoring.arrays import Floats
from censoring.errors import warn
from censoring.inference.chains import Settings
from censoring.inference.diagnostics import Mixing, mixing
from censoring.inference.quantities import Coordinate, Quantity
from censoring.inference.result import Result, Row
from censoring.inference.simultaneous import level_for_draws
from censoring.inference.spread import equal_tailed, moments, shortest

if TYPE_CHECKING:
    import xarray as xr

_INTERVALS = {"hpd": shortest, "equal-tailed": equal_tailed}


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(Result):
    """Draws from a posterior.

    In its `summary`, `estimate` is the mean and `se` the standard deviation. The intervals are
    ``"hpd"`` (the shortest) and ``"equal-tailed"``.

    Attributes
    ----------
    method : str
        "nuts" or "gibbs".
    warnings : tuple of str
        What calls for care, such as chains that did not mix.
    """

    _settings: Settings
    _values: Floats  # (chain, draw, unknown)
    _statistics: Mapping[str, NDArray[Any]]
    _mixing: Sequence[Mixing]

    _intervals = tuple(_INTERVALS)

    @property
    def seed(self) -> int:
        """The seed that gives these draws again."""
        return self._settings.seed

    @property
    def priors(self) -> dict[str, str]:
        """The prior of each parameter, with the defaults filled in."""
        return self._problem.priors()

    @property
    def acceptance(self) -> dict[str, float]:
        """The share of each parameter's proposals accepted after burn-in. Empty for NUTS."""
        if "accepted" not in self._statistics:
            return {}
        rates = self._statistics["accepted"].mean(axis=(0, 1)).tolist()
        return {u.label: rate for u, rate in zip(self._problem.unknowns, rates, strict=True)}

    @cached_property
    def datatree(self) -> "xr.DataTree":
        """The draws for any ArviZ function, with statistics, data and pointwise log likelihood."""
        from censoring.inference.datatree import build_datatree

        attributes = {"inference_library": "censoring", "sampler": self.method, "seed": self.seed}
        copies = {name: values.copy() for name, values in self._statistics.items()}
        return build_datatree(self._problem, self._values, copies, attributes)

    def _default_intervals(self) -> Sequence[str]:
        return self._intervals

    def _details(self) -> list[str]:
        chains, draws, tune, seed, _ = self._settings
        rates = ", ".join(f"{label} {rate:.2f}" for label, rate in self.acceptance.items())
        run = f"{chains} x {draws:,} draws after {tune:,} of tuning, seed {seed}"
        return [*super()._details(), f"Chains: {run}", *([f"Acceptance: {rates}"] if rates else [])]

    def _rows(self, quantity: Quantity, kinds: Sequence[str], level: float) -> list[Row]:
        from arviz_stats.base import array_stats

        draws = quantity(self._values)
        mixed = self._mixing[quantity.index] if isinstance(quantity, Coordinate) else mixing(draws)
        mean, se = moments(draws)
        mcse = float(array_stats.mcse((draws - mean) / se)) * se if 0 < se < math.inf else se
        if math.isinf(mean):
            warn(
                f"{quantity.label} is infinite in some draws, so it has no mean. Use its interval."
            )
        common = {"estimate": mean, "se": se, "ess": mixed.ess, "r_hat": mixed.r_hat, "mcse": mcse}
        ends = (_INTERVALS[kind](draws, level) for kind in kinds)
        return [common | {"lower": lower, "upper": upper} for lower, upper in ends]

    def _pointwise_level(self, quantities: Sequence[Quantity], kind: str, level: float) -> float:
        draws = [quantity(self._values) for quantity in quantities]
        return level_for_draws(draws, _INTERVALS[kind], level)
