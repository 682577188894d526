"""Run a Monte Carlo study."""

import contextlib
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np
from numpy.typing import ArrayLike

from censoring.arrays import as_floats, as_probability, as_seed, as_whole
from censoring.diagnostics.mistaken_priors import mistaken_priors
from censoring.errors import InputError, unknown_name, warn
from censoring.formulas.conditions import Given, as_given
from censoring.methods.table import FOR_A_STUDY, intervals_of, named_methods, require_posterior
from censoring.modelling.by_group import describe_by_group
from censoring.modelling.model import Model, as_model, model_at
from censoring.modelling.problem import Problem
from censoring.progress import progress_bar
from censoring.schemes.scheme import Scheme, as_scheme
from censoring.simulation.rig import Rig
from censoring.simulation.truth import Truth, blank_test, group_names, true_values
from censoring.solvers.chains import SAMPLERS, sampler_settings
from censoring.solvers.replicates import checked_replicates
from censoring.studies.design import Cell, Design, named
from censoring.studies.execution import here_or_on_processes, on_cluster, on_processes
from censoring.studies.replicate import Worker, run_task
from censoring.studies.result import ONE_SIDED, Study, cell_table, joined
from censoring.studies.tally import Tally
from censoring.studies.totals import Totals
from censoring.summaries.losses import parse_loss
from censoring.summaries.sides import checked_side
from censoring.words import listing

type Grid[T] = T | Sequence[T] | Mapping[str, T]

_PILOT = 10
_MOST_CELLS = 10_000
_MOST_KEPT = 5_000_000


def _names(given: str | Iterable[str]) -> list[str]:
    return list(dict.fromkeys([given] if isinstance(given, str) else map(str, given)))


def _truths(model: Model, truth: Any) -> dict[str, Any]:
    by_name = (
        isinstance(truth, Mapping) and truth and all(isinstance(v, Mapping) for v in truth.values())
    )
    single = isinstance(truth, Mapping) and (
        not by_name or bool(set(truth) & set(model.family.names))
    )
    return named("truth", truth, single=single)


def _cells(
    model: Model, scheme: Any, truths: dict[str, Any], covariates: Any, steps: Any
) -> list[Cell]:
    schemes, cells = named("scheme", scheme, single=isinstance(scheme, Scheme)), []
    if len(schemes) * len(truths) > _MOST_CELLS:
        raise InputError(
            f"A study has at most {_MOST_CELLS:,} pairs of a scheme and a truth. Split it."
        )
    for truth_name, values in truths.items():
        for name, plan in schemes.items():
            blank = blank_test(model, plan, group_names(as_scheme(plan), None), covariates, steps)
            true = true_values(Problem(model, blank), values)
            cells.append(Cell(name, truth_name, plan, blank, true))
    return cells


def _pilot(worker: Worker) -> None:
    """Refuse a method that does not suit the cell. This also compiles before any worker starts."""
    refusals: dict[int, InputError] = {}
    for replicate in range(_PILOT):
        outcomes = enumerate(worker.replicate(replicate))
        refusals = {
            i: o
            for i, o in outcomes
            if isinstance(o, InputError) and (i in refusals or not replicate)
        }
        if not refusals:
            return
    raise next(iter(refusals.values()))


def _mistaken_priors(design: Design) -> list[str]:
    """Return the warnings of priors that seem mistyped, before hours are spent on them."""
    models = dict.fromkeys(run.model for run in design.runs if run.method.uses_priors)
    cells = {cell.truth_name: cell for cell in design.cells}.values()
    found = (mistaken_priors(Problem(m, cell.blank), cell.values) for m in models for cell in cells)
    return list(dict.fromkeys(note for notes in found for note in notes))


def _describe(design: Design) -> tuple[str, ...]:
    first = next(iter(design.models.values()))
    lines = [repr(first), f"{design.replicates:,} simulated tests a cell, seed {design.seed}"]
    lines += [] if design.side == "both" else [f"One-sided {design.side} bounds"]
    if design.from_truth:
        lines.append(
            "Each estimate is the peak nearest to the truth, which need not be the maximum. An"
            " analyst, who does not know the truth, may do worse."
        )
    for cell in design.cells:
        problem = Problem(first, cell.blank)
        true = problem.map.by_name(cell.values, effects=False)
        values = (
            f"{name} {','.join(f'{v:g}' for v in (each if np.ptp(each) else np.ravel(each)[:1]))}"
            for name, each in true.items()
        )
        lines += [
            f"Truth {cell.truth_name}: {'; '.join(values)}",
            f"Scheme {cell.scheme_name}:{repr(cell.scheme).partition(':')[2]}",
        ]
        for name, column in cell.blank.variables.items():
            lines.append(f"{name}: {listing(list(map(column.text, range(len(column.values)))))}")
        lines += Rig(problem, cell.scheme).waiting_in_vain(cell.values)
        lines += [f"Steps: {cell.blank.steps}"] * bool(cell.blank.steps)
    for run in design.runs:
        if run.prior_name is not None:
            given = (f"{k} ~ {describe_by_group(v)}" for k, v in run.model.priors.items())
            lines.append(f"Priors {run.prior_name}: {'; '.join(given) or 'the defaults'}")
    lines += [ONE_SIDED.format(design.side)] * (design.side != "both")
    return tuple(dict.fromkeys(lines))


def _run(
    design: Design, workers: int | None, client: Any, folder: Path | None, progress: bool | None
) -> Study:
    lines, empty = [], []
    for index in range(len(design.cells)):
        _pilot(worker := Worker(design, index))
        lines.append([line for run in worker.lines for line in run])
        counts, sums, kept = worker.totals(range(1))
        empty.append(Totals(np.zeros_like(counts), np.zeros_like(sums), kept[:0]))
    if design.keep and design.replicates * sum(map(len, lines)) > _MOST_KEPT:
        raise InputError(
            f"A study keeps at most {_MOST_KEPT:,} estimates and intervals. Ask for fewer"
            " replicates or quantities, or do not keep them."
        )
    warn(*_mistaken_priors(design))
    tally, packed = Tally(empty, folder, design.digest), cloudpickle.dumps(design)
    tasks = range(tally.done, design.batches * len(design.cells))
    if client is not None:
        results = on_cluster(packed, tasks, client)
    elif workers is None:
        results = here_or_on_processes(packed, tasks)
    elif workers > 1:
        results = on_processes(packed, tasks, workers)
    else:
        results = (run_task(packed, task) for task in tasks)
    try:
        with contextlib.closing(results), progress_bar("Study", len(tasks), progress) as report:
            for totals in results:
                tally.add(tally.done // design.batches, totals)
                report(tally.done - tasks.start)
    finally:
        if tasks:
            tally.save()
    table = joined(map(cell_table, design.cells, lines, tally.cells))
    each = np.concatenate([cell.kept for cell in tally.cells], axis=1) if design.keep else None
    done = Study(design.replicates, design.seed, tally.seconds, _describe(design), table, each)
    warn(*done.warnings)
    return done


def study(
    model: Grid[Model],
    scheme: Grid[Scheme],
    truth: Grid[Truth],
    *,
    covariates: Any = None,
    steps: Mapping[str, Mapping[Any, Any]] | None = None,
    methods: str | Iterable[str] = FOR_A_STUDY,
    replicates: int = 1000,
    seed: int | None = None,
    at: ArrayLike = (),
    quantiles: ArrayLike = (),
    quantities: str | Iterable[str] = (),
    given: Given = None,
    level: ArrayLike = 0.95,
    side: str = "both",
    interval: str | Iterable[str] = (),
    loss: str | Iterable[str] = (),
    only: str | Iterable[str] | None = None,
    pooled: bool = False,
    compare_groups: bool = False,
    keep: bool = False,
    start: str | None = None,
    bootstrap_replicates: int = 1000,
    draws: int = 1000,
    tune: int = 500,
    chains: int = 4,
    workers: int | None = None,
    client: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
) -> Study:
    """Simulate many tests, and measure the bias, error and coverage of methods on them.

    Parameters
    ----------
    model, scheme, truth : one, a list, or a mapping from names
        Every scheme is run at every truth. Models may differ in their priors only.
    covariates, steps : optional
        As for `simulate`. With a random intercept, each test has new batches, and the study is of
        the parameters and coefficients.
    methods : str or list of str, default "mle"
        Any of "mle", "map", "mps", "bootstrap", "nuts", "gibbs", "conjugate", "exact", "pivotal".
    replicates : int, default 1000
        The tests simulated for each scheme and truth. All methods see the same ones.
    seed : int, optional
        The same seed gives the same figures, on any number of workers.
    at, quantiles, quantities, given, level, side, interval, only : optional
        As for a result's ``summary``. `level` may be a list.
    loss : str or list of str, optional
        Losses, such as "linex(2)", whose Bayes estimates to add.
    pooled : bool, default False
        Add the law pooled over the groups. Its true parameters are the plain means of theirs.
    compare_groups : bool, default False
        Add the differences and ratios between each pair of groups, and P(X > Y).
    keep : bool, default False
        Keep every replicate's estimates and intervals, which the study's ``to_frame`` then gives.
    start : {"truth"}, optional
        Take the peak nearest to the truth in each test, as many papers do, and not the maximum.
    bootstrap_replicates, draws, tune, chains : int, optional
        The size of each bootstrap, and of each sampler's run. Pivots take `draws` times `chains`.
        Chains that disagree are run again at twice the length, until they agree.
    workers : int, optional
        The number of local processes. By default one for each core, unless the study is over
        in a few seconds without them.
    client : distributed.Client or str, optional
        Run on this Dask client, or on the scheduler at this address.
    checkpoint : path, optional
        A folder in which to save finished work. The same call, which then needs a `seed`, goes on
        from there. A call that differs in any way that matters starts afresh.
    progress : bool, optional
        Whether to show a progress bar. By default, only on a terminal.

    Returns
    -------
    Study
    """
    models = {
        name: as_model(m)
        for name, m in named("model", model, single=isinstance(model, Model)).items()
    }
    truths = _truths(next(iter(models.values())), truth)
    models = {name: model_at(each, next(iter(truths.values()))) for name, each in models.items()}
    first, listed = next(iter(models.values())), _names(methods)
    if len({repr(m) for m in models.values()}) > 1:
        raise InputError(
            "The models of one study may differ in their priors only. Run one for each."
        )
    chosen = named_methods(listed)
    for kind in set(_names(interval)) - set(intervals_of(chosen)):
        raise unknown_name("interval", kind, intervals_of(chosen))
    if _names(loss):
        require_posterior(chosen, "A loss", "the methods")
    if start not in (None, "truth"):
        raise InputError("A study's start can only be 'truth'. Give other values to its model.")
    if checkpoint is not None and seed is None:
        raise InputError("A study can go on from a checkpoint only if it has a seed. Give one.")
    strictest = next((name for name in SAMPLERS if name in listed), [*SAMPLERS][-1])
    settings = sampler_settings(strictest, draws, tune, chains, 0, None)
    levels = [
        as_probability("level", p) for p in as_floats("level", level).ravel().tolist() or [0.0]
    ]
    design = Design(
        models,
        _cells(first, scheme, truths, covariates, steps),
        chosen,
        as_whole("replicates", replicates, 2, 10**9),
        as_seed(seed),
        as_floats("at", at).ravel().tolist(),
        as_floats("quantiles", quantiles).ravel().tolist(),
        _names(quantities),
        as_given(given),
        levels,
        checked_side(side, min(levels)),
        _names(interval),
        [parse_loss(name) for name in _names(loss)],
        None if only is None else _names(only),
        bool(pooled),
        bool(compare_groups),
        bool(keep),
        checked_replicates(bootstrap_replicates),
        settings.draws,
        settings.tune,
        settings.chains,
        start == "truth",
    )
    count = None if workers is None else as_whole("workers", workers, 1, 1024)
    return _run(design, count, client, None if checkpoint is None else Path(checkpoint), progress)
