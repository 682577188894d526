"""Samples from the arrays that other libraries take."""

from abc import ABC, abstractmethod
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from censoring.arrays import as_floats
from censoring.errors import InputError
from censoring.samples import columns
from censoring.samples.columns import refuse_rows


class FromOtherLibraries(ABC):
    """The constructors of `Sample` that follow other libraries' conventions."""

    @classmethod
    @abstractmethod
    def from_intervals(
        cls,
        lower: ArrayLike,
        upper: ArrayLike,
        *,
        count: ArrayLike = 1,
        group: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        truncated_at: ArrayLike | None = None,
    ) -> Self:
        """Make a sample of inspection data."""

    @classmethod
    def from_scipy(cls, data: Any) -> Self:
        """Make a sample from SciPy's censored data.

        Parameters
        ----------
        data : scipy.stats.CensoredData
            The data.

        Returns
        -------
        Sample
            Its rows are the exact, right-censored, left-censored and interval ones, in that order.
        """
        from scipy import stats

        if not isinstance(data, stats.CensoredData):
            raise InputError(f"Expected scipy.stats.CensoredData, not {type(data).__name__}.")
        # SciPy offers no public way to the values.
        exact, right, left, between = (
            getattr(data, name) for name in ("_uncensored", "_right", "_left", "_interval")
        )
        lower = np.concatenate([exact, right, left * np.nan, between[:, 0]])
        return cls.from_intervals(
            lower, np.concatenate([exact, right * np.nan, left, between[:, 1]])
        )

    @classmethod
    def from_lifelines(
        cls,
        durations: ArrayLike,
        event_observed: ArrayLike | None = None,
        *,
        entry: ArrayLike | None = None,
        weights: ArrayLike | None = None,
    ) -> Self:
        """Make a sample from the arguments of a lifelines ``fit``.

        Parameters
        ----------
        durations : array_like
            The times.
        event_observed : array_like, optional
            1 or True for a failure, 0 or False for a survivor. By default all failed.
        entry, weights : array_like, optional
            The ages at entry, and the whole number of units in each row.

        Returns
        -------
        Sample
        """
        time = columns.times(durations)
        failed = columns.status(1 if event_observed is None else event_observed, len(time))
        count = 1 if weights is None else weights
        return cls.from_intervals(time, np.where(failed, time, np.inf), count=count, entry=entry)

    @classmethod
    def from_surpyval(
        cls,
        x: Any,
        c: ArrayLike | None = None,
        n: ArrayLike | None = None,
        t: ArrayLike | None = None,
        *,
        tl: ArrayLike | None = None,
    ) -> Self:
        """Make a sample from the arguments of a surpyval ``fit``.

        Parameters
        ----------
        x : array_like
            For each row a time, or the two ends of an interval.
        c : array_like, optional
            0 for a failure, 1 for a survivor, -1 for "failed before" and 2 for an interval.
        n : array_like, optional
            The number of units in each row.
        t, tl : array_like, optional
            Pairs of truncation limits, or the left limits alone.

        Returns
        -------
        Sample
        """
        x = as_floats("x", x) if isinstance(x, np.ma.MaskedArray) else x
        try:
            ends = as_floats("x", [np.broadcast_to(row, 2) for row in x]).reshape(-1, 2)
        except (TypeError, ValueError):
            raise InputError("x must hold one number or a pair of numbers for each row.") from None
        lower, upper = ends.T
        refuse_rows(np.isnan(ends).any(axis=1), lambda _: "x is missing. Fill it in.")
        code = columns.numbers("c", 2 * (lower != upper) if c is None else c, len(ends))
        one_sided = ((code == 1) & np.isposinf(upper)) | ((code == -1) & np.isneginf(lower))
        refuse_rows(
            ~np.isin(code, (-1, 0, 1, 2)) | (((code == 2) != (lower != upper)) & ~one_sided),
            lambda i: f"c is {code[i]:g}. Use 0, 1 or -1 for one time, and 2 for a pair of ends.",
        )
        tr = None
        if t is not None:
            if tl is not None or (limits := as_floats("t", t)).shape != ends.shape:
                raise InputError("t must hold a pair (left, right) for each row, in place of tl.")
            tl, tr = limits.T
        lower, upper = np.where(code == -1, -np.inf, lower), np.where(code == 1, np.inf, upper)
        count = 1 if n is None else n
        return cls.from_intervals(lower, upper, count=count, entry=tl, truncated_at=tr)
