"""Make a sample by running a scheme: on a model's lifetimes, or on those of a real sample."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from censoring.arrays import Floats, as_number, as_seed
from censoring.errors import InputError, unknown_name
from censoring.modelling.model import Model, as_model, each_group, for_groups
from censoring.samples.columns import refuse_rows
from censoring.samples.sample import EXACT, Sample, as_sample
from censoring.schemes.check import require_sizes
from censoring.schemes.engine import MOST_UNITS, Engine, lives_of_law, recorded_lives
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


def true_parameters(
    model: Model, scheme: Scheme, truth: Truth, groups: Sequence[str | None]
) -> Floats:
    """Return one row of parameters for each group, from `truth` and what the model fixes."""
    family = model.family
    if not isinstance(truth, Mapping):
        raise InputError("truth must map parameters' names to values, as in {'shape': 2, ...}.")
    for name in truth.keys() - set(family.names):
        raise unknown_name(f"{family.name} parameter", name, family.names)
    for clock in scheme.clocks:
        if family.support.low >= 0 and any(
            -np.inf < time < 0
            for time in (clock.stop_at, clock.adapt_after, clock.not_before, *clock.withdraw_at)
        ):
            raise InputError(f"The {family.name} family has no negative times. Correct the scheme.")
    columns = []
    for parameter in family.parameters:
        name = parameter.name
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
        if not all(value is not None and value in parameter.range for value in values):
            raise InputError(
                f"The truth must give {name} a value in {parameter.range} for each group."
            )
        if name in model.shared and len(set(values)) > 1:
            raise InputError(f"The model shares {name}, so it has one true value for all groups.")
        columns.append(values)
    return np.array(columns, dtype=np.float64).T


def simulate(
    model: Model,
    scheme: Scheme,
    truth: Truth,
    *,
    seed: int | None = None,
    groups: Sequence[str] | None = None,
) -> Sample:
    """Simulate one life test.

    Parameters
    ----------
    model : Model
        The family, and any fixed parameters.
    scheme : Scheme
        The rules of the test.
    truth : mapping
        The value of each parameter: one for all groups, or a list with one for each.
    seed : int, optional
        The same seed gives the same sample.
    groups : sequence of str, optional
        The groups' names. By default they are numbered from 1.

    Returns
    -------
    Sample
        It carries its scheme.

    Examples
    --------
    >>> import censoring as cs
    >>> scheme = cs.Scheme(removals="0*10,2*10,0*10")
    >>> cs.simulate(cs.Model("weibull"), scheme, truth={"shape": 2, "scale": 3}, seed=1)
    Sample: 50 units, 30 failed, 20 withdrawn alive
    """
    names = group_names(as_scheme(scheme), groups)
    lives = lives_of_law(as_model(model).family, true_parameters(model, scheme, truth, names))
    return Engine(scheme).sample(lives, np.random.default_rng(as_seed(seed)), names)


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
    lifetimes = []
    for group, size in enumerate(scheme.sizes):
        own = sample.group == group
        times = np.sort(np.repeat(sample.lower[own], sample.count[own]))
        lifetimes.append(generator.permutation(times).reshape(size, -1).min(axis=1))
    return Engine(scheme).sample(recorded_lives(lifetimes), generator, sample.groups)
