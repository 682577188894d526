"""What the five simulation studies share: their sizes, and setting them beside the print."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

import censoring as cs
from analyses.page import Page

KEYS = ["scheme", "truth", "prior", "method", "quantity", "group", "loss", "interval", "level"]


class Size(NamedTuple):
    """How large a study is, in the arguments of `censoring.study`.

    The defaults are the sizes that the papers give, and serve for those that give none.
    """

    replicates: int
    bootstrap_replicates: int = 1000
    draws: int = 5000
    tune: int = 1000
    chains: int = 2


QUICK = Size(20, bootstrap_replicates=100, draws=600, tune=200)


def joined(studies: Sequence[cs.Study], printed: Path) -> pd.DataFrame:
    """Return the studies' rows, with the printed figures in columns that end in "_printed"."""
    ours = pd.concat([study.summary() for study in studies], ignore_index=True)
    theirs = pd.read_csv(printed, dtype=dict.fromkeys(KEYS[:-1], str))
    keys = [key for key in KEYS if key in theirs]
    ours = ours.astype(dict.fromkeys(KEYS[:-1], object)).fillna(dict.fromkeys(KEYS[:-1], ""))
    theirs = theirs.fillna(dict.fromkeys(KEYS[:-1], ""))
    table = ours.merge(
        theirs, how="outer", on=keys, suffixes=("", "_printed"), indicator=True, validate="1:1"
    )
    if (table["_merge"] == "right_only").any():
        raise SystemExit(f"Some rows of {printed} match no row of the study.")
    table = ours.merge(theirs, how="left", on=keys, suffixes=("", "_printed"))
    table.attrs["description"] = tuple(dict.fromkeys(x for s in studies for x in s.description))
    return table


def paper_tables(out: Page, table: pd.DataFrame, replicates: int) -> None:
    """Add the two tables that papers print, and write them as LaTeX too."""
    table = table.replace("", None)
    table.attrs["replicates"] = replicates
    out.text("## The tables", "[study.tex](study.tex) has them for LaTeX.")
    out.table(table)
    cs.export(table, out.folder / "study.tex")


def pick(table: pd.DataFrame, measure: str, by: Sequence[str] = (), **where: Any) -> pd.Series:
    """Return one measure of the matching rows, indexed by cell, quantity and group, or `by`."""
    for column, value in where.items():
        table = table[table[column] == value]
    index = list(by or ["scheme", "truth", "quantity", "group"])
    return table.drop_duplicates(index).set_index(index)[measure].sort_index()


def conclusions(out: Page, claims: Mapping[str, pd.Series]) -> None:
    """Tabulate in how many comparisons each of a paper's conclusions holds."""
    rows = []
    for claim, holds in claims.items():
        share = holds.mean()
        verdict = (
            "holds"
            if share >= 0.9
            else "mostly holds"
            if share > 2 / 3
            else "mixed"
            if share > 1 / 3
            else "does not hold"
        )
        rows.append((claim, f"{holds.sum()} of {len(holds)}", verdict))
    out.text("## The paper's conclusions")
    out.table(pd.DataFrame(rows, columns=["conclusion", "true in", "verdict"]))


def agreement(out: Page, table: pd.DataFrame) -> None:
    """Tabulate our figures and the printed ones, averaged over the cells."""
    measures = [m for m in ("mean", "bias", "mse", "length", "coverage") if f"{m}_printed" in table]
    printed = [f"{measure}_printed" for measure in measures]
    columns = [name for pair in zip(measures, printed, strict=True) for name in pair]
    columns += [] if "coverage" in columns else ["coverage"]
    keys = [
        k
        for k in ("truth", "quantity", "method", "prior", "loss", "interval", "level")
        if table[k].nunique() > 1
    ]
    shown = table.dropna(subset=printed, how="all")
    out.text(
        "## Averages over the cells and groups",
        "[study.csv](study.csv) has every cell, with its Monte Carlo errors and printed figures.",
    )
    out.table(shown.groupby(keys, sort=False, dropna=False)[columns].mean().round(4).reset_index())
