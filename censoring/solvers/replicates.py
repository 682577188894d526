"""Refit a model to many new samples: reruns of a scheme, or units drawn with replacement."""

import copy
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from functools import partial

import numpy as np

from censoring.arrays import Floats, as_whole
from censoring.compiler.layout import LOGINTERVAL
from censoring.compiler.processes import has_spare_cores
from censoring.errors import InputError
from censoring.families.composed.base import is_irregular
from censoring.families.kernels import add_intervals
from censoring.loops import replicates as loops
from censoring.loops.events import Lives
from censoring.loops.newton import make_search
from censoring.loops.replicates import Refits, Units
from censoring.modelling.problem import Problem
from censoring.modelling.terms import Terms
from censoring.pacing import cores, paced
from censoring.samples.sample import Sample
from censoring.schemes.engine import Engine
from censoring.simulation.lookalikes import reruns_at_once
from censoring.simulation.rig import Rig
from censoring.solvers.chains import Progress
from censoring.solvers.curvature import covariance_at
from censoring.solvers.objective import Objective
from censoring.solvers.peaks import in_order, refit, with_terms
from censoring.solvers.search import can_have_rivals, candidates

_MOST_NUMBERS = 10**8
_WORTH_THREADS, _PARTS = 300_000, 4  # The first counts replicates times terms.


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
    record: Callable[[int], dict[str, np.ndarray]],
    objective: Objective,
    start: Floats,
    refits: Refits,
    progress: Progress,
) -> Refits:
    """Fill `refits` one at a time, since each record has limits and false peaks of its own."""
    refits.values[:] = np.nan
    for i in range(len(refits.values)):
        new = with_terms(objective, **record(i))
        if (top := refit(new, start)) and (spread := covariance_at(new, top[1])) is not None:
            (refits.values[i], refits.points[i]), refits.covariances[i] = top, spread
        progress(i + 1)
    kept = ~np.isnan(refits.values)
    ordered = in_order(objective, refits.points[kept], refits.covariances[kept])
    refits.points[kept], refits.covariances[kept] = ordered
    return refits


def _room(count: int, size: int) -> Refits:
    return Refits(np.empty((count, size)), np.empty((count, size, size)), np.empty(count))


def _refit(
    draw: Callable[..., None],
    objective: Objective,
    buffers: dict[str, np.ndarray],
    start: Floats,
    count: int,
    progress: Progress,
) -> Refits:
    size, target = start.shape[-1], objective.target._replace(**buffers)  # type: ignore[arg-type]
    refits = _room(count, size)
    search, scratch = make_search(size), objective.scratch

    def fill(start: Floats, rows: slice) -> None:
        out = Refits(*(array[rows] for array in refits))
        draw(target, np.array(start), objective.box, out, search, scratch)

    def record(i: int) -> dict[str, np.ndarray]:
        fill(np.full(size, np.nan), slice(i, i + 1))  # From nowhere, the loop makes no estimate.
        return buffers

    if objective.problem and is_irregular(objective.problem.family):
        return _refit_with_care(record, objective, start, refits, progress)
    for rows in paced(count):
        fill(start, rows)
        progress(rows.stop)
    return refits


def _in_parts(
    run: Callable[[np.random.Generator, int, Progress], Refits],
    objective: Objective,
    count: int,
    seed: int,
    progress: Progress,
) -> Refits:
    """Share a long job among threads. Its parts depend on its size alone, as its result must."""
    is_in_python = objective.problem and is_irregular(objective.problem.family)
    if is_in_python or count * objective.target.terms.shape[1] < _WORTH_THREADS:
        return run(np.random.default_rng(seed), count, progress)
    sizes, done = np.diff(np.linspace(0, count, _PARTS + 1).astype(int)), [0] * _PARTS
    generators, is_over = np.random.default_rng(seed).spawn(_PARTS), threading.Event()

    def part(k: int) -> Refits:
        def report(reached: int) -> None:
            if is_over.is_set():
                raise CancelledError
            done[k] = reached
            progress(sum(done))

        return run(generators[k], int(sizes[k]), report)

    with ThreadPoolExecutor(cores() if has_spare_cores() else 1) as pool:
        try:
            parts = list(pool.map(part, range(_PARTS)))
        finally:
            is_over.set()  # After Ctrl-C, the threads stop at their next report.
    return Refits(*map(np.concatenate, zip(*parts, strict=True)))


def _recording(
    problem: Problem, objective: Objective, rig: Rig
) -> tuple[Engine, dict[str, np.ndarray]]:
    """Return an engine whose record is the terms of the rig's problem, or of one nested in it."""
    engine, target = copy.copy(rig.engine), objective.target
    engine.record = copy.deepcopy(engine.record)
    if problem.map is not rig.problem.map:
        engine = Engine(engine.scheme, problem.map.table(rig.rows), engine.causes)
    if engine.has_intervals:
        add_intervals(target.kernels)
    groups = problem.map.groups_of_spans(rig.rows)
    laws = {"slots": target.slots, "fixed": target.fixed, "anchors": target.anchors}
    buffers = {"terms": engine.record.terms, "spans": engine.record.spans}
    return engine, buffers | {name: table[groups] for name, table in laws.items()}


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

    def run(generator: np.random.Generator, size: int, report: Progress) -> Refits:
        engine, buffers = _recording(problem, objective, rig)
        draw = partial(loops.replay, engine.plan, lives, engine.record, generator)
        return _refit(draw, objective, buffers, start, size, report)

    return _in_parts(run, objective, count, seed, progress)


class PlainRefits:
    """Maxima of the likelihood in reruns of a test, where they are sure without a full search.

    If the model has a start, it must be the truth, and the nearest peak is all that is wanted.
    """

    def __init__(self, rig: Rig, values: Floats) -> None:
        self.objective = Objective.likelihood(rig.problem)
        self._engine, self._lives = rig.engine, rig.lives(values)
        if rig.engine.has_intervals:
            add_intervals(self.objective.target.kernels)
        truth = self.objective.points(values)
        starts = [truth[None].clip(self.objective.box.lower, self.objective.box.upper)]
        blocks = [] if rig.problem.model.start else self.objective.blocks()
        self._needs_round = any(can_have_rivals(block) for _, block in blocks)
        for indices, block in blocks:  # Each in turn, as the full search does.
            grid = candidates(block, truth[indices])
            starts.append(np.full((len(grid), len(truth)), np.nan))
            starts[-1][:, indices] = grid
        self._starts = np.concatenate(starts)

    def __call__(self, generator: np.random.Generator, count: int) -> Refits:
        """Run the test `count` times. The value of a maximum that is not sure is NaN."""
        plan, record = self._engine.plan, self._engine.record
        draw = partial(
            loops.replay_if_plain, plan, self._lives, record, generator, self._needs_round
        )
        buffers = {"terms": record.terms, "spans": record.spans}
        return _refit(draw, self.objective, buffers, self._starts, count, lambda _: None)


def refit_each(
    problem: Problem, objective: Objective, start: Floats, reruns: Terms, count: int
) -> Refits:
    """Refit the problem's `objective` from `start` to each of the `count` records in `reruns`."""
    terms, all_spans, _ = reruns.packed(problem.map, reruns=count)
    spans, refits = all_spans.reshape(count, -1, *all_spans.shape[1:]), _room(count, len(start))
    if all_spans[:, LOGINTERVAL, 1].any():
        add_intervals(objective.target.kernels)
    if is_irregular(problem.family):
        return _refit_with_care(
            lambda i: {"terms": terms, "spans": spans[i]}, objective, start, refits, lambda _: None
        )
    target = objective.target._replace(terms=terms, spans=spans[0].copy())
    working = make_search(len(start)), objective.scratch
    for rows in paced(count, first=16):
        out = Refits(*(array[rows] for array in refits))
        loops.refit_each(spans[rows], target, np.array(start), objective.box, out, *working)
    return refits


def relive(
    problem: Problem,
    objective: Objective,
    start: Floats,
    new_terms: Callable[[np.random.Generator, int], Terms],
    count: int,
    seed: int,
    progress: Progress,
) -> Refits:
    """Refit the problem's `objective` from `start` to records that no scheme's loop can make."""
    generator, parts, most = np.random.default_rng(seed), [], reruns_at_once(problem.sample)
    for done in range(0, count, most):
        size = min(most, count - done)
        parts.append(refit_each(problem, objective, start, new_terms(generator, size), size))
        progress(done + size)
    return Refits(*map(np.concatenate, zip(*parts, strict=True)))


def resample(
    problem: Problem,
    objective: Objective,
    start: Floats,
    sample: Sample,
    count: int,
    seed: int,
    progress: Progress,
) -> Refits:
    """Draw the units of each group of `sample` with replacement, and refit from `start`."""
    order = np.argsort(sample.group, kind="stable")
    terms, spans, places = problem.terms.packed(problem.map, sample.group)
    ends, owners = np.cumsum([0, *np.bincount(sample.group)]), problem.terms.units(sample)[places]
    units = Units(sample.ending[order], ends, terms, spans, np.argsort(order)[owners])

    def run(generator: np.random.Generator, size: int, report: Progress) -> Refits:
        buffers = {"terms": terms.copy(), "spans": spans.copy()}
        return _refit(
            partial(loops.resample, units, generator), objective, buffers, start, size, report
        )

    return _in_parts(run, objective, count, seed, progress)
