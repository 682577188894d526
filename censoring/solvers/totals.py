"""What a sample says about exponential means: its failures and its time on test."""

from typing import NamedTuple

import numpy as np

from censoring.arrays import Floats
from censoring.errors import InputError
from censoring.modelling.problem import Problem
from censoring.samples.rows import EXACT


class Totals(NamedTuple):
    """For each unknown scale, of the times over `unit` raised to the power of its known shape."""

    failures: Floats
    time_on_test: Floats
    shapes: Floats
    unit: float


def known_shape_totals(problem: Problem, method: str) -> Totals:
    """Return the totals of exponential laws, or Weibull ones of fixed shape, or refuse `method`."""
    name = problem.family.name
    known = name == "weibull" and (problem.map.slots[:, 0] < 0).all()
    if not (known or name == "exponential"):
        raise InputError(
            f"The {method} method is for the exponential family, or the Weibull one with its shape"
            " fixed. For other models, use a sampler or the bootstrap."
        )
    problem.require_unknowns()
    scales, shapes = problem.map.slots[:, -1], np.ones(len(problem.unknowns))
    if known:
        shapes[scales[scales >= 0]] = problem.map.fixed[scales >= 0, 0]
        if (shapes[scales] != problem.map.fixed[:, 0])[scales >= 0].any():
            raise InputError(f"The {method} method needs one shape for groups that share a scale.")
    terms = problem.terms[scales[problem.map.group[problem.terms.row]] >= 0]
    slots = scales[problem.map.group[terms.row]]
    unit = float(terms.time.max(initial=0) or 1.0) if known else 1.0
    failures, time_on_test = (
        np.bincount(slots, terms.weight * part, len(shapes)).astype(float)
        for part in (terms.kind == EXACT, (terms.time / unit) ** shapes[slots])
    )
    return Totals(failures, time_on_test, shapes, unit)
