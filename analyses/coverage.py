"""How often each kind of 95% interval holds the truth, from complete tests to field data.

Run it as ``python -m analyses.coverage``. It writes every cell to `coverage.csv` beside this file,
and prints the manual's table. If it is stopped, the same command goes on from there.
"""

import argparse
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import pandas as pd

import censoring as cs
from censoring.errors import gathered
from censoring.report.export import to_markdown

TABLE = Path(__file__).with_suffix(".csv")
SIZES = ((20, 20), (5, 30), (10, 50), (10, 1000), (20, 100_000))
# The lognormal and log-logistic hazards always fall in the end. These describe the early part.
_SHAPES = {"falling": 0.5, "flat": 1.0, "rising": 3.0}
_SIGMAS = {"falling": 2.5, "flat": 1.0, "rising": 0.4}
FAMILIES = ("weibull", "lognormal", "log-logistic", "gamma")
INTERVALS = (
    *("wald", "plain-wald", "profile", "boot-p", "boot-t", "plain-boot-t"),
    *("hpd", "equal-tailed", "generalized"),
)


class Cell(NamedTuple):
    """One law under one scheme. A Type-I test stops when that many are expected to have failed."""

    family: str
    hazard: str
    failures: int
    units: int
    censoring: str

    @property
    def truth(self) -> dict[str, float]:
        """The parameters."""
        if self.family == "lognormal":
            return {"mu": 4.6, "sigma": _SIGMAS[self.hazard]}
        return {"shape": _SHAPES[self.hazard], "scale": 100.0}

    @property
    def times(self) -> tuple[float, float]:
        """A time in the middle of the data, and that at which they are expected to end."""
        share = min(self.failures / self.units, self.units / (self.units + 1))
        middle, end = cs.Law(self.family, **self.truth).quantile([share / 2, share]).tolist()
        return middle, end

    @property
    def scheme(self) -> cs.Scheme:
        """The rules of the test."""
        if self.censoring == "Type-I":
            return cs.Scheme.type1(self.units, self.times[1])
        return cs.Scheme.type2(self.units, self.failures)


def cells() -> Iterator[Cell]:
    """Yield the grid."""
    for family, hazard, size, kind in itertools.product(
        FAMILIES, _SHAPES, SIZES, ("Type-II", "Type-I")
    ):
        yield Cell(family, hazard, *size, kind)


def measure(cell: Cell, replicates: int, seed: int, **running: object) -> pd.DataFrame:
    """Return the coverage of each quantity by each kind of interval in one cell."""
    pivots = cell.family == "weibull" and cell.censoring == "Type-II"
    middle, end = cell.times
    with gathered():  # The table counts the tests that have no estimate.
        table = cs.study(
            cs.Model(cell.family),
            cell.scheme,
            cell.truth,
            methods=["mle", "bootstrap", "gibbs", *["pivotal"] * pivots],
            interval=INTERVALS[: None if pivots else -1],
            at=[middle, 3 * end],
            quantiles=0.1,
            only=[*cell.truth, "quantile", "reliability"],
            replicates=replicates,
            bootstrap_replicates=399,
            draws=2000,
            tune=200,
            chains=2,
            seed=seed,
            **running,
        ).summary()
    names = [*cell.truth, "B10", "reliability inside", "reliability beyond"]
    table["quantity"] = table["quantity"].map(
        dict(zip(table["quantity"].unique(), names, strict=True))
    )
    kept = table[["quantity", "interval", "coverage", "coverage_mcse", "failed", "unconverged"]]
    return pd.concat([pd.DataFrame([cell] * len(kept)), kept.round(4)], axis=1)


def worst(table: pd.DataFrame) -> pd.DataFrame:
    """Return, for each interval and size, the lowest coverage of a quantity, in per cent.

    A quantity's coverage under a scheme is averaged over the laws, which steadies it.
    """
    keys = ["interval", "failures", "units"]
    roles = table.assign(quantity=table["quantity"].replace({"mu": "scale", "sigma": "shape"}))
    means = roles.groupby([*keys, "censoring", "quantity"])["coverage"].mean()
    lowest = (100 * means.groupby(keys).min()).round().astype(int).unstack(keys[1:])
    lowest = lowest.loc[list(INTERVALS), list(SIZES)]
    lowest.columns = [f"{failures} of {units:,}" for failures, units in SIZES]
    return lowest.reset_index()


def main() -> None:
    """Run the grid."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=400)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--out", type=Path, default=TABLE)
    given = parser.parse_args()
    running = {"workers": given.workers, "checkpoint": given.out.with_name("output-coverage")}
    parts = []
    for seed, cell in enumerate(cells()):
        print(*cell, flush=True)
        parts.append(measure(cell, given.replicates, seed, **running))
    table = pd.concat(parts)
    table.to_csv(given.out, index=False)
    print(to_markdown(worst(table)))


if __name__ == "__main__":
    main()
