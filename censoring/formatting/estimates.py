"""A summary as a person reads it: the figure to use, its best interval, and then the rest."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from censoring.formatting.digits import as_text
from censoring.words import listing

BEST_FIRST = ("equal-tailed", "generalized", "profile", "boot-t")
"""The kinds of interval to prefer, by their measured coverage."""

_LABELS = ("quantity", "group", "given")
_OF_AN_INTERVAL = ("interval", "level", "side", "lower", "upper", "pointwise_level")
_OF_DRAWS = ("posterior_median", "se_mcse", "ess", "r_hat", "mcse")
_KNOWN = {"method", *_LABELS, "estimate", "se", *_OF_AN_INTERVAL, *_OF_DRAWS}
_OF_FAILING = re.compile(r"(.*\.)?(hazard\(|incidence\(|probability$)")
_OF_LASTING = re.compile(
    r"(.*\.)?(reliability|quantile\(|median$|residual_life\(|restricted_mean\()"
)
_SPREAD = re.compile(r"(.+?):sd\((.+)\)")
_UNSTABLE = 0.05  # A mean's error, as a share of its interval's length. 0.01 is usual.
_MOST_R_HAT = 1.05

type _Row = Mapping[Any, Any]


def rank(kind: str) -> int:
    """Return where a kind of interval stands among those to prefer."""
    return BEST_FIRST.index(kind) if kind in BEST_FIRST else len(BEST_FIRST)


def is_of_estimates(table: pd.DataFrame) -> bool:
    """Tell whether the table has a summary's columns, and no others."""
    needed = {"quantity", "estimate", "se", "interval", "level", "lower", "upper"}
    if not (needed <= set(table) <= _KNOWN and table["interval"].notna().any()):
        return False
    # Rounding, or a change of unit in some of the columns, can have made it so.
    if "posterior_median" in table:
        middle, is_central = table["posterior_median"], table["interval"] == "equal-tailed"
        if (is_central & ((middle < table["lower"]) | (middle > table["upper"]))).any():
            return False
    return not (table["level"] == 1).any()


def _title(row: _Row) -> str:
    """Return the heading of a row's limits."""
    level = f"{100 * row['level']:g}%"
    if not isinstance(side := row.get("side"), str):
        return f"{level} {row['interval']}"
    kind = "" if row["interval"] in ("hpd", "equal-tailed") else f" ({row['interval']})"
    return f"{level} {side} bound{kind}"


def _hopeful(table: pd.DataFrame) -> list[bool]:
    """Tell which bounds are on the side that flatters the product, where a user may not see it."""
    if "side" not in table:
        return [False] * len(table)
    failing, lasting = (table["quantity"].str.match(each) for each in (_OF_FAILING, _OF_LASTING))
    upper = (table["side"] == "upper") & lasting & bool(failing.any())
    return list(((table["side"] == "lower") & failing) | upper)


def _figures(row: _Row, text: _Row) -> dict[str, str]:
    """Return a row's estimate or median, and the figures that follow its limits."""
    checks = {name: text.get(name, "") for name in ("ess", "r_hat")}
    mean, sd = text.get("estimate", ""), text.get("se", "")
    length = row["upper"] - row["lower"]
    if length > 0 and math.inf > row.get("mcse", 0) > _UNSTABLE * length:
        mean, sd = "unstable", sd if sd == "inf" else "unstable"
    elif row["se"] / 3 < row.get("se_mcse", 0) < math.inf:
        sd = "unstable"
    if pd.isna(row.get("posterior_median")):
        return {"estimate": mean, "se": sd, **checks}
    return {"estimate": text["posterior_median"], "mean": mean, "sd": sd, **checks}


def _lines(table: pd.DataFrame) -> Iterator[tuple[dict[str, str], dict[str, str]]]:
    """Yield the labels and figures of each line, and its limits by their headings."""
    others = table.drop(columns=list(_OF_AN_INTERVAL), errors="ignore").map(repr).to_numpy()
    rows, texts = table.to_dict("records"), as_text(table).to_dict("records")
    limits: dict[str, str] = {}
    kinds: set[object] = set()
    for i, (row, text, hopeful) in enumerate(zip(rows, texts, _hopeful(table), strict=True)):
        kind = row["interval"], row["level"], row.get("side")
        if not (i and kind not in kinds and (others[i] == others[i - 1]).all()):
            limits, kinds = {}, set()
            yield {name: text.get(name, "") for name in _LABELS} | _figures(row, text), limits
        kinds.add(kind)
        if isinstance(side := row.get("side"), str) and text.get(side):
            limits[_title(row)] = "(hopeful) " * hopeful + text[side]
        elif not isinstance(side, str) and (text.get("lower") or text.get("upper")):
            limits[_title(row)] = f"{text.get('lower', '')} to {text.get('upper', '')}"


def _notes(table: pd.DataFrame) -> Iterator[str]:
    hopeful = table[_hopeful(table)]
    for side, rows in hopeful.groupby("side") if len(hopeful) else ():
        other = "upper" if side == "lower" else "lower"
        yield (
            f"The {side} bound of {listing(rows['quantity'].unique().tolist(), 3)} is the hopeful"
            f" one. For the cautious bound, ask for the {other} side."
        )
    if "pointwise_level" in table and len(joint := table.dropna(subset="pointwise_level")):
        levels = joint.groupby("interval", sort=False)["pointwise_level"].unique()
        each = (f"{listing([f'{x:.4f}' for x in xs])} ({kind})" for kind, xs in levels.items())
        which = "The" if len(joint) == len(table) else "Only some of the"
        yield (
            f"{which} limits hold at once within one summary, comparison of groups or pooled law,"
            f" and not across two. Their pointwise level is {'; '.join(each)}."
        )
    if "r_hat" in table and (table["r_hat"] > _MOST_R_HAT).any():
        yield f"Warning: With an r_hat above {_MOST_R_HAT}, the chains disagree. Use none of these."


def _with_batches_last(table: pd.DataFrame) -> pd.DataFrame:
    """Move each batch's effect to the end, since dozens of them would bury the answer."""
    names = table["quantity"].astype(str)
    spreads = filter(None, map(_SPREAD.fullmatch, names.unique()))
    is_effect = names.str.startswith(tuple(f"{found[1]}:{found[2]}[" for found in spreads))
    return table.iloc[is_effect.to_numpy().argsort(kind="stable")]


def estimates(table: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Return the cells of one method's summary, and the notes under them."""
    lines = list(_lines(_with_batches_last(table)))
    limited = table.dropna(subset="interval").to_dict("records")
    titles = dict.fromkeys(map(_title, sorted(limited, key=lambda row: rank(row["interval"]))))
    order = [*_LABELS, "estimate", *titles, "se", "mean", "sd", "ess", "r_hat"]
    records = [line | limits for line, limits in lines]
    cells = pd.DataFrame(records, columns=order, dtype=object).fillna("")
    cells = cells.loc[:, (cells != "").any()]
    if "posterior_median" in table and table["posterior_median"].notna().any():
        cells = cells.rename(columns={"estimate": "median"})
    return cells, list(_notes(table))
