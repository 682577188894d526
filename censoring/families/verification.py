"""Try a user's law at a few values of its parameters, since papers misprint their formulas."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from censoring.algebra.numerics import evaluate
from censoring.arrays import Flags, Floats
from censoring.compiler.layout import LOGCDF, LOGHAZARD, LOGPDF, LOGSF
from censoring.errors import InputError, warn
from censoring.families import functions
from censoring.families.base import Family
from censoring.families.clauses import PROBABILITY, TIME
from censoring.families.composed.base import onsets
from censoring.families.confined import as_written
from censoring.families.extent import FAR, Extent, confined
from censoring.families.typed import Typed
from censoring.ranges import REAL, from_line, stretch

_TRIALS = 8
_HAZARDS = np.array([0.02, 0.2, 0.7, 1.6, 4.0])
_TOLERANCE = 1e-3
_NAMES = {
    "logpdf": "density",
    "loghazard": "hazard",
    "logcdf": "CDF",
    "pdf": "density",
    "hazard": "hazard",
    "quantile": "quantile",
}


class _Fault(NamedTuple):
    """How a survival function fails to fall from 1 to 0."""

    text: str
    levels_off: bool = False  # Then some units never fail, and the likelihood is still sound.


class _Trial(Extent):
    """The checks of a family at one value of its parameters."""

    def fault(self) -> _Fault | None:
        """Say how the survival function fails to fall from 1 to 0, if it does."""
        if below := self.below_zero():
            return _Fault(below)
        if self.is_lost:
            return _Fault(f"it has no value after the time {self.end:.3g}")
        known = ~np.isnan(self.logsf)
        if not known.any() or not known[abs(self.lines) < 1].all():
            return _Fault(f"it has no value at the time {self._missing(known):g}")
        times, sf = self._time(self.lines[known]), np.exp(self.logsf[known].clip(max=700))
        rises = sf - np.minimum.accumulate(sf) > 1e-7
        if sf.max() > 1 + 1e-7 or rises.any():
            places = np.flatnonzero(rises if rises.any() else sf > 1 + 1e-7)
            place = places[abs(self.lines[known][places]).argmin()]
            hint = " Is that the CDF? If it was given as one, it is the survival function."
            swapped = hint if sf[0] < FAR and sf[-1] > 1 - FAR else ""
            verb = "rises to" if rises.any() else "is"
            return _Fault(f"it {verb} {sf[place]:.3g} at the time {times[place]:.3g}.{swapped}")
        for share, before, end, goal in ((1 - sf[0], 1 - sf[20], 0, 1), (sf[-1], sf[-21], -1, 0)):
            if share > FAR or (share > 1e-6 and before < share * (1 + 1e-6)):
                edge = self.family.support.low if goal else self.family.support.high
                return _Fault(
                    f"it {'starts' if goal else 'ends'} at {sf[end]:.3g}, and not"
                    f" at {goal}, as the time nears {edge:g}",
                    levels_off=not goal,
                )
        return None

    def _missing(self, known: Flags) -> float:
        return float(self._time(self.lines[~known][abs(self.lines[~known]).argmin()]))

    @cached_property
    def _levels(self) -> Floats:
        """Some cumulative hazards that the law reaches."""
        return np.asarray(_HAZARDS * min(float(-np.nanmin(self.logsf)) / 5, 1))

    def _quantiles(self) -> Floats:
        """Return the lines at which the `_levels` are reached, by the survival function alone."""
        after = (self.logsf <= -self._levels[:, None]).argmax(axis=1).clip(1)
        low, high = self.lines[after - 1], self.lines[after]
        for _ in range(7):
            grid = np.linspace(low, high, 33, axis=1)
            after = (
                (self._at(LOGSF, self._time(grid)) <= -self._levels[:, None]).argmax(axis=1).clip(1)
            )
            low, high = (grid[np.arange(len(grid)), after + shift] for shift in (-1, 0))
        return np.asarray(high)

    def _claims(self, times: Floats, hazards: Floats) -> Iterator[tuple[str, Floats]]:
        """Yield what each of the user's functions gives at the times of these hazards."""
        inner = as_written(self.family)
        given = dict(zip(inner.names, self.values, strict=True))
        given |= {TIME: times, PROBABILITY: -np.expm1(-hazards)}
        for name, term in inner.statement.claims.items() if isinstance(inner, Typed) else ():
            yield name, evaluate(term, given) + 0 * times
        for name, function in (("logpdf", LOGPDF), ("loghazard", LOGHAZARD), ("logcdf", LOGCDF)):
            if getattr(type(inner), name) is not getattr(Family, name):
                yield name, np.exp(self._at(function, times))
        if inner.quantile:
            yield "quantile", functions.times(self.family, hazards, self.values)

    def misprint(self) -> str:
        """Say which of the law's other functions does not agree with the survival function."""
        lines = self._quantiles()
        times, step = self._time(lines), 1e-6 * np.diff(lines).min()
        hazards, before, after = -self._at(LOGSF, self._time(lines + np.outer([0, -1, 1], step)))
        support = self.family.support
        widths = step * (np.cosh(lines) if support == REAL else stretch(lines, support))
        # The two differ at a kink, and rounding blurs them at the very end of the support.
        rates = np.array([hazards - before, after - hazards]) / widths
        usable = np.isclose(rates[0], rates[1], _TOLERANCE / 10, 0) & np.isclose(
            hazards, self._levels, _TOLERANCE
        )
        rate = rates.mean(axis=0)
        right = {"density": rate * np.exp(-hazards), "hazard": rate, "CDF": -np.expm1(-hazards)}
        for name, claimed in self._claims(times, hazards):
            wanted = right.get(_NAMES[name], times)
            room = _TOLERANCE * (hazards / rate if name == "quantile" else wanted)
            if (wrong := usable & ~(abs(claimed - wanted) <= room)).any():
                i = int(wrong.argmax())
                place = f"the time {times[i]:.3g}"
                if name == "quantile":
                    place = f"the probability {-math.expm1(-hazards[i]):.3g}"
                relation = {"CDF": "complement", "quantile": "inverse"}.get(_NAMES[name])
                return (
                    f"its {name} does not follow from its survival function. At {self} and"
                    f" {place}, it gives a {_NAMES[name]} of {claimed[i]:.6g}, and the"
                    f" {relation or 'derivative'} of the survival function gives {wanted[i]:.6g}"
                )
        return ""


def _trials(family: Family) -> list[_Trial]:
    """Return the family at values on both sides of 1, or of the middle of a range."""
    steps = np.arange(_TRIALS)[:, None] * np.sqrt([2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31])
    lines = 2.2 * ((0.62 + steps + 0.07 * np.arange(11)) % 1) - 1.1
    columns = (from_line(lines[:, k % 11], p.range) for k, p in enumerate(family.parameters))
    rows = np.transpose(list(columns))
    rounded = np.array([[float(f"{value:.3g}") for value in row] for row in rows])
    inside = [[v in p.range for v, p in zip(r, family.parameters, strict=True)] for r in rounded]
    return [_Trial(family, row) for row in np.where(inside, rounded, rows)]


def verified(family: Family) -> Family:
    """Return the family, confined to where its formulas hold, or refuse it."""
    with np.errstate(all="ignore"):  # The trials reach to the ends of the floats.
        typed, trials = isinstance(family, Typed), _trials(family)
        if narrower := confined(family, trials):
            trials = _trials(family := narrower)
        faults = {trial: fault for trial in trials if (fault := trial.fault())}
        unsound = [trial for trial, fault in faults.items() if not fault.levels_off]
        misprints = (trial.misprint() for trial in trials if trial not in unsound)
        misprint = next(filter(None, misprints), "")
    subject = f"the law {family.name!r}" if typed else f"the family {family.name}"
    for trial, (text, _) in list(faults.items())[:1]:
        message = f"At {trial}, the survival function of {subject} does not fall from 1 to 0: "
        message += text if text[-1] in ".?" else f"{text}."
        example = "'; t in (0, 1)' or '; p in (0, 1)'" if typed else "censoring.Range(0, 1)"
        advice = (
            f"Check the formula, and the ranges of the time and the parameters, as in {example}."
        )
        # A class may rest on a condition between its parameters, which no range can state.
        if typed or len(unsound) == len(trials):
            raise InputError(f"{message} {advice}")
        harm = "Its results hold only where it does" if unsound else "So some units never fail"
        warn(f"{message} {harm}. {advice}")
    if misprint:
        raise InputError(f"In {subject}, {misprint}. One of the two is misprinted: correct it.")
    if not onsets(family) and len({t.start for t in trials if t.start > family.support.low}) > 1:
        raise InputError(
            f"In {subject}, the age before which nothing fails depends on the parameters, and is"
            " not one of them. Make it one, as in (t - loc) / scale, or use threshold(...)."
        )
    return family
