"""The parameters at which a test is judged: one set of values, or draws from a pilot test."""

from typing import Any, NamedTuple

import numpy as np

from censoring.arrays import Floats
from censoring.features import BY_MAXIMUM, require
from censoring.modelling.model import Model, model_at
from censoring.modelling.problem import Problem
from censoring.results.fit import Fit
from censoring.results.posterior import Posterior
from censoring.schemes.scheme import Scheme
from censoring.simulation.truth import Truth, blank_test, group_names, true_values, values_of_pilot

type Belief = Truth | Fit | Posterior

DRAWS = 200


class Truths(NamedTuple):
    """A model's unknowns, and one row of their `values` for each truth."""

    problem: Problem
    values: Floats

    def parameters(self, group: int = 0) -> Floats:
        """Return one group's parameters under each truth."""
        return self.problem.map.parameters(self.values, group)

    def information(self, of_law: Floats, group: int) -> Floats:
        """Return, as information about the unknowns, that about one group's parameters."""
        place = self.problem.map.slots[group][:, None] == np.arange(len(self.problem.unknowns))
        return np.asarray(place.T @ of_law @ place)


def _spread_out(pilot: Fit | Posterior) -> Floats:
    values = pilot.values.reshape(-1, pilot.values.shape[-1])
    # Evenly spaced in the first unknown's order, they stand for the rest better than by chance.
    places = (np.arange(min(len(values), DRAWS)) + 0.5) / min(len(values), DRAWS) * len(values)
    return np.asarray(values[np.argsort(values[:, 0], kind="stable")[places.astype(int)]])


def truths_of(
    model: Model, scheme: Scheme, truth: Belief, covariates: Any = None, steps: Any = None
) -> Truths:
    """Check `truth` against the model and the scheme."""
    model, groups = model_at(model, truth), group_names(scheme, None)
    if isinstance(truth, Fit | Posterior) and len(truth.sample.groups) == len(groups):
        groups = truth.sample.groups
    problem = Problem(model, blank_test(model, scheme, groups, covariates, steps))
    problem.require_unknowns()
    require("An assessment", BY_MAXIMUM, problem)
    if not isinstance(truth, Fit | Posterior):
        return Truths(problem, true_values(problem, truth)[None])
    return Truths(problem, values_of_pilot(problem, truth.problem, _spread_out(truth)))


def covariances(information: Floats) -> Floats:
    """Invert matrices along the last two axes. One that is singular gives infinities."""
    diagonal = np.diagonal(information, axis1=-2, axis2=-1)
    usable = np.isfinite(information).all(axis=(-2, -1)) & (diagonal > 0).all(axis=-1)
    root = np.sqrt(np.where(usable[..., None], diagonal, 1.0))
    size, identity = root[..., None] * root[..., None, :], np.eye(root.shape[-1])
    scaled = np.where(usable[..., None, None], information, identity) / size
    usable = (usable & (np.linalg.det(scaled) > 1e-13))[..., None, None]
    return np.where(usable, np.linalg.inv(np.where(usable, scaled, identity)) / size, np.inf)
