"""Loss functions. The Bayes estimate under each is a function of one expectation."""

import math
import re
from dataclasses import dataclass

import numpy as np

from censoring.arrays import Floats
from censoring.errors import InputError
from censoring.summaries.of_draws import moments

_FORM = re.compile(r"(linex|entropy)\s*\((.*)\)", re.DOTALL)


@dataclass(frozen=True)
class Loss:
    """Squared error, LINEX or general entropy. A positive `q` makes overestimates cost more."""

    name: str
    q: float = 0.0

    def __str__(self) -> str:
        return f"{self.name}({self.q:g})" if self.q else self.name

    def log_weight(self, values: Floats) -> Floats:
        """Return the log of the size of the function whose expectation the estimate needs."""
        with np.errstate(divide="ignore", over="ignore"):
            if self.name == "linex":
                return -self.q * values
            return np.log(np.abs(values)) * (-self.q if self.name == "entropy" else 1)

    def estimate(self, log_mean: float) -> float:
        """Return the estimate, given the log of that expectation for a positive quantity."""
        if self.name == "linex":
            return -log_mean / self.q
        with np.errstate(over="ignore"):
            return float(np.exp(-log_mean / self.q if self.name == "entropy" else log_mean))

    def from_draws(self, draws: Floats) -> tuple[float, Floats]:
        """Return the estimate, and the draws' influence on it, whose mean has the same error."""
        if self.name == "squared-error":
            return moments(draws)[0], draws
        logs = self.log_weight(draws)
        top = float(logs.max())
        if not math.isfinite(top):
            return self.estimate(top), np.full(draws.shape, math.inf)
        weights = np.exp(logs - top)
        estimate = self.estimate(top + math.log(weights.mean()))
        scale = (1 if self.name == "linex" else estimate) / self.q
        return estimate, weights / weights.mean() * scale

    def effective_share(self, draws: Floats) -> float:
        """Return the share of the draws that in effect carries the expectation."""
        logs = self.log_weight(draws)
        if not math.isfinite(top := float(logs.max())):
            return 1.0 if top < 0 else 0.0
        weights = np.exp(logs - top)
        return float(weights.mean() ** 2 / (weights**2).mean())


SQUARED_ERROR = Loss("squared-error")


def parse_loss(text: object) -> Loss:
    """Read "squared-error", "linex(q)" or "entropy(q)"."""
    plain = str(text).strip().lower()
    if plain == SQUARED_ERROR.name:
        return SQUARED_ERROR
    form = _FORM.fullmatch(plain)
    try:
        q = float(form[2]) if form else 0.0
    except ValueError:
        q = 0.0
    if not form or not 0 < abs(q) < math.inf:
        raise InputError(
            f"Cannot read the loss {text!r}. Write squared-error, linex(q) or entropy(q), with a"
            " number other than 0 for q."
        )
    return Loss(form[1], q)
