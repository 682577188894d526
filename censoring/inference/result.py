"""What all results have in common, above all the tidy table."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import ClassVar

import pandas as pd
from numpy.typing import ArrayLike

from censoring.arrays import as_probability
from censoring.errors import unknown_name
from censoring.inference.quantities import Quantity, requested
from censoring.model import Model
from censoring.problem import Problem
from censoring.sample import Sample
from censoring.text import as_text

type Row = dict[str, float | str | None]

COLUMNS = ("method", "quantity", "group", "estimate", "se", "interval", "level", "lower", "upper")


@dataclass(frozen=True, eq=False, repr=False)
class Result(ABC):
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

    def _details(self) -> list[str]:
        """Return lines that say how the result was reached."""
        return [f"Prior: {label} ~ {prior}" for label, prior in self.priors.items()]

    def _table(
        self, quantities: Sequence[Quantity], level: float, interval: str | Iterable[str] | None
    ) -> pd.DataFrame:
        level = as_probability("level", level)
        asked = [interval] if isinstance(interval, str) else list(dict.fromkeys(interval or ()))
        for kind in asked:
            if kind not in self._intervals:
                raise unknown_name(f"{self.method} interval", kind, self._intervals)
        kinds = asked or self._default_intervals()
        rows = [
            {"method": self.method, "quantity": quantity.name, "interval": kind, "level": level}
            | {"group": self._problem.group_name(quantity.group)}
            | row
            for quantity in quantities
            for kind, row in zip(kinds, self._rows(quantity, kinds, level), strict=True)
        ]
        return pd.DataFrame(rows, columns=list(dict.fromkeys([*COLUMNS, *rows[0]])))

    def summary(
        self,
        *,
        at: ArrayLike = (),
        quantiles: ArrayLike = (),
        level: float = 0.95,
        interval: str | Iterable[str] | None = None,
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

        Returns
        -------
        DataFrame
            One row for each quantity, group and kind of interval, with the columns `method`,
            `quantity`, `group`, `estimate`, `se`, `interval`, `level`, `lower` and `upper`.
            Samplers add `ess`, `r_hat` and `mcse`. Fixed parameters have no row.
        """
        return self._table(requested(self._problem, at, quantiles), level, interval)

    def __repr__(self) -> str:
        lines = [
            *describe_problem(self._problem),
            *self._details(),
            as_text(self.summary()).to_string(index=False),
            *(f"Warning: {message}" for message in self.warnings),
        ]
        return "\n".join(lines)


def describe_problem(problem: Problem) -> list[str]:
    """Return lines that say what was fitted to what."""
    lines = [*repr(problem.sample).splitlines(), repr(problem.model)]
    if problem.powers is None:
        lines.append(
            "Note: this law has no scale parameter, so its fit depends on the unit of time."
        )
    return lines
