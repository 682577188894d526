"""Section 5 of Chandran and Chacko.

The paper's telephone data, from Castillo et al. (2004), are not printed. If you own the book, put
them in a file with the columns time and group, and give its path:

    python -m analyses.chandran_chacko.analysis calls.csv
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from censoring.models import dus_extreme_value as paper

import censoring as cs
from analyses.page import Page, beside, page

OUTPUT = Path(__file__).with_name("output")
TABLE_4 = {
    "statistic": [0.0827, 0.2237, 0.0351, 0.1236, 0.54799, 0.1035],
    "p_ignoring_estimation": [0.9539, 0.9825, 0.9585, 0.4554, 0.6976, 0.5697],
}
# The MLE, the posterior and the percentile bootstrap; in each, both locations and then both scales.
TABLE_5 = {
    "estimate": [0.9716, 1.5953, 0.4694, 0.3873, 0.8599, 1.1083, 0.5458, 1.1596, *[np.nan] * 4],
    "se": [0.0822, 0.0638, 0.0658, 0.0598, 0.0653, 0.0882, 0.0752, 0.1850, *[np.nan] * 4],
    "lower": [
        0.8103,
        1.4703,
        0.3405,
        0.27,
        0.7533,
        0.9281,
        0.4328,
        0.8161,
        0.8924,
        1.5764,
        0.4447,
        0.3329,
    ],
    "upper": [
        1.1327,
        1.7203,
        0.5984,
        0.5046,
        0.9697,
        1.2726,
        0.6869,
        1.5237,
        1.1466,
        1.7689,
        0.6217,
        0.5735,
    ],
}


def estimates(sample: cs.Sample) -> pd.DataFrame:
    """Return the rows of Table 5."""
    model = paper.model()
    results = {
        "plain-wald": cs.mle(model, sample),
        "hpd": cs.posterior(model, sample, sampler="gibbs", seed=1),
        "boot-p": cs.bootstrap(model, sample, seed=1),
    }
    return pd.concat(r.summary(only=["loc", "scale"], interval=kind) for kind, r in results.items())


def own_data(out: Page, complete: cs.Sample) -> None:
    """Redo Tables 4 and 5 on the paper's own data."""
    out.text("## Table 4")
    out.table(cs.mle(paper.model(), complete).summary())
    out.table(beside(cs.goodness_of_fit(paper.model(), complete, seed=1), TABLE_4))
    out.text("## Table 5")
    out.table(beside(estimates(cs.apply(paper.scheme(), complete, seed=1)), TABLE_5))


def stand_ins(out: Page) -> None:
    """Run the same analysis on simulated data, and on other real data."""
    out.text(
        "## Table 5, on simulated data",
        "These data were simulated at the estimates in Table 4, so the printed figures, which are"
        " of other data, can agree only roughly.",
    )
    out.table(beside(estimates(paper.data()), TABLE_5))
    out.figure(
        "survival", "The simulated test.", cs.plots.survival(cs.mle(paper.model(), paper.data()))
    )
    pair = cs.read("fluid_pair").to_frame()
    logs = cs.read(pair.assign(time=np.log(pair["time"])))
    out.text("## Table 4, on the logarithms of the insulating fluid's breakdown times")
    out.table(cs.goodness_of_fit(paper.model(), logs, seed=1))
    censored = cs.apply(paper.scheme((10, 10), "0*12,2*2,1", 0.8), logs, seed=1)
    out.text("## Table 5, on those data", repr(censored.scheme))
    out.table(beside(estimates(censored), {}))


def main(path: str | None = None, folder: Path = OUTPUT) -> None:
    """Write the page."""
    with page(
        folder, "Chandran and Chacko: data analysis", "own_data.md" if path else "README.md"
    ) as out:
        own_data(out, cs.read(path)) if path else stand_ins(out)


if __name__ == "__main__":
    main(*sys.argv[1:2])
