"""Predict failures: the request, and what each kind of it takes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from censoring.arrays import Floats, as_floats, as_number, as_probability, as_seed, as_whole
from censoring.diagnostics.flexible_hazards import carried_on, last_known
from censoring.errors import InputError, unknown_name, warn
from censoring.families.composed.base import flexible_laws
from censoring.features import BY_TERMS, require
from censoring.forecasting.cohorts import survivors
from censoring.forecasting.counts import doubts_of, table_of_counts, table_of_risks
from censoring.forecasting.fleet import Fleet, read_arrivals
from censoring.forecasting.hindsight import Hindsight
from censoring.forecasting.running import left_behind, rests
from censoring.forecasting.times import Simulator, table_of_times
from censoring.forecasting.uncertainty import possible_values, spread_over
from censoring.formatting.frame import Table
from censoring.formulas.conditions import Given, as_given
from censoring.modelling.problem import Problem
from censoring.results.result import Result
from censoring.schemes.scheme import Scheme, as_scheme

MOST_PERIODS = 500

# What each kind of prediction takes.
TAKES = {
    "withdrawn": ("ranks",),
    "remaining": ("ranks", "scheme"),
    "future": ("ranks", "units", "given"),
    "count": ("period", "among", "limit", "by", "entering", "given", "ago", "started"),
}
_SPLITS = ("group", "cohort", "cause", "row")


def checked_periods(period: Any) -> Floats:
    """Return the periods in order, each once."""
    periods = np.unique(as_floats("period", () if period is None else period))
    if not len(periods) or not ((periods > 0) & (periods < math.inf)).all():
        raise InputError(
            "A count needs a period, or several, each positive and finite, as in period=[3, 12]."
        )
    if len(periods) > MOST_PERIODS:
        raise InputError(f"A count takes at most {MOST_PERIODS} periods, not {len(periods):,}.")
    return periods


def checked_limit(problem: Problem, limit: object) -> float:
    """Return the age past which no failure counts."""
    age = math.inf if limit is None else as_number("limit", limit)
    if age <= problem.family.support.low:
        raise InputError(f"limit is an age, such as the end of a warranty, not {age:g}.")
    return age


def _checked_split(problem: Problem, by: object) -> str:
    known = [*_SPLITS, *problem.sample.variables]
    if by is not None and by not in known:
        raise unknown_name("way to split a count:", by, dict.fromkeys(known))
    if by == "cause" and not problem.family.cause_names:
        raise InputError("A count by cause needs a law of causes. Fit competing(weibull), say.")
    return str(by or "group")


@dataclass(frozen=True)
class Count:
    """A request for counts, as far as it does not depend on the periods."""

    fleet: Fleet
    values: Floats
    notes: list[str]
    hindsight: Hindsight | None

    @classmethod
    def of(cls, result: Result, asked: Mapping[str, Any], seed: int) -> "Count":
        """Check the request and gather the fleet. For `ago`, that takes a new fit."""
        values, notes = possible_values(result)
        problem, among = result.problem, asked.get("among")
        limit, entering = checked_limit(problem, asked.get("limit")), asked.get("entering")
        if among not in (None, "all", "running"):
            raise unknown_name("choice of survivors", among, ("all", "running"))
        if asked.get("given") and entering is None:
            raise InputError("given describes the entering units. Each survivor has its own row.")
        if asked.get("ago") is not None:
            if entering is not None or among:
                raise InputError(
                    "With ago, the units then in service count. Drop entering and among."
                )
            past = Hindsight.of(result, asked["ago"], asked.get("started"), seed)
            values, notes = possible_values(past.result)
            return cls(past.fleet(limit), values, notes, past)
        arrivals = [] if entering is None else read_arrivals(problem, entering, asked.get("given"))
        fleet = Fleet.of(problem, among, limit, arrivals)
        return cls(fleet, values, [*notes, *([] if among else fleet.not_seen_lately())], None)

    def table(self, periods: Floats, by: str, level: float, draws: int, seed: int) -> pd.DataFrame:
        """Return the counts, or for "row" the risks."""
        if by == "row":
            if self.hindsight or self.fleet.arrivals:
                raise InputError("by='row' lists today's survivors. Drop entering and ago.")
            return table_of_risks(self.fleet, self.values, periods, level)
        return table_of_counts(self.fleet, self.values, periods, by, level, draws, seed)


def _counts(
    result: Result, asked: Mapping[str, Any], level: float, draws: int, seed: int
) -> pd.DataFrame:
    periods = checked_periods(asked["ago"] if asked["period"] is None else asked["period"])
    by = _checked_split(result.problem, asked["by"])
    if asked["started"] is not None and asked["ago"] is None:
        raise InputError("started serves a check of the forecast. Give ago too.")
    count = Count.of(result, asked, seed)
    table = count.table(periods, by, level, draws, seed)
    warn(*count.notes, *doubts_of(count.fleet, periods))
    if count.hindsight:
        table = count.hindsight.compared(table, count.fleet, periods, by)
    if "given" in result.problem.map.where(None) and by != "row":
        table.insert(2, "given", None)
    return table if by in table else table.rename(columns={"part": by})


def predict(
    posterior: Result,
    what: str = "withdrawn",
    *,
    ranks: ArrayLike | None = None,
    scheme: Scheme | None = None,
    units: int | None = None,
    period: ArrayLike | None = None,
    among: str | None = None,
    given: Given = None,
    level: float = 0.95,
    draws: int = 20_000,
    seed: int | None = 0,
    limit: float | None = None,
    by: str | None = None,
    entering: Mapping[float, int] | pd.DataFrame | None = None,
    ago: float | None = None,
    started: str | float | None = None,
) -> pd.DataFrame:
    """Predict failures, allowing for chance and for the uncertainty of the parameters.

    Parameters
    ----------
    posterior : Posterior, Bootstrap or Fit
        The result. From one that is not a posterior, a warning says what the intervals leave out.
    what : {"withdrawn", "remaining", "future", "count"}
        The failure times of each batch of units withdrawn; the further failures and the end of a
        test whose units alive at its last time are still running; the failure times of a new
        sample of so many `units`; or the number of survivors that fail within a `period`.
    ranks : int or list of int, optional
        Which failures, counted within the batch, the whole test or the new sample. By default all,
        or five of them if there are over 30.
    scheme : Scheme, optional
        The whole plan of the running test. Without it, the test waits for every running unit.
    units : int, optional
        The units of each group in the new sample.
    period : float or list of float, optional
        The further time that each unit runs. There may be up to 500, each counted from now.
    among : {"all", "running"}, optional
        Which survivors to count: all, each from its own age, or those alive at the last time. In
        a table of dates or of returns, that is the last day or period. By default "running" if the
        sample has a scheme or one row for each failure, else "all".
    given : mapping, DataFrame or path, optional
        The covariates of the new sample or of the `entering` units, as for a summary, or the
        latter's ``"group"``. They are of one new batch, unless a known one is given.
    level : float, default 0.95
        The level of the equal-tailed intervals.
    draws : int, default 20000
        The simulated outcomes.
    seed : int, default 0
        The same seed gives the same figures.
    limit : float, optional
        The age past which no failure counts, such as the end of a warranty.
    by : str, optional
        Split the count by "group", which is the default, by "cohort", by "cause" or by a
        covariate. With "row", list each surviving row's `risk` instead, the greatest first.
    entering : mapping or DataFrame, optional
        The new units that enter service at each time from now, as in ``{0: 100, 1: 120}``. A table
        has the columns `time` and `units`, and may have their group or covariates.
    ago : float, optional
        Check the forecast. The model is fitted again to the data as they stood so long ago, and
        the table has what was `observed` of the units then in service. It is the default `period`.
    started : str or 0, optional
        For `ago`: the column of when each row's units went into service, in the unit of the ages,
        or 0 if all began together. A table of returns or of dates needs none.

    Returns
    -------
    DataFrame
        Each row is a `quantity` of a `group`, for the `units` alive at the time `since`. It has the
        median as `estimate`, the limits `lower` and `upper`, and their Monte Carlo errors. If a
        test may stop before a failure, that row has the `probability` of seeing it, and its figures
        hold given that it is seen. A count also has its `period` and its `mean`. With several
        periods, the columns that start with `added_` are of the failures since the period before.
    """
    if what not in TAKES:
        raise unknown_name("prediction", what, TAKES)
    asked: dict[str, Any] = {"ranks": ranks, "scheme": scheme, "units": units, "period": period}
    asked |= {
        "among": among,
        "given": (given := as_given(given)),
        "limit": limit,
        "by": by,
        "entering": entering,
    }
    asked |= {"ago": ago, "started": started}
    for name in (name for name, value in asked.items() if value is not None):
        if name not in TAKES[what]:
            users = " or ".join(repr(kind) for kind, names in TAKES.items() if name in names)
            raise InputError(f"{name} does not go with {what!r}. Ask for {users}.")
    level, count = as_probability("level", level), as_whole("draws", draws, 1000, 10**7)
    (values, notes), seed = possible_values(posterior), as_seed(seed)
    problem = posterior.problem
    require("A prediction", BY_TERMS, problem)
    if what == "count":
        return Table(_counts(posterior, asked, level, count, seed))
    simulator = Simulator(problem, spread_over(values, count), seed)
    if what == "withdrawn":
        targets = simulator.ordered(survivors(problem), ranks)
    elif what == "future":
        size = as_whole("units", units, 1, 10**15)
        targets = simulator.ordered(simulator.new(size, given), ranks)
    else:
        parts = rests(problem.sample, None if scheme is None else as_scheme(scheme))
        notes += [] if scheme else left_behind(problem.sample, parts)
        targets = (target for rest in parts for target in simulator.remaining(rest, ranks))
    table = table_of_times(targets, level)
    if flexible_laws(problem.family):
        known = min(last_known(problem, place) for place in problem.map.places() or [None])
        if (table["upper"] > known).any():
            notes.append(carried_on(problem, "The later times rest", known))
    warn(*notes)
    return Table(table.drop(columns=list({"given"} - problem.map.where(None).keys())))
