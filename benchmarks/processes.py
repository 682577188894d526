"""Whole processes: the command against a script that does the same."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Row, require_agreement, side_by_side, weibull_sample

SCRIPTS = Path(__file__).with_name("scripts.py")
PRIORS = ["--prior", "shape=gamma(2,1)", "--prior", "scale=gamma(2,0.5)"]


def _empty_caches(folder: str) -> dict[str, str]:
    new = tempfile.mkdtemp(dir=folder)
    return {
        "CENSORING_CACHE_DIR": f"{new}/ours",
        "NUMBA_CACHE_DIR": f"{new}/numba",
        "PYTENSOR_FLAGS": f"base_compiledir={new}/pytensor",
    }


def _compare(methods: str, peer: str, *, cold: bool = False, out: bool = False) -> list[float]:
    """Return the time of the command and of the peer's script. Python keeps its bytecode."""
    usual = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    printed = {}
    with tempfile.TemporaryDirectory() as folder:
        weibull_sample().to_frame().to_csv(file := Path(folder, "test.csv"), index=False)

        def run(side: str, *words: object) -> None:
            line = [sys.executable, *map(str, words)]
            settings = usual | _empty_caches(folder) if cold else usual
            done = subprocess.run(line, env=settings, capture_output=True, check=True, text=True)
            printed[side] = done.stdout

        def command() -> None:
            flags = ["--family", "weibull", "--method", methods, *PRIORS, "--seed", 1, "--json"]
            flags += ["--out", tempfile.mkdtemp(dir=folder)] if out else []
            run("ours", "-m", "censoring", "fit", file, *flags)

        rounds = 2 if cold else 4
        times = side_by_side(
            command, lambda: run(peer, SCRIPTS, peer, file), rounds=rounds, warm=not cold
        )
    method, figure = (
        methods.split(",")[-1],
        "posterior_median" if peer == "surpyval" else "estimate",
    )
    rows = [row for row in json.loads(printed["ours"])["rows"] if row["method"] == method]
    found = {row["quantity"]: row[figure] for row in rows}
    expected = json.loads(printed[peer].splitlines()[-1])
    tolerance = 1e-3 if methods == "mle" else 0.02
    require_agreement(peer, [found["shape"], found["scale"]], expected, tolerance)
    return times


def warm() -> Iterator[Row]:
    """Compare with the caches filled."""
    times = _compare("mle", "lifelines")
    yield Row("`censoring fit --method mle`", "a lifelines script", *times, 1.25)
    times = _compare("mle,nuts", "surpyval")
    yield Row("`censoring fit`, MLE and NUTS", "a script with surpyval's `fit_bayes`", *times, 1.2)


def report() -> Iterator[Row]:
    """Compare a run that also writes the report, the plots and the other files."""
    times = _compare("mle,nuts", "pymc", out=True)
    yield Row("`censoring fit --out`", "a PyMC script with `az.summary`", *times, 2)


def cold() -> Iterator[Row]:
    """Compare with the caches empty."""
    times = _compare("mle,nuts", "pymc", cold=True)
    yield Row("`censoring fit`, with empty caches", "that script, with empty caches", *times, 1.3)
