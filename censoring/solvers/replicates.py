"""Refit a model to many new samples: reruns of a scheme, or units drawn with replacement."""

from collections.abc import Callable
from functools import partial

import numpy as np

from censoring.arrays import Floats, as_whole
from censoring.errors import InputError
from censoring.families.composed.base import is_irregular
from censoring.loops import replicates as loops
from censoring.loops.events import Lives
from censoring.loops.newton import make_search
from censoring.loops.replicates import Refits, Units
from censoring.modelling.cells import strata_of_units
from censoring.modelling.problem import Problem
from censoring.schemes.engine import Engine
from censoring.simulation.rig import Rig
from censoring.solvers.chains import Progress
from censoring.solvers.objective import Objective
from censoring.solvers.peaks import in_order, refit, with_terms
from censoring.solvers.search import candidates, covariance_at

_MOST_NUMBERS = 10**8
_TERMS_A_CALL = 500_000  # Between calls, Python can move the progress bar and see Ctrl-C.


def checked_replicates(replicates: object, unknowns: int = 0) -> int:
    """Return the number of replicates, or refuse it."""
    count = as_whole("replicates", replicates, 20, 10**7)
    if count * unknowns**2 > _MOST_NUMBERS:
        raise InputError(
            f"{count:,} replicates of {unknowns:,} parameters need more than {_MOST_NUMBERS:,}"
            " numbers for their covariances. Ask for fewer, or fit the groups apart."
        )
    return count


def _refit_with_care(
    fill: Callable[[Floats, slice], None],
    objective: Objective,
    buffers: dict[str, np.ndarray],
    start: Floats,
    refits: Refits,
    progress: Progress,
) -> Refits:
    """Fill `refits` one at a time, since each record has limits and false peaks of its own."""
    nowhere = np.full(len(start), np.nan)
    for i in range(len(refits.values)):
        # From a start that is nowhere, the loop makes a record and no estimate.
        fill(nowhere, slice(i, i + 1))
        record = with_terms(objective, **buffers)
        if (top := refit(record, start)) and (spread := covariance_at(record, top[1])) is not None:
            (refits.values[i], refits.points[i]), refits.covariances[i] = top, spread
        progress(i + 1)
    kept = ~np.isnan(refits.values)
    ordered = in_order(objective, refits.points[kept], refits.covariances[kept])
    refits.points[kept], refits.covariances[kept] = ordered
    return refits


def _refit(
    draw: Callable[..., None],
    objective: Objective,
    buffers: dict[str, np.ndarray],
    start: Floats,
    count: int,
    progress: Progress,
) -> Refits:
    size, target = start.shape[-1], objective.target._replace(**buffers)  # type: ignore[arg-type]
    refits = Refits(np.empty((count, size)), np.empty((count, size, size)), np.empty(count))
    search, scratch = make_search(size), objective.scratch

    def fill(start: Floats, rows: slice) -> None:
        out = Refits(*(array[rows] for array in refits))
        draw(target, np.array(start), objective.box, out, search, scratch)

    if objective.problem and is_irregular(objective.problem.family):
        return _refit_with_care(fill, objective, buffers, start, refits, progress)
    stride = 1 + _TERMS_A_CALL // target.terms.shape[1]
    for first in range(0, count, stride):
        fill(start, slice(first, first + stride))
        progress(min(first + stride, count))
    return refits


def _recording(problem: Problem, objective: Objective, rig: Rig) -> dict[str, np.ndarray]:
    """Return the rig's record as the terms of a problem: its own, or one that is nested in it."""
    if problem.map is not rig.problem.map:
        rig.engine = Engine(rig.engine.scheme, problem.map.table(rig.rows), rig.engine.causes)
    record, target = rig.engine.record, objective.target
    groups = problem.map.groups_of_spans(rig.rows)
    laws = {"slots": target.slots, "fixed": target.fixed, "anchors": target.anchors}
    return {"terms": record.terms, "spans": record.spans} | {k: v[groups] for k, v in laws.items()}


def replay(
    problem: Problem,
    objective: Objective,
    start: Floats,
    rig: Rig,
    lives: Lives,
    count: int,
    seed: int,
    progress: Progress,
) -> Refits:
    """Rerun the test on these lives, and refit the problem's `objective` from `start`."""
    buffers, generator = _recording(problem, objective, rig), np.random.default_rng(seed)
    draw = partial(loops.replay, rig.engine.plan, lives, rig.engine.record, generator)
    return _refit(draw, objective, buffers, start, count, progress)


class PlainRefits:
    """Maxima of the likelihood in reruns of a test, where they are sure without a full search."""

    def __init__(self, rig: Rig, values: Floats) -> None:
        self.objective = Objective.likelihood(rig.problem)
        self._engine, self._lives = rig.engine, rig.lives(values)
        truth = self.objective.points(values)
        starts = [truth[None].clip(self.objective.box.lower, self.objective.box.upper)]
        for indices, block in self.objective.blocks():  # Each in turn, as the full search does.
            grid = candidates(block, truth[indices])
            starts.append(np.full((len(grid), len(truth)), np.nan))
            starts[-1][:, indices] = grid
        self._starts = np.concatenate(starts)

    def __call__(self, generator: np.random.Generator, count: int) -> Refits:
        """Run the test `count` times. The value of a maximum that is not sure is NaN."""
        plan, record = self._engine.plan, self._engine.record
        draw = partial(loops.replay_if_plain, plan, self._lives, record, generator)
        buffers = {"terms": record.terms, "spans": record.spans}
        return _refit(draw, self.objective, buffers, self._starts, count, lambda _: None)


def resample(
    problem: Problem, objective: Objective, start: Floats, count: int, seed: int, progress: Progress
) -> Refits:
    """Draw the units of each group or condition with replacement, and refit from `start`."""
    sample = strata_of_units(problem)
    order = np.argsort(sample.group, kind="stable")
    terms, spans, places = problem.terms.packed(problem.map, sample.group)
    ends, owners = np.cumsum([0, *np.bincount(sample.group)]), problem.terms.units(sample)[places]
    units = Units(sample.ending[order], ends, terms, spans, np.argsort(order)[owners])
    buffers = {"terms": terms.copy(), "spans": spans.copy()}
    draw = partial(loops.resample, units, np.random.default_rng(seed))
    return _refit(draw, objective, buffers, start, count, progress)
