"""Laws whose hazard follows the data: a sum of fixed curves, each times a weight of its own.

The curves add up to 1 at every time, so each weight is about the hazard in its own stretch. The
numbers that shape them are settings of the kernels, so new knots need no compile.
"""

import math
import re
from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from censoring.arrays import Floats, Ints
from censoring.deferred import Tensor, pt
from censoring.errors import InputError
from censoring.families.base import Family, Parameter, require_names

MOST_PIECES, MOST_INNER_KNOTS = 30, 15
_FORM = re.compile(r"\s*(\w+)\s*\((.*)\)\s*", re.DOTALL)
_USAGE = {
    "piecewise": "Give the times at which the hazard changes, as in piecewise(365, 730).",
    "spline": "Give the number of inner knots, as in spline(3).",
}


def _spelt(word: str, knots: Sequence[float]) -> str:
    return f"{word}({', '.join(repr(float(knot)).removesuffix('.0') for knot in knots)})"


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
    """The hazard is a cubic spline that levels off at the last knot, and stays constant after it.

    The curves are B-splines, or M-splines but for their scale. The last two share a weight, which
    takes the slope to 0. Until a sample gives it `knots`, it is only a number of them.
    """

    stem = "weight"

    def __init__(self, inner: int, knots: Sequence[float] = ()) -> None:
        super().__init__(inner + 3, knots)
        self.inner, self.name = inner, f"spline({inner})"

    @property
    def spelling(self) -> str:
        return _spelt("spline", self.knots) if self.knots else self.name

    @cached_property
    def settings(self) -> Sequence[float]:
        """The knots, and then each span's four curves in terms of its Bernstein polynomials."""
        from scipy.interpolate import BSpline

        if not self.knots:
            raise without_knots(self.name)
        ends, shares = np.array([0, *self.knots]) / self.knots[-1], np.arange(4) / 3
        splines = BSpline(np.pad(ends, 3, "edge"), np.eye(len(ends) + 2), 3)
        polynomials, numbers = np.transpose(_bernstein(shares, 3)), list(self.knots)
        for span in range(len(self.knots)):
            heights = splines(ends[span] * (1 - shares) + ends[span + 1] * shares)
            parts = np.linalg.solve(polynomials, heights[:, span : span + 4])
            numbers += np.where(parts > 1e-14, parts, 0).T.ravel().tolist()
        return numbers

    def _gathered(self, of_spans: list[list[Any]], settings: Sequence[Any]) -> list[Any]:
        """Return the curves, given what stands for the Bernstein polynomials of each span."""
        size, parts = len(self.parameters), iter(settings[len(of_spans) :])
        curves: list[Any] = [0.0] * size
        for span, polynomials in enumerate(of_spans):
            for k in (min(k, size - 1) for k in range(span, span + 4)):
                curves[k] = curves[k] + sum(next(parts) * each for each in polynomials)
        return curves

    def _spans(self, time: Any, settings: Sequence[Any], xp: Any) -> list[tuple[Any, Any, Any]]:
        """Return the ends of each span, and the share of it that has passed."""
        ends = settings[: self.inner + 1]
        pairs = zip([0.0, *ends], ends, strict=False)
        return [(a, b, (xp.clip(time, a, b) - a) / (b - a)) for a, b in pairs]

    def curves(self, time: Any, settings: Sequence[Any], xp: Any) -> list[Any]:
        spans = self._spans(time, settings, xp)
        past = [1.0, *(xp.where(time > end, 1.0, 0.0) for _, end, _ in spans[:-1]), 0.0]
        heights = [
            [(past[span] - past[span + 1]) * each for each in _bernstein(share, 3)]
            for span, (_, _, share) in enumerate(spans)
        ]
        return self._gathered(heights, settings)

    def areas(self, time: Any, settings: Sequence[Any], xp: Any) -> list[Any]:
        integrals = []
        for start, end, share in self._spans(time, settings, xp):
            higher = _bernstein(share, 4)
            integrals.append([(end - start) / 4 * sum(higher[i + 1 :]) for i in range(4)])
        *others, last = self._gathered(integrals, settings)
        return [*others, last + xp.maximum(time - settings[self.inner], 0.0)]

    def landmarks(self) -> list[float]:
        times = [self.knots[0] / 2, *self.knots[:-1], (self.knots[-2] + self.knots[-1]) / 2]
        return [min(float(f"{time:.3g}"), self.knots[-1]) for time in times]

    def placed(self, times: Floats, counts: Ints, cause: str | None) -> "Spline":
        """Return the spline with knots at quantiles of these failures, and at the last."""
        distinct, codes = np.unique(times, return_inverse=True)
        if len(distinct) < len(self.parameters):
            most = len(distinct) - 3
            raise InputError(
                f"{self.name} needs failures at {len(self.parameters)} different times, and"
                f" {f'the cause {cause}' if cause else 'the sample'} has {len(distinct)}. Use"
                f" {f'spline({most}), ' * (most > 0)}piecewise(...) or a law"
                " such as weibull."
            )
        levels = np.arange(1, self.inner + 2) / (self.inner + 1) - 1e-9
        for weights in (np.bincount(codes, counts), np.ones(len(distinct))):  # Ties may crowd.
            knots = distinct[np.searchsorted(weights.cumsum() / weights.sum(), levels)]
            if (np.diff(knots) > 0).all():
                break
        return Spline(self.inner, [*knots[:-1], distinct[-1]])


def read_flexible(text: str) -> Flexible:
    """Return the law of a text that starts with piecewise or spline."""
    word, form = re.split(r"\W", text.strip())[0].lower(), _FORM.fullmatch(text)
    try:
        numbers = [float(part) for part in (form[2] if form else "").split(",")]
    except ValueError:
        raise InputError(f"Cannot read {text[:200]!r}. {_USAGE[word]}") from None
    if word == "spline" and len(numbers) == 1:
        if numbers[0] not in range(1, MOST_INNER_KNOTS + 1):
            raise InputError(
                f"A spline has from 1 to {MOST_INNER_KNOTS} inner knots. {_USAGE[word]}"
            )
        return Spline(int(numbers[0]))
    what, most = ("knots", MOST_INNER_KNOTS + 1) if word == "spline" else ("cuts", MOST_PIECES - 1)
    if len(numbers) > most:
        raise InputError(f"{word}(...) takes at most {most} {what}, not {len(numbers):,}.")
    if not (math.isfinite(numbers[-1]) and (np.diff([0, *numbers]) > 0).all()):
        raise InputError(
            f"The {what} of {word}(...) must be finite times above 0, each later than the last."
            " Leave out the start at 0."
        )
    return Spline(len(numbers) - 1, numbers) if word == "spline" else Piecewise(numbers)
