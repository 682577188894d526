"""The rules of a life test."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self

from censoring.errors import InputError
from censoring.internal import Exported
from censoring.samples.sample import Sample
from censoring.schemes.check import Outcome, check
from censoring.schemes.clock import Clock
from censoring.schemes.consistency import checked_clock
from censoring.schemes.notation import before_the_end, parse_removals

type Sizes = int | Sequence[int]
type Plan = str | Iterable[float]


@dataclass(frozen=True, init=False, repr=False)
class Scheme(Exported):
    """The rules of a life test: its sizes, its removals, when it adapts and when it stops.

    The test stops at failure number `failures`, or at `not_before` if that is later. It stops at
    `stop_at` if that comes first, but not before failure number `min_failures`. All survivors are
    then withdrawn. A failure exactly at a threshold counts as before it. The class methods give the
    plans under their usual names.

    Parameters
    ----------
    sizes : int or sequence of int, optional
        The number of units. Several numbers make a joint test: the groups share one clock, and
        units are withdrawn at random from all survivors. Fixed `removals` imply a single size.
    removals : str or sequence of int, optional
        How many survivors are withdrawn at each failure: ``[0, 0, 3]``, ``"0*10,2*10"``,
        ``"(0_3, 2_2)"`` or ``"0^10"``. ``"binomial(0.2)"`` and ``"uniform"`` draw that number from
        the units still to be removed. At set times, they may be shares of the survivors, which are
        rounded down: ``[0.25, 0.5]`` or ``"25%,50%"``.
    failures : int, optional
        The failure at which the test stops. By default, one for each fixed removal, or all units.
    stop_at : float, optional
        The time at which the test stops.
    min_failures : int, default 0
        The failures for which the test waits even after `stop_at`.
    adapt_after : float, optional
        The time after which planned removals lapse.
    withdraw_at : sequence of float, optional
        Times before `stop_at` at which the `removals` take place, in place of at the failures.
    set_size : int, default 1
        The units in a set that is withdrawn at its first failure. Sizes and removals count sets.
    not_before : float, optional
        A time to which the test goes on, with no further removals, if its last planned failure
        comes earlier.
    unseen : int, default 0
        The first failures, which are counted but not timed. `failures` includes them, and they have
        no `removals`.
    inspect_at : sequence of float, optional
        Times at which the failures are counted, in place of being timed, and the `removals` take
        place. The test stops at the last.
    balanced : bool, default False
        At a failure of a joint test, withdraw its removal from the failed unit's own group, and one
        unit more from each other group. The groups must be of one size.

    Examples
    --------
    >>> Scheme(sizes=(10, 10), removals="0*15,4", stop_at=3.0, min_failures=12).name
    'joint generalized progressive hybrid'
    """

    __internal__ = "clocks clock of_clocks"

    clocks: tuple[Clock, ...]

    def __init__(
        self,
        sizes: Sizes | None = None,
        removals: Plan | None = None,
        *,
        failures: int | None = None,
        stop_at: float | None = None,
        min_failures: int = 0,
        adapt_after: float | None = None,
        withdraw_at: Sequence[float] = (),
        set_size: int = 1,
        not_before: float | None = None,
        unseen: int = 0,
        inspect_at: Sequence[float] = (),
        balanced: bool = False,
    ) -> None:
        clock = checked_clock(
            sizes=sizes,
            removals=removals,
            failures=failures,
            stop_at=stop_at,
            min_failures=min_failures,
            adapt_after=adapt_after,
            withdraw_at=withdraw_at,
            set_size=set_size,
            not_before=not_before,
            unseen=unseen,
            inspect_at=inspect_at,
            balanced=balanced,
        )
        vars(self).update(clocks=(clock,))

    @classmethod
    def blocks(cls, schemes: Iterable["Scheme"]) -> Self:
        """Run each of `schemes` on a clock of its own, on the next group or groups."""
        parts = list(schemes) if isinstance(schemes, Iterable) else []
        if not parts or not all(isinstance(part, Scheme) for part in parts):
            raise InputError("Scheme.blocks takes a list of schemes, one for each block.")
        return cls.of_clocks(clock for part in parts for clock in part.clocks)

    @classmethod
    def of_clocks(cls, clocks: Iterable[Clock]) -> Self:
        scheme = cls.__new__(cls)
        vars(scheme).update(clocks=tuple(clocks))
        return scheme

    @classmethod
    def complete(cls, sizes: Sizes) -> Self:
        """Wait for every unit to fail."""
        return cls(sizes)

    @classmethod
    def type1(cls, sizes: Sizes, stop_at: float) -> Self:
        """Stop at a set time."""
        return cls(sizes, stop_at=stop_at)

    @classmethod
    def type2(cls, sizes: Sizes, failures: int) -> Self:
        """Stop at a set number of failures."""
        return cls(sizes, failures=failures)

    @classmethod
    def type1_hybrid(cls, sizes: Sizes, failures: int, stop_at: float) -> Self:
        """Stop at a set number of failures or at a set time, whichever comes first."""
        return cls(sizes, failures=failures, stop_at=stop_at)

    @classmethod
    def type2_hybrid(cls, sizes: Sizes, failures: int, stop_at: float) -> Self:
        """Stop at a set number of failures or at a set time, whichever comes last."""
        return cls(sizes, min_failures=failures, stop_at=stop_at)

    @classmethod
    def progressive_type1(cls, sizes: Sizes, removals: Plan, times: Sequence[float]) -> Self:
        """Withdraw units at set `times`, or as many as are left, and stop at the last time.

        A removal for the last time may be left out, since all survivors go then.
        """
        listed = list(times) if isinstance(times, Iterable) else []
        if len(listed) < 2:
            raise InputError("Give at least two times, or use Scheme.type1 for a single one.")
        early: Any = before_the_end(parse_removals(removals), len(listed))
        return cls(sizes, early, withdraw_at=listed[:-1], stop_at=listed[-1])

    @classmethod
    def progressive_type1_interval(
        cls, sizes: Sizes, removals: Plan | None, times: Sequence[float]
    ) -> Self:
        """Count the failures at set `times`, and then withdraw a number or a share (Aggarwala)."""
        if not isinstance(times, Iterable) or not (listed := list(times)):
            raise InputError("Give the times of the inspections, as a list.")
        return cls(sizes, removals, inspect_at=listed)

    @classmethod
    def progressive_type2(
        cls, sizes: Sizes, removals: Plan, *, failures: int | None = None
    ) -> Self:
        """Withdraw units at each failure. Random removals need the number of `failures`."""
        return cls(sizes, removals, failures=failures)

    @classmethod
    def progressive_hybrid(
        cls, sizes: Sizes, removals: Plan, stop_at: float, *, failures: int | None = None
    ) -> Self:
        """Run a progressive Type-II test, but stop at a set time at the latest."""
        return cls(sizes, removals, failures=failures, stop_at=stop_at)

    @classmethod
    def generalized_progressive_hybrid(
        cls,
        sizes: Sizes,
        removals: Plan,
        stop_at: float,
        min_failures: int,
        *,
        failures: int | None = None,
    ) -> Self:
        """Run a progressive hybrid test, but wait for at least `min_failures`."""
        return cls(sizes, removals, failures=failures, stop_at=stop_at, min_failures=min_failures)

    @classmethod
    def adaptive_progressive_type2(
        cls, sizes: Sizes, removals: Plan, adapt_after: float, *, failures: int | None = None
    ) -> Self:
        """Run a progressive Type-II test whose removals lapse after a time (Ng, Kundu and Chan)."""
        return cls(sizes, removals, failures=failures, adapt_after=adapt_after)

    @classmethod
    def improved_adaptive_progressive_type2(
        cls,
        sizes: Sizes,
        removals: Plan,
        adapt_after: float,
        stop_at: float,
        *,
        failures: int | None = None,
    ) -> Self:
        """Run an adaptive progressive Type-II test, but stop at a second time at the latest."""
        return cls(sizes, removals, failures=failures, adapt_after=adapt_after, stop_at=stop_at)

    @classmethod
    def progressive_first_failure(
        cls, sizes: Sizes, removals: Plan, set_size: int, *, failures: int | None = None
    ) -> Self:
        """Run a progressive Type-II test on sets of units, each withdrawn at its first failure."""
        return cls(sizes, removals, failures=failures, set_size=set_size)

    @classmethod
    def generalized_type2_hybrid(
        cls,
        sizes: Sizes,
        failures: int | None,
        not_before: float,
        stop_at: float,
        *,
        removals: Plan | None = None,
    ) -> Self:
        """Stop at a set failure, but between two times (Chandrasekar, Childs and Balakrishnan).

        With `removals` it is the progressive form, and `failures` may be None.
        """
        return cls(sizes, removals, failures=failures, not_before=not_before, stop_at=stop_at)

    @classmethod
    def unified_hybrid(
        cls,
        sizes: Sizes,
        failures: int | None,
        not_before: float,
        stop_at: float,
        min_failures: int,
        *,
        removals: Plan | None = None,
    ) -> Self:
        """Run a generalized Type-II hybrid test, but wait for at least `min_failures`."""
        times: dict[str, Any] = {"not_before": not_before, "stop_at": stop_at}
        return cls(sizes, removals, failures=failures, min_failures=min_failures, **times)

    @classmethod
    def type2_progressive_hybrid(
        cls, sizes: Sizes, removals: Plan, not_before: float, *, failures: int | None = None
    ) -> Self:
        """Run a progressive Type-II test, and go on to a set time if it ends before that."""
        return cls(sizes, removals, failures=failures, not_before=not_before)

    @classmethod
    def adaptive_progressive_type1(
        cls, sizes: Sizes, removals: Plan, stop_at: float, *, failures: int | None = None
    ) -> Self:
        """Run a progressive test up to a set time, however many fail by then (Lin and Huang)."""
        return cls(sizes, removals, failures=failures, not_before=stop_at, stop_at=stop_at)

    @classmethod
    def doubly_censored(cls, sizes: Sizes, unseen: int, failures: int) -> Self:
        """Count the first `unseen` failures, and time the rest up to failure number `failures`."""
        return cls(sizes, unseen=unseen, failures=failures)

    @classmethod
    def general_progressive(
        cls, sizes: Sizes, removals: Plan, unseen: int, *, failures: int | None = None
    ) -> Self:
        """Count the first `unseen` failures, and then run a progressive Type-II test."""
        return cls(sizes, removals, failures=failures, unseen=unseen)

    @classmethod
    def balanced_joint_progressive(
        cls, sizes: Sequence[int], removals: Plan, *, failures: int | None = None
    ) -> Self:
        """Withdraw R from the group that failed, and R + 1 from the other (Mondal and Kundu).

        The removal at the last failure may be left out, since all survivors go then.
        """
        return cls(sizes, removals, failures=failures, balanced=True)

    @property
    def sizes(self) -> tuple[int, ...]:
        """The number of units, or of sets, in each group."""
        return tuple(size for clock in self.clocks for size in clock.sizes)

    @property
    def name(self) -> str:
        """The plan's name in the literature."""
        names = " and ".join(dict.fromkeys(clock.name for clock in self.clocks))
        return f"block {names}" if len(self.clocks) > 1 else names

    @property
    def clock(self) -> Clock:
        if len(self.clocks) > 1:
            raise AttributeError("Each block has rules of its own. Ask the schemes in `parts`.")
        return self.clocks[0]

    @property
    def parts(self) -> tuple["Scheme", ...]:
        """The scheme of each block, or this one alone if it has a single clock."""
        return tuple(Scheme.of_clocks([clock]) for clock in self.clocks)

    @property
    def removals(self) -> tuple[int, ...] | str | None:
        """The planned removals, or their law or shares as text, or None if there are none."""
        removals = self.clock.planned
        return removals if removals is None or isinstance(removals, tuple) else str(removals)

    @property
    def failures(self) -> int:
        """The failure at which the test stops at the latest, unless that is before `not_before`."""
        return self.clock.failures

    @property
    def min_failures(self) -> int:
        """The failures for which the test waits even after `stop_at`."""
        return self.clock.min_failures

    @property
    def stop_at(self) -> float | None:
        """The time at which the test stops, if it has one."""
        return None if self.clock.stop_at == math.inf else self.clock.stop_at

    @property
    def adapt_after(self) -> float | None:
        """The time after which removals lapse, if there is one."""
        return None if self.clock.adapt_after == math.inf else self.clock.adapt_after

    @property
    def not_before(self) -> float | None:
        """The time before which the test does not stop, if there is one."""
        return None if self.clock.not_before == -math.inf else self.clock.not_before

    def __repr__(self) -> str:
        return f"Scheme: {' | '.join(map(str, self.clocks))}"

    def check(self, sample: Sample) -> Outcome:
        """Check that a sample could have come from this test, and say how the test went.

        Parameters
        ----------
        sample : Sample
            The record. Its groups are taken in their order.

        Returns
        -------
        Outcome

        Raises
        ------
        InputError
            If the sample breaks the plan. The message names the row and the rule.
        """
        return check(self.clocks, sample)


def as_scheme(scheme: object) -> Scheme:
    """Return `scheme`, or refuse what is not one."""
    if not isinstance(scheme, Scheme):
        raise InputError(
            f"Expected a Scheme, not {type(scheme).__name__}. Make one with censoring.Scheme(...)."
        )
    return scheme
