"""Pandey, Srivastava and Shukla: the simulation study of Tables 1 to 6."""

from typing import Any

import pandas as pd
from censoring.models import length_biased_log_logistic as paper

import censoring as cs
from analyses.studying import Size, pick

SIZE = Size(1000, tune=2000)
TRUTH = {"shape": 3.2, "scale": 1.5}
PLANS = [
    (30, "2*10"),
    (30, "0*3,5*4,0*3"),
    (30, "0*5,1*10,0*5"),
    (30, "0*8,2*5,0*7"),
    (50, "1*25"),
    (50, "0*10,5*5,0*10"),
    (50, "0*20,1*15"),
    (50, "1*15,0*20"),
]
SCHEMES = {
    f"{number} T={threshold}": paper.scheme(*plan, threshold)
    for number, plan in enumerate(PLANS, 1)
    for threshold in (4.5, 5, 5.5)
}


def run(**options: Any) -> list[cs.Study]:
    """Run the study."""
    asked = {
        "interval": "plain-wald",
        "level": [0.95, 0.89],
        "loss": paper.LOSSES,
        "only": list(TRUTH),
    }
    return [cs.study(paper.model(), SCHEMES, TRUTH, methods=["mle", "gibbs"], **asked, **options)]


def plotted(table: pd.DataFrame) -> pd.DataFrame:
    """Return the rows to plot."""
    return table.assign(scheme="plan " + table["scheme"])[table["level"] != 0.89]


def claims(table: pd.DataFrame) -> dict[str, pd.Series]:
    """Test the paper's conclusions."""
    mse = {loss: pick(table, "mse", loss=loss) for loss in paper.LOSSES}
    best = pd.DataFrame(mse).idxmin(axis="columns")
    beats_mle = mse["squared-error"] < pick(table, "mse", method="mle")
    wald, tails, hpd = (
        pick(table, "length", interval=kind, level=0.95)
        for kind in ("plain-wald", "equal-tailed", "hpd")
    )
    table = table.assign(number=table["scheme"].str[0], threshold=table["scheme"].str[2:])
    by = ["threshold", "quantity", "interval", "level"]
    few, many = (pick(table[table["interval"] != ""], "length", by, number=n) for n in "13")
    return {
        "The posterior mean of the scale has less MSE than the MLE": beats_mle.xs(
            "scale", level="quantity"
        ),
        "So has that of the shape": beats_mle.xs("shape", level="quantity"),
        "LINEX with q = 2 is the best loss for the scale": best.xs("scale", level="quantity")
        == "linex(2)",
        "LINEX with q = -2 is the best loss for the shape": best.xs("shape", level="quantity")
        == "linex(-2)",
        "HPD intervals are shorter than equal-tailed ones": hpd < tails,
        "Those are shorter than Wald ones": tails < wald,
        "Intervals are shorter with 20 failures than with 10": many < few,
    }
