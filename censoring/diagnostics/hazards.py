"""What proportional hazards and hazards with knots take on trust."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from censoring.arrays import Floats
from censoring.errors import InputError
from censoring.families.composed.base import flexible_laws
from censoring.families.flexible import Spline
from censoring.modelling.problem import Problem
from censoring.quantities.basic import Quantity
from censoring.ranges import POSITIVE
from censoring.words import listing

_FARTHEST = 500.0  # A factor, or a parameter that makes up for it, is then near the end of floats.
_MOST_NAMED = 4
_UNSEEN = 0.02  # A cumulative hazard, before the first entry, that is worth a warning.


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


def last_known(problem: Problem) -> float:
    """Return the age past which a piecewise or spline hazard is only carried on."""
    sample, laws = problem.sample, [node.family for node in flexible_laws(problem.family)]
    ages = [law.knots[-1] for law in laws if isinstance(law, Spline)]
    return min([*ages, float(sample.last_seen[sample.count > 0].max())]) if laws else math.inf


def carried_on(problem: Problem, subject: str) -> str:
    """Return the warning that a `subject`, with its verb, rests on the hazard past that age."""
    age = last_known(problem)
    is_a_knot = any(age == node.family.knots[-1] for node in flexible_laws(problem.family))
    return (
        f"{subject} on the hazard past {age:g}, the last {'knot' if is_a_knot else 'time seen'}."
        " It is taken to stay constant there, which the data cannot check and no interval doubts."
    )


def past_the_knots(
    problem: Problem, quantities: Sequence[Quantity], central: Callable[[], Floats]
) -> list[str]:
    """Warn of the quantities that, at the `central` unknowns, rest on a hazard carried on."""
    if (age := last_known(problem)) == math.inf:
        return []
    values = central()
    if not (labels := [q.label for q in quantities if q.last_age(values) > age]):
        return []
    return [carried_on(problem, f"{listing(labels, _MOST_NAMED)} rest{'' if labels[1:] else 's'}")]


def before_the_entries(
    problem: Problem, quantities: Sequence[Quantity], central: Callable[[], Floats]
) -> list[str]:
    """Warn of the quantities that rest on a flexible hazard at ages where no unit was at risk."""
    sample = problem.sample
    if not flexible_laws(problem.family) or (age := sample.entry[sample.count > 0].min()) <= 0:
        return []
    unseen = -problem.map.laws(central(), sample.first_of_groups).logsf(age).min()
    labels = [q.label for q in quantities if q.first_age() < age]
    if not labels or unseen < _UNSEEN:
        return []
    return [
        f"{listing(labels, _MOST_NAMED)} rest{'' if labels[1:] else 's'} on the hazard before"
        f" {age:g}, when no unit was yet under observation. It is carried back from later ages,"
        " which the data cannot check and no interval doubts."
    ]


def without_exposure(problem: Problem) -> str:
    """Return a sentence on a piece in which no unit was at risk, if there is one."""
    sample, used = problem.sample, problem.sample.count > 0
    entry, last = sample.entry[used], sample.last_seen[used]
    for law in (node.family for node in flexible_laws(problem.family)):
        for start, end in zip([0, *law.knots], [*law.knots, math.inf], strict=True):
            is_a_piece = not isinstance(law, Spline) or end < math.inf
            if is_a_piece and not ((entry < end) & (last > start)).any():
                span = f"after {start:g}" if end == math.inf else f"from {start:g} to {end:g}"
                return f" There is no unit at risk {span}. Leave out the cut at {start or end:g}."
    return ""
