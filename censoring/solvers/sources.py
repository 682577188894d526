"""Where the new samples of a bootstrap or a test come from.

Drawing n units with replacement loses a share 1 / n of their variance, and all of it for a unit
that is alone at its condition. So that is done only where every failure has many like it.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from censoring.arrays import Floats
from censoring.features import Feature
from censoring.loops.replicates import Refits
from censoring.modelling.cells import strata
from censoring.modelling.problem import Problem
from censoring.modelling.terms import Terms
from censoring.schemes.scheme import Scheme
from censoring.simulation.lookalikes import Lookalikes, has_lookalikes, terms_of
from censoring.simulation.rig import Rig, rig_of
from censoring.solvers.chains import Progress
from censoring.solvers.objective import Objective
from censoring.solvers.replicates import relive, replay, resample

_MANY = 20
_TOO_FEW = 5


class Source(NamedTuple):
    """`refits` takes a problem, its objective, a start, a count, a seed and a progress bar."""

    refits: Callable[[Problem, Objective, Floats, int, int, Progress], Refits]
    text: str
    scheme: Scheme | None = None
    warnings: tuple[str, ...] = ()


def _by_scheme(rig: Rig, truth: Problem, values: Floats) -> Source:
    lives = rig.lives(values, truth)

    def refits(problem: Problem, objective: Objective, start: Floats, *run: Any) -> Refits:
        return replay(problem, objective, start, rig, lives, *run)

    sample = rig.problem.sample
    implied = ", which the layout of the data implies" if sample.layout else ", since all failed"
    notes = tuple(rig.waiting_in_vain(values)) if truth.map is rig.problem.map else ()
    return Source(
        refits,
        f"reruns of the {rig.scheme.name} scheme{'' if sample.scheme else implied}",
        rig.scheme,
        notes,
    )


def reruns(problem: Problem, fitted: Floats, truth: Problem, values: Floats) -> Source | None:
    """Return tests like the problem's, at the unknowns of the `truth` that is nested in it."""
    if rig := rig_of(problem, or_complete=True):
        return _by_scheme(rig, truth, values)
    if not has_lookalikes(problem):
        return None
    lookalikes = Lookalikes(problem, fitted)

    def new_terms(generator: np.random.Generator, count: int) -> Terms:
        return terms_of(truth, values, lookalikes(truth, values, generator, count), generator)

    def refits(problem: Problem, objective: Objective, start: Floats, *run: Any) -> Refits:
        return relive(problem, objective, start, new_terms, *run)

    return Source(refits, "sets of new lives from the fitted law, censored as the sample was")


def fewest_alike(problem: Problem) -> float:
    """Return how many failures there are, in effect, like the one that weighs most in its fit."""
    laws, sample = problem.map, problem.sample
    if not (free := laws.slope_slots >= 0).any():
        return float(np.bincount(laws.group, sample.failure_counts).min())
    x, weights = laws.design.stacked(free), laws.design.failures.T.ravel()
    x = x - (x @ weights / weights.sum())[:, None]
    x = np.vstack([np.ones(len(weights)), x / abs(x).max(axis=1, keepdims=True)])
    leverages = (np.linalg.pinv(x * weights @ x.T) @ x * x).sum(axis=0)
    return 1 / float(leverages[weights > 0].max())


def for_a_bootstrap(problem: Problem, values: Floats) -> Source:
    """Return reruns of a known scheme or, failing that, whatever keeps every variance."""
    if rig := rig_of(problem):
        return _by_scheme(rig, problem, values)
    sample, fewest = strata(problem), fewest_alike(problem)
    whole_units = (sample.group[sample.last_rows] == sample.group).all()
    ample = whole_units and (len(sample.groups) == 1 or sample.tallies[0].min() >= _MANY)
    thin = not ample or fewest < _MANY or Feature.RIGHT_TRUNCATION in sample.features
    if thin and (source := reruns(problem, values, problem, values)):
        return source
    if not ample:
        sample = problem.sample.amended(group=problem.map.group, groups=problem.map.groups)
    within = "groups" if sample.groups == problem.sample.groups else "conditions"
    text = f"units resampled within their {within}, since no scheme was given"
    note = (
        f"Some unknown rests on about {fewest:.0f} failure(s), whose variance is lost when units"
        " are drawn with replacement. Prefer profile intervals, or a posterior."
    )

    def refits(problem: Problem, objective: Objective, start: Floats, *run: Any) -> Refits:
        return resample(problem, objective, start, sample, *run)

    return Source(refits, text, None, (note,) if fewest < _TOO_FEW else ())
