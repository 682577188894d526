"""Section 7 of Mondal, Gangopadhyay, Bhakta and Maiti, and their estimates on simulated blocks."""

from pathlib import Path

import numpy as np
import pandas as pd
from censoring.models import block_inverted_pareto as paper
from censoring.models import block_inverted_pareto_pooled as partially_pooled

import censoring as cs
from analyses.page import Page, axes_row, beside, page

OUTPUT = Path(__file__).with_name("output")
MODELS = [
    cs.Model("weibull"),
    cs.Model("inverted-exponentiated-pareto"),
    cs.Model("exponentiated-pareto"),
    cs.Model("inverted-exponentiated-rayleigh"),
    cs.Model("generalized-pareto", bounds={"shape": (0, None)}),
    cs.Model("inverse-lomax"),
]
TABLE_8 = {
    "aic": [np.nan, 108.6455, 134.6356, 160.1693, 193.3750, 198.2299],
    "bic": [np.nan, 113.1138, 139.1038, 164.6375, 197.8433, 202.6981],
    "caic": [np.nan, 115.1138, 141.1038, 166.6375, 199.8433, 204.6981],
    "hqic": [np.nan, 110.4182, 136.4083, 161.9420, 195.1477, 200.0026],
    "ks": [np.nan, 0.0755, 0.1451, 0.2210, 0.3623, 0.3757],
    "ks_p_ignoring_estimation": [np.nan, 0.8266, 0.1095, 0.0024, 2.716e-8, 6.933e-9],
}
PRINTED_LOMAX_SHAPE = 52679.34


def fibres(out: Page) -> None:
    """Redo Table 8 and Figures 1 to 5."""
    sample = cs.read("carbon_fibres")
    table = cs.compare(sample, MODELS)
    out.text("## Table 8", "The paper does not try the Weibull law.")
    out.table(beside(table[["family", *TABLE_8]], TABLE_8))
    out.table(table[["family", "estimates", "note"]])
    out.text("Tests of the first two laws that allow for the estimation:")
    out.table(
        pd.concat(
            cs.goodness_of_fit(m, sample, seed=1).assign(group=m.family.name) for m in MODELS[:2]
        )
    )
    out.text(
        "## Figures", "The inverse Lomax law has no maximum, and is drawn at the printed shape."
    )
    lomax = cs.Model("inverse-lomax", fixed={"shape": PRINTED_LOMAX_SHAPE})
    fits = [cs.mle(model, sample) for model in (*MODELS[:-1], lomax)]
    out.figure("cdf", "Figure 1: the empirical and fitted CDFs.", cs.plots.cdf(fits))
    out.figure(
        "histogram", "Figure 2: the histogram and fitted densities.", cs.plots.histogram(fits)
    )
    for number, plot in ((3, cs.plots.pp), (4, cs.plots.qq)):
        for part, letters in ((fits[:3], "a"), (fits[3:], "b")):
            axes = axes_row(3)
            for fit, panel in zip(part, axes, strict=True):
                plot(fit, panel).set_title(fit.model.family.name, size=10)
            out.figure(
                f"{plot.__name__}_{letters}",
                f"Figure {number}{letters}: {plot.__name__.upper()} plots.",
                axes,
            )
    out.figure("time_on_test", "Figure 5: the total time on test.", cs.plots.time_on_test(sample))


def blocks(out: Page) -> None:
    """Run the paper's methods, and two posteriors, on simulated data from four facilities."""
    model, sample = paper.model(), paper.data()
    fit, pivots = cs.mle(model, sample), cs.pivotal(model, sample, seed=1)
    out.text("## Four facilities, on simulated data", "The truth is alpha = 3.5 and beta = 2.25.")
    for result, kind in ((fit, "plain-wald"), (pivots, "generalized")):
        tables = [
            result.summary(only="alpha", interval=kind),
            result.pooled(at=0.75, interval=kind),
        ]
        out.table(beside(pd.concat(tables), {}))
    differences = fit.compare_groups(only="alpha")
    out.table(differences[differences["group"].str.contains(" - ")])
    posteriors = {
        "apart": cs.posterior(model, sample, seed=1),
        "pooled": partially_pooled.posterior(sample, seed=1),
    }
    out.text("The facilities' posteriors, apart and partially pooled:")
    tables = [
        p.summary(only="alpha", interval="hpd").assign(method=name)
        for name, p in posteriors.items()
    ]
    out.table(beside(pd.concat(tables), {}))


def main(folder: Path = OUTPUT) -> None:
    """Write the page."""
    with page(folder, "Mondal, Gangopadhyay, Bhakta and Maiti: data analysis") as out:
        fibres(out)
        blocks(out)


if __name__ == "__main__":
    main()
