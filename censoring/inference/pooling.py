"""One law for all groups, whose parameters are the inverse-variance means of theirs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from censoring.arrays import Floats, Ints
from censoring.errors import InputError
from censoring.inference.quantities import Quantity
from censoring.problem import Problem
from censoring.ranges import Range


@dataclass(frozen=True, eq=False)
class Pooled(Quantity):
    """A quantity of the first group, once `weights` have put the pooled values in its place."""

    inner: Quantity
    weights: Floats

    @property
    def range(self) -> Range:
        return self.inner.range

    @property
    def limits(self) -> Range:
        return self.inner.limits

    @property
    def group_name(self) -> str:
        return "pooled"

    @property
    def involved(self) -> Ints:
        return np.flatnonzero(self.weights[:, self.inner.involved].any(axis=1))

    def line(self, values: Floats) -> Floats:
        return self.inner.line(values @ self.weights)

    def slope(self, values: Floats) -> Floats:
        return self.inner.slope(values @ self.weights) @ self.weights.T

    def __call__(self, values: Floats) -> Floats:
        return self.inner(values @ self.weights)


def pooled(problem: Problem, quantities: Sequence[Quantity], variances: Floats) -> list[Quantity]:
    """Return the pooled form of `quantities`, given the variance of each unknown's estimate."""
    uneven = (problem.slots < 0) != (problem.slots[0] < 0)
    if (
        len(problem.distinct_groups()) < 2
        or uneven.any()
        or (problem.fixed != problem.fixed[0]).any()
    ):
        raise InputError(
            "Pooling needs two groups or more that differ in estimated parameters only."
        )
    if not ((variances > 0) & np.isfinite(variances)).all():
        raise InputError("Pooling needs a finite variance for each parameter, and one has none.")
    weights = np.zeros((len(variances), len(variances)))
    for slots in problem.slots.T[problem.slots[0] >= 0]:
        own = np.unique(slots)
        weights[np.ix_(own, own)] = (1 / variances[own] / (1 / variances[own]).sum())[:, None]
    return [Pooled(problem, q.name, None, q, weights) for q in quantities if not q.group]
