"""Which kinds of interval cover too seldom with these data, and which to use instead.

The thresholds come from the grid in `analyses/coverage.py`. They take in every cell in which a 95%
interval covered under 88%.
"""

from collections.abc import Sequence

import numpy as np

from censoring.diagnostics.few_failures import failures_by_cause
from censoring.modelling.problem import Problem
from censoring.modelling.unknown import SLOPE
from censoring.samples.rows import RIGHT
from censoring.words import listing

WIDE = 0.6
"""Past this standard error of a log or a logit, an interval on the plain scale covers under 90%."""

SLOW_FALL = 3.2
"""A profile interval that reaches this many standard errors shows the Wald one to be too short."""

# The failures that a kind needs: with a shape to estimate, the same if most units survive, and
# with a time scale alone.
_NEEDED = {
    "wald": (15, 25, 0),
    "plain-wald": (30, 30, 10),
    "profile": (7, 7, 0),
    "boot-p": (25, 30, 10),
    "boot-t": (15, 18, 0),
    "plain-boot-t": (30, 30, 0),
    "hpd": (15, 15, 0),
}
_TOO_FEW = "With {} failure{} to go on, 95% {} intervals{} can cover under 88% of the time."
_MOST_SURVIVE = 0.4


def _too_few(problem: Problem, kind: str) -> int | None:
    """Return the failures behind the least known law, if they are too few for this kind."""
    sample, names = problem.sample, {unknown.parameter for unknown in problem.unknowns}
    units, failures = sample.tallies
    shares = failures / units.clip(1)
    free = np.bincount(
        [u.group for u in problem.unknowns if u.group is not None], None, len(shares)
    )
    with_shape, if_heavy, alone = _NEEDED[kind]
    evidence = [(failures[g], shares[g]) for g in np.flatnonzero(free > 1)]
    if len(names) > 1 and not evidence:
        slopes = sum(unknown.role == SLOPE for unknown in problem.unknowns)
        spent = max(int(free.sum()) - 1, 0) + slopes  # Each further scale or slope uses a failure.
        evidence = [(max(failures.sum() - spent, 0), failures.sum() / units.sum())]
    if by_cause := failures_by_cause(problem):
        evidence = [(count, count / units.sum()) for count in by_cause.values()]
    few = [n for n, share in evidence if n < (if_heavy if share < _MOST_SURVIVE else with_shape)]
    few += [n for n in (failures[free > 0] if free.any() else [failures.sum()]) if n < alone]
    return int(min(few)) if few else None


def few_warnings(problem: Problem, kind: str, *, pivotal: bool) -> list[str]:
    """Return a warning if these data are too few for this kind of interval.

    `pivotal` says that reruns have the same number of failures, which makes boot-t nearly exact.
    """

    def trusted(kind: str) -> bool:
        return (pivotal and kind == "boot-t") or _too_few(problem, kind) is None

    if trusted(kind):
        return []
    others = ("boot-t", "profile") if "boot" in kind else ("profile",)
    better = next((f"{other} ones, or " for other in others if trusted(other)), "")
    count = _too_few(problem, kind)
    fault = _TOO_FEW.format(count, "s" * (count != 1), kind, "")
    return [f"{fault} Prefer {better}the equal-tailed ones of a posterior."]


def hpd_warnings(problem: Problem, reliabilities: Sequence[str]) -> list[str]:
    """Return a warning of the shortest intervals of these, after few failures in a timed test."""
    sample = problem.sample
    ends_alive = sample.lower.max() > sample.upper[sample.kinds != RIGHT].max(initial=-np.inf)
    if not (reliabilities and ends_alive and (count := _too_few(problem, "hpd")) is not None):
        return []
    return [
        _TOO_FEW.format(count, "s" * (count != 1), "hpd", f" of {listing(reliabilities)}")
        + " Prefer the equal-tailed ones."
    ]


def plain_warnings(kinds: Sequence[str], wide: Sequence[str]) -> list[str]:
    """Return a warning for each plain kind, if the quantities that are `wide` are any."""
    return [
        f"A {kind} interval covers too seldom for {listing(wide)}, whose error is large beside its"
        f" distance from the end of its range. Prefer {better}."
        for kind, better in (("plain-wald", "profile"), ("plain-boot-t", "boot-t"))
        if kind in kinds and wide
    ]


def threshold_warnings(kinds: Sequence[str], thresholds: Sequence[str]) -> list[str]:
    """Return a warning for each kind that does not follow the skew of a threshold's likelihood."""
    return [
        f"The likelihood is skewed in {listing(thresholds)}, so 95% {kind} intervals of that and of"
        f" early quantiles can cover under 88% of the time. Prefer {better} ones."
        for kind, better in (("wald", "profile"), ("plain-wald", "profile"), ("boot-p", "boot-t"))
        if kind in kinds and thresholds
    ]


def slow_fall_warnings(kinds: Sequence[str], sides: Sequence[str]) -> list[str]:
    """Return a warning of the kinds that go by the curvature, where the likelihood flattens."""
    short = [kind for kind in kinds if kind != "profile"]
    text = (
        f"The likelihood falls so slowly towards {listing(sides)} that 95% {listing(short)}"
        " intervals can be far too short. Prefer profile ones."
    )
    return [text] * bool(short and sides)


def endless_warnings(kinds: Sequence[str], labels: Sequence[str]) -> list[str]:
    """Return a warning of quantiles that may be infinite, where these intervals cannot show it."""
    finite = [kind for kind in kinds if kind.endswith(("wald", "boot-t"))]
    text = (
        f"So few units may be able to fail that {listing(labels)} may be infinite, which"
        f" {listing(finite)} limits cannot show. Prefer the equal-tailed ones of a posterior."
    )
    return [text] * bool(finite and labels)
