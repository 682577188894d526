"""The outcome of a study."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from censoring.storable import Storable
from censoring.studies.design import Cell
from censoring.studies.replicate import MEASURES, Line, Totals
from censoring.text import as_text, html_table


def cell_table(cell: Cell, lines: Sequence[Line], totals: Totals) -> pd.DataFrame:
    """Return one cell's rows of the summary."""
    table = pd.DataFrame(lines)
    count = np.where(totals.counts[:, :1] > 0, totals.counts[:, :1], np.nan)
    with np.errstate(invalid="ignore", over="ignore", divide="ignore"):
        means = totals.sums[..., 0] / count
        errors = np.sqrt((totals.sums[..., 1] / count - means**2).clip(0) / (count - 1))
    mean, error = (dict(zip(MEASURES, values.T, strict=True)) for values in (means, errors))
    table.insert(0, "truth", cell.truth_name)
    table.insert(0, "scheme", cell.scheme_name)
    table["mean"] = table["true"] + mean["error"]
    for column, measure in (
        ("bias", "error"),
        ("mse", "squared error"),
        ("length",) * 2,
        ("coverage",) * 2,
    ):
        table[column], table[f"{column}_mcse"] = mean[measure], error[measure]
    failed, unconverged = totals.counts[:, 1:].T.astype(int)
    averages = {f"mean_{name}": mean[name] for name in ("lower", "upper", "variance")}
    return table.assign(**averages, failed=failed, unconverged=unconverged)


@dataclass(frozen=True, eq=False, repr=False)
class Study(Storable):
    """How the methods did over many simulated tests.

    Attributes
    ----------
    replicates : int
        The tests simulated in each cell.
    seed : int
        The seed that gives these figures again.
    seconds : float
        The time that the study took, over all its runs.
    description : tuple of str
        The models, schemes, truths and settings, as text.
    """

    replicates: int
    seed: int
    seconds: float
    description: tuple[str, ...]
    _table: pd.DataFrame

    def summary(self) -> pd.DataFrame:
        """Tabulate the study.

        Returns
        -------
        DataFrame
            One row for each `scheme`, `truth`, `prior`, `method`, `quantity`, `group`, `loss`,
            `interval` and `level`. It has the `true` value, the `mean` estimate, and the `bias`,
            `mse`, `length` and `coverage`, each with its Monte Carlo standard error in a column
            ending in `_mcse`. That of the bias is also that of the mean. `mean_lower`,
            `mean_upper` and `mean_variance` average the limits and the squared standard errors.
            All leave out the replicates that `failed` to give an estimate, and those whose chains
            were `unconverged`, with an R-hat above 1.05.
        """
        return self._table.copy()

    def _brief(self) -> pd.DataFrame:
        """Return the summary without the columns that say least."""
        table = self._table.drop(columns=["mean_lower", "mean_upper", "mean_variance"])
        labels = ("scheme", "truth", "prior", "loss", "level")
        return table.drop(columns=[name for name in labels if table[name].nunique() < 2])

    def _repr_html_(self) -> str:
        return html_table(self._brief())

    def __repr__(self) -> str:
        return "\n".join([*self.description, as_text(self._brief()).to_string(index=False)])
