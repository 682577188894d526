"""What the plots of fitted laws draw: each result's laws, and the data's own curve."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from operator import and_
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from censoring.arrays import Floats, as_floats
from censoring.checks.nonparametric import turnbull
from censoring.compiler.layout import LOGCDF, LOGHAZARD, LOGPDF, LOGSF
from censoring.errors import InputError
from censoring.families.law import Law
from censoring.families.laws import Laws
from censoring.features import BY_RISK_SETS, require
from censoring.formulas.conditions import MOST_TESTED, Place
from censoring.modelling.cells import by_condition
from censoring.quantities.basic import Hazard, OfLaw, Quantity, Reliability
from censoring.quantities.causes import Incidence
from censoring.ranges import from_line
from censoring.results.bootstrap import Bootstrap
from censoring.results.draws import Draws
from censoring.results.exact import Exact
from censoring.results.fit import Fit
from censoring.results.result import Result, as_results
from censoring.samples.risk_sets import Units, is_inexact
from censoring.samples.sample import Sample
from censoring.summaries.of_draws import equal_tailed
from censoring.summaries.sides import normal_reach
from censoring.summaries.wald import upper_on_pivot

type Results = Result | Sequence[Result]

_MOST_DRAWS = 1000
_MOST_POINTS = 400
_MOVED = "all units, moved to the centre of the covariates"


@dataclass(frozen=True)
class Steps:
    """A nonparametric survival curve, which falls somewhere from each `start` to its `end`."""

    start: Floats
    end: Floats
    survival: Floats
    last: float  # The last time on test.

    @classmethod
    def of(cls, sample: Sample) -> list["Steps"]:
        """Return each group's curve."""
        table = turnbull(sample) if is_inexact(sample) else None
        times, curves = sample.last_seen, []
        for group, name in enumerate(sample.groups):
            if table is None:
                end, survival = Units.of(sample, group).unbroken().survival()
                start = end
            else:
                rows = table if name is None else table[table["group"] == name]
                start, end, survival = rows[["start", "end", "survival"]].to_numpy(float).T
            curves.append(cls(start, end, survival, float(times[sample.group == group].max())))
        return curves

    def since(self, age: float) -> "Steps":
        """Return the curve of the units that are alive at an age."""
        later = self.end > age
        if not (reached := np.append(1.0, self.survival)[(~later).sum()]) > 0:
            later = np.zeros_like(later)
        return Steps(self.start[later], self.end[later], self.survival[later] / reached, self.last)

    def corners(self, origin: float) -> tuple[Floats, Floats]:
        """Return the curve as a line from `origin`, slanting where the data leave it open."""
        times = np.column_stack([np.maximum(self.start, origin), self.end]).ravel()
        return np.concatenate([[origin], times, [self.last]]), np.repeat(
            np.append(1.0, self.survival), 2
        )

    def positions(self) -> tuple[Floats, Floats]:
        """Return times, and the share failed by each: midway up a jump, as in (i - 0.5) / n."""
        before = np.append(1.0, self.survival[:-1])[: len(self.end)]
        failed = 1 - np.where(self.start == self.end, (before + self.survival) / 2, self.survival)
        # Of very many points, those in the middle are thinned and those in the tails are kept.
        ranks = np.sin(np.linspace(0, np.pi / 2, _MOST_POINTS)) ** 4
        spread = np.concatenate([ranks, 1 - ranks]) * (len(failed) - 1)
        kept = (
            np.arange(len(failed))
            if len(failed) <= _MOST_POINTS
            else np.unique(spread.round().astype(int))
        )
        kept = kept[(failed[kept] > 0) & (failed[kept] < 1)]
        return self.end[kept], failed[kept]


def fit_of(result: Result) -> Fit | None:
    """Return the maximum behind a result, if it has one."""
    return result if isinstance(result, Fit) else getattr(result, "fit", None)


def _draws(result: Result) -> Floats:
    """Return some of a result's draws or, for a fit, draws from its normal approximation."""
    if isinstance(result, Fit):
        return result.normal_draws(_MOST_DRAWS)
    assert isinstance(result, Draws | Bootstrap)
    flat = result.values.reshape(-1, result.values.shape[-1])
    return flat[:: 1 + len(flat) // (_MOST_DRAWS + 1)]


def band_of(result: Result, quantities: Sequence[Quantity], level: float) -> Floats:
    """Return the lower limit, the centre and the upper limit of each quantity."""
    fit = fit_of(result)
    if isinstance(result, Draws | Bootstrap) and not (fit and fit.withholds(quantities[0])):
        values = _draws(result)
        draws = [quantity(values) for quantity in quantities]
        lower, upper = np.transpose([equal_tailed(column, level) for column in draws])
        centre = (
            [q(fit.values) for q in quantities] if fit else [equal_tailed(d, 0)[0] for d in draws]
        )
        return np.array([lower, centre, upper])
    assert fit is not None
    z = normal_reach(level)
    lines = np.array([quantity.line(fit.values) for quantity in quantities])
    errors = np.nan_to_num([fit.line_error(quantity) for quantity in quantities])
    errors *= not fit.withholds(quantities[0])
    band = from_line(lines + np.outer([-z, 0, z], errors), quantities[0].range)
    if isinstance(quantities[0], Reliability):  # On the logit scale, it would climb back to 1.
        better = upper_on_pivot(quantities[0], lines, z * errors)
        band[2] -= (1 - 2 * band[1]).clip(0) * np.nan_to_num(band[2] - better)
    return band


def law_at(result: Result, place: Place) -> Law:
    """Return the law at the `central` unknowns."""
    family, parameters = result.model.family, result.problem.map.parameters(result.central(), place)
    return Law(family, **dict(zip(family.names, parameters, strict=True)))


def moved(result: Result, times: Floats, to: Laws) -> Floats:
    """Return the times at which other laws have the survival that the rows' have at these."""
    problem = result.problem
    hazards = -problem.map.laws(result.central(), np.arange(len(problem.sample))).logsf(times)
    return np.where((hazards > 0) & (times < np.inf), to.times(hazards.clip(1e-300, 1e300)), times)


class _Stepped(NamedTuple):
    """What the plots need of a `Law`, under a stress that changes in steps."""

    laws: Laws

    def sf(self, time: ArrayLike) -> Floats:
        return np.exp(self.laws.logsf(time))

    def cdf(self, time: ArrayLike) -> Floats:
        return -np.expm1(self.laws.logsf(time))

    def pdf(self, time: ArrayLike) -> Floats:
        return np.exp(self.laws.values(LOGPDF, time))

    def quantile(self, probability: ArrayLike) -> Floats:
        return self.laws.times(-np.log1p(-np.asarray(probability)))


@dataclass(frozen=True)
class Series:
    """One result's law for one group of the `sample` that is drawn beside it.

    Under steps, the law is that of a `row`, and has no one `place`.
    """

    result: Result
    sample: Sample
    group: int
    place: Place
    row: int | None
    index: int = 0
    label: str = ""

    def _laws(self, values: Floats) -> Laws:
        return self.result.problem.map.laws(values, np.array([self.row]), new_batch=True)

    @property
    def law(self) -> Law | _Stepped:
        """The law at the `central` unknowns."""
        if self.row is None:
            return law_at(self.result, self.place)
        return _Stepped(self._laws(self.result.central())[0])

    @property
    def is_as_seen(self) -> bool:
        """Whether the sample has the times that were seen, and not those of another condition."""
        return self.sample.groups != (_MOVED,)

    @property
    def has_band(self) -> bool:
        """Whether the usual theory holds, so that `band` has a width."""
        fit, survival = fit_of(self.result), Reliability(self.result.problem, "", self.place, 1.0)
        return not (fit and fit.withholds(survival))

    @property
    def entry(self) -> float:
        """The time on which the data's own curve is conditional."""
        units = Units.of(self.sample, self.group)
        entries = (units if is_inexact(self.sample) else units.unbroken()).entry
        return float(entries.min()) if len(entries) else -np.inf

    @property
    def reached(self) -> float:
        """The law's survival at the entry on which the data's own curve is conditional."""
        return float(self.law.sf(self.entry))

    def _of_draws(self, function: int, times: Floats, level: float, cause: int = 0) -> Floats:
        values = np.vstack([self.result.central(), _draws(self.result)])
        with np.errstate(over="ignore"):
            curves = np.exp(self._laws(values).values(function, times, cause=cause))
        lower, upper = np.transpose([equal_tailed(column, level) for column in curves[1:].T])
        return np.array([lower, curves[0], upper])

    def incidence(self, cause: int, times: Floats, level: float) -> Floats:
        """As `band`, for the probability of failing by the cause with this number."""
        if self.row is not None:
            return self._of_draws(LOGCDF, times, level, cause)
        problem = self.result.problem
        quantities = [Incidence(problem, "", self.place, t, cause) for t in times.tolist()]
        return band_of(self.result, quantities, level)

    def since_entry(self, cause: int, shares: Floats) -> Floats:
        """Return the incidence of a cause, given that among the units that reached their entry."""
        before = self.incidence(cause, np.array([self.entry]), 0.5)[1] if self.entry > 0 else 0
        return np.asarray(before + self.reached * shares)

    def band(self, kind: type[OfLaw], times: Floats, level: float) -> Floats:
        """Return the lower limit, centre and upper limit of a quantity at each time."""
        if self.row is None:
            quantities = [kind(self.result.problem, "", self.place, t) for t in times.tolist()]
            return band_of(self.result, quantities, level)
        return self._of_draws(LOGHAZARD if kind is Hazard else LOGSF, times, level)


def _of_result(result: Result) -> list[Series]:
    """Return a series for each group or set condition, or one for the centre of the covariates."""
    problem, sample = result.problem, by_condition(result.problem)
    if sample is None or len(sample.groups) > max(MOST_TESTED, len(problem.map.groups)):
        real, centre = result.sample, problem.map.centre()
        law = Laws(problem.family, problem.map.parameters(result.central(), centre))
        ends = {
            name: moved(result, getattr(real, name), law) for name in ("lower", "upper", "entry")
        }
        sample = real.amended(**ends, group=0 * real.group, groups=(_MOVED,), scheme=None)
        return [Series(result, sample, 0, centre, None)]
    stepped = len(problem.map.design.starts) > 1
    return [
        Series(result, sample, group, problem.map.place_of_row(row), row if stepped else None)
        for group, row in enumerate(sample.first_of_groups.tolist())
    ]


def all_series(results: Results) -> list[Series]:
    """Return every result's law for every group. The results must be of one sample."""
    listed = as_results(results)
    require("This plot", BY_RISK_SETS, *(result.problem for result in listed))
    if any(isinstance(result, Exact) and result.fit is None for result in listed):
        raise InputError("Without a failure, the exact method has no fitted law to draw.")
    sample, each = listed[0].sample, list(map(_of_result, listed))
    if not all(r.sample is sample or r.sample.to_frame().equals(sample.to_frame()) for r in listed):
        raise InputError("Results that share a plot must be of the same sample.")
    groups = {laws[0].sample.groups for laws in each}
    if len(groups) > 1 or (each[1:] and (_MOVED,) in groups):
        raise InputError("Results that share a plot need the same few conditions. Draw them apart.")
    families, methods = {r.model.family.name for r in listed}, {r.method for r in listed}
    series: list[Series] = []
    for one in (one for laws in each for one in laws):
        parts = [
            one.sample.groups[one.group],
            "a new batch" * one.result.problem.has_batches,
            one.result.model.family.name * (len(families) > 1),
            one.result.method * (len(methods) > 1),
        ]
        series.append(replace(one, index=len(series), label=", ".join(filter(None, parts))))
    return series


def time_span(series: Sequence[Series], at: ArrayLike = ()) -> tuple[float, float, bool]:
    """Return the first and last time to draw, and whether they span enough for a log scale."""
    sample = series[0].sample
    times = np.concatenate([sample.lower, sample.upper, as_floats("at", at).ravel()])
    times = times[np.isfinite(times)]
    positive = any(each.result.model.family.support.low >= 0 for each in series)
    times = times[times > 0] if positive and times.max() > 0 else times
    low, high = float(times.min()), float(times.max())
    # Curves stay a little inside a support that has ends other than 0.
    support = reduce(and_, (each.result.model.family.support for each in series))
    first_time = 0.9 * support.low + 0.1 * low if support.low else -np.inf
    last_time = 0.9 * support.high + 0.1 * high
    if low > 0 and high > 30 * np.median(times):
        return max(low / 1.5, first_time), min(high * 1.5, last_time), True
    margin = (high - low or abs(high) or 1.0) / 4
    first = low - margin
    if positive and first < high / 4:
        first = min(low, high / 500) or margin / 100
    return max(first, first_time), min(high + margin / 4, last_time), False
