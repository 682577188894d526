"""Where a piecewise or spline hazard goes beyond the data, or does not follow them."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial

import numpy as np

from censoring.arrays import Flags, Floats
from censoring.families.composed.base import flexible_laws, weights
from censoring.families.flexible import Spline
from censoring.features import Feature
from censoring.formulas.conditions import Condition, Place
from censoring.modelling.problem import Problem
from censoring.quantities.basic import Quantity
from censoring.quantities.contrasts import Outlives
from censoring.words import listing

_MOST_NAMED = 4
_UNSEEN = 0.02  # A cumulative hazard, before the first entry, that is worth a warning.
_MOST_ROWS, _MOST_TERMS = 1000, 100_000
# The failures are counted up to these quantiles. A deviance of 12 comes once in 2,000 spans.
_LEVELS, _LEAST_TIMES = (0.01, 0.03, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9), 20
_MISFIT, _TIMES_OFF = 12.0, 1.3


def _rows_behind(problem: Problem, place: Place) -> Flags:
    """Return the rows whose weights are those of a place. A hazard ratio leaves them alike."""
    laws, rows = problem.map, problem.sample.count > 0
    own = sorted(weights(problem.family))
    if isinstance(place, Condition):
        columns = np.isin(laws.owners, own)
        alike = (laws.design.x[0, columns] == place.x[columns, None]).all(axis=0)
        is_a_level = all(len(np.unique(x)) <= 2 for x in laws.design.x[0, columns])
        return rows & alike if is_a_level and (rows & alike).any() else rows
    if place is None:
        return rows
    alike = (laws.slots[:, own] == laws.slots[place, own]).all(axis=1)[laws.group]
    return rows & alike if (rows & alike).any() else rows


def last_known(problem: Problem, place: Place = None) -> float:
    """Return the age past which a piecewise or spline hazard is only carried on."""
    if not (laws := [node.family for node in flexible_laws(problem.family)]):
        return math.inf
    ages = [law.knots[-1] for law in laws if isinstance(law, Spline)]
    return min([*ages, float(problem.sample.last_seen[_rows_behind(problem, place)].max())])


def carried_on(problem: Problem, subject: str, age: float) -> str:
    """Return the warning that a `subject`, with its verb, rests on the hazard past an age."""
    splines = (node.family for node in flexible_laws(problem.family))
    if any(age == law.knots[-1] for law in splines if isinstance(law, Spline)):
        return (
            f"{subject} on the hazard past {age:g}, the last knot. It is taken to stay constant"
            " there, which no interval doubts."
        )
    return (
        f"{subject} on the hazard past {age:g}, the last time at which such units were seen. It is"
        " carried on from earlier ages, which the data cannot check and no interval doubts."
    )


def _by_place(quantity: Quantity) -> Iterator[tuple[Quantity, Place]]:
    """Yield the quantities of single laws that a quantity is made of, with their places."""
    for operand in quantity.operands:
        yield from _by_place(operand)
    if not quantity.operands:
        others = [quantity.other] if isinstance(quantity, Outlives) else []
        yield from ((quantity, place) for place in (quantity.group, *others))


def _rest(labels: Iterable[str]) -> str:
    once = list(dict.fromkeys(labels))
    return f"{listing(once, _MOST_NAMED)} rest{'' if once[1:] else 's'}"


def past_the_knots(
    problem: Problem, quantities: Sequence[Quantity], central: Callable[[], Floats]
) -> list[str]:
    """Warn of the quantities that, at the `central` unknowns, rest on a hazard carried on."""
    if not flexible_laws(problem.family):
        return []
    values, known, by_age = central(), cache(partial(last_known, problem)), defaultdict(list)
    for quantity in quantities:
        for part, place in _by_place(quantity):
            if part.last_age(values) > known(place):
                by_age[known(place)].append(quantity.label)
    return [carried_on(problem, _rest(by_age[age]), age) for age in sorted(by_age)[:_MOST_NAMED]]


def before_the_entries(
    problem: Problem, quantities: Sequence[Quantity], central: Callable[[], Floats]
) -> list[str]:
    """Warn of the quantities that rest on a flexible hazard at ages where no unit was at risk."""
    sample = problem.sample
    if not flexible_laws(problem.family) or sample.entry.max() <= 0:
        return []
    values, by_age = central(), defaultdict(list)

    @cache
    def first_known(place: Place) -> float:
        rows = np.flatnonzero(_rows_behind(problem, place))
        if (age := float(sample.entry[rows].min())) <= 0:
            return -math.inf
        unseen = -problem.map.laws(values, rows[:_MOST_ROWS]).logsf(age).min()
        return age if unseen >= _UNSEEN else -math.inf

    for quantity in quantities:
        for part, place in _by_place(quantity):
            if part.first_age() < first_known(place):
                by_age[first_known(place)].append(quantity.label)
    return [
        f"{_rest(by_age[age])} on the hazard before {age:g}, when no such unit was yet under"
        " observation. It is carried back from later ages, which the data cannot check and no"
        " interval doubts."
        for age in sorted(by_age)[:_MOST_NAMED]
    ]


def stiff_spline(problem: Problem, values: Floats) -> list[str]:
    """Warn of a span of ages in which a spline expects far more or fewer failures than came.

    `values` has rows of unknowns: an estimate, or some draws.
    """
    sample = problem.sample
    is_a_spline = any(isinstance(node.family, Spline) for node in flexible_laws(problem.family))
    if not is_a_spline or sample.features.keys() & {Feature.INEXACT, Feature.RIGHT_TRUNCATION}:
        return []
    times, failures = sample.last_seen, sample.count * sample.has_failed
    if len(distinct := np.unique(times[failures > 0])) < _LEAST_TIMES:
        return []
    # Rounding may have put the first failure a whole step late.
    before_any = max(distinct[0] - np.diff(distinct).min(), 0)
    ends = np.unique([before_any, *np.quantile(distinct, _LEVELS, method="inverted_cdf")])
    some = values[:: 1 + len(values) * len(sample) // _MOST_TERMS]
    laws, entry = problem.map.laws(some, np.arange(len(sample))), sample.entry.clip(0)
    reached = [
        -(laws.logsf(np.maximum(entry, times.clip(0, end))) @ sample.count).mean()
        for end in (0, *ends)
    ]
    expected = np.diff(reached).clip(1e-300)
    came = np.diff([failures[times <= end].sum() for end in ends], prepend=0)
    logs = np.log(came.clip(1e-300) / expected)
    deviances = 2 * (came * logs - came + expected) * (abs(logs) > math.log(_TIMES_OFF))
    if not deviances[worst := int(deviances.argmax())] > _MISFIT:
        return []
    return [
        f"The spline does not follow the data from {[0, *ends][worst]:.4g} to {ends[worst]:.4g},"
        f" where it expects {expected[worst]:.3g} failures and {came[worst]:,} came. Figures at"
        " those ages can be far off, and so can hazard ratios. Use more knots, list your own with"
        " some near there, or try a law such as prentice."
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
