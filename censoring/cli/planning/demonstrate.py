"""The command that finds the smallest test that shows a reliability."""

from typing import Annotated

from typer import Option

import censoring as cs
from censoring.cli import options
from censoring.cli.planning.beliefs import Beliefs
from censoring.errors import InputError


def demonstrate(
    *,
    reliability: Annotated[float, Option(help="The reliability to show, such as 0.9.")],
    at: Annotated[
        float | None, Option(metavar="TIME", help="When it is to hold.", show_default="duration")
    ] = None,
    level: Annotated[float, Option(help="The confidence, or the probability given a pass.")] = 0.95,
    duration: Annotated[
        float | None, Option(help="The test's length. The units are found.")
    ] = None,
    units: Annotated[int | None, Option(help="The units on test. The length is found.")] = None,
    failures: Annotated[int, Option(help="The most failures with which it is passed.")] = 0,
    beliefs: Beliefs,
    prior: options.Priors = None,
    bounds: options.Bounds = None,
    seed: options.Seed = 0,
    out: options.Out = None,
    json: options.Json = False,
) -> None:
    """Find the fewest units, or the shortest time, with which a pass shows a reliability."""
    if not beliefs.family:
        raise InputError("Give the law, as in --family weibull --fixed shape=1.5.")

    from censoring.cli.planning.answers import answering

    with answering("demonstration", out, json) as answer:
        test = cs.demonstrate(
            options.build_model(beliefs.family, prior, None, beliefs.fixed, bounds),
            reliability=reliability,
            at=at,
            level=level,
            duration=duration,
            units=units,
            failures=failures,
            truth=beliefs.values() or None,
            seed=seed,
        )
        figures = {name: getattr(test, name) for name in ("units", "duration", "pass_probability")}
        answer.give(test.description, [test.summary()], figures, result=test, shown=[])
