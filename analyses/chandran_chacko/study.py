"""Chandran and Chacko: the simulation study of Tables 1 to 3."""

from typing import Any

import pandas as pd
from censoring.models import dus_extreme_value as paper

import censoring as cs
from analyses.studying import Size, pick

SIZE = Size(1000)
TRUTH = {"loc": [0.8, 0.9], "scale": [1.2, 1.5]}
# Scheme 6 is printed with five more zeros than it has failures.
PLANS = {
    (50, 40): ("0_60, 2_10", "0_69, 20", "1_5, 0_50, 1_15"),
    (60, 50): ("0_77, 2_11", "0_87, 22", "1_5, 0_66, 1_17"),
    (70, 60): ("0_94, 2_12", "0_105, 24", "1_5, 0_82, 1_19"),
}
SCHEMES = {
    f"{number} T={threshold}": paper.scheme(sizes, removals, threshold)
    for number, (sizes, removals) in enumerate(((s, r) for s in PLANS for r in PLANS[s]), 1)
    for threshold in (1.2, 1.5)
}


def run(**options: Any) -> list[cs.Study]:
    """Run the study."""
    models = {"informative": paper.model(**paper.INFORMATIVE), "vague": paper.model()}
    methods, kinds = ["mle", "bootstrap", "gibbs"], ["plain-wald", "boot-p", "hpd"]
    return [
        cs.study(
            models, SCHEMES, TRUTH, methods=methods, interval=kinds, only=list(TRUTH), **options
        )
    ]


def plotted(table: pd.DataFrame) -> pd.DataFrame:
    """Return the rows to plot."""
    return table.assign(scheme="plan " + table["scheme"])


def claims(table: pd.DataFrame) -> dict[str, pd.Series]:
    """Test the paper's conclusions."""
    number = table["scheme"].str[0].astype(int) - 1
    table = table.assign(size=number // 3, plan=(number % 3).astype(str) + table["scheme"].str[1:])
    table = table.assign(off=table["bias"].abs(), miss=(table["coverage"] - 0.95).abs())
    by = ["plan", "method", "prior", "quantity", "group"]
    estimators = table[table["method"] != "bootstrap"]

    def falls(rows: pd.DataFrame, measure: str) -> pd.Series:
        return pick(rows, measure, by, size=2) < pick(rows, measure, by, size=0)

    def informative_wins(measure: str) -> pd.Series:
        others = table[table["prior"] != "informative"].groupby(
            ["scheme", "truth", "quantity", "group"]
        )
        return pick(table, measure, prior="informative") < others[measure].min()

    return {
        "The MSE falls from the smallest samples to the largest": falls(estimators, "mse"),
        "So does the absolute bias": falls(estimators, "off"),
        "The informative priors give the least MSE": informative_wins("mse"),
        "They give the shortest intervals": informative_wins("length"),
        "Coverage comes nearer to 95% as the samples grow": falls(table, "miss"),
    }
