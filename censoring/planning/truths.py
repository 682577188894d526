"""The parameters at which a test is judged: one set of values, or draws from a pilot test."""

from typing import Any, NamedTuple

import numpy as np

from censoring.arrays import Floats
from censoring.errors import InputError
from censoring.families.kernels import family_digest
from censoring.modelling.model import Model, model_at
from censoring.modelling.problem import Problem
from censoring.results.fit import Fit
from censoring.results.posterior import Posterior
from censoring.schemes.scheme import Scheme
from censoring.simulation.simulate import (
    Truth,
    blank_test,
    group_names,
    true_parameters,
    true_values,
)
from censoring.words import listing

type Belief = Truth | Fit | Posterior

DRAWS = 200


class Truths(NamedTuple):
    """A model's unknowns, and one row of their `values` for each truth."""

    problem: Problem
    values: Floats

    def parameters(self, group: int = 0) -> Floats:
        """Return one group's parameters under each truth."""
        return self.problem.parameters(self.values, group)

    def information(self, own: Floats, group: int) -> Floats:
        """Return, as information about the unknowns, that about one group's parameters."""
        place = self.problem.slots[group][:, None] == np.arange(len(self.problem.unknowns))
        return np.asarray(place.T @ own @ place)


def _spread_out(pilot: Fit | Posterior) -> Floats:
    values = pilot.values.reshape(-1, pilot.values.shape[-1])
    # Evenly spaced in the first unknown's order, they stand for the rest better than by chance.
    places = (np.arange(min(len(values), DRAWS)) + 0.5) / min(len(values), DRAWS) * len(values)
    return np.asarray(values[np.argsort(values[:, 0], kind="stable")[places.astype(int)]])


def _of_pilot(pilot: Fit | Posterior, model: Model, groups: int) -> Floats:
    if pilot.model.formulas:
        raise InputError(
            "The pilot has a formula. Give the new test the same model, and covariates."
        )
    ours, theirs = ((family_digest(own.family), own.family.names) for own in (model, pilot.model))
    if ours != theirs or len(pilot.sample.groups) not in (1, groups):
        raise InputError(
            f"The pilot has {len(pilot.sample.groups)} group(s) and the {pilot.model.family.name}"
            f" family. It needs the model's family, and one group or the new test's {groups}."
        )
    kept = _spread_out(pilot)
    own = len(pilot.sample.groups)
    return np.stack([pilot.problem.parameters(kept, g % own) for g in range(groups)], axis=1)


def _of_formulas(problem: Problem, truth: Belief) -> Floats:
    problem.require_no_batches("An assessment")
    if not isinstance(truth, Fit | Posterior):
        return true_values(problem, truth)[None]
    ours, theirs = ([u.label for u in each.unknowns] for each in (problem, truth.problem))
    if ours != theirs or truth.model.family.name != problem.family.name:
        raise InputError(
            f"The pilot has {listing(theirs)} of the {truth.model.family.name} family, and the new"
            f" test {listing(ours)}. They need one model, and the same levels."
        )
    return _spread_out(truth)


def truths_of(
    model: Model, scheme: Scheme, truth: Belief, covariates: Any = None, steps: Any = None
) -> Truths:
    """Check `truth` against the model and the scheme."""
    count, names = len(scheme.sizes), (model := model_at(model, truth)).family.names
    groups = group_names(scheme, None)
    if isinstance(truth, Fit | Posterior) and len(truth.sample.groups) == count:
        groups = truth.sample.groups
    problem = Problem(model, blank_test(model, scheme, groups, covariates, steps))
    problem.require_unknowns()
    if problem.regression:
        return Truths(problem, _of_formulas(problem, truth))
    if not isinstance(truth, Fit | Posterior):
        return Truths(problem, true_values(problem, truth)[None])
    draws = _of_pilot(truth, model, count)
    true_parameters(model, scheme, dict(zip(names, draws[0].T.tolist(), strict=True)), groups)
    return Truths(problem, problem.values_of(draws))


def covariances(information: Floats) -> Floats:
    """Invert matrices along the last two axes. One that is singular gives infinities."""
    diagonal = np.diagonal(information, axis1=-2, axis2=-1)
    usable = np.isfinite(information).all(axis=(-2, -1)) & (diagonal > 0).all(axis=-1)
    root = np.sqrt(np.where(usable[..., None], diagonal, 1.0))
    size, identity = root[..., None] * root[..., None, :], np.eye(root.shape[-1])
    scaled = np.where(usable[..., None, None], information, identity) / size
    usable = (usable & (np.linalg.det(scaled) > 1e-13))[..., None, None]
    return np.where(usable, np.linalg.inv(np.where(usable, scaled, identity)) / size, np.inf)
