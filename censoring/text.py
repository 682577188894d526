"""Figures as text."""

import html
import math
from collections.abc import Iterable, Mapping, Sequence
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
_RESOLVED = ("estimate", "lower", "upper", "posterior_median")
_OF_AN_INTERVAL = ["interval", "lower", "upper", "pointwise_level"]


def _to_error(value: float, error: float, digits: int) -> str:
    """Return `value` to the last place that `error` leaves a meaning, and to `digits` at most."""
    if error == math.inf:
        return str(math.copysign(math.inf, value))
    if value and math.isfinite(value) and error > 0:
        first = math.floor(math.log10(abs(value)))
        kept = max(first - math.floor(math.log10(3 * error)) + 1, 1)
        if kept < digits:
            text = f"{value:#.{kept}g}".replace(".e", "e").removesuffix(".")
            return f"{float(text):.0f}" if "e+" in text and first < 5 else text
    return f"{value:.{digits}g}"


def _monte_carlo_errors(row: Mapping[Any, Any]) -> dict[str, float]:
    """Return the errors of the figures in a row of a summary of draws. Some are rough."""
    figures = {k: v for k, v in row.items() if isinstance(v, float) and not math.isnan(v)}
    if "mcse" not in figures or "estimate" not in figures:
        return {}
    errors = {"estimate": figures["mcse"], "se": figures.get("se_mcse", 0.0)}
    if not {"se", "lower", "upper"} <= figures.keys() or not figures["mcse"] > 0:
        return errors
    ratio = figures["se"] / figures["mcse"]
    draws = max(figures.get("ess", ratio * ratio if 0 < ratio < math.inf else 1000.0), 1.0)
    centre = figures.get("posterior_median", figures["estimate"])

    def distance(origin: float, other: float) -> float:
        """Measure on the log scale where there is one, since long tails are usual."""
        alike = 0 < origin < math.inf and 0 < other < math.inf
        gap = origin * abs(math.log(origin) - math.log(other)) if alike else abs(origin - other)
        return gap if math.isfinite(gap) else 0.0

    # For a normal law, a limit is two deviations out, and its error is 2.7 over the root of the
    # draws. The ends of a shortest interval converge only as the cube root.
    shortest = row.get("interval") == "hpd" and "side" not in row
    share = 0.5 * draws ** (-1 / 3) if shortest else 1.4 / math.sqrt(draws)
    ends = {name: figures[name] for name in ("lower", "upper")}
    ends = {row["side"]: ends[row["side"]]} if "side" in row else ends
    reach = max(distance(centre, end) for end in ends.values())
    errors["posterior_median"] = 0.64 * reach / math.sqrt(draws)
    return errors | {name: share * distance(end, centre) for name, end in ends.items()}


def _cell(column: str, value: Any, digits: int, error: float) -> str:
    if pd.isna(value):
        return ""
    if not isinstance(value, float):
        return str(value)
    if column in _FORMS:
        return _FORMS[column].format(value)
    return _to_error(value, error, digits if column in _RESOLVED else 5)


def as_text(table: pd.DataFrame) -> pd.DataFrame:
    """Return the table's cells as text, without its empty columns.

    Figures get five digits, and more where that would hide the standard error. Those from draws
    get no more than their Monte Carlo error allows, and a moment that is infinite reads "inf".
    """
    rows = []
    for row in table.dropna(axis="columns", how="all").to_dict("records"):
        estimate, se = (
            v if isinstance(v := row.get(k), float) else 0.0 for k in ("estimate", "se")
        )
        ratio = abs(estimate) / (se or math.inf)
        digits = min(3 + math.ceil(math.log10(ratio)), 15) if 100 < ratio < math.inf else 5
        errors = _monte_carlo_errors(row)
        rows.append({
            column: _cell(str(column), value, digits, errors.get(str(column), 0.0))
            for column, value in row.items()
            if column != "se_mcse"
        })  # fmt: skip
    return pd.DataFrame(rows)


def _folded(table: pd.DataFrame, cells: pd.DataFrame) -> pd.DataFrame:
    """Return one line for the rows that differ only in their interval, with a column for each."""
    kinds = table["interval"].to_numpy()
    others = table.drop(columns=_OF_AN_INTERVAL, errors="ignore").map(repr).to_numpy()
    lines: list[dict[Any, str]] = []
    for i, row in enumerate(cells.to_dict("records")):
        if (
            not i
            or pd.isna(kinds[i])
            or kinds[i] in lines[-1]
            or (others[i] != others[i - 1]).any()
        ):
            lines.append(row)
        if row.get("lower") or row.get("upper"):
            each = f" (pointwise {row['pointwise_level']})" if row.get("pointwise_level") else ""
            lines[-1][kinds[i]] = f"{row.get('lower', '')} to {row.get('upper', '')}{each}"
    if len(lines) == len(cells):
        return cells
    names = [name for name in cells.columns if name not in _OF_AN_INTERVAL]
    place = sum(name in names for name in cells.columns[: list(cells.columns).index("interval")])
    place += "level" in names
    names[place:place] = dict.fromkeys(kinds[pd.notna(kinds)])
    return pd.DataFrame(lines, columns=names).fillna("")


def for_reading(table: pd.DataFrame) -> tuple[pd.DataFrame, list[bool]]:
    """Return the cells with one line for each quantity, and which columns hold figures."""
    cells = as_text(table)
    if {"quantity", "interval", "lower"} <= set(table) and table["interval"].nunique() > 1:
        cells = _folded(table, cells)
    return cells, [name not in table or is_numeric(table[name]) for name in cells.columns]


def html_lines(lines: Sequence[str]) -> str:
    """Return lines of text as one paragraph, or nothing if there are none."""
    return f"<p>{'<br>'.join(map(html.escape, lines))}</p>" if lines else ""


def html_table(table: pd.DataFrame) -> str:
    """Return a table for reading."""
    return html_cells(*for_reading(table))


def html_cells(cells: pd.DataFrame, numeric: Sequence[bool]) -> str:
    """Return a table whose text cannot be read as markup, nor as a formula by a notebook."""
    sides = ["right" if own else "left" for own in numeric]

    def row(tag: str, texts: Iterable[str]) -> str:
        pairs = zip(sides, map(html.escape, texts), strict=True)
        return f"<tr>{''.join(f'<{tag} style="text-align:{s}">{t}</{tag}>' for s, t in pairs)}</tr>"

    body = "\n".join(row("td", texts) for texts in cells.itertuples(index=False))
    return (
        '<table class="tex2jax_ignore mathjax_ignore">'
        f"<thead>{row('th', cells.columns)}</thead><tbody>{body}</tbody></table>"
    )
