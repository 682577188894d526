"""The familiar law that a wider one has become, where its likelihood runs to an edge."""

from collections.abc import Callable, Iterator

import numpy as np

from censoring.arrays import Floats
from censoring.families import functions
from censoring.families.composed.base import nodes
from censoring.modelling.problem import Problem

_P = np.linspace(0.02, 0.98, 25)
_HAZARDS = -np.log1p(-_P)
_NEARER = 1.2
_EQUAL, _CLOSE = 1e-4, 0.01  # The misfit of the quantiles, as a share of their spread.
_FOR_A_PARAMETER = 1e-3  # A law with one more must fit better by this.


def _misfit(line: Floats, paper: Floats) -> float:
    """Return how far the points lie from a straight line on a law's probability paper."""
    return float(np.sqrt(max(1 - np.corrcoef(line, paper)[0, 1] ** 2, 0)))


def _at_best_shape(logs: Floats, quantiles: Callable[[float], Floats]) -> float:
    """Return the least misfit of a law with a shape and a scale, given its standard quantiles."""
    from scipy import optimize

    def misfit(log_shape: float) -> float:
        return float(np.nan_to_num(np.std(logs - np.log(quantiles(np.exp(log_shape)))), nan=1e9))

    first = min(np.arange(-12.0, 13.0).tolist(), key=misfit)
    best = optimize.minimize_scalar(misfit, bounds=(first - 1, first + 1), options={"xatol": 1e-9})
    return float(best.fun / logs.std())


def _misfits(times: Floats) -> Iterator[tuple[str, int, float]]:
    """Yield each familiar law, its number of parameters, and its misfit to these quantiles."""
    from scipy import special

    logs, odds, early = np.log(times), special.logit(_P), -np.log(-np.log(_P))
    yield "exponential", 1, float(np.std(logs - np.log(_HAZARDS)) / logs.std())
    for on_logs, plain, paper in (
        ("weibull", "extreme-value", np.log(_HAZARDS)),
        ("lognormal", "normal", special.ndtri(_P)),
        ("log-logistic", "logistic", odds),
        ("inverse-weibull", "'cdf = exp(-exp((loc - t) / scale)); t in (-inf, inf)'", early),
    ):
        yield on_logs, 2, _misfit(logs, paper)
        yield plain, 2, _misfit(times, paper)
    yield "'cdf = (t / theta)^a'", 2, _misfit(logs, np.log(_P))
    yield "'sf = (theta / t)^a'", 2, _misfit(logs, _HAZARDS)
    yield "threshold(exponential)", 2, _misfit(times, _HAZARDS)
    yield "gamma", 2, _at_best_shape(logs, lambda a: special.gammaincinv(a, _P))
    yield "gompertz", 2, _at_best_shape(logs, lambda a: np.log1p(_HAZARDS / a))
    yield "lomax", 2, _at_best_shape(logs, lambda a: np.expm1(_HAZARDS / a))
    yield "generalized-exponential", 2, _at_best_shape(logs, lambda a: -np.log1p(-(_P ** (1 / a))))


def _misfits_at(problem: Problem, values: Floats, group: int) -> dict[tuple[str, int], float]:
    rows = np.flatnonzero(problem.map.group == group)[:1]
    with np.errstate(all="ignore"):  # A law that has run away may have no quantiles.
        parameters = problem.map.laws(values, rows).parameters.ravel()
        times = functions.times(problem.family, _HAZARDS, parameters)
        if not (np.isfinite(times).all() and (np.diff(times) > 1e-9 * abs(times[1:])).all()):
            return {}
        return {(name, size): misfit for name, size, misfit in _misfits(times)}


def limiting_law(problem: Problem, values: Floats, earlier: Floats, group: int) -> str:
    """Return the name or the text of a narrower law that a group's tends to, if there is one.

    It must be all but equal at `values`, or close there and clearly closer than at `earlier` ones.
    """
    if nodes(problem.family)[1:]:
        return ""
    free = int((problem.map.slots[group] >= 0).sum())
    now, before = (_misfits_at(problem, each, group) for each in (values, earlier))
    fits = [
        (misfit + size * _FOR_A_PARAMETER, name)
        for (name, size), misfit in now.items()
        if size < free and misfit < max(_EQUAL, min(_CLOSE, before.get((name, size), 0) / _NEARER))
    ]
    return min(fits)[1] if fits else ""
