"""The result of a bootstrap, with percentile and studentised intervals."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from censoring.arrays import Floats
from censoring.diagnostics.coverage import errorless_warnings
from censoring.features import ONE_LAW_A_GROUP, has_only
from censoring.formulas.conditions import Given
from censoring.modelling.cells import strata
from censoring.quantities.asked import Names, chosen, requested
from censoring.quantities.basic import Coordinate, Quantile, Quantity
from censoring.ranges import from_line, stretch
from censoring.results.fit import Fit
from censoring.results.result import Result, Row
from censoring.schemes.scheme import Scheme
from censoring.summaries.of_draws import equal_tailed, moments
from censoring.summaries.simultaneous import level_for_draws
from censoring.summaries.wald import delta_error


class _Scale(NamedTuple):
    """A map from a quantity's line, its derivative, and the way from there to the quantity."""

    place: Callable[[Floats], Floats]
    slope: Callable[[Floats], Floats]
    back: Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap(Result):
    """Maximum likelihood estimates from many new samples.

    In its `summary`, `estimate` is the original one and `se` the deviation of the replicates. The
    intervals are ``"boot-p"`` (percentile) and ``"boot-t"``, which is studentised on the log of a
    positive quantity and the log(-log) of a reliability. ``"plain-boot-t"``, on request, is
    studentised on the quantity itself, as in the papers.

    Attributes
    ----------
    fit : Fit
        The fit to the original sample.
    scheme : Scheme or None
        The scheme that was rerun, or None if there was none.
    replicates, failed : int
        How many samples were drawn, and how many of them had no estimate.
    seed : int
        The seed that gives these replicates again.
    warnings : tuple of str
        What calls for care.
    """

    __internal__ = "points covariances all_plain source values"

    fit: Fit
    scheme: Scheme | None
    replicates: int
    failed: int
    seed: int
    points: Floats
    covariances: Floats
    all_plain: bool = False  # A result stored in format 1 keeps its plain "boot-t".
    source: str = ""  # What the replicates are. Formats 1 to 3 do not say.

    interval_kinds = ("boot-p", "boot-t", "plain-boot-t")

    @cached_property
    def values(self) -> Floats:
        return self.fit.objective.values(self.points)

    def default_intervals(self) -> Sequence[str]:
        return self.interval_kinds[:2]

    def recommended_intervals(self, quantities: Sequence[Quantity]) -> Sequence[str]:
        kinds = ("boot-t", "boot-p")
        trusted = [kind for kind in kinds if not self.interval_warnings(quantities, [kind])]
        return trusted or kinds[:1]

    def _estimates(self) -> Floats:
        return self.fit.values

    def _points(self) -> Floats:
        return np.concatenate([self.fit.values[None], self.values])

    def to_frame(
        self,
        *,
        at: ArrayLike = (),
        quantiles: ArrayLike = (),
        quantities: Names = (),
        given: Given = None,
        only: Names = None,
    ) -> pd.DataFrame:
        """Tabulate the replicates' estimates.

        Parameters
        ----------
        at, quantiles, quantities, given, only : optional
            As for `summary`.

        Returns
        -------
        DataFrame
            One row for each replicate that has an estimate, and one column for each quantity and
            group, such as `scale[A]`.
        """
        wanted = chosen(requested(self.problem, at, quantiles, quantities, given), only)
        return pd.DataFrame({quantity.label: quantity(self.values) for quantity in wanted})

    def variances(self) -> Floats:
        return self.fit.variances()

    def details(self) -> list[str]:
        if self.source:
            source = self.source
        elif self.scheme is None:
            within = "groups" if strata(self.problem) is self.sample else "conditions"
            source = f"units resampled within their {within}, since no scheme was given"
        else:
            source = f"reruns of the {self.scheme.name} scheme"
            source += "" if self.sample.scheme else ", which the layout of the data implies"
        return [
            f"Replicates: {self.replicates:,} {source}; {self.failed:,} with no estimate;"
            f" seed {self.seed}",
            *["Stored with boot-t as plain-boot-t. Run it again for today's."] * self.all_plain,
        ]

    def interval_warnings(self, quantities: Sequence[Quantity], kinds: Sequence[str]) -> list[str]:
        counted = self.scheme is not None and not any(c.is_timed for c in self.scheme.clocks)
        kinds = ["plain-boot-t" if self.all_plain and k == "boot-t" else k for k in kinds]
        return [
            *self.fit.interval_warnings(quantities, kinds, pivotal=counted),
            *errorless_warnings(kinds, [q.label for q in quantities if self._has_no_error(q)]),
        ]

    def _has_no_error(self, quantity: Quantity) -> bool:
        """Tell whether a finite estimate has none, for a reason that no other warning gives."""
        fit = self.fit
        if fit.withholds(quantity) or fit._is_on_edge(quantity):
            return False
        return math.isfinite(quantity(fit.values)) and math.isnan(fit.line_error(quantity))

    def _pivots(self, quantity: Quantity, scale: _Scale) -> Floats:
        """Return each replicate's studentised error on `scale`."""
        values = self.values
        errors = delta_error(quantity, self.fit.objective, self.points, values, self.covariances)
        lines = quantity.line(values)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            shifts = scale.place(lines) - scale.place(quantity.line(self.fit.values))
            pivots = shifts / (errors * scale.slope(lines))
        # Without a standard error, a replicate that has moved has moved without measure.
        return np.where(np.isnan(pivots), np.sign(np.nan_to_num(shifts)) * 1e300, pivots)

    def _scales(self, quantity: Quantity, kind: str) -> list[_Scale]:
        """Return the scales on which to studentise. The first that stays in range is used."""
        back = partial(from_line, within=quantity.range)
        if kind == "boot-t" and not self.all_plain:
            return [_Scale(quantity.pivot, quantity.pivot_slope, quantity.from_pivot)]
        plain = _Scale(back, partial(stretch, within=quantity.range), np.asarray)
        return [plain, _Scale(np.asarray, np.ones_like, back)]

    def _studentised(self, quantity: Quantity, kind: str, level: float) -> Floats:
        within, line = quantity.range, quantity.line(self.fit.values)
        error, ends = self.fit.line_error(quantity), np.array([within.low, within.high])
        if math.isnan(error) or self.fit._is_on_edge(quantity):
            return ends
        for scale in self._scales(quantity, kind):
            steps = equal_tailed(self._pivots(quantity, scale), level)[::-1]
            with np.errstate(over="ignore", invalid="ignore"):
                shifts = error * scale.slope(line) * steps
                ends = scale.back(scale.place(line) - np.where(np.isnan(shifts), 0, shifts))
            if all(end in within for end in ends):
                break
        return ends

    def _by_spread(self, quantity: Quantity, kind: str, level: float) -> Floats:
        """Studentise an abrupt threshold, or a quantile, by the law's spread. Others get no limits.

        That is exact for the two-parameter exponential law, in reruns that stop at a set failure.
        """
        problem, j = self.problem, int(quantity.involved[-1])
        barrier = problem.unknowns[j].barrier
        at_failure = self.fit.edges[j] and barrier and barrier.side > 0
        exact = (
            isinstance(quantity, Quantile | Coordinate)
            and at_failure
            and self.scheme
            and has_only(ONE_LAW_A_GROUP, problem)
        )
        if kind == "boot-p" or not exact:
            return np.full(2, np.nan)
        low, high = (Quantile(problem, "", quantity.group, p) for p in (0.1, 0.5))
        estimate, spreads = quantity(self.fit.values), high(self._points()) - low(self._points())
        with np.errstate(invalid="ignore"):
            pivots = (quantity(self.values) - estimate) / spreads[1:]
            return np.asarray(estimate - spreads[0] * equal_tailed(pivots, level)[::-1])

    def _rows(self, quantity: Quantity, kinds: Sequence[str], level: float, side: str) -> list[Row]:
        draws, bounds = quantity(self.values), quantity.limits
        common = {"estimate": float(quantity(self.fit.values)), "se": moments(draws)[1]}
        rows: list[Row] = []
        for kind in kinds:
            if self.fit.withholds(quantity):
                ends = self._by_spread(quantity, kind, level)
            elif self.fit.pins(quantity):  # No replicate could have a failure there.
                ends = np.array([bounds.low, bounds.high])
            elif kind == "boot-p" or math.isinf(common["estimate"]):
                ends = equal_tailed(draws, level)
            else:
                ends = self._studentised(quantity, kind, level)
            lower, upper = ends.clip(bounds.low, bounds.high)
            rows.append(common | {"lower": lower, "upper": upper})
        return rows

    def _pointwise_level(self, quantities: Sequence[Quantity], kind: str, level: float) -> float:
        draws = [
            q(self.values) if kind == "boot-p" else self._pivots(q, self._scales(q, kind)[0])
            for q in quantities
        ]
        return level_for_draws(draws, equal_tailed, level)
