"""The package as users get it: from a wheel and from git, outside the checkout."""

import shutil
import subprocess
from pathlib import Path

import pytest
from uv import find_uv_bin

import censoring as cs
from tests.studies.test_study import STUDY
from tests.test_manual import BLOCK, LESSONS

ROOT = Path(__file__).parents[1]
pytestmark = pytest.mark.slow


def run(*line, cwd):
    done = subprocess.run(
        list(map(str, line)), cwd=cwd, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize(("source", "python"), [("wheel", "3.12"), ("git", "3.13")])
def test_an_installed_copy_runs_every_command_and_lesson(source, python, tmp_path, monkeypatch):
    monkeypatch.setenv("PYENV_VERSION", python)  # Where pyenv is in use, this is how uv finds it.
    monkeypatch.setenv("UV_PYTHON_DOWNLOADS", "never")
    monkeypatch.setenv("MPLBACKEND", "agg")
    uv, clone = find_uv_bin(), tmp_path / "clone"
    run("git", "clone", ROOT, clone, cwd=tmp_path)
    if source == "wheel":
        run(uv, "build", "--wheel", "--python", python, clone, "--out-dir", "dist", cwd=tmp_path)
    package = next(tmp_path.glob("dist/*.whl"), f"git+{clone.as_uri()}")
    run(uv, "venv", "--python", python, "env", cwd=tmp_path)
    run(uv, "pip", "install", "--compile-bytecode", "--python", "env", package, cwd=tmp_path)
    shutil.rmtree(clone)
    shutil.copy(cs.datasets.path("fluid_progressive"), tmp_path)
    line = "fit fluid_progressive.csv --family weibull --out results"
    printed = run(tmp_path / "env/bin/censoring", *line.split(), cwd=tmp_path)
    assert all(text in printed for text in ("0.97432", "9.2254", "hpd"))
    tools = tmp_path / "env/bin"
    assert "r_hat" in run(tools / "python", "results/pymc_model.py", cwd=tmp_path)
    for line in (
        "families",
        "models",
        "datasets",
        "compare bricks --family weibull,exponential",
        "fit fluid_joint --model two-exponentials --method conjugate",
        "simulate --family weibull --truth shape=2 --truth scale=3 --sizes 9",
        "apply bricks --failures 20",
        "plan --pilot results/nuts.nc --units 9 --failures 4",
        "study s.toml --workers 2",
    ):
        (tmp_path / "s.toml").write_text(STUDY)
        assert run(tools / "censoring", *line.split(), cwd=tmp_path)
    cells = (cell for path in LESSONS for _, _, cell in BLOCK.findall(path.read_text()))
    (tmp_path / "lessons.py").write_text("\n".join(cells))
    run(tools / "python", "lessons.py", cwd=tmp_path)
    assert {"nuts_trace.png", "nuts_acf.png"} <= {path.name for path in tmp_path.glob("results/*")}
