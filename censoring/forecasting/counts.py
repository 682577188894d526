"""Forecasts of how many units of a fleet fail.

Given the parameters, a count is a sum of binomials, one for each cohort. Cohorts with nearly the
same chance are drawn as one binomial at their mean chance. That keeps the mean, and can only
widen the interval: by under 1%, as the bands are narrow on the scale that steadies the variance.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy  # It loads a subpackage when that is first used.

from censoring.arrays import Floats, Ints
from censoring.diagnostics.flexible_hazards import carried_on, last_known
from censoring.errors import InputError
from censoring.families.composed.base import weights
from censoring.features import Feature
from censoring.forecasting.ages import is_of_returns
from censoring.forecasting.fleet import Fleet
from censoring.forecasting.outcomes import FIGURES, MOST_NUMBERS, figures
from censoring.forecasting.uncertainty import spread_over
from censoring.formulas.conditions import distinct_rows
from censoring.summaries.of_draws import mean_error

MOST_CELLS = 10**6
"""Of cohorts times periods."""

WHOLE = ""
"""The split that leaves the fleet in one part."""

_BANDS = 16
_LEAST_VALUES, _PILOT_VALUES = 1000, 25
_USUAL_WORK, _AT_A_TIME = 10**7, 2**17  # Chances.
_WORK_OF_A_CAUSE = 30  # Its chance is an integral.
_MOST_LINES = 10_000
_FAR = 2.0
_MOST_JUDGED = 100  # Laws, each by its own last time. Any others go by that of the whole sample.


class Part(NamedTuple):
    """The failures of some cohorts by one cause, or by any for 0."""

    name: str | None
    members: Ints
    cause: int = 0


def _require_room(fleet: Fleet, periods: Floats, work: int) -> None:
    if len(fleet) * len(periods) * work > MOST_CELLS:
        most = MOST_CELLS // (len(fleet) * work)
        fewer = f"Ask for at most {most:,} periods, or round" if most else "Round"
        raise InputError(
            f"The fleet has {len(fleet):,} cohorts of different ages or covariates, and these times"
            f" the periods may be at most {MOST_CELLS // work:,}. {fewer} the ages and covariates."
        )


def _affordable(values: Floats, draws: int, work: int) -> Floats:
    """Return as many of the values as take a moment, and never so few that they are rough."""
    return spread_over(values, min(len(values), draws, max(_USUAL_WORK // work, _LEAST_VALUES)))


def _in_pieces(fleet: Fleet, values: Floats, ends: Floats, cause: int = 0) -> Iterator[Floats]:
    stride = 1 + _AT_A_TIME // ends.size
    for first in range(0, len(values), stride):
        yield fleet.chances(values[first : first + stride], ends, cause)


def _cumulative_and_added(chances: Floats) -> Floats:
    """Follow the chances by each period's end with those of each period but the first."""
    return np.concatenate([chances, np.diff(chances, axis=1).clip(0)], axis=1)


class _Bands:
    """For each period, the cohorts of each part that have nearly the same chance."""

    def __init__(self, usual: Floats, units: Ints, parts: list[Part]) -> None:
        band = (np.arcsin(np.sqrt(usual)) * (2 * _BANDS / np.pi)).astype(int)
        lines, cohorts = usual.shape
        keys, places = [], []
        for index, part in enumerate(parts):
            size = len(part.members)
            own = band[:, part.members] if size > _BANDS else np.arange(size)
            line = np.arange(lines)[:, None]
            keys.append(((index * lines + line) * (_BANDS + 1) + own).ravel())
            places.append((line * cohorts + part.members).ravel())
        distinct, codes = np.unique(np.concatenate(keys), return_inverse=True)
        where = np.concatenate(places)
        weights = units[where % cohorts].astype(float)
        self.units = np.bincount(codes, weights).astype(np.int64)
        self.owners = distinct // (_BANDS + 1)
        self._sums = scipy.sparse.csr_array((weights, (codes, where)), (len(distinct), usual.size))

    def expected(self, chances: Floats) -> Floats:
        """Return the expected failures, of (band, draw)."""
        return np.asarray(self._sums @ chances.reshape(len(chances), -1).T)


class Counter:
    """Simulates the failures of a fleet by the end of each period, and within each."""

    def __init__(
        self, fleet: Fleet, values: Floats, periods: Floats, draws: int, seed: int
    ) -> None:
        self.fleet, self.values, self.periods, self.draws = fleet, values, periods, draws
        self.generator = np.random.default_rng(seed)

    def _expected(self, parts: list[Part], work: int) -> tuple[_Bands, Floats]:
        """Return the bands of parts with one cause, and their expected failures under each draw."""
        fleet, cause, ends = self.fleet, parts[0].cause, self.fleet.ends(self.periods)
        pilot = spread_over(self.values, min(len(self.values), _PILOT_VALUES))
        usual = np.concatenate([*_in_pieces(fleet, pilot, ends, cause)]).mean(axis=0)
        bands = _Bands(_cumulative_and_added(usual[None])[0], fleet.units, parts)
        if len(bands.units) * self.draws > MOST_NUMBERS:
            most = MOST_NUMBERS // len(bands.units)
            raise InputError(
                f"That needs over {MOST_NUMBERS:,} simulated values. Ask for fewer periods or"
                f" parts{f', or for at most {most:,} draws' if most >= 1000 else ''}."
            )
        values = _affordable(self.values, self.draws, ends.size * work)
        pieces = _in_pieces(fleet, values, ends, cause)
        return bands, np.hstack([bands.expected(_cumulative_and_added(p)) for p in pieces])

    def outcomes(self, parts: list[Part]) -> Iterator[tuple[Part, Floats, Floats]]:
        """Yield each part, with its expected and its simulated failures, of (line, draw).

        The lines are the periods from now, and then each period but the first on its own.
        """
        work = _WORK_OF_A_CAUSE if any(part.cause for part in parts) else 1
        _require_room(self.fleet, self.periods, work)
        if len(parts) * len(self.periods) > _MOST_LINES:
            raise InputError(
                f"That is {len(parts):,} parts in {len(self.periods):,} periods, and a table has at"
                f" most {_MOST_LINES:,} rows. Ask for fewer periods, or for by='row'."
            )
        lines = 2 * len(self.periods) - 1
        for cause in dict.fromkeys(part.cause for part in parts):
            alike = [part for part in parts if part.cause == cause]
            bands, expected = self._expected(alike, work)
            chosen = spread_over(np.arange(expected.shape[1]), self.draws)
            for index, part in enumerate(alike):
                means, counts = np.zeros((lines, expected.shape[1])), np.zeros((lines, self.draws))
                for band in np.flatnonzero(bands.owners // lines == index):
                    line, units = bands.owners[band] % lines, bands.units[band]
                    chances = (expected[band] / units).clip(0, 1)
                    means[line] += expected[band]
                    counts[line] += self.generator.binomial(units, chances[chosen])
                yield part, means, counts


def _mean_errors(means: Floats) -> list[float]:
    """Return the Monte Carlo error of each line's mean, from long batches of the draws."""
    batches = np.array_split(means, min(20, means.shape[1]), axis=1)
    return [mean_error(line) for line in np.transpose([batch.mean(axis=1) for batch in batches])]


def _split(fleet: Fleet, by: str) -> tuple[Fleet, list[Part]]:
    """Return the fleet in as few cohorts as its parts allow, and those parts with their total."""
    if by in ("cause", WHOLE):
        fleet = fleet.merging(np.zeros(len(fleet), np.int64))[0]
        causes = enumerate(fleet.problem.family.cause_names if by == "cause" else (), 1)
        parts = [Part(name, np.arange(len(fleet)), cause) for cause, name in causes]
    else:
        codes, names = fleet.parts(by)
        fleet, codes = fleet.merging(codes)
        order, sizes = codes.argsort(kind="stable"), np.bincount(codes)
        parts = list(map(Part, names, np.split(order, sizes.cumsum()[:-1])))
    return fleet, [*parts, Part("all", np.arange(len(fleet)))] if len(parts) != 1 else parts


def table_of_counts(
    fleet: Fleet, values: Floats, periods: Floats, by: str, level: float, draws: int, seed: int
) -> pd.DataFrame:
    """Return a row for each part of the fleet and each period."""
    fleet, parts = _split(fleet, by)
    size, since, units, tables = len(periods), fleet.ages, fleet.units, []
    added = np.r_[0, size : 2 * size - 1]
    for part, means, counts in Counter(fleet, values, periods, draws, seed).outcomes(parts):
        ages, of_lines = np.unique(since[part.members]), figures(counts, level)
        for name in FIGURES:  # Each line has its own draws, and no total may seem to fall.
            np.maximum.accumulate(of_lines[name][:size], out=of_lines[name][:size])
        of_lines |= {"mean": means.mean(axis=1)}
        columns: dict[str, Any] = {
            "quantity": [f"failures within {period:g}" for period in periods],
            "group": part.name if by == "group" else None,
            **({} if by == "group" else {"part": part.name}),
            "since": ages[0] if len(ages) == 1 and part.members[0] < len(fleet.rows) else math.nan,
            "units": units[part.members].sum(),
            "level": level,
            **{name: column[:size] for name, column in of_lines.items()},
            "mean_mcse": _mean_errors(means[:size]),
            "period": periods,
        }
        if size > 1:
            columns |= {f"added_{name}": of_lines[name][added] for name in (*FIGURES, "mean")}
        tables.append(pd.DataFrame(columns))
    return tables[0] if len(tables) == 1 else pd.concat(tables, ignore_index=True)


def table_of_risks(fleet: Fleet, values: Floats, periods: Floats, level: float) -> pd.DataFrame:
    """Return each row's chance that one of its units fails, with the greatest first."""
    _require_room(fleet, periods, 1)
    sample, size = fleet.problem.sample, len(periods)
    values = _affordable(values, 4 * _LEAST_VALUES, len(fleet) * size)
    stride, risks = 1 + 8 * _AT_A_TIME // (len(values) * size), []
    for first in range(0, len(fleet.rows), stride):
        some = slice(first, first + stride)
        piece = Fleet(fleet.problem, fleet.rows[some], fleet.counts[some], fleet.limits[some])
        chances = piece.chances(values, piece.ends(periods))
        limits = np.quantile(chances, [(1 - level) / 2, (1 + level) / 2], axis=0)
        risks.append([chances.mean(axis=0), *(limits if len(values) > 1 else limits * np.nan)])
    risk, lower, upper = np.concatenate(risks, axis=-1)
    order = np.argsort(-risk[-1], kind="stable")
    rows, units = fleet.rows[order].repeat(size), fleet.counts[order].repeat(size)
    risk, lower, upper = (column[:, order].T.ravel() for column in (risk, lower, upper))
    columns = {
        "row": sample.source_rows[rows],
        **({"unit": sample.unit_labels.at(rows).column()} if sample.unit_labels else {}),
        "group": np.array(sample.groups, dtype=object)[sample.group[rows]],
        "since": fleet.ages[order].repeat(size),
        "units": units,
        "period": np.tile(periods, len(order)),
        "level": level,
        **{"risk": risk, "lower": lower, "upper": upper, "mean": risk * units},
    }
    return pd.DataFrame(columns)


def _passed(fleet: Fleet, period: float) -> float:
    """Return the least age that a cohort passes, past which its hazard is only carried on."""
    problem, ends = fleet.problem, fleet.ends(np.array([period]))[0]
    if last_known(problem) == math.inf:
        return math.inf
    x = problem.map.design.x[0][np.isin(problem.map.owners, list(weights(problem.family)))]
    first, codes = distinct_rows(
        [problem.map.group[fleet.rows], *x[:, fleet.rows]], len(fleet.rows)
    )
    places = [problem.map.place_of_row(row) for row in fleet.rows[first[:_MOST_JUDGED]]]
    ages = [last_known(problem, place) for place in (*places, None)]
    known = np.append(
        np.take(ages, codes.clip(max=len(places))),
        [last_known(problem, arrival.place) for arrival in fleet.arrivals],
    )
    return float(known[ends > known].min(initial=math.inf))


def doubts_of(fleet: Fleet, periods: Floats) -> list[str]:
    """Return warnings of ages that were read as too high, and of those that nobody has seen."""
    sample, notes = fleet.problem.sample, []
    if is_of_returns(sample) and sample.failures and Feature.INEXACT not in sample.features:
        notes.append(
            "These returns were put at the ends of their periods. That makes the hazard seem to"
            " rise faster than it does, and the forecast may be far too high. Drop --returns-at."
        )
    oldest, reached = sample.last_seen[sample.count > 0].max(), fleet.ends(periods[-1:]).max()
    if (known := _passed(fleet, periods[-1])) < math.inf:
        notes.append(carried_on(fleet.problem, "The forecast rests", known))
    elif fleet.problem.family.support.low >= 0 and reached > _FAR * oldest:
        notes.append(
            f"The forecast reaches the age of {reached:g}, and no unit has been seen past"
            f" {oldest:g}. So far out it rests on the family, which its interval does not doubt."
            " Compare the forecasts of other families."
        )
    return notes
