"""What all results have in common, above all the tidy table."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd
from numpy.typing import ArrayLike

from censoring.arrays import Floats, as_probability
from censoring.errors import InputError, unknown_name
from censoring.inference.contrasts import contrasts
from censoring.inference.pooling import pooled
from censoring.inference.quantities import Quantity, chosen, requested
from censoring.inference.simultaneous import bonferroni
from censoring.model import Model
from censoring.problem import Problem
from censoring.sample import Sample
from censoring.storable import Storable
from censoring.text import as_text, html_lines, html_table

type Row = dict[str, float | str | None]

COLUMNS = ("method", "quantity", "group", "estimate", "se", "interval", "level", "lower", "upper")


@dataclass(frozen=True, eq=False, repr=False)
class Result(Storable, ABC):
    """The outcome of one method on one model and sample."""

    _problem: Problem
    method: str
    warnings: tuple[str, ...]

    _intervals: ClassVar[tuple[str, ...]]

    @property
    def model(self) -> Model:
        """The model that was fitted."""
        return self._problem.model

    @property
    def sample(self) -> Sample:
        """The sample that it was fitted to."""
        return self._problem.sample

    @property
    def priors(self) -> dict[str, str]:
        """The prior of each parameter, with the defaults filled in. Empty if none was used."""
        return {}

    @abstractmethod
    def _default_intervals(self) -> Sequence[str]:
        """Return the kinds of interval that a summary gives unasked."""

    @abstractmethod
    def _rows(self, quantity: Quantity, kinds: Sequence[str], level: float) -> list[Row]:
        """Return the estimate, error and limits of `quantity`, in one row for each kind."""

    @abstractmethod
    def _variances(self) -> Floats:
        """Return the variance of the estimate of each unknown."""

    def _details(self) -> list[str]:
        """Return lines that say how the result was reached."""
        return [f"Prior: {label} ~ {prior}" for label, prior in self.priors.items()]

    def _pointwise_level(self, quantities: Sequence[Quantity], kind: str, level: float) -> float:
        """Return the level of each interval at which all hold at once at `level`."""
        return bonferroni(level, len(quantities))

    def _table(
        self,
        quantities: Sequence[Quantity],
        level: float,
        interval: str | Iterable[str] | None,
        simultaneous: bool | str = False,
    ) -> pd.DataFrame:
        level = as_probability("level", level)
        asked = [interval] if isinstance(interval, str) else list(dict.fromkeys(interval or ()))
        for kind in asked:
            if kind not in self._intervals:
                raise unknown_name(f"{self.method} interval", kind, self._intervals)
        if simultaneous not in (False, True, "bonferroni"):
            raise InputError(f"simultaneous is True, False or 'bonferroni', not {simultaneous!r}.")
        kinds = asked or self._default_intervals()
        batches = [(kinds, level)]
        if simultaneous == "bonferroni":
            batches = [(kinds, bonferroni(level, len(quantities)))]
        elif simultaneous:
            batches = [([kind], self._pointwise_level(quantities, kind, level)) for kind in kinds]
        rows = [
            {"method": self.method, "quantity": quantity.name, "group": quantity.group_name}
            | {"interval": kind, "level": level}
            | row
            | ({"pointwise_level": each} if simultaneous else {})
            for quantity in quantities
            for batch, each in batches
            for kind, row in zip(batch, self._rows(quantity, batch, each), strict=True)
        ]
        return pd.DataFrame(rows, columns=list(dict.fromkeys([*COLUMNS, *rows[0]])))

    def summary(
        self,
        *,
        at: ArrayLike = (),
        quantiles: ArrayLike = (),
        level: float = 0.95,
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
        level : float, default 0.95
            The intervals' level.
        interval : str or list of str, optional
            The kinds of interval. The result's class lists them.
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
            Samplers add `ess`, `r_hat` and `mcse`. Fixed parameters have no row.
        """
        quantities = chosen(requested(self._problem, at, quantiles), only)
        return self._table(quantities, level, interval, simultaneous)

    def compare_groups(
        self,
        groups: Sequence[str] | None = None,
        *,
        at: ArrayLike = (),
        quantiles: ArrayLike = (),
        level: float = 0.95,
        interval: str | Iterable[str] | None = None,
        only: str | Iterable[str] | None = None,
        simultaneous: bool | str = False,
    ) -> pd.DataFrame:
        """Tabulate differences and ratios between groups, and the chance that one outlives another.

        Parameters
        ----------
        groups : list of str, optional
            The groups, every pair of which is compared in this order. By default all.
        at, quantiles, level, interval, only, simultaneous : optional
            As for `summary`.

        Returns
        -------
        DataFrame
            A table like the summary, in which `group` is "A - B" for a difference and "A / B" for
            the ratio of a positive quantity. The quantity "P(X > Y)", with the group "A, B", is the
            probability that a unit of A outlives one of B.
        """
        found = contrasts(self._problem, requested(self._problem, at, quantiles), groups)
        return self._table(chosen(found, only), level, interval, simultaneous)

    def pooled(
        self,
        *,
        at: ArrayLike = (),
        quantiles: ArrayLike = (),
        level: float = 0.95,
        interval: str | Iterable[str] | None = None,
        only: str | Iterable[str] | None = None,
        simultaneous: bool | str = False,
    ) -> pd.DataFrame:
        """Tabulate one law for all groups, such as facilities that test the same product.

        Each of its parameters is the mean of the groups' values, weighted by the inverse of their
        variances. The weights are held fixed in the errors and intervals.

        Parameters
        ----------
        at, quantiles, level, interval, only, simultaneous : optional
            As for `summary`.

        Returns
        -------
        DataFrame
            A table like the summary, with the group "pooled".
        """
        found = pooled(self._problem, requested(self._problem, at, quantiles), self._variances())
        return self._table(chosen(found, only), level, interval, simultaneous)

    def _repr_html_(self) -> str:
        lines = [*describe_problem(self._problem), *self._details()]
        warnings = [f"Warning: {message}" for message in self.warnings]
        return html_lines(lines) + html_table(self.summary()) + html_lines(warnings)

    def __repr__(self) -> str:
        lines = [
            *describe_problem(self._problem),
            *self._details(),
            as_text(self.summary()).to_string(index=False),
            *(f"Warning: {message}" for message in self.warnings),
        ]
        return "\n".join(lines)


def as_results(results: object) -> list[Result]:
    """Return one result, or several, as a list."""
    listed: list[Any] = list(results) if isinstance(results, Iterable) else [results]
    if not listed or not all(isinstance(result, Result) for result in listed):
        raise InputError(
            "Expected the result of a method, such as censoring.mle, or a list of them."
        )
    return listed


def describe_sample(sample: Sample) -> list[str]:
    """Return lines that say what the data are and, if the scheme is known, how the test went."""
    parts = (
        [sample] if sample.scheme is None else [sample, sample.scheme, sample.scheme.check(sample)]
    )
    return [line for part in parts for line in repr(part).split("\n")]


def describe_problem(problem: Problem) -> list[str]:
    """Return lines that say what was fitted to what."""
    lines = [*describe_sample(problem.sample), repr(problem.model)]
    if problem.powers is None:
        lines.append(
            "Note: this law has no scale parameter, so its fit depends on the unit of time."
        )
    return lines
