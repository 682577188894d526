"""What proportional hazards and frailties take on trust."""

import numpy as np

from censoring.arrays import Floats
from censoring.errors import InputError
from censoring.features import Feature
from censoring.modelling.problem import Problem
from censoring.ranges import POSITIVE
from censoring.words import listing

_FARTHEST = 500.0  # A factor, or a parameter that makes up for it, is then near the end of floats.


def _far_terms(problem: Problem, k: int) -> list[str]:
    """Return the terms of a factor whose values are all on one side of 0, with their ranges."""
    design = problem.map.design
    owned = design.owned(problem.family.names[k])
    names = (column.name for column, own in zip(design.columns, owned, strict=True) if own)
    x = design.stacked(owned)[:, design.units.T.ravel() > 0]
    return [
        f"{name.partition(':')[2]} from {low:.4g} to {high:.4g}"
        for name, low, high in zip(names, x.min(axis=1), x.max(axis=1), strict=True)
        if max(low, -high) > (high - low) / 10
    ]


def _pace(problem: Problem, k: int, values: Floats) -> float:
    """Return how many times as far as a factor's log that of any parameter moves, at least 1."""
    laws, paces = problem.map, [1.0]
    for m, tie in laws.absorbed.get(k, {}).items():
        if problem.family.parameters[m].range == POSITIVE:
            paces.append(
                float(np.median(np.abs(tie.power(laws.bases(values, 0)[..., tie.driver]))))
            )
    return max(paces)


def far_baseline(problem: Problem, values: Floats) -> list[str]:
    """Warn of a baseline outside the data that the fit depends on, or refuse one past floats."""
    laws, notes = problem.map, []
    for k in laws.factors:
        if not (terms := _far_terms(problem, k)):
            continue
        where = (
            f"The baseline is the law where every term is 0, and the data have {listing(terms)}."
        )
        mend = "Subtract a typical value from each such column."
        offsets = laws.slopes(values) @ (laws.design.means() * (laws.owners == k))
        if not np.max(abs(offsets)) * _pace(problem, k, values) < _FARTHEST:
            raise InputError(f"{where} So far out, its figures are beyond floats. {mend}")
        if not laws.moves_like(k):
            notes.append(
                f"{where} A multiple of the {problem.family.name} hazard is of another family, so"
                f" the fit and its hazard ratios depend on that origin. {mend}"
            )
    return notes


def selected_batches(problem: Problem) -> list[str]:
    """Warn that truncation is taken batch by batch, and so cannot hide a whole batch."""
    kinds = problem.features.keys() & {Feature.LATE_ENTRY, Feature.RIGHT_TRUNCATION}
    text = (
        "Units that truncation hides are allowed for within each batch, and the batches are taken"
        " as a fair sample. If it can hide a whole batch, as when one is enrolled only while its"
        " units are alive, then those seen are not, and the law of a new batch is biased."
    )
    return [text] if kinds and problem.has_batches else []
