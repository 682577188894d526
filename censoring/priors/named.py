"""Priors by name, such as ``gamma(2,1)``."""

import math
import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from censoring.errors import InputError, unknown_name
from censoring.ranges import POSITIVE, REAL, UNIT, Range

if TYPE_CHECKING:
    from censoring.arrays import Floats
    from censoring.priors.from_pymc import PyMCPrior

ARGUMENTS = {
    "normal": ("mean", "sd"),
    "lognormal": ("mu", "sigma"),
    "logit-normal": ("mu", "sigma"),
    "gamma": ("shape", "rate"),
    "inverse-gamma": ("shape", "scale"),
    "uniform": ("low", "high"),
    "jeffreys": (),
    "flat": (),
}
IN_PYMC = {
    "normal": ("Normal", "mu", "sigma"),
    "lognormal": ("LogNormal", "mu", "sigma"),
    "logit-normal": ("LogitNormal", "mu", "sigma"),
    "gamma": ("Gamma", "alpha", "beta"),
    "inverse-gamma": ("InverseGamma", "alpha", "beta"),
    "uniform": ("Uniform", "lower", "upper"),
    "flat": ("Flat",),
}
"""PyMC's names for each prior and for its arguments."""

LEAST_TRUNCATED = 0.01
"""The least mass that a cut may leave for `pm.Truncated`, which loses its digits in a far tail."""

_SIGNED = {"mean", "mu", "low", "high"}
_FORM = re.compile(r"([a-z][a-z_ -]*)(?:\((.*)\))?", re.DOTALL)


def _usage(name: str) -> str:
    return f"{name}({','.join(ARGUMENTS[name])})" if ARGUMENTS[name] else name


@dataclass(frozen=True)
class NamedPrior:
    """One of the priors in `ARGUMENTS`."""

    name: str
    arguments: tuple[float, ...] = ()

    def __str__(self) -> str:
        values = ",".join(f"{value:.6g}" for value in self.arguments)
        return f"{self.name}({values})" if values else self.name

    @property
    def support(self) -> Range:
        """The range on which the density is positive."""
        if self.name == "uniform":
            return Range(*self.arguments)
        if self.name == "logit-normal":
            return UNIT
        return REAL if self.name in ("normal", "flat") else POSITIVE

    def is_proper(self, within: Range) -> bool:
        """Tell whether the density has a finite integral over `within`."""
        if self.name == "jeffreys":
            return within.low > 0 and within.high < math.inf
        return self.name != "flat" or math.isfinite(within.high - within.low)

    def _law(self, within: Range) -> Any:
        from scipy import stats

        a, b = self.arguments or (within.low, within.high)
        match self.name:
            case "normal":
                return stats.norm(a, b)
            case "lognormal":
                return stats.lognorm(b, scale=math.exp(min(max(a, -700), 700)))
            case "logit-normal":
                return stats.johnsonsb(-a / b, 1 / b)
            case "gamma":
                return stats.gamma(a, scale=1 / b)
            case "inverse-gamma":
                return stats.invgamma(a, scale=b)
            case "jeffreys":
                return stats.loguniform(a, b)
        return stats.uniform(a, b - a)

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


def parse_prior(text: str) -> NamedPrior:
    """Read a prior such as ``gamma(2,1)``, or refuse it."""
    form = _FORM.fullmatch(text.strip().lower())
    if not form:
        raise InputError(
            f"Cannot read the prior {text!r}. Write one of: {', '.join(map(_usage, ARGUMENTS))}."
        )
    name = "-".join(form[1].replace("_", " ").split())
    if name not in ARGUMENTS:
        raise unknown_name("prior", name, map(_usage, ARGUMENTS))
    parts = form[2].split(",") if form[2] and form[2].strip() else []
    try:
        values = dict(zip(ARGUMENTS[name], map(float, parts), strict=True))
    except ValueError:
        raise InputError(
            f"Cannot read the prior {text!r}. Write it as {_usage(name)}"
            f"{', with plain numbers' if ARGUMENTS[name] else ''}."
        ) from None
    for argument, value in values.items():
        if not math.isfinite(value) or (value <= 0 and argument not in _SIGNED):
            wanted = "finite" if argument in _SIGNED else "positive and finite"
            raise InputError(f"In the prior {text!r}, the {argument} must be {wanted}.")
    if name == "uniform" and not 0 < values["high"] - values["low"] < math.inf:
        raise InputError(f"In the prior {text!r}, low must be less than high.")
    return NamedPrior(name, tuple(values.values()))


def as_prior(given: object) -> Prior:
    """Return the prior that a user gave as text or as a PyMC distribution."""
    if isinstance(given, str):
        return parse_prior(given)
    if isinstance(given, NamedPrior):
        return given
    if not type(given).__module__.startswith(("pytensor", "censoring")):
        raise InputError(
            f"A prior is text such as 'gamma(2,1)', or pm.<Name>.dist(...), not {given!r}."
            " To hold a parameter at one value, use fixed."
        )
    from censoring.priors.from_pymc import PyMCPrior

    return given if isinstance(given, PyMCPrior) else PyMCPrior.wrap(given)
