"""Redo the papers' simulation studies. A run that is stopped goes on when it is started again."""

import argparse
from importlib import import_module
from pathlib import Path

import censoring as cs
from analyses import PAPERS
from analyses.page import page
from analyses.studying import QUICK, agreement, conclusions, joined


def run(paper: str, size_name: str, workers: int | None, scheduler: str | None, root: Path) -> None:
    """Run one paper's study, and write its page. Only the usual size goes to `output`."""
    module = import_module(f"analyses.{paper}.study")
    size = {"usual": module.USUAL, "full": module.FULL, "quick": QUICK}[size_name]
    folder = root / paper / ("output" if size_name == "usual" else f"output-{size_name}")
    options = {"seed": 1, "workers": workers, "client": scheduler, "checkpoint": folder}
    studies = module.run(**size._asdict(), **options)
    table = joined(studies, Path(__file__).parent / paper / "printed.csv")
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
            f" It took {sum(study.seconds for study in studies) / 60:.1f} minutes. In any one row,"
            f" at most {table['failed'].max()} tests had no estimate, and"
            f" {table['unconverged'].max()} had chains that did not converge."
        )
        conclusions(out, module.claims(table))
        agreement(out, table)
        shown = module.plotted(table).replace("", None)
        out.figure(
            "study_mse", "Mean squared errors.", cs.plots.mse(shown[shown["method"] != "bootstrap"])
        )
        out.figure("study_coverage", "Coverage.", cs.plots.coverage(shown))
        cs.export(
            table.map(lambda x: float(f"{x:.5g}") if isinstance(x, float) else x),
            folder / "study.csv",
        )


def main() -> None:
    """Read the flags, and run the studies."""
    parser = argparse.ArgumentParser(prog="python -m analyses.studies", description=__doc__)
    parser.add_argument("papers", nargs="*", choices=PAPERS, help="by default, all five")
    sizes = parser.add_mutually_exclusive_group()
    for name, text in (("full", "the papers' own sizes"), ("quick", "20 tests a cell")):
        sizes.add_argument(f"--{name}", dest="size", action="store_const", const=name, help=text)
    parser.add_argument("--workers", type=int, help="local processes; by default one a core")
    parser.add_argument("--scheduler", help="the address of a Dask cluster")
    flags = parser.parse_args()
    for paper in flags.papers or PAPERS:
        run(paper, flags.size or "usual", flags.workers, flags.scheduler, Path(__file__).parent)


if __name__ == "__main__":
    main()
