"""What all results have in common, above all the tidy table."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import pandas as pd
from numpy.typing import ArrayLike

from censoring.arrays import Floats, as_probability
from censoring.diagnostics.flexible_hazards import before_the_entries, past_the_knots
from censoring.diagnostics.infinite_moments import Doubt, doubts_note
from censoring.diagnostics.unused_columns import unused_columns
from censoring.errors import Advice, InputError, Note, gathered, unknown_name, warn
from censoring.formatting.display import Displayed, Part, messages
from censoring.formatting.frame import Table
from censoring.formulas.conditions import Given, as_given
from censoring.modelling.model import Model
from censoring.modelling.problem import Problem
from censoring.modelling.unknown import AT_CENTRE
from censoring.quantities.asked import Names, chosen, requested, with_weights
from censoring.quantities.basic import Quantity
from censoring.quantities.contrasts import contrasts
from censoring.quantities.pooling import pooled, weighting_bias
from censoring.results.description import (
    describe_centre,
    describe_knots,
    describe_priors,
    describe_problem,
)
from censoring.results.not_for_arviz import NotForArviZ
from censoring.samples.sample import Sample
from censoring.storable import Storable
from censoring.summaries.sides import checked_side, one_sided, two_sided_level
from censoring.summaries.simultaneous import bonferroni

type Row = dict[str, Any]
"""A table's figures by column, and under "doubt" what is wrong with the mean or deviation."""

RECOMMENDED = "recommended"
"""Stands for the kinds of interval that a printed result shows."""

FIGURES = ("estimate", "se", "lower", "upper")
COLUMNS = ("method", "quantity", "group", "estimate", "se", "interval", "level", "lower", "upper")


@dataclass(frozen=True, eq=False, repr=False)
class Result(Displayed, NotForArviZ, Storable, ABC):
    """The outcome of one method on one model and sample."""

    __internal__ = (
        "problem interval_kinds default_intervals details variances figures"
        " interval_warnings advised has_value central cautions recommended_intervals"
    )

    problem: Problem
    method: str
    warnings: tuple[str, ...]

    interval_kinds: ClassVar[tuple[str, ...]]

    @property
    def model(self) -> Model:
        """The model that was fitted."""
        return self.problem.model

    @property
    def sample(self) -> Sample:
        """The sample that it was fitted to."""
        return self.problem.sample

    @property
    def priors(self) -> dict[str, str]:
        """The prior of each parameter, with the defaults filled in. Empty if none was used."""
        return {}

    @abstractmethod
    def default_intervals(self) -> Sequence[str]:
        """Return the kinds of interval that a summary gives unasked."""

    def recommended_intervals(self, quantities: Sequence[Quantity]) -> Sequence[str]:
        """Return the kinds of interval to show a person."""
        return self.default_intervals()

    @abstractmethod
    def _rows(self, quantity: Quantity, kinds: Sequence[str], level: float, side: str) -> list[Row]:
        """Return the estimate, error and limits of `quantity`, in one row for each kind.

        `level` is two-sided. Unless `side` is "both", only that limit is used.
        """

    @abstractmethod
    def _estimates(self) -> Floats:
        """Return the estimate of each unknown."""

    @abstractmethod
    def variances(self) -> Floats:
        """Return the variance of the estimate of each unknown."""

    def details(self) -> list[str]:
        """Return lines that say how the result was reached."""
        lines = [*describe_knots(self.problem.family), *describe_priors(self.priors)]
        if any(AT_CENTRE in label for label in self.priors):
            lines.append(describe_centre(self.problem.map))
        return lines

    def _pointwise_level(self, quantities: Sequence[Quantity], kind: str, level: float) -> float:
        """Return the level of each interval at which all hold at once at `level`."""
        return bonferroni(level, len(quantities))

    def interval_warnings(self, quantities: Sequence[Quantity], kinds: Sequence[str]) -> list[str]:
        """Return warnings of those kinds of interval that cover too seldom with these data."""
        return []

    def advised(self) -> Self:
        """Return this result with warnings of unused columns and of its default intervals.

        The latter are issued only by a table that has those intervals.
        """
        warn(*(unused := unused_columns(self.problem)))
        notes = (*unused, *self.interval_warnings([], self.default_intervals()))
        return replace(self, warnings=(*self.warnings, *notes))

    @property
    def cautions(self) -> list[str]:
        """The warnings that hold whichever intervals are shown."""
        of_intervals = self.interval_warnings([], self.default_intervals())
        return [message for message in self.warnings if message not in of_intervals]

    def _points(self) -> Floats:
        """Return the values of the unknowns at which a quantity is worked out."""
        return self._estimates()

    def central(self) -> Floats:
        """Return the unknowns at the estimate, or at the median of each one's draws."""
        return self._estimates()

    def has_value(self, quantity: Quantity) -> bool:
        """Tell whether a formula has a value wherever it is needed, and warn if it has not."""
        lacking = quantity.undefined(self._points())
        if lacking.any():
            where = (
                f"{lacking.sum():,} of {lacking.size:,} draws" if lacking.ndim else "the estimate"
            )
            warn(
                f"{quantity.label} has no value at {where}, so it has no figures. It may take the"
                " log or root of a negative number, compare two infinite lives or two zeros, or"
                " lie where the law's formula loses its digits."
            )
        return not lacking.any()

    def figures(
        self, quantity: Quantity, kinds: Sequence[str], level: float, side: str
    ) -> list[Row]:
        """Return the `_rows` of intervals, or of bounds on one side, that hold at `level`."""
        if not self.has_value(quantity):
            return [dict.fromkeys(FIGURES, math.nan) for _ in kinds]
        rows = self._rows(quantity, kinds, two_sided_level(level, side), side)
        return [row | one_sided(quantity.limits, side) for row in rows]

    def _table(
        self,
        quantities: Sequence[Quantity],
        level: float,
        side: str,
        interval: str | Iterable[str] | None,
        simultaneous: bool | str = False,
    ) -> pd.DataFrame:
        level = as_probability("level", level)
        side = checked_side(side, level)
        asked = [interval] if isinstance(interval, str) else list(dict.fromkeys(interval or ()))
        for kind in asked:
            if kind not in self.interval_kinds and asked != [RECOMMENDED]:
                raise unknown_name(f"{self.method} interval", kind, self.interval_kinds)
        if simultaneous not in (False, True, "bonferroni"):
            raise InputError(f"simultaneous is True, False or 'bonferroni', not {simultaneous!r}.")
        kinds = asked or self.default_intervals()
        if asked == [RECOMMENDED]:
            kinds = self.recommended_intervals(quantities)
        batches, known = [(kinds, level)], quantities
        if simultaneous:
            known = [q for q in quantities if not q.undefined(self._points()).any()] or known
            known = [q for q in known if q.source is q or q.source not in known]  # Ratios repeat.
        if simultaneous == "bonferroni" or (simultaneous and side != "both"):
            batches = [(kinds, bonferroni(level, len(known)))]
        elif simultaneous:
            batches = [([kind], self._pointwise_level(known, kind, level)) for kind in kinds]
        rows, doubts = [], dict[str, Doubt]()
        for quantity in quantities:
            for batch, each in batches:
                for kind, row in zip(batch, self.figures(quantity, batch, each, side), strict=True):
                    if doubt := row.pop("doubt", None):
                        doubts[quantity.label] = doubt
                    rows.append(
                        {"method": self.method, "quantity": quantity.name, **quantity.where}
                        | {"interval": kind, "level": level}
                        | ({} if side == "both" else {"side": side})
                        | row
                        | ({"pointwise_level": each} if simultaneous else {})
                    )
        warned = [kind for kind in kinds if kind != "hpd" or side == "both"]
        of_intervals = self.interval_warnings(quantities, warned)
        if warned[1:] and "hpd" in warned and "hpd" not in asked:  # The better one stands first.
            of_intervals = list(map(Note, of_intervals))
        elif asked == [RECOMMENDED]:
            of_intervals = list(map(Advice, of_intervals))
        notes = [
            *doubts_note(doubts, "posterior_median" in rows[0]),
            *past_the_knots(self.problem, quantities, self.central),
            *before_the_entries(self.problem, quantities, self.central),
        ]
        warn(*(note for note in notes if note not in self.warnings), *of_intervals)
        columns = dict.fromkeys(
            [*COLUMNS[:2], *quantities[0].where, *COLUMNS, *(name for row in rows for name in row)]
        )
        return Table(rows, columns=list(columns))

    def summary(
        self,
        *,
        at: ArrayLike = (),
        quantiles: ArrayLike = (),
        quantities: Names = (),
        given: Given = None,
        level: float = 0.95,
        side: str = "both",
        interval: str | Iterable[str] | None = None,
        only: str | Iterable[str] | None = None,
        simultaneous: bool | str = False,
    ) -> pd.DataFrame:
        """Tabulate the parameters and the median, with intervals.

        Parameters
        ----------
        at : float or list of float, optional
            Times at which to add the reliability and the hazard.
        quantiles : float or list of float, optional
            Probabilities of failure whose times to add: 0.1 gives the B10 life.
        quantities : str or list of str, optional
            More to add: the ``"mean"`` life, its standard deviation ``"sd"``, its ``"entropy"``,
            the mean ``"residual_life(t)"`` at a time, the ``"restricted_mean(t)"`` up to one, or
            a formula such as ``"cv = sd / mean"``. That may use those, the parameters, `median`,
            `quantile(p)`, `reliability(t)` and `hazard(t)`.
            A name in square brackets picks a group, as in ``scale[A]``.
        given : mapping, DataFrame or path, optional
            For a model with formulas, the covariates at which to report the law, such as
            ``{"celsius": 130}``. Lists give a grid, and a table or its file gives one condition for
            each row. The acceleration factor from each further condition to the first is added. By
            default the conditions are those tested, if they are few.
        level : float, default 0.95
            The intervals' level.
        side : {"both", "lower", "upper"}
            With "lower" or "upper", that limit is a one-sided bound at `level`, and the other is
            the end of the quantity's range.
        interval : str or list of str, optional
            The kinds of interval. The result's class lists them. ``"recommended"`` picks those that
            the printed result shows, which suit this sample.
        only : str or list of str, optional
            The quantities to keep, such as ``["shape", "reliability", "median[A]"]``.
        simultaneous : bool or "bonferroni", default False
            Widen the intervals so that those of all the table's quantities hold at once at
            `level`. True allows for how the estimates depend on each other. The level that each
            interval then has is in the added column `pointwise_level`.

        Returns
        -------
        DataFrame
            One row for each quantity, group and kind of interval, with the columns `method`,
            `quantity`, `group`, `estimate`, `se`, `interval`, `level`, `lower` and `upper`.
            Posteriors add `posterior_median`. Samplers add `ess`, `r_hat`, and the Monte Carlo
            errors of the estimate and of `se`, `mcse` and `se_mcse`. Fixed parameters have no row.
            With formulas, the column `given` names each condition, and rows such as
            ``"hazard ratio:age"`` and ``"time ratio:age"`` follow the coefficients. A piecewise or
            spline law has its hazard at a few times in the place of its weights.
        """
        wanted = requested(self.problem, at, quantiles, quantities, given)
        if only is not None:
            wanted = with_weights(self.problem, wanted)
        return self._table(chosen(wanted, only), level, side, interval, simultaneous)

    def compare_groups(
        self,
        groups: Sequence[str] | None = None,
        *,
        at: ArrayLike = (),
        quantiles: ArrayLike = (),
        quantities: Names = (),
        given: Given = None,
        level: float = 0.95,
        side: str = "both",
        interval: str | Iterable[str] | None = None,
        only: str | Iterable[str] | None = None,
        simultaneous: bool | str = False,
    ) -> pd.DataFrame:
        """Tabulate differences and ratios between groups, and the chance that one outlives another.

        Parameters
        ----------
        groups : list of str, optional
            The groups, every pair of which is compared in this order. By default all.
            With formulas, conditions take their place.
        at, quantiles, quantities, given, level, side, interval, only, simultaneous : optional
            As for `summary`.

        Returns
        -------
        DataFrame
            A table like the summary, in which `group` is "A - B" for a difference and "A / B" for
            the ratio of a positive quantity. The quantity "P(X > Y)", with the group "A, B", is the
            probability that a unit of A outlives one of B.
        """
        wanted = contrasts(
            self.problem, requested(self.problem, at, quantiles, quantities, given), groups
        )
        return self._table(chosen(wanted, only), level, side, interval, simultaneous)

    def pooled(
        self,
        *,
        at: ArrayLike = (),
        quantiles: ArrayLike = (),
        quantities: Names = (),
        level: float = 0.95,
        side: str = "both",
        interval: str | Iterable[str] | None = None,
        only: str | Iterable[str] | None = None,
        simultaneous: bool | str = False,
    ) -> pd.DataFrame:
        """Tabulate one law for all groups, such as facilities that test the same product.

        Each of its parameters is the mean of the groups' values, weighted by the inverse of their
        variances. The weights are held fixed in the errors and intervals. With many small groups
        they bias the result, which gives a warning: a model with `shared` parameters is better.

        Parameters
        ----------
        at, quantiles, quantities, level, side, interval, only, simultaneous : optional
            As for `summary`.

        Returns
        -------
        DataFrame
            A table like the summary, with the group "pooled".
        """
        wanted = pooled(
            self.problem, requested(self.problem, at, quantiles, quantities), self.variances()
        )
        warn(*weighting_bias(self.problem, self._estimates(), self.variances()))
        return self._table(chosen(wanted, only), level, side, interval, simultaneous)

    def plot(self, *, at: ArrayLike = (), quantiles: ArrayLike = (), given: Given = None) -> Any:
        """Draw the plot that the report opens with.

        That is life against stress if a time scale has a formula, each cause's incidence under
        competing risks, and otherwise the survival curve over the data's own.

        Parameters
        ----------
        at, quantiles, given : optional
            As for `summary`. The plot reaches those times, shares and conditions.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from censoring.plots.opening import opening

        return opening(self, {"at": at, "quantiles": quantiles, "given": as_given(given)})

    def _parts(self) -> list[Part]:
        with gathered() as notes:
            table = self.summary(interval=RECOMMENDED)
        lines = [*describe_problem(self.problem), *self.details()]
        return [*lines, table, *messages([*self.cautions, *notes])]


def as_results(results: object) -> list[Result]:
    """Return one result, or several, as a list."""
    listed: list[Any] = list(results) if isinstance(results, Iterable) else [results]
    if not listed or not all(isinstance(result, Result) for result in listed):
        raise InputError(
            "Expected the result of a method, such as censoring.mle, or a list of them."
        )
    return listed
