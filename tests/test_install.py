"""The package as users get it: from a wheel and from git, outside the checkout."""

import shutil
import subprocess
from pathlib import Path

import pytest
from uv import find_uv_bin

import censoring as cs

ROOT = Path(__file__).parents[1]
pytestmark = pytest.mark.slow


def run(*line, cwd):
    done = subprocess.run(
        list(map(str, line)), cwd=cwd, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize(("source", "python"), [("wheel", "3.12"), ("git", "3.13")])
def test_an_installed_copy_fits_a_file(source, python, tmp_path, monkeypatch):
    monkeypatch.setenv("PYENV_VERSION", python)  # Where pyenv is in use, this is how uv finds it.
    monkeypatch.setenv("UV_PYTHON_DOWNLOADS", "never")
    uv, clone = find_uv_bin(), tmp_path / "clone"
    run("git", "clone", ROOT, clone, cwd=tmp_path)
    if source == "wheel":
        run(uv, "build", "--wheel", clone, "--out-dir", "dist", cwd=tmp_path)
    package = next(tmp_path.glob("dist/*.whl"), f"git+{clone.as_uri()}")
    run(uv, "venv", "--python", python, "env", cwd=tmp_path)
    run(uv, "pip", "install", "--compile-bytecode", "--python", "env", package, cwd=tmp_path)
    shutil.rmtree(clone)
    shutil.copy(cs.datasets.path("fluid_progressive"), tmp_path)
    line = "fit fluid_progressive.csv --family weibull --out results"
    printed = run(tmp_path / "env/bin/censoring", *line.split(), cwd=tmp_path)
    assert all(text in printed for text in ("0.97432", "9.2254", "hpd"))
    assert {"nuts_trace.png", "nuts_acf.png"} <= {path.name for path in tmp_path.glob("results/*")}
