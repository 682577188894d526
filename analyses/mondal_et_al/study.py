"""Mondal, Gangopadhyay, Bhakta and Maiti: the simulation study of Tables 1 to 7."""

from typing import Any

import pandas as pd
from censoring.models import block_inverted_pareto as paper

import censoring as cs
from analyses.studying import Size, pick

SIZE = Size(2500)
TRUTH = {"alpha": 3.5, "beta": 2.25}
# Each facility's units and failures, and the time after which removals lapse.
SETUPS = [
    ((55, 45, 46, 54), (45, 36, 34, 45), 0.75),
    ((55, 60, 50, 60), (44, 50, 40, 46), 0.75),
    ((60, 65, 65, 60), (53, 57, 58, 52), 0.75),
    ((38, 42, 43, 37, 40), (32, 32, 38, 28, 30), 0.5),
    ((44, 48, 40, 45, 48), (33, 39, 32, 36, 40), 0.5),
    ((50, 57, 45, 50, 48), (45, 51, 39, 45, 40), 0.5),
]
SCHEMES = {
    f"setup {number} plan {plan}": paper.scheme(sizes, failures, plan, threshold)
    for number, (sizes, failures, threshold) in enumerate(SETUPS, 1)
    for plan in (1, 2, 3)
}


def run(schemes: dict[str, cs.Scheme] = SCHEMES, **options: Any) -> list[cs.Study]:
    """Run the study."""
    asked = {"methods": ["mle", "pivotal"], "interval": "plain-wald", "at": 0.75, "pooled": True}
    pooled = [f"{name}[pooled]" for name in ("median", "reliability(0.75)", "hazard(0.75)")]
    return [cs.study(paper.model(), schemes, TRUTH, only=[*TRUTH, *pooled], **asked, **options)]


def plotted(table: pd.DataFrame) -> pd.DataFrame:
    """Return the rows to plot."""
    return table[table["group"] == "pooled"]


def claims(table: pd.DataFrame) -> dict[str, pd.Series]:
    """Test the paper's conclusions, on the rows that it prints."""
    table = table.dropna(subset=["mean_printed"])
    parts = table["scheme"].str.extract(r"setup (?P<setup>\d) plan (?P<plan>\d)").astype(int)
    table = table.assign(
        plan=parts["plan"],
        size=(parts["setup"] - 1) % 3,
        five=parts["setup"] > 3,
        off=table["bias"].abs(),
    )

    def less(measure: str, factor: str, first: object, second: object) -> pd.Series:
        by = [
            key for key in ("size", "five", "plan", "method", "quantity", "group") if key != factor
        ]
        return pick(table, measure, by, **{factor: first}) < pick(
            table, measure, by, **{factor: second}
        )

    return {
        "The absolute bias is less with 250 units than with 200": less("off", "size", 2, 0),
        "So is the variance": less("mean_variance", "size", 2, 0),
        "So is the length of the intervals": less("length", "size", 2, 0),
        "Pivotal estimates have less bias than the MLE": less("off", "method", "pivotal", "mle"),
        "They have less variance": less("mean_variance", "method", "pivotal", "mle"),
        "Generalized intervals are shorter than Wald ones": less(
            "length", "method", "pivotal", "mle"
        ),
        "Plans 2 and 3 give shorter intervals than plan 1": pd.concat(
            less("length", "plan", p, 1) for p in (2, 3)
        ),
    }
