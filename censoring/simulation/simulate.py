"""Make a sample by running a scheme: on a model's lifetimes, or on those of a real sample."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from censoring.arrays import Floats, as_seed
from censoring.errors import InputError, warn
from censoring.features import PLAIN, Feature, require
from censoring.modelling.model import Model, model_at
from censoring.modelling.problem import Problem
from censoring.samples.columns import refuse_rows
from censoring.samples.covariates import of_groups
from censoring.samples.rows import EXACT
from censoring.samples.sample import Sample, as_sample
from censoring.schemes.check import require_sizes
from censoring.schemes.engine import MOST_UNITS, WAITS_IN_VAIN, Engine, recorded_lives
from censoring.schemes.scheme import Scheme, as_scheme
from censoring.simulation.rig import Rig
from censoring.simulation.truth import Truth, blank_test, group_names, true_values


def with_new_batches(problem: Problem, values: Floats, generator: np.random.Generator) -> Floats:
    """Return the unknowns with the effects of all batches drawn afresh."""
    drawn = np.array(values)
    for j, effects in zip(problem.map.spreads, problem.map.effects, strict=True):
        drawn[effects] = values[j] * generator.standard_normal(effects.stop - effects.start)
    return drawn


def simulate(
    model: Model,
    scheme: Scheme,
    truth: Truth,
    *,
    seed: int | None = None,
    groups: Sequence[str] | None = None,
    covariates: Any = None,
    steps: Mapping[str, Mapping[Any, Any]] | None = None,
) -> Sample:
    """Simulate one life test.

    Parameters
    ----------
    model : Model
        The family, and any formulas and fixed parameters.
    scheme : Scheme
        The rules of the test.
    truth : mapping
        The value of each parameter: one for all groups, or a list with one for each. A parameter
        with a formula has its coefficients instead. The effects of batches are drawn.
    seed : int, optional
        The same seed gives the same sample.
    groups : sequence of str, optional
        The groups' names. By default they are numbered from 1.
    covariates : mapping or DataFrame, optional
        The columns of the formulas, each with a value for each group or for each unit.
    steps : mapping, optional
        Stresses that change at set times, as for `Sample.with_steps`.

    Returns
    -------
    Sample
        It carries its scheme, unless it waited in vain for a failure. A warning then says so.

    Examples
    --------
    >>> import censoring as cs
    >>> scheme = cs.Scheme(removals="0*10,2*10,0*10")
    >>> cs.simulate(cs.Model("weibull"), scheme, truth={"shape": 2, "scale": 3}, seed=1)
    Sample: 50 units, 30 failed, 20 withdrawn alive
    """
    names, generator = group_names(as_scheme(scheme), groups), np.random.default_rng(as_seed(seed))
    given = model_at(model, truth)  # Its priors and bounds play no part.
    model = Model(given.family, shared=given.shared, fixed=given.fixed, formula=given.formula)
    problem = Problem(model, blank_test(model, scheme, names, covariates, steps))
    values = with_new_batches(problem, true_values(problem, truth), generator)
    rig = Rig(problem, scheme)
    new = rig.run(rig.lives(values), generator)[0]
    if new.scheme is None:
        warn(f"After {new.failures:,} failure(s), the test waited {WAITS_IN_VAIN}")
    return new


def apply(scheme: Scheme, sample: Sample, *, seed: int | None = None) -> Sample:
    """Censor a complete sample as a test under `scheme` would have.

    Parameters
    ----------
    scheme : Scheme
        The rules of the test, with the sample's sizes.
    sample : Sample
        The exact lifetime of every unit.
    seed : int, optional
        It chooses the units that are withdrawn, and the sets of a first-failure test.

    Returns
    -------
    Sample
        It carries its scheme. Of lifetimes tied between groups, the first group's fails first.
        It keeps the covariates that have one value in each group.
    """
    require(
        "A scheme", PLAIN | {Feature.INEXACT}, as_sample(sample), advice="Give a complete sample."
    )
    refuse_rows(
        (sample.count > 0) & (sample.kinds != EXACT),
        lambda _: "this is not an exact failure. Give a complete sample.",
        sample.source_rows,
    )
    require_sizes(as_scheme(scheme).clocks, sample)
    if sample.units > MOST_UNITS:
        raise InputError(f"A scheme can be applied to at most {MOST_UNITS:,} units.")
    generator = np.random.default_rng(as_seed(seed))
    lifetimes, causes = [], []
    for group, size in enumerate(scheme.sizes):
        rows = np.repeat(np.arange(len(sample)), sample.count * (sample.group == group))
        sets = generator.permutation(rows[sample.lower[rows].argsort()]).reshape(size, -1)
        firsts = sets[np.arange(size), sample.lower[sets].argmin(axis=1)]
        lifetimes.append(sample.lower[firsts])
        causes.append(sample.cause[firsts] + 1)
    engine = Engine(scheme, None, sample.causes)
    new = engine.sample(recorded_lives(lifetimes, causes), generator, sample.groups)
    kept = {}
    for name, column in sample.variables.items():
        if np.isnan(values := of_groups(column, sample.group, len(sample.groups))).any():
            warn(f"The column {name!r} is left out, since it differs within a group.")
        else:
            kept[name] = column._replace(values=values).at(new.group)
    return new.amended(variables=kept, steps=sample.steps, time_label=sample.time_label)
