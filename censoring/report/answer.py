"""What a report opens with: one result's few figures, and how far to trust them."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from censoring.errors import Advice, Note, gathered
from censoring.formatting.cells import Reading
from censoring.formatting.estimates import BEST_FIRST
from censoring.formatting.tables import reading_of
from censoring.quantities import ASKED
from censoring.quantities.asked import requested
from censoring.quantities.basic import Coordinate
from censoring.results.posterior import Posterior
from censoring.results.result import Result

_DETAILS = ["se", "mean", "sd", "ess", "r_hat"]
_MOST_ROWS = 12


class Answer(NamedTuple):
    """A short table, and a sentence on what its figures are."""

    reading: Reading
    text: str


def leading(results: Sequence[Result]) -> Result | None:
    """Return the result to show first: a posterior if there is one, but none that did not mix."""
    sound = [result for result in results if not (isinstance(result, Posterior) and result.faults)]
    return min(sound, key=lambda result: not isinstance(result, Posterior), default=None)


def beside(results: Sequence[Result], messages: Iterable[str]) -> list[str]:
    """Return the messages of these results. Advice to use a posterior is routine if one leads."""
    is_taken = isinstance(leading(results), Posterior)
    return [Note(text) if is_taken and isinstance(text, Advice) else text for text in messages]


def _few(result: Result, rows: pd.DataFrame, asked: Mapping[str, Any]) -> pd.DataFrame:
    """Return the rows that were asked for or, if none were, the median and the parameters."""
    problem, what = result.problem, {name: asked[name] for name in ASKED if name in asked}
    with gathered():  # The summary has given these warnings.
        wanted, usual = requested(problem, **what), requested(problem, given=what.get("given"))
    parameters = {q.name for q in wanted if isinstance(q, Coordinate)} | {*problem.family.names}
    more = {q.name for q in wanted} - {q.name for q in usual}
    left_out = parameters if more or what.get("given") else problem.effects
    keys = rows[["quantity", *wanted[0].where]].astype(object).fillna("").itertuples(index=False)
    known = {(q.name, *(cell or "" for cell in q.where.values())) for q in wanted}
    # Comparisons and pooled figures were asked for, but those of parameters are details.
    rows = rows[
        [tuple(key) in known or (any(key[1:]) and key[0] not in parameters) for key in keys]
    ]
    if len(few := rows[~rows["quantity"].isin(left_out)]):
        rows = few
    order = rows["quantity"].map(lambda name: (name not in more) + (name in parameters))
    return rows.iloc[order.to_numpy().argsort(kind="stable")]


def _title(heading: str, kind: str) -> str:
    """Return a heading without its terms of art, which the sentence under the table has."""
    plain = heading.replace(f" ({kind})", "").replace(f"% {kind}", "% interval")
    return "estimate" if heading == "median" else plain


def answer(result: Result, table: pd.DataFrame, asked: Mapping[str, Any]) -> Answer:
    """Pick from the `table` of all results. `asked` has the arguments of their summaries."""
    its_rows = table[table["method"] == result.method].reset_index(drop=True)
    limited = its_rows.dropna(subset=["interval"])
    bounded = limited.groupby("interval", sort=False)["lower"].count()
    kinds = [kind for kind in (*BEST_FIRST, *bounded.index) if bounded.get(kind) == bounded.max()]
    rows = _few(result, limited[limited["interval"] == kinds[0]], asked)
    chances = its_rows[its_rows["interval"].isna() & its_rows["quantity"].str.startswith("P(")]
    few = pd.concat([rows[:_MOST_ROWS], chances]).drop(columns="loss", errors="ignore")
    cells, numeric, notes, *_ = reading_of(few)
    medians, kept = "median" in cells, ~cells.columns.isin(_DETAILS)
    cells = cells.loc[:, kept].rename(columns=lambda n: _title(n, kinds[0]))
    side = rows["side"].iloc[0] if "side" in rows else None
    centre = "Posterior medians" if medians else f"Figures by the {result.method} method"
    limits = f"{side} bounds" if side else "intervals"
    text = f"{centre}, with {100 * rows['level'].iloc[0]:g}% {kinds[0]} {limits}"
    text += ", which hold at once." if "pointwise_level" in rows else "."
    text = text if bounded.max() else f"{centre}. They have no {limits}."
    text += f" These are the first {_MOST_ROWS} of {len(rows)}." * (len(rows) > _MOST_ROWS)
    return Answer(Reading(cells, [*itertools.compress(numeric, kept)], notes), text)
