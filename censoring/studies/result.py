"""The outcome of a study."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from censoring.arrays import Floats
from censoring.errors import InputError
from censoring.formatting.display import Displayed, Part, messages
from censoring.formatting.frame import Table
from censoring.results.result import FIGURES
from censoring.storable import Storable
from censoring.studies.design import Cell
from censoring.studies.totals import FAULTS, MEASURES, OF_LIMITS, Line, Totals
from censoring.summaries.sides import SIDES
from censoring.words import listing

ONE_SIDED = "Intervals: one-sided {} bounds"
"""The line of a description that says so."""

_OF_FAULTS = {
    "nonexistent": "The {} did not exist in {}: the expectation that it needs is infinite. Those"
    " rows have the draws' own figures, if any, which depend on their number. Use a q nearer 0, or"
    " priors with lighter tails.",
    "dominated": "A few draws dominated the {} in {}, so those rows may be far off. Use a q nearer"
    " 0, or the conjugate method if the law has one.",
}


def _estimates_in(rows: pd.DataFrame) -> str:
    return listing((rows["loss"] + " estimate of " + rows["quantity"]).unique().tolist())


def cell_table(cell: Cell, lines: Sequence[Line], totals: Totals) -> pd.DataFrame:
    """Return one cell's rows of the summary."""
    table = pd.DataFrame(lines)
    table = table if any(line.given for line in lines) else table.drop(columns="given")
    count = np.where(OF_LIMITS, totals.counts[:, 3:4], totals.counts[:, :1])
    count = np.where(count > 0, count, np.nan)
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
    failed, unconverged = totals.counts[:, 1:3].T.astype(int)
    averages = {f"mean_{name}": mean[name] for name in ("lower", "upper", "variance")}
    counts = {"failed": failed, "unconverged": unconverged}
    counts |= dict(zip(FAULTS, totals.counts[:, 4:].T.astype(int), strict=True))
    return table.assign(**averages, **counts)


def joined(cells: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Return the summary of all cells. It counts a kind of faulty estimate only if it came."""
    table = pd.concat(cells, ignore_index=True)
    return table.drop(columns=[name for name in FAULTS if not table[name].any()])


@dataclass(frozen=True, eq=False, repr=False)
class Study(Displayed, Storable):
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

    __internal__ = "table kept"

    replicates: int
    seed: int
    seconds: float
    description: tuple[str, ...]
    table: pd.DataFrame
    kept: Floats | None  # (replicate, row of the table, figure)

    @property
    def warnings(self) -> tuple[str, ...]:
        """A warning for each way in which tests were left out, since that can bias a row."""
        table, notes = self.table, []
        runs = table.groupby(["scheme", "truth", "prior", "method"], dropna=False)["failed"]
        lacking = (table["failed"] > runs.transform("min")) & table["interval"].isna()
        for fault in (name for name in FAULTS if name in table):
            rows = table[table[fault] > 0]
            tests = f"up to {rows[fault].max():,} of {self.replicates:,} tests"
            notes.append(_OF_FAULTS[fault].format(_estimates_in(rows), tests))
        # A study that was stored in format 3 or before left those tests out.
        if "nonexistent" not in table and lacking.any():
            notes.append(
                f"The {_estimates_in(table[lacking])} did not exist in up to"
                f" {table['failed'][lacking].max():,} of {self.replicates:,} tests, which are left"
                " out of those rows. Use a q nearer 0, or priors with lighter tails."
            )
        if (endless := np.isinf(table["true"])).any():
            notes.append(
                f"The true {listing(table['quantity'][endless].unique().tolist())} is infinite, so"
                " only its coverage has a meaning. An infinite estimate is counted under 'failed'."
            )
        for column, reason in (("failed", "had no estimate"), ("unconverged", "did not converge")):
            rows = table[(table[column] > 0) & ~((lacking | endless) & (column == "failed"))]
            if len(rows):
                worst = rows.iloc[int(rows[column].argmax())]
                notes.append(
                    f"Up to {worst[column]:,} of {self.replicates:,} tests {reason} by"
                    f" {listing(rows['method'].unique().tolist())}, and are left out; the most in"
                    f" scheme {worst['scheme']}, truth {worst['truth']}. They are the hardest"
                    f" tests, so the rows with a count under '{column}', which print with a *,"
                    " may be biased."
                )
        return tuple(notes)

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
            They leave out the replicates that `failed` to give an estimate, though any limits of
            those count, and the `unconverged`, whose R-hat stayed above 1.05 in far longer chains.
            If a Bayes estimate did not exist in some tests, the column `nonexistent` counts those.
            The draws' own figure stands in for it, as in `bayes_estimates`. Likewise, `dominated`
            counts the tests in which a few draws carried the estimate.
        """
        table = Table(self.table.copy())
        sides = (side for side in SIDES if ONE_SIDED.format(side) in self.description)
        table.attrs.update(
            replicates=self.replicates, side=next(sides, None), description=self.description
        )
        return table

    def to_frame(self) -> pd.DataFrame:
        """Tabulate every replicate of a study that was run with ``keep=True``.

        Returns
        -------
        DataFrame
            For each row of the summary and each `replicate`, counted from 1: the row's labels and
            `true` value, and the `estimate`, `se`, `lower` and `upper`. They are NaN where the
            replicate is left out.
        """
        if self.kept is None:
            raise InputError("This study did not keep its replicates. Run it with keep=True.")
        rows, replicates = np.indices(self.kept.shape[1::-1]).reshape(2, -1)
        labels = self.table.loc[:, :"true"].iloc[rows].reset_index(drop=True)
        figures = dict(zip(FIGURES, self.kept[replicates, rows].T, strict=True))
        return labels.assign(replicate=replicates + 1, **figures)

    def _parts(self) -> list[Part]:
        return [*self.description, self.summary(), *messages(self.warnings)]
