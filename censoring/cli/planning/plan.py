"""The command that plans a test."""

from typing import Annotated, Any

from typer import Option

import censoring as cs
from censoring.cli import options
from censoring.cli import stress_options as stresses
from censoring.cli.options import Texts
from censoring.cli.planning.beliefs import Beliefs


def plan(
    *,
    beliefs: Beliefs,
    units: Annotated[int | None, Option(help="The units on test.")] = None,
    failures: Annotated[
        float | None, Option(help="The failures to wait for or, below 1, their share.")
    ] = None,
    criterion: Annotated[
        str | None, Option(help="What to minimise: d, a, quantile or cost.")
    ] = None,
    quantile: Annotated[float, Option(metavar="P", help="The quantile that matters.")] = 0.1,
    cost: Annotated[
        Texts,
        Option(metavar="NAME=VALUE", help="The cost of a unit, a failure or time."),
    ] = None,
    max_duration: Annotated[float | None, Option(help="A cap on the expected duration.")] = None,
    precision: Annotated[
        float | None,
        Option(help="A cap on the log quantile's standard error. Sizes left out are then found."),
    ] = None,
    stop_at: Annotated[
        float | None, Option(metavar="T", help="Plan a test that stops at this time.")
    ] = None,
    formula: stresses.Formulas = None,
    stress: stresses.Range = None,
    given: stresses.Given = None,
    seed: options.Seed = 0,
    out: options.Out = None,
    json: options.Json = False,
) -> None:
    """Find the best removals or stresses for a test, or the smallest that is precise enough."""
    ranges = stresses.lists("--stress", stress, "volts=20,80")
    asked: dict[str, Any] = {
        "units": units,
        "failures": failures,
        "criterion": criterion,
        "quantile": quantile,
        "costs": options.assignments("--cost", cost, "time=2", options.number),
        "max_duration": max_duration,
        "precision": precision,
        "stop_at": stop_at,
        "stress": {name: list(map(options.number, ends)) for name, ends in ranges.items()},
        "given": stresses.read_given(given),
    }

    from censoring.cli.planning.answers import answering

    with answering("plan", out, json) as answer:
        best = cs.plan(*beliefs.read(formula), seed=seed, **asked)
        figures = {"exhaustive": best.exhaustive}
        answer.give(best.description, [best.summary()], figures, lambda: cs.plots.plans(best), best)
