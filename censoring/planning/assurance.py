"""What a pass says of the reliability, by integration over the priors.

The integrals are by quasi-Monte Carlo, in several scrambles whose spread gives their error. A hard
test is passed only far in the priors' tails, so the points are drawn closer together there.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import optimize
from scipy.stats import qmc

from censoring.arrays import Floats
from censoring.checks.prior_draws import draw_priors
from censoring.errors import InputError
from censoring.families.laws import Laws
from censoring.formatting.digits import per_cent
from censoring.modelling.problem import Problem
from censoring.planning.binomial import chance_of_passing
from censoring.planning.claims import MOST_UNITS, Finding, Request
from censoring.planning.sizing import least
from censoring.summaries.of_draws import mean_error

_SCRAMBLES, _POINTS = 8, 2**14
_MOST_ERROR, _LEAST_CHANCE = 0.003, 1e-5
_BARELY = 1.25  # A product that barely falls short fails at most so many times too often.


class Outlook(NamedTuple):
    """The chance of a pass, and that the reliability holds given one, with the latter's error."""

    passing: float
    assurance: float
    mcse: float
    passing_if_short: float  # For a product that barely falls short.


class Assurance:
    """Weighted draws of a problem's laws from its priors."""

    def __init__(self, problem: Problem, reliability: float, at: float, seed: int) -> None:
        size, generator = len(problem.stated), np.random.default_rng(seed)
        scrambles = [qmc.Sobol(size, rng=generator).random(_POINTS) for _ in range(_SCRAMBLES)]
        even, power = np.concatenate(scrambles).clip(1e-5, 1 - 1e-5), 1 + 2 / size
        total = even**power + (1 - even) ** power
        weights = (power * (even * (1 - even)) ** (power - 1) / total**2).prod(axis=1)
        values = draw_priors(problem, len(even), generator, even**power / total)
        self.problem, self.laws = problem, Laws(problem.family, problem.map.parameters(values, 0))
        self.weights = weights / weights.sum()
        shortfall = self.failing_by(at) / (1 - reliability)
        self._holds, self._barely = shortfall <= 1, (shortfall > 1) & (shortfall < _BARELY)
        self.before = float(self.weights @ self._holds)

    def failing_by(self, time: float) -> Floats:
        """Return each draw's chance that a unit fails by the time."""
        return np.asarray(np.nan_to_num(-np.expm1(self.laws.logsf(time)), nan=1.0).clip(0, 1))

    def outlook(self, units: int, failures: int, failing: Floats) -> Outlook:
        """Return the figures of a test in which each unit has these chances of `failing`."""
        passing = self.weights * chance_of_passing(units, failures, failing)
        passes = passing.reshape(_SCRAMBLES, -1).sum(axis=1)
        if not passes.min() > 0:
            return Outlook(float(passes.sum()), 0.0, math.inf, math.nan)
        good = (passing * self._holds).reshape(_SCRAMBLES, -1).sum(axis=1)
        barely = self.weights @ self._barely
        if_short = float(passing @ self._barely / barely) if barely else math.nan
        assurance = float(good.sum() / passes.sum())
        return Outlook(float(passes.sum()), assurance, mean_error(good / passes), if_short)

    def times(self) -> Floats:
        """Return times in order, from when next to no unit has failed to when nearly all have."""
        hazards = np.geomspace(1e-15, 30, 2000)
        times = self.laws[: len(hazards)].times(hazards)
        return np.unique(times[np.isfinite(times) & (times > self.laws.family.support.low)])


def _search(priors: Assurance, asked: Request) -> Finding:
    _, _, level, failures, units, duration = asked
    notes = []
    before = f"Before any test, the priors give that {100 * priors.before:.4g}%."
    if priors.before >= level:
        notes.append(
            f"The priors alone show {asked.claim} at this level. Check that they are fair."
        )
    if duration is None:
        assert units
        if notes:
            raise InputError(
                f"{notes[0]} To plan a test all the same, raise the level or the reliability."
            )
        size = units

        def surplus(time: float) -> float:
            outlook = priors.outlook(size, failures, priors.failing_by(time))
            return 1.0 if outlook.mcse == math.inf else outlook.assurance - level  # None passes.

        times = priors.times()
        k = least(1, len(times) - 1, lambda k: surplus(times[k]) >= 0)
        duration = times[k]
        if surplus(times[k - 1]) < 0 <= surplus(duration):
            near = abs(duration) * 1e-9 + 1e-300
            duration = optimize.brentq(surplus, times[k - 1], duration, xtol=near) + 4 * near
    failing = priors.failing_by(duration)
    units = units or least(
        failures + 1, MOST_UNITS, lambda n: priors.outlook(n, failures, failing).assurance >= level
    )
    outlook = priors.outlook(units, failures, failing)
    if outlook.assurance < level or outlook.passing < _LEAST_CHANCE or outlook.mcse > _MOST_ERROR:
        raise _out_of_reach(priors, asked, before)
    if outlook.passing_if_short > 0.5 and not notes:
        notes.append(
            f"A product that falls just short passes {outlook.passing_if_short:.0%} of the time, so"
            " the assurance rests mostly on the priors. Check that they are fair."
        )
    lines = [
        *(f"Prior: {label} ~ {prior}" for label, prior in priors.problem.priors().items()),
        f"Given a pass, {asked.claim} has a probability of {per_cent(outlook.assurance)}.",
        before,
    ]
    figures = outlook.assurance, outlook.mcse, outlook.passing
    return Finding("assurance", units, float(duration), *figures, "the priors", lines, notes)


def _out_of_reach(priors: Assurance, asked: Request, before: str) -> InputError:
    given = f"of {asked.units:,} units" if asked.units else f"that lasts {asked.duration:g}"
    text = f"No test {given} shows {asked.claim} with a chance of a pass of 1 in 100,000."
    if asked.duration != asked.at:
        try:
            other = _search(priors, asked._replace(units=None, duration=asked.at))
        except InputError:
            pass
        else:
            return InputError(f"{text} One of {other.units:,} units for {asked.at:g} does.")
    return InputError(f"{text} {before} Lower the reliability, or check the priors.")


def assurance_test(problem: Problem, asked: Request, seed: int) -> Finding:
    """Return the least test after whose passing the claim has the probability asked for."""
    return _search(Assurance(problem, asked.reliability, asked.at, seed), asked)
