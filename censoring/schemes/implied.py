"""The scheme that a table with one row for each failure stands for."""

from dataclasses import replace

import numpy as np
import pandas as pd

from censoring.arrays import MOST_UNITS, as_whole
from censoring.errors import InputError
from censoring.sample import EXACT, Sample
from censoring.schemes.scheme import Scheme


def _progressive(sample: Sample, groups: list[int]) -> Scheme:
    rows = np.flatnonzero(np.isin(sample.group, groups))
    failed, counts = sample._kind[rows] == EXACT, sample.count[rows]
    removals = np.bincount(failed.cumsum() - 1, counts * ~failed).astype(int)
    order = np.argsort(sample.lower[rows][failed], kind="stable")
    sizes = np.bincount(sample.group[rows], counts).astype(int)[groups]
    return Scheme(sizes.tolist(), removals[order].tolist())


def scheme_of(sample: Sample, *, or_complete: bool = False) -> Scheme | None:
    """Return the sample's own scheme, or the progressive Type-II one that its layout implies.

    With `or_complete`, a sample in which every unit failed implies that the test waited for that.
    """
    complete = ((sample._kind == EXACT) & ~sample._late)[sample.count > 0].all()
    if or_complete and complete and sample.scheme is None:
        return Scheme.blocks(map(Scheme.complete, sample.summary()["units"].tolist()))
    groups = list(range(len(sample.groups)))
    if sample.scheme is not None or sample._layout is None:
        return sample.scheme
    if sample._layout == "joint":
        return _progressive(sample, groups)
    return Scheme.blocks(_progressive(sample, [group]) for group in groups)


def first_failure_test(sample: Sample, set_size: int) -> Sample:
    """Return the first-failure test of a table with one row for each failure, in sets."""
    size = as_whole("set_size", set_size, 1, MOST_UNITS // sample.units)
    if sample._layout is None or (scheme := scheme_of(sample)) is None:
        raise InputError("Sets need a table with one row for each failure, and a column removed.")
    return sample.with_scheme(Scheme._of(replace(c, set_size=size) for c in scheme._clocks))


def table_of(sample: Sample) -> pd.DataFrame:
    """Return a table of a test's record: one that implies its scheme, if there is such a table."""
    table: pd.DataFrame = sample.to_frame()
    clocks = sample.scheme._clocks if sample.scheme else ()
    joint = len(sample.groups) > len(clocks)
    if not clocks or (joint and len(clocks) > 1) or not all(c.is_plain for c in clocks):
        return table
    failed = sample._kind == EXACT
    if len(np.unique(sample.lower[failed])) < failed.sum():
        return table  # The record does not say at which of two tied failures a unit was removed.
    step = failed.cumsum() - 1
    table = pd.DataFrame(table[failed]).drop(columns=["status", "count"])
    owners = {f"removed_{name}": sample.group == g for g, name in enumerate(sample.groups)}
    for header, rows in (owners if joint else {"removed": ~failed}).items():
        table[header] = np.bincount(step, sample.count * (rows & ~failed)).astype(int)
    return table
