"""Tables for documents: Markdown, and LaTeX that needs no package. In both, text stays text."""

import re
from collections.abc import Callable, Iterator

import pandas as pd

from censoring.errors import printable
from censoring.formatting.cells import DIGIT, POINT, Reading
from censoring.formatting.latex import as_latex
from censoring.formatting.study_tables import definitions
from censoring.formatting.tables import for_reading

_ON_A_PAGE = 100, 44  # The characters of a line, and the rows, in an article's small type.
_SMALLER = (102, r"\tiny"), (80, r"\scriptsize"), (66, r"\footnotesize")  # By characters.
_ON_A_SCREEN = 130
_MOST_WAITING = 8  # LaTeX holds back only so many tables.
_POWER = re.compile(r"(?<=\d)e\+?(-?)0*(\d+)")


def _escaped(
    reading: Reading, text: Callable[[str], str], figure: Callable[[str], str]
) -> list[list[str]]:
    headings, *rows = reading.rows()
    ways = [figure if right else text for right in reading.numeric]
    cells = ([way(cell) for way, cell in zip(ways, row, strict=True)] for row in rows)
    return [list(map(text, headings)), *cells]


def _as_markdown(text: str) -> str:
    return re.sub(r"([\\`*\[\]<>|$&~]|\b_|_\b)", r"\\\1", printable(text))


def _markdown_figure(cell: str) -> str:
    figure = cell.rstrip(DIGIT + POINT)
    return _as_markdown(figure) + cell[len(figure) :]


def _markdown(reading: Reading) -> Iterator[str]:
    headings, *rows = _escaped(reading, _as_markdown, _markdown_figure)
    for spans in reversed(reading.spans):
        titles = (_as_markdown(title) for title, count in spans for _ in range(count))
        headings = [f"{t} {heading}".strip() for t, heading in zip(titles, headings, strict=True)]
    rule = ["---:" if right else "---" for right in reading.numeric]
    yield _as_markdown(reading.caption)
    yield "\n".join(f"| {' | '.join(row)} |" for row in (headings, rule, *rows))
    yield from map(_as_markdown, reading.notes)


def to_markdown(table: pd.DataFrame) -> str:
    """Return the table, with any caption and notes as paragraphs."""
    parts = (part for reading in for_reading(table, _ON_A_SCREEN) for part in _markdown(reading))
    listed = "\n".join(f"- {_as_markdown(line)}" for line in definitions(table))
    return "\n\n".join(filter(None, [*parts, listed])) + "\n"


def _as_latex(text: str) -> str:
    return as_latex(printable(text))


def _latex_figure(cell: str) -> str:
    figure = cell.rstrip(DIGIT + POINT)
    blanks = cell[len(figure) :].replace(DIGIT, "0").replace(POINT, ".")
    text = re.sub(r"(?<!\S)-(?=\d|inf)", "$-$", _as_latex(figure))
    return _POWER.sub(r"$\\times10^{\1\2}$", text) + (blanks and rf"\phantom{{{blanks}}}")


def _tabular(reading: Reading) -> Iterator[str]:
    head, *body = (" & ".join(r) + r" \\" for r in _escaped(reading, _as_latex, _latex_figure))
    yield rf"\begin{{tabular}}{{{''.join('r' if right else 'l' for right in reading.numeric)}}}"
    yield r"\hline"
    for spans in reading.spans:
        cells = (rf"\multicolumn{{{count}}}{{c}}{{{_as_latex(title)}}}" for title, count in spans)
        yield " & ".join(cells) + r" \\"
    yield from (head, r"\hline", *body, r"\hline", r"\end{tabular}")


def _latex(reading: Reading) -> Iterator[str]:
    width = sum(max(map(len, column)) + 2 for column in zip(*reading.rows(), strict=True))
    size = next((size for least, size in _SMALLER if width > least), "")
    caption, tight = _as_latex(reading.caption), r"\setlength{\tabcolsep}{3pt}"
    notes = (rf"\par\smallskip{{\footnotesize {_as_latex(note)}\par}}" for note in reading.notes)
    if reading.spans:
        yield rf"\begin{{table}}[htbp]\centering\caption{{{caption}}}\smallskip"
        yield from ((size or _SMALLER[-1][1]) + tight, *_tabular(reading), *notes, r"\end{table}")
        return
    yield from [rf"\par\medskip\noindent {caption}\par\noindent"] * bool(caption)
    if size:
        yield from (rf"{{{size}{tight}\noindent", *_tabular(reading), r"\par}", *notes)
    else:
        yield from (*_tabular(reading), *notes)


def _latex_definitions(table: pd.DataFrame) -> Iterator[str]:
    if lines := definitions(table):
        text = "".join(f"\n\\par\\noindent {_as_latex(line)}" for line in lines)
        text = text.replace(",", r",\allowbreak{}").replace(_as_latex(" ~ "), r" $\sim$ ")
        yield rf"{{\footnotesize\raggedright{text}\par}}"


def to_latex(table: pd.DataFrame) -> str:
    """Return a tabular with any notes. A study's are in floating tables, with their captions."""
    parts = [*_latex_definitions(table)]
    for count, reading in enumerate(for_reading(table, *_ON_A_PAGE), 1):
        parts.append("\n".join([*_latex(reading), *[r"\clearpage"] * (count % _MOST_WAITING == 0)]))
    return "\n\n".join(parts) + "\n"
