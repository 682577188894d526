"""The units that have one law, and a scheme that is ready to run on them."""

from dataclasses import replace

import numpy as np

from censoring.arrays import Floats, Ints, frozen
from censoring.errors import InputError
from censoring.formulas.conditions import distinct_rows, needed, values_in
from censoring.loops.events import BY_HORIZON, Lives
from censoring.modelling.problem import Problem
from censoring.samples.sample import Sample
from censoring.schemes.clock import Clock
from censoring.schemes.engine import WAITS_IN_VAIN, Engine, lives_of
from censoring.schemes.implied import scheme_of
from censoring.schemes.scheme import Scheme

_MOST_LEVELS = 50
_LEAST_A_LEVEL = 3  # Units, on average.
_FEW_ON_A_CLOCK, _MOST_ON_A_CLOCK = 16, 2000  # Cells. Each failure looks at all of them.


def _cells(problem: Problem, names: list[str]) -> tuple[Ints, Ints]:
    """Return the first row of each cell, by group and then by these columns, and each row's."""
    assert problem.regression
    sources = (problem.regression.design.sources[name] for name in names)
    columns = [column.values for _, column, stepped in sources if not stepped]
    return distinct_rows([problem.sample.group, *columns], len(problem.sample))


def cell_of_rows(problem: Problem) -> Ints:
    """Return one number of a law for each row, the same for all rows of a group with that law."""
    if not problem.regression:
        return problem.sample.group
    first, codes = _cells(problem, list(problem.regression.design.sources))
    return np.asarray(first[codes])


def describe_row(problem: Problem, row: int) -> str:
    """Return the covariates and batches of a row, as a condition's name gives them."""
    sources = problem.regression.design.sources.values() if problem.regression else ()
    return ", ".join(f"{name}={own.text(row)}" for name, own, stepped in sources if not stepped)


def by_condition(problem: Problem) -> Sample | None:
    """Return the sample with a group for each condition, if it was tested at a few set ones."""
    if not problem.regression:
        return problem.sample
    sample, design = problem.sample, problem.regression.design
    first, codes = _cells(problem, needed(design))
    if len(first) > min(_MOST_LEVELS, max(sample.units // _LEAST_A_LEVEL, len(sample.groups))):
        return None
    labels = [", ".join(f"{k}={v}" for k, v in values_in(design, i, None).items()) for i in first]
    if len(set(labels)) < len(labels):
        names = (sample.groups[group] for group in sample.group[first])
        labels = [", ".join(filter(None, pair)) for pair in zip(names, labels, strict=True)]
    groups = tuple(label or None for label in labels) if any(labels) else sample.groups
    scheme = sample.scheme if len(first) == len(sample.groups) else None
    return sample.amended(group=frozen(codes), groups=groups, scheme=scheme)


def strata(problem: Problem) -> Sample:
    """Return the sample in the groups within which its units are alike, as far as any are."""
    return by_condition(problem) or problem.sample


def _is_free(clock: Clock) -> bool:
    """Tell whether no unit's fate bears on another's."""
    waits = clock.failures == clock.units and not clock.min_failures and not clock.balanced
    return waits and clock.removals is None and not clock.unseen and not clock.withdraw_at


def _split(scheme: Scheme, groups: Ints, units: Ints, *, whole: bool) -> Scheme:
    """Return the scheme with each group divided into its cells."""
    clocks, first = [], 0
    for clock in scheme.clocks:
        own = units[(first <= groups) & (groups < first + len(clock.sizes))]
        first += len(clock.sizes)
        if (own % clock.set_size).any() or (clock.balanced and len(own) > len(clock.sizes)):
            raise InputError(
                "This test cannot be rerun with covariates that differ within a set of a"
                " first-failure test, or within a group of a balanced one. Leave the scheme out."
            )
        sizes = (own // clock.set_size).tolist()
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

    The `engine` has a group for each cell, which is a group's units with one law. `which` numbers
    those laws. Unless its clocks are kept `whole`, units that cannot affect each other run apart.
    """

    def __init__(self, problem: Problem, scheme: Scheme, *, whole: bool = False) -> None:
        self.problem, self.scheme, sample = problem, scheme, problem.sample
        self.which = self.groups = np.arange(len(sample.groups))
        causes, self._masked = problem.family.cause_names, 0.0
        if causes and (known := sample.failures_by_cause)[1:].any():
            self._masked = float(known[0] / known.sum())
        if problem.regression is None:
            self.engine = Engine(scheme, None, causes)
            return
        first, codes = _cells(problem, list(problem.regression.design.sources))
        units = np.bincount(codes, sample.count).astype(np.int64)
        self.which, units = first[units > 0], units[units > 0]
        self.groups = sample.group[self.which]
        split = _split(scheme, self.groups, units, whole=whole)
        self.engine = Engine(split, problem.regression.table(self.which), causes)

    @property
    def rows(self) -> Ints:
        """A row of the sample for each cell."""
        if self.problem.regression:
            return self.which
        return np.unique(self.problem.sample.group, return_index=True)[1]

    def lives(self, values: Floats, problem: Problem | None = None) -> Lives:
        """Return the lifetimes at one value of the unknowns, or of those of a nested `problem`.

        Their causes are unknown as often as the sample's are.
        """
        which = problem.law_of_rows[self.rows] if problem else self.which
        return lives_of((problem or self.problem).laws(values, which), masked=self._masked)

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
        """Run the test once. Return its record, and the number of each row's law."""
        real = self.problem.sample
        new = self.engine.sample(lives, generator, real.groups)
        laws = self.which[new.group]
        if self.problem.regression:
            new = new.amended(
                group=frozen(self.groups[new.group]),
                scheme=new.scheme and self.scheme,
                variables={name: column.at(laws) for name, column in real.variables.items()},
                steps=real.steps,
            )
        return new, laws


def rig_of(problem: Problem, *, or_complete: bool = False) -> Rig | None:
    """Return the rig of the sample's own scheme, or of the one that its table implies."""
    sample = problem.sample
    if problem.regression and sample.scheme is None:
        # A table of failures and removals at several conditions has a block for each.
        blocks = by_condition(problem)
        if blocks is None or not (sample.layout or or_complete):
            return None
        if sample.layout != "joint" and (scheme := scheme_of(blocks, or_complete=or_complete)):
            rig = Rig(problem.regrouped(blocks), scheme)
            rig.groups = sample.group[rig.which]
            return rig
    scheme = scheme_of(sample, or_complete=or_complete)
    return None if scheme is None else Rig(problem, scheme)
