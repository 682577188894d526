"""Run a lesson's cells, and put what each shows after it, as Jupyter would."""

import ast
import contextlib
import html
import io
import re
import tempfile
import warnings
from collections.abc import Iterator
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd

import censoring as cs
from censoring.formatting.markup import html_table
from censoring.plots.style import render

_CELL = re.compile(r"^```python\n(.*?)^```\n", re.MULTILINE | re.DOTALL)


def _value_of(cell: str, names: dict[str, Any]) -> Any:
    """Run a cell, and return its last line's value if that is an expression."""
    tree = ast.parse(cell)
    last = tree.body.pop() if isinstance(tree.body[-1], ast.Expr) else None
    exec(compile(tree, "<lesson>", "exec"), names)
    return last and eval(compile(ast.Expression(last.value), "<lesson>", "eval"), names)


def _shown(value: Any) -> str:
    first = value[0] if isinstance(value, list) and value else value
    if value is None or type(first).__module__.startswith(("matplotlib", "arviz_plots")):
        return ""
    if isinstance(value, pd.DataFrame):
        named = isinstance(value.index, pd.MultiIndex)
        return html_table(value.reset_index(0, names=["", ""]) if named else value)
    return getattr(value, "_repr_html_", lambda: f"<pre>{html.escape(repr(value))}</pre>")()


def _outputs(cell: str, names: dict[str, Any]) -> Iterator[str]:
    with (
        contextlib.redirect_stdout(io.StringIO()) as printed,
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("always", cs.CensoringWarning)
        warnings.filterwarnings("ignore", "FigureCanvasAgg is non-interactive")
        shown = _shown(_value_of(cell, names))
    if printed.getvalue():
        yield f"<pre>{html.escape(printed.getvalue().rstrip())}</pre>"
    yield shown
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        if html.escape(message) not in shown:
            yield f'<p class="warned">Warning: {html.escape(message)}</p>'


def with_outputs(text: str, stem: str) -> tuple[str, dict[str, bytes]]:
    """Return the lesson with its outputs, and the pictures that these refer to by name."""
    names, pictures = dict[str, Any](), dict[str, bytes]()

    def run(cell: re.Match[str]) -> str:
        parts = list(_outputs(cell[1], names))
        for number in plt.get_fignums():
            name = f"{stem}_{len(pictures) + 1}.png"
            pictures[name] = render(plt.figure(number))
            parts.append(f'<img src="{name}" alt="A plot that the code above draws">')
        return cell[0] + f'\n<div class="output">{"".join(parts)}</div>\n' * any(parts)

    plt.switch_backend("agg")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        return _CELL.sub(run, text), pictures
