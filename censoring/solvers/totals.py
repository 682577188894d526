"""What a sample says about exponential means: its failures and its time on test."""

from typing import NamedTuple

import numpy as np

from censoring.arrays import Floats
from censoring.errors import InputError
from censoring.modelling.observations import SILENT
from censoring.modelling.problem import Problem
from censoring.samples.sample import EXACT, LEFT


class Totals(NamedTuple):
    """For each unknown scale, of the times over `unit` raised to the power of its known shape."""

    failures: Floats
    time_on_test: Floats
    shapes: Floats
    unit: float


def known_shape_totals(problem: Problem, method: str) -> Totals:
    """Return the totals of exponential laws, or Weibull ones of fixed shape, or refuse `method`."""
    problem.require_no_formula(f"The {method} method")
    sample, seen, name = problem.sample, problem.seen, problem.family.name
    known = name == "weibull" and (problem.slots[:, 0] < 0).all()
    if not (known or name == "exponential") or problem.model.bounds:
        raise InputError(
            f"The {method} method is for the exponential family, or the Weibull one with its shape"
            " fixed, without bounds. For other models, use a sampler or the bootstrap."
        )
    problem.require_unknowns()
    if (seen.kind >= LEFT).any():
        raise InputError(f"The {method} method needs exact failure times. Use a sampler instead.")
    scales, shapes = problem.slots[:, -1], np.ones(len(problem.unknowns))
    if known:
        shapes[scales[scales >= 0]] = problem.fixed[scales >= 0, 0]
        if (shapes[scales] != problem.fixed[:, 0])[scales >= 0].any():
            raise InputError(f"The {method} method needs one shape for groups that share a scale.")
    slots = scales[sample.group]
    used = (seen.kind != SILENT) & (slots >= 0)
    slots, count = slots[used], sample.count[used]
    unit = float(seen.time[used].max(initial=0) or 1.0) if known else 1.0
    ends = np.array([np.where(seen.late, sample.entry, 0)[used], seen.time[used]])
    exposure = np.diff((ends / unit) ** shapes[slots], axis=0)[0]
    failures, time_on_test = (
        np.bincount(slots, count * part, len(shapes)).astype(float)
        for part in (seen.kind[used] == EXACT, exposure)
    )
    return Totals(failures, time_on_test, shapes, unit)
