"""One replicate of a study: a sample, and what each method makes of it."""

import pickle
import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

import censoring as cs
from censoring.arrays import Floats
from censoring.errors import InputError, NoEstimateError, gathered
from censoring.inference.bootstrap import bootstrap_of
from censoring.inference.chains import SAMPLERS, sampler_settings
from censoring.inference.draws import Draws
from censoring.inference.fit import Fit
from censoring.inference.losses import SQUARED_ERROR, Loss
from censoring.inference.mle import maximum_likelihood
from censoring.inference.pooling import pooled
from censoring.inference.posterior import Posterior
from censoring.inference.quantities import Quantity, chosen, requested
from censoring.inference.result import Result, Row
from censoring.inference.sampling import draw
from censoring.methods import METHODS
from censoring.problem import Problem
from censoring.sample import Sample
from censoring.schemes.engine import Engine, lives_of_law
from censoring.studies.design import Design, Run

MEASURES = ("error", "squared error", "variance", "lower", "upper", "length", "coverage")
OF_LIMITS = np.arange(len(MEASURES)) >= MEASURES.index("lower")
MOST_R_HAT = 1.05
_MOST_LENGTHENING = 50  # Times the sampler's usual draws.
_MOST_NUMBERS = 10**7
_FIGURES = ("estimate", "se", "lower", "upper")


class UnconvergedError(NoEstimateError):
    """A replicate's chains disagree."""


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


@dataclass(frozen=True, eq=False, repr=False)
class _Chains(Draws):
    """A sampler's draws, without the diagnostics that would cost more than they did."""

    def _diagnostics(self, quantity: Quantity, draws: Floats, mean: float, se: float) -> Row:
        return {}


def _sample_chains(design: Design, run: Run, sample: Sample, seed: int) -> _Chains:
    """Sample, at twice the length each time that the chains disagree."""
    from arviz_stats.base import array_stats

    problem = Problem(run.model, sample)
    settings = sampler_settings(run.method, design.draws, design.tune, design.chains, seed, 0.95)
    while True:
        points, values, _ = draw(problem, run.method, settings, progress=False)
        half = settings.draws // 2
        halves = points[:, : 2 * half].reshape(2 * design.chains, half, -1)
        with np.errstate(divide="ignore", invalid="ignore"):
            r_hat = array_stats.rhat(halves, chain_axis=0, draw_axis=1, method="identity")
        if (np.asarray(r_hat) <= MOST_R_HAT).all():
            return _Chains(problem, run.method, (), seed, values)
        settings = settings._replace(draws=2 * settings.draws, tune=2 * settings.tune or 10)
        longest = _MOST_LENGTHENING * SAMPLERS[run.method]
        if settings.draws + settings.tune > longest or 2 * points.size > _MOST_NUMBERS:
            raise UnconvergedError("The chains disagree.")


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
                Line(run.prior_name, run.method, q.name, q.group_name, *rest, float(q(truth)))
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
            variances = result._variances() if result else np.ones(len(problem.unknowns))
            quantities += pooled(problem, quantities, variances)
        return chosen(quantities, design.only)

    def _intervals(self, run: Run) -> Sequence[str]:
        offered = METHODS[run.method].intervals
        asked = [kind for kind in offered if kind in self.design.intervals]
        return asked or offered[: METHODS[run.method].usual]

    def _losses(self, run: Run) -> list[Loss]:
        losses = self.design.losses if METHODS[run.method].is_bayesian else ()
        return [loss for loss in losses if loss != SQUARED_ERROR]

    def _kinds(self, run: Run) -> Iterator[tuple[str | None, str | None, float]]:
        """Yield the loss, interval and level of each line of one quantity."""
        loss = str(SQUARED_ERROR) if METHODS[run.method].is_bayesian else None
        yield from (
            (loss, kind, level) for level in self.design.levels for kind in self._intervals(run)
        )
        yield from ((str(other), None, np.nan) for other in self._losses(run))

    def _result(self, run: Run, sample: Sample, seed: int, fits: list[Fit]) -> Result:
        design = self.design
        if run.method in SAMPLERS:
            return _sample_chains(design, run, sample, seed)
        if run.method in ("mle", "bootstrap"):
            fits += [] if fits else [maximum_likelihood(run.model, sample)]
            return (
                fits[0]
                if run.method == "mle"
                else bootstrap_of(fits[0], design.bootstrap_replicates, seed, False)
            )
        options = {
            "pivotal": {"draws": design.draws * design.chains, "seed": seed},
            "conjugate": {"seed": seed},
        }
        result: Result = getattr(cs, run.method)(run.model, sample, **options.get(run.method, {}))
        return result

    def _figures(self, run: Run, result: Result) -> Floats:
        """Return the estimate, error and limits of each of the run's lines."""
        figures: list[Sequence[object]] = []
        for quantity in self._quantities(result._problem, result):
            for level in self.design.levels:
                rows = result._figures(quantity, self._intervals(run), level, self.design.side)
                figures += [[row[name] for name in _FIGURES] for row in rows]
            if isinstance(result, Posterior):
                estimates = [result._under_loss(quantity, loss)[0] for loss in self._losses(run)]
            else:
                draws = (
                    quantity(result._values)
                    if isinstance(result, _Chains) and self._losses(run)
                    else np.ones(1)
                )
                estimates = [
                    np.nan
                    if loss.name == "entropy" and draws.min() < 0
                    else loss.from_draws(draws)[0]
                    for loss in self._losses(run)
                ]
            figures += [[estimate, np.nan, np.nan, np.nan] for estimate in estimates]
        return np.array(figures, dtype=float)

    def replicate(self, replicate: int) -> list[Floats | InputError | NoEstimateError]:
        """Return each run's figures, or the reason why it has none."""
        sample, seed = self._sample(replicate)
        fits: list[Fit] = []
        outcomes: list[Floats | InputError | NoEstimateError] = []
        with gathered():  # What one fit would warn of is in the study's counts and errors.
            for run in self.runs:
                try:
                    outcomes.append(self._figures(run, self._result(run, sample, seed, fits)))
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
