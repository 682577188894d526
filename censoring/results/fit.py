"""The result of maximising an objective, with Wald and profile intervals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import cast

import numpy as np
import pandas as pd

from censoring.arrays import Flags, Floats
from censoring.diagnostics.composed_laws import abrupt_ends, abrupt_thresholds
from censoring.diagnostics.coverage import (
    BENT,
    SLOW_FALL,
    TOO_HIGH,
    WIDE,
    bend_warnings,
    endless_warnings,
    far_tail_warnings,
    few_warnings,
    held_warnings,
    leverage_warnings,
    plain_warnings,
    slow_fall_warnings,
    threshold_warnings,
    truncation_warnings,
)
from censoring.diagnostics.evidence import Evidence, evidence, of_components
from censoring.errors import InputError, Note, warn
from censoring.families import functions
from censoring.families.composed.base import flexible_laws, is_irregular, nodes, onsets
from censoring.formatting.digits import number
from censoring.modelling.unknown import AT_CENTRE, Anchor
from censoring.quantities.basic import (
    Coordinate,
    CumulativeHazard,
    Quantile,
    Quantity,
    Reliability,
    parameter_at,
)
from censoring.quantities.derived import ratio_of_weights, restated_rate
from censoring.ranges import REAL, from_line, to_line
from censoring.results.result import FIGURES, Result, Row
from censoring.solvers.curvature import on_edge
from censoring.solvers.objective import Objective
from censoring.solvers.profile import AT_AN_END, Profile
from censoring.solvers.reach import slow_sides
from censoring.summaries.sides import normal_reach
from censoring.summaries.simultaneous import level_for_normal
from censoring.summaries.wald import delta_error, upper_on_pivot, wald_figures
from censoring.words import listing

_BEND_SOUGHT = 3.0  # Standard errors. A truth beyond a bend is so far off in few samples.


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result):
    """A maximum of the likelihood, the posterior density or the product of spacings.

    Its `summary` gives ``"wald"`` intervals, built on the log or logit scale so that they stay in
    range, and on request ``"plain-wald"`` (estimate ± z se) and ``"profile"`` ones.

    Attributes
    ----------
    method : str
        "mle", "map" or "mps".
    loglik : float
        The log likelihood at the estimate, on the scale of time and without a combinatorial
        constant.
    warnings : tuple of str
        What calls for care.
    """

    __internal__ = (
        "objective point point_covariance values edges coordinate line_error withholds normal_draws"
        " pins"
    )

    loglik: float
    objective: Objective
    point: Floats
    values: Floats
    point_covariance: Floats  # Of the point, with zeros for an unknown on an edge.

    _profiles: dict[float, Profile] = field(default_factory=dict)

    interval_kinds = ("wald", "plain-wald", "profile")

    @property
    def estimates(self) -> dict[str, float | list[float]]:
        """Each parameter's value, as a list if the groups differ in it, or its coefficients."""
        return {
            name: value.tolist() for name, value in self.problem.map.by_name(self.values).items()
        }

    @property
    def covariance(self) -> pd.DataFrame:
        """The inverse of the observed information, with NaN for a parameter on an edge."""
        slopes = self.objective.on_line(np.eye(len(self.point)), self.point)
        lost = [self._is_bound(j) or j in self._beyond_theory for j in range(len(slopes))]
        unknown = np.where(lost, np.nan, 1.0)
        labels = [unknown.label for unknown in self.problem.unknowns]
        matrix = slopes @ self.point_covariance @ slopes.T * np.outer(unknown, unknown)
        return pd.DataFrame(matrix, labels, labels)

    @property
    def priors(self) -> dict[str, str]:
        """The prior of each parameter, with the defaults filled in. Empty except for MAP."""
        return self.problem.priors() if self.objective.target.priors.any() else {}

    @property
    def edges(self) -> Flags:
        return on_edge(self.objective, self.point)

    @property
    def _may_vanish(self) -> Flags:
        return np.array([unknown.may_vanish for unknown in self.objective.unknowns])

    @cached_property
    def _beyond_theory(self) -> set[int]:
        """The abrupt starts and ends and, unless they are at a failure, the rest of their laws."""
        problem, beyond = self.problem, set[int]()
        for j in (*abrupt_thresholds(problem, self.values), *abrupt_ends(problem, self.values)):
            barrier, box = problem.unknowns[j].barrier, self.objective.box
            is_end = barrier and barrier.side < 0
            apart = self.point[j] <= box.lower[j] if is_end else self.point[j] >= box.upper[j]
            group = problem.unknowns[j].group
            alike = (
                i
                for i, u in enumerate(problem.unknowns)
                if group is None or u.group in (None, group)
            )
            beyond |= {j} if apart else set(alike)
        return beyond

    @property
    def _smooth_thresholds(self) -> list[str]:
        """The thresholds that have the usual intervals, in which the likelihood is still skewed."""
        barred = (
            (j, unknown) for j, unknown in enumerate(self.problem.unknowns) if unknown.barrier
        )
        return [u.label for j, u in barred if j not in self._beyond_theory and not self.edges[j]]

    @property
    def _held(self) -> list[str]:
        """The unknowns on an edge, beside which the others still have intervals."""
        held = sorted(set(np.flatnonzero(self.edges).tolist()) - self._beyond_theory)
        return [self.objective.unknowns[j].label.removesuffix(AT_CENTRE) for j in held]

    @cached_property
    def _evidence(self) -> list[Evidence]:
        return [*evidence(self.problem), *of_components(self.problem, self.values)]

    @cached_property
    def _slow_sides(self) -> list[str]:
        """The directions in which the objective falls far more slowly than its curvature says."""
        if is_irregular(self.problem.family):  # A climb could leave for a false peak.
            return []
        sides = slow_sides(self.objective, self.point, self.point_covariance, SLOW_FALL)
        labels = [unknown.label for unknown in self.objective.unknowns]
        return [f"a {'higher' if sign > 0 else 'lower'} {labels[j]}" for j, sign in sides]

    def normal_draws(self, count: int) -> Floats:
        """Return rows of the unknowns from the estimate's normal law, the same at each call."""
        noise = np.random.default_rng(0).standard_normal((count, len(self.point)))
        sizes, axes = np.linalg.eigh(self.point_covariance)
        points = self.point + noise * np.sqrt(sizes.clip(0)) @ axes.T
        least = np.where(self._may_vanish, self.objective.box.lower, -np.inf)
        return self.objective.values(points.clip(least))

    def withholds(self, quantity: Quantity) -> bool:
        """Tell whether the usual theory of a quantity's estimate fails."""
        return not self._beyond_theory.isdisjoint(quantity.involved.tolist())

    def _is_bound(self, j: int) -> bool:
        return bool(self.edges[j]) and self.objective.unknowns[j].anchor is None

    def coordinate(self, j: int) -> Quantity:
        """Return the quantity that runs along line `j` of the objective."""
        unknown = self.objective.unknowns[j]
        if unknown.unit:
            return restated_rate(self.problem, j, unknown)
        if unknown.previous is not None:
            return ratio_of_weights(self.problem, j, unknown)
        place, name = unknown.group, unknown.label.partition("[")[0]
        match unknown.anchor:
            case Anchor(float(probability), None):
                return Quantile(self.problem, name, place, probability)
            case Anchor(None, float(age)):
                return CumulativeHazard(self.problem, name, place, age)
        if unknown.name in self.model.family.names:
            return cast(Quantity, parameter_at(self.problem, unknown.name, place))
        return Coordinate(self.problem, unknown.name, unknown.group, j)

    def default_intervals(self) -> Sequence[str]:
        skewed = (self.edges.any() and not self._beyond_theory) or self._smooth_thresholds
        return ("wald", "profile") if skewed else ("wald",)

    def recommended_intervals(self, quantities: Sequence[Quantity]) -> Sequence[str]:
        doubted = self.default_intervals()[1:] or self.interval_warnings(quantities, ["wald"])
        return (
            ("profile",) if doubted or any(map(self._is_never_reached, quantities)) else ("wald",)
        )

    def details(self) -> list[str]:
        logs = [u.label for u in self.objective.unknowns if u.mode_of_log and self.priors]
        lines = [f"The mode is that of the log of {listing(logs, 4)}"] if logs else []
        return [*super().details(), *lines, f"Log likelihood: {number(self.loglik, 8)}"]

    def _estimates(self) -> Floats:
        return self.values

    def variances(self) -> Floats:
        return np.diag(self.covariance.to_numpy())

    def _is_on_edge(self, quantity: Quantity) -> bool:
        held = (self.coordinate(j) for j in np.flatnonzero(self.edges).tolist())
        return any(quantity.source.label == each.label for each in held) or self.pins(quantity)

    def pins(self, quantity: Quantity) -> bool:
        """Tell whether weights of 0 put a quantity, or an operand, at an end of its range."""
        if not (self.edges & self._may_vanish).any():
            return False
        if any(map(self.pins, quantity.operands)):
            return True
        line = abs(float(quantity.line(self.values)))
        return not line < (math.inf if quantity.range == REAL else AT_AN_END)

    def line_error(self, quantity: Quantity) -> float:
        return float(
            delta_error(quantity, self.objective, self.point, self.values, self.point_covariance)
        )

    def interval_warnings(
        self, quantities: Sequence[Quantity], kinds: Sequence[str], *, pivotal: bool = False
    ) -> list[str]:
        few = {kind: few_warnings(self._evidence, kind, pivotal=pivotal) for kind in kinds}
        plain = [kind for kind in kinds if kind.startswith("plain") and not few[kind]]
        trusted = ("profile", "boot-t") if pivotal else ("profile",)
        unwarned = [kind for kind in kinds if not few[kind] and kind not in trusted]
        wide = [
            q.label for q in quantities if plain and q.range != REAL and self.line_error(q) > WIDE
        ]
        return [
            *(note for notes in few.values() for note in notes),
            *plain_warnings(plain, wide),
            *truncation_warnings(self.problem, unwarned),
            *leverage_warnings(self.problem, unwarned),
            *slow_fall_warnings(unwarned, self._slow_sides if unwarned else []),
            *threshold_warnings(kinds, self._smooth_thresholds),
            *held_warnings(kinds, self._held),
            *endless_warnings(kinds, [q.label for q in quantities if self._may_be_endless(q)]),
            *far_tail_warnings(kinds, [q.label for q in quantities if self._is_far_in_the_tail(q)]),
            *bend_warnings(unwarned, [q.label for q in quantities if self._is_by_a_bend(q)]),
        ]

    def _is_far_in_the_tail(self, quantity: Quantity) -> bool:
        """Tell whether a low reliability has an upper limit far above that on its better scale."""
        if not (isinstance(quantity, Reliability) and (line := quantity.line(self.values)) < 0):
            return False
        reach = normal_reach(0.95) * self.line_error(quantity)
        better = upper_on_pivot(quantity, line, reach)
        return bool(from_line(line + reach, quantity.range) - better > TOO_HIGH)

    def _is_by_a_bend(self, quantity: Quantity) -> bool:
        """Tell whether a quantile is near a fall in the hazard, which its derivatives do not see.

        The limits of the cumulative hazard there then reach much further in time than its own.
        """
        family = self.problem.family
        if not isinstance(quantity, Quantile):
            return any(map(self._is_by_a_bend, quantity.operands))
        if not (flexible_laws(family) or nodes(family, "mixture")):
            return False
        if not 0 < (age := float(quantity(self.values))) < math.inf:
            return False
        reached = CumulativeHazard(self.problem, "", quantity.group, age)
        hazards = reached(self.values) * np.exp(
            np.array([-1, 1]) * _BEND_SOUGHT * self.line_error(reached)
        )
        law = self.problem.map.parameters(self.values, quantity.group)
        lines = to_line(functions.times(family, hazards, law), quantity.range)
        reach = abs(lines - quantity.line(self.values)).max() / _BEND_SOUGHT
        return bool(reach > BENT * self.line_error(quantity))

    def _may_be_endless(self, quantity: Quantity) -> bool:
        """Tell whether a finite quantile is past the share that can fail, at its 95% limit."""
        if not (self.problem.family.leaves_survivors and isinstance(quantity, Quantile)):
            return False
        return bool(quantity(self.values) < self._span(quantity, normal_reach(0.95))[1] == math.inf)

    def _pointwise_level(self, quantities: Sequence[Quantity], kind: str, level: float) -> float:
        regular = [q for q in quantities if self.line_error(q) > 0]
        if len(regular) < len(quantities):
            return super()._pointwise_level(quantities, kind, level)
        slopes = np.array([q.slope(self.values) / self.line_error(q) for q in regular])
        slopes = self.objective.on_line(slopes, self.point)
        return level_for_normal(slopes @ self.point_covariance @ slopes.T, level)

    def _span(self, quantity: Quantity, z: float) -> Floats:
        """Return the quantity's least and greatest value at each parameter's Wald limits.

        The other parameters follow by their regression on that one.
        """
        errors = np.sqrt(np.diag(self.point_covariance))
        moves = z * self.point_covariance[errors > 0] / errors[errors > 0, None]
        points = self.point + np.concatenate([moves, -moves, [0 * errors]])
        box = self.objective.box
        values = quantity(self.objective.values(points.clip(box.lower, box.upper)))
        return np.array([np.nanmin(values), np.nanmax(values)])

    def _is_never_reached(self, quantity: Quantity) -> bool:
        """Tell whether this is a quantile past the share that can fail."""
        family = self.problem.family
        is_cured = family.leaves_survivors and family.support.low >= 0
        return (
            is_cured and isinstance(quantity, Quantile) and bool(quantity(self.values) == math.inf)
        )

    def _is_before_the_start(self, quantity: Quantity) -> bool:
        """Tell whether this is a reliability at a time before the fitted threshold."""
        has_start = isinstance(quantity, Reliability) and bool(onsets(self.problem.family))
        return has_start and bool(quantity.line(self.values) == math.inf)

    def _profile(self, z: float) -> Profile:
        if z not in self._profiles:
            self._profiles[z] = Profile(self.objective, self.point, z)
        return self._profiles[z]

    def _irregular(self, quantity: Quantity, kinds: Sequence[str], z: float) -> list[Floats]:
        """Return the `wald_figures` of a quantity that is on an edge, or has no derivatives."""
        estimate, bounds = float(quantity(self.values)), quantity.limits
        se, ends = math.nan, np.array([bounds.low, bounds.high])
        if not self._is_on_edge(quantity):
            ends = self._span(quantity, z)
            se = float(ends[1] - ends[0]) / (2 * z) if np.isfinite(ends).all() else math.inf
            cured = self.problem.family.leaves_survivors and estimate == math.inf
            why = "since only a share can fail" if cured else "where the delta method fails"
            why = "which starts later" if self._is_before_the_start(quantity) else why
            said = f"{quantity.label} is {estimate:g} under the fitted law, {why}."
            has_profile = self._is_never_reached(quantity) or self._is_before_the_start(quantity)
            if has_profile and list(kinds) == ["profile"]:
                warn(Note(said))
            else:
                which = "Wald interval" if has_profile else "interval"
                said += f" Its {which} spans its values at the parameters' own Wald limits."
                warn(said)
        plain, ends = [estimate - z * se, estimate + z * se], ends.clip(bounds.low, bounds.high)
        return [
            np.array([estimate, se, *(plain if k == "plain-wald" and math.isfinite(se) else ends)])
            for k in kinds
        ]

    def _rows(self, quantity: Quantity, kinds: Sequence[str], level: float, side: str) -> list[Row]:
        z, error, bounds = normal_reach(level), self.line_error(quantity), quantity.limits
        if self.withholds(quantity):
            estimate = {"estimate": float(quantity(self.values))}
            return [dict.fromkeys(FIGURES, math.nan) | estimate for _ in kinds]
        if self._is_on_edge(quantity) or math.isnan(error):
            rows = self._irregular(quantity, kinds, z)
        else:
            rows = [wald_figures(quantity, self.values, np.array(error), z, k) for k in kinds]
        if "profile" in kinds and z > 0 and (self.pins(quantity) or not math.isnan(error)):
            ends = self._profile(z).limits(quantity, side)
            if self._is_on_edge(quantity):  # The search stops a hair inside it.
                edge = float(quantity(self.values))
                ends = np.array([min(ends[0], edge), max(ends[1], edge)])
            rows[kinds.index("profile")][2:] = ends.clip(bounds.low, bounds.high)
        elif "profile" in kinds and z > 0 and self._is_never_reached(quantity):
            assert isinstance(quantity, Quantile)
            rows[kinds.index("profile")][2:] = self._profile(z).soonest(quantity), math.inf
        elif "profile" in kinds and z > 0 and self._is_before_the_start(quantity):
            assert isinstance(quantity, Reliability)
            rows[kinds.index("profile")][2:] = self._profile(z).least(quantity), 1.0
        return [dict(zip(FIGURES, row.tolist(), strict=True)) for row in rows]


def as_fit(fit: object) -> Fit:
    """Return `fit`, or refuse what is not one."""
    if not isinstance(fit, Fit):
        raise InputError(f"Expected the result of mle, map or mps, not {type(fit).__name__}.")
    return fit
