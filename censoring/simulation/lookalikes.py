"""New records of a test whose scheme is not known: new lives, censored as the real ones were."""

import dataclasses
import itertools
from collections.abc import Sequence

import numpy as np

from censoring.arrays import Floats, Ints
from censoring.features import BY_ROWS, Feature, has_only
from censoring.modelling.cells import by_condition, strata
from censoring.modelling.observations import classify
from censoring.modelling.problem import Problem
from censoring.modelling.terms import Terms
from censoring.samples.risk_sets import Units, is_inexact
from censoring.samples.rows import RIGHT
from censoring.samples.sample import Sample
from censoring.simulation.inspections import Inspections, Spans
from censoring.simulation.new_lives import new_lives
from censoring.simulation.withdrawals import Withdrawals, stretches

_ROWS_AT_ONCE, _MOST_AT_ONCE = 30_000, 250


def has_lookalikes(problem: Problem) -> bool:
    """Tell whether the sample's record says enough of how a new one would be censored."""
    truncated = (BY_ROWS | {Feature.RIGHT_TRUNCATION}) - {Feature.INEXACT}
    return has_only(BY_ROWS, problem) or has_only(truncated, problem)


def _with_causes(
    problem: Problem, values: Floats, terms: Terms, generator: np.random.Generator
) -> Terms:
    """Share out each term's failures among the causes as the law does, and as often among none."""
    laws, failed = (
        problem.map.laws(values, terms.row % len(problem.sample)),
        (terms.kind != RIGHT) & (terms.weight > 0),
    )
    known = problem.sample.failures_by_cause
    logs = np.zeros((len(terms.kind), len(problem.family.cause_names)))
    for kind, cause in itertools.product(
        np.unique(terms.kind[failed]).tolist(), range(logs.shape[1])
    ):
        rows = terms.kind == kind
        logs[rows, cause] = laws[rows].values(kind, terms.time[rows], terms.upper[rows], cause + 1)
    shares = np.exp(logs.clip(-1e300) - logs.clip(-1e300).max(axis=1, keepdims=True))
    shares *= (1 - known[0] / known.sum()) / shares.sum(axis=1, keepdims=True)
    chances = np.column_stack([np.full(len(shares), known[0] / known.sum()), shares])
    counts = generator.multinomial((terms.weight * failed).astype(np.int64), chances)
    rows, causes = np.nonzero(counts)
    split = dataclasses.replace(
        terms[rows], weight=counts[rows, causes].astype(float), cause=causes
    )
    return Terms.join([terms[~failed], split])


def terms_of(
    problem: Problem, values: Floats, record: Spans, generator: np.random.Generator | None
) -> Terms:
    """Return the terms of a record of the problem's units.

    Any causes are drawn by the `generator`, at these values of the unknowns. Without one, they are
    those of the sample's rows.
    """
    (lower, upper, count, entry, rows), support = record, problem.family.support
    seen = classify(np.maximum(lower, entry), upper, count > 0, support)
    cut = problem.sample.truncated_at[rows % len(problem.sample)]
    terms = Terms.of_rows(rows, seen, count, entry, support, cut)
    if (known := problem.seen.cause) is None:
        return terms
    if generator:
        return _with_causes(problem, values, terms, generator)
    failed = (terms.kind != RIGHT) & (terms.weight > 0)
    return dataclasses.replace(terms, cause=known[terms.row] * failed)


def spans_of(sample: Sample, start: float, laws: Ints) -> list[Spans]:
    """Return the record of each group, given the law that each row follows."""
    return [Spans.of(sample, group, start, laws) for group in range(len(sample.groups))]


def one_after_another(reruns: Sequence[Sequence[Spans]], rows: int) -> Spans:
    """Join the strata of several reruns of a sample with so many `rows`, numbered as in `Terms`."""
    numbered = ((c, part) for c, parts in enumerate(reruns) for part in parts)
    return Spans.join([part._replace(law=part.law + c * rows) for c, part in numbered])


def reruns_at_once(sample: Sample) -> int:
    """Return how many reruns to make in one piece. It depends on nothing but the test's size."""
    rows = len(sample) + (sample.units if sample.scheme else sample.failures)
    return max(min(_ROWS_AT_ONCE // rows, _MOST_AT_ONCE), 1)


def inspections_of(problem: Problem) -> list[Inspections]:
    """Return how each stratum seems to have been inspected."""
    records = spans_of(strata(problem), problem.family.support.low, np.arange(len(problem.sample)))
    return [Inspections(record) for record in records]


def inspected_again(
    plans: list[Inspections], problem: Problem, values: Floats, generator: np.random.Generator
) -> list[Spans]:
    """Return a new record for each plan, at these values of the problem's unknowns."""
    return [plan.rerun(problem.map.laws(values, plan.spans.law), generator) for plan in plans]


class Lookalikes:
    """Each unit keeps its covariates, its entry and any truncation, and a survivor its withdrawal.

    The `fitted` values tell how withdrawal goes with risk, where the conditions are too many for
    each to show its own. If the rows' times are rounded, `times` has where they more nearly were.
    """

    def __init__(
        self, problem: Problem, fitted: Floats | None = None, times: Floats | None = None
    ) -> None:
        self.problem, self.strata, support = problem, strata(problem), problem.family.support
        sample = self.strata
        self._inspections = inspections_of(problem) if is_inexact(sample) else []
        if self._inspections:
            return
        self._entry = np.maximum(sample.entry, support.low)
        used, cut = sample.count > 0, sample.truncated_at < np.inf
        self._free, self._cut = np.flatnonzero(used & ~cut), np.flatnonzero(used & cut)
        rows, later = self._free, None
        units = Units(
            (sample.last_seen if times is None else times)[rows],
            sample.has_failed[rows],
            sample.count[rows].astype(float),
            sample.entry[rows],
        )
        if fitted is not None and len(rows) and by_condition(problem) is None:
            hazards = -problem.map.laws(fitted, rows).logsf(np.median(units.time))
            later = stretches(units, np.log(hazards.clip(1e-300)), support)
        self._withdrawals = Withdrawals(units, sample.group[rows], later, support)

    def __call__(
        self, problem: Problem, values: Floats, generator: np.random.Generator, reruns: int = 1
    ) -> Spans:
        """Return new records at the unknowns of this problem, or of one that is nested in it.

        Their rows are numbered as those of `Terms` are.
        """
        sample, size = self.strata, len(self.strata)
        if self._inspections:
            plan = self._inspections, problem, values, generator
            return one_after_another([inspected_again(*plan) for _ in range(reruns)], size)
        cut, (places, limits, counts) = self._cut, self._withdrawals(generator, reruns)
        starts = size * np.arange(reruns)[:, None]
        rows = np.append(starts + self._free[places], starts + cut)
        watch = (
            rows,
            np.append(limits, np.tile(sample.truncated_at[cut], reruns)),
            np.append(np.tile(counts, reruns), np.tile(sample.count[cut], reruns)).astype(float),
        )
        laws = problem.map.laws(values, np.arange(size))[np.tile(np.arange(size), reruns)]
        entry = np.tile(self._entry, reruns)
        new = new_lives(laws, entry, watch, generator, np.arange(len(rows)) >= len(limits))
        rows = np.append(new.failed_rows, new.alive_rows)
        return Spans(
            np.append(new.lives, new.withdrawn_at),
            np.append(new.lives, np.full(len(new.survivors), np.inf)),
            np.append(np.ones(len(new.lives)), new.survivors),
            entry[rows],
            rows,
        )
