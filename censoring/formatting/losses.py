"""Bayes estimates as a person reads them, with a mark on those that do not exist."""

import numpy as np
import pandas as pd

from censoring.formatting.digits import as_text, number

MARK = "†"
NO_SUCH_ESTIMATE = (
    f"{MARK} This estimate does not exist, since the expectation that it needs is infinite. A"
    " finite figure is that of the draws, as papers print it, and changes with their number."
)
DOUBT = "‡"
DOMINATED = (
    f"{DOUBT} A few draws dominate this estimate, so it may be far off, by more than any Monte"
    " Carlo error shows."
)


def is_under_losses(table: pd.DataFrame) -> bool:
    """Tell whether the table is one of Bayes estimates."""
    labels = {"method", "quantity", "group", "given"}
    return set(table) - labels == {"loss", "estimate", "mcse"}


def under_losses(table: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Return the cells and the notes. An infinite or a missing error tells what is wrong."""
    lacking = np.isinf(table["mcse"]).to_numpy()
    doubtful = (table["mcse"].isna() & table["estimate"].notna()).to_numpy()
    cells, notes = as_text(table.assign(mcse=table["mcse"].mask(lacking))), []
    for rows, mark, note in ((lacking, MARK, NO_SUCH_ESTIMATE), (doubtful, DOUBT, DOMINATED)):
        if rows.any():
            cells.loc[rows, "estimate"] = [f"{number(x, 2)}{mark}" for x in table["estimate"][rows]]
            notes.append(note)
    cells = cells[sorted(cells.columns, key=lambda name: name in ("estimate", "mcse"))]
    if "method" in cells and cells["method"].nunique() == 1:
        cells = cells.drop(columns="method")
    return cells, notes
