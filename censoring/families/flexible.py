"""Laws whose hazard follows the data: a sum of fixed curves, each times a weight of its own.

Each weight is a rate, and sets the hazard in its own stretch. The numbers that shape the curves are
settings of the kernels, so new knots need no compile.
"""

import math
import re
from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from censoring.deferred import Tensor, pt
from censoring.errors import InputError
from censoring.families.base import Family, Parameter, require_names

MOST_PIECES, MOST_INNER_KNOTS = 30, 15
POWERS = (0.12, 0.18, 0.25, 0.35, 0.5, 0.7, 1, 1.4, 2, 2.8, 4, 5.5, 8, 11, 16, 22, 32)
"""Those of which a sample chooses one for a spline."""

_POWER = re.compile(r",\s*power\b")
_FORM = re.compile(r"\s*(\w+)\s*\((.*)\)\s*", re.DOTALL)
_USAGE = {
    "piecewise": "Give the times at which the hazard changes, as in piecewise(365, 730).",
    "spline": "Give the number of inner knots, as in spline(3).",
}


def _spelt(word: str, knots: Sequence[float], power: float = 1.0) -> str:
    parts = [repr(float(knot)).removesuffix(".0") for knot in knots]
    return f"{word}({', '.join(parts + [f'power {power!r}'.removesuffix('.0')] * (power != 1))})"


def without_knots(name: str) -> InputError:
    """Return the refusal of a spline that no sample has given knots."""
    return InputError(
        f"{name} takes its knots from the failures of a sample. Without one, list the knots, as in"
        " spline(100, 250, 600), or use the model of a fit."
    )


class Flexible(Family):
    """Its methods of the curves take NumPy or PyTensor as `xp`, and the settings in that form."""

    stem: ClassVar[str]  # Of the weights' names.
    keeps_digits = True

    def __init__(self, size: int, knots: Sequence[float]) -> None:
        self.parameters = tuple(Parameter(f"{self.stem}{k + 1}") for k in range(size))
        self.knots, self.built_from = tuple(map(float, knots)), (f"{self.stem} {size}", [])

    def __repr__(self) -> str:
        return self.name

    @property
    def settings(self) -> Sequence[float]:
        return self.knots

    @cached_property
    def setting_tensors(self) -> Sequence[Tensor]:
        return [pt.constant(value, dtype="float64") for value in self.settings]

    @abstractmethod
    def curves(self, time: Any, settings: Sequence[Any], xp: Any) -> list[Any]:
        """Return the height of each curve."""

    @abstractmethod
    def areas(self, time: Any, settings: Sequence[Any], xp: Any) -> list[Any]:
        """Return the integral of each curve from 0."""

    def _weighted(self, parts: list[Tensor], given: tuple[Any, ...], named: dict[str, Any]) -> Any:
        weights = dict(zip(self.names, given, strict=False), **named)
        require_names(self, weights)
        return sum(weights[name] * part for name, part in zip(self.names, parts, strict=True))

    def logsf(self, time: Tensor, /, *weights: Any, **named: Any) -> Tensor:
        return -self._weighted(self.areas(time, self.setting_tensors, pt), weights, named)

    def loghazard(self, time: Tensor, /, *weights: Any, **named: Any) -> Tensor:
        return pt.log(self._weighted(self.curves(time, self.setting_tensors, pt), weights, named))


class Piecewise(Flexible):
    """The hazard is constant between cuts. A time at a cut belongs to the earlier piece."""

    stem = "rate"

    def __init__(self, cuts: Sequence[float]) -> None:
        super().__init__(len(cuts) + 1, cuts)
        self.name = _spelt("piecewise", cuts)

    def curves(self, time: Any, settings: Sequence[Any], xp: Any) -> list[Any]:
        past = [1.0, *(xp.where(time > cut, 1.0, 0.0) for cut in settings), 0.0]
        return [past[k] - past[k + 1] for k in range(len(self.parameters))]

    def areas(self, time: Any, settings: Sequence[Any], xp: Any) -> list[Any]:
        pieces = zip([0.0, *settings], settings, strict=False)
        bounded = (xp.clip(time, start, end) - start for start, end in pieces)
        return [*bounded, xp.maximum(time - settings[-1], 0.0)]

    def landmarks(self) -> list[float]:
        ends = np.array([0.0, *self.knots])
        ends = np.append(ends, 2 * ends[-1] - ends[-2])
        return [float(f"{time:.12g}") for time in (ends[:-1] + ends[1:]) / 2]


def _bernstein(share: Any, degree: int) -> list[Any]:
    """Return the Bernstein polynomials, which are never negative and so lose no digits in a sum."""
    rising, falling = [1.0], [1.0]
    for _ in range(degree):
        rising.append(rising[-1] * share)
        falling.append(falling[-1] * (1 - share))
    return [math.comb(degree, i) * rising[i] * falling[degree - i] for i in range(degree + 1)]


class Spline(Flexible):
    """The hazard is a cubic spline on a clock that runs as a `power` of the time.

    So equal weights give a Weibull law, and the spline has only to follow what differs from that.
    The curves are B-splines, or M-splines but for their scale, times the clock's speed. The last
    two share a weight, and past the last knot the hazard stays constant. Until a sample gives it
    `knots`, it is only a number of them, and its `power` may be open too.
    """

    stem = "weight"

    def __init__(self, inner: int, knots: Sequence[float] = (), power: float | None = None) -> None:
        super().__init__(inner + 3, knots)
        self.inner, self.name, self.power = inner, f"spline({inner})", power

    @property
    def spelling(self) -> str:
        if not self.knots and self.power == 1:
            return f"spline({self.inner}, power 1)"
        return _spelt("spline", self.knots or [self.inner], self.power or 1.0)

    @cached_property
    def settings(self) -> Sequence[float]:
        """The power, the knots in time and on the clock, and each span's four curves.

        Those are in terms of the span's Bernstein polynomials.
        """
        from scipy.interpolate import BSpline

        if not self.knots:
            raise without_knots(self.name)
        power, shares = self.power or 1.0, np.arange(4) / 3
        ends = (np.array([0, *self.knots]) / self.knots[-1]) ** power
        splines = BSpline(np.pad(ends, 3, "edge"), np.eye(len(ends) + 2), 3)
        polynomials = np.transpose(_bernstein(shares, 3))
        numbers = [power, *self.knots, *ends[1:].tolist()]
        for span in range(len(self.knots)):
            heights = splines(ends[span] * (1 - shares) + ends[span + 1] * shares)
            parts = np.linalg.solve(polynomials, heights[:, span : span + 4])
            numbers += np.where(parts > 1e-14, parts, 0).T.ravel().tolist()
        return numbers

    def _gathered(self, of_spans: list[list[Any]], settings: Sequence[Any]) -> list[Any]:
        """Return the curves, given what stands for the Bernstein polynomials of each span."""
        size, parts = len(self.parameters), iter(settings[1 + 2 * len(of_spans) :])
        curves: list[Any] = [0.0] * size
        for span, polynomials in enumerate(of_spans):
            for k in (min(k, size - 1) for k in range(span, span + 4)):
                curves[k] = curves[k] + sum(next(parts) * each for each in polynomials)
        return curves

    def _clock(self, time: Any, settings: Sequence[Any], xp: Any) -> tuple[Any, Any]:
        """Return the clock, which reaches 1 at the last knot, and its speed beside an even one."""
        power, age = settings[0], xp.clip(time / settings[self.inner + 1], 1e-300, 1.0)
        speed = power * xp.exp((power - 1) * xp.log(age))
        return xp.where(time > 0, age * speed / power, 0.0), speed

    def _spans(self, clock: Any, settings: Sequence[Any], xp: Any) -> list[tuple[Any, Any]]:
        """Return the length of each span on the clock, and the share of it that has passed."""
        ends = settings[self.inner + 2 : 2 * self.inner + 3]
        pairs = zip([0.0, *ends], ends, strict=False)
        return [(b - a, (xp.clip(clock, a, b) - a) / (b - a)) for a, b in pairs]

    def curves(self, time: Any, settings: Sequence[Any], xp: Any) -> list[Any]:
        clock, speed = self._clock(time, settings, xp)
        inner = settings[1 : self.inner + 1]
        past = [speed, *(xp.where(time > knot, speed, 0.0) for knot in inner), 0.0]
        heights = [
            [(past[span] - past[span + 1]) * each for each in _bernstein(share, 3)]
            for span, (_, share) in enumerate(self._spans(clock, settings, xp))
        ]
        return self._gathered(heights, settings)

    def areas(self, time: Any, settings: Sequence[Any], xp: Any) -> list[Any]:
        integrals, power, end = [], settings[0], settings[self.inner + 1]
        for length, share in self._spans(self._clock(time, settings, xp)[0], settings, xp):
            higher = _bernstein(share, 4)
            integrals.append([end * length / 4 * sum(higher[i + 1 :]) for i in range(4)])
        *others, last = self._gathered(integrals, settings)
        return [*others, last + power * xp.maximum(time - end, 0.0)]

    def landmarks(self) -> list[float]:
        times = [self.knots[0] / 2, *self.knots[:-1], (self.knots[-2] + self.knots[-1]) / 2]
        return [min(float(f"{time:.3g}"), self.knots[-1]) for time in times]


def read_flexible(text: str) -> Flexible:
    """Return the law of a text that starts with piecewise or spline."""
    word, form = re.split(r"\W", text.strip())[0].lower(), _FORM.fullmatch(text)
    inside = form[2] if form else ""
    listed, *last = _POWER.split(inside, maxsplit=1) if word == "spline" else [inside]
    try:
        numbers = [float(part) for part in listed.split(",")]
        power = float(last[0]) if last else None
    except ValueError:
        raise InputError(f"Cannot read {text[:200]!r}. {_USAGE[word]}") from None
    if power is not None and not POWERS[0] <= power <= POWERS[-1]:
        raise InputError(f"A spline's power is from {POWERS[0]} to {POWERS[-1]}, not {power:g}.")
    if word == "spline" and len(numbers) == 1:
        if numbers[0] not in range(1, MOST_INNER_KNOTS + 1):
            raise InputError(
                f"A spline has from 1 to {MOST_INNER_KNOTS} inner knots. {_USAGE[word]}"
            )
        return Spline(int(numbers[0]), (), power)
    what, most = ("knots", MOST_INNER_KNOTS + 1) if word == "spline" else ("cuts", MOST_PIECES - 1)
    if len(numbers) > most:
        raise InputError(f"{word}(...) takes at most {most} {what}, not {len(numbers):,}.")
    if not (math.isfinite(numbers[-1]) and (np.diff([0, *numbers]) > 0).all()):
        raise InputError(
            f"The {what} of {word}(...) must be finite times above 0, each later than the last."
            " Leave out the start at 0."
        )
    return (
        Spline(len(numbers) - 1, numbers, power or 1.0) if word == "spline" else Piecewise(numbers)
    )
