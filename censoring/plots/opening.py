"""The one plot that says most of a result, and the times that its curves must reach."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from censoring.arrays import Floats, as_floats
from censoring.errors import gathered
from censoring.formulas.conditions import needed
from censoring.plots.causes import incidence
from censoring.plots.curves import survival
from censoring.plots.stress import life_stress
from censoring.quantities.asked import requested
from censoring.quantities.basic import Quantile
from censoring.results.result import Result


def times_asked(result: Result, asked: Mapping[str, Any]) -> Floats:
    """Return the times in a summary's arguments, and the estimates of its quantiles."""
    shares = as_floats("quantiles", asked.get("quantiles", ())).ravel()
    times = as_floats("at", asked.get("at", ())).ravel()
    if shares.size and result.problem.map.places():
        with gathered():  # The summary gives these warnings.
            wanted = requested(result.problem, quantiles=shares)
        lives = (q for q in wanted if isinstance(q, Quantile) and q.name != "median")
        central = result.central()
        times = np.append(times, [float(life(central)) for life in lives])
    return times[np.isfinite(times)]


def has_life_stress(result: Result) -> bool:
    """Tell whether covariates act on the law's own parameters, and not on its hazard."""
    return bool(needed(result.problem.map.design)) and not result.problem.map.factors


def life_stress_asked(result: Result, asked: Mapping[str, Any]) -> Axes:
    """Plot life against stress, for the first quantile and the conditions that were asked for."""
    shares = list(dict.fromkeys([*np.ravel(asked.get("quantiles", ()))[:1], 0.5, 0.1, 0.9]))
    return life_stress(result, given=asked.get("given"), quantiles=shares[:3])


def opening(result: Result, asked: Mapping[str, Any]) -> Axes:
    """Draw the plot. `asked` has the arguments of a summary."""
    if has_life_stress(result):
        return life_stress_asked(result, asked)
    has_causes = result.model.family.cause_names and result.problem.map.places()
    return (incidence if has_causes else survival)(result, at=times_asked(result, asked))
