"""Make a `Posterior` of draws, with warnings if they cannot be trusted."""

from collections.abc import Mapping, Sequence
from typing import Any

from numpy.typing import NDArray

from censoring.arrays import Floats
from censoring.diagnostics.convergence import Checks, convergence_warnings
from censoring.diagnostics.prior_conflicts import Conflicts, conflicts
from censoring.diagnostics.rules import of_a_posterior
from censoring.errors import warn
from censoring.modelling.problem import Problem
from censoring.results.posterior import Posterior


def checks_of(
    problem: Problem,
    values: Floats,
    statistics: Mapping[str, NDArray[Any]],
    others: Mapping[str, Floats] | None = None,
) -> Checks:
    """Measure the draws of the unknowns, and those of any `others` in the same chains."""
    own = {unknown.label: values[..., j] for j, unknown in enumerate(problem.unknowns)}
    return Checks.of({**(others or {}), **own}, statistics)


def judged(
    problem: Problem,
    sampler: str,
    seed: int,
    tune: int,
    values: Floats,
    statistics: Mapping[str, NDArray[Any]],
    priors: Mapping[str, str] | None = None,
    known_faults: Sequence[str] = (),
    *,
    checks: Checks,
    advice: str = "",
    care: str = "",
) -> Posterior:
    """Return the draws as a posterior, with warnings if they failed their `checks`."""
    of_each = {u.label: checks.measures[u.label] for u in problem.unknowns}
    faults = (*known_faults, *convergence_warnings(sampler, checks, advice))
    own_priors = priors is None
    clashes = conflicts(problem, values) if own_priors and not known_faults else Conflicts()
    ess = [measure.ess for measure in of_each.values()]
    notes = (
        *of_a_posterior(problem, values, ess, faults, own_priors=own_priors),
        *clashes.warnings(problem),
    )
    warn(*notes)
    described = problem.priors() if priors is None else dict(priors)
    run = seed, values, described, tune, statistics, [*of_each.values()], faults, own_priors
    return Posterior(problem, sampler, notes, *run, care=care)
