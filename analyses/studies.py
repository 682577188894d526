"""Redo the papers' simulation studies. A run that is stopped goes on when it is started again."""

import argparse
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd

import censoring as cs
from analyses import PAPERS
from analyses.page import page
from analyses.studying import QUICK, Size, agreement, conclusions, joined, paper_tables


def run(
    paper: str, root: Path, *, quick: bool = False, replicates: int | None = None, **where: Any
) -> None:
    """Run one paper's study, and write its page. `where` has the workers or the Dask client."""
    module = import_module(f"analyses.{paper}.study")
    size = QUICK if quick else module.SIZE
    size = size._replace(replicates=replicates or size.replicates)
    folder = root / paper / ("output-quick" if quick else "output")
    options = {"seed": 1, "checkpoint": folder, **where}
    studies = module.run(**size._asdict(), **options)
    table = joined(studies, Path(__file__).parent / paper / "printed.csv")
    write_page(module, table, size, sum(study.seconds for study in studies), folder)


def write_page(module: Any, table: pd.DataFrame, size: Size, seconds: float, folder: Path) -> None:
    """Write a study's page, given its rows beside the printed ones."""
    shown, marked = table.dropna(subset="mean"), table.get("nonexistent", 0 * table["failed"]) > 0
    with page(folder, module.__doc__.splitlines()[0].rstrip("."), "study.md") as out:
        methods = set(table["method"])
        inner = {
            "bootstrap": f"{size.bootstrap_replicates:,} replicates a bootstrap",
            "gibbs": f"{size.chains} x {size.draws:,} draws after {size.tune:,} of burn-in",
            "pivotal": f"{size.chains * size.draws:,} draws of the pivots",
        }
        out.text(
            f"{len(table.groupby(['scheme', 'truth']))} cells of {size.replicates:,} simulated"
            f" tests, with {' and '.join(text for m, text in inner.items() if m in methods)}."
            f" It took {seconds / 60:.1f} minutes. In any one row,"
            f" at most {shown['failed'].max()} tests had no estimate, and"
            f" {table['unconverged'].max()} had chains that did not converge."
        )
        if size.replicates != module.SIZE.replicates:
            out.text(f"The paper ran {module.SIZE.replicates:,} tests a cell.")
        for name in (table["loss"] + " estimate of the " + table["quantity"])[marked].unique():
            out.text(
                f"The {name} does not exist: the expectation that it needs is infinite. Its figures"
                " are those of the draws, as in the paper."
            )
        conclusions(out, module.claims(table))
        agreement(out, shown)
        shown = module.plotted(shown[~marked[shown.index]]).replace("", None)
        out.figure(
            "study_mse", "Mean squared errors.", cs.plots.mse(shown[shown["method"] != "bootstrap"])
        )
        out.figure("study_coverage", "Coverage.", cs.plots.coverage(shown))
        paper_tables(out, table, size.replicates)
        cs.export(
            table.map(lambda x: float(f"{x:.5g}") if isinstance(x, float) else x),
            folder / "study.csv",
        )


def main() -> None:
    """Read the flags, and run the studies."""
    parser = argparse.ArgumentParser(prog="python -m analyses.studies", description=__doc__)
    parser.add_argument("papers", nargs="*", choices=PAPERS, help="by default, all five")
    sizes = parser.add_mutually_exclusive_group()
    sizes.add_argument("--full", action="store_true", help="the papers' own sizes, as by default")
    sizes.add_argument("--quick", action="store_true", help="20 tests a cell, and short chains")
    parser.add_argument("--replicates", type=int, help="the tests in each cell")
    parser.add_argument("--workers", type=int, help="local processes; by default one a core")
    parser.add_argument("--scheduler", help="the address of a Dask cluster")
    flags = parser.parse_args()
    for paper in flags.papers or PAPERS:
        run(
            paper,
            Path(__file__).parent,
            quick=flags.quick,
            replicates=flags.replicates,
            workers=flags.workers,
            client=flags.scheduler,
        )


if __name__ == "__main__":
    main()
