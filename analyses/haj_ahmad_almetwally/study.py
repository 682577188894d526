"""Haj Ahmad and Almetwally: the simulation study of Tables 1 to 3."""

from typing import Any

import pandas as pd
from censoring.models import generalized_pareto as paper

import censoring as cs
from analyses.studying import Size, pick

# The paper's 10,000 loops of the sampler include the burn-in. It gives no size for the bootstrap.
SIZE = Size(10_000, bootstrap_replicates=399, draws=4500, tune=500)
TRUTHS = {
    "case 1": {"shape": [1.2, 0.8], "scale": [1.5, 1.3]},
    "case 2": {"shape": [0.4, 0.7], "scale": [0.65, 1.8]},
    "case 3": {"shape": [3, 2.5], "scale": [0.5, 0.8]},
}
FAILURES = {(30, 25): (38, 47), (50, 55): (73, 97), (110, 125): (170, 215)}
SCHEMES = {
    f"{sizes[0]}+{sizes[1]} r={failures} p={probability}": paper.scheme(
        sizes, failures, probability
    )
    for sizes in FAILURES
    for probability in (0.15, 0.5)
    for failures in FAILURES[sizes]
}


def run(**options: Any) -> list[cs.Study]:
    """Run the study."""
    asked = {
        "interval": ["plain-wald", "boot-p", "plain-boot-t", "equal-tailed"],
        "only": ["shape", "scale"],
    }
    return [
        cs.study(
            paper.model(),
            SCHEMES,
            TRUTHS,
            methods=["mle", "bootstrap", "gibbs"],
            **asked,
            **options,
        )
    ]


def plotted(table: pd.DataFrame) -> pd.DataFrame:
    """Return the rows to plot."""
    return table[table["truth"] == "case 1"]


def claims(table: pd.DataFrame) -> dict[str, pd.Series]:
    """Test the paper's conclusions."""
    parts = table["scheme"].str.extract(r"(?P<size>\S+) r=(?P<r>\d+) p=(?P<p>\S+)")
    more = parts["r"].astype(int).isin([pair[1] for pair in FAILURES.values()])
    table = table.assign(size=parts["size"], p=parts["p"], more=more, off=table["bias"].abs())
    estimators, same = (
        table[table["method"] != "bootstrap"],
        ["truth", "p", "method", "quantity", "group"],
    )
    small, large = (
        pick(estimators, "mse", [*same, "more"], size=size) for size in ("30+25", "110+125")
    )
    fewer, later = (pick(estimators, "mse", [*same, "size"], more=flag) for flag in (False, True))
    wald, credible, boot_p, boot_t = (
        pick(table, "length", interval=k)
        for k in ("plain-wald", "equal-tailed", "boot-p", "plain-boot-t")
    )
    return {
        "The MSE falls as the samples grow": large < small,
        "It falls as more failures are awaited": later < fewer,
        "Bayes estimates have less MSE than the MLE": pick(table, "mse", method="gibbs")
        < pick(table, "mse", method="mle"),
        "They have less bias": pick(table, "off", method="gibbs")
        < pick(table, "off", method="mle"),
        "Bootstrap intervals are the shortest": boot_p.combine(boot_t, min)
        < wald.combine(credible, min),
        "Credible intervals are shorter than Wald ones": credible < wald,
    }
