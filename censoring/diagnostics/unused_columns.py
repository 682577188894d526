"""Warnings of covariates and steps that no formula uses."""

from collections.abc import Sequence

from censoring.modelling.problem import Problem
from censoring.words import listing


def unused_columns(problem: Problem) -> list[str]:
    """Return a warning of a sample's covariates and steps, if the model leaves them out."""
    sample, used = problem.sample, problem.map.design.sources
    names = [] if used else sample.other_columns  # Whoever uses some has chosen among them.
    notes = [not_used(names)] * bool(names)
    if sample.steps and len(sample.steps.starts) > 1:
        idle = [name for name in sample.steps.stresses if name not in used]
        text = f"No formula uses the steps of {listing(idle)}, so they change nothing."
        notes += [text] * bool(idle)
    return notes


def not_used(names: Sequence[str]) -> str:
    """Return the warning of columns that no formula names."""
    listed = ", ".join(map(repr, names[:20]))
    return f"These columns are not used: {listed}{', ...' * (len(names) > 20)}."
