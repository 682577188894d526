"""What a pass says of the reliability, by integration over the priors.

The integrals are by quasi-Monte Carlo, in several scrambles whose spread gives their error. A hard
test is passed only far in the priors' tails, so the points are drawn closer together there.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.stats import qmc

from censoring.arrays import Floats
from censoring.checks.prior_draws import draw_priors
from censoring.families.laws import Laws
from censoring.modelling.problem import Problem
from censoring.planning.binomial import chance_of_passing
from censoring.summaries.of_draws import mean_error

_SCRAMBLES, _POINTS = 8, 2**14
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
        self.laws = Laws(problem.family, problem.map.parameters(values, 0))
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
