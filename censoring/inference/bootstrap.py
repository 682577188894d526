"""The bootstrap, which reruns the real plan of the test."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from censoring.arrays import Floats, as_seed, frozen
from censoring.errors import NoEstimateError, warn
from censoring.inference.fit import Fit, delta_error
from censoring.inference.mle import maximum_likelihood
from censoring.inference.quantities import Quantity
from censoring.inference.replicates import checked_replicates, replay, resample
from censoring.inference.result import Result, Row
from censoring.inference.simultaneous import level_for_draws
from censoring.inference.spread import equal_tailed, moments
from censoring.model import Model
from censoring.progress import progress_bar
from censoring.ranges import from_line, stretch
from censoring.sample import Sample, as_sample
from censoring.schemes.implied import scheme_of
from censoring.schemes.scheme import Scheme


class _Scale(NamedTuple):
    """A map from a quantity's line, its derivative, and the way from there to the quantity."""

    place: Callable[[Floats], Floats]
    slope: Callable[[Floats], Floats]
    back: Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap(Result):
    """Maximum likelihood estimates from many new samples.

    In its `summary`, `estimate` is the original one and `se` the deviation of the replicates. The
    intervals are ``"boot-p"`` (percentile) and ``"boot-t"``, which is studentised on the log of a
    positive quantity and the log(-log) of a reliability. ``"plain-boot-t"``, on request, is
    studentised on the quantity itself, as in the papers.

    Attributes
    ----------
    fit : Fit
        The fit to the original sample.
    scheme : Scheme or None
        The scheme that was rerun, or None if units were resampled.
    replicates, failed : int
        How many samples were drawn, and how many of them had no estimate.
    seed : int
        The seed that gives these replicates again.
    warnings : tuple of str
        What calls for care.
    """

    fit: Fit
    scheme: Scheme | None
    replicates: int
    failed: int
    seed: int
    _points: Floats
    _covariances: Floats
    _all_plain: bool = False  # A result stored in format 1 keeps its plain "boot-t".

    _intervals = ("boot-p", "boot-t", "plain-boot-t")

    @cached_property
    def _values(self) -> Floats:
        return self.fit._objective.values(self._points)

    def _default_intervals(self) -> Sequence[str]:
        return self._intervals[:2]

    def _estimates(self) -> Floats:
        return self.fit._values

    def _variances(self) -> Floats:
        return self.fit._variances()

    def _details(self) -> list[str]:
        if self.scheme is None:
            source = "units resampled within their groups, since no scheme was given"
        else:
            source = f"reruns of the {self.scheme.name} scheme"
            source += "" if self.sample.scheme else ", which the layout of the data implies"
        return [
            f"Replicates: {self.replicates:,} {source}; {self.failed:,} with no estimate;"
            f" seed {self.seed}",
            *["Stored with boot-t as plain-boot-t. Run it again for today's."] * self._all_plain,
        ]

    def _interval_warnings(self, quantities: Sequence[Quantity], kinds: Sequence[str]) -> list[str]:
        counted = self.scheme is not None and all(
            c.stop_at == math.inf for c in self.scheme._clocks
        )
        kinds = ["plain-boot-t" if self._all_plain and k == "boot-t" else k for k in kinds]
        return self.fit._interval_warnings(quantities, kinds, pivotal=counted)

    def _pivots(self, quantity: Quantity, scale: _Scale) -> Floats:
        """Return each replicate's studentised error on `scale`."""
        values = self._values
        errors = delta_error(quantity, self.fit._objective, self._points, values, self._covariances)
        lines = quantity.line(values)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            shifts = scale.place(lines) - scale.place(quantity.line(self.fit._values))
            pivots = shifts / (errors * scale.slope(lines))
        # Without a standard error, a replicate that has moved has moved without measure.
        return np.where(np.isnan(pivots), np.sign(np.nan_to_num(shifts)) * 1e300, pivots)

    def _scales(self, quantity: Quantity, kind: str) -> list[_Scale]:
        """Return the scales on which to studentise. The first that stays in range is used."""
        back = partial(from_line, within=quantity.range)
        if kind == "boot-t" and not self._all_plain:
            return [_Scale(quantity.pivot, quantity.pivot_slope, quantity.from_pivot)]
        own = _Scale(back, partial(stretch, within=quantity.range), np.asarray)
        return [own, _Scale(np.asarray, np.ones_like, back)]

    def _studentised(self, quantity: Quantity, kind: str, level: float) -> Floats:
        within, line = quantity.range, quantity.line(self.fit._values)
        error, ends = self.fit._line_error(quantity), np.array([within.low, within.high])
        if math.isnan(error) or self.fit._is_on_edge(quantity):
            return ends
        for scale in self._scales(quantity, kind):
            steps = equal_tailed(self._pivots(quantity, scale), level)[::-1]
            with np.errstate(over="ignore", invalid="ignore"):
                shifts = error * scale.slope(line) * steps
                ends = scale.back(scale.place(line) - np.where(np.isnan(shifts), 0, shifts))
            if all(end in within for end in ends):
                break
        return ends

    def _rows(self, quantity: Quantity, kinds: Sequence[str], level: float, side: str) -> list[Row]:
        draws, bounds = quantity(self._values), quantity.limits
        common = {"estimate": float(quantity(self.fit._values)), "se": moments(draws)[1]}
        rows: list[Row] = []
        for kind in kinds:
            ends = (
                equal_tailed(draws, level)
                if kind == "boot-p"
                else self._studentised(quantity, kind, level)
            )
            lower, upper = ends.clip(bounds.low, bounds.high)
            rows.append(common | {"lower": lower, "upper": upper})
        return rows

    def _pointwise_level(self, quantities: Sequence[Quantity], kind: str, level: float) -> float:
        draws = [
            q(self._values) if kind == "boot-p" else self._pivots(q, self._scales(q, kind)[0])
            for q in quantities
        ]
        return level_for_draws(draws, equal_tailed, level)


def bootstrap(
    model: Model,
    sample: Sample,
    *,
    scheme: Scheme | None = None,
    replicates: int = 2000,
    seed: int | None = None,
    progress: bool | None = None,
) -> Bootstrap:
    """Refit the maximum likelihood estimate to many new samples.

    If the scheme is known, each new sample is a rerun of the test at the fitted law. A sample
    with one row for each failure (`time,removed`) is taken as progressive Type-II. Otherwise the
    units of each group are drawn with replacement. The result says which was done.

    Parameters
    ----------
    model : Model
        The family, and what is shared, fixed or bounded.
    sample : Sample
        The data.
    scheme : Scheme, optional
        The rules of the test, if the sample does not carry them. The sample must obey them.
    replicates : int, default 2000
        The number of new samples.
    seed : int, optional
        The same seed gives the same replicates.
    progress : bool, optional
        Whether to show a progress bar. By default, only on a terminal.

    Returns
    -------
    Bootstrap
        Replicates with no estimate are counted, with a warning.

    Raises
    ------
    NoEstimateError
        If the sample has no estimate, or most replicates have none.
    """
    fit = maximum_likelihood(
        model, sample if scheme is None else as_sample(sample).with_scheme(scheme)
    )
    return bootstrap_of(fit, replicates, as_seed(seed), progress)._advised()


def bootstrap_of(fit: Fit, replicates: int, seed: int, progress: bool | None) -> Bootstrap:
    """Bootstrap a maximum likelihood fit."""
    problem, objective = fit._problem, fit._objective
    count, plan = checked_replicates(replicates, len(fit._point)), scheme_of(fit.sample)
    with progress_bar("Bootstrap", count, progress) as report:
        if plan is None:
            refits = resample(problem, objective, fit._point, count, seed, report)
        else:
            refits = replay(
                problem, objective, fit._point, plan, fit._parameters, count, seed, report
            )
    kept = ~np.isnan(refits.values)
    failed = count - int(kept.sum())
    if failed > count / 2:
        raise NoEstimateError(
            f"No bootstrap: {failed:,} of the {count:,} replicates have no estimate. The data are"
            " too few for this model. Fix, bound or share a parameter, or sample a posterior."
        )
    notes = []
    if failed:
        notes.append(
            f"{failed:,} of the {count:,} bootstrap replicates have no estimate. The intervals"
            " describe the others, and so are conditional on an estimate existing."
        )
    if fit._edges.any():
        notes.append(
            "The bootstrap is unreliable for an estimate on an edge. Use profile intervals."
        )
    warn(*notes)
    arrays = frozen(refits.points[kept]), frozen(refits.covariances[kept])
    return Bootstrap(
        problem, "bootstrap", (*fit.warnings, *notes), fit, plan, count, failed, seed, *arrays
    )
