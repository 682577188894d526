"""From columns that have their roles to a sample."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from censoring import columns as checked
from censoring.arrays import Flags, Floats
from censoring.columns import refuse_rows
from censoring.errors import InputError
from censoring.files.headers import STATUSES
from censoring.files.numerals import Column
from censoring.files.roles import BY_GROUP, LAYOUTS
from censoring.files.statuses import read_status
from censoring.sample import Sample


def _status(
    found: Mapping[str, Column], marked: Flags, failed: Sequence[str], notes: list[str]
) -> Flags:
    """Return which rows failed. Whatever says so must agree."""
    told = {
        found[r].header: read_status(r, found[r], failed, notes) for r in STATUSES if r in found
    }
    if not told:
        notes += ["a time with + or > is a survivor's"] * bool(marked.any())
        return ~marked
    (first, status), *others = told.items()
    mend = "Correct the row, or choose one with --column status=NAME."
    for header, other in others:
        refuse_rows(status != other, lambda _, h=header: f"{first} and {h} disagree. {mend}")  # type: ignore[misc]
    refuse_rows(
        status & marked, lambda _: f"the time is marked as a survivor's, but {first} says failed."
    )
    return status


def _of_paper(values: dict[str, Floats], notes: list[str]) -> Sample:
    """Return the joint test of a table of w, z, and two of s, q and their sum R."""
    z, total = values["z"], values.get("removed")
    refuse_rows(
        (z != 0) & (z != 1),
        lambda i: (
            f"z is {z[i]:g}. It is 1 for the first group and 0 for the second. For other"
            " codes, give --column group=z."
        ),
    )
    group = pd.Categorical(np.where(z == 1, "X", "Y"))
    notes.append("z = 1 is the group X, which loses s units, and Y loses q")
    given = values.keys() & {"s", "q", "removed"}
    if not given:
        return Sample(values["time"], group=group)
    if len(given) < 2:
        raise InputError("A joint test needs each group's removals. Add the columns s and q.")
    s = values["s"] if "s" in values else values["removed"] - values["q"]
    q = values["q"] if "q" in values else values["removed"] - s
    if total is not None:
        refuse_rows(s + q != total, lambda _: "s and q do not add up to R. Correct the row.")
    return Sample.from_removals(values["time"], {"X": s, "Y": q}, group=group)


def _of_tally(values: Mapping[str, Floats], group: Any) -> Sample:
    """Return the sample of rows that each count failures and withdrawals."""
    time = checked.times(values["time"])
    parts = [checked.counts(r, values.get(r, 0.0), len(time)) for r in ("failures", "removed")]
    if (parts[0] == 1).all() and "removed" in values:
        return Sample.from_removals(time, parts[1], group=group)
    if group is not None:
        checked.labels(group, len(time))
    counts = np.column_stack(parts)
    rows, place = np.nonzero(counts)
    groups = None if group is None else pd.Series(group).iloc[rows]
    sample = Sample(time[rows], place == 0, count=counts[rows, place], group=groups)
    vars(sample).update(_rows=rows + 1)
    return sample


def to_sample(
    found: Mapping[str, Column],
    values: dict[str, Floats],
    marked: Flags,
    group: Any,
    failed: Sequence[str],
    notes: list[str],
) -> Sample:
    """Return the sample, given the numeric columns' `values` and the times `marked` with +."""
    by_group = {r.removeprefix(BY_GROUP): values[r] for r in values if r.startswith(BY_GROUP)}
    statuses = found.keys() & set(STATUSES)
    if "lower" in values:
        layout = {"lower", "upper", "count", "entry"}
    elif "z" in values:
        layout = {"time", "z", "s", "q", "removed"}
    elif "failures" in values or "removed" in values or by_group:
        layout = {"time", "removed", *([BY_GROUP + g for g in by_group] or ["failures"])}
    else:
        layout = {"time", "count", "entry", "+", *statuses}
    if {*values, *statuses, *["+"] * bool(marked.any())} - layout:
        headers = ", ".join(column.header for column in found.values())
        raise InputError(
            f"The columns {headers}{', with + after some times,' * bool(marked.any())} mix layouts."
            f" Keep to one of {LAYOUTS}. To ignore a column, give --column ROLE= with no name."
        )
    if failed and not statuses:
        raise InputError("--failed needs a status column. Give --column status=NAME.")
    if "lower" in values:
        return Sample.from_intervals(**values, group=group)
    if "z" in values:
        return _of_paper(values, notes)
    if "failures" in values:
        return _of_tally(values, group)
    if by_group and "removed" in values:
        refuse_rows(
            np.sum([*by_group.values()], axis=0) != values["removed"],
            lambda _: "the groups' removals do not add up to the total. Correct the row.",
        )
    if "removed" in values or by_group:
        return Sample.from_removals(values["time"], by_group or values["removed"], group=group)
    return Sample(**values, status=_status(found, marked, failed, notes), group=group)
