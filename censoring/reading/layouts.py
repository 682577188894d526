"""From columns that have their roles to a sample."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from censoring.arrays import Flags, Floats, Ints
from censoring.errors import InputError
from censoring.reading.files.columns import Column
from censoring.reading.headers import STATUSES, Named, plain, unit_in
from censoring.reading.roles import BY_GROUP, LAYOUTS
from censoring.reading.statuses import Codes, read_kinds
from censoring.reading.tallies import of_single_inspections, of_tally
from censoring.reading.truncation import windows
from censoring.samples import columns as checked
from censoring.samples.columns import refuse_rows
from censoring.samples.rows import EXACT, INTERVAL, LEFT, RIGHT
from censoring.samples.sample import Sample


def _kinds(roles: Mapping[str, Column], marked: Flags, codes: Codes, notes: list[str]) -> Ints:
    """Return what was seen of each row. Whatever says so must agree."""
    told = {
        roles[role].header: read_kinds(role, roles[role], codes, notes, has_ends="lower" in roles)
        for role in STATUSES
        if role in roles
    }
    if not told:
        notes += ["a time with + or > is a survivor's"] * bool(marked.any())
        return np.where(marked, RIGHT, EXACT)
    (first, kinds), *others = sorted(told.items(), key=lambda pair: -pair[1].max(initial=0))
    mend = "Correct the row, or choose one with --column status=NAME."
    for header, other in others:
        clash = ((kinds == RIGHT) != (other == RIGHT)) | ((other > RIGHT) & (other != kinds))
        refuse_rows(clash, lambda _, h=header: f"{first} and {h} disagree. {mend}")  # type: ignore[misc]
    refuse_rows(
        (kinds != RIGHT) & marked,
        lambda _: f"the time is marked as a survivor's, but {first} says failed.",
    )
    return kinds


def _ends_of_times(time: Floats, kinds: Ints, header: str) -> tuple[Floats, Floats]:
    refuse_rows(
        kinds == INTERVAL,
        lambda _: (
            "a failure in an interval needs two ends. Name their columns, with --column"
            " lower=NAME --column upper=NAME."
        ),
    )
    refuse_rows(
        (kinds == EXACT) & ("inspect" in plain(header)),
        lambda _: (
            f"a failure is recorded at {header}, when it was only found. Give the two"
            " inspections round each failure as lower and upper, or rename the column time."
        ),
    )
    return np.where(kinds == LEFT, np.nan, time), np.where(kinds == RIGHT, np.nan, time)


def _ends_by_kind(lower: Floats, upper: Floats, kinds: Ints) -> tuple[Floats, Floats]:
    """Return the ends of each life. A row with one time may have it in either column, or both."""
    has_lower, has_upper = np.isfinite(lower), np.isfinite(upper)
    time, apart = np.where(has_upper, upper, lower), has_lower & has_upper & (lower != upper)
    faults = {
        "the unit failed in an interval, but it has no two ends": (kinds == INTERVAL)
        & (~has_upper | (lower == upper)),
        "the unit survived, but it has two different times": (kinds == RIGHT) & apart,
        "the unit failed before a time, but it has two": (kinds == LEFT) & apart & (lower != 0),
    }
    for fault, rows in faults.items():
        refuse_rows(rows, lambda _, f=fault: f"{f}. Correct the row.")  # type: ignore[misc]
    first = np.where(has_lower | has_upper, lower, np.nan)
    first = np.select([kinds == LEFT, kinds == RIGHT], [np.nan, time], first)
    return first, np.where(kinds == RIGHT, np.nan, time)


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


def _check_layout(roles: Mapping[str, Column], values: Mapping[str, Floats], marked: Flags) -> None:
    statuses = roles.keys() & set(STATUSES)
    times = {"lower", "upper"} if "lower" in values else {"time"}
    by_group = {role for role in values if role.startswith(BY_GROUP)}
    if "z" in values:
        layout = {"z", "s", "q", "removed"}
    elif "inspected" in values:
        layout, times = {"inspected", "failures", "removed", "entry"}, {"time"}
    elif "failures" in values:
        layout = {"failures", "removed", "at_risk", "entry"}
    elif "removed" in values or by_group:
        layout, times = {"removed", *by_group}, {"time"}
    else:
        layout = {"count", "entry", "truncated_at", "+", *statuses}
    if {*values, *statuses, *["+"] * bool(marked.any())} - layout - times:
        headers = ", ".join(column.header for column in roles.values())
        raise InputError(
            f"The columns {headers}{', with + after some times,' * bool(marked.any())} mix layouts."
            f" Rewrite the table as one of {LAYOUTS}."
        )
    timed = [roles[role].header for role in (*times, "entry", "truncated_at") if role in roles]
    if len(units := {unit_in(header) for header in timed} - {""}) > 1:
        raise InputError(
            f"The columns {', '.join(timed)} are in {' and '.join(sorted(units))}. Put them in one"
            " unit."
        )


def to_sample(
    roles: Mapping[str, Column],
    values: dict[str, Floats],
    marked: Flags,
    group: Any,
    unit: Any,
    codes: Codes,
    named: Named,
    notes: list[str],
) -> Sample:
    """Return the sample, given the numeric columns' `values` and the times `marked` with +."""
    _check_layout(roles, values, marked)
    by_group = {r.removeprefix(BY_GROUP): values[r] for r in values if r.startswith(BY_GROUP)}
    has_status = bool(roles.keys() & set(STATUSES))
    if codes and not has_status:
        raise InputError("--failed and --code need a status column. Give --column status=NAME.")
    if unit is not None and (by_group or values.keys() & {"z", "failures", "removed"}):
        raise InputError(
            "Units in several rows need a status in each row, and no counts of failures or"
            " removals. Name it with --column status=NAME or, if the rows are not spells of units'"
            " lives, give --column unit="
        )
    if "z" in values:
        return _of_paper(values, notes)
    if "failures" in values:
        values |= windows(roles, values, values["upper" if "upper" in values else "time"], named)
        if "truncated_at" in values:
            raise InputError(
                "Right truncation needs a row for each time of failure, without survivors. Give"
                f" --column count={roles['failures'].header}, and delete the other counts."
            )
        if "inspected" in values:
            return of_single_inspections(roles, values, group, notes, named="inspected" in named)
        return of_tally(roles, values, group, notes)
    if by_group and "removed" in values:
        refuse_rows(
            np.sum([*by_group.values()], axis=0) != values["removed"],
            lambda _: "the groups' removals do not add up to the total. Correct the row.",
        )
    if "removed" in values or by_group:
        return Sample.from_removals(values["time"], by_group or values["removed"], group=group)
    if "time" in values:
        time = checked.times(values["time"])
        header = roles["time"].header if "time" in roles and "time" not in named else ""
        lower, upper = _ends_of_times(time, _kinds(roles, marked, codes, notes), header)
    else:
        lower, upper = values["lower"], values["upper"]
        if has_status:
            lower, upper = _ends_by_kind(lower, upper, _kinds(roles, marked, codes, notes))
    limits = windows(roles, values, upper, named)
    if "truncated_at" in limits.keys() - values.keys():
        source = f"from {roles['entry'].header!r}"
        if np.isnan(limits["entry"]).all():
            notes[:] = [note for note in notes if note != f"entry {source}"]
        notes.append(f"right truncation {source}")
    count = values.get("count", 1)
    return Sample.from_intervals(lower, upper, count=count, group=group, unit=unit, **limits)
