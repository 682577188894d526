"""Refit a model to many new samples: reruns of a scheme, or units drawn with replacement."""

from collections.abc import Callable
from functools import partial

import numpy as np

from censoring.arrays import Floats, as_whole
from censoring.errors import InputError
from censoring.families.composed.base import is_irregular
from censoring.loops import replicates as loops
from censoring.loops.anchor import NO_ANCHOR
from censoring.loops.events import Lives
from censoring.loops.newton import make_search
from censoring.loops.replicates import Refits, Units
from censoring.modelling.cells import Rig, strata
from censoring.modelling.observations import SILENT
from censoring.modelling.problem import Problem
from censoring.schemes.engine import Engine
from censoring.solvers.chains import Progress
from censoring.solvers.objective import Objective, Terms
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
    draw: Callable[..., None],
    objective: Objective,
    buffers: dict[str, np.ndarray],
    start: Floats,
    refits: Refits,
    progress: Progress,
) -> Refits:
    """Fill `refits` one at a time, since each record has limits and false peaks of its own."""
    target, size = objective.target._replace(**buffers), len(start)  # type: ignore[arg-type]
    working, nowhere = (make_search(size), objective.scratch), np.full(size, np.nan)
    for i in range(len(refits.values)):
        # From a start that is nowhere, the loop makes a record and no estimate.
        draw(target, nowhere, objective.box, Refits(*(a[i : i + 1] for a in refits)), *working)
        own = with_terms(objective, **buffers)
        if (found := refit(own, start)) and (spread := covariance_at(own, found[1])) is not None:
            (refits.values[i], refits.points[i]), refits.covariances[i] = found, spread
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
    working, stride = (
        (make_search(size), objective.scratch),
        1 + _TERMS_A_CALL // target.terms.shape[1],
    )
    if objective.problem and is_irregular(objective.problem.family):
        return _refit_with_care(draw, objective, buffers, start, refits, progress)
    for first in range(0, count, stride):
        out = Refits(*(array[first : first + stride] for array in refits))
        draw(target, np.array(start), objective.box, out, *working)
        progress(first + len(out.values))
    return refits


def _recording(problem: Problem, rig: Rig) -> dict[str, np.ndarray]:
    """Return the rig's record as the terms of a problem: its own, or one that is nested in it."""
    terms, spans = rig.engine.record.terms, rig.engine.record.spans
    if problem.regression and problem.regression is not rig.problem.regression:
        design = problem.regression.table(rig.rows)
        rig.engine = Engine(rig.engine.scheme, design, rig.engine.causes)
        terms, spans = rig.engine.record.terms, rig.engine.record.spans
    buffers: dict[str, np.ndarray] = {"terms": terms, "spans": spans}
    if rig.problem.regression and not problem.regression:
        slots, fixed = problem.slots[rig.groups], problem.fixed[rig.groups]
        anchors = np.tile(NO_ANCHOR, (len(slots), 1))
        buffers |= {"slots": slots, "fixed": fixed, "anchors": anchors}
    return buffers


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
    buffers, generator = _recording(problem, rig), np.random.default_rng(seed)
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
            own = candidates(block, truth[indices])
            starts.append(np.full((len(own), len(truth)), np.nan))
            starts[-1][:, indices] = own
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
    sample, seen = strata(problem), problem.seen
    order = np.argsort(sample.group, kind="stable")
    owners = np.concatenate([np.flatnonzero(seen.kind != SILENT), np.flatnonzero(seen.late)])
    terms, spans, places = Terms.of(problem).packed(problem, sample.group)
    ends = np.cumsum([0, *np.bincount(sample.group)])
    units = Units(sample.count[order], ends, terms, spans, np.argsort(order)[owners][places])
    buffers = {"terms": terms.copy(), "spans": spans.copy()}
    draw = partial(loops.resample, units, np.random.default_rng(seed))
    return _refit(draw, objective, buffers, start, count, progress)
