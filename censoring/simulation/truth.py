"""A test that is yet to run, and the true values of its unknowns: stated, or from a pilot."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from censoring.arrays import Floats, as_number
from censoring.errors import InputError, unknown_name
from censoring.families import functions
from censoring.families.composed.base import admits, describe_range
from censoring.families.kernels import are_alike
from censoring.modelling.by_group import each_group, for_groups
from censoring.modelling.model import Model
from censoring.modelling.parts import for_each_part
from censoring.modelling.problem import Problem
from censoring.modelling.unknown import EFFECT
from censoring.ranges import from_line
from censoring.samples.covariates import named_columns
from censoring.samples.sample import Sample
from censoring.schemes.scheme import Scheme
from censoring.words import listing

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


def _true_parameters(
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
    functions.require_law(family, parameters := np.array(columns, dtype=np.float64).T)
    return parameters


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
    variables = {name: each.at(rows[lengths[name]]) for name, each in given.items()}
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
    if not model.formulas:
        return problem.map.values_of(_true_parameters(model, blank.scheme, truth, blank.groups))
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
        too_early = unknown.barrier and unknown.barrier.side > 0 and values[j] < unknown.allowed.low
        if values[j] not in unknown.natural or too_early:
            raise InputError(f"The truth must give {name} a value in {unknown.natural}.")
    return values


def values_of_pilot(problem: Problem, pilot: Problem, draws: Floats) -> Floats:
    """Return the unknowns of a blank test's problem, given rows of those of a pilot test."""
    ours, theirs = ([unknown.label for unknown in each.unknowns] for each in (problem, pilot))
    same_family = are_alike(problem.family, pilot.family)
    if problem.model.formulas or pilot.model.formulas:
        if ours != theirs or not same_family:
            raise InputError(
                f"The pilot has {listing(theirs)} of the {pilot.family.name} family, and the new"
                f" test {listing(ours)}. They need one model, with covariates of the same levels."
            )
        return draws
    groups, known = len(problem.sample.groups), len(pilot.sample.groups)
    if not same_family or problem.family.names != pilot.family.names or known not in (1, groups):
        raise InputError(
            f"The pilot has {known} group(s) and the {pilot.family.name} family. It needs the"
            f" model's family, and one group or the new test's {groups}."
        )
    laws = np.stack([pilot.map.parameters(draws, g % known) for g in range(groups)], axis=1)
    if freed := sorted(problem.model.fixed.keys() - pilot.model.fixed.keys()):
        raise InputError(
            f"The model fixes {listing(freed)}, which the pilot estimated. Fit the pilot with the"
            " same model, or give values as the truth."
        )
    true_values(problem, dict(zip(problem.family.names, laws[0].T.tolist(), strict=True)))
    return problem.map.values_of(laws)
