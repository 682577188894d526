"""Lines that say what was fitted to what."""

from censoring.families.units import depends_on_unit
from censoring.modelling.parameter_map import ParameterMap
from censoring.modelling.problem import Problem
from censoring.samples.sample import Sample
from censoring.words import listing


def describe_sample(sample: Sample) -> list[str]:
    """Return lines that say what the data are and, if the scheme is known, how the test went."""
    parts = (
        [sample] if sample.scheme is None else [sample, sample.scheme, sample.scheme.check(sample)]
    )
    return [line for part in parts for line in repr(part).split("\n")]


def describe_problem(problem: Problem) -> list[str]:
    """Return lines that say what was fitted to what."""
    lines = [*describe_sample(problem.sample), repr(problem.model)]
    if depends_on_unit(problem.family):
        lines.append(
            "Note: this law has no scale parameter, so its fit depends on the unit of time."
        )
    return lines


def describe_centre(laws: ParameterMap) -> str:
    """Say where the centre of the covariates is."""
    pairs = zip(laws.design.columns, laws.centres, strict=True)
    values = {f"{c.name.partition(':')[2]} = {centre:.6g}": None for c, centre in pairs}
    return f"The centre is the failures' mean of each term: {listing(list(values))}"
