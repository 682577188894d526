"""Lines and tables as HTML, in which text stays text."""

import html
from collections.abc import Iterable, Sequence

import pandas as pd

from censoring.formatting.tables import for_reading


def html_lines(lines: Sequence[str]) -> str:
    """Return lines of text as one paragraph, or nothing if there are none."""
    return f"<p>{'<br>'.join(map(html.escape, lines))}</p>" if lines else ""


def html_table(table: pd.DataFrame) -> str:
    """Return a table for reading."""
    return html_cells(*for_reading(table))


def html_cells(cells: pd.DataFrame, numeric: Sequence[bool]) -> str:
    """Return a table whose text cannot be read as markup, nor as a formula by a notebook."""
    sides = ["right" if flag else "left" for flag in numeric]

    def row(tag: str, texts: Iterable[str]) -> str:
        pairs = zip(sides, map(html.escape, texts), strict=True)
        return f"<tr>{''.join(f'<{tag} style="text-align:{s}">{t}</{tag}>' for s, t in pairs)}</tr>"

    body = "\n".join(row("td", texts) for texts in cells.itertuples(index=False))
    return (
        '<table class="tex2jax_ignore mathjax_ignore">'
        f"<thead>{row('th', cells.columns)}</thead><tbody>{body}</tbody></table>"
    )
