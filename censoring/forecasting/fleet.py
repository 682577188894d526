"""The units whose failures are counted, and each one's chance of failing within a period."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from censoring.arrays import MOST_UNITS, Floats, Ints, as_number, as_whole
from censoring.compiler.layout import LOGCDF, LOGINTERVAL
from censoring.errors import InputError, NoEstimateError, unknown_name
from censoring.families.laws import Laws
from censoring.forecasting.ages import ages_of_survivors, is_still_seen, is_under
from censoring.forecasting.cohorts import is_alive, merged
from censoring.forecasting.running import rests
from censoring.formulas.conditions import Condition, Given
from censoring.modelling.problem import Problem
from censoring.samples.columns import as_label
from censoring.samples.covariates import Covariate

_MOST_ARRIVALS = 1000


@dataclass(frozen=True)
class Arrival:
    """New units that enter service a `wait` from now, in a group or at a condition."""

    wait: float
    units: int
    place: int | Condition


def _place_of_new(problem: Problem, given: Mapping[str, Any]) -> int | Condition:
    groups, of_formulas = problem.sample.groups, problem.map.design.sources
    if of_formulas:
        places = problem.map.places(given)
        if len(places) != 1 or not isinstance(places[0], Condition):
            raise InputError(
                "The entering units need one value of each covariate. Pass given={'NAME': VALUE}."
            )
        return places[0]
    for name in given.keys() - {"group"}:
        raise InputError(f"The model has no formula, so entering units cannot be given {name}.")
    if not given and len(groups) == 1:
        return 0
    if len(asked := np.ravel(given.get("group", []))) != 1:
        raise InputError(
            f"The entering units need one group. Pass given={{'group': '{groups[0]}'}}."
        )
    if (name := as_label(asked[0])) not in groups:
        raise unknown_name("group", name, filter(None, groups))
    return groups.index(name)


def read_arrivals(problem: Problem, entering: object, given: Given) -> list[Arrival]:
    """Read a mapping from times to units, or a table of `time`, `units` and their covariates."""
    if isinstance(entering, pd.DataFrame) and {"time", "units"} <= set(entering.columns):
        rows: list[Any] = entering.to_dict("records")
    elif isinstance(entering, Mapping):
        rows = [{"time": time, "units": units} for time, units in entering.items()]
    else:
        raise InputError(
            "entering must map times from now to numbers of units, as in {1: 100, 2: 120}, or be a"
            " DataFrame with the columns time and units."
        )
    if len(rows) > _MOST_ARRIVALS:
        raise InputError(f"Units may enter at up to {_MOST_ARRIVALS:,} times. Merge near ones.")
    if isinstance(given, list) and len(given) == 1:
        given = {k: v for k, v in given[0].items() if k in (*problem.map.design.sources, "group")}
    if not isinstance(given, Mapping | None):
        raise InputError("given must map covariates to one value each, as in {'celsius': 130}.")
    arrivals = []
    for row in rows:
        wait, units = as_number("A time of entering", row.pop("time")), row.pop("units")
        if not 0 <= wait < math.inf:
            raise InputError(f"Units enter a time from now, which is 0 or more, not {wait:g}.")
        whole = int(units) if isinstance(units, float) and units.is_integer() else units
        units = as_whole("The entering units", whole, 0, MOST_UNITS)
        arrivals.append(Arrival(wait, units, _place_of_new(problem, {**(given or {}), **row})))
    return [arrival for arrival in arrivals if arrival.units]


def _chances(laws: Laws, since: Floats, ends: Floats, cause: int) -> Floats:
    """Return the chance of failing by each of the `ends`, which are of (period, law)."""
    alive = laws.logsf(since)
    with np.errstate(invalid="ignore"):  # A draw may leave no chance of being alive still.
        total = np.where(alive == -np.inf, ends > since, -np.expm1(laws.logsf(ends) - alive))
    if np.isnan(total := total.clip(0, 1)).any():
        raise NoEstimateError(
            f"The formula of {laws.family.name} loses its digits at some of these ages and"
            " parameters. Give firmer priors, or a shorter period."
        )
    if not cause:
        return np.asarray(total)
    low = laws.family.support.low
    is_new, is_open = since <= low, ends > np.maximum(since, low)
    first, last = np.where(is_new, 1.0, since), np.where(is_open, ends, np.maximum(since, 1) + 1)
    logs = np.empty(total.shape)
    if is_new.any():
        logs[..., is_new] = laws[is_new].values(LOGCDF, last[:, is_new], cause=cause)
    if (old := ~is_new).any():
        logs[..., old] = laws[old].values(LOGINTERVAL, first[old], last[:, old], cause)
    with np.errstate(invalid="ignore", over="ignore"):
        return np.asarray(np.minimum(np.nan_to_num(np.exp(logs - alive)), total))


@dataclass(frozen=True)
class Fleet:
    """Cohorts in service, each like one of the sample's `rows`, and then the `arrivals`."""

    problem: Problem
    rows: Ints
    counts: Ints
    limits: Floats  # The age past which each of those cohorts' failures do not count.
    arrivals: Sequence[Arrival] = ()
    limit: float = math.inf  # The same, for the arrivals.

    @classmethod
    def of(
        cls, problem: Problem, among: str | None, limit: float, arrivals: Sequence[Arrival]
    ) -> Self:
        """Return a cohort for each row of survivors under the age `limit`, and the arrivals."""
        sample, kept = problem.sample, is_alive(problem.sample)
        if among == "running" and sample.calendar and not sample.scheme:
            kept &= is_still_seen(sample)
        elif among == "running" or (among is None and (sample.scheme or sample.layout)):
            now = np.full(len(sample.groups), np.nan)
            for rest in rests(sample, None):
                now[rest.groups] = rest.now
            kept &= sample.lower == now[sample.group]
        ages = ages_of_survivors(sample)
        rows = np.flatnonzero(kept & is_under(ages, limit))
        if not len(rows) and not arrivals:
            youngest = f", the youngest being {ages[kept].min():g}" if kept.any() else ""
            young = f" under the age of {limit:g}{youngest}" if youngest else ""
            raise InputError(
                f"There is nothing to predict: no such units are alive{young}. For new units, use"
                " predict with entering, or with 'future'."
            )
        return cls(problem, rows, sample.count[rows], np.full(len(rows), limit), arrivals, limit)

    def not_seen_lately(self) -> list[str]:
        """Warn of units that count though a table's dates show that they were last seen earlier."""
        sample = self.problem.sample
        if not sample.calendar or not (earlier := self.counts @ ~is_still_seen(sample)[self.rows]):
            return []
        return [
            f"{earlier:,} of the {self.counts.sum():,} survivors were last seen before the table's"
            " last day, and count as still in service. If they are not, give among='running'."
        ]

    def __len__(self) -> int:
        return len(self.rows) + len(self.arrivals)

    @property
    def units(self) -> Ints:
        """The units of each cohort."""
        return np.append(self.counts, np.array([each.units for each in self.arrivals], np.int64))

    @cached_property
    def ages(self) -> Floats:
        """Each cohort's age now, which is negative for one that is yet to enter."""
        waits = [-arrival.wait for arrival in self.arrivals]
        return np.append(ages_of_survivors(self.problem.sample)[self.rows], waits)

    @property
    def since(self) -> Floats:
        """The age at which each cohort is known to be alive."""
        return np.append(self.problem.sample.lower[self.rows], np.zeros(len(self.arrivals)))

    def ends(self, periods: Floats) -> Floats:
        """Return the age up to which failures count, of (period, cohort)."""
        limits = np.append(self.limits, np.full(len(self.arrivals), self.limit))
        return np.asarray(np.minimum(self.ages + periods[:, None], limits).clip(self.since))

    def merging(self, parts: Ints) -> tuple[Self, Ints]:
        """Return the fleet with like cohorts of one part as one, and the parts of those."""
        if not (size := len(self.rows)):
            return self, parts
        first, codes = merged(self.problem, self.rows, self.limits, self.ages[:size], parts[:size])
        counts = np.bincount(codes, self.counts).astype(np.int64)
        fleet = replace(self, rows=self.rows[first], counts=counts, limits=self.limits[first])
        return fleet, np.append(parts[first], parts[size:])

    def chances(self, values: Floats, ends: Floats, cause: int = 0) -> Floats:
        """Return each unit's chance of failing by the `ends`, of (draw, period, cohort)."""
        if (unwatched := self.ages > self.since).any():
            # What may have failed unseen, since they were last seen, does not fail again.
            both = self._by(
                values, np.vstack([np.where(unwatched, self.ages, self.since), ends]), cause
            )
            return np.asarray((both[:, 1:] - both[:, :1]).clip(0))
        return self._by(values, ends, cause)

    def _by(self, values: Floats, ends: Floats, cause: int) -> Floats:
        laws_of, size, since = self.problem.map, len(self.rows), self.since
        values, blocks = values[:, None], []
        if size:
            laws = laws_of.laws(values, self.rows)
            blocks.append(_chances(laws, since[:size], ends[:, :size], cause))
        if self.arrivals:
            each = [laws_of.parameters(values, arrival.place) for arrival in self.arrivals]
            laws = Laws(self.problem.family, np.stack(each, axis=-2))
            blocks.append(_chances(laws, since[size:], ends[:, size:], cause))
        return blocks[0] if len(blocks) == 1 else np.concatenate(blocks, axis=-1)

    def _of_arrival(self, arrival: Arrival, by: str) -> str | None:
        if by == "cohort":
            return f"entering at {arrival.wait:g}"
        if isinstance(arrival.place, Condition):
            unnamed = by == "group" and self.problem.sample.groups == (None,)
            return None if unnamed else arrival.place.values.get(by, "entering")
        return self.problem.sample.groups[arrival.place] if by == "group" else "entering"

    def parts(self, by: str) -> tuple[Ints, list[str | None]]:
        """Return each cohort's part of the fleet, and the parts' names."""
        sample = self.problem.sample
        sales = sample.calendar.names if sample.calendar else None
        if by == "group":
            column = Covariate(sample.group * 1.0, sample.groups)  # type: ignore[arg-type]
        elif by == "cohort":
            column = (
                Covariate(sample.source_rows.astype(float) - 1, sales)
                if sales
                else Covariate(sample.lower)
            )
        else:
            column = sample.variables[by]
        _, first, codes = np.unique(column.values[self.rows], True, True)
        known = [
            "missing" if np.isnan(column.values[row]) else column.text(row)
            for row in self.rows[first]
        ]
        later = [self._of_arrival(arrival, by) for arrival in self.arrivals]
        names = list(dict.fromkeys([*known, *later]))
        places = {name: place for place, name in enumerate(names)}
        codes = np.array([places[name] for name in known], np.int64)[codes]
        return np.append(codes, np.array([places[name] for name in later], np.int64)), names
