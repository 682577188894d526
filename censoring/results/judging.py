"""Make a `Posterior` of draws, with warnings if they cannot be trusted."""

from collections.abc import Mapping, Sequence
from typing import Any

from numpy.typing import NDArray

from censoring.arrays import Floats
from censoring.diagnostics.convergence import convergence_warnings, mixing
from censoring.diagnostics.prior_conflicts import Conflicts, conflicts
from censoring.diagnostics.rules import of_a_posterior
from censoring.errors import warn
from censoring.modelling.problem import Problem
from censoring.results.posterior import Posterior


def judged(
    problem: Problem,
    sampler: str,
    seed: int,
    tune: int,
    values: Floats,
    statistics: Mapping[str, NDArray[Any]],
    priors: Mapping[str, str] | None = None,
    others: Mapping[str, Floats] | None = None,
    known_faults: Sequence[str] = (),
) -> Posterior:
    """Return the draws as a posterior, with warnings if they or the `others` did not mix."""
    of_each = {u.label: mixing(values[..., j]) for j, u in enumerate(problem.unknowns)}
    measures = of_each | {name: mixing(draws) for name, draws in (others or {}).items()}
    divergences = int(statistics["diverging"].sum()) if "diverging" in statistics else 0
    faults = (
        *known_faults,
        *convergence_warnings(sampler, measures, divergences, alone=problem.has_batches),
    )
    own_priors = priors is None
    clashes = conflicts(problem, values) if own_priors and not known_faults else Conflicts()
    ess = [measure.ess for measure in of_each.values()]
    notes = (
        *of_a_posterior(problem, values, ess, faults, own_priors=own_priors),
        *clashes.warnings(problem),
    )
    warn(*notes)
    described = problem.priors() if priors is None else dict(priors)
    checks = statistics, [*of_each.values()], faults
    return Posterior(problem, sampler, notes, seed, values, described, tune, *checks, own_priors)
