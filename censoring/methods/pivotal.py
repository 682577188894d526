"""Pivotal estimates and generalized intervals.

Let the cumulative hazard be a rate times G(t; b). In a progressive test, adaptive or not, let W_j
be the sum over all units of G at the earlier of their own time and failure j. Then the rate times
the steps of W are independent standard exponentials. So P(b) = -2 sum log(W_j / W_m) is chi-square
on 2 (m - 1) degrees of freedom, whatever the rate, and independent of 2 rate W_m, which is
chi-square on 2 m. Drawing both, and solving for the parameters, gives their generalized law.
"""

import numpy as np

from censoring.arrays import Floats, as_seed, as_whole, frozen
from censoring.compiler.layout import LOGCDF, LOGSF
from censoring.errors import InputError, NoEstimateError, warn
from censoring.families import functions
from censoring.methods.table import Trial, problem_for
from censoring.modelling.model import Model
from censoring.modelling.observations import SILENT
from censoring.modelling.problem import Problem
from censoring.results.pivotal import Pivotal
from censoring.samples.rows import EXACT
from censoring.samples.sample import Sample

# The position of b among each family's parameters. The other one sets the rate.
_FORMS = {"weibull": 0, "inverted-exponentiated-pareto": 1, "inverted-exponentiated-rayleigh": 1}
_FIRST_GRID = np.sinh(np.linspace(-4.6, 4.6, 13))


class _Group:
    """One group's record, at its distinct failure times."""

    def __init__(self, problem: Problem, group: int) -> None:
        sample, seen, self.family = problem.sample, problem.seen, problem.family
        rows = (sample.group == group) & (seen.kind != SILENT)
        self.times, index = np.unique(seen.time[rows], return_inverse=True)
        self.leaving = np.bincount(index, sample.count[rows])
        self.failures = np.bincount(index, sample.count[rows] * (seen.kind[rows] == EXACT))
        if not len(self.times) or not self.failures.all():
            raise InputError(
                "The pivots need each group to have a failure, and units to be withdrawn only at"
                " their own group's failures, as in progressive, adaptive and block tests. Use the"
                " bootstrap for these data."
            )
        self.at_risk = self.leaving.sum() - self.leaving.cumsum()
        # With the largest time as its scale, the Weibull G cannot overflow.
        self.unit = (
            float(seen.time[seen.kind != SILENT].max()) if self.family.name == "weibull" else 1.0
        )

    def sums(self, logs: Floats) -> tuple[Floats, Floats]:
        """Return P and log W_m at each of these values of log b."""
        parameters = np.full((len(logs), 1, 2), self.unit)
        parameters[:, 0, _FORMS[self.family.name]] = np.exp(logs)
        hazard = -functions.values(self.family, LOGSF, self.times, parameters)
        with np.errstate(divide="ignore", invalid="ignore"):  # At the far ends of the grid.
            log_g = np.log(hazard)
            if (faint := (hazard < 1e-200).any(axis=1)).any():
                logcdf = functions.values(self.family, LOGCDF, self.times, parameters[faint])
                log_g[faint] = np.where(hazard[faint] < 1e-200, logcdf, log_g[faint])
            gone = np.logaddexp.accumulate(log_g + np.log(self.leaving), axis=1)
            log_w = np.logaddexp(gone, log_g + np.log(self.at_risk))
        return -2 * (log_w - log_w[:, -1:]) @ self.failures, log_w[:, -1]


def _solve(groups: list[_Group], guess: float, draws: Floats) -> tuple[Floats, Floats, int]:
    """Return log b where P equals each draw, each group's log W_m there, and the draws unsolved.

    P is interpolated on a grid, which is refined where the solutions fall.
    """
    from scipy.interpolate import PchipInterpolator

    marks = np.quantile(
        draws, np.concatenate([[0, 1e-3, 0.01], np.linspace(0.04, 0.96, 9), [0.99, 0.999, 1]])
    )
    grid, table, fresh = np.empty(0), np.empty((0, 1 + len(groups))), guess + _FIRST_GRID
    for _ in range(4):
        pivots, log_sums = zip(*(group.sums(fresh) for group in groups), strict=True)
        grid, order = np.unique(np.append(grid, fresh), return_index=True)
        table = np.vstack([table, np.column_stack([sum(pivots), *log_sums])])[order]
        usable = np.isfinite(table).all(axis=1) & (table[:, 0] > 1e-9)
        if usable.sum() < 2 or (np.diff(table[usable, 0]) < -1e-8 * table[usable, 0][1:]).any():
            raise NoEstimateError(
                "No pivotal estimate: the pivot does not rise with the parameter. It needs at least"
                " two different failure times in a group."
            )
        levels, first = np.unique(np.log(table[usable, 0]), return_index=True)
        inverse = PchipInterpolator(levels, grid[usable][first])
        fresh = inverse(np.log(marks).clip(levels[0], levels[-1])).round(4)
    logs = np.log(draws)
    solved = inverse(logs.clip(levels[0], levels[-1]))
    log_sums_at = PchipInterpolator(grid[usable], table[usable, 1:])(solved)
    return solved, log_sums_at, int(((logs < levels[0]) | (logs > levels[-1])).sum())


def _check(problem: Problem) -> int:
    """Refuse a problem that has no pivots. Return the position of b."""
    model, sample, family = problem.model, problem.sample, problem.family
    if family.name not in _FORMS:
        raise InputError(
            f"There are pivots for {', '.join(_FORMS)}, not for {family.name}. Use the bootstrap."
        )
    form = _FORMS[family.name]
    name, rate = family.names[form], family.names[1 - form]
    common = len(set(zip(problem.map.slots[:, form], problem.map.fixed[:, form], strict=True))) == 1
    if rate in model.fixed or (rate in model.shared and not common):
        raise InputError(
            f"The pivots allow no fixed {rate}, and a shared {rate} only with a shared {name}."
        )
    clocks = sample.scheme.clocks if sample.scheme else ()
    timed = any(clock.is_timed for clock in clocks)
    joint = sample.layout == "joint" or any(len(clock.sizes) > 1 for clock in clocks)
    if timed or (joint and sample.failures < sample.units):
        raise InputError(
            "The pivots need a set number of exact failures in each group, as in progressive,"
            " adaptive and block tests. Use the bootstrap for these data."
        )
    return form


def pivotal(
    model: Model, sample: Sample, *, draws: int = 20_000, seed: int | None = None
) -> Pivotal:
    """Find pivotal estimates and generalized intervals.

    Parameters
    ----------
    model : Model
        A Weibull, inverted exponentiated Pareto or inverted exponentiated Rayleigh model. The
        groups may share `shape` or `beta`.
    sample : Sample
        A complete, progressive Type-II or adaptive sample, with one block for each group.
    draws : int, default 20000
        The number of draws of the pivots.
    seed : int, optional
        The same seed gives the same draws.

    Returns
    -------
    Pivotal
        The interval of `shape` or `beta` has exact coverage, and the others nearly.
    """
    problem, seed = problem_for("pivotal", model, sample), as_seed(seed)
    form = _check(problem)
    count = as_whole("draws", draws, 100, 10**8 // len(problem.map.slots) // 2)
    groups = [_Group(problem, group) for group in range(len(sample.groups))]
    failures = np.array([group.failures.sum() for group in groups])
    generator = np.random.default_rng(seed)
    values = np.empty((count, len(problem.unknowns)))
    forms, log_sums, unsolved = np.empty((count, len(groups))), np.empty((count, len(groups))), 0
    for slot in np.unique(problem.map.slots[:, form]).tolist():
        members = np.flatnonzero(problem.map.slots[:, form] == slot).tolist()
        if slot < 0:
            for g in members:
                forms[:, g] = problem.map.fixed[g, form]
                log_sums[:, g] = groups[g].sums(np.log(problem.map.fixed[g, [form]]))[1]
            continue
        pivots = generator.chisquare(max(2 * (failures[members] - 1).sum(), 1), count)
        logs, log_sums[:, members], missed = _solve(
            [groups[g] for g in members], problem.unknowns[slot].guess, pivots
        )
        values[:, slot], unsolved = np.exp(logs), unsolved + missed
        forms[:, members] = values[:, [slot]]
    for slot in np.unique(problem.map.slots[:, 1 - form]).tolist():
        members = np.flatnonzero(problem.map.slots[:, 1 - form] == slot).tolist()
        log_rate = np.log(generator.standard_gamma(failures[members].sum(), count))
        log_rate -= np.logaddexp.reduce(log_sums[:, members], axis=1)
        if problem.family.name == "weibull":
            log_rate = np.log(groups[0].unit) - log_rate / forms[:, members[0]]
        unsolved += int((abs(log_rate) > 690).sum())
        values[:, slot] = np.exp(log_rate.clip(-690, 690))
    if unsolved > count / 50:
        raise NoEstimateError(
            f"No pivotal estimate: {unsolved:,} of {count:,} draws have no solution within"
            " the reach of floats. The failures are too few, or in a unit that the law rules out."
        )
    notes = [
        f"{unsolved:,} of {count:,} pivots were beyond reach. Use the intervals, not the means."
    ] * bool(unsolved)
    warn(*notes)
    return Pivotal(problem, "pivotal", tuple(notes), seed, frozen(values[None]))


def in_study(trial: Trial) -> Pivotal:
    """Take as many draws as all of a sampler's chains would."""
    draws = (trial.options.draws or 0) * trial.options.chains
    return pivotal(trial.model, trial.sample, draws=draws, seed=trial.options.seed)
