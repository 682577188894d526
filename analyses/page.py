"""A Markdown page of an analysis, with its figures beside it."""

import tempfile
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import censoring as cs


class Page:
    """Collects text, tables and figures in `folder`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.parts: list[str] = []

    def text(self, *paragraphs: str) -> None:
        """Add paragraphs or headings."""
        self.parts += paragraphs

    def table(self, table: pd.DataFrame) -> None:
        """Add a table."""
        with tempfile.TemporaryDirectory() as scratch:
            cs.export(table, path := Path(scratch, "table.md"))
            self.parts.append(path.read_text(encoding="utf-8").strip())

    def figure(self, name: str, caption: str, plot: Any) -> None:
        """Add a plot."""
        cs.plots.save(plot, self.folder / f"{name}.png")
        self.text(f"![{caption}]({name}.png)", caption)


@contextmanager
def page(folder: Path, title: str, name: str = "README.md") -> Iterator[Page]:
    """Yield a page, and write it with the warnings that were given meanwhile."""
    folder.mkdir(parents=True, exist_ok=True)
    content = Page(folder)
    content.text(f"# {title}")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", cs.CensoringWarning)
        yield content
    if notes := dict.fromkeys(f"- {warning.message}" for warning in caught):
        content.text("## Warnings", "\n".join(notes))
    (folder / name).write_text("\n\n".join(content.parts) + "\n", encoding="utf-8")
    print(f"Wrote {folder / name}")


def beside(table: pd.DataFrame, printed: Mapping[str, Sequence[float]]) -> pd.DataFrame:
    """Put each printed column, in the order of the table's rows, after the computed one."""
    table = table.drop(columns=["ess", "r_hat", "mcse"], errors="ignore").reset_index(drop=True)
    for column, values in printed.items():
        table.insert(list(table).index(column) + 1, f"{column}, printed", np.array(values, float))
    return table


def axes_row(count: int) -> list[Any]:
    """Return new axes in a row."""
    with plt.rc_context({"font.size": 9, "axes.spines.top": False, "axes.spines.right": False}):
        return list(plt.subplots(1, count, figsize=(3.4 * count, 3.3), layout="constrained")[1])
