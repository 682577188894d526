"""What a sample says about exponential means: its failures and its time on test."""

import numpy as np

from censoring.arrays import Floats
from censoring.errors import InputError
from censoring.observations import SILENT
from censoring.problem import Problem
from censoring.sample import EXACT, LEFT


def exponential_totals(problem: Problem, method: str) -> tuple[Floats, Floats]:
    """Return the failures and the time on test behind each mean, or refuse `method`."""
    sample, seen = problem.sample, problem.seen
    if problem.family.name != "exponential" or problem.model.bounds:
        raise InputError(
            f"The {method} method is for the exponential family without bounds. For other models,"
            " use a sampler or the bootstrap."
        )
    problem.require_unknowns()
    if (seen.kind >= LEFT).any():
        raise InputError(f"The {method} method needs exact failure times. Use a sampler instead.")
    slots = problem.slots[sample.group, 0]
    used = (seen.kind != SILENT) & (slots >= 0)
    exposure = seen.time - np.where(seen.late, sample.entry, 0)
    failures, time_on_test = (
        np.bincount(slots[used], (sample.count * part)[used], len(problem.unknowns))
        for part in (seen.kind == EXACT, np.where(used, exposure, 0))
    )
    return failures.astype(float), time_on_test.astype(float)
