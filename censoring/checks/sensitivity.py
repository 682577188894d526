"""How far the posterior moves when the prior or the likelihood is raised to a power near 1."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from censoring.arrays import Floats
from censoring.diagnostics.prior_conflicts import STATE_PRIORS
from censoring.errors import InputError, warn
from censoring.features import BY_TERMS, has_only, require
from censoring.formatting.frame import Table
from censoring.loading import array_stats
from censoring.modelling.problem import Problem
from censoring.modelling.unknown import EFFECT, Unknown
from censoring.quantities.asked import requested
from censoring.quantities.basic import Hazard
from censoring.results.posterior import Posterior, as_posterior
from censoring.results.prior_densities import log_priors
from censoring.solvers.objective import Objective
from censoring.words import listing

_THRESHOLD = 0.05  # Of Kallioinen, Paananen, Bürkner and Vehtari (2024), as in ArviZ.
_POWERS = 0.99, 1.01
_MOST_DRAWS = 8000
_FEW_BATCHES = 5


def _judged(problem: Problem) -> list[Unknown]:
    """Return the unknowns but for the effects of batches, whose law is part of the model."""
    return [unknown for unknown in problem.unknowns if unknown.role != EFFECT]


def _shown_hazards(problem: Problem) -> list[Hazard]:
    """Return the hazards that a summary shows in the place of a spline's or the pieces' weights."""
    return [quantity for quantity in requested(problem) if isinstance(quantity, Hazard)]


def _flattest_log_prior(problem: Problem, values: Floats) -> Floats:
    """Sum the log priors, each as a density of its parameter or of its log, whichever is flatter.

    A power of a density depends on the scale. On the parameter's own, a vague lognormal prior is
    nearly 1/x, and would count as strong.
    """
    objective, logs = Objective.posterior(problem, for_sampling=True), log_priors(problem, values)
    on_line = logs + np.log(objective.stretch(objective.points(values)))
    flatter = on_line.var(axis=(0, 1)) < logs.var(axis=(0, 1))
    return np.asarray(np.where(flatter, on_line, logs)[..., : len(_judged(problem))].sum(axis=-1))


def _sensitivities(draws: Sequence[Floats], logs: Floats) -> list[float]:
    """Return what ArviZ's `psense` does for each unknown, given a density's `logs` at the draws."""
    if np.ptp(logs) < 1e-9:  # A flat prior has no powers.
        return [0.0] * len(draws)
    weights = [np.exp(array_stats().power_scale_lw(logs, power, axis=(0, 1))) for power in _POWERS]
    shares = [each / each.sum() for each in weights]
    return [float(array_stats().power_scale_sense(each, *shares, *_POWERS)) for each in draws]


def prior_sensitivity(posterior: Posterior) -> pd.DataFrame:
    """Measure each parameter's sensitivity to its priors, by ArviZ's power-scaling.

    Parameters
    ----------
    posterior : Posterior
        The draws.

    Returns
    -------
    DataFrame
        For each `quantity` and `group`, its sensitivity to the `prior` and to the `likelihood`,
        and a `diagnosis`. A sensitivity to the prior of 0.05 or more is "prior-data conflict" if
        that to the likelihood is as large, and otherwise "strong prior". Less is "none", as is up
        to 0.1 if all priors are the defaults. Powers do not move a limit or a very tight prior, so
        those are looked for apart: draws piled against a limit are "prior's limit", and draws that
        the data rule out a "prior-data conflict". A parameter that the data leave without a limit
        is "strong prior". A piecewise or spline hazard also has rows for the hazards that a summary
        shows, whose limit is always 0.05.
    """
    problem = as_posterior(posterior).problem
    require("The check of the priors", BY_TERMS, problem)
    if not posterior.own_priors:
        raise InputError(
            "These draws are not under the model's own priors. Use ArviZ on the PyMC model."
        )
    values = posterior.values[:, :: 1 + posterior.values[..., 0].size // (_MOST_DRAWS + 1)]
    likelihood = Objective.likelihood(problem)
    points = likelihood.points(values)  # On its own scale, a long tail would decide the distance.
    loglik = likelihood(points.reshape(-1, values.shape[-1]))
    unknowns, hazards = _judged(problem), _shown_hazards(problem)
    table = pd.DataFrame(
        [(u.name, problem.map.name_of(u.group)) for u in unknowns]
        + [(hazard.name, hazard.where["group"]) for hazard in hazards],
        columns=["quantity", "group"],
    )
    draws = [*np.moveaxis(points[..., : len(unknowns)], -1, 0), *(h.line(values) for h in hazards)]
    table["prior"] = _sensitivities(draws, _flattest_log_prior(problem, values))
    table["likelihood"] = _sensitivities(draws, loglik.reshape(values.shape[:-1]))
    least = np.full(len(table), _THRESHOLD)
    least[: len(unknowns)] *= 2 if all(unknown.default for unknown in problem.stated) else 1
    table["diagnosis"] = "prior-data conflict"
    table.loc[table["likelihood"] < _THRESHOLD, "diagnosis"] = "strong prior"
    table.loc[table["prior"] < least, "diagnosis"] = "none"
    table.loc[list(posterior.conflicts.undecided), "diagnosis"] = "strong prior"
    table.loc[list(posterior.conflicts.contradicted), "diagnosis"] = "prior-data conflict"
    table.loc[list(posterior.conflicts.piled), "diagnosis"] = "prior's limit"
    return Table(table)


def _of_few_batches(problem: Problem) -> list[str]:
    """Warn of default priors on the deviations of so few batches that the prior's tail decides."""
    pairs = zip(problem.map.design.batches, problem.map.spreads, strict=True)
    return [
        f"With only {count} batches, the default prior of {problem.stated[j].label} sets how wide"
        f" the limits are, above all for a new batch. {STATE_PRIORS}"
        for batches, j in pairs
        if (count := len(batches.levels) - 1) < _FEW_BATCHES and problem.stated[j].default
    ]


def prior_doubts(posterior: Posterior, table: pd.DataFrame) -> list[str]:
    """Return the warnings that a posterior's table of sensitivities calls for."""
    conflicts, problem = posterior.conflicts, posterior.problem
    told = {j for kind in conflicts for j in kind}
    # The default priors are meant to hold the weights together. The hazards speak for those.
    told |= {j for j, u in enumerate(problem.stated) if u.is_weight and u.default}
    labels = [u.label for u in _judged(problem)] + [h.label for h in _shown_hazards(problem)]
    moved = {
        j: f"{labels[j]} ({diagnosis})"
        for j, diagnosis in enumerate(table["diagnosis"])
        if diagnosis != "none" and j not in told
    }
    notes, names = conflicts.warnings(problem), listing([*moved.values()]) if moved else ""
    if moved and any(not unknown.default for unknown in problem.stated):
        notes.append(f"The priors affect {names}. Check those that you gave, or try weaker ones.")
    elif moved:
        notes.append(
            f"The data say so little that the default priors affect {names}. {STATE_PRIORS}"
        )
    return [*notes, *_of_few_batches(problem)]


def warn_of_priors(result: object) -> None:
    """Warn of the priors that affect a result, if it is a posterior that can be checked."""
    if isinstance(result, Posterior) and result.own_priors and has_only(BY_TERMS, result.problem):
        warn(*prior_doubts(result, prior_sensitivity(result)))
