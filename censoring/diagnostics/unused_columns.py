"""Warnings of covariates and steps that no formula uses."""

from collections.abc import Sequence

from censoring.modelling.problem import Problem
from censoring.words import listing


def unused_columns(problem: Problem) -> list[str]:
    """Return a warning of a sample's covariates and steps, if a model without formulas has them."""
    sample, used = problem.sample, problem.regression.design.sources if problem.regression else {}
    names = [] if problem.regression else sample.other_columns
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
