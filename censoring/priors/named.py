"""Priors by name, such as ``gamma(2,1)``."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist
from typing import TYPE_CHECKING, Any, NamedTuple

from censoring.errors import InputError
from censoring.ranges import POSITIVE, REAL, UNIT, Range, from_line, to_line

if TYPE_CHECKING:
    from censoring.arrays import Floats
    from censoring.priors.from_pymc import PyMCPrior

ARGUMENTS = {
    "between": ("low", "high"),
    "normal": ("mean", "sd"),
    "halfnormal": ("sd",),
    "lognormal": ("mu", "sigma"),
    "logit-normal": ("mu", "sigma"),
    "student-t": ("df", "centre", "scale"),
    "exponential": ("rate",),
    "gamma": ("shape", "rate"),
    "inverse-gamma": ("shape", "scale"),
    "beta": ("a", "b"),
    "uniform": ("low", "high"),
    "loguniform": ("low", "high"),
    "jeffreys": (),
    "flat": (),
}
"""The priors that users can name. A third number of "between" is the share that lies there."""

IN_PYMC = {
    "normal": ("Normal", "mu", "sigma"),
    "halfnormal": ("HalfNormal", "sigma"),
    "lognormal": ("LogNormal", "mu", "sigma"),
    "logit-normal": ("LogitNormal", "mu", "sigma"),
    "student-t": ("StudentT", "nu", "mu", "sigma"),
    "exponential": ("Exponential", "lam"),
    "gamma": ("Gamma", "alpha", "beta"),
    "inverse-gamma": ("InverseGamma", "alpha", "beta"),
    "beta": ("Beta", "alpha", "beta"),
    "uniform": ("Uniform", "lower", "upper"),
    "flat": ("Flat",),
}
"""PyMC's names for each prior that it has, and for its arguments."""

ON_A_LINE = "normal-on-line"
"""What "between" is on an unusual range. Its arguments are mu, sigma and that range's two ends."""

LEAST_TRUNCATED = 0.01
"""The least mass that a cut may leave for `pm.Truncated`, which loses its digits in a far tail."""

_NORMAL_ON = {REAL: "normal", POSITIVE: "lognormal", UNIT: "logit-normal"}


class _OnALine(NamedTuple):
    """A normal law on the line of a range, with those of SciPy's methods that a prior needs."""

    normal: Any
    within: Range

    def cdf(self, value: float) -> Any:
        return self.normal.cdf(to_line(value, self.within))

    def sf(self, value: float) -> Any:
        return self.normal.sf(to_line(value, self.within))

    def ppf(self, levels: "Floats") -> "Floats":
        return from_line(self.normal.ppf(levels), self.within)

    def isf(self, levels: "Floats") -> "Floats":
        return from_line(self.normal.isf(levels), self.within)


@dataclass(frozen=True)
class NamedPrior:
    """One of the priors in `ARGUMENTS`. If it was given as "between", `between` has the numbers."""

    name: str
    arguments: tuple[float, ...] = ()
    between: tuple[float, ...] = ()

    def __str__(self) -> str:
        return self.text("{:.6g}")

    def text(self, form: str = "{!r}") -> str:
        """Return the prior as it was given, by default to the last digit."""
        name, numbers = ("between", self.between) if self.between else (self.name, self.arguments)
        return name + f"({','.join(map(form.format, numbers))})" * bool(numbers)

    def of_parameter(self, name: str, natural: Range) -> "NamedPrior":
        """Return the prior that this is for a parameter with the range `natural`."""
        if not (numbers := self.arguments if self.name == "between" else self.between):
            return self
        low, high, share = (*numbers, 0.95)[:3]
        if low not in natural or high not in natural:
            raise InputError(
                f"The ends of the prior {self} must lie inside {natural}, the range of {name},"
                " since some of its weight is beyond each. Move them inwards, or use uniform."
            )
        first, last = to_line([low, high], natural).tolist()
        normal = (first + last) / 2, (first - last) / 2 / NormalDist().inv_cdf((1 - share) / 2)
        if natural in _NORMAL_ON:
            return NamedPrior(_NORMAL_ON[natural], normal, numbers)
        return NamedPrior(ON_A_LINE, (*normal, natural.low, natural.high), numbers)

    @property
    def support(self) -> Range:
        """The range on which the density is positive."""
        if self.name in ("uniform", "loguniform", ON_A_LINE):
            return Range(*self.arguments[-2:])
        if self.name in ("logit-normal", "beta"):
            return UNIT
        return REAL if self.name in ("normal", "student-t", "flat") else POSITIVE

    def is_proper(self, within: Range) -> bool:
        """Tell whether the density has a finite integral over `within`."""
        if self.name == "jeffreys":
            return within.low > 0 and within.high < math.inf
        return self.name != "flat" or math.isfinite(within.high - within.low)

    def _law(self, within: Range) -> Any:
        from scipy import stats

        a, b, *more = (*(self.arguments or (within.low, within.high)), 0.0)
        match self.name:
            case "normal":
                return stats.norm(a, b)
            case "halfnormal":
                return stats.halfnorm(scale=a)
            case "student-t":
                return stats.t(a, b, more[0])
            case "exponential":
                return stats.expon(scale=1 / a)
            case "beta":
                return stats.beta(a, b)
            case "lognormal":
                return stats.lognorm(b, scale=math.exp(min(max(a, -700), 700)))
            case "logit-normal":
                return stats.johnsonsb(-a / b, 1 / b)
            case "gamma":
                return stats.gamma(a, scale=1 / b)
            case "inverse-gamma":
                return stats.invgamma(a, scale=b)
            case "jeffreys" | "loguniform":
                return stats.loguniform(a, b)
            case "uniform" | "flat":
                return stats.uniform(a, b - a)
        return _OnALine(stats.norm(a, b), self.support)

    def _nearer_tail(self, within: Range) -> tuple[Any, float, float]:
        """Return the inverse of the tail nearer to `within`, and that tail at its two ends."""
        law = self._law(within)
        tail, inverse = (law.cdf, law.ppf) if law.cdf(within.low) < 0.5 else (law.sf, law.isf)
        return inverse, float(tail(within.low)), float(tail(within.high))

    def mass(self, within: Range) -> float:
        """Return the probability of `within`, a part of the support. An improper prior's is 1."""
        if within == self.support or not self.is_proper(within):
            return 1.0
        if not self.arguments:  # These have no constant, so this is the whole integral.
            low, high = within.low, within.high
            return high - low if self.name == "flat" else math.log(high) - math.log(low)
        _, first, last = self._nearer_tail(within)
        return abs(last - first)

    def quantile(self, levels: "Floats", within: Range) -> "Floats":
        """Return the quantiles of the prior cut to `within`, on which it is proper."""
        import numpy as np

        inverse, first, last = self._nearer_tail(within)
        with np.errstate(over="ignore", divide="ignore"):  # A vague prior reaches past floats.
            return np.asarray(inverse(first + levels * (last - first)))


type Prior = NamedPrior | PyMCPrior


def log_density_on_line(prior: NamedPrior, value: Any, log: Callable[[Any], Any]) -> Any:
    """Return the log density of an `ON_A_LINE` prior, but for a constant, as a graph or as code."""
    mu, sigma, low, high = prior.arguments
    above = log(value - low) if low > -math.inf else 0.0
    below = log(high - value) if high < math.inf else 0.0
    score = (above - below - mu) * (1 / sigma)
    return -0.5 * score * score - above - below
