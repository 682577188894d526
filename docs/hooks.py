"""Give the built manual the README, the analyses' output and the docstrings."""

import inspect
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File

import censoring as cs
from censoring.internal import internal_names

ROOT = Path(__file__).parents[1]


def on_files(files: Any, config: Any) -> Any:
    """Add the pages that live outside docs/."""
    readme = (ROOT / "README.md").read_text(encoding="utf-8").replace("](docs/", "](")
    files.append(File.generated(config, "index.md", content=readme))
    for path in ROOT.glob("analyses/*/output/*"):
        if path.suffix in (".md", ".png", ".csv"):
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
