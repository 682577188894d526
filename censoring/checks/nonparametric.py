"""Estimates of survival that assume no law: Kaplan and Meier's, and Turnbull's."""

import numpy as np
import pandas as pd

from censoring.arrays import Floats, as_number, as_probability
from censoring.errors import NoEstimateError, warn
from censoring.features import BY_RISK_SETS, Feature, require
from censoring.formulas.levels import by_levels
from censoring.samples.risk_sets import Units, common_start, is_inexact
from censoring.samples.rows import EXACT, RIGHT
from censoring.samples.sample import Sample, as_sample
from censoring.summaries.sides import normal_reach

_MOST_CYCLES = 20_000
_FALLEN = 0.95


def _emptied(group: str | None, time: float, advice: str) -> str:
    return (
        f"Late entry empties the risk set{'' if group is None else f' of group {group}'}: all units"
        f" at risk have failed by {time:g}, and others enter later. So the estimate falls to 0"
        f" there, and says nothing of what follows. {advice}"
    )


def _unlike_starts(sample: Sample, start: float) -> list[str]:
    """Warn if some curves have fallen by the age at which another begins, still at 1."""
    if len(sample.groups) < 2 or not (age := common_start(sample)) > max(start, 0):
        return []
    for group in range(len(sample.groups)):
        times, survival = Units.of(sample, group).after(start).survival()
        if survival[times <= age].min(initial=1) < _FALLEN:
            return [
                f"Each curve starts at 1 from its own first entry, as late as {age:g}, so they"
                f" cannot be compared. Pass start={age:g} to kaplan_meier for curves that can."
            ]
    return []


def kaplan_meier(
    sample: Sample, level: float = 0.95, *, start: float | None = None, by: str | None = None
) -> pd.DataFrame:
    """Estimate each group's survival function by the product-limit method.

    A unit is at risk after its entry, up to and including its own time. With late entry, the
    estimate is of survival given survival to the first entry. If all at risk fail before others
    enter, it falls to 0 and is missing from then on, with a warning that says where to `start`.

    Parameters
    ----------
    sample : Sample
        Exact failures and withdrawals. For inspection data, see `turnbull`.
    level : float, default 0.95
        The level of the pointwise band, from Greenwood's variance on the log-log scale. There
        is none where the estimate is 0.
    start : float, optional
        Estimate survival given survival to this time, from what was seen after it.
    by : str, optional
        A covariate whose levels take the place of the groups. A number with over six values is cut
        into thirds. A unit in several rows is at risk at each level while it is there.

    Returns
    -------
    DataFrame
        One row for each group and failure time: `group`, `time`, `at_risk`, `failures`,
        `survival`, `lower` and `upper`.
    """
    z = normal_reach(as_probability("level", level))
    advice = "Use censoring.turnbull for these data." if is_inexact(as_sample(sample)) else ""
    require("The Kaplan-Meier estimate", BY_RISK_SETS - {Feature.INEXACT}, sample, advice=advice)
    sample, tables = by_levels(sample, by), []
    warn(*_unlike_starts(sample, -np.inf if start is None else as_number("start", start)))
    for group, name in enumerate(sample.groups):
        units = Units.of(sample, group)
        units = units if start is None else units.after(as_number("start", start))
        times, at_risk, failures = units.risk_table()
        if len(times) and (restart := units.restart()) is not None:
            advice = f"Pass start={restart:g} to kaplan_meier for survival from then on."
            warn(_emptied(name, times[at_risk == failures][0], advice))
        with np.errstate(divide="ignore", invalid="ignore"):  # The last unit at risk may fail.
            hazard = -np.log1p(-failures / at_risk).cumsum()
            spread = z * np.sqrt((failures / at_risk / (at_risk - failures)).cumsum()) / hazard
            band = np.exp(-hazard * np.exp([spread, -spread]))
        hazard[1:][np.isinf(hazard[:-1])] = np.nan
        columns = {"time": times, "at_risk": at_risk.astype(int), "failures": failures.astype(int)}
        estimates = {"survival": np.exp(-hazard), "lower": band[0], "upper": band[1]}
        tables.append(pd.DataFrame({"group": name, **columns, **estimates}))
    return pd.concat(tables, ignore_index=True)


def aalen_johansen(sample: Sample, group: int) -> tuple[Floats, Floats]:
    """Return times from a group's first entry to its end, and each cause's incidence from each on.

    The failures of unknown cause are shared out as the known ones are.
    """
    units = Units.of(sample, group)
    causes = sample.cause[(sample.group == group) & (sample.count > 0)][units.failed]
    times, at_risk, failures = units.risk_table()
    counts = np.zeros((len(sample.causes) + 1, len(times)))
    np.add.at(
        counts, (causes, times.searchsorted(units.time[units.failed])), units.weight[units.failed]
    )
    known = counts[:-1] * counts.sum() / max(counts[:-1].sum(), 1)
    before = np.append(1.0, np.cumprod(1 - failures / at_risk))[:-1]
    shares = np.pad(known * before / at_risk, ((0, 0), (1, 1))).cumsum(axis=1)
    return np.concatenate([[max(units.entry.min(), 0)], times, [units.time.max()]]), shares


class _SelfConsistency:
    """Turnbull's estimate of one group, by EM on the hazards of the intervals that can hold mass.

    On hazards, late entry and withdrawal only change who is at risk, so exact data take one step.
    """

    def __init__(self, sample: Sample, group: int) -> None:
        rows = (sample.group == group) & (sample.count > 0)
        kind = sample.kinds[rows]
        self.count = sample.count[rows].astype(float)
        entry = sample.entry[rows]
        upper = sample.upper[rows]
        lower = np.where(
            kind == EXACT, np.nextafter(upper, -np.inf), np.maximum(sample.lower[rows], entry)
        )
        self.alive = kind == RIGHT
        # Mass lies between an interval's start and the next end. An entry acts as an end.
        starts, ends = np.unique(lower[~self.alive]), np.unique(np.append(upper, entry))
        starts = np.union1d(starts, lower[self.alive])
        closes = ends[np.searchsorted(ends, starts, side="right")]
        inner = np.append(closes[:-1] != closes[1:], True) & np.isfinite(closes)
        self.starts, self.ends = starts[inner], closes[inner]
        self.entered, self.first, self.last = (
            np.searchsorted(self.ends, marks, side="right") for marks in (entry, lower, upper)
        )

    def _spread(self, first: np.ndarray, last: np.ndarray, weights: Floats) -> Floats:
        """Add each weight to the intervals from `first` up to `last`."""
        size = len(self.ends) + 1
        return (np.bincount(first, weights, size) - np.bincount(last, weights, size)).cumsum()[:-1]

    def step(self, hazards: Floats) -> tuple[Floats, float]:
        """Return the next hazards, and the log likelihood of these."""
        logs = np.append(0.0, np.log1p(-hazards).cumsum())
        survival, failed = np.exp(logs), ~self.alive
        first, last, count = self.first[failed], self.last[failed], self.count[failed]
        within = -np.expm1(logs[last] - logs[first])
        loglik = self.count @ (logs[self.first] - logs[self.entered]) + count @ np.log(within)
        single = last == first + 1
        weights = np.where(single, 0.0, count / (survival[first] * within).clip(1e-300))
        density = self._spread(first, last, weights).clip(0)
        certain = np.bincount(first[single], count[single], len(hazards))
        failures = density * survival[:-1] * hazards + certain
        lingering = density * survival[:-1] - self._spread(first, last, weights * survival[last])
        at_risk = self._spread(self.entered, self.first, self.count) + lingering + certain
        return (failures / at_risk.clip(1e-300)).clip(1e-15, 1 - 1e-12), float(loglik)

    def survival(self) -> Floats:
        """Iterate to the estimate, with the extrapolation of Varadhan and Roland (2008)."""
        hazards = 1 / np.arange(len(self.ends) + 1, 1, -1)
        for _ in range(_MOST_CYCLES):
            once, _ = self.step(hazards)
            twice, height = self.step(once)
            if np.abs(twice - once).max(initial=0) < 1e-9:
                return np.cumprod(1 - twice)
            change, bend = once - hazards, twice - 2 * once + hazards
            length = max(float(np.linalg.norm(change) / (np.linalg.norm(bend) + 1e-300)), 1.0)
            guess = (hazards + 2 * length * change + length**2 * bend).clip(
                twice / 10, 0.9 + twice / 10
            )
            better, reached = self.step(guess.clip(1e-15, 1 - 1e-12))
            hazards = better if reached >= height else twice
        raise NoEstimateError("Turnbull's estimate did not converge. Round the inspection times.")


def turnbull(sample: Sample, *, by: str | None = None) -> pd.DataFrame:
    """Estimate each group's survival function from inspection data, by maximum likelihood.

    Parameters
    ----------
    sample : Sample
        Any data, late entry included.
    by : str, optional
        A covariate to split by, as for `kaplan_meier`.

    Returns
    -------
    DataFrame
        One row for each group and interval that holds probability: `group`, its `start` and `end`,
        its `mass`, and the `survival` after it. The data do not say where in it the mass lies.
    """
    require("Turnbull's estimate", BY_RISK_SETS, as_sample(sample))
    sample, tables = by_levels(sample, by), []
    for group, name in enumerate(sample.groups):
        estimate = _SelfConsistency(sample, group)
        survival, ends = estimate.survival().round(11), estimate.ends
        starts = np.where(np.nextafter(estimate.starts, np.inf) == ends, ends, estimate.starts)
        last_entry = sample.entry[(sample.group == group) & (sample.count > 0)].max(initial=-np.inf)
        for time in ends[(survival < 1e-8) & (ends <= last_entry)][:1]:
            warn(
                _emptied(name, time, "Leave out the units that entered before then, or fit a law.")
            )
        mass = -np.diff(survival, prepend=1.0)
        columns = {"group": name, "start": starts, "end": ends, "mass": mass, "survival": survival}
        tables.append(pd.DataFrame(columns)[mass > 1e-7 * mass.max(initial=0)])
    return pd.concat(tables, ignore_index=True)
