"""The kinds of family, each with a truth and with the same law in SciPy."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pytensor.tensor as pt
from scipy import stats

import censoring as cs
from tests.combinations.scipy_laws import Competing, Cure, Mixture, Piecewise, Plain, Threshold


class LogLogistic(cs.Family):
    """A user's class, with no quantile and no log CDF."""

    parameters = (cs.Parameter("shape", cs.POSITIVE), cs.Parameter("scale", cs.POSITIVE))

    def logsf(self, time, shape, scale):
        return -pt.log1p((time / scale) ** shape)

    def loghazard(self, time, shape, scale):
        rise = pt.log(shape / scale) + (shape - 1) * pt.log(time / scale)
        return rise + self.logsf(time, shape, scale)


def exponential(value, starts):
    return Plain(stats.expon(), value("mean"), starts)


def weibull(value, starts, part=""):
    return Plain(stats.weibull_min(value(f"{part}shape")), value(f"{part}scale"), starts)


def weibull_by_rate(value, starts):
    return Plain(stats.weibull_min(value("alpha")), value("lam") ** (-1 / value("alpha")), starts)


def log_logistic(value, starts):
    return Plain(stats.fisk(value("shape")), value("scale"), starts)


def competing(value, starts):
    return Competing({cause: weibull(value, starts, f"{cause}.") for cause in "ab"})


def cure(value, starts):
    return Cure(weibull(value, starts), value("fraction"))


def mixture(value, starts):
    first, second = weibull(value, starts, "first."), weibull(value, starts, "second.")
    return Mixture(first, second, value("weight"))


def threshold(value, starts):
    return Threshold(weibull(value, starts), value("threshold"))


CUTS = np.array([4.5, 8.5])


def piecewise(value, starts):
    rates = np.broadcast_arrays(*(np.ravel(value(f"rate{k}")) for k in (1, 2, 3)))
    return Piecewise(CUTS, np.array(rates))


@dataclass(frozen=True)
class FamilyKind:
    """`law` makes the SciPy law from `value`, which gives a parameter by name for every row.

    `scale` is the parameter that takes formulas and bounds, and `shared` are those that groups
    share. `units` is the size of a group that is enough for a well-behaved fit. `traits` are
    what a method may refuse, and are keys of `refusals.WORDS`.
    """

    family: str | type
    law: Callable
    truth: dict[str, float]
    scale: str = "scale"
    shared: tuple[str, ...] = ("shape",)
    units: int = 36
    traits: tuple[str, ...] = ()

    def in_unit(self, unit):
        """Return the family for times that are so many times as great."""
        return f"piecewise{tuple((unit * CUTS).tolist())}" if self.law is piecewise else self.family


FAMILIES = {
    "exponential": FamilyKind("exponential", exponential, {"mean": 8}, "mean", ("mean",)),
    "weibull": FamilyKind("weibull", weibull, {"shape": 2, "scale": 11}),
    "typed": FamilyKind(
        "sf = exp(-lam * t^alpha)",
        weibull_by_rate,
        {"lam": 0.01, "alpha": 2},
        "lam",
        ("alpha",),
        traits=("no time scale",),
    ),
    "class": FamilyKind(LogLogistic, log_logistic, {"shape": 3, "scale": 8}),
    "competing": FamilyKind(
        "competing(weibull)",
        competing,
        {"a.shape": 1.5, "a.scale": 13, "b.shape": 2.5, "b.scale": 12},
        units=60,
        traits=("no time scale",),
    ),
    "cure": FamilyKind(
        "cure(weibull)",
        cure,
        {"shape": 2.5, "scale": 7, "fraction": 0.7},
        units=48,
        traits=("no time scale",),
    ),
    "mixture": FamilyKind(
        "mixture(weibull, weibull)",
        mixture,
        {"first.shape": 3, "first.scale": 4, "second.shape": 6, "second.scale": 14, "weight": 0.5},
        units=72,
        traits=("no time scale",),
    ),
    "threshold": FamilyKind(
        "threshold(weibull)",
        threshold,
        {"shape": 3, "scale": 7, "threshold": 6},
        shared=("shape", "threshold"),
        units=72,
        traits=("no time scale",),
    ),
    "piecewise": FamilyKind(
        "piecewise(4.5, 8.5)",
        piecewise,
        {"rate1": 0.06, "rate2": 0.12, "rate3": 0.2},
        "rate",
        ("rate3",),
        units=72,
        traits=("no time scale",),
    ),
}
