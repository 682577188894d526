"""Every example in the README, the manual and the lessons runs, and the site builds."""

import re
import runpy
import sys
import types
from pathlib import Path

import jupytext
import matplotlib.pyplot as plt
import pytest
from mkdocs.commands.build import build
from mkdocs.config import load_config

from tests.support import cautions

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
def test_a_lesson_opens_as_a_notebook(lesson):
    cells = [cell.source for cell in jupytext.read(lesson).cells if cell.cell_type == "code"]
    assert cells == [text.rstrip() for _, _, text in BLOCK.findall(lesson.read_text())]


@pytest.mark.parametrize("page", sorted(ROOT.glob("docs/papers/*_*.md")), ids=lambda p: p.stem)
def test_a_papers_page_has_the_model_of_its_source(page):
    pictures = runpy.run_path(ROOT / "docs/pictures.py")
    name, code = pictures["SOURCE"].search(page.read_text()).groups()
    assert code == pictures["source_of"](name), "Run docs/pictures.py."
    assert "with pm.Model(" in code


@pytest.mark.slow
def test_the_site_runs_the_lessons_and_has_every_link_formula_and_docstring(tmp_path):
    with cautions():
        build(load_config(str(ROOT / "mkdocs.yml"), site_dir=str(tmp_path)))
    pages = {path.stem: path.read_text() for path in tmp_path.rglob("*.html")}
    assert "Refit the maximum likelihood" in pages["reference"]
    for lesson in LESSONS:
        assert f'<img src="{lesson.stem}_1.png"' in pages[lesson.stem]
        assert (tmp_path / f"lessons/{lesson.stem}_1.png").read_bytes().startswith(b"\x89PNG")
    assert pages["pandey_et_al"].count('display="block"') == 3
    for name, text in pages.items():
        assert "arithmatex" not in text, name
        assert not re.search(r'src="(https?:)?//|<link[^>]*href="(https?:)?//', text), name


def test_the_readmes_result_is_what_its_command_prints(command):
    (_, _, line), (_, _, shown), *_ = BLOCK.findall((ROOT / "README.md").read_text())
    printed = command(line.partition("censoring ")[2].partition(" --out")[0]).out.splitlines()
    heading, _, *rows = shown.splitlines()
    assert heading.split() in map(str.split, printed)
    for label, median, *_ in map(str.split, rows):
        found = next(each.split()[1] for each in printed if each.startswith(label))
        ours, theirs = (float(text.replace(",", "")) for text in (found, median))
        assert ours == pytest.approx(theirs, rel=0.1)
