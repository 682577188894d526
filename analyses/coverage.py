"""How often each kind of 95% interval holds the truth, and whether the fit warns where it does not.

Run it as ``python -m analyses.coverage``. It writes every cell to `coverage.csv` beside this file,
and prints the manual's table. If it is stopped, the same command goes on from there.
"""

import argparse
import contextlib
import multiprocessing
import re
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path
from typing import Any

import pandas as pd

import censoring as cs
from analyses.coverage_cells import Cell, cells
from censoring.errors import gathered
from censoring.methods.bootstrap import bootstrap_of
from censoring.methods.mle import maximum_likelihood
from censoring.report.export import to_markdown

TABLE = Path(__file__).with_suffix(".csv")
CLASSICAL, BOOTSTRAP = cs.Fit.interval_kinds, cs.Bootstrap.interval_kinds
INTERVALS = (*CLASSICAL, *BOOTSTRAP, *cs.Posterior.interval_kinds)
_OF_OTHER_FIGURES = re.compile(r"lies outside the tested range|The (mean|deviation) \(|not used")


def _truths(cell: Cell) -> tuple[dict[str, Any], dict[str, float]]:
    """Return the arguments of a summary, and the true value of each of its quantities."""
    share = float(f"{min(cell.failed / 8, 0.1):.3g}")
    early, inside, last = cell.law.quantile([share, cell.failed / 2, cell.failed]).tolist()
    times = [inside, last + (last - inside)]
    only = [*cell.parameters, "quantile", "reliability"]
    asked = {"quantiles": share, "at": times, "given": cell.given, "only": only}
    reliabilities = zip(("inside", "beyond"), cell.law.sf(times).tolist(), strict=True)
    return asked, {**cell.parameters, "early": early, **dict(reliabilities)}


def _results(cell: Cell, seed: int) -> list[tuple[Any, Sequence[str]]]:
    """Return each method's result with its kinds of interval, if it has an estimate."""
    results = list[tuple[Any, Sequence[str]]]()
    with gathered():  # Each result keeps its warnings.
        sample, short = cell.simulate(seed), {"chains": 2, "tune": 400, "draws": 1200}
        with contextlib.suppress(cs.NoEstimateError):
            fit = maximum_likelihood(cell.model, sample)
            results += [(fit, [k]) for k in CLASSICAL if k != "profile" or not cell.is_on_a_ridge]
            bootstrap = bootstrap_of(fit, 199, seed, False)
            results += [(bootstrap, [kind]) for kind in BOOTSTRAP]
        with contextlib.suppress(cs.NoEstimateError):
            posterior = cs.posterior(cell.model, sample, seed=seed, progress=False, **short)
            results.append((posterior, posterior.interval_kinds))
    return results


def _one_test(cell: Cell, seed: int) -> Iterator[tuple[str, str, bool, bool]]:
    """Yield each interval and quantity, whether it holds the truth, and whether it is warned of."""
    asked, truths = _truths(cell)
    for result, kinds in _results(cell, seed):
        with gathered() as notes:
            table = result.summary(**asked, interval=kinds)
        texts = [t for t in (*result.warnings, *notes) if not _OF_OTHER_FIGURES.search(t)]
        table = table[table["group"].isna() | (table["group"] == cell.group)]
        for kind in kinds:
            warned = any(kind == "hpd" or "hpd intervals" not in text for text in texts)
            rows, roles = table[table["interval"] == kind], iter(["early", "inside", "beyond"])
            for name, low, high in zip(rows["quantity"], rows["lower"], rows["upper"], strict=True):
                role = name if name in truths else next(roles)
                if low <= high:  # Limits that are withheld are missing.
                    yield kind, role, bool(low <= truths[role] <= high), warned


_cells = cache(cells)


def measure(number: int, replicates: int, folder: Path | None = None) -> pd.DataFrame:
    """Return one cell's share of tests that cover, that warn, and that do neither."""
    saved = folder and folder / f"{number}-{replicates}.csv"
    if saved and saved.exists():
        return pd.read_csv(saved)
    cell = _cells()[number]
    seeds = range(10**6 * number, 10**6 * number + replicates // (4 if cell.is_on_a_ridge else 1))
    lines = [line for seed in seeds for line in _one_test(cell, seed)]
    tests = pd.DataFrame(lines, columns=["interval", "quantity", "coverage", "warned"])
    tests["silent_misses"] = ~(tests["coverage"] | tests["warned"])
    grouped = tests.groupby(["interval", "quantity"], sort=False)
    table = grouped.mean().round(3).assign(tests=grouped.size()).reset_index()
    table = pd.concat(
        [pd.DataFrame({"kind": cell.kind, "cell": cell.name}, table.index), table], axis=1
    )
    if saved:
        table.to_csv(saved, index=False)
    print(number, cell.name, flush=True)
    return table


def short_table(table: pd.DataFrame) -> pd.DataFrame:
    """Return, for each kind of cell, the mean over its cells of the worst quantity's coverage."""
    worst = table.groupby(["kind", "cell", "interval"], sort=False)["coverage"].min()
    means = worst.groupby(["kind", "interval"], sort=False).mean().unstack()
    means = means.loc[table["kind"].unique()]  # With sort=False, pandas mislabels the cells.
    return (100 * means[list(INTERVALS)]).round().astype(int).reset_index()


def main() -> None:
    """Run the cells."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=100)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--only", default="", help="A pattern for the kinds and names of cells.")
    parser.add_argument("--out", type=Path, default=TABLE)
    given = parser.parse_args()
    (folder := given.out.with_name("output-coverage")).mkdir(parents=True, exist_ok=True)
    numbers = [n for n, c in enumerate(_cells()) if re.search(given.only, f"{c.kind}: {c.name}")]
    work = partial(measure, replicates=given.replicates, folder=folder)
    with ProcessPoolExecutor(given.workers, multiprocessing.get_context("spawn")) as pool:
        table = pd.concat(pool.map(work, numbers))
    table.to_csv(given.out, index=False)
    print(to_markdown(short_table(table)))


if __name__ == "__main__":
    main()
