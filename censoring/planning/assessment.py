"""What a scheme is expected to cost and to tell."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from censoring.arrays import Floats
from censoring.formatting.display import Displayed, Part, messages
from censoring.formatting.frame import Table
from censoring.formulas.conditions import Given
from censoring.modelling.model import Model
from censoring.modelling.problem import Problem
from censoring.planning.truths import covariances
from censoring.quantities.asked import Names, requested
from censoring.quantities.basic import Quantity
from censoring.ranges import stretch
from censoring.schemes.scheme import Scheme
from censoring.storable import Storable
from censoring.summaries.of_draws import mean_error


def line_variances(quantity: Quantity, values: Floats, covariance: Floats) -> Floats:
    """Return the variance of the quantity on its line, under each truth and covariance."""
    slopes, finite = quantity.slope(values), np.isfinite(covariance).all(axis=(-2, -1))
    usable = np.where(finite[..., None, None], covariance, 0)
    return np.where(finite, np.einsum("...i,...ij,...j", slopes, usable, slopes), np.inf)


@dataclass(frozen=True, eq=False, repr=False)
class Assessment(Displayed, Storable):
    """The expectations of a test. Under a pilot's posterior, they are averages over it.

    Attributes
    ----------
    scheme : Scheme
        The rules of the test.
    method : str
        "quadrature" or "simulation".
    replicates, seed : int
        The simulated tests, and the seed that gives them again.
    warnings : tuple of str
        What calls for care.
    """

    __internal__ = "problem truths informations table description"

    problem: Problem
    scheme: Scheme
    method: str
    replicates: int
    seed: int
    warnings: tuple[str, ...]
    truths: Floats  # (truth, unknown)
    informations: Floats  # For each truth, or for each batch of runs under a single one.
    table: pd.DataFrame

    @property
    def model(self) -> Model:
        """The model."""
        return self.problem.model

    @property
    def expected_duration(self) -> float:
        """The mean time at which the test, or its last block, ends."""
        return float(self.table["mean"].iloc[0])

    def _labelled(self, matrix: ArrayLike) -> pd.DataFrame:
        labels = [unknown.label for unknown in self.problem.unknowns]
        return pd.DataFrame(np.asarray(matrix), labels, labels)

    @property
    def information(self) -> pd.DataFrame:
        """The expected Fisher information about the parameters."""
        return self._labelled(self.informations.mean(axis=0))

    @property
    def information_mcse(self) -> pd.DataFrame:
        """The Monte Carlo standard errors of `information`."""
        return self._labelled(np.apply_along_axis(mean_error, 0, self.informations))

    def summary(self) -> pd.DataFrame:
        """Tabulate the duration, failures and time on test, and the chance of each outcome.

        Returns
        -------
        DataFrame
            Each `quantity` and `group` has its `mean`, its `sd` from test to test, and the Monte
            Carlo error `mcse` of the mean. A chance is the mean of a row such as "P(no estimate)".
        """
        return Table(self.table.copy())

    def precision(
        self,
        *,
        at: ArrayLike = (),
        quantiles: ArrayLike = (),
        quantities: Names = (),
        given: Given = None,
    ) -> pd.DataFrame:
        """Tabulate the standard errors that the information gives the maximum likelihood estimates.

        They are large-sample figures, and too small with few failures.

        Parameters
        ----------
        at, quantiles, quantities, given : optional
            As for a result's ``summary``.

        Returns
        -------
        DataFrame
            Each `quantity` and `group` has its `true` value, its `se`, the `relative_se`, and the
            Monte Carlo error `mcse` of the `se`. Over a posterior, the variances are averaged.
        """
        rows, single = [], len(self.truths) == 1
        whole = covariances(self.informations.mean(axis=0)[None] if single else self.informations)
        for quantity in requested(self.problem, at, quantiles, quantities, given):
            true, line = quantity(self.truths), quantity.line(self.truths)
            with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
                variance, each = (
                    line_variances(quantity, self.truths, c) * stretch(line, quantity.range) ** 2
                    for c in (whole, covariances(self.informations))
                )
                se = np.sqrt(variance.mean())
                relative = (
                    np.sqrt((variance / true**2).mean()) if quantity.range.low >= 0 else np.nan
                )
                figures = true.mean(), se, relative, mean_error(each) / (2 * se)
            named = dict(zip(("true", "se", "relative_se", "mcse"), figures, strict=True))
            rows.append({"quantity": quantity.name, **quantity.where, **named})
        return Table(rows)

    @property
    def description(self) -> list[str]:
        """The model, the scheme and the method, as text."""
        how = f"By {self.method}, with {self.replicates:,} simulated tests, seed {self.seed}"
        over = f", over {len(self.truths)} posterior draws" * (len(self.truths) > 1)
        return [repr(self.model), repr(self.scheme), how + over]

    def _parts(self) -> list[Part]:
        return [*self.description, self.table, self.precision(), *messages(self.warnings)]
