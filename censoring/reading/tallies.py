"""Tables whose rows count units: failures and withdrawals, or units inspected and found failed."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from censoring.arrays import Floats, Ints
from censoring.errors import InputError
from censoring.reading.files.columns import Column
from censoring.reading.headers import plain
from censoring.samples import columns as checked
from censoring.samples.columns import RowError, refuse_rows
from censoring.samples.sample import Sample


def _neighbours(time: Floats, group: Any) -> tuple[Ints, Ints]:
    """Return each row's earlier and later row in its group, or -1."""
    codes = np.zeros(len(time), int) if group is None else checked.labels(group, len(time))[0]
    order = np.lexsort((time, codes))
    joined, (earlier, later) = np.diff(codes[order]) == 0, np.full((2, len(time)), -1)
    earlier[order[1:][joined]], later[order[:-1][joined]] = order[:-1][joined], order[1:][joined]
    return earlier, later


def _sample(ends: list[Floats], counts: list[Ints], group: Any, entry: Floats | None) -> Sample:
    """Return, for each row, its failures between `ends`, and its survivors at the last of them."""
    size, table = len(counts[0]), np.column_stack(counts)
    if group is not None:
        checked.labels(group, size)
    rows, alive = np.nonzero(table)
    lower, upper, seen = (end[rows] for end in ends)
    try:
        sample = Sample.from_intervals(
            np.where(alive, seen, lower),
            np.where(alive, np.inf, upper),
            count=table[rows, alive],
            group=None if group is None else pd.Series(group).iloc[rows],
            entry=None if entry is None else entry[rows],
        )
    except RowError as error:
        raise RowError(int(rows[error.row - 1]) + 1, error.problem) from None
    return sample.amended(source_rows=rows + 1)


def of_single_inspections(
    roles: Mapping[str, Column],
    values: Mapping[str, Floats],
    group: Any,
    notes: list[str],
    *,
    named: bool,
) -> Sample:
    """Return the sample of units that were each inspected once."""
    time, header = checked.times(values["time"]), roles["inspected"].header
    units, failed = (checked.counts(r, values[r], len(time)) for r in ("inspected", "failures"))
    refuse_rows(failed > units, lambda i: f"{failed[i]} failed, of only {units[i]} under {header}.")
    refuse_rows(
        values.get("removed", units - failed) != units - failed,
        lambda _: f"the failures and the survivors do not add up to {header}. Correct the row.",
    )
    _, later = _neighbours(time, group)
    chained = (units[later] <= units - failed)[later >= 0]
    if not named and len(chained) and chained.all() and failed[later >= 0].any():
        raise InputError(
            f"The numbers under {header} fall as if the same units were looked at again. If so,"
            " give each row's span as lower and upper, and name that column at_risk. If each row"
            f" has units of its own, give --column inspected={header}."
        )
    notes.append("each row as units of its own, inspected once, that had failed by then or had not")
    ends = [np.full(len(time), np.nan), time, time]
    return _sample(ends, [failed, units - failed], group, values.get("entry"))


def _withdrawn(values: Mapping[str, Floats], failed: Ints, time: Floats, group: Any) -> Ints:
    """Return each row's withdrawals. The units at risk give them too, and those left at the end."""
    removed = checked.counts("removed", values.get("removed", 0.0), len(time))
    if "at_risk" not in values:
        return removed
    at_risk = checked.counts("at_risk", values["at_risk"], len(time))
    (_, later) = _neighbours(time, group)
    leaving = at_risk - failed - np.where(later >= 0, at_risk[later], 0)
    refuse_rows(
        (leaving < removed) | ((leaving != removed) & (later >= 0) & ("removed" in values)),
        lambda _: (
            "the units at risk, less the failures and withdrawals, are not those at risk in"
            " the next row. Correct the row."
        ),
    )
    return np.asarray(leaving)


def of_tally(
    roles: Mapping[str, Column], values: Mapping[str, Floats], group: Any, notes: list[str]
) -> Sample:
    """Return the sample of rows that each count failures and withdrawals."""
    if "time" in values:
        lower = upper = seen = checked.times(values["time"])
        if "inspect" in plain(roles["time"].header):
            earlier, _ = _neighbours(upper, group)
            lower = np.where(earlier >= 0, upper[earlier], np.nan)
    else:
        lower, upper = values["lower"], values["upper"]
        seen = np.where(np.isfinite(upper), upper, lower)
    failed = checked.counts("failures", values["failures"], len(seen))
    refuse_rows(
        (failed > 0) & ~np.isfinite(upper),
        lambda _: (
            "failures are counted in a span that has no end. Give its end, or count them as"
            " withdrawn."
        ),
    )
    removed = _withdrawn(values, failed, seen, group)
    if lower is not upper:
        notes.append("failures within each span, and withdrawals at its end")
    elif (failed == 1).all() and "removed" in values and "entry" not in values:
        return Sample.from_removals(upper, removed, group=group)
    return _sample([lower, upper, seen], [failed, removed], group, values.get("entry"))
