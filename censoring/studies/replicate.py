"""One replicate of a study: a sample, and what each method makes of it."""

import pickle
import threading
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from censoring.arrays import Flags, Floats
from censoring.diagnostics.infinite_moments import Doubt
from censoring.errors import InputError, NoEstimateError, UnconvergedError, gathered
from censoring.methods.table import Options, Trial
from censoring.modelling.model import Model
from censoring.modelling.problem import Problem
from censoring.modelling.unknown import EFFECT
from censoring.pacing import one_blas_thread
from censoring.quantities.asked import chosen, requested
from censoring.quantities.basic import Quantity
from censoring.quantities.contrasts import contrasts
from censoring.quantities.pooling import pooled
from censoring.results.draws import DOMINATED, NO_EXPECTATION, Draws
from censoring.results.result import FIGURES, Result, Row
from censoring.simulation.rig import Rig
from censoring.studies.design import Cell, Design, Run
from censoring.studies.stream import Stream
from censoring.studies.totals import Line, Totals, totals_of
from censoring.summaries.losses import SQUARED_ERROR, Loss

_NUMBERS = {NO_EXPECTATION: 1, DOMINATED: 2}  # Those of `FAULTS`.


def _where(quantity: Quantity) -> tuple[str | None, str | None]:
    return quantity.where["group"], quantity.where.get("given")


def _has_no_mean(row: Row) -> bool:
    return bool(row.get("doubt") == Doubt("mean", infinite=True))


def _from_truth(model: Model, cell: Cell) -> Model:
    """Return the model that starts at a cell's truth."""
    problem = Problem(model, cell.blank)
    free, true = {u.name for u in problem.unknowns}, problem.map.by_name(cell.values, effects=False)
    return model.starting_at({name: true[name].tolist() for name in true if name in free})


class Worker:
    """Runs the replicates of one cell."""

    def __init__(self, design: Design, number: int) -> None:
        self.design, self.runs, cell = design, design.runs, design.cells[number]
        if design.from_truth:
            self.runs = [run._replace(model=_from_truth(run.model, cell)) for run in self.runs]
        self.stream = Stream(self.runs[0].model, cell, design.seed, number)
        try:
            problem = Problem(self.runs[0].model, self.stream.sample(0))
        except InputError:  # This test may have ended before its second step.
            problem = Problem(self.runs[0].model, cell.blank)
        problem.require_unknowns()
        with gathered():
            truth, self._asked = cell.values, self._quantities(problem, None)
        for quantity in (quantity for quantity in self._asked if quantity.undefined(truth)):
            raise InputError(f"{quantity.label} has no value at the truth {cell.truth_name}.")
        self.lines = [
            [
                Line(
                    run.prior_name,
                    run.method.name,
                    q.name,
                    *_where(q),
                    loss,
                    kind,
                    level,
                    float(q(truth)),
                )
                for q in self._asked
                for loss, kind, level in self._kinds(run)
            ]
            for run in self.runs
        ]
        self._batched = {
            index: kind(Rig(problem, cell.scheme), truth)
            for index, run in enumerate(self.runs)
            if (kind := design.in_batches(run.method))
        }

    def _quantities(self, problem: Problem, result: Result | None) -> list[Quantity]:
        design = self.design
        quantities = requested(
            problem, design.at, design.quantiles, design.quantities, design.given
        )
        if problem.has_batches:  # A batch's effect, and so its law, has no one true value.
            effects = [j for j, unknown in enumerate(problem.unknowns) if unknown.role == EFFECT]
            quantities = [q for q in quantities if not np.isin(q.involved, effects).any()]
        compared = contrasts(problem, quantities, None) if design.compare_groups else []
        if design.pooled:
            variances = result.variances() if result else np.ones(len(problem.unknowns))
            quantities += pooled(problem, quantities, variances)
        return chosen(quantities + compared, design.only)

    def _losses(self, run: Run) -> list[Loss]:
        losses = self.design.losses if run.method.is_bayesian else ()
        return [loss for loss in losses if loss != SQUARED_ERROR]

    def _kinds(self, run: Run) -> Iterator[tuple[str | None, str | None, float]]:
        """Yield the loss, interval and level of each line of one quantity."""
        loss = str(SQUARED_ERROR) if run.method.is_bayesian else None
        yield from (
            (loss, kind, level)
            for level in self.design.levels
            for kind in self.design.kinds(run.method)
        )
        yield from ((str(other), None, np.nan) for other in self._losses(run))

    def _figures(self, run: Run, result: Result) -> Floats:
        """Return the estimate, error and limits of each line, and the number of its fault."""
        figures: list[Sequence[object]] = []
        for quantity in self._quantities(result.problem, result):
            for level in self.design.levels:
                rows = result.figures(
                    quantity, self.design.kinds(run.method), level, self.design.side
                )
                figures += [[*(row[name] for name in FIGURES), _has_no_mean(row)] for row in rows]
            for loss in self._losses(run):
                assert isinstance(result, Draws)
                estimate, _, fault = result.under_loss(quantity, loss)
                figures.append([estimate, *[np.nan] * 3, _NUMBERS.get(fault, 0)])
        return np.array(figures, dtype=float)

    def replicate(
        self, replicate: int, runs: Sequence[Run] | None = None
    ) -> list[Floats | InputError | NoEstimateError]:
        """Return the figures of these runs or of all, or the reason why one has none."""
        design, sample, kept = self.design, self.stream.sample(replicate), dict[object, Any]()
        sizes = design.bootstrap_replicates, design.draws, design.tune, design.chains
        options = Options(self.stream.seed(replicate), *sizes)
        outcomes: list[Floats | InputError | NoEstimateError] = []
        with gathered():  # What one fit would warn of is in the study's counts and errors.
            for run in runs or self.runs:
                try:
                    trial = Trial(run.method.name, run.model, sample, options, kept)
                    outcomes.append(self._figures(run, run.method.run_in_study(trial)))
                except (InputError, NoEstimateError) as error:
                    outcomes.append(error)
        return outcomes

    def figures(self, replicates: range) -> tuple[Floats, Flags]:
        """Return an array of (replicate, line, figure), and where the chains did not converge."""
        design, ends = self.design, np.cumsum([0, *map(len, self.lines)])
        figures = np.full((len(replicates), ends[-1], len(FIGURES) + 1), np.nan)
        unconverged, spans = np.zeros(figures.shape[:2], bool), [*map(slice, ends, ends[1:])]
        for index, batches in self._batched.items():
            intervals = [(kind, level) for _, kind, level in self._kinds(self.runs[index])]
            blocks = self.stream.blocks(replicates)
            found = batches.figures(blocks, self._asked, intervals, design.side)
            figures[:, spans[index], :-1], figures[:, spans[index], -1] = found, 0
        left = np.array([np.isnan(figures[:, lines]).any(axis=(1, 2)) for lines in spans]).T
        for row in np.flatnonzero(left.any(axis=1)).tolist():
            indices = np.flatnonzero(left[row]).tolist()
            outcomes = self.replicate(replicates[row], [self.runs[index] for index in indices])
            for index, outcome in zip(indices, outcomes, strict=True):
                figures[row, spans[index]] = outcome if isinstance(outcome, np.ndarray) else np.nan
                unconverged[row, spans[index]] = isinstance(outcome, UnconvergedError)
        return figures, unconverged

    @one_blas_thread
    def totals(self, replicates: range) -> Totals:
        """Return the totals of these replicates."""
        true = np.array([line.true for lines in self.lines for line in lines])
        return totals_of(*self.figures(replicates), true, keep=self.design.keep)


@lru_cache(maxsize=2)
def _design(packed: bytes) -> Design:
    design: Design = pickle.loads(packed)  # Packed by the study that started this task.
    return design


@lru_cache(maxsize=4)
def _worker(packed: bytes, cell: int, thread: int) -> Worker:
    return Worker(_design(packed), cell)


def run_task(packed: bytes, task: int) -> Totals:
    """Run one batch of one cell. Each thread has workers, and so buffers, of its own."""
    design = _design(packed)
    cell, batch = divmod(task, design.batches)
    replicates = range(design.replicates)[batch * design.batch : (batch + 1) * design.batch]
    return _worker(packed, cell, threading.get_ident()).totals(replicates)
