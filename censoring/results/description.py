"""Lines that say what was fitted to what."""

import re
from collections.abc import Mapping

from censoring.families.base import Family
from censoring.families.composed.base import flexible_laws
from censoring.families.flexible import Spline
from censoring.families.units import depends_on_unit
from censoring.formatting.digits import number, short_prior
from censoring.modelling.parameter_map import ParameterMap
from censoring.modelling.problem import Problem
from censoring.samples.sample import Sample
from censoring.words import listing

_RATIO = re.compile(r"(.*\.)?(rate|weight)\d+ / ")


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
    values = {f"{c.name.partition(':')[2]} = {number(centre, 6)}": None for c, centre in pairs}
    return f"The centre is the failures' mean of each term: {listing(list(values))}"


def describe_knots(family: Family) -> list[str]:
    """Say where each spline has its knots."""
    lines = []
    for law, _, cause, _ in flexible_laws(family):
        if isinstance(law, Spline):
            whose = f" of {family.cause_names[cause - 1]}" if cause else ""
            knots = listing([f"{knot:.6g}" for knot in law.knots])
            knots += f", with the time to the power {law.power:g}" * (law.power != 1)
            lines.append(f"Knots{whose}: {knots}. Past the last, the hazard stays constant")
    return lines


def describe_priors(priors: Mapping[str, str]) -> list[str]:
    """Return a line for each prior, and one for all the ratios of weights that have the same."""
    alike: dict[tuple[str, str], list[str]] = {}
    for label, prior in priors.items():
        alike.setdefault(("" if _RATIO.match(label) else label, prior), []).append(label)
    return [
        f"Prior: {listing(labels, 3)} ~ {short_prior(prior)}"
        for (_, prior), labels in alike.items()
    ]
