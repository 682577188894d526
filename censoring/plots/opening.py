"""The one plot that says most of a result, and the times that its curves must reach."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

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
        times = np.append(times, [float(life(result.central())) for life in lives])
    return times[np.isfinite(times)]


def opening(result: Result, asked: Mapping[str, Any]) -> tuple[str, Callable[[], Any]]:
    """Return the plot's name, and what draws it. `asked` has the arguments of a summary."""
    laws = result.problem.map
    if needed(laws.design) and not laws.factors:
        shares = list(dict.fromkeys([*np.ravel(asked.get("quantiles", ()))[:1], 0.5, 0.1, 0.9]))
        options: dict[str, Any] = {"given": asked.get("given"), "quantiles": shares[:3]}
        return "life_stress", partial(life_stress, result, **options)
    times = times_asked(result, asked)
    if result.model.family.cause_names and laws.places():
        return "incidence", partial(incidence, result, at=times)
    return "survival", partial(survival, result, at=times)
