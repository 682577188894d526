"""One replicate of a study: a sample, and what each method makes of it."""

import pickle
import threading
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from censoring.arrays import Floats
from censoring.errors import InputError, NoEstimateError, UnconvergedError, gathered
from censoring.methods.table import Options, Trial
from censoring.modelling.problem import Problem
from censoring.quantities.basic import Quantity, chosen, requested
from censoring.quantities.pooling import pooled
from censoring.results.draws import Draws
from censoring.results.losses import SQUARED_ERROR, Loss
from censoring.results.result import Result
from censoring.samples.sample import Sample
from censoring.schemes.engine import Engine, lives_of_law
from censoring.studies.design import Design, Run

MEASURES = ("error", "squared error", "variance", "lower", "upper", "length", "coverage")
OF_LIMITS = np.arange(len(MEASURES)) >= MEASURES.index("lower")
_FIGURES = ("estimate", "se", "lower", "upper")


class Line(NamedTuple):
    """What one row of a study's summary is about."""

    prior: str | None
    method: str
    quantity: str
    group: str | None
    loss: str | None
    interval: str | None
    level: float
    true: float


class Totals(NamedTuple):
    """Sums over replicates, for each line of a cell."""

    counts: Floats  # (line, 4): with an estimate, without one, unconverged, and with limits.
    sums: Floats  # (line, measure, 2): of each measure and of its square.


class Worker:
    """Runs the replicates of one cell."""

    def __init__(self, design: Design, cell: int) -> None:
        self.design, self.index, self.cell, self.runs = (
            design,
            cell,
            design.cells[cell],
            design.runs,
        )
        self.engine = Engine(self.cell.scheme)
        self.lives = lives_of_law(self.runs[0].model.family, self.cell.parameters)
        problem = Problem(self.runs[0].model, self._sample(0)[0])
        problem.require_unknowns()
        truth = problem.values_of(self.cell.parameters)
        self.lines = [
            [
                Line(run.prior_name, run.method.name, q.name, q.group_name, *rest, float(q(truth)))
                for q in self._quantities(problem, None)
                for rest in self._kinds(run)
            ]
            for run in self.runs
        ]

    def _sample(self, replicate: int) -> tuple[Sample, int]:
        """Return the replicate's sample, and the seed of its methods."""
        generator = np.random.default_rng([self.design.seed, self.index, replicate])
        seed = int(generator.integers(2**62))
        return self.engine.sample(self.lives, generator, self.cell.groups), seed

    def _quantities(self, problem: Problem, result: Result | None) -> list[Quantity]:
        design = self.design
        quantities = requested(problem, design.at, design.quantiles, design.quantities)
        if design.pooled:
            variances = result.variances() if result else np.ones(len(problem.unknowns))
            quantities += pooled(problem, quantities, variances)
        return chosen(quantities, design.only)

    def _intervals(self, run: Run) -> Sequence[str]:
        offered = run.method.intervals
        asked = [kind for kind in offered if kind in self.design.intervals]
        return asked or offered[: run.method.usual]

    def _losses(self, run: Run) -> list[Loss]:
        losses = self.design.losses if run.method.is_bayesian else ()
        return [loss for loss in losses if loss != SQUARED_ERROR]

    def _kinds(self, run: Run) -> Iterator[tuple[str | None, str | None, float]]:
        """Yield the loss, interval and level of each line of one quantity."""
        loss = str(SQUARED_ERROR) if run.method.is_bayesian else None
        yield from (
            (loss, kind, level) for level in self.design.levels for kind in self._intervals(run)
        )
        yield from ((str(other), None, np.nan) for other in self._losses(run))

    def _figures(self, run: Run, result: Result) -> Floats:
        """Return the estimate, error and limits of each of the run's lines."""
        figures: list[Sequence[object]] = []
        for quantity in self._quantities(result.problem, result):
            for level in self.design.levels:
                rows = result.figures(quantity, self._intervals(run), level, self.design.side)
                figures += [[row[name] for name in _FIGURES] for row in rows]
            for loss in self._losses(run):
                assert isinstance(result, Draws)
                figures.append([result.under_loss(quantity, loss)[0], np.nan, np.nan, np.nan])
        return np.array(figures, dtype=float)

    def replicate(self, replicate: int) -> list[Floats | InputError | NoEstimateError]:
        """Return each run's figures, or the reason why it has none."""
        sample, seed = self._sample(replicate)
        design, kept = self.design, dict[object, Any]()
        options = Options(
            seed, design.bootstrap_replicates, design.draws, design.tune, design.chains
        )
        outcomes: list[Floats | InputError | NoEstimateError] = []
        with gathered():  # What one fit would warn of is in the study's counts and errors.
            for run in self.runs:
                try:
                    trial = Trial(run.method.name, run.model, sample, options, kept)
                    outcomes.append(self._figures(run, run.method.run_in_study(trial)))
                except (InputError, NoEstimateError) as error:
                    outcomes.append(error)
        return outcomes

    def empty(self) -> Totals:
        """Return the totals of no replicates."""
        lines = sum(map(len, self.lines))
        return Totals(np.zeros((lines, 4)), np.zeros((lines, len(MEASURES), 2)))

    def batch(self, batch: int) -> Totals:
        """Return the totals of one batch of replicates."""
        totals, size = self.empty(), self.design.batch
        true = np.array([line.true for lines in self.lines for line in lines])
        ends = np.cumsum([0, *map(len, self.lines)])
        for replicate in range(batch * size, min((batch + 1) * size, self.design.replicates)):
            figures, kinds = np.full((len(true), 4), np.nan), np.ones(len(true), dtype=int)
            for first, last, outcome in zip(
                ends, ends[1:], self.replicate(replicate), strict=False
            ):
                if isinstance(outcome, np.ndarray):
                    figures[first:last] = outcome
                elif isinstance(outcome, UnconvergedError):
                    kinds[first:last] = 2
            estimate, se, lower, upper = figures.T
            kinds[found := np.isfinite(estimate)] = 0
            totals.counts[np.arange(len(true)), kinds] += 1
            totals.counts[:, 3] += (bounded := ~np.isnan(lower))
            with np.errstate(over="ignore", invalid="ignore"):  # A limit may be infinite.
                covered = (lower <= true) & (true <= upper)
                error = estimate - true
                measures = np.column_stack(
                    [error, error**2, se**2, lower, upper, upper - lower, covered]
                )
                # Limits count even where the estimate is infinite or missing.
                counted = np.where(OF_LIMITS, bounded[:, None], found[:, None])
                totals.sums[counted] += measures[counted, None] ** [1, 2]
        return totals


@lru_cache(maxsize=2)
def _design(packed: bytes) -> Design:
    design: Design = pickle.loads(packed)  # Packed by the study that started this task.
    return design


@lru_cache(maxsize=4)
def _worker(packed: bytes, cell: int, thread: int) -> Worker:
    return Worker(_design(packed), cell)


def run_task(packed: bytes, task: int) -> Totals:
    """Run one batch of one cell. Each thread has workers, and so buffers, of its own."""
    cell, batch = divmod(task, _design(packed).batches)
    return _worker(packed, cell, threading.get_ident()).batch(batch)
