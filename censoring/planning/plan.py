"""Choose a test. That of a progressive Type-II test's removals and size is made here."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from censoring.arrays import Ints, as_number, as_probability, as_seed, as_whole
from censoring.errors import InputError, NoEstimateError, unknown_name
from censoring.features import ONE_LAW_A_GROUP, require
from censoring.formulas.conditions import Given, as_given
from censoring.modelling.model import Model, as_model, model_at
from censoring.planning.chosen import Plan
from censoring.planning.criteria import COSTS, CRITERIA, Goal, Judge
from censoring.planning.quadrature import MOST_UNITS
from censoring.planning.search import MOST_EXHAUSTIVE_WORK, Best, Search
from censoring.planning.sizing import Sizer
from censoring.planning.timed_plans import Timed, accelerated_plan, plain_plan
from censoring.planning.truths import Belief, truths_of
from censoring.schemes.notation import write_removals
from censoring.schemes.scheme import Scheme


def _goal(
    model: Model,
    truth: Belief,
    criterion: str,
    quantile: float,
    costs: object,
    caps: Mapping[str, object],
) -> Goal:
    if criterion not in CRITERIA:
        raise unknown_name("criterion", criterion, CRITERIA)
    if not isinstance(costs, Mapping) or (criterion == "cost" and not costs):
        raise InputError(
            "Give the costs of a unit, a failure and time, as in {'unit': 5, 'time': 2}."
        )
    for name, cost in costs.items():
        if name not in COSTS:
            raise unknown_name("cost", name, COSTS)
        if not 0 <= as_number(f"The cost of a {name}", cost) < math.inf:
            raise InputError(f"The {name} cost must be finite and not negative.")
    duration, precision = (math.inf if v is None else as_number(k, v) for k, v in caps.items())
    if precision <= 0:
        raise InputError("precision is a standard error of the log quantile, such as 0.2.")
    advice = "For an accelerated test give stop_at, stress and given, or compare plans by assess."
    require("The search", ONE_LAW_A_GROUP, as_model(model), advice=advice)
    truths = truths_of(model, Scheme(1), truth)
    return Goal(truths, criterion, as_probability("quantile", quantile), costs, duration, precision)


def _in_words(judge: Judge, removals: Ints) -> str:
    figures = judge.figures(removals[None])
    return (
        f"{judge.units} units and {len(removals)} failures with removals"
        f" {write_removals(tuple(removals.tolist()))}, which has an expected duration of"
        f" {figures.duration[0]:.5g} and a precision of {math.sqrt(figures.quantile[0]):.5g}"
    )


def _impossible(judge: Judge, best: Best, sizer: Sizer) -> InputError:
    """Return the refusal, with the nearest plan of this size and the nearest size that will do."""
    goal, failures = judge.goal, len(best.removals)
    broken = (
        f"has an expected duration within {goal.max_duration:g}"
        if best.key[0]
        else f"reaches a precision of {goal.precision:g}"
    )
    text = f"No plan was found that {broken}. The nearest is {_in_words(judge, best.removals)}."
    free = Sizer(goal, None, sizer.seed)
    for units in (judge.units, None if judge.units < MOST_UNITS else judge.units):
        size = units or free.units()
        other = free.best(size, free.failures_for(size))
        if other.feasible and (size, len(other.removals)) != (judge.units, failures):
            return InputError(
                f"{text} A feasible one is {_in_words(free.judge(size), other.removals)}."
            )
    return InputError(f"{text} Relax that cap.")


def _result(model: Model, search: Search, best: Best, whole: bool, seed: int, sized: bool) -> Plan:
    judge, goal = search.judge, search.judge.goal
    plans = np.vstack([best.removals, search.single_steps[[-1, 0]]])
    figures = judge.figures(plans)
    table = pd.DataFrame(
        {
            "plan": ["best", "Type-II", "first-step"],
            "units": judge.units,
            "failures": search.failures,
            "removals": [write_removals(tuple(removals)) for removals in plans.tolist()],
            **{name: getattr(figures, name) for name in ("duration", "d", "a")},
            "quantile_se": np.sqrt(figures.quantile),
            **({"cost": figures.cost} if goal.costs else {}),
            "feasible": ~judge.keys(figures)[:, :2].any(axis=1),
        }
    )
    scale = "log " if model.family.support.low >= 0 else ""
    parts = {
        f"the least {CRITERIA[goal.criterion]}": True,
        f"an expected duration within {goal.max_duration:g}": goal.max_duration < math.inf,
        f"quantile_se within {goal.precision:g}": goal.precision < math.inf,
        f"on average over {len(goal.truths.values)} posterior draws": len(goal.truths.values) > 1,
    }
    scheme = Scheme(judge.units, best.removals.tolist())
    how = (
        f"exhaustive, over all {search.count:,} plans of this size"
        if whole
        else f"seeded ({seed}), with {search.evaluated:,} trials; it may miss the best"
    )
    lines = (
        repr(model),
        f"Goal: {', '.join(text for text, shown in parts.items() if shown)}",
        f"Search: {how}{'. The size itself was found by search' * sized}",
        repr(scheme),
        f"quantile_se is the standard error of the {scale}{goal.quantile:g} quantile",
    )
    tried = np.unique(np.hstack(search.tried), axis=1)
    tried = tried[:, :: 1 + tried.shape[1] // 4000]
    fields = goal.criterion, whole, search.evaluated, seed, lines, table, tried, goal.max_duration
    return Plan(model, scheme, *fields)


def plan(
    model: Model,
    truth: Belief,
    *,
    units: int | None = None,
    failures: float | None = None,
    criterion: str | None = None,
    quantile: float = 0.1,
    costs: Mapping[str, float] | None = None,
    max_duration: float | None = None,
    precision: float | None = None,
    exhaustive: bool | None = None,
    seed: int | None = 0,
    stop_at: float | None = None,
    stress: Mapping[str, tuple[float, float]] | None = None,
    given: Given = None,
) -> Plan:
    """Find the best removals of a progressive Type-II test, or the best test of a set length.

    With a `precision`, either size may be left out. The answer then has the fewest units that
    reach it and then the fewest failures, or under the criterion "cost" is the cheapest.

    With `stop_at`, every unit runs until it fails or that time comes. With a `stress` too, the test
    is accelerated: some units are at the harsh end of its range, and the rest at the best stress.

    Parameters
    ----------
    model : Model
        The family, and any fixed parameters.
    truth : mapping, Fit or Posterior
        Each parameter's value, or a pilot test's result. A posterior is averaged over 200 draws.
    units : int, optional
        The number of units, up to 1,000, or with `stop_at` up to 10,000,000.
    failures : int or float, optional
        The number of failures to wait for or, below 1, their share of the units.
    criterion : {"d", "a", "quantile", "cost"}, optional
        What to minimise: the determinant of the estimates' covariance, its trace, the variance of
        the log quantile, or the expected cost. By default "cost" if there are `costs`, "quantile"
        if there is a `precision` or a `stop_at`, and otherwise "d".
    quantile : float, default 0.1
        That quantile's probability. Under a family on the whole line, no log is taken.
    costs : mapping, optional
        The cost of each "unit" on test, of each "failure", and of a unit of "time".
    max_duration, precision : float, optional
        Caps on the expected duration, and on the standard error of the log quantile.
    exhaustive : bool, optional
        Whether to try every plan. By default, if that takes a second or two.
    seed : int, default 0
        The seed of the search.
    stop_at : float, optional
        The time at which the test stops.
    stress : mapping, optional
        The range of the formula's one covariate, as in ``{"volts": (20, 80)}``.
    given : mapping, DataFrame or path, optional
        The stress in use, at which the `quantile` matters, as in ``{"volts": 10}``.

    Returns
    -------
    Plan

    Raises
    ------
    InputError
        If no plan keeps to the caps. The message names the nearest that does.
    """
    if stop_at is not None:
        others = {"failures": failures, "max_duration": max_duration, "exhaustive": exhaustive}
        for name in (k for k, v in (others | {"costs": costs or None}).items() if v is not None):
            raise InputError(f"A test that stops at a set time takes no {name}. Leave one out.")
        if (criterion := str(criterion or "quantile").lower()) not in ("quantile", "d", "a"):
            raise unknown_name("criterion for a set time", criterion, ("quantile", "d", "a"))
        share, model = as_probability("quantile", quantile), model_at(model, truth)
        asked = Timed(model, truth, stop_at, units, precision, criterion, share, as_seed(seed))
        asked.check()
        given = as_given(given)
        return accelerated_plan(asked, stress, given) if stress or given else plain_plan(asked)
    if stress or as_given(given):
        raise InputError("An accelerated plan needs stop_at, the time at which the test stops.")
    usual = "cost" if costs else "d" if precision is None else "quantile"
    caps = {"max_duration": max_duration, "precision": precision}
    model = model_at(model, truth)
    goal = _goal(model, truth, str(criterion or usual).lower(), quantile, costs or {}, caps)
    sized, seed = units is None or failures is None, as_seed(seed)
    if sized and precision is None:
        raise InputError("Give both the units and the failures, or a precision to reach.")
    size = MOST_UNITS if units is None else as_whole("units", units, 1, MOST_UNITS)
    if failures is not None and not 0 < as_number("failures", failures) < 1:
        failures = as_whole("failures", int(failures) if failures % 1 == 0 else failures, 1, size)
    sizer = Sizer(goal, failures, seed)
    size = sizer.units() if units is None else size
    search = Search(
        Judge(goal, size), sizer.failures_for(size) if sized else sizer.allowed(size)[0]
    )
    whole = search.is_small if exhaustive is None else bool(exhaustive)
    if whole and search.exhaustive_work > MOST_EXHAUSTIVE_WORK:
        raise InputError("There are too many plans to try them all. Leave exhaustive out.")
    best = search.exhaustive() if whole else search.seeded(np.random.default_rng(seed))
    if sized and not whole:  # The plan that showed this size to suffice.
        known = sizer.best(size, search.failures).removals
        best = search.best_of(np.vstack([best.removals, known]))
    if not best.feasible:
        raise _impossible(search.judge, best, sizer)
    if not math.isfinite(best.key[2]):
        raise NoEstimateError(
            f"Every plan has an infinite {CRITERIA[goal.criterion]}: the information is singular or"
            " infinite at this truth, or the mean duration does not exist."
        )
    return _result(model, search, best, whole, seed, sized)
