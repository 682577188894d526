"""Run the benchmarks, or those named, and print their table as Markdown."""

import os
import platform
import sys
import warnings

import censoring as cs
from benchmarks import ahead, bootstrap, processes, regression, samplers, scaling
from benchmarks.measuring import Row

BENCHMARKS = {
    "peers": bootstrap.against_peers,
    "reruns": bootstrap.reruns,
    "typed": bootstrap.typed,
    "bfgs": bootstrap.against_bfgs,
    "memory": bootstrap.memory,
    "gibbs": samplers.gibbs,
    "nuts": samplers.nuts,
    "summary": samplers.with_summary,
    "batches": samplers.batches,
    "large": samplers.large,
    "piecewise": samplers.piecewise,
    "million": scaling.million,
    "gamma": scaling.gamma,
    "read": scaling.reading,
    "stress": regression.one_stress,
    "covariates": regression.five_covariates,
    "command": processes.warm,
    "report": processes.report,
    "cold": processes.cold,
    "workers": scaling.workers,
    "rows": scaling.rows,
    "plan": scaling.planning,
    "forecast": ahead.forecasts,
    "tests": ahead.plans,
}


def _amount(value: float, unit: str) -> str:
    steps = {"s": ((1, "s"), (1e-3, "ms"), (1e-6, "µs")), "B": ((1e6, "MB"), (1e3, "kB"))}[unit]
    size, name = next((step for step in steps if value >= step[0]), steps[-1])
    return f"{value / size:.3g} {name}"


def _line(row: Row) -> str:
    figures = [_amount(value, row.unit) for value in (row.ours, row.theirs)]
    ratio = f"{row.ratio:,.0f}" if row.ratio > 20 else f"{row.ratio:.2f}"
    ratio += " times faster" if row.at_least else " times as much"
    target = f"{'≥' if row.at_least else '≤'} {row.target:,g}{'' if row.met else ', **missed**'}"
    return f"| {' | '.join([row.work, row.against, *figures, ratio, target])} |"


def main() -> None:
    """Print the table."""
    warnings.filterwarnings("ignore", ".* replicates have no estimate", cs.CensoringWarning)
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Work | Against | Ours | Theirs | Ratio | Target |", "| --- " * 6 + "|", sep="\n")
    for name in sys.argv[1:] or BENCHMARKS:
        for row in BENCHMARKS[name]():
            print(_line(row), flush=True)


if __name__ == "__main__":
    main()
