"""Section 7 of Pandey, Srivastava and Shukla."""

from pathlib import Path

import numpy as np
import pandas as pd
from censoring.models import length_biased_log_logistic as paper

import censoring as cs
from analyses.page import Page, beside, page

OUTPUT = Path(__file__).with_name("output")
TABLE_7 = {
    "loglik": [-89.493, -89.547, -91.350],
    "aic": [182.986, 183.094, 186.701],
    "aicc": [183.241, 183.349, 186.956],
    "bic": [186.81, 186.918, 190.525],
}
# By threshold, for the shape and then the scale. The MLE comes first, and then paper.LOSSES.
TABLE_8 = {
    3.99: [
        [10.4737, 9.5466, 9.5137, 9.5574, 9.3386, np.nan],
        [4.2667, 4.2484, 4.2476, 4.2486, 4.2461, np.nan],
    ],
    7.18: [
        [7.6081, 7.3946, 7.3837, 7.3982, 7.341, np.nan],
        [4.502, 4.4906, 4.4899, 4.4908, 4.4886, np.nan],
    ],
}
# Shape and scale in turn, for Wald, boot-t, boot-p, equal-tailed, 89% HPD and 95% HPD.
TABLE_9 = {
    3.99: {
        "lower": [
            7.489,
            3.999,
            8.25,
            3.945,
            9.04,
            4.007,
            8.65,
            4.158,
            8.806,
            4.171,
            np.nan,
            np.nan,
        ],
        "upper": [
            13.458,
            4.533,
            12.17,
            4.559,
            13.37,
            4.565,
            10.44,
            4.341,
            10.24,
            4.321,
            np.nan,
            np.nan,
        ],
    },
    7.18: {
        "lower": [
            5.471,
            4.103,
            5.918,
            3.972,
            6.637,
            4.096,
            6.942,
            4.405,
            7.041,
            4.42,
            np.nan,
            np.nan,
        ],
        "upper": [
            9.744,
            4.901,
            8.742,
            4.978,
            9.984,
            5.008,
            7.849,
            4.58,
            7.791,
            4.561,
            np.nan,
            np.nan,
        ],
    },
}
NAMES = ["shape", "scale"]


def censored(out: Page, threshold: float) -> None:
    """Redo Tables 8 and 9 and Figures 2 to 4 for one threshold."""
    sample = cs.apply(paper.scheme(adapt_after=threshold), cs.read("bricks"), seed=1)
    model, fit = paper.model(), cs.mle(paper.model(), sample)
    post, weak = (
        cs.posterior(m, sample, sampler="gibbs", seed=1) for m in (model, paper.model(2, 0.2))
    )
    boot = cs.bootstrap(model, sample, seed=1)
    failures = cs.Sample(sample.lower[np.isfinite(sample.upper)])
    stated, other = (
        p.bayes_estimates(paper.LOSSES, only=NAMES).set_index("quantity") for p in (post, weak)
    )
    out.text(f"## Table 8, T = {threshold}")
    for name, printed in zip(NAMES, TABLE_8[threshold], strict=True):
        rows = {
            "estimator": ["MLE", *paper.LOSSES],
            name: [fit.estimates[name], *stated["estimate"][name]],
            "under gamma(2,0.2)": [np.nan, *other["estimate"][name]],
            "ignoring the survivors": [cs.mle(model, failures).estimates[name], *[np.nan] * 5],
        }
        out.table(beside(pd.DataFrame(rows), {name: printed}))
    kinds = [(fit, "plain-wald", 0.95), (boot, "plain-boot-t", 0.95), (boot, "boot-p", 0.95)]
    kinds += [(post, "equal-tailed", 0.95), (post, "hpd", 0.89), (post, "hpd", 0.95)]
    table = pd.concat(
        result.summary(only=NAMES, interval=kind, level=level) for result, kind, level in kinds
    )
    out.text(f"## Table 9, T = {threshold}")
    out.table(beside(table, TABLE_9[threshold]))
    out.text("Sensitivity to the stated priors, and then to the weak one:")
    out.table(pd.concat(map(cs.prior_sensitivity, (post, weak))))
    out.figure(
        f"intervals_{threshold}",
        f"Figures 2 and 3: intervals at T = {threshold}.",
        cs.plots.intervals(table),
    )
    out.figure(f"trace_{threshold}", f"Figure 4: traces at T = {threshold}.", cs.plots.trace(post))


def main(folder: Path = OUTPUT) -> None:
    """Write the page."""
    with page(folder, "Pandey, Srivastava and Shukla: data analysis") as out:
        table = cs.compare(cs.read("bricks"), ["logistic", "log-logistic", paper.model()])
        out.text("## Table 7")
        out.table(beside(table[["family", *TABLE_7]], TABLE_7))
        for threshold in TABLE_8:
            censored(out, threshold)


if __name__ == "__main__":
    main()
