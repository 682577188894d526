"""Give the built manual the README, all output, the docstrings and the mathematics."""

import html
import inspect
import re
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from mkdocs.structure.files import File
from notebooks import with_outputs

import censoring as cs
from censoring.internal import internal_names

ROOT = Path(__file__).parents[1]
_MATHEMATICS = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_files(files: Any, config: Any) -> Any:
    """Add the pages that live outside docs/, and run the lessons."""
    for path in sorted(ROOT.glob("docs/lessons/[0-9]*.md")):
        text, pictures = with_outputs(path.read_text(encoding="utf-8"), path.stem)
        files.remove(files.get_file_from_path(f"lessons/{path.name}"))
        for name, content in {path.name: text, **pictures}.items():
            files.append(File.generated(config, f"lessons/{name}", content=content))
    readme = (ROOT / "README.md").read_text(encoding="utf-8").replace("](docs/", "](")
    readme = re.sub(r"\[\w+\.py\]\((models/.*?)\)", r"`\1`", readme)  # The site has no source.
    files.append(File.generated(config, "index.md", content=readme))
    for path in ROOT.glob("analyses/*/output/*"):
        if path.suffix in (".md", ".png", ".csv", ".tex"):
            name = path.relative_to(ROOT).as_posix()
            files.append(File.generated(config, name, abs_src_path=str(path)))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    """Point links at those pages, and fill the reference."""
    if page.file.src_uri == "reference.md":
        for module in (cs, cs.plots, cs.datasets, cs.families):
            markdown += f"\n## {module.__name__}\n"
            for value in (getattr(module, name) for name in module.__all__):
                if inspect.isfunction(value) or inspect.isclass(value):
                    markdown += f"\n::: {value.__module__}.{value.__name__}\n"
                if inspect.isclass(value) and (hidden := internal_names(value)):
                    pattern = "|".join(sorted(hidden))
                    markdown += f'    options:\n      filters: ["!^_", "!^({pattern})$"]\n'
    return markdown.replace("../analyses/", "analyses/")


def on_page_content(content: str, **_: Any) -> str:
    """Turn LaTeX into MathML, which browsers draw with no script and no network."""

    def drawn(found: re.Match[str]) -> str:
        display = "block" if found[1] == "div" else "inline"
        formula = convert(html.unescape(found[2]), display=display)
        formula = formula.replace("<mi>&#x0007E;</mi>", "<mo>&#x0223C;</mo>")  # It is a relation.
        return f'<{found[1]} class="formula">{formula}</{found[1]}>'

    return _MATHEMATICS.sub(drawn, content)
