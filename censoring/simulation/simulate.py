"""Make a sample by running a scheme: on a model's lifetimes, or on those of a real sample."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from censoring.arrays import Floats, as_number, as_seed
from censoring.errors import InputError, unknown_name, warn
from censoring.families.composed.base import admits, describe_range
from censoring.families.laws import Laws
from censoring.modelling.by_group import each_group, for_groups
from censoring.modelling.cells import Rig
from censoring.modelling.model import Model, model_at
from censoring.modelling.parts import for_each_part
from censoring.modelling.problem import Problem
from censoring.modelling.unknown import EFFECT
from censoring.ranges import from_line
from censoring.samples.columns import refuse_rows
from censoring.samples.covariates import named_columns, of_groups
from censoring.samples.sample import EXACT, Sample, as_sample
from censoring.schemes.check import require_sizes
from censoring.schemes.engine import MOST_UNITS, WAITS_IN_VAIN, Engine, lives_of, recorded_lives
from censoring.schemes.scheme import Scheme, as_scheme

type Truth = Mapping[str, float | Sequence[float] | Mapping[str, float]]


def group_names(scheme: Scheme, groups: Sequence[str] | None) -> tuple[str | None, ...]:
    """Return the names of the scheme's groups: the given ones, or else their numbers."""
    count = len(scheme.sizes)
    if groups is None:
        return tuple(str(group + 1) for group in range(count)) if count > 1 else (None,)
    names = tuple(str(name).strip() for name in groups)
    if len(set(names) - {""}) != count or len(names) != count:
        raise InputError(f"The scheme has {count} group(s). Give as many different names.")
    return names


def _check_truth(model: Model, scheme: Scheme, truth: object) -> None:
    if not isinstance(truth, Mapping):
        raise InputError("truth must map parameters' names to values, as in {'shape': 2, ...}.")
    for clock in scheme.clocks:
        if model.family.support.low >= 0 and any(
            -np.inf < time < 0
            for time in (clock.stop_at, clock.adapt_after, clock.not_before, *clock.withdraw_at)
        ):
            raise InputError(
                f"The {model.family.name} family has no negative times. Correct the scheme."
            )


def true_parameters(
    model: Model, scheme: Scheme, truth: Truth, groups: Sequence[str | None]
) -> Floats:
    """Return one row of parameters for each group, from `truth` and what the model fixes."""
    family = model.family
    _check_truth(model, scheme, truth)
    truth = for_each_part(family, truth)
    for name in truth.keys() - set(family.names):
        raise unknown_name(f"{family.name} parameter", name, family.names)
    columns = []
    for k, name in enumerate(family.names):
        given = (
            each_group(truth[name], partial(as_number, f"The true {name}"))
            if name in truth
            else None
        )
        values = for_groups(f"The true {name}", given, groups)
        for index, fixed in enumerate(
            for_groups(f"The fixed {name}", model.fixed.get(name), groups)
        ):
            if fixed is not None and values[index] not in (None, fixed):
                raise InputError(f"The model fixes {name} at {fixed:g}. Leave it out of the truth.")
            values[index] = values[index] if fixed is None else fixed
        if not all(value is not None and admits(family, k, value) for value in values):
            raise InputError(
                f"The truth must give {name} a value in {describe_range(family, k)} for each group."
            )
        if name in model.shared and len(set(values)) > 1:
            raise InputError(f"The model shares {name}, so it has one true value for all groups.")
        columns.append(values)
    return np.array(columns, dtype=np.float64).T


def blank_test(
    model: Model, scheme: Scheme, groups: tuple[str | None, ...], covariates: Any, steps: Any
) -> Sample:
    """Return the units of a test that is yet to run. Their times mean nothing."""
    given = {} if covariates is None else named_columns("covariates", covariates)
    if (given or steps) and not model.formulas:
        raise InputError("Covariates and steps act through a formula. Give the model one.")
    sizes = np.array(scheme.sizes)
    sets = np.array([clock.set_size for clock in scheme.clocks for _ in clock.sizes])
    lengths = {name: len(column.values) for name, column in given.items()}
    for name, length in lengths.items():
        if length not in (1, len(sizes), sizes.sum()):
            raise InputError(
                f"{name} has {length:,} values. Give one for each of the scheme's {len(sizes)}"
                f" group(s), or one for each of its {sizes.sum():,} units."
            )
    by_unit = max(lengths.values(), default=1) > len(sizes)
    group = np.arange(len(sizes)).repeat(sizes if by_unit else 1)
    rows = {1: 0 * group, len(sizes): group, len(group): np.arange(len(group))}
    times = from_line(np.zeros(len(group)), model.family.support)
    count = sets[group] * (1 if by_unit else sizes)
    blank = Sample.of_test(times, times, count * 1.0, group, groups, scheme)
    variables = {name: own.at(rows[lengths[name]]) for name, own in given.items()}
    blank = blank.amended(variables=variables, causes=model.family.cause_names)
    if steps is None:
        return blank
    blank = blank.with_steps(steps)
    assert blank.steps
    times = times + 2 * blank.steps.starts[-1]
    return blank.amended(lower=times, upper=times)


def true_values(problem: Problem, truth: Truth) -> Floats:
    """Return the unknowns of a blank test's problem. The effects of batches are left at 0."""
    model, blank = problem.model, problem.sample
    assert blank.scheme
    if not problem.regression:
        return problem.values_of(true_parameters(model, blank.scheme, truth, blank.groups))
    _check_truth(model, blank.scheme, truth)
    wanted = {u.name: u for u in problem.unknowns if u.role != EFFECT}
    truth = for_each_part(model.family, truth)
    for name in truth.keys() - wanted.keys():
        if name not in model.fixed:
            raise unknown_name("parameter or coefficient", name, wanted)
        if truth[name] != model.fixed[name]:
            raise InputError(f"The model fixes {name}. Leave it out of the truth.")
    values = np.zeros(len(problem.unknowns))
    for j, (name, unknown) in enumerate(wanted.items()):
        values[j] = as_number(f"The true {name}", truth[name]) if name in truth else np.nan
        if values[j] not in unknown.natural or (unknown.onset and values[j] < unknown.allowed.low):
            raise InputError(f"The truth must give {name} a value in {unknown.natural}.")
    return values


def with_new_batches(problem: Problem, values: Floats, generator: np.random.Generator) -> Floats:
    """Return the unknowns with the effects of all batches drawn afresh."""
    drawn, own = np.array(values), problem.regression
    for j, effects in zip(own.spreads, own.effects, strict=True) if own else ():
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
    if not (model := model_at(model, truth)).formulas and covariates is None and steps is None:
        laws = Laws(model.family, true_parameters(model, scheme, truth, names))
        new = Engine(scheme, None, model.family.cause_names).sample(
            lives_of(laws), generator, names
        )
    else:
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
    refuse_rows(
        (as_sample(sample).count > 0) & ((sample.kinds != EXACT) | sample.late),
        lambda _: "this is not an exact failure seen from the start. Give a complete sample.",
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
        if np.isnan(own := of_groups(column, sample.group, len(sample.groups))).any():
            warn(f"The column {name!r} is left out, since it differs within a group.")
        else:
            kept[name] = column._replace(values=own).at(new.group)
    return new.amended(variables=kept, steps=sample.steps, time_label=sample.time_label)
