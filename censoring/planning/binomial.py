"""The pass-or-fail test, and the law of one unknown that ties its length to the mission's."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from censoring.arrays import Floats
from censoring.errors import InputError
from censoring.families.laws import Laws
from censoring.families.units import time_scale
from censoring.formatting.digits import per_cent
from censoring.modelling.anchors import anchor_row, released
from censoring.modelling.by_group import for_groups
from censoring.modelling.model import Model
from censoring.modelling.unknown import Anchor
from censoring.planning.claims import (
    MOST_UNITS,
    Finding,
    Request,
    lacking_priors,
    spelt_reliability,
)
from censoring.planning.sizing import least
from censoring.ranges import REAL, from_line

_FEW = 15  # So many terms are added far sooner than the beta function is found.
_LIKELY = 0.9
_LINE = np.linspace(-690, 690, 277)


def chance_of_passing(units: int, failures: int, chance: ArrayLike) -> Floats:
    """Return the chance of at most so many failures, if each unit has this chance of failing."""
    if failures > _FEW:
        return np.asarray(
            special.betaincc(failures + 1, units - failures, np.asarray(chance, float))
        )
    failing = np.minimum(chance, 1 - 2e-16)
    total = term = np.exp(units * np.log1p(-failing))
    for count in range(failures):
        term = term * failing / (1 - failing) * ((units - count) / (count + 1))
        total = total + term
    return np.asarray(total)


def chance_of_failing(units: int, failures: int, passing: float) -> float:
    """Undo `chance_of_passing`."""
    return float(special.betainccinv(failures + 1, units - failures, passing))


class OneUnknown:
    """The laws of a model that leaves one parameter free, which is mostly the time scale."""

    def __init__(self, model: Model, name: str) -> None:
        self.family, self.name = model.family, name
        names = self.family.names
        fixed = [for_groups(f"The fixed {n}", model.fixed.get(n), (None,))[0] for n in names]
        self._fixed, self._is_free = np.array(fixed, dtype=float), np.array(names) == name
        self._range = self.family.parameters[names.index(name)].range
        scale = time_scale(self.family)
        self._is_scale = scale is not None and names[scale.position] == name

    def _laws(self, line: ArrayLike) -> Laws:
        values = np.sinh(line) if self._range == REAL else from_line(np.asarray(line), self._range)
        return Laws(self.family, np.where(self._is_free, values[..., None], self._fixed))

    def _hazards(self, time: float) -> Callable[[ArrayLike], Floats]:
        return lambda line: -self._laws(line).logsf(time)

    def failing(self, chance: float, time: float) -> Laws:
        """Return the law under which a unit has this chance of failing by the time."""
        hazard, hazards = -math.log1p(-chance), self._hazards(time)
        if self._is_scale:
            anchored = np.where(self._is_free, hazard, self._fixed)
            scale = released(self.family, anchor_row(self.family, Anchor(age=time)), anchored)
            if float(scale) in self._range:
                return Laws(self.family, np.where(self._is_free, scale, self._fixed))
        excess = hazards(_LINE) - hazard
        crossings = np.flatnonzero(np.sign(excess[:-1]) * np.sign(excess[1:]) <= 0)
        if not len(crossings):
            reached = np.exp(-hazard - excess[~np.isnan(excess)])
            raise InputError(
                f"No value of {self.name} gives a reliability of {1 - chance:.6g} at"
                f" {time:g}. With the rest fixed, it lies from {reached.min():.6g} to"
                f" {reached.max():.6g}. Check the fixed values."
            )
        low, high = _LINE[crossings[0] : crossings[0] + 2].tolist()
        return self._laws(
            optimize.brentq(
                lambda x: np.log(hazards(x).clip(1e-300, 1e300) / hazard), low, high, xtol=1e-14
            )
        )

    def require_order(self, *times: float) -> None:
        """Refuse an unknown that can make a unit better at one time and worse at another."""
        if self._is_scale:
            return
        survival = np.exp(self._laws(_LINE[:, None]).logsf(np.array(times)))
        steps = np.diff(survival[~np.isnan(survival).any(axis=1)], axis=0)
        if steps.min() < -1e-9 and steps.max() > 1e-9:
            name = self.name
            raise InputError(
                f"A change of {name} can raise the reliability at one time and lower it at another,"
                f" so a pass would show nothing. Fix {name} and free the time scale, or give it a"
                " prior."
            )


def binomial_plan(model: Model, asked: Request) -> Finding:
    """Return the least test that a product which falls short is unlikely to pass."""
    reliability, at, level, failures, units, duration = asked
    free = None
    if duration != at:  # At the mission's own length, the law does not matter.
        if not (unknown := [name for name in model.family.names if name not in model.fixed]):
            raise InputError(
                "Every parameter is fixed, so there is nothing to show. Free the scale."
            )
        if len(unknown) > 1:
            raise lacking_priors(model, unknown)
        free = OneUnknown(model, *unknown)
    marginal = free.failing(1 - reliability, at) if free else None
    if duration is None:
        assert units
        assert marginal
        chance = chance_of_failing(units, failures, 1 - level)
        if not math.isfinite(duration := float(marginal.times(-math.log1p(-chance)))):
            fewest = binomial_plan(model, asked._replace(units=None, duration=at)).units
            raise InputError(
                f"No test of {units:,} units shows that, however long. One of {fewest:,} units for"
                f" {at:g} does."
            )
    else:
        chance = float(-np.expm1(marginal.logsf(duration))) if marginal else 1 - reliability
        risk = (1 - level) * (1 + 1e-12)
        units = least(
            failures + 1, MOST_UNITS, lambda n: bool(chance_of_passing(n, failures, chance) <= risk)
        )
        if chance_of_passing(units, failures, chance) > risk:
            nearest = free and binomial_plan(model, asked._replace(units=units, duration=None))
            mend = (
                f"So many need a duration of {nearest.duration:.6g}" if nearest else "Test longer"
            )
            raise InputError(f"That takes over {MOST_UNITS:,} units. {mend}.")
    passing, needed = (
        float(chance_of_passing(units, failures, chance)),
        1 - chance_of_failing(units, failures, _LIKELY),
    )
    lines = [f"A pass shows {asked.claim}, with {per_cent(1 - passing)} confidence."]
    if free:
        free.require_order(at, duration)
        try:
            needed = float(np.exp(free.failing(1 - needed, duration).logsf(at)))
        except InputError:  # The parts that are fixed fail too often.
            needed = math.nan
    lines.append(
        f"With the fixed values, no product passes {_LIKELY:.0%} of the time."
        if math.isnan(needed)
        else f"To pass {_LIKELY:.0%} of the time, a product's reliability must be"
        f" {spelt_reliability(needed)}."
    )
    notes = ["Bounds play no part in a binomial plan."] if model.bounds else []
    if duration <= 0 < at:
        notes.append(
            f"The duration is not positive, since the {model.family.name} law lets units fail"
            " before 0. For lives, choose a law of positive times."
        )
    under = "a product that only just has the reliability"
    return Finding("binomial", units, duration, 1 - passing, 0.0, passing, under, lines, notes)
