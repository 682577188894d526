"""The command that plans a test."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

import censoring as cs
from censoring.cli import options
from censoring.cli.options import Texts, of_model
from censoring.cli.own_family import family_of
from censoring.errors import InputError


def plan(
    family: options.OptionalFamily = None,
    truth: Annotated[
        Texts, of_model(metavar="NAME=VALUE", help="A parameter's expected value.")
    ] = None,
    fixed: options.Fixed = None,
    pilot: Annotated[
        Path | None,
        of_model(
            metavar="FILE",
            help="A result of 'censoring fit --out', such as nuts.nc, in place of those three.",
        ),
    ] = None,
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
    seed: options.Seed = 0,
    out: options.Out = None,
    json: options.Json = False,
) -> None:
    """Find the best removals for a progressive Type-II test, or the smallest such test."""
    code = family if pilot and family and ".py:" in family else None  # A stored result holds none.
    if (family != code or truth or fixed) if pilot else not family:
        raise InputError("Give either --family and --truth, or --pilot.")
    belief: Any = options.assignments("--truth", truth, "shape=2", options.number)
    costs = options.assignments("--cost", cost, "time=2", options.number)

    from censoring.cli.folder import OutputFolder
    from censoring.cli.transcript import Transcript
    from censoring.report.export import FORMATS, table_files, to_json

    transcript = Transcript(json)
    with transcript.gathering():
        coded = cs.Model(family_of(code)) if code else None
        if pilot and not isinstance(belief := cs.load(pilot, coded), cs.Fit | cs.Posterior):
            raise InputError(f"{pilot} holds no fit or posterior. Give mle.nc or nuts.nc.")
        model = (
            belief.model if pilot else options.build_model(family or "", None, None, fixed, None)
        )
        folder = out and OutputFolder(out, [f"plan.{kind}" for kind in (*FORMATS, "png")])
        caps: dict[str, Any] = {"max_duration": max_duration, "precision": precision}
        goal: dict[str, Any] = {"criterion": criterion, "quantile": quantile, "costs": costs}
        best = cs.plan(model, belief, units=units, failures=failures, seed=seed, **goal, **caps)
    table = best.summary()
    transcript.say(*best.description, "")
    transcript.table(table)
    if folder:
        from censoring.plots.style import render

        files = table_files("plan", table)
        folder.write(files | {"plan.png": render(cs.plots.plans(best))})
    if json:
        print(to_json([table], transcript.warnings, exhaustive=best.exhaustive))
