"""Çetinkaya, Sultana and Kundu: the simulation study of Tables 1 to 4."""

from typing import Any

import pandas as pd
from censoring.models import two_exponentials as paper

import censoring as cs
from analyses.studying import Size, pick

SIZE = Size(3000)
SIZES = [(12, 16), (20, 20), (28, 24), (35, 40)]
# The least and the most failures, in per cent of the units.
PLANS = {"I": (50, 70), "II": (50, 90), "III": (80, 90)}
# The true means, the stopping times, and the priors, whose means are the true ones.
SETTINGS = {
    "equal": ((1.5, 1.5), (2, 4), paper.model(2, 1.5)),
    "unequal": ((0.75, 1.25), (2, 3), paper.model(3, (1.5, 2.5))),
}


def scheme(sizes: tuple[int, int], plan: str, stop_at: float) -> cs.Scheme:
    """Return a scheme. The paper does not say how it rounds; halves go up here."""
    least, most = ((sum(sizes) * percent + 50) // 100 for percent in PLANS[plan])
    return paper.scheme(sizes, "uniform", stop_at, least, failures=most)


def run(**options: Any) -> list[cs.Study]:
    """Run one study for each pair of true means, since each has its own priors."""
    asked = {
        "methods": ["mle", "bootstrap", "conjugate"],
        "interval": ["plain-wald", "boot-p", "plain-boot-t"],
        "only": "mean",
    }
    return [
        cs.study(
            model,
            {
                f"{a}+{b} {plan} T={t}": scheme((a, b), plan, t)
                for t in times
                for a, b in SIZES
                for plan in PLANS
            },
            {name: {"mean": means}},
            **asked,
            **options,
        )
        for name, (means, times, model) in SETTINGS.items()
    ]


def plotted(table: pd.DataFrame) -> pd.DataFrame:
    """Return the rows to plot, with a panel for each pair of true means as in Figures 2 and 3."""
    rows = table[table["interval"] != "hpd"]
    cells = rows["scheme"].str.replace(r"T=[34]", "late", regex=True).str.replace("T=2", "early")
    return rows.assign(quantity="With " + rows["truth"] + " means, that", truth="", scheme=cells)


def claims(table: pd.DataFrame) -> dict[str, pd.Series]:
    """Test the paper's conclusions."""
    parts = table["scheme"].str.extract(r"(?P<size>\S+) (?P<plan>\S+) T=(?P<time>\S+)")
    table = table.assign(**parts, miss=(table["coverage"] - 0.95).abs())
    table["late"] = table["time"] != "2"

    def less(measure: str, factor: str, first: object, second: object) -> pd.Series:
        by = [key for key in ("truth", "size", "plan", "late", "method", "group") if key != factor]
        rows = table[table["method"] != "bootstrap"]
        return pick(rows, measure, by, **{factor: first}) < pick(
            rows, measure, by, **{factor: second}
        )

    wald, boot_p, boot_t = (
        pick(table, "length", interval=k) for k in ("plain-wald", "boot-p", "plain-boot-t")
    )
    return {
        "The MSE falls as the samples grow": less("mse", "size", "35+40", "12+16"),
        "So does the length of the intervals": less("length", "size", "35+40", "12+16"),
        "Bayes estimates have less MSE than the MLE": pick(table, "mse", method="conjugate")
        < pick(table, "mse", method="mle"),
        "Plan III has less MSE than plan II": less("mse", "plan", "III", "II"),
        "Plan II has less MSE than plan I": less("mse", "plan", "II", "I"),
        "The later stopping time gives less MSE": less("mse", "late", True, False),
        "Credible intervals cover nearer to 95% than Wald ones": pick(
            table, "miss", interval="equal-tailed"
        )
        < pick(table, "miss", method="mle"),
        "Boot-p intervals are the shortest classical ones": boot_p < wald.combine(boot_t, min),
    }
