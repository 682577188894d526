"""Make a `Posterior` of draws, with warnings if they cannot be trusted."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from censoring.arrays import Floats
from censoring.diagnostics.composed_laws import of_draws
from censoring.diagnostics.convergence import convergence_warnings, mixing
from censoring.diagnostics.few_failures import LEANS_ON_PRIORS, few_failures
from censoring.diagnostics.modes import several_modes
from censoring.diagnostics.prior_conflicts import Conflicts, conflicts
from censoring.diagnostics.unused_columns import unused_columns
from censoring.errors import warn
from censoring.families.composed.base import nodes
from censoring.modelling.problem import Problem
from censoring.results.posterior import Posterior


def _of_parts(problem: Problem, values: Floats, ess: list[float], own_priors: bool) -> list[str]:
    if not nodes(problem.family)[1:]:
        return []
    flat = values.reshape(-1, values.shape[-1])
    with np.errstate(all="ignore"):  # A component that the data do not hold may be anywhere.
        modes = several_modes(problem, flat, ess, own_priors=own_priors)
        return [*modes, *of_draws(problem, flat[:: 1 + len(flat) // 1000])]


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
    own = {u.label: mixing(values[..., j]) for j, u in enumerate(problem.unknowns)}
    measures = own | {name: mixing(draws) for name, draws in (others or {}).items()}
    divergences = int(statistics["diverging"].sum()) if "diverging" in statistics else 0
    faults = (
        *known_faults,
        *convergence_warnings(sampler, measures, divergences, alone=problem.has_batches),
    )
    found = conflicts(problem, values) if priors is None and not known_faults else Conflicts({}, {})
    notes = (
        *unused_columns(problem),
        *few_failures(problem, LEANS_ON_PRIORS),
        *faults,
        *_of_parts(problem, values, [m.ess for m in own.values()], priors is None),
        *found.piling,
        *found.contradiction,
    )
    warn(*notes)
    described = problem.priors() if priors is None else dict(priors)
    return Posterior(
        problem,
        sampler,
        notes,
        seed,
        values,
        described,
        tune,
        statistics,
        [*own.values()],
        faults,
        priors is None,
    )
