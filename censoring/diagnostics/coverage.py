"""Which kinds of interval cover too seldom with these data, and which to use instead.

The thresholds come from the grid in `analyses/coverage.py`. They take in every cell in which a 95%
interval covered under 88%.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from censoring.arrays import Floats
from censoring.diagnostics.evidence import WHOLE, Evidence, evidence
from censoring.features import Feature
from censoring.modelling.problem import Problem
from censoring.samples.rows import RIGHT
from censoring.solvers.sources import fewest_alike
from censoring.words import listing

WIDE = 0.6
"""Past this standard error of a log or a logit, an interval on the plain scale covers under 90%."""

SLOW_FALL = 3.2
"""A profile interval that reaches this many standard errors shows the Wald one to be too short."""

BENT = 1.5
"""A quantile that moves this many times as far as its derivatives say is by a bend in the law."""

TOO_HIGH = 0.1
"""By so much, a reliability's Wald limit may exceed that on the scale of log(-log)."""

# The failures that a kind needs: with a shape to estimate, the same if most units survive, and
# with a time scale alone.
_NEEDED = {
    "wald": (15, 25, 0),
    "plain-wald": (30, 30, 10),
    "profile": (7, 7, 0),
    "boot-p": (25, 30, 10),
    "boot-t": (15, 18, 10),
    "plain-boot-t": (30, 30, 10),
    "hpd": (15, 15, 0),
}
# Each of s further scales and slopes biases the shape. For that to stay under its error, the
# failures must be so many times (s + 1.5)². The percentile interval has the bias twice.
_FOR_BIAS = {"wald": 1.6, "plain-wald": 1.6, "profile": 1.3, "boot-p": 5.5}
_MOST_SURVIVE = 0.4
_LONE = 3  # Failures, in effect, like the one that weighs most.
_SKEWED = 1.5  # The deviation of a reliability's logit.


def _too_few(sets: Sequence[Evidence], kind: str) -> str:
    """Say which failures are too few for this kind, if any are."""
    with_shape, if_heavy, alone = _NEEDED[kind]
    short = [(each.failures, each) for each in sets if each.failures < alone]
    for each in (each for each in sets if each.for_a_shape):
        left = max(each.failures - each.spent, 0)
        usual = if_heavy if each.share < _MOST_SURVIVE else with_shape
        if left < max(usual, _FOR_BIAS.get(kind, 0) * (each.spent + 1.5) ** 2):
            short.append((left, each))
    if not short:
        return ""
    count, least = min(short, key=lambda pair: (pair[0], pair[1].subject == WHOLE))
    where = "" if least.subject == WHOLE else f" {'for' if least.cause else 'in'} {least.subject}"
    if count < least.failures:
        where += " after one for each further scale or slope"
    return f"With {count} failure{'s' * (count != 1)} to go on{where}"


def few_warnings(sets: Sequence[Evidence], kind: str, *, pivotal: bool) -> list[str]:
    """Return a warning if these data are too few for this kind of interval.

    `pivotal` says that reruns have the same number of failures, which makes boot-t nearly exact.
    """

    def trusted(kind: str) -> bool:
        return (pivotal and kind == "boot-t") or not _too_few(sets, kind)

    if trusted(kind):
        return []
    others = ("boot-t", "profile") if "boot" in kind else ("profile",)
    better = next((f"{other} ones, or " for other in others if trusted(other)), "")
    return [
        f"{_too_few(sets, kind)}, 95% {kind} intervals can cover under 88% of the time. Prefer"
        f" {better}the equal-tailed ones of a posterior."
    ]


def hpd_warnings(problem: Problem, logits: Mapping[str, Floats]) -> list[str]:
    """Return a warning of the shortest intervals of reliabilities, given draws of their logits.

    Those hug the end of the range after few failures in a timed test, or far from the data.
    """
    sample = problem.sample
    ends_alive = sample.lower.max() > sample.upper[sample.kinds != RIGHT].max(initial=-np.inf)
    if logits and ends_alive and (reason := _too_few(evidence(problem), "hpd")):
        labels = list(logits)
    else:
        reason = "Since the posterior is very skewed"
        ends = {k: np.quantile(draws.clip(-1e6, 1e6), [0.16, 0.84]) for k, draws in logits.items()}
        labels = [label for label, (low, high) in ends.items() if high - low > 2 * _SKEWED]
    if not labels:
        return []
    return [
        f"{reason}, 95% hpd intervals of {listing(labels)} can cover under 88% of the time. Prefer"
        " the equal-tailed ones."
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


def held_warnings(kinds: Sequence[str], held: Sequence[str]) -> list[str]:
    """Return a warning of the kinds that take the estimates on an edge for certain."""
    blind = [kind for kind in kinds if kind.endswith("wald")]
    text = (
        f"The {listing(blind)} intervals treat {listing(held, 6)} as known, and so can be too"
        " short. Prefer profile ones, or a posterior."
    )
    return [text] if blind and held else []


def errorless_warnings(kinds: Sequence[str], labels: Sequence[str]) -> list[str]:
    """Return a warning of quantities that have no standard error by which to be studentised."""
    studentised = [kind for kind in kinds if kind.endswith("boot-t")]
    text = (
        f"The delta method fails for {listing(labels, 4)}, so {listing(studentised)} gives the"
        " whole range as the interval. Prefer a posterior."
    )
    return [text] if studentised and labels else []


def slow_fall_warnings(kinds: Sequence[str], sides: Sequence[str]) -> list[str]:
    """Return a warning of the kinds that go by the curvature, where the likelihood flattens."""
    short = [kind for kind in kinds if kind != "profile"]
    text = (
        f"The likelihood falls so slowly towards {listing(sides)} that 95% {listing(short)}"
        " intervals can be far too short. Prefer profile ones."
    )
    return [text] if short and sides else []


def truncation_warnings(problem: Problem, kinds: Sequence[str]) -> list[str]:
    """Return a warning of studentising by an error that grows with the estimate of the scale."""
    studentised = [kind for kind in kinds if kind.endswith("boot-t")]
    text = (
        f"Under right truncation, 95% {listing(studentised)} intervals of the time scale and its"
        " slopes can cover under 88% of the time. Prefer profile ones."
    )
    return [text] if studentised and Feature.RIGHT_TRUNCATION in problem.features else []


def leverage_warnings(problem: Problem, kinds: Sequence[str]) -> list[str]:
    """Return a warning of percentiles, where a slope rests on a few units that might survive."""
    is_exposed = "boot-p" in kinds and problem.sample.failures < problem.sample.units
    if not (is_exposed and fewest_alike(problem) < _LONE):
        return []
    return [
        "A slope rests on very few units, so 95% boot-p intervals can cover under 88% of the time."
        " Prefer boot-t ones."
    ]


def bend_warnings(kinds: Sequence[str], labels: Sequence[str]) -> list[str]:
    """Return a warning of quantiles whose error is taken where the hazard is about to change."""
    local = [kind for kind in kinds if kind.endswith(("wald", "boot-t"))]
    text = (
        f"The hazard changes so much near {listing(labels, 4)} that 95% {listing(local)} intervals"
        " can be far too short. Prefer profile ones, or a posterior."
    )
    return [text] if local and labels else []


def far_tail_warnings(kinds: Sequence[str], labels: Sequence[str]) -> list[str]:
    """Return a warning of low reliabilities, whose limits on the logit scale climb back to 1."""
    text = (
        f"So far into the tail, the upper wald limit of {listing(labels, 4)} is far too high."
        " Prefer profile intervals."
    )
    return [text] if "wald" in kinds and labels else []


def endless_warnings(kinds: Sequence[str], labels: Sequence[str]) -> list[str]:
    """Return a warning of quantiles that may be infinite, where these intervals cannot show it."""
    finite = [kind for kind in kinds if kind.endswith(("wald", "boot-t"))]
    text = (
        f"So few units may be able to fail that {listing(labels)} may be infinite, which"
        f" {listing(finite)} limits cannot show. Prefer the equal-tailed ones of a posterior."
    )
    return [text] if finite and labels else []
