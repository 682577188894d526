"""The rules that every maximum and every posterior is held to. A new rule is listed here."""

from collections.abc import Sequence

import numpy as np

from censoring.arrays import Floats
from censoring.diagnostics.composed_laws import of_an_estimate, of_draws
from censoring.diagnostics.few_failures import LEANS_ON_PRIORS, few_failures
from censoring.diagnostics.flexible_hazards import stiff_spline
from censoring.diagnostics.hazards import far_baseline, selected_batches
from censoring.diagnostics.mistaken_priors import mistaken_priors, taken_as_positive
from censoring.diagnostics.modes import several_modes
from censoring.diagnostics.plain_laws import needless_parts
from censoring.diagnostics.units_of_time import tied_to_the_unit
from censoring.diagnostics.unused_columns import unused_columns
from censoring.families.composed.base import nodes, onsets
from censoring.modelling.problem import Problem
from censoring.modelling.unknown import AT_CENTRE, Unknown
from censoring.words import listing


def edge_warnings(edges: Sequence[tuple[Unknown, float]], subject: str) -> list[str]:
    """Return the warnings of a maximum of `subject` at which these unknowns are at a limit."""
    zeros = [unknown for unknown, value in edges if unknown.may_vanish and value == 0]
    notes = [_edge_warning(*edge, subject) for edge in edges if edge[0] not in zeros]
    if zeros:
        labels = listing([unknown.label.removesuffix(AT_CENTRE) for unknown in zeros], 6)
        notes.append(
            f"The maximum of the {subject} has {labels} = 0, on the bound, since no failure calls"
            " for more hazard there."
        )
    return notes


def _edge_warning(unknown: Unknown, value: float, subject: str) -> str:
    if unknown.barrier and value == unknown.barrier.time:
        place = f"{unknown.barrier.event}, {value:g}"
        return f"The maximum of the {subject} has {unknown.label} at {place}."
    meaning = ", at which every unit can fail" if value == unknown.top else ""
    return (
        f"The maximum of the {subject} is on the edge {unknown.label} = {value:g}{meaning}. That"
        " parameter has no standard error."
    )


def of_a_maximum(problem: Problem, values: Floats) -> list[str]:
    """Return the warnings of an estimate."""
    return [
        *few_failures(problem, "Its estimates can be far off."),
        *taken_as_positive(problem),
        *tied_to_the_unit(problem),
        *far_baseline(problem, values),
        *stiff_spline(problem, values[None]),
        *of_an_estimate(problem, values),
        *needless_parts(problem, values[None]),
    ]


def _of_parts(problem: Problem, values: Floats, ess: list[float], own_priors: bool) -> list[str]:
    if not (nodes(problem.family)[1:] or onsets(problem.family)):
        return []
    flat = values.reshape(-1, values.shape[-1])
    some = flat[:: 1 + len(flat) // 500]
    with np.errstate(all="ignore"):  # A component that the data do not hold may be anywhere.
        needless = needless_parts(problem, some)
        # Beside a part that may not be there, the peaks say nothing of where the mass is.
        modes = several_modes(problem, flat, ess, search=own_priors and not needless)
        return [*modes, *of_draws(problem, some), *needless]


def of_a_posterior(
    problem: Problem, values: Floats, ess: list[float], faults: Sequence[str], *, own_priors: bool
) -> list[str]:
    """Return the warnings of draws of shape (chain, draw, unknown), with their sampler's faults."""
    return [
        *unused_columns(problem),
        *(mistaken_priors(problem) if own_priors else ()),
        *few_failures(problem, LEANS_ON_PRIORS),
        *taken_as_positive(problem),
        *tied_to_the_unit(problem),
        *far_baseline(problem, values),
        *selected_batches(problem),
        *(() if faults else stiff_spline(problem, values[0, :: 1 + values.shape[1] // 50])),
        *faults,
        *_of_parts(problem, values, ess, own_priors),
    ]
