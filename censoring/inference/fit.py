"""The result of maximising an objective, with Wald and profile intervals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import NormalDist

import numpy as np
import pandas as pd

from censoring.anchors import quantile_name
from censoring.arrays import Flags, Floats, frozen
from censoring.compiled.newton import FLAT
from censoring.errors import InputError, NoEstimateError, warn
from censoring.inference.cautions import few_failures, way_on, why_no_maximum
from censoring.inference.objective import Objective
from censoring.inference.profile import Profile
from censoring.inference.quantities import Coordinate, Quantile, Quantity
from censoring.inference.result import Result, Row
from censoring.inference.search import invert_information, on_edge, search
from censoring.inference.simultaneous import level_for_normal
from censoring.inference.trust import WIDE, few_warnings, plain_warnings
from censoring.problem import Problem
from censoring.ranges import REAL, from_line, stretch

_SUBJECTS = {"mle": "likelihood", "map": "posterior density", "mps": "product of spacings"}


def delta_error(
    quantity: Quantity, objective: Objective, points: Floats, values: Floats, covariance: Floats
) -> Floats:
    """Return the delta method's standard error on the quantity's line, or NaN where it fails.

    `covariance` is that of the `points` on the line, where the unknowns have these `values`.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        slope = objective.on_line(quantity.slope(values), points)
        size = np.abs(slope).max(axis=-1, keepdims=True).clip(1e-300)
        variance = np.einsum("...i,...ij,...j", slope / size, covariance, slope / size)
        error = size[..., 0] * np.sqrt(variance.clip(0))
        return np.where(np.isfinite(error + quantity.line(values)), error, np.nan)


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

    loglik: float
    _objective: Objective
    _point: Floats
    _values: Floats
    _covariance: Floats  # Of the point, with zeros for an unknown on an edge.

    _profiles: dict[float, Profile] = field(default_factory=dict)

    _intervals = ("wald", "plain-wald", "profile")

    @property
    def estimates(self) -> dict[str, float | list[float]]:
        """Every parameter's value, as a list if it differs between the groups."""
        return {name: value.tolist() for name, value in self._problem.by_name(self._values).items()}

    @property
    def covariance(self) -> pd.DataFrame:
        """The inverse of the observed information, with NaN for a parameter on an edge."""
        slopes = self._objective.on_line(np.eye(len(self._point)), self._point)
        unknown = np.where([self._is_bound(j) for j in range(len(slopes))], np.nan, 1.0)
        labels = [unknown.label for unknown in self._problem.unknowns]
        matrix = slopes @ self._covariance @ slopes.T * np.outer(unknown, unknown)
        return pd.DataFrame(matrix, labels, labels)

    @property
    def priors(self) -> dict[str, str]:
        """The prior of each parameter, with the defaults filled in. Empty except for MAP."""
        return self._problem.priors() if self.method == "map" else {}

    @property
    def _edges(self) -> Flags:
        return on_edge(self._objective, self._point)

    def _is_bound(self, j: int) -> bool:
        return bool(self._edges[j]) and self._objective.unknowns[j].probability is None

    def _coordinate(self, j: int) -> Quantity:
        """Return the quantity that runs along line `j` of the objective."""
        unknown = self._objective.unknowns[j]
        if (p := unknown.probability) is None:
            return Coordinate(self._problem, unknown.name, unknown.group, j)
        return Quantile(self._problem, quantile_name(p), unknown.group, p)

    def _default_intervals(self) -> Sequence[str]:
        return ("wald", "profile") if self._edges.any() else ("wald",)

    def _details(self) -> list[str]:
        return [*super()._details(), f"Log likelihood: {self.loglik:.8g}"]

    @property
    def _parameters(self) -> Floats:
        """One row of the family's parameters for each group."""
        return self._problem.each_group(self._values)

    def _estimates(self) -> Floats:
        return self._values

    def _variances(self) -> Floats:
        return np.diag(self.covariance.to_numpy())

    def _is_on_edge(self, quantity: Quantity) -> bool:
        held = (self._coordinate(j) for j in np.flatnonzero(self._edges).tolist())
        return any(quantity.label == each.label for each in held)

    def _line_error(self, quantity: Quantity) -> float:
        return float(
            delta_error(quantity, self._objective, self._point, self._values, self._covariance)
        )

    def _interval_warnings(
        self, quantities: Sequence[Quantity], kinds: Sequence[str], *, pivotal: bool = False
    ) -> list[str]:
        few = {kind: few_warnings(self._problem, kind, pivotal=pivotal) for kind in kinds}
        plain = [kind for kind in kinds if kind.startswith("plain") and not few[kind]]
        wide = [
            q.label for q in quantities if plain and q.range != REAL and self._line_error(q) > WIDE
        ]
        return [*(note for notes in few.values() for note in notes), *plain_warnings(plain, wide)]

    def _pointwise_level(self, quantities: Sequence[Quantity], kind: str, level: float) -> float:
        regular = [q for q in quantities if self._line_error(q) > 0]
        if len(regular) < len(quantities):
            return super()._pointwise_level(quantities, kind, level)
        slopes = np.array([q.slope(self._values) / self._line_error(q) for q in regular])
        slopes = self._objective.on_line(slopes, self._point)
        return level_for_normal(slopes @ self._covariance @ slopes.T, level)

    def _span(self, quantity: Quantity, z: float) -> Floats:
        """Return the quantity's least and greatest value at each parameter's Wald limits.

        The other parameters follow by their regression on that one.
        """
        errors = np.sqrt(np.diag(self._covariance))
        moves = z * self._covariance[errors > 0] / errors[errors > 0, None]
        points = self._point + np.concatenate([moves, -moves, [0 * errors]])
        box = self._objective.box
        found = quantity(self._objective.values(points.clip(box.lower, box.upper)))
        return np.array([np.nanmin(found), np.nanmax(found)])

    def _rows(self, quantity: Quantity, kinds: Sequence[str], level: float, side: str) -> list[Row]:
        estimate, line = float(quantity(self._values)), float(quantity.line(self._values))
        z, within, bounds = -NormalDist().inv_cdf((1 - level) / 2), quantity.range, quantity.limits
        error = self._line_error(quantity)
        if self._is_on_edge(quantity):
            se, wald = math.nan, np.array([bounds.low, bounds.high])
        elif math.isnan(error):
            wald = self._span(quantity, z)
            se = float(wald[1] - wald[0]) / (2 * z) if np.isfinite(wald).all() else math.inf
            warn(
                f"{quantity.label} is {estimate:g} under the fitted law, where the delta method"
                " fails. Its interval spans its values at the parameters' own Wald limits."
            )
        else:
            se = error * float(stretch(line, within)) if error else 0.0
            wald = from_line([line - z * error, line + z * error], within)
        rows: list[Row] = []
        for kind in kinds:
            lower, upper = wald.clip(bounds.low, bounds.high)
            if kind == "plain-wald" and math.isfinite(se):
                lower, upper = estimate - z * se, estimate + z * se
            elif kind == "profile" and z > 0 and not math.isnan(error):
                if z not in self._profiles:
                    self._profiles[z] = Profile(self._objective, self._point, z)
                ends = self._profiles[z].limits(quantity, side)
                lower, upper = ends.clip(bounds.low, bounds.high)
            rows.append({"estimate": estimate, "se": se, "lower": lower, "upper": upper})
        return rows


def as_fit(fit: object) -> Fit:
    """Return `fit`, or refuse what is not one."""
    if not isinstance(fit, Fit):
        raise InputError(f"Expected the result of mle, map or mps, not {type(fit).__name__}.")
    return fit


def fit_objective(problem: Problem, objective: Objective, method: str) -> Fit:
    """Maximise `objective`, or raise `NoEstimateError` with the reason."""
    subject = _SUBJECTS[method]
    point, failures = search(objective)
    edges = on_edge(objective, point)
    inside = np.ix_(~edges, ~edges)
    inverse = None if failures else invert_information(objective.derivatives(point)[2][inside])
    if inverse is None:
        faults = [summit.fault(subject) for summit in failures[:3]]
        groups = {unknown.group for summit in failures for unknown in summit.objective.unknowns}
        reason = "; ".join(faults) or f"the {subject} is level at its top"
        levels_off = all(summit.ending == FLAT for summit in failures)
        raise NoEstimateError(
            f"No {method.upper()} estimate for the {problem.family.name} family: {reason}."
            f"{why_no_maximum(problem, groups)} {way_on(problem)}",
            reason,
            (float(objective(point[None])[0]), len(point)) if levels_off else None,
        )
    covariance = np.zeros((len(point), len(point)))
    covariance[inside] = inverse
    values, notes = objective.stated(point), []
    for j in np.flatnonzero(edges).tolist():
        limits = objective.limits[j]
        values[j] = limits.low if point[j] <= objective.box.lower[j] else limits.high
        notes.append(
            f"The maximum of the {subject} is on the edge {objective.unknowns[j].label} ="
            f" {values[j]:g}. That parameter has no standard error, and the other Wald intervals"
            " treat it as known: use the profile intervals."
        )
    notes += few_failures(problem, "Its estimates can be far off.")
    likelihood = objective if method == "mle" else Objective.likelihood(problem)
    if objective.anchors:
        values = objective.anchors.release(values)
    loglik = float(likelihood((likelihood.points(values) if objective.anchors else point)[None])[0])
    arrays = frozen(point), frozen(values), frozen(covariance)
    warn(*notes)
    return Fit(problem, method, tuple(notes), loglik, objective, *arrays)
