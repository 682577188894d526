"""What calls for care in the fit of a cured share, a mixture or a threshold."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from censoring.arrays import Floats
from censoring.compiler.layout import LOGCDF, LOGSF
from censoring.families import functions
from censoring.families.composed.base import Node, nodes, onsets
from censoring.modelling.mixtures import collapsed, exchanges
from censoring.modelling.problem import Problem
from censoring.modelling.unknown import AT_CENTRE
from censoring.words import listing

_ENOUGH_FAILED = 0.8
_STILL_ALIVE = 5  # Units that the law expects to outlive the last time on test.
_SMOOTH = 2.0  # Smith (1985): the usual theory needs a CDF that starts as a higher power than this.
_MOST_ROWS = 2000
_MOST_COLLAPSED = 0.1


def abrupt_thresholds(problem: Problem, values: Floats) -> list[int]:
    """Return the unknowns that are thresholds at which the density rises too steeply from 0."""
    abrupt = []
    for k, node in onsets(problem.family).items():
        for group, j in enumerate(problem.map.slots[:, k].tolist()):
            parameters = problem.map.parameters(values, group)
            start, law = parameters[k], parameters[node.places]
            reach = min(-float(functions.values(node.family, LOGSF, 1e300, law)) / 2, 0.7)
            gap = max(1e-5 * (functions.times(node.family, reach, law) - start), 1e-9 * abs(start))
            near, far = functions.values(node.family, LOGCDF, start + gap * np.array([1, 2]), law)
            if j >= 0 and near > -math.inf and far - near < 1.001 * _SMOOTH * math.log(2):
                abrupt.append(j)
    return list(dict.fromkeys(abrupt))


def _is_far_from_the_end(problem: Problem, values: Floats, node: Node, group: int | None) -> bool:
    """Tell whether the test stopped so early that no unit came near the law's last time."""
    sample = problem.sample
    rows = np.flatnonzero((sample.count > 0) & ((problem.map.group == group) | (group is None)))
    latest = rows[np.argsort(sample.last_seen[rows])[-_MOST_ROWS:]]
    left = problem.map.laws(values, latest).logsf(sample.last_seen[latest]).min()
    return not node.within and bool(sample.count[rows].sum() * np.exp(left) >= _STILL_ALIVE)


def _ending_abruptly(problem: Problem, values: Floats) -> Iterator[tuple[Node, int]]:
    """Yield each law and group whose density falls steeply at a last possible time."""
    for node in (node for node in nodes(problem.family) if node.family.ends_early):
        for place in problem.map.distinct_groups():
            law = problem.map.parameters(values, place)[node.places]
            # Near the end, the survival is a power of the time left, so its gaps shrink in a ratio.
            with np.errstate(invalid="ignore"):
                first, second = np.diff(functions.times(node.family, [8.0, 10.0, 12.0], law))
            is_steep = first > 0.999 * math.exp(2 / _SMOOTH) * second
            if is_steep and not _is_far_from_the_end(problem, values, node, place):
                yield node, place or 0


def abrupt_ends(problem: Problem, values: Floats) -> list[int]:
    """Return the unknowns that are such a last possible time."""
    slots = (
        int(problem.map.slots[place, node.places[node.family.end_position]])
        for node, place in _ending_abruptly(problem, values)
        if node.family.end_position is not None
    )
    return [j for j in dict.fromkeys(slots) if j >= 0 and problem.unknowns[j].barrier]


def _stopped_early(problem: Problem, values: Floats) -> list[str]:
    """Warn of each cured share whose failures are far from over, in a fifth of the `values`."""
    if not nodes(problem.family, "cure"):
        return []
    sample, notes = problem.sample, []
    last = sample.last_seen
    rows = np.argsort(np.where(sample.count > 0, last, -np.inf))[-_MOST_ROWS:]
    groups = problem.map.group[rows]
    for node in nodes(problem.family, "cure"):
        laws, k = problem.map.laws(values, rows), node.places[-1]
        if node.cause:
            laws = replace(laws, family=node.family, parameters=laws.parameters[..., node.places])
        with np.errstate(invalid="ignore"):
            failed = np.expm1(laws.logsf(last[rows])) / np.expm1(laws.logsf(1e300))
        for j in sorted(set(problem.map.slots[groups, k].tolist()) - {-1}):
            reached = np.quantile(failed[:, problem.map.slots[groups, k] == j].max(axis=1), 0.2)
            label = problem.inner[j].label.removesuffix(AT_CENTRE)
            if reached < _ENOUGH_FAILED:
                notes.append(
                    f"The test stopped too early to tell {label} from the scale: as few as"
                    f" {reached:.0%} of the units that can fail may have done so. Trust no figure"
                    " beyond the last time on test."
                )
    return notes


def out_of_order(problem: Problem, values: Floats, what: str = "") -> list[str]:
    """Return a warning if priors, bounds or formulas keep like components from being swapped."""
    share = max((swap.is_due(values).mean() for swap in exchanges(problem)), default=0.0)
    where = f" in {share:.0%} of the {what}" if what else ""
    text = (
        f"The mixture's first component has the larger median{where}. The model treats the two"
        " differently, so they are not swapped. Check which is which."
    )
    return [text] if share > 0.01 else []


def of_an_estimate(problem: Problem, values: Floats) -> list[str]:
    """Return the warnings of a maximum."""
    notes = [*out_of_order(problem, values), *_stopped_early(problem, values[None])]
    last = abrupt_ends(problem, values)
    for verb, unknowns in (("rises", abrupt_thresholds(problem, values)), ("falls", last)):
        if labels := [problem.unknowns[j].label for j in unknowns]:
            notes.append(
                f"The density {verb} so steeply at {listing(labels)} that the usual theory of"
                " estimates fails. The Wald, profile and percentile intervals that rest on it are"
                " withheld. Use a posterior."
            )
    if not last and any(_ending_abruptly(problem, values)):
        notes.append(
            "The density falls so steeply at the law's last possible time that the usual theory of"
            " estimates fails. Do not trust the Wald, profile and percentile intervals. Use a"
            " posterior, sampled by gibbs."
        )
    return notes


def of_draws(problem: Problem, values: Floats) -> list[str]:
    """Return the warnings of a posterior, given some of its draws as rows."""
    notes = [*out_of_order(problem, values, "draws"), *_stopped_early(problem, values[::10])]
    if (share := collapsed(problem, values).mean()) > _MOST_COLLAPSED:
        notes.append(
            f"In {share:.0%} of the draws, one component of the mixture has vanished or has"
            " collapsed on a few times. The data may show one law only, so do not read the"
            " components' own parameters. If tied times are rounded, give them as intervals."
        )
    return notes
