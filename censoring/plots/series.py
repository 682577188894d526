"""What the plots of fitted laws draw: each result's laws, and the data's own curve."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from operator import and_
from statistics import NormalDist

import numpy as np

from censoring.arrays import Floats
from censoring.checks.nonparametric import Units, is_inexact, turnbull
from censoring.errors import InputError
from censoring.families.law import Law
from censoring.quantities.basic import OfLaw
from censoring.ranges import from_line
from censoring.results.bootstrap import Bootstrap
from censoring.results.draws import Draws
from censoring.results.exact import Exact
from censoring.results.fit import Fit
from censoring.results.result import Result, as_results
from censoring.results.spread import equal_tailed
from censoring.samples.sample import Sample

type Results = Result | Sequence[Result]

_MOST_DRAWS = 1000
_MOST_POINTS = 400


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
        times, curves = np.where(np.isinf(sample.upper), sample.lower, sample.upper), []
        for group, name in enumerate(sample.groups):
            if table is None:
                end, survival = Units.of(sample, group).unbroken().survival()
                start = end
            else:
                rows = table if name is None else table[table["group"] == name]
                start, end, survival = rows[["start", "end", "survival"]].to_numpy(float).T
            curves.append(cls(start, end, survival, float(times[sample.group == group].max())))
        return curves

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


@dataclass(frozen=True)
class Series:
    """One result's law for one group."""

    result: Result
    group: int
    index: int
    label: str

    @property
    def _fit(self) -> Fit | None:
        return self.result if isinstance(self.result, Fit) else getattr(self.result, "fit", None)

    @property
    def law(self) -> Law:
        """The law at the estimate, or at the median of each parameter's draws."""
        problem = self.result.problem
        values = self._fit.values if self._fit else np.median(self._draws, axis=0)
        parameters = problem.parameters(values, self.group)
        return Law(problem.family, **dict(zip(problem.family.names, parameters, strict=True)))

    @property
    def reached(self) -> float:
        """The law's survival at the entry on which the data's own curve is conditional."""
        sample = self.result.sample
        units = Units.of(sample, self.group)
        entries = (units if is_inexact(sample) else units.unbroken()).entry
        return float(self.law.sf(entries.min() if len(entries) else -np.inf))

    @property
    def _draws(self) -> Floats:
        assert isinstance(self.result, Draws | Bootstrap)
        flat = self.result.values.reshape(-1, self.result.values.shape[-1])
        return flat[:: 1 + len(flat) // (_MOST_DRAWS + 1)]

    def band(self, kind: type[OfLaw], times: Floats, level: float) -> Floats:
        """Return the lower limit, centre and upper limit of a quantity at each time."""
        quantities = [kind(self.result.problem, "", self.group, time) for time in times.tolist()]
        if isinstance(self.result, Draws | Bootstrap):
            draws = [quantity(self._draws) for quantity in quantities]
            lower, upper = np.transpose([equal_tailed(values, level) for values in draws])
            fit = self._fit
            centre = (
                [q(fit.values) for q in quantities]
                if fit
                else [equal_tailed(d, 0)[0] for d in draws]
            )
            return np.array([lower, centre, upper])
        fit, z = self._fit, -NormalDist().inv_cdf((1 - level) / 2)
        assert fit is not None
        lines = np.array([quantity.line(fit.values) for quantity in quantities])
        errors = np.nan_to_num([fit.line_error(quantity) for quantity in quantities])
        return from_line(lines + np.outer([-z, 0, z], errors), quantities[0].range)


def all_series(results: Results) -> list[Series]:
    """Return every result's law for every group. The results must be of one sample."""
    listed = as_results(results)
    if any(isinstance(result, Exact) and result.fit is None for result in listed):
        raise InputError("Without a failure, the exact method has no fitted law to draw.")
    sample = listed[0].sample
    if not all(r.sample is sample or r.sample.to_frame().equals(sample.to_frame()) for r in listed):
        raise InputError("Results that share a plot must be of the same sample.")
    families, methods = {r.model.family.name for r in listed}, {r.method for r in listed}
    series: list[Series] = []
    for result in listed:
        for group, name in enumerate(sample.groups):
            parts = [
                name,
                result.model.family.name * (len(families) > 1),
                result.method * (len(methods) > 1),
            ]
            series.append(Series(result, group, len(series), ", ".join(filter(None, parts))))
    return series


def time_span(series: Sequence[Series]) -> tuple[float, float, bool]:
    """Return the first and last time to draw, and whether they span enough for a log scale."""
    sample = series[0].result.sample
    times = np.concatenate([sample.lower, sample.upper])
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
