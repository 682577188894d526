"""Whole processes: the command against a script that does the same."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Row, best_time, require_agreement, weibull_sample

SCRIPTS = Path(__file__).with_name("scripts.py")
PRIORS = ["--prior", "shape=gamma(2,1)", "--prior", "scale=gamma(2,0.5)"]


def _compare(methods: str, peer: str, *, cold: bool) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "test.csv")
        weibull_sample().to_frame().to_csv(file, index=False)
        caches = {
            "CENSORING_CACHE_DIR": f"{folder}/ours",
            "NUMBA_CACHE_DIR": f"{folder}/numba",
            "PYTENSOR_FLAGS": f"base_compiledir={folder}/pytensor",
        }

        def run(side: str, *words: object) -> tuple[float, str]:
            own = {name: f"{path}-{side}" for name, path in caches.items()} if cold else {}
            line = [sys.executable, *map(str, words)]
            options = {"env": os.environ | own, "capture_output": True, "check": True, "text": True}
            return best_time(
                lambda: subprocess.run(line, **options).stdout, 1 if cold else 3, warm=not cold
            )

        flags = ["--family", "weibull", "--method", methods, *PRIORS, "--seed", 1, "--json"]
        ours, printed = run("ours", "-m", "censoring", "fit", file, *flags)
        theirs, answer = run("theirs", SCRIPTS, peer, file)
    rows = [row for row in json.loads(printed)["rows"] if row["method"] == methods.split(",")[-1]]
    found = {row["quantity"]: row["estimate"] for row in rows}
    expected = json.loads(answer.splitlines()[-1])
    tolerance = 1e-3 if methods == "mle" else 0.02
    require_agreement(peer, [found["shape"], found["scale"]], expected, tolerance)
    return ours, theirs


def warm() -> Iterator[Row]:
    """Compare with the caches filled."""
    times = _compare("mle", "lifelines", cold=False)
    yield Row("`censoring fit --method mle`", "a lifelines script", *times, 1.25)
    times = _compare("mle,nuts", "pymc", cold=False)
    yield Row("`censoring fit`, MLE and NUTS", "a PyMC script with `az.summary`", *times, 1, False)


def cold() -> Iterator[Row]:
    """Compare with the caches empty."""
    times = _compare("mle,nuts", "pymc", cold=True)
    yield Row("The same, with empty caches", "that script, with empty caches", *times, 1.5, False)
