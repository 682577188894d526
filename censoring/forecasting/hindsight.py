"""A sample as it stood some time ago, and what came of it, by which a forecast is checked."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from censoring.arrays import Flags, Floats, Ints, as_number, frozen
from censoring.errors import InputError, NoEstimateError, warn
from censoring.features import BY_ROWS, Feature, require
from censoring.forecasting.ages import ROUNDING, ages_now, is_of_returns, is_under
from censoring.forecasting.fleet import Fleet
from censoring.methods.table import METHODS, Options
from censoring.results.bootstrap import Bootstrap
from censoring.results.posterior import Posterior
from censoring.results.result import Result
from censoring.samples.sample import Sample

_BIAS, _FEW_OF_THEM = 0.02, 0.1


def _ages_at(sample: Sample, ages: Floats, ago: float) -> Floats:
    """Return the ages that long ago, or refuse if some unit's state then is not known."""
    if is_of_returns(sample) and Feature.INEXACT not in sample.features and ago % 1:
        raise InputError("Returns are known by whole periods. Give whole numbers of them.")
    then = ages - ago
    for end in (sample.entry.clip(0), sample.lower, sample.upper):
        then = np.where(abs(then - end) <= ROUNDING * abs(ages).max(), end, then)
    unknown = (np.maximum(sample.lower, 0) < then) & (then < sample.upper) & sample.has_failed
    if (unknown := unknown & (sample.count > 0)).any():
        row = unknown.argmax()
        near = [
            ages[row] - end for end in (sample.upper[row], sample.lower[row]) if 0 < end < ages[row]
        ]
        times = " or ".join(f"{time:g}" for time in near)
        raise InputError(
            f"It is not known whether the units of row {sample.source_rows[row]} had failed"
            f" {ago:g} ago, since that lies between two inspections. Ago and the periods must end"
            f" at inspections{f', such as {times} ago' if times else ''}."
        )
    return np.asarray(then)


def _refitted(result: Result, sample: Sample, seed: int) -> Result:
    """Return the result of the same model and method on another sample."""
    if isinstance(result, Posterior) and not result.own_priors:
        raise InputError(
            "These draws come from a PyMC model of its own, which cannot be fitted again here."
            " Check the forecast of censoring.posterior."
        )
    method = METHODS.get(result.method, METHODS["nuts"])
    replicates = result.replicates if isinstance(result, Bootstrap) else 2000
    return method.run(result.model, sample, Options(seed, replicates, None, 1000, 4))


@dataclass(frozen=True)
class Hindsight:
    """A `result` from the data as they stood, and the rows of today's `sample` behind its rows."""

    result: Result
    sample: Sample
    ages: Floats
    ago: float
    in_service: Flags

    @classmethod
    def of(cls, result: Result, ago: object, started: object, seed: int) -> Self:
        """Cut the data off so long `ago`, and fit them again."""
        require("A check of a forecast", BY_ROWS, result.sample, advice="Leave ago out.")
        sample, back = result.sample, as_number("ago", ago)
        if (ages := ages_now(sample, started)) is None:
            raise InputError(
                "The survivors differ in age, and the table does not say when each unit went into"
                " service. Give started, the name of a column that says so in the unit of the ages,"
                " or started=0 if all began together."
            )
        if not 0 < back < ages.max():
            raise InputError(
                f"ago must lie between 0 and {ages.max():g}, when the first units started."
            )
        then = _ages_at(sample, ages, back)
        seen = (then > sample.entry.clip(0)) & (sample.count > 0)
        if not (in_service := seen & (sample.upper > then) & (sample.last_seen > then)).any():
            raise InputError(
                f"No unit was in service and watched {back:g} ago. Choose another time."
            )
        checked, alive = sample.count @ in_service, sample.count @ (seen & ~sample.has_failed)
        if checked < _FEW_OF_THEM * alive:
            warn(
                f"Only {checked:,} units were still watched {back:g} ago, and most survivors were"
                " last seen earlier. That is counted back from the latest time in the table, so"
                " check that this is no slip."
            )
        earlier = sample.amended(
            lower=frozen(np.where(in_service, then, sample.lower)),
            upper=frozen(np.where(in_service, np.inf, sample.upper)),
            cause=frozen(np.where(in_service, -1, sample.cause)),
            scheme=None,
            layout=None,
        ).at_rows(seen)
        earlier = earlier.of_groups(np.isin(np.arange(len(sample.groups)), earlier.group))
        try:
            refit = _refitted(result, earlier, seed)
        except (InputError, NoEstimateError) as error:
            raise type(error)(f"With the data as they stood {back:g} ago: {error}") from None
        return cls(refit, sample.at_rows(seen), ages[seen], back, in_service[seen])

    def fleet(self, limit: float) -> Fleet:
        """Return the units that were in service. One that was withdrawn since counts until then."""
        problem, today = self.result.problem, self.sample
        rows = np.flatnonzero(self.in_service & is_under(problem.sample.lower, limit))
        if not len(rows):
            raise InputError(f"No unit was under the age of {limit:g} then. Raise the limit.")
        counts, failed = today.count[rows], today.has_failed[rows]
        limits = np.minimum(np.where(failed, limit, today.lower[rows]), limit)
        return Fleet(problem, rows, counts, limits, limit=limit)

    def _failed(self, fleet: Fleet, periods: Floats) -> Ints:
        """Return the failures that came, of (period, cohort)."""
        today, rows = self.sample, fleet.rows
        if periods[-1] > self.ago * (1 + ROUNDING):
            raise InputError(f"What came is known for {self.ago:g} only. Give periods up to that.")
        split = (today.lower < fleet.limit) & (fleet.limit < today.upper) & today.has_failed
        if split[rows].any():
            raise InputError(f"The limit {fleet.limit:g} lies between two inspections. Give one.")
        ends = np.array([_ages_at(today, self.ages, self.ago - period) for period in periods])
        return np.asarray(today.count * (today.upper <= ends.clip(max=fleet.limit)))[:, rows]

    def _bias(self, fleet: Fleet, period: float, failed: float) -> float:
        """Return about the share by which a forecast is too high because units were withdrawn."""
        rows, units = fleet.rows, float(fleet.counts.sum())
        ends = np.minimum(self.ages[rows] - self.ago + period, fleet.limit)
        left = fleet.counts @ is_under(fleet.limits, ends)
        return float(left / units * failed / units)

    def compared(self, table: pd.DataFrame, fleet: Fleet, periods: Floats, by: str) -> pd.DataFrame:
        """Return a table of counts with what was `observed`, and warn where that is outside."""
        failed = self._failed(fleet, periods)
        if by == "cause":
            causes, names = self.sample.cause[fleet.rows], self.sample.causes
            known = fleet.problem.family.cause_names
            codes = np.array([*(known.index(name) for name in names), -1])[causes]
            size, masked = len(known), bool(failed[:, codes < 0].any())
        else:
            codes, masked = fleet.parts(by)[0], False
            size = int(codes.max()) + 1
        parts = [
            failed[:, codes == k].sum(axis=1) * (math.nan if masked else 1) for k in range(size)
        ]
        table["observed"] = np.concatenate([*parts, failed.sum(axis=1)] if size > 1 else parts)
        last = table.iloc[-1]
        if self._bias(fleet, periods[-1], last["observed"]) > _BIAS:
            warn(
                "Many units were withdrawn in the time checked, and those that failed count as if"
                " they would have stayed. So the forecast is too high, perhaps by far, and this is"
                " no fair check. Take a shorter period."
            )
        elif not last["lower"] <= last["observed"] <= last["upper"]:
            warn(
                f"The forecast missed: {last['observed']:,.0f} units failed within {periods[-1]:g},"
                f" outside its interval from {last['lower']:,.0f} to {last['upper']:,.0f}."
            )
        return table
