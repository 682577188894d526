"""Lifetime laws in SciPy alone. Each takes one time for each row of a record."""

from dataclasses import dataclass

import numpy as np


@dataclass
class Plain:
    """A law under Nelson's cumulative exposure, of which a constant stress is the simplest case.

    `standard` is SciPy's law with a scale of 1. `scales` has a line for each step, or is a single
    line for all, and `starts` has the time at which each step starts.
    """

    standard: object
    scales: np.ndarray
    starts: np.ndarray

    def age(self, time):
        starts = self.starts[:, None]
        lengths = np.diff(starts, axis=0, append=np.inf)
        return (np.clip(time - starts, 0, lengths) / self.scales).sum(axis=0)

    def sf(self, time):
        return self.standard.sf(self.age(time))

    def pdf(self, time):
        starts = self.starts[:, None]
        ends = np.append(self.starts[1:], np.inf)[:, None]
        pace = (((starts < time) & (time <= ends)) / self.scales).sum(axis=0)
        return self.standard.pdf(self.age(time)) * pace


@dataclass
class Competing:
    causes: dict[str, Plain]

    def sf(self, time):
        return np.prod([law.sf(time) for law in self.causes.values()], axis=0)

    def pdf_by(self, cause, time):
        others = [law.sf(time) for name, law in self.causes.items() if name != cause]
        return self.causes[cause].pdf(time) * np.prod(others, axis=0)

    def pdf(self, time):
        return sum(self.pdf_by(cause, time) for cause in self.causes)


@dataclass
class Cure:
    law: Plain
    fraction: np.ndarray

    def sf(self, time):
        return 1 - self.fraction + self.fraction * self.law.sf(time)

    def pdf(self, time):
        return self.fraction * self.law.pdf(time)


@dataclass
class Mixture:
    first: Plain
    second: Plain
    weight: np.ndarray

    def sf(self, time):
        return self.weight * self.first.sf(time) + (1 - self.weight) * self.second.sf(time)

    def pdf(self, time):
        return self.weight * self.first.pdf(time) + (1 - self.weight) * self.second.pdf(time)


@dataclass
class Threshold:
    law: Plain
    threshold: np.ndarray

    def sf(self, time):
        return self.law.sf(time - self.threshold)

    def pdf(self, time):
        return self.law.pdf(time - self.threshold)


@dataclass
class Piecewise:
    cuts: np.ndarray
    rates: np.ndarray  # A line for each piece.

    def sf(self, time):
        starts = np.append(0, self.cuts)[:, None]
        lengths = np.diff(starts, axis=0, append=np.inf)
        return np.exp(-(np.clip(time - starts, 0, lengths) * self.rates).sum(axis=0))

    def pdf(self, time):
        within = np.searchsorted(self.cuts, time) == np.arange(len(self.rates))[:, None]
        return (within * self.rates).sum(axis=0) * self.sf(time)


@dataclass
class Proportional:
    law: Plain
    factor: np.ndarray

    def sf(self, time):
        return self.law.sf(time) ** self.factor

    def pdf(self, time):
        return (
            self.factor * self.law.pdf(time) * self.law.sf(time).clip(1e-300) ** (self.factor - 1)
        )


def multiplied(law, factor):
    """Return the law with its hazard, or each cause's, times the `factor` of that name."""
    if isinstance(law, Competing):
        return Competing({k: Proportional(v, factor(f"{k}.hazard")) for k, v in law.causes.items()})
    return Proportional(law, factor("hazard"))
