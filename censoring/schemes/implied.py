"""Join a sample to its scheme: one that is given, or one that its table's layout implies."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from censoring.arrays import MOST_UNITS, Ints, as_whole, frozen
from censoring.errors import InputError
from censoring.features import PLAIN, has_only
from censoring.samples.covariates import carried, of_groups
from censoring.samples.rows import EXACT, ROW_COLUMNS
from censoring.samples.sample import Sample
from censoring.schemes.scheme import Scheme, as_scheme
from censoring.schemes.timing import from_the_start

_LEAST_BALANCED = 10  # A plain test is hardly ever balanced at so many failures in a row.


def _progressive(sample: Sample, groups: list[int]) -> Scheme:
    rows = np.flatnonzero(np.isin(sample.group, groups))
    failed, counts = sample.kinds[rows] == EXACT, sample.count[rows]
    removals = np.bincount(failed.cumsum() - 1, counts * ~failed).astype(int)
    order = np.argsort(sample.lower[rows][failed], kind="stable")
    sizes = np.bincount(sample.group[rows], counts).astype(int)[groups]
    return Scheme(sizes.tolist(), removals[order].tolist())


def _joint(sample: Sample) -> Scheme:
    """Return a balanced scheme if the record is too balanced for chance, or else a plain one."""
    plain = _progressive(sample, list(range(len(sample.groups))))
    if plain.failures >= _LEAST_BALANCED and isinstance(removals := plain.removals, tuple):
        halves = [(removal + 1) // len(plain.sizes) - 1 for removal in removals]
        with suppress(InputError):
            (balanced := Scheme(plain.sizes, halves, balanced=True)).check(sample)
            return balanced
    return plain


def scheme_of(sample: Sample, *, or_complete: bool = False) -> Scheme | None:
    """Return the sample's own scheme, or the progressive Type-II one that its layout implies.

    With `or_complete`, a sample in which every unit failed implies that the test waited for that.
    """
    complete = has_only(PLAIN, sample) and sample.failures == sample.units
    if or_complete and complete and sample.scheme is None:
        return Scheme.blocks(map(Scheme.complete, sample.summary()["units"].tolist()))
    groups = list(range(len(sample.groups)))
    if sample.scheme is not None or sample.layout is None:
        return sample.scheme
    if sample.layout == "joint":
        return _joint(sample)
    return Scheme.blocks(_progressive(sample, [group]) for group in groups)


def _in_sets(sample: Sample, sizes: Ints) -> Sample:
    """Return the units of a record that counts sets, given each group's size of set."""
    failed, size = sample.kinds == EXACT, sizes[sample.group]
    rows = np.repeat(np.arange(len(sample)), 1 + (failed & (size > 1)))
    rest = np.diff(rows, prepend=-1) == 0  # The others in the set of a unit that failed.
    count = np.select([rest, failed[rows]], [size[rows] - 1, 1], (sample.count * size)[rows])
    return sample.at_rows(rows).amended(
        upper=frozen(np.where(rest, np.inf, sample.upper[rows])),
        count=frozen(count),
        cause=frozen(np.where(rest, -1, sample.cause[rows])),
        notes=(*sample.notes, "removals as sets, each withdrawn at its first failure"),
    )


def _with_rows(sample: Sample, rows: Ints, note: str, **columns: ArrayLike) -> Sample:
    """Return the sample and more rows, which are as these `rows` but for the `columns` given."""
    fields = {
        name: frozen(
            np.append(column, columns.get(name, column[rows]) + np.zeros_like(column[rows]))
        )
        for name in ROW_COLUMNS
        for column in [getattr(sample, name)]
    }
    sources = np.append(np.arange(len(sample)), rows)
    variables = carried(sample.variables, sample.group, sources, fields["group"])
    sample = sample.amended(**fields, variables=variables, unit_labels=None)
    return sample.amended(layout=None, notes=(*sample.notes, note))


def unlisted(sample: Sample, unseen: Sequence[int], *, balanced: bool) -> Ints:
    """Return each group's units that a paper's table leaves out, since the scheme implies them."""
    units = sample.tallies[0].astype(np.int64)
    if balanced:
        return np.asarray((units.sum() - units) * (sample.layout == "blocks"))
    listed = np.bincount(sample.group, sample.count * from_the_start(sample)) > 0
    return np.where(~listed & (sample.tallies[1] > 0), unseen, 0)


def _completed(scheme: Scheme, sample: Sample) -> Sample:
    """Add the units that a table leaves out: unseen failures, or other groups' balancing losses."""
    clocks, groups = scheme.clocks, len(sample.groups)
    balanced = len(clocks) == 1 and clocks[0].balanced
    unseen = [c.unseen * (len(c.sizes) == 1) for c in clocks for _ in c.sizes]
    if len(unseen) != groups or not (balanced or any(unseen)):
        return sample
    lacking = unlisted(sample, unseen, balanced=balanced)
    if not lacking.any() or tuple(sample.tallies[0] + lacking) != scheme.sizes:
        return sample
    if balanced:
        rows, others = np.nonzero(sample.group[:, None] != np.arange(groups))
        note = "one unit more than each removal withdrawn from the other group"
        return _with_rows(sample, rows, note, upper=np.inf, group=others, cause=-1)
    owners = np.flatnonzero(lacking)
    firsts = np.array([np.where(sample.group == g, sample.upper, np.inf).argmin() for g in owners])
    note = "the unseen failures added before the first timed one"
    return _with_rows(sample, firsts, note, lower=-np.inf, count=lacking[owners], cause=-1)


def attach(scheme: Scheme, sample: Sample) -> Sample:
    """Return the sample with its scheme, checked, and with the units that its table implies."""
    sample = _completed(as_scheme(scheme), sample)
    sets = [clock.set_size for clock in scheme.clocks for _ in clock.sizes]
    if sample.layout and max(sets) > 1 and tuple(sample.summary()["units"]) == scheme.sizes:
        sample = _in_sets(sample, np.array(sets))
    scheme.check(sample)
    return sample.amended(scheme=scheme)


def first_failure_test(sample: Sample, set_size: int) -> Sample:
    """Return the first-failure test of a table with one row for each failure, in sets."""
    size = as_whole("set_size", set_size, 1, MOST_UNITS // sample.units)
    if sample.layout is None or (scheme := scheme_of(sample)) is None:
        raise InputError("Sets need a table with one row for each failure, and a column removed.")
    return sample.with_scheme(Scheme.of_clocks(replace(c, set_size=size) for c in scheme.clocks))


def _varies_within(sample: Sample) -> bool:
    columns = sample.variables.values()
    return any(np.isnan(of_groups(c, sample.group, len(sample.groups))).any() for c in columns)


def table_of(sample: Sample) -> pd.DataFrame:
    """Return a table of a test's record: one that implies its scheme, if there is such a table."""
    table: pd.DataFrame = sample.to_frame()
    clocks = sample.scheme.clocks if sample.scheme else ()
    joint = len(sample.groups) > len(clocks)
    if sample.variables and (joint or _varies_within(sample)):
        return table  # The units removed at a failure may differ in their covariates.
    if not clocks or (joint and len(clocks) > 1) or not all(c.is_plain for c in clocks):
        return table
    failed = sample.kinds == EXACT
    if len(np.unique(sample.lower[failed])) < failed.sum():
        return table  # The record does not say at which of two tied failures a unit was removed.
    step = failed.cumsum() - 1
    table = pd.DataFrame(table[failed]).drop(columns=["status", "count"])
    owners = {f"removed_{name}": sample.group == g for g, name in enumerate(sample.groups)}
    for header, rows in (owners if joint else {"removed": ~failed}).items():
        table[header] = np.bincount(step, sample.count * (rows & ~failed)).astype(int)
    return table
