"""Exact limits, here by inverting the law of the MLEs of exponential means."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import NormalDist

import numpy as np

from censoring.arrays import Floats
from censoring.errors import InputError, warn
from censoring.quantities.basic import Coordinate, Hazard, OfLaw, Quantity
from censoring.quantities.derived import Derived
from censoring.ranges import stretch
from censoring.results.fit import Fit
from censoring.results.result import Result, Row
from censoring.schemes.sampling_law import exact_law
from censoring.schemes.scheme import Scheme

_FARTHEST = math.log(1e6)


@dataclass(frozen=True, eq=False, repr=False)
class Exact(Result):
    """Maximum likelihood estimates of means or scales, with ``"exact"`` intervals.

    A group without a failure has limits, and no estimate.

    Attributes
    ----------
    fit : Fit or None
        The maximum likelihood fit, if every group has a failure.
    scheme : Scheme or None
        The scheme of the test, if it is known.
    """

    __internal__ = "limits own_test"

    fit: Fit | None
    scheme: Scheme | None
    limits: dict[tuple[int, float], Floats] = field(default_factory=dict)

    interval_kinds = ("exact",)

    def default_intervals(self) -> Sequence[str]:
        return self.interval_kinds

    def _estimates(self) -> Floats:
        assert self.fit
        return self.fit.values

    def _points(self) -> Floats:
        return np.nan_to_num(self._estimates(), nan=1.0)  # Without a failure there is no estimate.

    def variances(self) -> Floats:
        assert self.fit
        return self.fit.variances()

    def details(self) -> list[str]:
        assert self.scheme
        return [f"Law: that of the {self.scheme.name} scheme, given that the estimates exist"]

    def own_test(self, j: int) -> tuple[Scheme, Floats, int]:
        """Return the scheme of the clock behind mean `j`, its groups' estimates, and j's place."""
        assert self.fit
        assert self.scheme
        means = self.problem.map.laws(self.fit.values, self.sample.first_of_groups).parameters[:, 0]
        group = self.problem.unknowns[j].group
        if group is None:
            clock = self.scheme.clock.with_one_threshold()
            return (
                Scheme.of_clocks([dataclasses.replace(clock, sizes=(sum(clock.sizes),))]),
                means[:1],
                0,
            )
        first = 0
        for part in self.scheme.parts:
            if group < first + len(part.sizes):
                break
            first += len(part.sizes)
        part = Scheme.of_clocks([part.clock.with_one_threshold()])
        return part, means[first : first + len(part.sizes)], group - first

    def _limit(self, j: int, probability: float, *, lower: bool) -> float:
        """Return the mean under which the estimate has this CDF, which falls as the mean rises."""
        from scipy import optimize

        scheme, means, place = self.own_test(j)
        estimate, normal, known = float(means[place]), NormalDist(), {}

        def excess(log_ratio: float) -> float:
            if log_ratio not in known:
                means[place] = estimate * math.exp(log_ratio)
                cdf = float(exact_law(scheme, means.tolist()).cdf(estimate, place))
                known[log_ratio] = normal.inv_cdf(min(max(cdf, 1e-9), 1 - 1e-9)) - normal.inv_cdf(
                    probability
                )
            return known[log_ratio]

        error = math.sqrt(self.variances()[j]) / estimate
        near = -normal.inv_cdf(probability) * error
        step = math.copysign(error / 2, excess(near))
        while excess(near + step) * step > 0:
            near, step = near + step, 3 * step
            if abs(near) > _FARTHEST:
                return math.inf if step > 0 else 0.0
        return estimate * math.exp(optimize.brentq(excess, near, near + step, xtol=1e-6))

    def _rows(self, quantity: Quantity, kinds: Sequence[str], level: float, side: str) -> list[Row]:
        if not isinstance(quantity, Coordinate | OfLaw | Derived) or len(quantity.involved) > 1:
            raise InputError(
                "Exact intervals are for one group at a time. Use the bootstrap for this."
            )
        estimates, error = self._estimates(), 0.0
        values = np.tile(estimates, (2, 1))
        for j in quantity.involved.tolist():
            if (j, level) not in self.limits:
                self.limits[j, level] = np.array(
                    [self._limit(j, (1 + s * level) / 2, lower=s > 0) for s in (1, -1)]
                )
            values[:, j] = self.limits[j, level].clip(1e-290, 1e290)
            endless = values[1, j] == 1e290 and not math.isnan(estimates[j])
            if isinstance(quantity, Coordinate) and endless and side != "lower":
                warn(
                    f"The exact upper limit of {quantity.label} is infinite: given that the group"
                    " has a failure, an estimate this small is likely however long the mean."
                )
            error = abs(float(quantity.slope(estimates)[j])) * math.sqrt(self.variances()[j])
        if isinstance(quantity, Derived):  # It may turn on the way, and then these err safely.
            known = np.nan_to_num(values, nan=1.0)
            ends = quantity(np.geomspace(known[0], known[1], 2001))
            ends = np.where(
                abs(ends) > 1e100, np.copysign(np.inf, ends), ends * (abs(ends) > 1e-100)
            )
        else:  # A limit that is infinite takes the quantity to the end of its range.
            ends, rising = quantity(values), not isinstance(quantity, Hazard)
            for end, far in enumerate((1e-290, 1e290)):
                if (values[end, quantity.involved] == far).any():
                    ends[end] = quantity.range.high if rising == bool(end) else quantity.range.low
        lower, upper = ends.min(), ends.max()
        se = error * float(stretch(quantity.line(estimates), quantity.range))
        return [{"estimate": float(quantity(estimates)), "se": se, "lower": lower, "upper": upper}]
