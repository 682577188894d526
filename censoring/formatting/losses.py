"""Bayes estimates as a person reads them, with a mark on those that do not exist."""

import numpy as np
import pandas as pd

from censoring.formatting.digits import as_text, number

MARK = "†"
NO_SUCH_ESTIMATE = (
    f"{MARK} This estimate does not exist, since the expectation that it needs is infinite. A"
    " finite figure is that of the draws, as papers print it, and changes with their number."
)


def is_under_losses(table: pd.DataFrame) -> bool:
    """Tell whether the table is one of Bayes estimates."""
    labels = {"method", "quantity", "group", "given"}
    return set(table) - labels == {"loss", "estimate", "mcse"}


def under_losses(table: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Return the cells and the notes. An infinite error tells that there is no such estimate."""
    lacking = np.isinf(table["mcse"]).to_numpy()
    cells = as_text(table.assign(mcse=table["mcse"].mask(lacking)))
    if lacking.any():
        marked = [f"{number(value, 2)}{MARK}" for value in table["estimate"][lacking]]
        cells.loc[lacking, "estimate"] = marked
    cells = cells[sorted(cells.columns, key=lambda name: name in ("estimate", "mcse"))]
    if "method" in cells and cells["method"].nunique() == 1:
        cells = cells.drop(columns="method")
    return cells, [NO_SUCH_ESTIMATE] * bool(lacking.any())
