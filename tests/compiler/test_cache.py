"""Kernels compile once, and come from disk after that."""

import re
import shutil
import sys
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

import censoring as cs
from censoring.compiler.cache import loop
from censoring.compiler.expression import column, parameter
from censoring.compiler.kernels import Kernel, addresses
from censoring.compiler.layout import ONE
from censoring.compiler.waiting import _Notices
from censoring.loops.pointwise import evaluate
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

lower, upper, methods = [1, 2, 3, 4, 3, 2, 4, 1], [1, None, 3, 4, 3, 2, 4, 1], [cs.mle, cs.map]
if sys.argv[1] == "intervals":
    lower, upper = [1, 2, None, 1, 3, 2, 4, 1], [1, None, 3, 4, 3, 2, 4, 2]
    methods.append(cs.mps)  # Spacings are intervals too.
sample = cs.Sample.from_intervals(lower, upper, entry=0.5, group=list("ABABABAB"))
priors = {"shape": "normal(2,0.7)", "scale": ["jeffreys", "uniform(0,20)"]}
model = cs.Model("weibull", priors, shared="shape", bounds={"shape": (0.5, 9)})
with event.install_recorder("numba:compile") as compiles:
    for method in methods:
        method(model, sample).summary(at=[1, 2], quantiles=0.1, interval=["wald", "profile"])
    for sampler in ("nuts", "gibbs"):
        cs.posterior(model, sample, sampler=sampler, chains=3, tune=700, seed=2).datatree
print(len(compiles.buffer), "pytensor" in sys.modules)
"""

COUNTED = f"""
from numba.core import event
with event.install_recorder("numba:compile") as compiles:
    exec({FIRST!r})
print(*(each.data["dispatcher"].__name__ for _, each in compiles.buffer))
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

    def entries():
        return {(path, path.stat().st_mtime_ns) for path in tmp_path.glob("*.kernel")}

    def assert_nothing_is_compiled(data):
        before = entries()
        later = run_python("-c", OTHER_DATA, data, CENSORING_CACHE_DIR=tmp_path)
        assert "Compiling" not in later.stderr
        assert later.stdout == "0 False\n", later.stderr
        assert entries() == before

    assert_nothing_is_compiled("times")
    before = entries()
    widened = run_python("-c", OTHER_DATA, "intervals", CENSORING_CACHE_DIR=tmp_path)
    assert re.findall(r"Compiling (.+?)\.", widened.stderr) == ["the weibull family for intervals"]
    assert before < entries()
    assert len(entries()) == len(before) + 1
    assert_nothing_is_compiled("intervals")


@pytest.mark.slow
def test_a_fit_uses_what_was_compiled_ahead_even_if_a_step_is_lost(tmp_path):
    """The step is compiled again under another symbol than the one that its callers know."""
    settings = {"CENSORING_CACHE_DIR": tmp_path, "CENSORING_IS_HELPING": 1}
    run_python("-c", "from censoring.loops.ahead import main; main()", **settings)
    (step,) = (
        path
        for path in tmp_path.glob("*.kernel")
        if b"find_direction" in (content := path.read_bytes())
        and b"climb" not in content
        and b"_measure" not in content
    )
    step.unlink()
    run = run_python("-c", COUNTED, **settings)
    estimate, names = run.stdout.splitlines()
    assert float(estimate) == pytest.approx(0.9743234)
    assert set(names.split()) & {
        "find_direction",
        "climb",
        "factorise",
        "bend",
        "follow_to_rim",
    } == {"find_direction"}


def test_a_long_compile_keeps_telling_of_its_progress(capsys):
    notices = _Notices()
    notices.due = 0.01
    with notices.compiling("the law"):
        with notices.compiling("the law"):
            pass
        while notices.due < 0.04:
            time.sleep(0.01)
    first, *later = capsys.readouterr().err.splitlines()
    assert first == "Compiling the law. This is done once, and kept."
    assert later[-1].startswith("Compiling: 1 part is done after")


def test_kernels_that_are_compiled_in_two_processes_are_all_there():
    kernels = {k: Kernel([parameter(0) * float(k + 2)], ONE) for k in range(3)}
    with (
        mock.patch.multiple("censoring.compiler.kernels", _WORTH_A_PROCESS=1, cores=lambda: 2),
        mock.patch("censoring.compiler.kernels.has_spare_cores", return_value=True),
    ):
        found = addresses(f"a test of {uuid.uuid4()}", "a test", lambda: kernels)
    for k, address in found.items():
        out, working = np.empty((1, 1)), np.empty((8, 1))
        evaluate(address, np.zeros((6, 1)), np.array([[5.0]]), 0, out, working)
        assert out.item() == 5 * (k + 2)
    assert len(found) == 3


@pytest.mark.slow
def test_a_damaged_cache_costs_one_compile(small_cache, tmp_path):
    folder = shutil.copytree(small_cache, tmp_path / "cache")
    for index, path in enumerate(folder.glob("*.kernel")):
        content = path.read_bytes()
        path.write_bytes([b"", content[:500], content[:900] + b"?" * 9 + content[909:]][index % 3])
    runs = [run_python("-c", LAW, CENSORING_CACHE_DIR=folder) for _ in range(2)]
    assert [run.stdout for run in runs] == ["-1.5\n"] * 2
    assert ["Compiling" in run.stderr for run in runs] == [True, False]


@pytest.mark.slow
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


@pytest.mark.slow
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
