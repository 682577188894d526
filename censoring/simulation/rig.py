"""A scheme with a sample's units on it, ready to run."""

from dataclasses import replace

import numpy as np

from censoring.arrays import Floats, Ints, frozen
from censoring.errors import InputError
from censoring.loops.events import BY_HORIZON, Lives
from censoring.modelling.cells import by_condition, cells
from censoring.modelling.problem import Problem
from censoring.samples.sample import Sample
from censoring.schemes.clock import Clock
from censoring.schemes.engine import WAITS_IN_VAIN, Engine, lives_of
from censoring.schemes.implied import scheme_of
from censoring.schemes.scheme import Scheme

_FEW_ON_A_CLOCK, _MOST_ON_A_CLOCK = 16, 2000  # Cells. Each failure looks at all of them.


def _is_free(clock: Clock) -> bool:
    """Tell whether no unit's fate bears on another's."""
    waits = clock.failures == clock.units and not clock.min_failures and not clock.balanced
    return waits and clock.removals is None and not clock.unseen and not clock.withdraw_at


def _split(scheme: Scheme, groups: Ints, units: Ints, *, whole: bool) -> Scheme:
    """Return the scheme with each group divided into its cells."""
    clocks, first = [], 0
    for clock in scheme.clocks:
        counts = units[(first <= groups) & (groups < first + len(clock.sizes))]
        first += len(clock.sizes)
        if (counts % clock.set_size).any() or (clock.balanced and len(counts) > len(clock.sizes)):
            raise InputError(
                "This test cannot be rerun with covariates that differ within a set of a"
                " first-failure test, or within a group of a balanced one. Leave the scheme out."
            )
        sizes = (counts // clock.set_size).tolist()
        if len(sizes) > _FEW_ON_A_CLOCK and _is_free(clock) and not whole:
            clocks += [replace(clock, sizes=(size,), failures=size) for size in sizes]
        elif len(sizes) > _MOST_ON_A_CLOCK:
            raise InputError(
                f"A test can be run with at most {_MOST_ON_A_CLOCK:,} different values of the"
                f" covariates on one clock, and this has {len(sizes):,}. Round them, or use blocks."
            )
        else:
            clocks.append(replace(clock, sizes=tuple(sizes)))
    return Scheme.of_clocks(clocks)


class Rig:
    """A scheme with the units of a problem's sample on it.

    The `engine` has a group for each cell, which is a group's units with one law. `rows` has a row
    of each. Unless its clocks are kept `whole`, units that cannot affect each other run apart.
    """

    def __init__(self, problem: Problem, scheme: Scheme, *, whole: bool = False) -> None:
        self.problem, self.scheme, sample = problem, scheme, problem.sample
        causes, self._masked = problem.family.cause_names, 0.0
        if causes and (known := sample.failures_by_cause)[1:].any():
            self._masked = float(known[0] / known.sum())
        first, codes = cells(problem)
        units = np.bincount(codes, sample.count).astype(np.int64)
        self.rows, units = first[units > 0], units[units > 0]
        self.groups = sample.group[self.rows]
        if len(self.rows) > len(sample.groups):
            scheme = _split(scheme, self.groups, units, whole=whole)
        self.engine = Engine(scheme, problem.map.table(self.rows), causes)

    def lives(self, values: Floats, problem: Problem | None = None) -> Lives:
        """Return the lifetimes at one value of the unknowns, or of those of a nested `problem`.

        Their causes are unknown as often as the sample's are.
        """
        return lives_of((problem or self.problem).map.laws(values, self.rows), masked=self._masked)

    def waiting_in_vain(self, values: Floats) -> list[str]:
        """Return a warning of how many runs wait for a failure that never comes, if any do."""
        if not self.problem.family.leaves_survivors:
            return []
        runs = int(np.clip(10**6 // self.engine.record.terms.shape[1], 20, 2000))
        cases = self.engine.run(self.lives(values), np.random.default_rng(0), runs).cases
        share = (cases == BY_HORIZON).any(axis=1).mean()
        return [
            f"About {max(share, 0.01):.0%} of the runs of this test wait {WAITS_IN_VAIN}"
        ] * bool(share)

    def run(self, lives: Lives, generator: np.random.Generator) -> tuple[Sample, Ints]:
        """Run the test once. Return its record, and for each row a real one with its law."""
        real = self.problem.sample
        new = self.engine.sample(lives, generator, real.groups)
        rows = self.rows[new.group]
        new = new.amended(
            group=frozen(self.groups[new.group]),
            scheme=new.scheme and self.scheme,
            variables={name: column.at(rows) for name, column in real.variables.items()},
            steps=real.steps,
        )
        return new, rows


def rig_of(problem: Problem, *, or_complete: bool = False) -> Rig | None:
    """Return the rig of the sample's own scheme, or of the one that its table implies."""
    sample = problem.sample
    if sample.scheme is None:
        # A table of failures and removals at several conditions has a block for each.
        blocks = by_condition(problem)
        if blocks is None or not (sample.layout or or_complete):
            return None
        if sample.layout != "joint" and (scheme := scheme_of(blocks, or_complete=or_complete)):
            rig = Rig(problem.regrouped(blocks), scheme)
            rig.groups = sample.group[rig.rows]
            return rig
    scheme = scheme_of(sample, or_complete=or_complete)
    return None if scheme is None else Rig(problem, scheme)
