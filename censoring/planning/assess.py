"""Work out an assessment."""

import contextlib
import itertools
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from censoring.arrays import Flags, Floats, as_seed, as_whole
from censoring.compiler.layout import CAUSE, KINDS, LOGHAZARD, LOGPDF, TIME, UPPER, WEIGHT
from censoring.diagnostics.composed_laws import abrupt_thresholds
from censoring.errors import InputError, warn
from censoring.families import functions
from censoring.families.base import Family
from censoring.families.laws import Laws
from censoring.features import PLAIN, Feature, has_only
from censoring.modelling.cells import strata
from censoring.modelling.model import Model
from censoring.modelling.problem import Problem
from censoring.modelling.terms import Terms
from censoring.planning.assessment import Assessment
from censoring.planning.quadrature import MOST_UNITS, of_ranks, rank_weights, weighted
from censoring.planning.timed import exposure
from censoring.planning.truths import Belief, Truths, truths_of
from censoring.schemes.check import CASES
from censoring.schemes.engine import Runs
from censoring.schemes.scheme import Scheme, as_scheme
from censoring.simulation.rig import Rig
from censoring.solvers.objective import Objective
from censoring.solvers.replicates import checked_replicates, replay
from censoring.summaries.of_draws import mean_error, moments

_BATCHES = 50
_BY_HAZARDS = PLAIN | {Feature.BOUNDS}  # Other information needs the likelihood's curvature.
_TERMS = 100_000  # At a time.
_MOST_FAILURES = 10**9


class _Row(NamedTuple):
    quantity: str
    group: str | None
    mean: float
    sd: float
    mcse: float


def _row(quantity: str, group: str | None, batches: NDArray[Any]) -> _Row:
    """Summarise one value for each batch and run."""
    mean, sd = moments(batches.astype(float))
    chance = quantity.startswith("P(")
    return _Row(quantity, group, mean, math.nan if chance else sd, mean_error(batches.mean(axis=1)))


def _curvature(family: Family, kind: int, terms: Floats, law: Floats) -> Floats:
    """Return minus the Hessian of the sum of some terms."""
    jet = terms[WEIGHT] @ functions.jets(family, kind, terms[TIME], law, terms[UPPER])
    matrix = np.zeros((len(law), len(law)))
    matrix[np.tril_indices(len(law))] = -jet[1 + len(law) :]
    return matrix + np.tril(matrix, -1).T


def _observed(
    rig: Rig, values: Floats, runs: int, generator: np.random.Generator
) -> tuple[Runs, Floats]:
    """As `_batch`, for any model: by the curvature of the log likelihood of all runs together."""
    problem, lives, totals, parts = rig.problem, rig.lives(values), [], []
    curvature = np.zeros((len(values), len(values)))
    for run in range(runs):
        totals.append(rig.engine.run(lives, generator))
        cells, kinds, terms = rig.engine.last()
        weight, time, upper, cause = terms[[WEIGHT, TIME, UPPER, CAUSE]]
        parts.append(Terms(rig.rows[cells], kinds, weight, time, upper, cause))
        if run == runs - 1 or len(parts) * len(cells) > _TERMS:
            objective, parts = Objective.likelihood(problem, Terms.join(parts)), []
            curvature -= objective.derivatives(point := objective.points(values))[2]
    inverse = np.linalg.inv(objective.on_line(np.eye(len(values)), point))
    return Runs(
        *map(np.concatenate, zip(*totals, strict=True))
    ), inverse.T @ curvature @ inverse / runs


def _batch(
    truths: Truths, values: Floats, rig: Rig, runs: int, generator: np.random.Generator
) -> tuple[Runs, Floats]:
    """Run the test at one truth. Return each run's totals, and the mean information."""
    if abrupt_thresholds(truths.problem, values):
        endless = np.full((len(values), len(values)), np.inf)
        return rig.engine.run(rig.lives(values), generator, runs), endless
    if not has_only(_BY_HAZARDS, truths.problem):
        return _observed(rig, values, runs, generator)
    engine, family, lives = rig.engine, truths.problem.family, rig.lives(values)
    parameters, information, totals = lives.parameters, np.zeros((len(values), len(values))), []
    if _plain_removals(engine.scheme):  # Quadrature gives the information.
        return engine.run(lives, generator, runs), information
    # Where every failure is timed, the squared gradients of their log hazards vary least.
    counted = any(clock.hides_times for clock in engine.scheme.clocks)
    cells = list(itertools.product(range(len(parameters)), range(KINDS) if counted else [LOGPDF]))
    stride = 1 + _TERMS // engine.record.terms.shape[1]
    for first in range(0, runs, stride):
        seen = []
        for _ in range(min(stride, runs - first)):
            totals.append(engine.run(lives, generator))
            seen.append([engine.terms(*cell) for cell in cells])
        for (group, kind), parts in zip(cells, zip(*seen, strict=True), strict=True):
            terms, law = np.hstack(parts), parameters[group]
            if counted:
                of_run = _curvature(family, kind, terms, law)
            else:
                scores = functions.gradients(family, LOGHAZARD, terms[TIME], law)
                of_run = scores.T @ scores
            information += truths.information(of_run, group)
    return Runs(*map(np.concatenate, zip(*totals, strict=True))), information / runs


def _without_estimate(rig: Rig, values: Floats, runs: int, generator: np.random.Generator) -> Flags:
    """Run the test at one truth, and tell which runs have no maximum likelihood estimate."""
    lives, seed, real = rig.lives(values), int(generator.integers(2**62)), rig.problem
    with contextlib.suppress(InputError):  # A test may end before its second step.
        real = Problem(real.model, rig.run(lives, generator)[0])
    objective = Objective.likelihood(real)
    start = objective.points(values).clip(objective.box.lower, objective.box.upper)
    rerun = Rig(real, rig.scheme)
    return np.isnan(replay(real, objective, start, rerun, lives, runs, seed, lambda _: None).values)


def chance_of_no_estimate(truths: Truths, scheme: Scheme, runs: int, seed: int) -> float:
    """Return that share of about so many simulated tests."""
    rig, generator = Rig(truths.problem, scheme, whole=True), np.random.default_rng(seed)
    each = -(-runs // len(truths.values))
    return float(np.mean([_without_estimate(rig, v, each, generator) for v in truths.values]))


def _simulate(truths: Truths, scheme: Scheme, runs: int, seed: int) -> tuple[list[_Row], Floats]:
    problem, generator = truths.problem, np.random.default_rng(seed)
    rig, batches, missing = Rig(problem, scheme, whole=True), [], []
    for values in truths.values:
        batches.append(_batch(truths, values, rig, runs, generator))
        missing.append(_without_estimate(rig, values, runs, generator))
    totals = Runs(*map(np.stack, zip(*(batch for batch, _ in batches), strict=True)))
    shown = strata(problem)
    groups = [(shown.group[rig.rows] == g, name) for g, name in enumerate(shown.groups)]
    rows = [_row("duration", None, totals.durations.max(axis=-1))]
    rows += [_row("failures", name, totals.failures @ mask) for mask, name in groups]
    if problem.family.support.low >= 0:
        exposures = ((totals.time_on_test[..., mask].sum(axis=-1), name) for mask, name in groups)
        rows += [_row("time on test", name, total) for total, name in exposures]
    for block, clock in enumerate(scheme.clocks):
        name = f"block {block + 1}" if len(scheme.clocks) > 1 else None
        early = -math.inf < clock.not_before < clock.stop_at
        possible = (
            clock.min_failures > 0,
            clock.stop_at < math.inf,
            True,
            early,
            problem.family.leaves_survivors,
        )
        rows += [
            _row(f"P(stop by {case})", name, totals.cases[..., block] == index)
            for index, case in enumerate(CASES)
            if possible[index]
        ]
    rows.append(_row("P(no estimate)", None, np.array(missing, dtype=float)))
    return rows, np.array([information for _, information in batches])


def _plain_removals(scheme: Scheme) -> list[int] | None:
    """Return the removals of a progressive Type-II test that quadrature can take."""
    clock, units = scheme.clocks[0], scheme.sizes[0]
    if len(scheme.sizes) > 1 or units > MOST_UNITS:
        return None
    if clock.removals is None and clock.is_type2:
        return [0] * (clock.failures - 1) + [units - clock.failures]
    return list(clock.removals) if clock.is_plain and isinstance(clock.removals, tuple) else None


def _by_quadrature(
    truths: Truths, removals: list[int], rows: list[_Row]
) -> tuple[list[_Row], Floats]:
    plan, ranks = np.array([removals]), of_ranks(truths, sum(removals) + len(removals))
    seen, last = rank_weights(plan, np.ones(len(removals)))
    duration, square = weighted(last, ranks.time)[0], weighted(last, ranks.square)[0]
    on_test = weighted(rank_weights(plan, plan[0] + 1.0)[0], ranks.time)[0]
    sd = math.inf
    if square.max() < math.inf:
        sd = math.sqrt(max(square.mean() - (duration.mean() - ranks.centre) ** 2, 0))
    exact = {"duration": duration, "time on test": on_test}
    for index, row in enumerate(rows):
        if (means := exact.get(row.quantity)) is not None:
            spread = sd if row.quantity == "duration" or sd == math.inf else row.sd
            rows[index] = row._replace(mean=means.mean(), sd=spread, mcse=mean_error(means))
    return rows, weighted(seen, ranks.information)[0]


def _is_endless(truths: Truths, scheme: Scheme) -> bool:
    """Tell whether a test runs to a law's last time, about which it tells without limit."""
    clocks = [clock for clock in scheme.clocks for _ in clock.sizes]
    for group, clock in enumerate(clocks):
        waits = clock.failures == clock.units and clock.stop_at < math.inf
        laws = Laws(truths.problem.family, truths.parameters(group))
        ended = waits and np.isinf(laws.logsf(clock.stop_at)).any()
        if ended and not np.isfinite(exposure(truths, [group], clock.stop_at).information).all():
            return True
    return False


def assess(
    model: Model,
    scheme: Scheme,
    truth: Belief,
    *,
    covariates: Any = None,
    steps: Mapping[str, Mapping[Any, Any]] | None = None,
    replicates: int = 10_000,
    seed: int | None = 0,
) -> Assessment:
    """Find how long a test will take, how it will end, and how much it will tell.

    For a progressive Type-II test of one group and up to 1,000 units, the means, the spread of the
    duration and the information come from quadrature. All else is simulated.

    Parameters
    ----------
    model : Model
        The family, and what is shared, fixed or bounded.
    scheme : Scheme
        The rules of the test.
    truth : mapping, Fit or Posterior
        Each parameter's value, or a pilot test's result. A posterior is averaged over 200 draws.
    covariates, steps : optional
        As for `simulate`, if the model has formulas.
    replicates : int, default 10000
        About how many tests to simulate.
    seed : int, default 0
        The same seed gives the same figures.

    Returns
    -------
    Assessment

    Examples
    --------
    >>> import censoring as cs
    >>> found = cs.assess(cs.Model("exponential"), cs.Scheme(10, "4,0,3"), {"mean": 2})
    >>> round(found.expected_duration, 6), round(found.information.loc["mean", "mean"].item(), 6)
    (1.1, 0.75)
    """
    truths, seed = truths_of(model, as_scheme(scheme), truth, covariates, steps), as_seed(seed)
    count = checked_replicates(
        as_whole("replicates", replicates, 100, 10**6), truths.values.shape[1]
    )
    rig = Rig(truths.problem, scheme)
    trial = rig.engine.run(rig.lives(truths.values[0]), np.random.default_rng(seed))
    if count * int(trial.failures.sum()) > _MOST_FAILURES:
        raise InputError(
            f"That is over {_MOST_FAILURES:,} failures to simulate. Ask for fewer replicates."
        )
    batches = truths.values.repeat(_BATCHES if len(truths.values) == 1 else 1, axis=0)
    runs = -(-count // len(batches))
    rows, information = _simulate(truths._replace(values=batches), scheme, runs, seed)
    if removals := has_only(_BY_HAZARDS, truths.problem) and _plain_removals(scheme):
        rows, information = _by_quadrature(truths, removals, rows)
    if has_only(_BY_HAZARDS, truths.problem) and _is_endless(truths, scheme):
        information = np.full_like(information, np.inf)
    notes = rig.waiting_in_vain(truths.values[len(truths.values) // 2])
    if (
        not rows[0].mcse <= 0.1 * abs(rows[0].mean) < math.inf
        and truths.problem.family.support.low >= 0
    ):
        notes.append("Rare, very long tests dominate the mean duration. Consider a stop_at.")
    if not np.isfinite(information).all():
        notes.append("The information is infinite here, so large-sample errors do not apply.")
    warn(*notes)
    method, table = "quadrature" if removals else "simulation", pd.DataFrame(rows)
    figures = runs * len(batches), seed, tuple(notes), truths.values, information, table
    return Assessment(truths.problem, scheme, method, *figures)
