"""What was seen in a life test."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from censoring.arrays import MOST_UNITS, Floats, Ints, frozen
from censoring.errors import InputError
from censoring.features import Feature
from censoring.samples import columns
from censoring.samples.columns import refuse_rows
from censoring.samples.covariates import (
    Covariates,
    Steps,
    as_covariates,
    carried,
)
from censoring.samples.foreign import FromOtherLibraries
from censoring.samples.rows import EXACT, LEFT, RIGHT, SampleRows
from censoring.samples.spells import check_spells, unit_labels
from censoring.words import listing

if TYPE_CHECKING:
    from censoring.schemes.scheme import Scheme


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Sample(SampleRows, FromOtherLibraries):
    """The record of a life test: rows of units that failed or were withdrawn alive.

    Rows stay in the order given. See also `read`, and the constructors that start with `from_`.

    Parameters
    ----------
    time : array_like
        When each row's units failed or were withdrawn.
    status : array_like, default 1
        1 for failed, 0 for withdrawn alive.
    count : array_like, default 1
        How many units each row stands for.
    group : array_like, optional
        Each row's group. Groups are put in natural order, or in that of a pandas categorical.
    entry : array_like, optional
        When each row's units came under observation, with NaN for "from the start".
    covariates : DataFrame or mapping, optional
        Further columns, of numbers or of names, for a model's formula to use.
    cause : array_like, optional
        Why each row's units failed, for competing risks. None, an empty text and "unknown" mean
        that it is not known. A survivor's is ignored.
    truncated_at : array_like, optional
        Right truncation: the row's units are in the sample only because they failed by this age.
        NaN means that they would be in it anyway.
    unit : array_like, optional
        Each row's unit, if some have several rows. Each is then a spell from its `entry` to its
        time, with covariates of its own. Only the last can end in a failure. An entry of 0
        then means "from the start" under every family.

    Attributes
    ----------
    lower, upper : ndarray
        The ends of the interval that holds each row's lifetime. They are equal for an exact
        failure, `upper` is inf for a survivor, and `lower` is -inf for "failed before".
    entry : ndarray
        Times of entry, with -inf for "from the start".
    truncated_at : ndarray
        Ages of right truncation, with inf for none.
    count : ndarray
        The number of units in each row.
    group : ndarray
        Each row's group, as an index into `groups`.
    groups : tuple
        The groups' names, or ``(None,)`` for a sample without groups.
    cause : ndarray
        Each row's cause, as an index into `causes`, or -1 for a survivor or an unknown cause.
    causes : tuple of str
        The causes' names, if there are any.
    scheme : Scheme or None
        The rules of the test, if they are known. See `with_scheme`.
    """

    __internal__ = "of_test with_table with_causes"

    def __init__(
        self,
        time: ArrayLike,
        status: ArrayLike = 1,
        *,
        count: ArrayLike = 1,
        group: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        covariates: Any = None,
        cause: ArrayLike | None = None,
        truncated_at: ArrayLike | None = None,
        unit: ArrayLike | None = None,
    ) -> None:
        times = columns.times(time)
        failed = columns.status(status, len(times))
        upper = np.where(failed, times, np.inf)
        self._fill(times, upper, count, group, entry, covariates, cause, truncated_at, unit)

    @classmethod
    def from_intervals(
        cls,
        lower: ArrayLike,
        upper: ArrayLike,
        *,
        count: ArrayLike = 1,
        group: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        covariates: Any = None,
        cause: ArrayLike | None = None,
        truncated_at: ArrayLike | None = None,
        unit: ArrayLike | None = None,
    ) -> Self:
        """Make a sample of inspection data.

        Parameters
        ----------
        lower, upper : array_like
            The last time seen alive and the first time seen failed. They are equal for an exact
            failure. A `lower` of NaN means "failed before", an `upper` of NaN "still alive".
        count, group, entry, covariates, cause, truncated_at, unit : optional
            As for `Sample`.

        Returns
        -------
        Sample
        """
        low = columns.numbers("lower", lower)
        high = columns.numbers("upper", upper, len(low))
        low[np.isnan(low)], high[np.isnan(high)] = -np.inf, np.inf
        refuse_rows(
            np.isinf(low) & np.isinf(high),
            lambda _: "both lower and upper are missing or infinite. Give at least one of them.",
        )
        refuse_rows(
            low > high,
            lambda i: f"lower ({low[i]:g}) is after upper ({high[i]:g}). Are they swapped?",
        )
        sample = cls.__new__(cls)
        sample._fill(low, high, count, group, entry, covariates, cause, truncated_at, unit)
        return sample

    @classmethod
    def from_removals(
        cls,
        time: ArrayLike,
        removed: ArrayLike | Mapping[str, ArrayLike],
        *,
        group: ArrayLike | None = None,
        covariates: Any = None,
        cause: ArrayLike | None = None,
    ) -> Self:
        """Make a sample from one row for each failure, with the units withdrawn at that failure.

        Each failure is followed in the sample by one row for each group that lost units to it.

        Parameters
        ----------
        time : array_like
            The failure times.
        removed : array_like or mapping
            The number withdrawn at each failure from the failed unit's own group. For a joint
            test, a mapping from each group's name to the numbers withdrawn from that group.
        group : array_like, optional
            The group of each failed unit.
        covariates : DataFrame or mapping, optional
            Those of each failed unit, which the units withdrawn from its group share.
        cause : array_like, optional
            The cause of each failure.

        Returns
        -------
        Sample
        """
        times = columns.times(time)
        size = len(times)
        owners, names = (np.zeros(size, int), ()) if group is None else columns.labels(group, size)
        if isinstance(removed, Mapping):
            given = {str(name): values for name, values in removed.items()}
            if group is None or not set(names) <= set(given):
                lacking = repr(min(set(names) - set(given))) if names else "column"
                raise InputError(
                    "Removals by group need a group column, and a column of removals for each"
                    f" group: one is missing for the group {lacking}."
                )
            present, names = names, tuple(columns.in_natural_order(given))
            owners = np.array([names.index(name) for name in present], dtype=int)[owners]
            losses = [columns.counts(f"removed_{name}", given[name], size) for name in names]
            losers = [np.full(size, index) for index in range(len(names))]
        else:
            losses, losers = [columns.counts("removed", removed, size)], [owners]
        counts = np.column_stack([np.ones(size, int), *losses])
        rows, place = np.nonzero(counts)
        codes = np.column_stack([owners, *losers])[rows, place]
        groups: Any = pd.Categorical.from_codes(codes, pd.Index(names)) if names else None
        sample = cls(times[rows], place == 0, count=counts[rows, place], group=groups)
        layout = "joint" if isinstance(removed, Mapping) else "blocks"
        vars(sample).update(source_rows=frozen(rows + 1), layout=layout)
        return sample.with_table(as_covariates(covariates, size)).with_causes(cause, size)

    def with_causes(self, cause: ArrayLike | None, rows: int) -> Self:
        """Return the sample with causes that are given for the `rows` of the user's table."""
        if cause is None:
            return self
        failed, sources = self.has_failed, self.source_rows - 1
        told = np.bincount(sources, failed, rows) > 0
        codes, names = columns.causes(cause, told)
        return self.amended(cause=frozen(np.where(failed, codes[sources], -1)), causes=names)

    def with_table(self, table: Covariates) -> Self:
        """Return the sample with covariates that are given for the rows of the user's table."""
        if not table:
            return self
        if np.array_equal(
            self.source_rows, np.arange(1, len(next(iter(table.values())).values) + 1)
        ):
            return self.amended(variables=table)
        rows, first, places = np.unique(self.source_rows - 1, True, True)
        firsts = {name: column.at(rows) for name, column in table.items()}
        return self.amended(variables=carried(firsts, self.group[first], places, self.group))

    @classmethod
    def of_test(
        cls,
        lower: Floats,
        upper: Floats,
        count: Floats,
        group: Ints,
        groups: tuple[str | None, ...],
        scheme: "Scheme",
    ) -> Self:
        """Make the record of a run of `scheme`, whose groups are already numbered."""
        sample = cls.__new__(cls)
        sample._fill(lower, upper, count, None, None)
        vars(sample).update(group=frozen(group), groups=groups, scheme=scheme)
        return sample

    def with_scheme(self, scheme: "Scheme") -> "Sample":
        """Return this sample with the rules of its test, which the bootstrap and checks rerun.

        Parameters
        ----------
        scheme : Scheme
            The rules. A sample that breaks them is refused, with the row and the rule. Under a
            first-failure scheme, the removals of `from_removals` may count sets, as papers print
            them. A table may also leave out one group's `unseen` failures or, with one column of
            removals, what a balanced test withdraws from the other group.

        Returns
        -------
        Sample
        """
        from censoring.schemes.implied import attach

        return attach(scheme, self)

    def with_steps(self, steps: Mapping[str, Mapping[Any, Any]]) -> Self:
        """Return this sample with stresses that changed, for all units, at set times.

        A formula for the family's time scale may then use them. Each unit ages at the pace of the
        stress that it is under, which is Nelson's model of cumulative exposure.

        Parameters
        ----------
        steps : mapping
            For each stress, its value from each time on: ``{"volts": {0: 2.25, 96: 2.44}}``. It
            takes the place of a covariate of that name.

        Returns
        -------
        Sample
        """
        history = Steps.of(steps)
        kept = {
            name: column for name, column in self.variables.items() if name not in history.stresses
        }
        return self.amended(steps=history, variables=kept)

    @property
    def covariates(self) -> pd.DataFrame:
        """The further columns, with one row for each of the sample's. Names are categoricals."""
        table = {name: column.column() for name, column in self.variables.items()}
        return pd.DataFrame(table, index=range(len(self)))

    def _fill(
        self,
        lower: Floats,
        upper: Floats,
        count: ArrayLike,
        group: ArrayLike | None,
        entry: ArrayLike | None,
        covariates: Any = None,
        cause: ArrayLike | None = None,
        truncated_at: ArrayLike | None = None,
        unit: ArrayLike | None = None,
    ) -> None:
        size = len(lower)
        counts = columns.counts("count", count, size)
        if not 0 < counts.sum(dtype=float) <= MOST_UNITS:
            raise InputError(
                f"The sample has {counts.sum(dtype=float):g} units."
                f" Give rows that hold from 1 to {MOST_UNITS:.0e} units in all."
            )
        entries = np.full(size, -np.inf) if entry is None else columns.entries(entry, lower, upper)
        limits = np.broadcast_to(np.inf, size)
        if truncated_at is not None:
            limits = columns.truncations(truncated_at, upper)
        codes, names = (np.zeros(size, int), None) if group is None else columns.labels(group, size)
        reasons, causes = np.broadcast_to(-1, size), tuple[str, ...]()
        if cause is not None:
            reasons, causes = columns.causes(cause, upper < np.inf)
        labels = None if unit is None else unit_labels(unit, size)
        if labels:
            check_spells(labels, entries, lower, upper, limits, {"group": codes, "count": counts})
            if not (np.isfinite(entries) & (entries < 0)).any():  # A spell from 0 is one from new.
                entries[entries == 0] = -np.inf
        vars(self).update(
            unit_labels=labels,
            cause=frozen(reasons),
            causes=causes,
            lower=frozen(lower),
            upper=frozen(upper),
            entry=frozen(entries),
            truncated_at=frozen(limits),
            count=frozen(counts),
            group=frozen(codes),
            groups=names or (None,),
            scheme=None,
            source_rows=frozen(np.arange(1, size + 1)),
            layout=None,
            notes=(),
            variables=as_covariates(covariates, size),
            steps=None,
            time_label="Time",
            calendar=None,
        )

    @property
    def units(self) -> int:
        """The number of units on test."""
        return int(self.ending.sum())

    @property
    def failures(self) -> int:
        """The number of units known to have failed, at an exact time or not."""
        return int(self.count[self.kinds != RIGHT].sum())

    def __repr__(self) -> str:
        lines = []
        lefts = np.bincount(self.group, self.count * (self.kinds == LEFT), len(self.groups))
        rows = self.summary().assign(left=lefts.astype(int)).to_dict("records")
        for name, row in zip(self.groups, rows, strict=True):
            row["between"] = row["inexact"] - row["left"]
            text = "{units:,} units, {failures:,} failed, {withdrawn:,} withdrawn alive"
            text += ", {left:,} left-censored (failed by the first look)" if row["left"] else ""
            failures = f"{row['between']:,} failure{'s' * (row['between'] > 1)}"
            text += f", {failures} between inspections" if row["between"] else ""
            text += ", {late:,} entered late" if row["late"] else ""
            text += ", {truncated:,} right-truncated" if row.get("truncated") else ""
            lines.append(f"{'Sample' if name is None else f'Group {name}'}: {text.format_map(row)}")
        if len(self.spells.later):
            several = len(np.unique(self.last_rows[self.spells.later]))
            lines.append(f"Rows: {len(self):,}, since {several:,} of the ids have more than one")
        if self.causes:
            unknown, *counts = self.failures_by_cause.tolist()
            parts = [f"{name} ({count:,})" for name, count in zip(self.causes, counts, strict=True)]
            lines.append(f"Causes: {listing(parts + [f'unknown ({unknown:,})'] * bool(unknown))}")
        lines += [f"Covariates: {listing(others)}" for others in [self.other_columns] if others]
        lines += [f"Steps: {self.steps}"] * bool(self.steps)
        return "\n".join(lines + [f"Read with {'; '.join(self.notes)}"] * bool(self.notes))

    def summary(self) -> pd.DataFrame:
        """Count the units of each group.

        Returns
        -------
        DataFrame
            The `units`, `failures` and `withdrawn` of each `group`; how many of the failures have
            an `inexact` time, and how many units entered `late`. With right truncation, also how
            many are `truncated`.
        """
        parts = {
            "units": self.ending,
            "failures": self.count * (self.kinds != RIGHT),
            "withdrawn": self.ending * (self.kinds == RIGHT),
            "inexact": self.count * (self.kinds >= LEFT),
            "late": self._counts_but(self.spells.later) * self.late,
        }
        if Feature.RIGHT_TRUNCATION in self.features:
            parts["truncated"] = self.count * (self.truncated_at < np.inf)
        totals = {
            name: np.bincount(self.group, part, len(self.groups)).astype(np.int64)
            for name, part in parts.items()
        }
        return pd.DataFrame({"group": self.groups, **totals})

    def to_frame(self) -> pd.DataFrame:
        """Return the rows as a table that `read` reads back.

        Returns
        -------
        DataFrame
            `time` and `status`, or `lower` and `upper` if some failure time is not exact; `count`;
            and `group`, `entry`, `truncated_at`, `unit`, `cause` and the covariates, if any.
        """
        table: dict[str, Any]
        if (self.kinds >= LEFT).any():
            table = {"lower": self.lower, "upper": self.upper}
        else:
            table = {"time": self.lower, "status": (self.kinds == EXACT).astype(int)}
        table["count"] = self.count
        if self.groups != (None,):
            table["group"] = pd.Categorical.from_codes(self.group, pd.Index(self.groups))
        table |= self.further_columns()
        if self.unit_labels and "unit" in table:
            table["unit"] = self.unit_labels.column()
        if self.causes:
            table["cause"] = pd.Categorical.from_codes(self.cause, pd.Index(self.causes))
        for name, column in self.variables.items():
            table[f"{name}_" if name in table else name] = column.column()
        return pd.DataFrame(table).replace([np.inf, -np.inf], np.nan)


def as_sample(sample: object) -> Sample:
    """Return `sample`, or refuse what is not one."""
    if not isinstance(sample, Sample):
        raise InputError(
            f"Expected a Sample, not {type(sample).__name__}. Make one with censoring.read(...)."
        )
    return sample
