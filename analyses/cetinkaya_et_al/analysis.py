"""Section 7 of Çetinkaya, Sultana and Kundu."""

from pathlib import Path

import numpy as np
import pandas as pd
from censoring.models import two_exponentials as paper

import censoring as cs
from analyses.page import beside, page

OUTPUT = Path(__file__).with_name("output")
PLANS = {
    "CS-I": paper.scheme(removals="0*13,6", stop_at=3.5, min_failures=12),
    "CS-II": paper.scheme(removals="0*15,4", stop_at=3, min_failures=12),
    "CS-III": paper.scheme(removals="1*4,0*12", stop_at=4, min_failures=14),
    "CS-IV": paper.scheme(removals="1*2,0*16", stop_at=5, min_failures=14),
}
# Tables 7 and 8: each failure's time and group, and the group of each unit that was removed early.
RECORDS = {
    "CS-III": (
        [
            0.2,
            0.49,
            0.64,
            0.78,
            0.8,
            0.82,
            0.93,
            1.08,
            1.08,
            2.15,
            2.44,
            2.57,
            3.17,
            4.75,
            6.63,
            8.11,
        ],
        "YXXYYXXXYXYXYXYY",
        "XYYX",
    ),
    "CS-IV": (
        [
            0.2,
            0.49,
            0.64,
            0.78,
            0.82,
            0.93,
            1.08,
            1.08,
            1.13,
            1.99,
            2.06,
            2.44,
            2.57,
            3.17,
            4.75,
            5.55,
            6.63,
            8.11,
        ],
        "YXXYXXXYYXXYXYXYYY",
        "XY",
    ),
}
# For X and Y in turn, by the rows of Table 9: Wald, boot-p, boot-t and the posterior.
ESTIMATES = {
    "CS-I": ((1.8800, 2.6983), (1.8656, 2.7414), (0.6647, 1.1016), (0.4553, 0.6258)),
    "CS-II": ((1.7478, 3.0717), (1.7480, 3.0614), (0.5826, 1.2540), (0.4181, 0.6613)),
    "CS-III": ((2.1263, 2.2262), (2.0844, 2.3122), (0.7517, 0.7871), (0.4813, 0.5069)),
    "CS-IV": ((1.4256, 3.2788), (1.4580, 3.2478), (0.4752, 1.1592), (0.3818, 0.6007)),
}
LENGTHS = {
    "CS-I": [2.6055, 4.3182, 2.5537, 3.9874, 3.1072, 6.0027, 2.5185, 4.2256],
    "CS-II": [2.2837, 4.9156, 2.4529, 4.5969, 3.1425, 7.7469, 2.2328, 4.7188],
    "CS-III": [2.9468, 3.0854, 2.7379, 3.1044, 3.6964, 4.3245, 2.8140, 3.1215],
    "CS-IV": [1.8627, 4.5440, 1.8584, 3.9263, 2.4676, 5.5040, 1.8624, 4.3846],
}
TABLE_10 = {
    ("CS-I", False): {
        "lower": [0.5773, 0.5393, 0.8308, 1.0428, 1.1233, 1.5608, 0.9827, 1.3305],
        "upper": [3.1827, 4.8574, 3.3845, 5.0302, 4.2305, 7.5635, 3.5013, 5.5561],
    },
    ("CS-I", True): {
        "lower": [0.3935, 0.2347, 0.7694, 0.9458, 1.0880, 1.4860, 0.9146, 1.2299],
        "upper": [3.3665, 5.1620, 3.6727, 5.6384, 4.7824, 8.4595, 3.9166, 6.3246],
    },
    ("CS-III", False): {
        "lower": [0.6529, 0.6836, 0.9063, 0.8568, 1.2919, 1.3302, 1.0981, 1.2180],
        "upper": [3.5996, 3.7689, 3.6442, 3.9612, 4.9883, 5.6547, 3.9121, 4.3396],
    },
    ("CS-III", True): {
        "lower": [0.4450, 0.4659, 0.7749, 0.7935, 1.1911, 1.2242, 1.0220, 1.1336],
        "upper": [3.8075, 3.9866, 3.9058, 4.1730, 5.7873, 6.2428, 4.3762, 4.8544],
    },
}


def sample_of(plan: str) -> cs.Sample:
    """Return a plan's record, cut off where its stopping rule ends the test."""
    scheme = PLANS[plan]
    if plan not in RECORDS:
        return cs.apply(scheme, cs.read("fluid_pair"))
    times, groups, removed = RECORDS[plan]
    stop = max(times[scheme.min_failures - 1], min(scheme.stop_at or np.inf, times[-1]))
    time = np.minimum([*times, *times[: len(removed)]], stop)
    status = [*(t <= stop for t in times), *[False] * len(removed)]
    return cs.Sample(time, status, group=list(groups + removed)).with_scheme(scheme)


def intervals(sample: cs.Sample, simultaneous: bool = False) -> pd.DataFrame:
    """Return the paper's four kinds of interval, and then the true HPD one."""
    model = paper.model()
    boot, post = cs.bootstrap(model, sample, replicates=20_000, seed=1), cs.conjugate(model, sample)
    joint: dict[bool, bool | str] = {False: simultaneous, True: simultaneous and "bonferroni"}
    kinds = [
        (boot.fit, "plain-wald"),
        (boot, "boot-p"),
        (boot, "plain-boot-t"),
        (post, "equal-tailed"),
        (post, "hpd"),
    ]
    return pd.concat(
        r.summary(only="mean", interval=kind, simultaneous=joint[r is boot]) for r, kind in kinds
    )


def main(folder: Path = OUTPUT) -> None:
    """Write the page."""
    with page(folder, "Çetinkaya, Sultana and Kundu: data analysis") as out:
        for plan, (mle, bayes, se, sd) in ESTIMATES.items():
            sample, blank = sample_of(plan), [np.nan] * 4
            table = pd.concat(
                [intervals(sample), cs.exact(paper.model(), sample).summary(only="mean")]
            )
            table = table.assign(length=table["upper"] - table["lower"]).drop(
                columns=["quantity", "level"]
            )
            printed = {
                "estimate": [*mle, *blank, *bayes],
                "se": [*se, *blank, *sd],
                "length": LENGTHS[plan],
            }
            out.text(f"## Table 9, {plan}", f"{PLANS[plan].check(sample)}.")
            out.table(beside(table, {name: [*values, *blank] for name, values in printed.items()}))
        for (plan, simultaneous), limits in TABLE_10.items():
            out.text(f"## Table 10, {plan}{', simultaneous' if simultaneous else ''}")
            table = intervals(sample_of(plan), simultaneous)[
                ["method", "group", "interval", *limits]
            ]
            out.table(
                beside(table, {name: [*values, np.nan, np.nan] for name, values in limits.items()})
            )
        out.figure("timeline", "The test under CS-III.", cs.plots.timeline(sample_of("CS-III")))


if __name__ == "__main__":
    main()
