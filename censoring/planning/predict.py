"""Posterior predictions of failure times and counts."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from censoring.arrays import Floats, as_number, as_probability, as_seed, as_whole
from censoring.errors import InputError, unknown_name, warn
from censoring.families.laws import Laws
from censoring.features import BY_TERMS, require
from censoring.formulas.conditions import Condition, Given
from censoring.loops.events import BY_HORIZON
from censoring.modelling.cells import cells, describe_row
from censoring.planning.running import Rest, rests
from censoring.results.posterior import Posterior, as_posterior
from censoring.samples.rows import RIGHT
from censoring.schemes.engine import Engine, lives_of
from censoring.schemes.scheme import Scheme, as_scheme
from censoring.summaries.of_draws import mean_error

# What each kind of prediction takes.
_TAKES = {
    "withdrawn": ("ranks",),
    "remaining": ("ranks", "scheme"),
    "future": ("ranks", "units", "given"),
    "count": ("period", "among"),
}
_EVERY_RANK = 30
_MOST_NUMBERS = 10**8


class _Target(NamedTuple):
    quantity: str
    group: str | None
    since: float
    units: int
    draws: Floats  # NaN where the event does not happen.
    given: str | None = None


class _Cohort(NamedTuple):
    """Units of one group and law that are known to be alive at one time."""

    group: int | None
    law: int | Condition  # A row of the sample that has their law, or a new condition.
    since: float
    units: int


def _ranks(given: ArrayLike | None, first: int, last: int) -> list[int]:
    """Return the ranks asked for that lie from `first` to `last`: by default all, or five."""
    if given is None:
        count = last - first + 1 if last - first < _EVERY_RANK else 5
        return list(map(round, np.linspace(first, last, count)))
    asked = (as_whole("A rank", rank, 1, 10**15) for rank in np.ravel(given).tolist())
    return [rank for rank in dict.fromkeys(asked) if first <= rank <= last]


class _Predictor:
    """Simulates one outcome for each of `draws` parameter values, spread over the posterior."""

    def __init__(self, posterior: Posterior, draws: int, seed: int) -> None:
        self.problem = posterior.problem
        self.sample = posterior.sample
        self.family = posterior.model.family
        values = posterior.values.reshape(-1, posterior.values.shape[-1])
        self.values = values[np.arange(draws) * len(values) // draws]
        self.generator = np.random.default_rng(seed)

    def afford(self, steps: int) -> None:
        if steps * len(self.values) > _MOST_NUMBERS:
            raise InputError(
                f"That needs over {_MOST_NUMBERS:,} simulated values. Ask for fewer ranks or draws."
            )

    def laws(self, law: int | Condition) -> Laws:
        """Return one law under each draw."""
        if isinstance(law, Condition):
            return Laws(self.family, self.problem.map.parameters(self.values, law))
        return self.problem.map.laws(self.values, np.array([law]))[0]

    def survivors(self) -> list[_Cohort]:
        sample = self.sample
        rows = (sample.kinds == RIGHT) & (sample.ending > 0)
        first, codes = cells(self.problem)
        keys = [sample.group[rows], first[codes[rows]], sample.lower[rows]]
        totals = pd.Series(sample.count[rows]).groupby(keys).sum()
        pairs = zip(totals.index, totals.tolist(), strict=True)
        return [_Cohort(group, law, since, units) for (group, law, since), units in pairs]

    def running(self, rest: Rest) -> list[_Cohort]:
        """Return what is still on test, with a cohort for each of the clock's groups or cells."""
        running, alive = [], [cohort for cohort in self.survivors() if cohort.since == rest.now]
        for group, units in zip(rest.groups, rest.clock.sizes, strict=True):
            members = [cohort for cohort in alive if cohort.group == group]
            sizes = (
                [units] if len(members) == 1 else [c.units // rest.clock.set_size for c in members]
            )
            if sum(sizes) != units or (rest.clock.balanced and len(members) != 1):
                raise InputError(
                    f"The covariates of the units still running at {rest.now:g} cannot be told from"
                    " those of the units removed then. Give the running units a later time."
                )
            running += [c._replace(units=size) for c, size in zip(members, sizes, strict=True)]
        return running

    def new(self, units: int, given: Given) -> list[_Cohort]:
        """Return a new sample of each group, or at each condition."""
        places = self.problem.map.places(given)
        if not places:
            raise InputError("The new units need their covariates. Pass given={'NAME': VALUE}.")
        conditions = [
            _Cohort(None, p, -math.inf, units) for p in places if isinstance(p, Condition)
        ]
        rows = enumerate(self.sample.first_of_groups.tolist())
        return conditions or [_Cohort(group, row, -math.inf, units) for group, row in rows]

    def ordered(self, cohorts: Sequence[_Cohort], given: ArrayLike | None) -> Iterator[_Target]:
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
                yield _Target(f"failure {rank}", name, since, units, times, label or None)

    def remaining(self, rest: Rest, given: ArrayLike | None) -> Iterator[_Target]:
        cohorts = self.running(rest)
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
            yield _Target(quantity, name, rest.now, sum(rest.clock.sizes), draws)

    def counts(self, cohorts: Sequence[_Cohort], period: float) -> Iterator[_Target]:
        self.afford(len(cohorts))
        totals: dict[Any, Any] = {}
        for group, law, since, units in cohorts:
            laws = self.laws(law)
            chance = -np.expm1(laws.logsf(since + period) - laws.logsf(since))
            totals[group] = totals.get(group, 0.0) + self.generator.binomial(
                units, chance.clip(0, 1)
            )
        parts = [(self.sample.groups[group], [group]) for group in totals]
        for name, groups in parts + [("all", list(totals))] * (len(parts) > 1):
            members = [cohort for cohort in cohorts if cohort.group in groups]
            since = members[0].since if len({cohort.since for cohort in members}) == 1 else math.nan
            draws = np.sum([totals[group] for group in groups], axis=0)
            yield _Target(
                f"failures within {period:g}", name, since, sum(c.units for c in members), draws
            )


def _row(target: _Target, level: float, counted: bool) -> dict[str, Any]:
    seen = target.draws[~np.isnan(target.draws)]
    row = {name: getattr(target, name) for name in ("quantity", "group", "given", "since", "units")}
    row |= {"probability": len(seen) / len(target.draws), "level": level}
    if len(seen) >= 200:
        points = [0.5, (1 - level) / 2, (1 + level) / 2]
        ends = np.quantile(seen, points, method="inverted_cdf")
        # Neighbouring draws of a chain are alike, so the error comes from long batches.
        batches = [np.quantile(b, points, method="inverted_cdf") for b in np.array_split(seen, 20)]
        errors = [mean_error(column) for column in np.transpose(batches)]
        names = ("estimate", "lower", "upper")
        row |= dict(
            zip([*names, *(f"{name}_mcse" for name in names)], [*ends, *errors], strict=True)
        )
    return row | ({"mean": seen.mean()} if counted else {})


def predict(
    posterior: Posterior,
    what: str = "withdrawn",
    *,
    ranks: ArrayLike | None = None,
    scheme: Scheme | None = None,
    units: int | None = None,
    period: float | None = None,
    among: str | None = None,
    given: Given = None,
    level: float = 0.95,
    draws: int = 20_000,
    seed: int | None = 0,
) -> pd.DataFrame:
    """Predict failures, allowing for chance and for the uncertainty of the parameters.

    Parameters
    ----------
    posterior : Posterior
        The draws.
    what : {"withdrawn", "remaining", "future", "count"}
        The failure times of each batch of units withdrawn; the further failures and the end of a
        test whose units alive at its last time are still running; the failure times of a new
        sample of so many `units`; or the number of survivors that fail within a `period`.
    ranks : int or list of int, optional
        Which failures, counted within the batch, the whole test or the new sample. By default all,
        or five of them if there are over 30.
    scheme : Scheme, optional
        The whole plan of the running test. Without it, the test waits for every running unit.
    units : int, optional
        The units of each group in the new sample.
    period : float, optional
        The further time that each unit runs.
    among : {"all", "running"}, optional
        Which survivors to count: all, each from its own age, or those alive at the last time. By
        default "running" if the sample has a scheme or one row for each failure, else "all".
    given : mapping, optional
        With formulas, the covariates of the new sample, as for a summary. Its units are of one new
        batch, unless a known one is given.
    level : float, default 0.95
        The level of the equal-tailed intervals.
    draws : int, default 20000
        The simulated outcomes.
    seed : int, default 0
        The same seed gives the same figures.

    Returns
    -------
    DataFrame
        Each row is a `quantity` of a `group`, for the `units` alive at the time `since`. It has the
        median as `estimate`, the limits `lower` and `upper`, and their Monte Carlo errors. A count
        also has its `mean`. If a test may stop before a failure, that row has the `probability` of
        seeing it, and its figures hold given that it is seen.
    """
    if what not in _TAKES:
        raise unknown_name("prediction", what, _TAKES)
    asked = {"ranks": ranks, "scheme": scheme, "units": units, "period": period, "among": among}
    for name in (name for name, value in (asked | {"given": given}).items() if value is not None):
        if name not in _TAKES[what]:
            users = " or ".join(repr(kind) for kind, names in _TAKES.items() if name in names)
            raise InputError(f"{name} does not go with {what!r}. Ask for {users}.")
    level, count = as_probability("level", level), as_whole("draws", draws, 1000, 10**7)
    predictor = _Predictor(as_posterior(posterior), count, as_seed(seed))
    sample = posterior.sample
    require("A prediction", BY_TERMS, posterior.problem)
    if what == "withdrawn":
        targets = predictor.ordered(predictor.survivors(), ranks)
    elif what == "future":
        size = as_whole("units", units, 1, 10**15)
        targets = predictor.ordered(predictor.new(size, given), ranks)
    elif what == "remaining":
        parts = rests(sample, None if scheme is None else as_scheme(scheme))
        targets = (target for rest in parts for target in predictor.remaining(rest, ranks))
    else:
        among = among or ("running" if sample.scheme or sample.layout else "all")
        if among not in ("all", "running") or not 0 < as_number("period", period) < math.inf:
            raise InputError("A count needs a positive period, and among='all' or 'running'.")
        running = [cohort for rest in rests(sample, None) for cohort in predictor.running(rest)]
        targets = predictor.counts(
            predictor.survivors() if among == "all" else running, float(period or 0)
        )
    rows = [_row(target, level, what == "count") for target in targets]
    if not rows:
        raise InputError(
            "There is nothing to predict: no such units are alive, or fewer than the ranks."
            " For new units, ask for 'future'."
        )
    warn(*posterior.faults)
    table = pd.DataFrame(rows).replace({"since": {-math.inf: math.nan}})
    table = table.drop(columns=list({"given"} - posterior.problem.map.where(None).keys()))
    return table.drop(columns="probability") if (table["probability"] == 1).all() else table
