"""Refit a model to many new samples: reruns of a scheme, or units drawn with replacement."""

from collections.abc import Callable
from functools import partial

import numpy as np

from censoring.arrays import Floats, as_whole
from censoring.compiled import replicates as loops
from censoring.compiled.newton import make_search
from censoring.compiled.replicates import Refits, Units
from censoring.errors import InputError
from censoring.modelling.observations import SILENT
from censoring.modelling.problem import Problem
from censoring.schemes.engine import Engine, lives_of_law
from censoring.schemes.scheme import Scheme
from censoring.solvers.chains import Progress
from censoring.solvers.objective import Objective, Terms
from censoring.solvers.search import candidates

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
    for first in range(0, count, stride):
        out = Refits(*(array[first : first + stride] for array in refits))
        draw(target, np.array(start), objective.box, out, *working)
        progress(first + len(out.values))
    return refits


def replay(
    problem: Problem,
    objective: Objective,
    start: Floats,
    scheme: Scheme,
    parameters: Floats,
    count: int,
    seed: int,
    progress: Progress,
) -> Refits:
    """Rerun the scheme at `parameters`, one row for each group, and refit from `start`."""
    engine, generator = Engine(scheme), np.random.default_rng(seed)
    lives, record = lives_of_law(problem.family, parameters), engine.record
    draw = partial(loops.replay, engine.plan, lives, record, generator)
    return _refit(
        draw, objective, {"terms": record.terms, "spans": record.spans}, start, count, progress
    )


class PlainRefits:
    """Maxima of the likelihood in reruns of a test, where they are sure without a full search."""

    def __init__(self, problem: Problem, engine: Engine, parameters: Floats) -> None:
        self.objective = Objective.likelihood(problem)
        self._engine, self._lives = engine, lives_of_law(problem.family, parameters)
        truth = self.objective.points(problem.values_of(parameters))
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
    """Draw each group's units with replacement, and refit from `start`."""
    sample, seen, terms = problem.sample, problem.seen, Terms.of(problem)
    order = np.argsort(sample.group, kind="stable")
    owners = np.concatenate([np.flatnonzero(seen.kind != SILENT), np.flatnonzero(seen.late)])
    units = Units(
        sample.count[order],
        np.cumsum([0, *np.bincount(sample.group)]),
        objective.target.terms,
        objective.target.spans,
        np.argsort(order)[owners][terms.order],
    )
    buffers = {"terms": units.terms.copy(), "spans": units.spans.copy()}
    draw = partial(loops.resample, units, np.random.default_rng(seed))
    return _refit(draw, objective, buffers, start, count, progress)
