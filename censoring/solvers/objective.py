"""A problem's likelihood or posterior, in the form that the compiled loops take."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from censoring.arrays import Floats, Ints
from censoring.compiler.layout import LOGINTERVAL, WEIGHT, WIDTH
from censoring.families.kernels import add_intervals, family_kernels
from censoring.loops.anchor import NO_ANCHOR
from censoring.loops.density import (
    PREVIOUS,
    Scratch,
    Target,
    differentiate,
    log_densities,
    make_scratch,
    slopes_at,
)
from censoring.loops.newton import Box, make_search, maximise
from censoring.loops.peak_check import find_peak
from censoring.modelling.centring import from_the_centre
from censoring.modelling.problem import Problem
from censoring.modelling.restatement import Restatement, Restatements
from censoring.modelling.terms import Terms
from censoring.modelling.unknown import EFFECT, SPREAD, Unknown
from censoring.pacing import paced
from censoring.priors.kernels import as_density_of_log, prior_row
from censoring.ranges import REAL, Range, from_line, stretch, to_line

type Climb = tuple[int, float, Floats]
"""How a climb ended, with the log density and the point there."""

_TOLERANCE = 1e-9
_FIRST_TERMS = 600  # So many take only a moment, even if each is an integral.
_AS_THEY_ARE = Restatements()


@dataclass(frozen=True)
class Objective:
    """A log density of `unknowns`, each mapped from a line to its entry in `ranges`.

    `limits` are the ranges within those that a search must keep to. The `restatement` leads
    from the unknowns to those that users see.
    """

    target: Target
    unknowns: Sequence[Unknown]
    ranges: Sequence[Range]
    limits: Sequence[Range]
    restatement: Restatement = _AS_THEY_ARE
    problem: Problem | None = None  # Unless this is only a part of it.

    def __post_init__(self) -> None:
        if self.target.spans[:, LOGINTERVAL, 1].any():
            add_intervals(self.target.kernels)

    @classmethod
    def likelihood(cls, problem: Problem, terms: Terms | None = None) -> Self:
        """Return the log likelihood, or the sum of other `terms`."""
        problem.require_unknowns()
        unknowns, size = problem.inner, len(problem.unknowns)
        # On its plain scale, a search can reach a weight of 0, and the likelihood is concave.
        ranges = [REAL if unknown.may_vanish else unknown.natural for unknown in unknowns]
        target = Target(
            family_kernels(problem.family),
            *(terms or problem.terms).packed(problem.map)[:2],
            problem.map.slots,
            problem.map.fixed,
            np.tile(NO_ANCHOR, (len(problem.map.slots), 1)),
            _ends(ranges, unknowns),
            priors=np.zeros(size, dtype=np.int64),
            hyperparameters=np.zeros((size, WIDTH)),
            jacobian=False,
            formulas=np.zeros(0),
        )
        limits = [unknown.allowed & Range(high=unknown.top) for unknown in unknowns]
        centring = from_the_centre(problem.map)
        return cls(centring.restated(target), unknowns, ranges, limits, centring, problem)

    @classmethod
    def posterior(cls, problem: Problem, *, for_sampling: bool) -> Self:
        """Return the log posterior: of the stated unknowns, or of a free point on the line."""
        problem.require_usable_priors()
        base, stated, way = cls.likelihood(problem), list(problem.stated), problem.restatement
        limits = [unknown.support for unknown in stated]
        ranges = limits if for_sampling else [unknown.natural for unknown in stated]
        if not for_sampling:
            limits = [unknown.support & Range(high=unknown.top) for unknown in stated]
        kernels = [prior_row(unknown.prior, unknown.support) for unknown in stated]
        of_log = [unknown.mode_of_log and not for_sampling for unknown in stated]
        rows = np.zeros((len(kernels), max(len(row) for _, row in kernels)))
        for index, (_, row) in enumerate(kernels):
            rows[index, : len(row)] = as_density_of_log(row) if of_log[index] else row
        target = way.restated(base.target)._replace(
            ranges=_ends(ranges, stated),
            priors=np.array([address for address, _ in kernels]),
            hyperparameters=rows,
            jacobian=for_sampling,
        )
        return cls(target, stated, ranges, limits, way, problem)

    def blocks(self) -> list[tuple[Ints, "Objective"]]:
        """Split into objectives that share no unknown, each with the indices of its unknowns.

        They are for climbing. The whole objective gives the `values` of a point.
        """
        if any(unknown.group is None for unknown in self.unknowns):
            return [(np.arange(len(self.unknowns)), self)]
        return [self._block(g) for g, slots in enumerate(self.target.slots) if slots.max() >= 0]

    def _block(self, group: int) -> tuple[Ints, "Objective"]:
        whole, rows = self.target, slice(group, group + 1)
        free = whole.slots[rows] >= 0
        indices = whole.slots[rows][free]
        ends = whole.ranges[indices]
        ends[:, PREVIOUS] = np.where(
            ends[:, PREVIOUS] < 0, -1, indices.searchsorted(ends[:, PREVIOUS])
        )
        target = whole._replace(
            spans=whole.spans[rows],
            slots=np.where(free, free.cumsum() - 1, -1),
            fixed=whole.fixed[rows],
            anchors=whole.anchors[rows],
            ranges=ends,
            priors=whole.priors[indices],
            hyperparameters=whole.hyperparameters[indices],
        )
        unknowns, ranges = [self.unknowns[j] for j in indices], [self.ranges[j] for j in indices]
        return indices, Objective(target, unknowns, ranges, [self.limits[j] for j in indices])

    def without_batches(self) -> "Objective":
        """Return the objective of the unknowns before the batches', with no effects."""
        from censoring.loops.formulas import without_batches

        size = sum(unknown.role not in (SPREAD, EFFECT) for unknown in self.unknowns)
        target = without_batches(self.target, size)
        return Objective(target, self.unknowns[:size], self.ranges[:size], self.limits[:size])

    def thinned(self, most: int) -> "Objective | None":
        """Return a rough copy with about `most` terms of each kind in each group, for first looks.

        Only terms of equal weight can stand for each other, so there may be none.
        """
        parts, spans = [], np.zeros_like(self.target.spans)
        for cell in np.ndindex(spans.shape[:2]):
            first, count = self.target.spans[cell]
            terms = self.target.terms[:, first : first + count]
            parts.append(terms[:, :: 1 + count // most].copy())
            spans[cell] = spans[..., 1].sum(), parts[-1].shape[1]
            if count >= most:
                if np.ptp(terms[WEIGHT]):
                    return None
                parts[-1][WEIGHT] *= count / parts[-1].shape[1]
        return replace(self, target=self.target._replace(terms=np.hstack(parts), spans=spans))

    @cached_property
    def box(self) -> Box:
        """The limits on the line, drawn in a hair so that rounding cannot cross them."""
        pairs = zip(self.limits, self.ranges, strict=True)
        lower, upper = np.array([to_line([a.low, a.high], within) for a, within in pairs]).T
        units = np.array([*map(_step, self.unknowns, self.ranges)])
        hair = [1e-15 * np.where(np.isfinite(end), abs(end) + units, 0) for end in (lower, upper)]
        return Box(lower + hair[0], upper - hair[1], units)

    @property
    def scratch(self) -> Scratch:
        """New working space."""
        return make_scratch(self.target)

    def stated(self, points: Floats) -> Floats:
        """Map points, along their last axis, from the line to the unknowns' ranges."""
        return np.stack([from_line(points[..., j], r) for j, r in enumerate(self.ranges)], axis=-1)

    def stretch(self, points: Floats) -> Floats:
        """Return the derivatives of `stated`."""
        return np.stack([stretch(points[..., j], r) for j, r in enumerate(self.ranges)], axis=-1)

    def values(self, points: Floats) -> Floats:
        """Return the problem's unknowns at each point."""
        return self.restatement.release(self.stated(points))

    def points(self, values: Floats) -> Floats:
        """Undo `values`."""
        stated = self.restatement.state(values)
        return np.stack([to_line(stated[..., j], r) for j, r in enumerate(self.ranges)], axis=-1)

    def on_line(self, slopes: Floats, points: Floats) -> Floats:
        """Turn derivatives in the `values` at `points` into derivatives along the line."""
        if self.restatement:
            slopes = self.restatement.carry_back(slopes, self.stated(points))
        return slopes * self.stretch(points)

    def _paced(self, count: int) -> Iterator[slice]:
        return paced(count, first=1 + _FIRST_TERMS // (1 + self.target.terms.shape[1]))

    def __call__(self, points: Floats) -> Floats:
        """Return the log density at each row of `points`."""
        out, points = np.empty(len(points)), np.array(points, order="C")
        for rows in self._paced(len(points)):
            log_densities(self.target, points[rows], out[rows], self.scratch)
        return out

    def derivatives(self, point: Floats) -> tuple[float, Floats, Floats]:
        """Return the log density at `point`, its gradient and its Hessian."""
        gradient, hessian = np.empty(len(point)), np.empty((len(point), len(point)))
        value = differentiate(self.target, np.array(point), gradient, hessian, self.scratch)
        return value, gradient, hessian

    def slopes(self, points: Floats) -> tuple[Floats, Floats]:
        """Return the log density at each row of `points`, and its gradient."""
        values, gradients = np.empty(len(points)), np.empty(points.shape)
        points = np.array(points, order="C")
        for rows in self._paced(len(points)):
            slopes_at(self.target, points[rows], values[rows], gradients[rows], self.scratch)
        return values, gradients

    def slope(self, point: Floats) -> tuple[float, Floats]:
        """Return the log density at `point`, and its gradient."""
        values, gradients = self.slopes(point[None])
        return float(values[0]), gradients[0]

    def _climb(self, loop: Callable[..., tuple[int, float]], start: Floats, box: Box) -> Climb:
        point, search = np.array(start), make_search(len(start))
        ending, value = loop(self.target, point, box, _TOLERANCE, search, self.scratch)
        return ending, value, point

    def climb(self, start: Floats) -> Climb:
        """Run Newton's method, and check any peak that it ends on."""
        return self._climb(find_peak, start, self.box)

    def climb_holding(self, start: Floats, held: Sequence[int]) -> Climb:
        """Climb with the `held` unknowns kept where they start."""
        lower, upper, unit = (np.array(part) for part in self.box)
        lower[held] = upper[held] = start[held]
        return self._climb(maximise, start, Box(lower, upper, unit))


def _step(unknown: Unknown, within: Range) -> float:
    """Return the length of a moderate step on the line of this range."""
    if within == unknown.natural:
        return unknown.step
    return math.exp(unknown.guess) if unknown.may_vanish and within == REAL else 1.0


def _ends(ranges: Sequence[Range], unknowns: Sequence[Unknown]) -> Floats:
    previous = (-1 if unknown.previous is None else unknown.previous for unknown in unknowns)
    return np.array(
        [(r.low, r.high, i) for r, i in zip(ranges, previous, strict=True)], dtype=float
    )
