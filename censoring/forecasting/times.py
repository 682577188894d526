"""Predictions of the times of failures."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from censoring.arrays import Floats, as_whole
from censoring.errors import InputError
from censoring.families.laws import Laws
from censoring.forecasting.cohorts import Cohort, running
from censoring.forecasting.outcomes import MOST_NUMBERS, figures
from censoring.forecasting.running import Rest
from censoring.formulas.conditions import Condition, Given
from censoring.loops.events import BY_HORIZON
from censoring.modelling.cells import describe_row
from censoring.modelling.problem import Problem
from censoring.schemes.engine import Engine, lives_of
from censoring.schemes.scheme import Scheme

_EVERY_RANK = 30
_LEAST_SEEN = 200


class Target(NamedTuple):
    """The simulated times of one failure, or of a test's end."""

    quantity: str
    group: str | None
    since: float
    units: int
    draws: Floats  # NaN where the event does not happen.
    given: str | None = None


def _ranks(given: ArrayLike | None, first: int, last: int) -> list[int]:
    """Return the ranks asked for that lie from `first` to `last`: by default all, or five."""
    if given is None:
        count = last - first + 1 if last - first < _EVERY_RANK else 5
        return list(map(round, np.linspace(first, last, count)))
    asked = (as_whole("A rank", rank, 1, 10**15) for rank in np.ravel(given).tolist())
    return [rank for rank in dict.fromkeys(asked) if first <= rank <= last]


class Simulator:
    """Simulates one outcome for each row of `values`."""

    def __init__(self, problem: Problem, values: Floats, seed: int) -> None:
        self.problem, self.sample, self.family = problem, problem.sample, problem.family
        self.values, self.generator = values, np.random.default_rng(seed)

    def afford(self, steps: int) -> None:
        if steps * len(self.values) > MOST_NUMBERS:
            raise InputError(
                f"That needs over {MOST_NUMBERS:,} simulated values. Ask for fewer ranks or draws."
            )

    def laws(self, law: int | Condition) -> Laws:
        """Return one law under each draw."""
        if isinstance(law, Condition):
            return Laws(self.family, self.problem.map.parameters(self.values, law))
        return self.problem.map.laws(self.values, np.array([law]))[0]

    def new(self, units: int, given: Given) -> list[Cohort]:
        """Return a new sample of each group, or at each condition."""
        places = self.problem.map.places(given)
        if not places:
            raise InputError("The new units need their covariates. Pass given={'NAME': VALUE}.")
        conditions = [Cohort(None, p, -math.inf, units) for p in places if isinstance(p, Condition)]
        rows = enumerate(self.sample.first_of_groups.tolist())
        return conditions or [Cohort(group, row, -math.inf, units) for group, row in rows]

    def ordered(self, cohorts: Sequence[Cohort], given: ArrayLike | None) -> Iterator[Target]:
        """Yield ranks' times. The j-th of n exponentials is log(1 + Gamma(j) / Gamma(n-j+1))."""
        ranks = [_ranks(given, 1, cohort.units) for cohort in cohorts]
        self.afford(sum(map(len, ranks)))
        for (group, law, since, units), wanted in zip(cohorts, ranks, strict=True):
            laws, name = self.laws(law), None if group is None else self.sample.groups[group]
            start = -laws.logsf(since)
            label = law.label if isinstance(law, Condition) else describe_row(self.problem, law)
            for rank in wanted:
                below, above = (
                    self.generator.standard_gamma(a, len(start)) for a in (rank, units - rank + 1)
                )
                times = laws.times(start + np.log1p(below / above))
                yield Target(f"failure {rank}", name, since, units, times, label or None)

    def remaining(self, rest: Rest, given: ArrayLike | None) -> Iterator[Target]:
        cohorts = running(self.problem, rest)
        self.afford(rest.clock.most_failures + len(cohorts))
        sizes = tuple(cohort.units for cohort in cohorts)
        engine = Engine(Scheme.of_clocks([replace(rest.clock, sizes=sizes)]))
        ranks = np.array(
            _ranks(given, rest.failed + 1, rest.failed + rest.clock.most_failures), dtype=int
        )
        laws = self.problem.map.laws(self.values, np.array([cohort.law for cohort in cohorts]))
        starts, places = -laws.logsf(rest.now), ranks - rest.failed - 1
        times = np.full((len(starts), len(ranks) + 1), np.nan)
        for draw, (row, start) in enumerate(zip(times, starts, strict=True)):
            paces = None if laws.paces is None else laws.paces[draw]
            drawn = replace(laws, parameters=laws.parameters[draw], paces=paces)
            run = engine.run(lives_of(drawn, start), self.generator)
            row[-1] = math.inf if run.cases[0, 0] == BY_HORIZON else run.durations[0, 0]
            seen = np.sort(np.concatenate(engine.failure_times()))
            row[:-1][places < len(seen)] = seen[places[places < len(seen)]]
        name = " + ".join(filter(None, (self.sample.groups[g] for g in rest.groups))) or None
        for quantity, draws in zip([*(f"failure {r}" for r in ranks), "end"], times.T, strict=True):
            yield Target(quantity, name, rest.now, sum(rest.clock.sizes), draws)


def _row(target: Target, level: float) -> dict[str, Any]:
    seen = target.draws[~np.isnan(target.draws)]
    row = {name: getattr(target, name) for name in ("quantity", "group", "given", "since", "units")}
    row |= {"probability": len(seen) / len(target.draws), "level": level}
    if len(seen) >= _LEAST_SEEN:
        row |= {name: float(figure) for name, figure in figures(seen, level).items()}
    return row


def table_of_times(targets: Iterable[Target], level: float) -> pd.DataFrame:
    """Return a row for each target."""
    rows = [_row(target, level) for target in targets]
    if not rows:
        raise InputError(
            "There is nothing to predict: no such units are alive, or fewer than the ranks."
            " For new units, ask for 'future'."
        )
    table = pd.DataFrame(rows).replace({"since": {-math.inf: math.nan}})
    return table.drop(columns="probability") if (table["probability"] == 1).all() else table
