"""What a person sees of a table: the answer first, and one line for each quantity."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from pandas.api.types import is_bool_dtype, is_numeric_dtype

from censoring.formatting.cells import Reading
from censoring.formatting.digits import as_text, number
from censoring.formatting.estimates import estimates, is_of_estimates
from censoring.formatting.losses import is_under_losses, under_losses
from censoring.formatting.study_tables import is_of_a_study, study_tables

_CLASSICAL_P = "ks_p_ignoring_estimation"
_CRITERIA = ("elpd_loo", "aic", "aicc", "bic", "caic", "hqic")
_REMARKS = ("estimates", "note")
_OF_A_PLAN = ("quantile_se", "P(no estimate)", "d", "a")


def _of_forecast(table: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Lead with the median and its limits, and give the Monte Carlo errors as one note."""
    errors = [name for name in table if str(name).endswith("_mcse")]
    repeated = ["period"] if "quantity" in table and "period" in table else []
    cells = as_text(table).drop(columns=["level", *errors, *repeated], errors="ignore")
    for start, title in (("", "median"), ("added_", "added")):
        if {f"{start}lower", f"{start}upper"} <= set(cells):
            ends = zip(cells[f"{start}lower"], cells.pop(f"{start}upper"), strict=True)
            cells[f"{start}lower"] = [f"{low} to {high}" * bool(low) for low, high in ends]
            interval = f"{'its ' * bool(start)}{100 * table['level'].iloc[0]:g}% interval"
            cells = cells.rename(columns={f"{start}lower": interval, f"{start}estimate": title})
    most = float(table[errors].astype(float).max().max())
    return cells, [f"No Monte Carlo error is above {number(most, 2)}."] * (most > 0)


def _about_delta(table: pd.DataFrame) -> str:
    """Say which criterion the distances are in, and how to judge them."""
    for name in (name for name in _CRITERIA if name in table):
        gaps = (table["delta"] + table[name] * (1 if name == "elpd_loo" else -1)).dropna()
        if len(gaps) > 1 and np.ptp(gaps) < 1e-6:
            least = "twice its elpd_diff_se" if name == "elpd_loo" else "2"
            return (
                f"delta is the distance from the best in {name}. Under about {least}, the data"
                " hardly tell two laws apart."
            )
    return "delta is the distance from the best."


def _of_comparison(table: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Lead with the distance from the best, and put each family's remarks under the table."""
    figures = table.drop(columns=list(_REMARKS)).rename(columns={_CLASSICAL_P: "ks_p*"})
    figures.insert(1, "delta", figures.pop("delta"))
    cells, remarks = as_text(figures), table[["family", *_REMARKS]].fillna("").to_numpy()
    notes = [
        _about_delta(table),
        *["* The classical p-value, which ignores that the parameters were estimated."]
        * ("ks_p*" in cells),
        *(f"{name}: {'. '.join(filter(None, parts))}" for name, *parts in remarks),
    ]
    return cells, notes


def _parts(table: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """Yield a summary's rows apart from any Bayes estimates and probabilities among them."""
    limited = table["interval"].notna().to_numpy()
    losses = table["loss"].notna().to_numpy() if "loss" in table else np.zeros(len(table), bool)
    yield table[limited].drop(columns="loss", errors="ignore")
    for rows, kept in ((losses & ~limited, "mcse"), (~losses & ~limited, "")):
        part = table[rows].drop(columns="method", errors="ignore")
        yield part.loc[:, part.notna().any() | (part.columns == kept)]


def _of_timed_plans(table: pd.DataFrame) -> list[pd.DataFrame]:
    """Return what to put on test, and then once for each plan how well it does."""
    merits = table[["plan", *_OF_A_PLAN]].drop_duplicates()
    return [table.drop(columns=[*_OF_A_PLAN, *["share"] * ("stress" not in table)]), merits]


def for_reading(table: pd.DataFrame, width: int = 100, height: int = 10**6) -> list[Reading]:
    """Return what to show of a table. A study's takes as many parts of this size as it needs."""
    if len(table) and is_of_a_study(table):
        return list(study_tables(table, width, height))
    if len(table) and {"plan", "share", *_OF_A_PLAN} <= set(table):
        return [reading_of(part) for part in _of_timed_plans(table)]
    if not is_of_estimates(table.drop(columns="loss", errors="ignore")):
        return [reading_of(table)]
    names = table["method"].astype(str) if "method" in table else pd.Series([""] * len(table))
    return [
        reading_of(part)._replace(caption=f"By {name}." * (names.nunique() > 1))
        for name in names.unique()
        for part in _parts(table[(names == name).to_numpy()])
        if len(part)
    ]


def reading_of(table: pd.DataFrame) -> Reading:
    """Return one table's cells. One that is of no known kind keeps its columns."""
    names = set(table)
    if table.empty:
        cells, notes = pd.DataFrame(columns=table.columns), list[str]()
    elif is_of_estimates(table):
        cells, notes = estimates(table)
    elif is_under_losses(table):
        cells, notes = under_losses(table)
    elif {"level", "lower", "upper", "lower_mcse"} <= names and table["level"].nunique() == 1:
        cells, notes = _of_forecast(table)
    elif {"family", "delta", _CLASSICAL_P, *_REMARKS} <= names:
        cells, notes = _of_comparison(table)
    else:
        cells, notes = as_text(table), []
    numeric = [
        name not in table or (is_numeric_dtype(table[name]) and not is_bool_dtype(table[name]))
        for name in cells.columns
    ]
    return Reading(cells, numeric, notes)
