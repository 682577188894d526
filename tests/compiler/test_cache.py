"""Kernels compile once, and come from disk after that."""

import re
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import censoring as cs
from censoring.compiler.cache import loop
from censoring.compiler.expression import column, parameter
from tests.support import run_python

FIRST = """
import censoring as cs
sample, model = cs.datasets.load("fluid_progressive"), cs.Model("weibull")
print(cs.mle(model, sample).summary(at=1, interval="profile").estimate[0])
for sampler in ("nuts", "gibbs"):
    cs.posterior(model, sample, sampler=sampler, seed=1).summary()
"""

OTHER_DATA = """
import sys
import censoring as cs
from numba.core import event

sample = cs.Sample.from_intervals(
    [1, 2, None, 1, 3, 2, 4, 1], [1, None, 3, 4, 3, 2, 4, 2], entry=0.5, group=list("ABABABAB")
)
priors = {"shape": "normal(2,0.7)", "scale": ["jeffreys", "uniform(0,20)"]}
model = cs.Model("weibull", priors, shared="shape", bounds={"shape": (0.5, 9)})
with event.install_recorder("numba:compile") as compiles:
    for method in (cs.mle, cs.map, cs.mps):
        method(model, sample).summary(at=[1, 2], quantiles=0.1, interval=["wald", "profile"])
    for sampler in ("nuts", "gibbs"):
        cs.posterior(model, sample, sampler=sampler, chains=3, tune=700, seed=2).datatree
print(len(compiles.buffer), "pytensor" in sys.modules)
"""

LAW = "import censoring as cs; print(cs.Law('exponential', mean=2).logsf(3))"


@pytest.fixture(scope="module")
def small_cache(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cache")
    assert run_python("-c", LAW, CENSORING_CACHE_DIR=folder).stdout == "-1.5\n"
    return folder


@pytest.mark.slow
def test_only_the_first_process_compiles(tmp_path):
    first = run_python("-c", FIRST, CENSORING_CACHE_DIR=tmp_path)
    assert first.returncode == 0, first.stderr
    assert "Compiling the weibull family" in first.stderr
    assert float(first.stdout) == pytest.approx(0.9743234)
    files = {path: path.stat().st_mtime_ns for path in tmp_path.iterdir()}
    second = run_python("-c", OTHER_DATA, CENSORING_CACHE_DIR=tmp_path)
    assert "Compiling" not in second.stderr
    assert second.stdout == "0 False\n", second.stderr
    assert files == {path: path.stat().st_mtime_ns for path in tmp_path.iterdir()}


def test_a_damaged_cache_costs_one_compile(small_cache, tmp_path):
    folder = shutil.copytree(small_cache, tmp_path / "cache")
    for index, path in enumerate(folder.iterdir()):
        content = path.read_bytes()
        path.write_bytes([b"", content[:500], content[:900] + b"?" * 9 + content[909:]][index % 3])
    runs = [run_python("-c", LAW, CENSORING_CACHE_DIR=folder) for _ in range(2)]
    assert [run.stdout for run in runs] == ["-1.5\n"] * 2
    assert ["Compiling" in run.stderr for run in runs] == [True, False]


def test_a_cache_that_cannot_be_written_costs_only_the_compile(tmp_path):
    (tmp_path / "file").touch()
    run = run_python("-c", LAW, CENSORING_CACHE_DIR=tmp_path / "file" / "cache")
    assert (run.returncode, run.stdout) == (0, "-1.5\n")


def test_a_changed_family_is_not_served_from_the_cache():
    script = """
import censoring as cs
import pytensor.tensor as pt
class Mine(cs.Family):
    parameters = (cs.Parameter("rate"),)
    def logsf(self, time, rate): return -FACTOR * rate * time
    def loghazard(self, time, rate): return pt.log(FACTOR * rate)
for FACTOR in (2, 3):
    print(cs.Law(Mine, rate=1).logsf(1))
"""
    assert run_python("-c", script).stdout == "-2.0\n-3.0\n"


def test_processes_may_fill_one_cache_at_once(tmp_path):
    with ThreadPoolExecutor(2) as pool:
        runs = list(pool.map(lambda _: run_python("-c", LAW, CENSORING_CACHE_DIR=tmp_path), "ab"))
    runs.append(run_python("-c", LAW, CENSORING_CACHE_DIR=tmp_path))
    assert [run.stdout for run in runs] == ["-1.5\n"] * 3
    assert "Compiling" not in runs[-1].stderr


def test_only_source_that_the_key_covers_can_be_compiled():
    def elsewhere(x):
        return x

    with pytest.raises(TypeError, match="the cache's key covers"):
        loop(elsewhere)


def test_compiled_source_imports_only_what_the_key_covers():
    """A constant from another file would be frozen into the code. These hold none that is."""
    package = Path(cs.__file__).parent
    for path in package.glob("loops/*.py"):
        found = set(re.findall(r"^from censoring\.(\w+)", path.read_text(), re.MULTILINE))
        assert found <= {"compiler", "loops", "arrays"}, path


def test_threads_that_trace_at_once_get_one_object_for_each_expression():
    def build(_):
        return [column(k) * parameter(k) + k for k in range(100, 3000)]

    usual = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(8) as pool:
            first, *others = pool.map(build, range(8))
    finally:
        sys.setswitchinterval(usual)
    assert all(a is b for other in others for a, b in zip(first, other, strict=True))
