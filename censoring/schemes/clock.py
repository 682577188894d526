"""The rules of one test on one clock, and their name."""

import math
from dataclasses import dataclass, replace
from typing import Self

from censoring.schemes.notation import RandomRemovals, Removals, part_of, write_removals


@dataclass(frozen=True)
class Clock:
    """A test that stops at max(k-th failure, min(max(m-th failure, `not_before`), `stop_at`)).

    Here k is `min_failures` and m is `failures`. `removals` go with the failures, or with the times
    `withdraw_at` if there are any. None means that nothing is removed before the end. Sizes and
    removals count sets of `set_size` units.
    """

    sizes: tuple[int, ...]
    removals: Removals | None
    failures: int
    min_failures: int
    stop_at: float
    adapt_after: float
    withdraw_at: tuple[float, ...]
    set_size: int
    not_before: float = -math.inf
    unseen: int = 0  # The first failures, which are not timed. Each has a removal of 0.
    inspected: bool = False  # Whether failures are only counted, at `withdraw_at` and `stop_at`.
    balanced: bool = False  # Whether every group loses as many as the one that failed.

    @property
    def units(self) -> int:
        """The units that failures and removals use up: in a balanced test, those of one group."""
        return self.sizes[0] if self.balanced else sum(self.sizes)

    @property
    def most_failures(self) -> int:
        """A number of failures that the test cannot exceed."""
        if self.not_before == -math.inf:
            return self.failures
        return self.units - (sum(self.removals[:-1]) if isinstance(self.removals, tuple) else 0)

    @property
    def removes_early(self) -> bool:
        """Whether any unit may be withdrawn before the test stops."""
        if isinstance(self.removals, tuple) and not self.balanced:
            return any(self.removals if self.withdraw_at else self.removals[:-1])
        return self.removals is not None

    @property
    def is_timed(self) -> bool:
        """Whether the test may stop at a set time."""
        return self.stop_at < math.inf or self.not_before > -math.inf

    @property
    def hides_times(self) -> bool:
        """Whether some failures are counted and not timed."""
        return self.inspected or self.unseen > 0

    @property
    def is_type2(self) -> bool:
        """Whether the test times a set number of failures of single units, and does not adapt."""
        special = self.is_timed or self.hides_times or self.balanced
        return not special and self.adapt_after == math.inf and self.set_size == 1

    @property
    def is_plain(self) -> bool:
        """Whether this is a progressive Type-II test of single units with fixed removals."""
        return self.is_type2 and isinstance(self.removals, tuple)

    @property
    def planned(self) -> Removals | None:
        """The removals as they were given, without those of unseen failures."""
        return self.removals and part_of(self.removals, slice(self.unseen, None))

    def with_one_threshold(self) -> Self:
        """Return the same test without `not_before`, where `stop_at` alone can say that."""
        single = self.not_before > -math.inf and self.stop_at in (self.not_before, math.inf)
        if not single or isinstance(self.removals, RandomRemovals):
            return self
        most, plan = self.most_failures, self.removals
        return replace(
            self,
            removals=(*plan[:-1], *[0] * (most - len(plan) + 1))
            if isinstance(plan, tuple)
            else None,
            failures=most,
            min_failures=self.failures if self.stop_at == math.inf else self.min_failures,
            stop_at=self.not_before,
            not_before=-math.inf,
        )

    def _hybrid_name(self) -> str:
        """Return the name of a test that may not stop before a time."""
        progressive = "progressive " * (self.removals is not None)
        if self.min_failures:
            name = f"unified {progressive}hybrid"
        elif self.stop_at == self.not_before:
            name = "adaptive Type-I progressive hybrid" if progressive else "Type-I"
        else:
            name = f"{'generalized ' * (self.stop_at < math.inf)}Type-II {progressive}hybrid"
        return f"adaptive {name.removeprefix('adaptive ')}" if self.adapt_after < math.inf else name

    def _stopping_name(self) -> str:
        timed, counted = self.stop_at < math.inf, self.failures < self.units
        if self.withdraw_at or self.inspected:
            progressive = self.removes_early or not self.inspected
            return f"{'progressive ' * progressive}Type-I{' interval' * self.inspected}"
        if self.not_before > -math.inf:
            return self._hybrid_name()
        if self.adapt_after < math.inf:
            return f"{'improved ' if timed else ''}adaptive progressive Type-II"
        if self.removals is not None:
            hybrid = f"{'generalized ' if self.min_failures else ''}progressive hybrid"
            return hybrid if timed else "progressive Type-II"
        if self.min_failures:
            return "generalized Type-I hybrid" if counted else "Type-II hybrid"
        return ("complete", "Type-II", "Type-I", "Type-I hybrid")[counted + 2 * timed]

    @property
    def name(self) -> str:
        """The plan's name in the literature."""
        name = self._stopping_name()
        if self.unseen and self.removals is None:
            name = "left-censored Type-II" if name == "complete" else f"doubly censored {name}"
        elif self.unseen:
            name = f"general {name}"
        if self.set_size > 1:
            name = f"{name.removesuffix(' Type-II')} first-failure"
        return f"{'balanced ' * self.balanced}joint {name}" if len(self.sizes) > 1 else name

    def __str__(self) -> str:
        units = "units" if self.set_size == 1 else f"sets of {self.set_size}"
        times = ", ".join(f"{time:g}" for time in self.withdraw_at)
        parts = {
            f"{' + '.join(map(str, self.sizes))} {units}": True,
            f"{self.failures} failures": self.failures < self.units,
            f"the first {self.unseen} unseen": self.unseen,
            f"removals {write_removals(self.planned or ())}": self.removals is not None,
            f"{'inspections ' * self.inspected}at {times}": self.withdraw_at,
            f"lapsing after {self.adapt_after:g}": self.adapt_after < math.inf,
            f"not before {self.not_before:g}": -math.inf < self.not_before < self.stop_at,
            f"stop at {self.stop_at:g}": self.stop_at < math.inf,
            f"at least {self.min_failures} failures": self.min_failures,
        }
        return f"{self.name} ({'; '.join(text for text, shown in parts.items() if shown)})"
