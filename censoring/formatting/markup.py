"""Lines and tables as HTML, in which text stays text."""

import html
from collections.abc import Iterable, Sequence

import pandas as pd

from censoring.formatting.cells import Reading, Span
from censoring.formatting.tables import for_reading

_NO_MATHS = "tex2jax_ignore mathjax_ignore"
_FIGURE = "text-align:right;font-variant-numeric:tabular-nums"
_NOTE = "font-size:0.875em;opacity:0.75;margin:0.3em 0"
_WARNING = "border-left:5px solid #d55e00;background:#d55e0018;padding:0.4em 0.7em"


def html_lines(lines: Sequence[str]) -> str:
    """Return lines of text as one paragraph, or nothing if there are none."""
    return f"<p>{'<br>'.join(map(html.escape, lines))}</p>" if lines else ""


def html_message(message: str) -> str:
    """Return a warning that stands out, or a note that does not."""
    style = _WARNING if message.startswith("Warning:") else _NOTE
    return f'<p class="{_NO_MATHS}" style="{style}">{html.escape(message)}</p>'


def html_table(table: pd.DataFrame) -> str:
    """Return a table for reading."""
    return "".join(map(html_reading, for_reading(table)))


def html_reading(reading: Reading) -> str:
    """Return a table and its notes. No text is read as markup, nor as a formula by a notebook."""
    styles = [_FIGURE if flag else "text-align:left" for flag in reading.numeric]

    def row(tag: str, texts: Iterable[str]) -> str:
        pairs = zip(styles, map(html.escape, texts), strict=True)
        return f"<tr>{''.join(f'<{tag} style="{s}">{t}</{tag}>' for s, t in pairs)}</tr>"

    def over(spans: Iterable[Span]) -> str:
        cells = (f'<th colspan="{n}" style="{_FIGURE}">{html.escape(t)}</th>' for t, n in spans)
        return f"<tr>{''.join(cells)}</tr>"

    headings, *rows = reading.rows()
    head = "".join([*map(over, reading.spans), row("th", headings)])
    body = "\n".join(row("td", texts) for texts in rows)
    caption = reading.caption and f'<p class="{_NO_MATHS}">{html.escape(reading.caption)}</p>'
    table = f'<table class="{_NO_MATHS}"><thead>{head}</thead><tbody>{body}</tbody></table>'
    return "".join([caption, table, *map(html_message, reading.notes)])
