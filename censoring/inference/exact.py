"""Intervals for exponential means, by inverting the exact law of their MLEs."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import NormalDist

import numpy as np

from censoring.arrays import Floats
from censoring.errors import InputError, warn
from censoring.inference.exponential import exponential_totals
from censoring.inference.fit import Fit
from censoring.inference.mle import mle
from censoring.inference.quantities import Coordinate, OfLaw, Quantity
from censoring.inference.result import Result, Row
from censoring.model import Model
from censoring.problem import Problem
from censoring.ranges import stretch
from censoring.sample import Sample, as_sample
from censoring.sampling_law import exact_law
from censoring.schemes.implied import scheme_of
from censoring.schemes.scheme import Scheme

_FARTHEST = math.log(1e6)


@dataclass(frozen=True, eq=False, repr=False)
class Exact(Result):
    """Maximum likelihood estimates of exponential means, with ``"exact"`` intervals.

    Attributes
    ----------
    fit : Fit
        The maximum likelihood fit.
    scheme : Scheme
        The scheme whose law is inverted.
    """

    fit: Fit
    scheme: Scheme
    _limits: dict[tuple[int, float], Floats] = field(default_factory=dict)

    _intervals = ("exact",)

    def _default_intervals(self) -> Sequence[str]:
        return self._intervals

    def _variances(self) -> Floats:
        return self.fit._variances()

    def _details(self) -> list[str]:
        return [f"Law: that of the {self.scheme.name} scheme, given that the estimates exist"]

    def _own_test(self, j: int) -> tuple[Scheme, Floats, int]:
        """Return the scheme of the clock behind mean `j`, its groups' estimates, and j's place."""
        means, group = self.fit._parameters[:, 0], self._problem.unknowns[j].group
        if group is None:
            clock = self.scheme._only
            return Scheme._of([dataclasses.replace(clock, sizes=(sum(clock.sizes),))]), means[:1], 0
        first = 0
        for part in self.scheme.parts:
            if group < first + len(part.sizes):
                break
            first += len(part.sizes)
        return part, means[first : first + len(part.sizes)], group - first

    def _limit(self, j: int, probability: float) -> float:
        """Return the mean under which the estimate has this CDF, which falls as the mean rises."""
        from scipy import optimize

        scheme, means, place = self._own_test(j)
        estimate, normal, known = float(means[place]), NormalDist(), {}

        def excess(log_ratio: float) -> float:
            if log_ratio not in known:
                means[place] = estimate * math.exp(log_ratio)
                cdf = float(exact_law(scheme, means.tolist()).cdf(estimate, place))
                known[log_ratio] = normal.inv_cdf(min(max(cdf, 1e-9), 1 - 1e-9)) - normal.inv_cdf(
                    probability
                )
            return known[log_ratio]

        error = math.sqrt(self.fit._covariance[j, j])
        near = -normal.inv_cdf(probability) * error
        step = math.copysign(error / 2, excess(near))
        while excess(near + step) * step > 0:
            near, step = near + step, 3 * step
            if abs(near) > _FARTHEST:
                return math.inf if step > 0 else 0.0
        return estimate * math.exp(optimize.brentq(excess, near, near + step, xtol=1e-6))

    def _rows(self, quantity: Quantity, kinds: Sequence[str], level: float) -> list[Row]:
        if not isinstance(quantity, Coordinate | OfLaw):
            raise InputError(
                "Exact intervals are for one group at a time. Use the bootstrap for this."
            )
        values = np.tile(self.fit._values, (2, 1))
        for j in quantity.involved.tolist():
            if (j, level) not in self._limits:
                self._limits[j, level] = np.array(
                    [self._limit(j, (1 + s * level) / 2) for s in (1, -1)]
                )
            values[:, j] = self._limits[j, level].clip(1e-290, 1e290)
            if isinstance(quantity, Coordinate) and values[1, j] == 1e290:
                warn(
                    f"The exact upper limit of {quantity.label} is infinite: given that the group"
                    " has a failure, an estimate this small is likely however long the mean."
                )
        ends = np.sort(quantity(values))
        lower, upper = np.select([ends > 1e250, ends < 1e-250], [np.inf, 0.0], ends)
        line = quantity.line(self.fit._values)
        se = self.fit._line_error(quantity) * float(stretch(line, quantity.range))
        return [
            {
                "estimate": float(quantity(self.fit._values)),
                "se": se,
                "lower": lower,
                "upper": upper,
            }
        ]


def exact(model: Model, sample: Sample, *, scheme: Scheme | None = None) -> Exact:
    """Estimate exponential means, with intervals from the exact law of the estimates.

    A limit is the mean under which the estimate seen lies at the edge of its law, given that the
    estimates exist. In a joint test, the other group's mean is set to its estimate.

    Parameters
    ----------
    model : Model
        The exponential family.
    sample : Sample
        The data. Without a scheme, it must be complete or have one row for each failure.
    scheme : Scheme, optional
        The rules of the test, if the sample does not carry them. See `exact_law`.

    Returns
    -------
    Exact
        An infinite limit comes with a warning.
    """
    sample = as_sample(sample) if scheme is None else as_sample(sample).with_scheme(scheme)
    exponential_totals(Problem(model, sample), "exact")
    plan = scheme_of(sample, or_complete=True)
    if plan is None:
        raise InputError("Exact intervals need the scheme of the test. Give it with the sample.")
    fit = mle(model, sample)
    if "mean" in model.shared and len(plan.parts) > 1:
        raise InputError(
            "There is no exact interval for a mean that blocks share. Use the bootstrap."
        )
    result = Exact(fit._problem, "exact", (), fit, plan)
    for j in range(len(fit._point)):
        part, means, _ = result._own_test(j)
        exact_law(part, means.tolist())
    return result
