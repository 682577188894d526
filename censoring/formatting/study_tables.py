"""A study as papers print it: a row for each scheme and quantity, and the methods across."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from censoring.formatting.cells import DIGIT, POINT, Reading, Span
from censoring.formatting.digits import number
from censoring.formatting.losses import DOMINATED, DOUBT, MARK, NO_SUCH_ESTIMATE

_ROWS = ("truth", "scheme", "quantity", "group", "given")
_MEASURES = ("bias", "mse", "length", "coverage")
_MOST_PLACES = 7
_SHORT = "*"
_LEFT_OUT = (
    f"{_SHORT} Up to {{:,}} tests had no estimate or did not converge, and are left out. They are"
    " the hardest tests, so these figures may be biased."
)


class _Method(NamedTuple):
    """The titles of a method, from the top down, and its two columns of cells."""

    titles: tuple[str, ...]
    columns: list[list[str]]

    def width(self, measures: Sequence[str]) -> int:
        cells = (max(map(len, [m, *c])) + 2 for m, c in zip(measures, self.columns, strict=True))
        return max(sum(cells), max(map(len, self.titles)) + 2)


def is_of_a_study(table: pd.DataFrame) -> bool:
    """Tell whether the table has a study's rows, each of them once."""
    keys = ["truth", "scheme", "quantity", "group", "prior", "method", "loss", "interval", "level"]
    needed = {
        *keys,
        "true",
        "failed",
        "unconverged",
        *_MEASURES,
        *(f"{measure}_mcse" for measure in _MEASURES),
    }
    return (
        needed <= set(table) and not table.duplicated(keys + ["given"] * ("given" in table)).any()
    )


def _written(values: "pd.Series[float]", errors: "pd.Series[float]", least: int) -> list[str]:
    """Return one quantity's figures, each to the place of its error and in `least` digits.

    One gets a place more if most others have that.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        own = -np.floor(np.log10(errors.to_numpy()))
        needed = least - 1 - np.floor(np.log10(np.abs(values.to_numpy())))
    own = np.where(np.isfinite(own), own, needed + (0 if least else 3))
    own = np.fmax(own, needed) if least else own
    usual = np.ceil(np.median(own[np.isfinite(own)])) if np.isfinite(own).any() else 0

    def text(value: float, places: float) -> str:
        if not (math.isfinite(value) and abs(value) < 1e9 and places <= _MOST_PLACES):
            return "" if math.isnan(value) else number(value, 3)
        return f"{round(value, int(places)) + 0.0:,.{max(int(places), 0)}f}"

    return list(map(text, values, own + (own < usual)))


def _lined_up(texts: Sequence[str]) -> list[str]:
    """Fill out the figures on the right, so that their decimal points are under each other."""
    tails = [
        text[len(text.split(".")[0].split("e")[0].rstrip(MARK + DOUBT + _SHORT)) :]
        for text in texts
    ]
    most = max(map(len, tails), default=0)
    return [
        text
        and text + (DIGIT * (most - len(tail)) if tail else POINT * bool(most) + DIGIT * (most - 1))
        for text, tail in zip(texts, tails, strict=True)
    ]


def _left_out(table: pd.DataFrame) -> "pd.Series[int]":
    return table["failed"] + table["unconverged"]


def _true_value(value: float, share: float) -> str:
    """Return it in four digits, or in as many more as errors of this share of it can show."""
    return number(value, math.ceil(1 - math.log10(share)) if 1e-12 < share < 1e-3 else 4)


def _texts(table: pd.DataFrame) -> pd.DataFrame:
    """Return the table with its labels and its measures as text."""
    labels = [name for name in (*_ROWS, "prior", "method", "loss", "interval") if name in table]
    texts = table[labels].astype(object).fillna("").astype(str)
    texts["level"] = [f"{100 * level:g}%" * (level > 0) for level in table["level"]]
    scales = (table["bias_mcse"] / table["true"].abs()).groupby(table["true"]).transform("min")
    texts["true"] = list(map(_true_value, table["true"], scales))
    alike = texts.groupby([name for name in _ROWS if name in texts and name != "scheme"]).indices
    for measure, least in (("bias", 0), ("mse", 2), ("length", 3), ("bound", 3)):
        column = np.full(len(table), "", dtype=object)
        for rows in alike.values():
            its = table.iloc[rows]
            column[rows] = _written(its[measure], its[f"{measure}_mcse"], least)
        texts[measure] = column
    texts["coverage"] = [f"{share:.3f}" * (share >= 0) for share in table["coverage"]]
    # A mean that does not exist leaves its test's limits in.
    lacking = table.get("nonexistent", 0) * (table["interval"].notna())
    for measure, left_out in (("mse", _left_out(table)), ("coverage", _left_out(table) - lacking)):
        texts.loc[(left_out > 0) & (texts[measure] != ""), measure] += _SHORT
    marks = pd.Series("", table.index)
    for name, mark in (("dominated", DOUBT), ("nonexistent", MARK)):
        marks[table.get(name, 0 * table["failed"]) > 0] = mark
    for measure in ("bias", "mse"):
        texts[measure] += marks
    return texts


def _methods(
    texts: pd.DataFrame, rows: pd.DataFrame, keys: list[str], measures: Sequence[str]
) -> Iterator[_Method]:
    """Yield each method's columns. A bootstrap, whose estimates are the MLE's, adds none."""
    seen = []
    for titles, its in texts.groupby(keys, sort=False):
        placed = rows.merge(its.drop_duplicates(list(rows)), how="left", on=list(rows))
        columns = [_lined_up(placed[measure].fillna("").tolist()) for measure in measures]
        repeats = columns in seen and "bias" in measures and not (its["loss"] != "").any()
        if any(map(any, columns)) and not repeats:
            seen.append(columns)
            yield _Method(tuple(map(str, titles)), columns)


def _labels(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the labels that tell rows apart. A truth or a scheme stands on its first row alone."""
    shown, new = rows.copy(), pd.Series(data=False, index=rows.index)
    for name in ("truth", "scheme"):
        new |= rows[name] != rows[name].shift()
        shown[name] = rows[name].where(new, "")
    shown["true"] = _lined_up(rows["true"].tolist())
    idle = [name for name in ("truth", "scheme") if rows[name].nunique() < 2]
    return shown.drop(columns=idle + [name for name in rows if not any(rows[name])])


def _spans(labels: int, methods: Sequence[_Method]) -> list[list[Span]]:
    levels = zip(*(method.titles for method in methods), strict=True)
    return [[("", labels), *((title, 2) for title in titles)] for titles in levels if any(titles)]


def _share(errors: "pd.Series[float]", sizes: "pd.Series[float]") -> str:
    shares = (100 * errors / sizes).replace(np.inf, np.nan).dropna()
    if shares.empty:
        return "not known"
    return f"typically {number(shares.median(), 2)}% of it, and at most {number(shares.max(), 2)}%"


def _captions(table: pd.DataFrame) -> tuple[str, str]:
    over = f", over {count:,} simulated tests" if (count := table.attrs.get("replicates")) else ""
    sound = table[~(table["nonexistent"] > 0)] if "nonexistent" in table else table
    of_bias = (100 * sound["bias_mcse"] / np.sqrt(sound["mse"])).max()
    most = number(table["coverage_mcse"].max(), 2)
    of_coverage = f"The Monte Carlo error of a coverage is at most {most}."
    return (
        f"Bias and mean squared error (mse){over}. The Monte Carlo error of a bias is at most"
        f" {number(of_bias, 2)}% of the root of its mse. That of an mse is"
        f" {_share(sound['mse_mcse'], sound['mse'])}.",
        f"Mean and coverage of the one-sided {side} bounds{over}. {of_coverage}"
        if (side := table.attrs.get("side"))
        else f"Mean length and coverage of the intervals{over}. {of_coverage} That of a length is"
        f" {_share(table['length_mcse'], table['length'])}.",
    )


def definitions(table: pd.DataFrame) -> list[str]:
    """Return what the names in a study's tables stand for, for a document that has only those."""
    if not is_of_a_study(table):
        return []
    kinds = {"Truth": "truth", "Scheme": "scheme", "Priors": "prior"}
    starts = [
        f"{kind} {name}:" for kind, column in kinds.items() for name in table[column].unique()
    ]
    lines = table.attrs.get("description", ())
    return [" ".join(line.split()) for start in starts for line in lines if line.startswith(start)]


def _within(methods: Sequence[_Method], measures: Sequence[str], room: int) -> list[list[_Method]]:
    """Return the methods in the fewest even sets that each fit."""
    for count in range(1, len(methods)):
        sets = [[methods[i] for i in each] for each in np.array_split(range(len(methods)), count)]
        if all(sum(method.width(measures) for method in each) <= room for each in sets):
            return sets
    return [[method] for method in methods]


def study_tables(table: pd.DataFrame, width: int, height: int) -> Iterator[Reading]:
    """Yield the table of bias and error, and that of length and coverage.

    One that has more than `width` characters or `height` rows is continued in another.
    """
    captions, side = _captions(table), table.attrs.get("side")
    bounds = table[f"mean_{side}"] if side else np.nan
    table = table.assign(bound=bounds, bound_mcse=table["bias_mcse"]).reset_index(drop=True)
    left_out = _LEFT_OUT.format(int(_left_out(table).max()))
    notes = {MARK: NO_SUCH_ESTIMATE, DOUBT: DOMINATED, _SHORT: left_out}
    texts = _texts(table)
    rows = texts[[*(name for name in _ROWS if name in texts), "true"]].drop_duplicates()
    order = rows.groupby("truth", sort=False).ngroup().to_numpy().argsort(kind="stable")
    rows = rows.iloc[order].reset_index(drop=True)
    shown = _labels(rows)
    room = width - sum(max(map(len, [name, *shown[name]])) + 2 for name in shown.columns)
    for name in ("prior", "loss"):
        texts[name] = texts[name] if len(set(texts[name]) - {""}) > 1 else ""
    of_limits = "bound" if side else "length", "coverage"
    kinds = (
        (["method", "prior", "loss"], _MEASURES[:2], texts),
        (["method", "prior", "interval", "level"], of_limits, texts[texts["interval"] != ""]),
    )
    for caption, (keys, measures, its) in zip(captions, kinds, strict=True):
        sets = _within([*_methods(its, rows, keys, measures)], measures, room)
        pages = np.array_split(np.arange(len(rows)), -(-len(rows) // height))
        for place, (methods, page) in enumerate(itertools.product(sets, pages)):
            labels = _labels(rows.iloc[page]).reindex(columns=shown.columns)
            labels = labels.fillna(rows.iloc[page[:1]]).fillna("")
            figures = [np.array(c, dtype=object)[page] for m in methods for c in m.columns]
            cells = pd.DataFrame(np.column_stack([labels.to_numpy(), *figures]))
            cells.columns = pd.Index([*labels, *measures * len(methods)])
            yield Reading(
                cells,
                [name in ("true", *measures) for name in cells.columns],
                [note for mark, note in notes.items() if mark in "".join(np.concatenate(figures))],
                f"{caption.split(',')[0].split('.')[0]}, continued." if place else caption,
                _spans(labels.shape[1], methods),
            )
