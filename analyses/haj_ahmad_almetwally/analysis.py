"""Section 5.2 of Haj Ahmad and Almetwally."""

import contextlib
from pathlib import Path

import numpy as np
import pandas as pd
from censoring.models import generalized_pareto as paper

import censoring as cs
from analyses.page import Page, axes_row, beside, page

OUTPUT = Path(__file__).with_name("output")
# By probability and failures: the MLE, then the Bayes estimate, of both shapes and both scales.
TABLE_4 = {
    (0.1, 20): ([0.5393, 2.9656, 3.6581, 2.4019], [0.9504, 2.3175, 3.6370, 3.0646]),
    (0.1, 25): ([0.8031, 1.1402, 2.9710, 3.4690], [1.0957, 2.1494, 2.2852, 3.2225]),
    (0.1, 30): ([1.1172, 1.6383, 2.4175, 2.8376], [1.8141, 2.0479, 1.7678, 1.8831]),
    (0.1, 35): ([1.0690, 3.2396, 2.4427, 2.2195], [0.8663, 3.4954, 2.3529, 1.9277]),
    (0.5, 20): ([0.1229, 1.7832, 3.1396, 2.8372], [0.8500, 2.8058, 2.8928, 3.3960]),
    (0.5, 25): ([0.7766, 2.6532, 3.2473, 2.7533], [0.8263, 2.4127, 3.1524, 3.1848]),
    (0.5, 30): ([0.6859, 3.3062, 3.2102, 2.2662], [0.8834, 2.8932, 2.5594, 1.6953]),
    (0.5, 35): ([0.9730, 2.9439, 2.5322, 2.7814], [1.1057, 3.6897, 2.2959, 3.9422]),
}
NAMES = ["shape", "scale"]
DRAWS = 200


def cell(probability: float, failures: int) -> pd.DataFrame:
    """Return one block of Table 4, with the spread of the MLE over draws of the removals."""
    scheme, model = paper.scheme(failures=failures, probability=probability), paper.model()
    fits = []
    for seed in range(DRAWS):
        with contextlib.suppress(cs.NoEstimateError):
            fits.append(cs.mle(model, cs.apply(scheme, cs.read("pareto_pair"), seed=seed)))
    spread = np.quantile(
        [np.ravel(list(fit.estimates.values())) for fit in fits], [0.025, 0.975], axis=0
    )
    post = cs.posterior(model, fits[0].sample, sampler="gibbs", seed=1).summary(
        only=NAMES, interval="hpd"
    )
    table = (
        fits[0]
        .summary(only=NAMES)[["quantity", "group", "estimate", "se"]]
        .rename(columns={"estimate": "MLE"})
    )
    table = table.assign(**{"2.5%": spread[0], "97.5%": spread[1], "no MLE": DRAWS - len(fits)})
    table = table.assign(Bayes=post["estimate"], sd=post["se"])
    table.insert(0, "p, failures", f"{probability}, {failures}")
    return beside(table, dict(zip(("MLE", "Bayes"), TABLE_4[probability, failures], strict=True)))


def figures(out: Page) -> None:
    """Draw Figures 1 to 5."""
    pair = cs.read("pareto_pair").to_frame()
    for number, group in enumerate("XY", 1):
        fit, axes = cs.mle(paper.model(), cs.read(pair[pair["group"] == group])), axes_row(3)
        for plot, panel in zip((cs.plots.cdf, cs.plots.histogram, cs.plots.pp), axes, strict=True):
            plot(fit, panel)
        out.figure(f"fit_{group}", f"Figure {number}: the complete sample {group}.", axes)
    sample = cs.apply(paper.scheme(probability=0.5), cs.read("pareto_pair"), seed=0)
    post = cs.posterior(paper.model(), sample, sampler="gibbs", seed=1)
    for name in ("autocorrelation", "posterior", "trace"):
        out.figure(
            name,
            f"Figures 3 and 4: {name}, at 35 failures and p = 0.5.",
            getattr(cs.plots, name)(post),
        )
    out.figure(
        "contours",
        "Figure 5: likelihood regions.",
        cs.plots.contours(cs.mle(paper.model(), sample)),
    )


def main(folder: Path = OUTPUT) -> None:
    """Write the page."""
    with page(folder, "Haj Ahmad and Almetwally: data analysis") as out:
        out.text(
            "## Table 4",
            "The paper does not print its random removals. The estimates here are for one draw of"
            f" them, and the percentiles are those of the MLE over {DRAWS} draws.",
        )
        out.table(pd.concat(cell(*key) for key in TABLE_4))
        out.text("## All intervals, and the removal probability, for the bundled draw")
        model, sample = paper.model(), paper.data()
        tables = [
            cs.mle(model, sample).summary(only=NAMES, interval="plain-wald"),
            cs.bootstrap(model, sample, seed=1).summary(
                only=NAMES, interval=["boot-p", "plain-boot-t"]
            ),
            cs.posterior(model, sample, sampler="gibbs", seed=1).summary(only=NAMES),
            cs.removal_probability(sample),
        ]
        out.table(beside(pd.concat(tables), {}))
        out.text("## Figures")
        figures(out)


if __name__ == "__main__":
    main()
