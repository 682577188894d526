"""Figures as text."""

import html
import math
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd
from pandas.api.types import is_numeric_dtype as is_numeric

_FORMS = {
    "ess": "{:.0f}",
    "r_hat": "{:.3f}",
    "mcse": "{:.2g}",
    "level": "{:g}",
    "pointwise_level": "{:.4f}",
}
_FORMS |= dict.fromkeys(("loglik", "aic", "aicc", "bic", "caic", "hqic", "delta"), "{:.3f}")
_FORMS |= dict.fromkeys(("p_value", "prior", "likelihood", "above", "max_pareto_k"), "{:.3f}")
_RESOLVED = ("estimate", "lower", "upper")


def _cell(column: str, value: Any, digits: int) -> str:
    if pd.isna(value):
        return ""
    if not isinstance(value, float):
        return str(value)
    return _FORMS.get(column, f"{{:.{digits if column in _RESOLVED else 5}g}}").format(value)


def as_text(table: pd.DataFrame) -> pd.DataFrame:
    """Return the table's cells as text, without its empty columns.

    Figures get five digits, and more where that would hide the standard error.
    """
    rows = []
    for row in table.dropna(axis="columns", how="all").to_dict("records"):
        estimate, se = (
            v if isinstance(v := row.get(k), float) else 0.0 for k in ("estimate", "se")
        )
        ratio = abs(estimate) / (se or math.inf)
        digits = min(3 + math.ceil(math.log10(ratio)), 15) if 100 < ratio < math.inf else 5
        rows.append({column: _cell(str(column), value, digits) for column, value in row.items()})
    return pd.DataFrame(rows)


def html_lines(lines: Sequence[str]) -> str:
    """Return lines of text as one paragraph, or nothing if there are none."""
    return f"<p>{'<br>'.join(map(html.escape, lines))}</p>" if lines else ""


def html_table(table: pd.DataFrame) -> str:
    """Return a table whose text cannot be read as markup, nor as a formula by a notebook."""
    cells = as_text(table)
    sides = ["right" if is_numeric(table[name]) else "left" for name in cells.columns]

    def row(tag: str, texts: Iterable[str]) -> str:
        pairs = zip(sides, map(html.escape, texts), strict=True)
        return f"<tr>{''.join(f'<{tag} style="text-align:{s}">{t}</{tag}>' for s, t in pairs)}</tr>"

    body = "\n".join(row("td", texts) for texts in cells.itertuples(index=False))
    return (
        '<table class="tex2jax_ignore mathjax_ignore">'
        f"<thead>{row('th', cells.columns)}</thead><tbody>{body}</tbody></table>"
    )
