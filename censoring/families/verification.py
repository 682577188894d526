"""Try a user's law at a few values of its parameters, since papers misprint their formulas."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from censoring.algebra.numerics import evaluate
from censoring.arrays import Flags, Floats
from censoring.compiled.layout import LOGCDF, LOGHAZARD, LOGPDF, LOGSF
from censoring.errors import InputError, warn
from censoring.families import functions
from censoring.families.base import Family
from censoring.families.clauses import PROBABILITY, TIME
from censoring.families.confined import Confined, as_written
from censoring.families.typed import Typed
from censoring.ranges import REAL, Range, from_line, stretch

_TRIALS = 8
_HAZARDS = np.array([0.02, 0.2, 0.7, 1.6, 4.0])
_TOLERANCE = 1e-3
_FAR = 0.02  # A law with slow tails may leave this share beyond the reach of floats.
_NAMES = {
    "logpdf": "density",
    "loghazard": "hazard",
    "logcdf": "CDF",
    "pdf": "density",
    "hazard": "hazard",
    "quantile": "quantile",
}


class _Trial:
    """A family at one value of its parameters."""

    def __init__(self, family: Family, values: Floats) -> None:
        self.family, self.values = family, values
        self.lines = np.sinh(np.linspace(-7.2, 7.2, 1441))
        inside = [time in family.support for time in self._time(self.lines).tolist()]
        self.lines = self.lines[inside]
        self.logsf, self.logpdf = (self._at(f, self._time(self.lines)) for f in (LOGSF, LOGPDF))

    def __str__(self) -> str:
        pairs = zip(self.family.names, self.values, strict=True)
        return ", ".join(f"{name} = {value:g}" for name, value in pairs)

    def _time(self, line: Floats) -> Floats:
        support = self.family.support
        return np.sinh(line) if support == REAL else from_line(line, support)

    def _at(self, function: int, time: Floats | float) -> Floats:
        return functions.values(self.family, function, time, self.values)

    def _edge(self, place: int, past: Callable[[Floats], Flags]) -> tuple[float, float]:
        """Narrow down where, just before this place on the grid, a condition begins to hold."""
        low, high = self._time(self.lines[place - 1 : place + 1])
        for _ in range(10):
            grid = np.linspace(low, high, 33)
            after = max(int(past(grid).argmax()), 1)
            low, high = grid[after - 1 : after + 1]
        return float(low), float(high)

    @cached_property
    def start(self) -> float:
        """The ordinary time from which the formulas hold and the survival is 1, or else -inf."""

        def holds(times: Floats) -> Flags:
            return np.asarray((self._at(LOGSF, times) <= 0) & ~np.isnan(self._at(LOGPDF, times)))

        first = int(((self.logsf <= 1e-9) & ~np.isnan(self.logpdf)).argmax())
        if first == 0 or abs(self.lines[first]) > 12:
            return -math.inf
        _, time = self._edge(first, holds)
        return float(f"{time:.12g}") if self._at(LOGSF, time) > -_FAR else -math.inf

    @cached_property
    def end(self) -> float:
        """The ordinary time at which the survival reaches 0, or else inf."""
        past = len(self.lines) - int(np.isfinite(self.logsf)[::-1].argmax())
        if past == len(self.lines) or abs(self.lines[past]) > 12:
            return math.inf
        low, high = self._edge(past, lambda times: ~np.isfinite(self._at(LOGSF, times)))
        # Where it is far below any float, a formula has only overflowed.
        return float(f"{high:.12g}") if -500 < self._at(LOGSF, low) < -5 else math.inf

    @property
    def is_lost(self) -> bool:
        """Whether the survival function has no value after the `end`."""
        return self.end < math.inf and bool(np.isnan(self.logsf[-1]))

    @property
    def overshoots(self) -> bool:
        """Whether the density goes on after that, so that the survival would be negative."""
        return self.is_lost and bool(np.isfinite(self._at(LOGPDF, self.end + 0.01 * abs(self.end))))

    def below_zero(self) -> str:
        """Say where a typed survival function is negative, which its logarithm does not show."""
        if isinstance(typed := as_written(self.family), Typed):
            given = dict(zip(typed.names, self.values, strict=True))
            sf = evaluate(typed.statement.survival, given | {TIME: self._time(self.lines)})
            for place in np.flatnonzero((sf < -1e-4) & (abs(self.lines) < 12))[:1]:
                return f"it is {sf[place]:.3g} at the time {self._time(self.lines[place]):.3g}"
        return ""

    def fault(self) -> str:
        """Say how the survival function fails to fall from 1 to 0, if it does."""
        if below := self.below_zero():
            return below
        if self.is_lost:
            return f"it has no value after the time {self.end:.3g}"
        known = ~np.isnan(self.logsf)
        if not known.any() or not known[abs(self.lines) < 1].all():
            return f"it has no value at the time {self._missing(known):g}"
        times, sf = self._time(self.lines[known]), np.exp(self.logsf[known].clip(max=700))
        rises = sf - np.minimum.accumulate(sf) > 1e-7
        if sf.max() > 1 + 1e-7 or rises.any():
            places = np.flatnonzero(rises if rises.any() else sf > 1 + 1e-7)
            place = places[abs(self.lines[known][places]).argmin()]
            swapped = " Is that the CDF?" if sf[0] < _FAR and sf[-1] > 1 - _FAR else ""
            verb = "rises to" if rises.any() else "is"
            return f"it {verb} {sf[place]:.3g} at the time {times[place]:.3g}.{swapped}"
        for share, before, end, goal in ((1 - sf[0], 1 - sf[20], 0, 1), (sf[-1], sf[-21], -1, 0)):
            if share > _FAR or (share > 1e-6 and before < share * (1 + 1e-6)):
                edge = self.family.support.low if goal else self.family.support.high
                return (
                    f"it {'starts' if goal else 'ends'} at {sf[end]:.3g}, and not"
                    f" at {goal}, as the time nears {edge:g}"
                )
        return ""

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
        if getattr(inner, "quantile", None):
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


def _confined(family: Family, trials: list[_Trial]) -> Confined | None:
    """Return the family within the times at which its formulas hold, if that is not all of them."""
    starts, ends = np.array([(trial.start, trial.end) for trial in trials]).T
    values, support = np.array([trial.values for trial in trials]), family.support
    # A start that is neither fixed nor a parameter is taken for a misprint, such as a wrong factor.
    at_start = np.isclose(starts[:, None], values, 1e-6) | (values <= support.low)
    if starts.max() > -math.inf and at_start.all(axis=0).any():
        return Confined(family, starts_late=True)
    if any(trial.below_zero() for trial in trials):
        return None
    fixed = Range(
        starts[0] if len(set(starts)) == 1 else -math.inf,
        ends[0] if len(set(ends)) == 1 else math.inf,
    )
    if fixed != REAL:
        return Confined(family, support & Range(float(fixed.low), float(fixed.high)))
    alike = len({trial.overshoots for trial in trials}) == 1
    return Confined(family, ends_early=True) if alike and any(t.is_lost for t in trials) else None


def verified(family: Family) -> Family:
    """Return the family, confined to where its formulas hold, or refuse it."""
    with np.errstate(all="ignore"):  # The trials reach to the ends of the floats.
        typed, trials = isinstance(family, Typed), _trials(family)
        if confined := _confined(family, trials):
            trials = _trials(family := confined)
        faults = {trial: fault for trial in trials if (fault := trial.fault())}
        # A class in which some units never fail still has a sound likelihood.
        unsound = [trial for trial, fault in faults.items() if not fault.startswith("it ends at")]
        misprints = (trial.misprint() for trial in trials if trial not in unsound)
        misprint = next(filter(None, misprints), "")
    subject = f"the law {family.name!r}" if typed else f"the family {family.name}"
    for trial, fault in list(faults.items())[:1]:
        found = f"At {trial}, the survival function of {subject} does not fall from 1 to 0: "
        found += fault if fault[-1] in ".?" else f"{fault}."
        example = "'; t in (0, 1)' or '; p in (0, 1)'" if typed else "censoring.Range(0, 1)"
        advice = (
            f"Check the formula, and the ranges of the time and the parameters, as in {example}."
        )
        # A class may rest on a condition between its parameters, which no range can state.
        if typed or len(unsound) == len(trials):
            raise InputError(f"{found} {advice}")
        harm = "Its results hold only where it does" if unsound else "So some units never fail"
        warn(f"{found} {harm}. {advice}")
    if misprint:
        raise InputError(f"In {subject}, {misprint}. One of the two is misprinted: correct it.")
    return family
