"""A test of one or two exponential groups as a Markov chain.

A state is the failures so far, each group's survivors, which groups have had a failure, and what
is left of the current removal. Units are removed one at a time, in states that take no time, so
no state has more than three ways out. Their number is polynomial in the sizes.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from censoring.errors import InputError
from censoring.loops.laplace_transform import Chain
from censoring.schemes.clock import Clock
from censoring.schemes.notation import RandomRemovals

_MOST_STATES = 2_000_000
_WAITING = -1


class _State(NamedTuple):
    failed: int
    first: int
    second: int
    seen: int  # Bit g is set once group g has had a failure.
    left: int  # The units that the current removal may still take, or `_WAITING`.

    def less_one(self, group: int) -> "_State":
        return (
            self._replace(first=self.first - 1)
            if group == 0
            else self._replace(second=self.second - 1)
        )


def _after_failure(clock: Clock, state: _State, group: int) -> _State:
    failed, seen = state.failed + 1, state.seen | 1 << group
    if failed == clock.failures:
        return _State(failed, 0, 0, seen, _WAITING)
    if isinstance(clock.removals, RandomRemovals):
        left = state.first + state.second - 1 - (clock.failures - failed)
    else:
        left = clock.removals[failed - 1] if isinstance(clock.removals, tuple) else 0
    return state.less_one(group)._replace(failed=failed, seen=seen, left=left or _WAITING)


def _ways_out(clock: Clock, state: _State) -> Iterator[tuple[_State, float, int]]:
    """Yield each next state, with its probability or its units at risk, and who failed if any."""
    alive = (state.first, state.second)
    if state.left == _WAITING:
        for group in (0, 1):
            if alive[group]:
                yield _after_failure(clock, state, group), alive[group] * clock.set_size, group
        return
    onwards, chance = state._replace(left=state.left - 1 or _WAITING), 1.0
    if isinstance(clock.removals, RandomRemovals):
        # A uniform count that has come this far is uniform on what is left.
        uniform = clock.removals.probability is None
        chance = state.left / (state.left + 1) if uniform else clock.removals.probability or 0.0
        yield state._replace(left=_WAITING) if uniform else onwards, 1 - chance, -1
    for group in (0, 1):
        if alive[group]:
            yield onwards.less_one(group), chance * alive[group] / sum(alive), -1


def _least_states(clock: Clock, sizes: tuple[int, int]) -> float:
    """Return a lower bound on the number of states, so that a hopeless case is refused at once."""
    steps = clock.failures + sum(clock.removals[:-1] if isinstance(clock.removals, tuple) else ())
    spare = sum(sizes) - clock.failures if isinstance(clock.removals, RandomRemovals) else 0
    counts = max((clock.failures - 1) * spare**2 / 8, steps)
    return counts * max(min(*sizes, steps) / 4, 1)


def build_chain(clock: Clock, sizes: tuple[int, int]) -> Chain:
    """Return the chain of the clock's rules for groups of these sizes. The second may be 0."""
    special = clock.hides_times or clock.balanced or clock.not_before > -math.inf
    if special or clock.withdraw_at or clock.adapt_after < math.inf:
        raise InputError(
            f"The exact law is for generalized progressive hybrid tests and their special cases,"
            f" not for the {clock.name} scheme. Use the bootstrap."
        )
    ways: dict[_State, list[tuple[_State, float, int]]] = {}
    waiting, least = [_State(0, *sizes, 0, _WAITING)], _least_states(clock, sizes)
    while waiting:
        if (state := waiting.pop()) not in ways:
            ways[state] = list(_ways_out(clock, state))
            waiting += [target for target, _, _ in ways[state]]
        if max(len(ways), least) > _MOST_STATES:
            raise InputError(
                f"This test has more than {_MOST_STATES:,} states, too many for the exact law."
                " At such sizes the bootstrap is as good."
            )
    states = sorted(ways, key=lambda s: (s.failed, -s.first - s.second, -s.left))
    index = {state: position for position, state in enumerate(states)}
    edges = [(index[target], weight, group) for s in states for target, weight, group in ways[s]]
    targets, weights, groups = (np.array(column) for column in zip(*edges, strict=True))
    table = np.array(states)
    table[:, 1:3] *= clock.set_size
    ends = np.cumsum([0, *(len(ways[state]) for state in states)])
    rules = (clock.failures, clock.min_failures, clock.stop_at)
    return Chain(table, ends, targets, weights.astype(float), groups, *rules)
