"""Plans of tests that stop at a set time: under one condition, or accelerated by a stress."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from censoring.arrays import Floats, Ints, as_floats, as_number, as_whole
from censoring.errors import InputError, NoEstimateError, gathered, unknown_name, warn
from censoring.features import ONE_LAW_A_GROUP, require
from censoring.formulas.conditions import Given, Place, given_conditions, needed
from censoring.modelling.model import Model
from censoring.planning.assess import chance_of_no_estimate
from censoring.planning.chosen import Plan
from censoring.planning.criteria import CRITERIA, merits
from censoring.planning.timed import MIDDLE_SHARE, Allotment, StressSearch, exposure
from censoring.planning.truths import Belief, Truths, truths_of
from censoring.quantities.basic import Quantile
from censoring.schemes.scheme import Scheme

MOST_UNITS = 10**7
_FEW_FAILURES, _FEW_AT_A_STRESS, _SELDOM = 20, 5, 0.01
_RUNS, _MOST_SIMULATED = 2000, 2 * 10**6  # The latter is of failures.
_LEAST_SHARE = 0.02


@dataclass(frozen=True)
class Timed:
    """A request for such a plan."""

    model: Model
    truth: Belief
    stop_at: float
    units: int | None
    precision: float | None
    criterion: str
    quantile: float
    seed: int

    def check(self) -> None:
        """Refuse what is wrong with it."""
        support = self.model.family.support
        if as_number("stop_at", self.stop_at) not in support:
            raise InputError(f"stop_at must be a time in {support}, not {self.stop_at:g}.")
        if self.units is None and self.precision is None:
            raise InputError("Give the units, or a precision to reach.")
        if self.units is not None:
            as_whole("units", self.units, 1, MOST_UNITS)
        if self.precision is not None and not 0 < as_number("precision", self.precision) < math.inf:
            raise InputError("precision is a standard error of the log quantile, such as 0.2.")


def _whole_units(shares: Floats, units: int) -> Ints:
    """Share the units out by the largest remainders, with at least one for each share."""
    counts = np.floor(shares * units).astype(np.int64).clip(1)
    while (short := units - counts.sum()) != 0:
        gaps = shares * units - counts
        counts[gaps.argmax() if short > 0 else np.where(counts > 1, gaps, np.inf).argmin()] += (
            np.sign(short)
        )
    return counts


class _Candidate:
    """A test with these shares of its units at these places, of any size."""

    def __init__(
        self,
        asked: Timed,
        truths: Truths,
        quantile: Quantile,
        places: Sequence[Place],
        shares: Floats,
    ) -> None:
        self.asked, self.truths, self.quantile, self.shares = asked, truths, quantile, shares
        self.failing, self._information = exposure(truths, places, asked.stop_at)

    def merits(self, units: Any) -> dict[str, float]:
        information = np.tensordot(units, self._information, 1)[None]
        return {k: float(v[0]) for k, v in merits(information, self.truths, self.quantile).items()}

    def error(self, units: int) -> float:
        return math.sqrt(self.merits(_whole_units(self.shares, units))["quantile"])

    def units_for(self, precision: float) -> float:
        """Return the fewest units that reach the precision."""
        fewest = self.merits(self.shares)["quantile"] / precision**2
        if not fewest <= MOST_UNITS:
            return fewest
        units = max(math.ceil(fewest - 1e-9), len(self.shares))
        while self.error(units) > precision * (1 + 1e-9):
            units += 1
        return units

    def size(self) -> int:
        """Return the units given or needed, or refuse with the nearest test that will do."""
        asked, variance = self.asked, self.merits(self.shares)["quantile"]
        if not np.isfinite(self._information).all():
            raise NoEstimateError(
                "The test would run to the last time of this law, and the information is infinite"
                " there, so large-sample errors do not apply. Stop earlier, or use a study."
            )
        if not math.isfinite(variance):
            raise NoEstimateError(
                f"By {asked.stop_at:g} a unit fails with a chance of at most"
                f" {self.failing.mean(axis=1).max():.3g}, and such a test cannot tell the unknowns"
                " apart, or the quantile does not exist. Test for longer, or fix a parameter."
            )
        if asked.precision is None:
            return int(asked.units or 0)
        fewest, allowed = self.units_for(asked.precision), asked.units or MOST_UNITS
        if fewest <= allowed:
            return asked.units or int(fewest)
        raise InputError(
            f"A precision of {asked.precision:g} takes {math.ceil(fewest):,} units by"
            f" {asked.stop_at:g}. With {allowed:,} units it is"
            f" {self.error(allowed):.4g}. Take that, or more units, or a later stop."
        )

    def plan(self, name: str, units: int, covariates: Mapping[str, list[float]] | None) -> Plan:
        """Return the plan, with its table and its warnings but no description."""
        asked, counts = self.asked, _whole_units(self.shares, units)
        scheme = Scheme(counts.tolist(), stop_at=asked.stop_at)
        expected, merit = counts * self.failing.mean(axis=1), self.merits(counts)
        runs, lacking = min(int(_MOST_SIMULATED / (1 + expected.sum())), _RUNS), math.nan
        if runs >= 100:
            with gathered():  # Those of the blank test's design were given once already.
                truths = truths_of(asked.model, scheme, asked.truth, covariates)
            lacking = chance_of_no_estimate(truths, scheme, runs, asked.seed)
        table = pd.DataFrame(
            {
                "plan": name,
                **({"stress": next(iter(covariates.values()))} if covariates else {}),
                "units": counts,
                "share": counts / units,
                "duration": float(asked.stop_at),
                "failures": expected,
                "P(no failure)": ((1 - self.failing) ** counts[:, None]).mean(axis=1).round(9),
                "d": merit["d"],
                "a": merit["a"],
                "quantile_se": math.sqrt(merit["quantile"]),
                "P(no estimate)": lacking,
            }
        )
        notes = []
        if expected.sum() < _FEW_FAILURES or expected.min() < _FEW_AT_A_STRESS:
            where = f", and {expected.min():.3g} at one stress" if covariates else ""
            notes.append(
                f"The {name} plan expects only {expected.sum():.3g} failures{where}. Its standard"
                " error is a large-sample figure, and may be far off. Check it in a study."
            )
        if lacking > _SELDOM:
            notes.append(
                f"About {lacking:.0%} of the runs of the {name} plan give no maximum likelihood"
                " estimate. Use more units, or a later stop."
            )
        fields = asked.criterion, False, 0, asked.seed, (), table, np.zeros((2, 0)), math.inf
        return Plan(asked.model, scheme, *fields, covariates, None, tuple(notes))


def _lines(asked: Timed, truths: Truths, goal: str, where: str = "") -> list[str]:
    goals = [goal] * bool(goal)
    if asked.precision is not None:
        fewest = "the fewest units with " * (asked.units is None)
        goals.append(f"{fewest}quantile_se within {asked.precision:g}")
    if len(truths.values) > 1:
        goals.append(f"on average over {len(truths.values)} posterior draws")
    scale = "log " if asked.model.family.support.low >= 0 else ""
    return [
        repr(asked.model),
        *[f"Goal: {', '.join(goals)}"] * bool(goals),
        f"quantile_se is the standard error of the {scale}{asked.quantile:g} quantile{where}",
    ]


def plain_plan(asked: Timed) -> Plan:
    """Return the test of one group that has, or needs, so many units."""
    advice = "For an accelerated test, give the range of the stress and the condition of use."
    require("A plan without a stress", ONE_LAW_A_GROUP, asked.model, advice=advice)
    truths = truths_of(asked.model, Scheme(1), asked.truth)
    quantile = Quantile(truths.problem, "", None, asked.quantile)
    test = _Candidate(asked, truths, quantile, [0], np.ones(1))
    best = test.plan("best", units := test.size(), None)
    sizes = np.unique(np.geomspace(max(units / 5, 1), units * 5, 40).round())
    tried = np.array([sizes, test.error(units) * np.sqrt(units / sizes)])
    warn(*best.warnings)
    lines = (*_lines(asked, truths, ""), repr(best.scheme))
    return replace(best, description=lines, tried=tried, exhaustive=True)


def _range_of(model: Model, stress: object) -> tuple[str, Floats]:
    if not isinstance(stress, Mapping) or len(stress) != 1:
        raise InputError("stress must map one covariate to its range, as in {'volts': (20, 80)}.")
    ((name, given),) = stress.items()
    ends = np.sort(as_floats(f"The range of {name}", given), axis=None)
    if len(ends) != 2 or not np.isfinite(ends).all() or ends[0] == ends[1]:
        raise InputError(f"The range of {name} must be two different numbers, as in (20, 80).")
    if not model.columns:
        raise InputError(
            f"A stress acts through a formula. Give one, such as 'scale ~ log({name})'."
        )
    if name not in model.columns:
        raise unknown_name("covariate of the formulas:", name, model.columns)
    if others := [column for column in model.columns if column != name]:
        raise InputError(
            f"A plan varies one stress, and the formulas also have {others[0]}. Leave it out, or"
            " compare plans of your own by assess."
        )
    return name, ends


def accelerated_plan(asked: Timed, stress: object, given: Given) -> Plan:
    """Return the best test at two stresses, with the compromise at three."""
    name, ends = _range_of(asked.model, stress)
    spread = {name: np.linspace(ends[0], ends[1], 5)}
    truths = truths_of(asked.model, Scheme([1] * 5), asked.truth, spread)
    design = truths.problem.map.design
    if needed(design) != [name] or any(column.levels for column in design.variables.values()):
        raise InputError(f"A plan needs {name} as a number in the formula, and not as a factor.")
    if not given or len(uses := given_conditions(design, given)) != 1:
        raise InputError(f"Give the one condition of use, as in given={{'{name}': {ends[0]:g}}}.")
    if asked.units is not None and asked.units < 5:
        raise InputError("An accelerated plan needs at least 5 units.")
    quantile = Quantile(truths.problem, "", uses[0], asked.quantile)
    search = StressSearch(truths, name, ends, asked.stop_at, quantile, asked.criterion)

    def candidate(found: Allotment) -> _Candidate:
        return _Candidate(asked, truths, quantile, search.places(found.stresses), found.shares)

    least_share = max(_LEAST_SHARE, 1 / (asked.units or MOST_UNITS))
    two, three = (search.best(middle, least_share) for middle in (0.0, MIDDLE_SHARE))
    test, compromise = candidate(two), candidate(three)
    if not math.isfinite(test.merits(two.shares)["quantile"]):
        test = candidate(two := search.freed(three, least_share))  # A bend needs a third stress.
    units = max(test.size(), 5)
    best = test.plan("best", units, {name: two.stresses.tolist()})
    other = compromise.plan("compromise", units, {name: three.stresses.tolist()})
    lines = _lines(asked, truths, f"the least {CRITERIA[asked.criterion]}", f" at {uses[0].label}")
    lines += [f"stress is {name}, from {ends[0]:g} to {ends[1]:g}"]
    mild, variances = search.curve()
    if asked.precision is not None and (needs := compromise.units_for(asked.precision)) > units:
        lines.append(
            f"The compromise plan falls short of that precision. It needs {needs:,.0f} units"
        )
    notes = (*best.warnings, *other.warnings)
    if not search.accelerates(uses[0]):
        notes += (
            f"Units live no longer at {uses[0].label} than anywhere in the range of {name}, so"
            " nothing is accelerated. Check the sign of the slope, and the condition of use.",
        )
    warn(*notes)
    tried = np.array([mild, np.sqrt(variances / units)])
    return replace(
        best,
        description=(*lines, repr(best.scheme)),
        table=pd.concat([best.table, other.table], ignore_index=True),
        tried=tried,
        compromise=replace(other, description=(*lines, repr(other.scheme)), tried=tried),
        warnings=notes,
    )
