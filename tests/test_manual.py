"""Every example in the README, the manual and the lessons runs, and the site builds."""

import re
import sys
import types
from pathlib import Path

import jupytext
import matplotlib.pyplot as plt
import pytest

from tests.support import cautions, run_python

ROOT = Path(__file__).parents[1]
LESSONS = sorted(ROOT.glob("docs/lessons/[0-9]*.md"))
PAGES = [p for p in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))] if p not in LESSONS]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)


@pytest.fixture
def run_code(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(plt, "show", lambda: None)
    monkeypatch.setitem(sys.modules, "example", module := types.ModuleType("example"))

    def run(code):
        with cautions():
            exec(code, vars(module))
        plt.close("all")

    return run


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text())], ids=lambda p: p.stem
)
def test_a_pages_examples_run(page, run_code, command):
    """A `console` block starts a server. The README's installation is in test_install."""
    for language, file, text in BLOCK.findall(page.read_text()):
        if file:
            Path(file).write_text(text)
        elif language == "python":
            run_code(text)
        elif language != "console":
            for line in text.replace("\\\n", " ").splitlines():
                if not line.endswith("pytest"):
                    outcome = command(line.partition("censoring ")[2])
                    assert outcome.status == 0, outcome.err


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda path: path.stem)
def test_a_lesson_runs_as_a_notebook(lesson, run_code):
    cells = [cell.source for cell in jupytext.read(lesson).cells if cell.cell_type == "code"]
    assert len(cells) == lesson.read_text().count("```python")
    for cell in cells:
        run_code(cell)


def test_the_site_builds_with_every_link_and_docstring(tmp_path):
    built = run_python("-m", "mkdocs", "build", "--site-dir", tmp_path, cwd=ROOT)
    assert built.returncode == 0, built.stderr
    assert "Refit the maximum likelihood" in (tmp_path / "reference.html").read_text()
