"""First guesses, limits and default priors for laws made of laws, and for a law's start or end."""

import math
from dataclasses import replace

import numpy as np

from censoring.arrays import Floats
from censoring.compiler.layout import LOGPDF
from censoring.errors import InputError
from censoring.families import functions
from censoring.families.composed.base import Node, ends, nodes, onsets
from censoring.modelling.draft import Draft
from censoring.modelling.observations import Rows
from censoring.modelling.unknown import Barrier
from censoring.priors.magnitudes import Magnitudes
from censoring.priors.named import NamedPrior
from censoring.ranges import REAL, UNIT, Range, from_line, to_line
from censoring.samples.rows import LEFT, RIGHT

_ALL_BUT = 1 - 1e-8
_COMPONENT_WIDTH = 1.5  # A wider prior would let a component of a mixture collapse on tied times.
# For each further start: the gap before the first failure, in deviations of the failure times, and
# the share of the failures that go to a mixture's first law. They are the last ones if it is below
# 0, and at 1 both laws take all. Further starts give the first law each cluster in turn.
_GAPS = (*(1.0, 0.3, 0.1, 3.0, 0.02, 10.0, 0.003) * 2, *(1.0,) * 4)
_SHARES = (0.5, 0.25, 0.75, 0.1, 0.9, 1.0, 0.03, -0.5, -0.25, -0.75, -0.1, -0.9, 1.0, -0.03)
_RUNS, _SHORT_RUN = (10, 30, 100, 300, 1000), 100
_NO_ACCIDENT = 25.0  # A deviance.


def _densest(times: Floats, run: int) -> tuple[float, Floats]:
    """Return the run of distinct times that is most clearly denser than those beside it.

    Before it comes the deviance of that against one even density.
    """
    first = np.arange(2 * run, len(times) - 3 * run)
    ends = times[first + run * np.array([[-2], [0], [1], [3]])]
    before, inside, after = np.diff(ends, axis=0)
    share = (inside / (inside + np.minimum(before, after))).clip(1e-300, 1 / 3)
    deviances = -2 * run * (np.log(3 * share) + 2 * np.log(1.5 * (1 - share)))
    start = first[deviances.argmax()]
    return float(deviances.max()), times[start : start + run + 1]


def _clusters(times: Floats) -> list[Floats]:
    """Return the runs of times where a narrow component may lie, with the clearest last.

    Chance makes many short ones, so such a run counts only if it is the clearest and no accident.
    """
    times = np.unique(times)
    found = [_densest(times, run) for run in _RUNS if 5 * run < len(times)]
    found.sort(key=lambda pair: pair[0])
    return [
        run
        for deviance, run in found
        if len(run) > _SHORT_RUN or deviance == found[-1][0] > _NO_ACCIDENT
    ]


def _steady_ends(problem: Draft) -> dict[int, Node]:
    """Return the parameters at which laws end, if one value serves all units of a group."""
    found = ends(problem.family).items()
    return {k: node for k, node in found if not problem.map.moves_with_covariates(k)}


class _Starts:
    """The failures of one group or of all, and what they say of its unknowns."""

    def __init__(self, problem: Draft, group: int | None, rows: Rows) -> None:
        self.problem, self.group, self.rows = problem, group, rows
        self.guesses: dict[int, list[float]] = {}

    def unknown(self, k: int) -> int | None:
        """Return the unknown of this group that a parameter is, if it is one."""
        j = int(self.problem.map.slots[self.group or 0, k])
        is_ours = j >= 0 and self.problem.inner[j].group == self.group
        centred = self.problem.family.names[k] not in self.problem.model.uncentred
        return j if is_ours and centred else None

    def failures(self, cause: int) -> tuple[Floats, float]:
        """Return the times of the failures in order, and their share of the units."""
        seen, count = self.problem.seen, self.problem.sample.count[self.rows]
        failed = seen.kind[self.rows] != RIGHT
        if cause and seen.cause is not None:
            failed = seen.cause[self.rows] == cause
        return np.sort(seen.upper[self.rows][failed]), count[failed].sum() / max(count.sum(), 1)

    def _threshold(self, j: int, cause: int, times: Floats) -> None:
        unknown, usual = self.problem.inner[j], self.problem.magnitudes[self.group]
        first = float(times[0]) if len(times) else math.inf
        allowed = unknown.allowed & Range(self.problem.family.support.low, first)
        if (cut := allowed & unknown.prior.support).low >= cut.high:
            raise InputError(
                f"Nothing fails before {unknown.label}, and a unit failed at {first:g}. Give it"
                " bounds and a prior that allow a lower value."
            )
        spread = Magnitudes.of(times, REAL).spread if len(times) else usual.spread
        last = allowed.high if allowed.high < math.inf else max(usual.centre, allowed.low + spread)
        room = last - allowed.low
        lines = to_line([last - min(gap * spread, 0.9 * room) for gap in _GAPS], unknown.natural)
        flat = unknown.default and room < math.inf
        self.problem.inner[j] = replace(
            unknown,
            allowed=allowed,
            prior=NamedPrior("uniform", (allowed.low, last)) if flat else unknown.prior,
            guess=float(lines[0]),
            step=min(spread, room) / 3 if unknown.natural == REAL else 1.0,
            barrier=Barrier(first, 1, cause),
        )
        self.guesses[j] = lines.tolist()

    def _end(self, j: int, node: Node) -> None:
        unknown, seen = self.problem.inner[j], self.problem.seen
        kinds, times = seen.kind[self.rows], seen.time[self.rows]
        reached = times[(kinds != LEFT) & ((kinds != RIGHT) | ("cure" not in node.within))]
        if not len(reached):
            return
        barrier = Barrier(float(reached.max()), -1)
        allowed = unknown.allowed & barrier.allows()
        if (cut := allowed & unknown.prior.support).low >= cut.high:
            raise InputError(
                f"No unit outlives {unknown.label}, and one lived to {barrier.time:g}. Give it"
                " bounds and a prior that allow a higher value."
            )
        spread, room = Magnitudes.of(times, REAL).spread, allowed.high - allowed.low
        lines = to_line(
            [allowed.low + min(gap * spread, 0.9 * room) for gap in _GAPS], unknown.natural
        )
        self.problem.inner[j] = replace(
            unknown, allowed=allowed, guess=float(lines[0]), barrier=barrier
        )
        self.guesses[j] = lines.tolist()

    def limit(self) -> None:
        """Set the limits of where laws start and end, and the guess at each cured share."""
        problem = self.problem
        for k, node in onsets(problem.family).items():
            if (j := self.unknown(k)) is not None:
                self._threshold(j, node.cause, self.failures(node.cause)[0])
        for k, node in _steady_ends(problem).items():
            if (j := self.unknown(k)) is not None:
                self._end(j, node)
        for node in nodes(problem.family, "cure"):
            if (j := self.unknown(node.places[-1])) is not None:
                if not node.within and (problem.sample.truncated_at[self.rows] < math.inf).all():
                    raise InputError(
                        "Under right truncation the sample holds only units that failed, so it says"
                        f" nothing of {problem.inner[j].label}. Fit the law without cure(...), or"
                        " add the units that did not fail."
                    )
                guess = float(to_line(np.clip(self.failures(node.cause)[1], 1e-9, 0.9), UNIT))
                problem.inner[j] = replace(problem.inner[j], guess=guess, top=_ALL_BUT)

    def _fit_to(self, leaf: Node, times: Floats) -> None:
        """Add a guess at each parameter of a plain law that has these failures."""
        problem, usual = self.problem, Magnitudes.of(times, leaf.family.support)
        for k in leaf.places:
            if (j := self.unknown(k)) is not None and not problem.inner[j].barrier:
                power, follows = problem.power(k), problem.inner[j].follows
                guess = usual.guess(problem.inner[j].natural, power)[0]
                if follows:
                    guess = float(follows[1].power(1.0)) * math.log(usual.size)
                self.guesses.setdefault(j, []).append(guess)

    def _narrow_to(self, leaf: Node, times: Floats) -> None:
        """Move each of a law's last guesses in turn to where these times are most likely."""
        unknowns = [self.unknown(k) for k in leaf.places]
        if not all(j in self.guesses for j in unknowns):
            return
        lines = np.array([self.guesses[j][-1] for j in unknowns if j is not None])
        ranges = [parameter.range for parameter in leaf.family.parameters]
        for place, j in enumerate(unknowns):
            tried = lines + np.outer(np.arange(-7, 7.5, 0.5), np.arange(len(lines)) == place)
            laws = np.stack([*map(from_line, tried.T, ranges)], axis=-1)[:, None]
            heights = functions.values(leaf.family, LOGPDF, times, laws).sum(axis=1)
            lines = tried[np.nan_to_num(heights, nan=-np.inf).argmax()]
            self.guesses[j or 0][-1] = float(lines[place])

    def scatter(self, node: Node, start: int, times: Floats, failed: float) -> None:
        """Add one further start for the law of `node`, and for those within it."""
        j, share = self.unknown(node.places[-1]), _SHARES[start % len(_SHARES)]
        if node.word == "threshold":
            known = self.problem.map.fixed[self.group or 0, node.places[-1]]
            past = times - (known if j is None else self.guesses[j][start])
            times = past[past > 0]
        if node.word == "mixture" and len(times) > 1:
            cut = int(np.clip(abs(share) * len(times), 1, len(times) - 1))
            parts = (
                np.split(times if share > 0 else times[::-1], [cut]) if share < 1 else [times] * 2
            )
            clusters = _clusters(times)[start - len(_SHARES) :] if start >= len(_SHARES) else []
            if clusters:
                parts, share = [clusters[0], times], len(clusters[0]) / len(times)
            for part, lives in zip(node.parts, parts, strict=True):
                self._fit_to(part, lives)
            if clusters:
                self._narrow_to(node.parts[0], clusters[0])
            weight = abs(share) * failed if share < 1 else 0.5
            if j is not None:
                line = to_line(weight if share > 0 else 1 - failed + weight, UNIT)
                self.guesses.setdefault(j, []).append(float(np.clip(line, -25, 25)))
        elif node.word:
            for part in node.parts:
                if node.word == "competing":
                    times, failed = self.failures(part.cause)
                self.scatter(part, start, times, 1.0 if node.word == "cure" else failed)
        elif len(times) and node.within != ("competing",):  # For a cause, all times guide better.
            self._fit_to(node, times)


def start_composed(problem: Draft) -> None:
    """Fit the unknowns of thresholds, cured shares and mixtures to the sample."""
    family, mixtures = problem.family, nodes(problem.family, "mixture")
    bounded = bool(onsets(family) or _steady_ends(problem))
    if not (bounded or nodes(family)[1:]):
        return
    for group, rows in problem.members.items():
        starts = _Starts(problem, group, rows)
        starts.limit()
        count = len(_SHARES) if mixtures else len(set(_GAPS)) * bounded
        count += len(_clusters(starts.failures(0)[0])) if mixtures else 0
        for start in range(count):
            starts.scatter(nodes(family)[0], start, *starts.failures(0))
        for j, guesses in starts.guesses.items():
            stride = max(len(guesses) // count, 1)
            spaced = guesses[:count] if problem.inner[j].barrier else guesses[::stride]
            problem.inner[j] = replace(problem.inner[j], other_guesses=tuple(spaced))
    for k in (k for node in mixtures for k in node.places[:-1]):
        for j in set(problem.map.slots[:, k].tolist()) - {-1}:
            unknown, unitless = problem.inner[j], problem.powers and not problem.powers[k]
            if unknown.default and unitless and not unknown.follows and unknown.natural.low == 0:
                narrow = NamedPrior("lognormal", (0.0, _COMPONENT_WIDTH))
                if unknown.natural.high == math.inf:
                    problem.inner[j] = replace(unknown, prior=narrow)
