"""The report: one HTML page that needs no other file."""

import base64
import os
import platform
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from importlib import metadata
from pathlib import Path
from typing import Any

import pandas as pd

from censoring.arrays import as_seed
from censoring.atomic import write_bytes
from censoring.errors import InputError, Note, gathered
from censoring.formatting.markup import html_lines, html_message, html_reading, html_table
from censoring.formulas.conditions import as_given
from censoring.methods.table import METHODS
from censoring.report.answer import Answer, answer, beside, leading
from censoring.report.assumptions import assumed_scheme
from censoring.report.figures import Figure, figures
from censoring.report.forecast import Forecast
from censoring.report.verdict import DOUBT, GOOD, Verdict
from censoring.report.verdicts import verdicts
from censoring.results.description import describe_priors, describe_problem, describe_sample
from censoring.results.result import RECOMMENDED, Result, as_results
from censoring.words import listing

_LIBRARIES = (
    "censoring",
    "pymc",
    "pytensor",
    "arviz",
    "nutpie",
    "numba",
    "numpy",
    "scipy",
    "pandas",
)
_FRAME = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>{title}</title><style>{style}</style></head>
<body><main>
{body}
</main></body></html>
"""
_PIXELS_IN_A_REM = 27  # All plots are shown at one scale, at which two plain ones fill a row.
_WIDE_REMS = 37
_CURVES = ("life_stress", "incidence", "survival")  # The first of these opens the page.


def _scrolling(table: str) -> str:
    return f'<div class="scroll" tabindex="0">{table}</div>'


def _table(table: pd.DataFrame) -> str:
    return _scrolling(html_table(table))


def _figure(figure: Figure) -> str:
    caption = escape(figure.caption)
    if figure.png is None:
        return f"<figure><figcaption>{caption}</figcaption></figure>"
    width = int.from_bytes(figure.png[16:20]) / _PIXELS_IN_A_REM
    image = (
        f'<img alt="{caption}" src="data:image/png;base64,{base64.b64encode(figure.png).decode()}">'
    )
    parts = f'<div class="scroll">{image}</div><figcaption>{caption}</figcaption>'
    kind = "wide" * (width > _WIDE_REMS)
    return f'<figure class="{kind}" style="width:{width:.1f}rem">{parts}</figure>'


def _side_by_side(figure: Figure | None, text: str) -> str:
    return f'<div class="answer">{_figure(figure) if figure else ""}<div>{text}</div></div>'


@dataclass(frozen=True)
class Report:
    """The results of one model on one sample, with their checks and plots."""

    results: Sequence[Result]
    table: pd.DataFrame
    seed: int
    verdicts: Sequence[Verdict]
    figures: Sequence[Figure]
    answer: Answer | None
    forecast: Forecast | None = None

    @classmethod
    def of(
        cls,
        results: Sequence[Result],
        table: pd.DataFrame,
        seed: int,
        asked: Mapping[str, Any],
        forecast: Forecast | None = None,
    ) -> "Report":
        """Run the checks and draw the plots. `table` holds the estimates of all `results`."""
        checks, drawn = verdicts(results, seed), figures(results, table, seed, asked)
        main = leading(results)
        drawn += [forecast.figure()] if forecast else []
        opening = answer(main, table, asked) if main else None
        return cls(results, table, seed, checks, drawn, opening, forecast)

    def _care(self, warnings: Sequence[str]) -> str:
        """Return what sends the reader to the verdict, if that has any doubt."""
        doubts = [f"the {v.subject.lower()}" for v in self.verdicts if v.mark == DOUBT]
        cares = [f"doubts {listing(doubts)}"] * bool(doubts)
        if warnings:
            cares.append(f"has {len(warnings)} warnings" if warnings[1:] else "has a warning")
        if not cares:
            return ""
        link = '<a href="#verdict">verdict</a>'
        return f'<p class="warning">Read the {link} first. It {", and ".join(cares)}.</p>'

    def _opening(self, curve: Figure | None, warnings: Sequence[str]) -> Iterator[str]:
        """Yield the answer. A forecast is made only on request, so it comes first."""
        if self.answer is None:
            yield '<p class="warning">There is no answer yet: the chains did not converge.</p>'
            return
        care = self._care(warnings)
        if self.forecast:
            plot = next(figure for figure in self.figures if figure.name == "forecast")
            yield f"<h2>{escape(self.forecast.heading)}</h2>"
            yield _side_by_side(plot, _table(self.forecast.table) + care)
            yield "<h2>The fitted law</h2>"
        table = _scrolling(html_reading(self.answer.reading)) + html_lines([self.answer.text])
        yield _side_by_side(curve, table if self.forecast else table + care)

    def _estimates(self) -> Iterator[str]:
        details = {result.method: result.details() for result in self.results}
        main, tables = leading(self.results), self.table.groupby("method", sort=False)
        for method, rows in sorted(tables, key=lambda pair: not main or pair[0] != main.method):
            heading = METHODS[str(method)].heading if method in METHODS else f"Posterior ({method})"
            yield f"<h3>{escape(heading)}</h3>"
            yield html_lines(
                [line for line in details.get(str(method), []) if not line.startswith("Prior:")]
            )
            yield _table(rows.drop(columns="method"))

    def _body(self, title: str, warnings: Sequence[str], command: str | None) -> Iterator[str]:
        first = self.results[0]
        said = " ".join(verdict.text for verdict in self.verdicts)
        others = [text for text in warnings if text not in said and not isinstance(text, Note)]
        drawn = {figure.name: figure for figure in self.figures if figure.png}
        curve = next((drawn[name] for name in _CURVES if name in drawn and self.answer), None)
        yield f"<h1>{escape(title)}</h1>"
        yield from self._opening(curve, others)
        yield '<h2 id="verdict">Verdict</h2>'
        for verdict in self.verdicts:
            kind = {GOOD: "good", DOUBT: "doubt"}.get(verdict.mark, "")
            mark = f"<strong>{verdict.subject}: {verdict.mark}.</strong>"
            yield f'<p class="verdict {kind}">{mark} {escape(verdict.text)}</p>'
        yield from (f'<p class="warning">{escape(text)}</p>' for text in others)
        data = describe_sample(first.sample)
        yield "<h2>Data and scheme</h2>"
        yield html_lines([*data, *assumed_scheme(first.problem)])
        priors = (
            line.replace("Prior:", f"Prior ({result.method}):", 1)
            for result in self.results
            for line in describe_priors(result.priors)
        )
        yield "<h2>Model and priors</h2>"
        yield html_lines([*describe_problem(first.problem)[len(data) :], *priors])
        yield "<h2>Estimates</h2>"
        yield from self._estimates()
        if notes := [text for text in warnings if isinstance(text, Note)]:
            yield "<h3>Notes on these tables</h3>"
            yield from (html_message(f"Note: {text}") for text in notes)
        rest = (_figure(f) for f in self.figures if f is not curve and f.name != "forecast")
        yield f'<h2>Plots</h2><div class="figures">{"".join(rest)}</div>'
        checked = [(v.subject, v.table) for v in self.verdicts if v.table is not None]
        yield "<h2>Checks</h2>" * bool(checked)
        yield from (f"<h3>{subject}</h3>{_table(table)}" for subject, table in checked)
        versions = [
            f"Python {platform.python_version()}",
            *(f"{n} {metadata.version(n)}" for n in _LIBRARIES),
        ]
        yield "<h2>To redo this</h2>" + (f"<pre>{escape(command)}</pre>" if command else "")
        yield html_lines([f"Seed: {self.seed}", ", ".join(versions)])

    def page(self, warnings: Sequence[str], source: str = "", command: str | None = None) -> str:
        """Return the page. `source` names the data, and `command` is the one that made it."""
        name = self.results[0].model.family.name
        title = f"The {name} law" if name.replace("-", "").isalpha() else f"The law {name}"
        title += f" fitted to {source}" * bool(source)
        return _FRAME.format(
            title=escape(title),
            style=Path(__file__).with_name("page.css").read_text(),
            body="\n".join(self._body(title, warnings, command)),
        )


def write_report(
    results: Result | Sequence[Result],
    path: str | os.PathLike[str],
    *,
    seed: int | None = None,
    forecast: Mapping[str, Any] | None = None,
    **summary: Any,
) -> None:
    """Write one HTML page: the answer, and then verdicts, the data, the model, tables and plots.

    Parameters
    ----------
    results : result or list of results
        Results of different methods, for one family and one sample.
    path : path
        The file to write.
    seed : int, optional
        The seed of the checks. The page records it.
    forecast : mapping, optional
        The arguments of a count to add, as for `predict`: ``{"period": [3, 12], "limit": 36}``.
    **summary
        Passed to each result's ``summary``, such as ``at=5``.
    """
    listed = as_results(results)
    alike = {(repr(result.model), id(result.sample.lower)) for result in listed}
    if len(alike) > 1 or len({result.method for result in listed}) < len(listed):
        raise InputError(
            "A report takes results of different methods, for one model and one sample."
        )
    summary |= {"interval": summary.get("interval") or RECOMMENDED}
    summary |= {"given": as_given(summary.get("given"))}
    with gathered() as notes:
        table = pd.concat(result.summary(**summary) for result in listed)
        seed = as_seed(seed)
        usual = {"level": summary.get("level", 0.95), "seed": seed}
        ahead = Forecast.of(listed, usual | dict(forecast)) if forecast else None
        report = Report.of(listed, table, seed, summary, ahead)
    warnings = dict.fromkeys([*(text for result in listed for text in result.cautions), *notes])
    write_bytes(Path(path), report.page(beside(listed, warnings)).encode())
