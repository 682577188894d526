"""One law for all groups, whose parameters are the inverse-variance means of theirs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from censoring.arrays import Flags, Floats, Ints
from censoring.errors import InputError
from censoring.modelling.problem import Problem
from censoring.quantities.basic import Quantity
from censoring.quantities.derived import Derived
from censoring.ranges import Range, from_line, stretch, to_line

_MOST_BIAS = 0.5  # In standard errors. At this, a 95% interval covers 92%.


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

    def last_age(self, values: Floats) -> float:
        return self.inner.last_age(values @ self.weights)

    def first_age(self) -> float:
        return self.inner.first_age()

    def line(self, values: Floats) -> Floats:
        return self.inner.line(values @ self.weights)

    def slope(self, values: Floats) -> Floats:
        return self.inner.slope(values @ self.weights) @ self.weights.T

    def undefined(self, values: Floats) -> Flags:
        return self.inner.undefined(values @ self.weights)

    def pivot(self, line: Floats) -> Floats:
        return self.inner.pivot(line)

    def pivot_slope(self, line: Floats) -> Floats:
        return self.inner.pivot_slope(line)

    def from_pivot(self, pivot: Floats) -> Floats:
        return self.inner.from_pivot(pivot)

    def __call__(self, values: Floats) -> Floats:
        return self.inner(values @ self.weights)


def pooled(problem: Problem, quantities: Sequence[Quantity], variances: Floats) -> list[Quantity]:
    """Return the pooled form of `quantities`, given the variance of each unknown's estimate."""
    uneven = (problem.map.slots < 0) != (problem.map.slots[0] < 0)
    if (
        len(problem.map.distinct_groups()) < 2
        or uneven.any()
        or (problem.map.fixed != problem.map.fixed[0]).any()
    ):
        raise InputError(
            "Pooling needs two groups or more that differ in estimated parameters only."
        )
    if not (usable := (variances > 0) & np.isfinite(variances)).all():
        raise InputError(
            "Pooling needs a finite variance for each parameter, and"
            f" {problem.unknowns[usable.argmin()].label} has none. For one law, fit a model in"
            " which the groups share their parameters."
        )
    weights = np.zeros((len(variances), len(variances)))
    for slots in problem.map.slots.T[problem.map.slots[0] >= 0]:
        distinct = np.unique(slots)
        precisions = 1 / variances[distinct]
        weights[np.ix_(distinct, distinct)] = (precisions / precisions.sum())[:, None]
    first = (q for q in quantities if not q.group and not (isinstance(q, Derived) and q.picks))
    return [Pooled(problem, q.name, None, q, weights) for q in first]


def weighting_bias(problem: Problem, estimates: Floats, variances: Floats) -> list[str]:
    """Return a warning if the weights pull a pooled parameter off.

    The variance of a positive estimate grows with it, so groups that are low by chance get the
    most weight. On its line it does not, and a mean taken there shows how far off the other is.
    """
    pulled = []
    for name, slots in zip(problem.family.names, problem.map.slots.T, strict=True):
        if len(distinct := np.unique(slots)) < 2:
            continue
        within, weights = problem.unknowns[distinct[0]].natural, 1 / variances[distinct]
        lines = to_line(estimates[distinct], within)
        fair = from_line(np.average(lines, weights=weights * stretch(lines, within) ** 2), within)
        bias = (np.average(estimates[distinct], weights=weights) - fair) * weights.sum() ** 0.5
        if abs(bias) > _MOST_BIAS:
            pulled.append((name, f"{name} by about {abs(bias):.1f}"))
    if not pulled:
        return []
    names, sizes = zip(*pulled, strict=True)
    return [
        f"The weights bias the pooled {' and '.join(sizes)} standard errors, since groups with low"
        " estimates get the most weight. For one law, fit a model in which the groups share it:"
        f" shared={list(names)}, or --shared {','.join(names)}."
    ]
