"""The command that predicts failures from a saved result."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import censoring as cs
from censoring.cli import options
from censoring.cli import stress_options as stresses
from censoring.cli.options import Texts, of_model
from censoring.cli.planning.beliefs import is_code, stored
from censoring.cli.scheme_options import SchemeFlags
from censoring.errors import InputError

_of_counts = partial(Option, rich_help_panel="For a count")
_KINDS = "count, withdrawn, remaining or future."
_MOST_SHOWN = 60


def _whole(text: str) -> Any:
    """Read a number. One that is not whole is left for the library to refuse."""
    return int(value) if (value := options.number(text)).is_integer() else value


def _entering(texts: Texts) -> dict[float, int] | None:
    pairs = [text.split(":") for text in options.split(texts)]
    if any(len(pair) != 2 for pair in pairs):
        raise InputError("Write --entering as times from now with their units: 0:100,1:120.")
    entering: dict[float, int] = {}
    for time, units in pairs:
        entering[options.number(time)] = entering.get(options.number(time), 0) + _whole(units)
    return entering or None


def predict(
    *,
    file: Annotated[
        Path, Argument(metavar="FILE", help="A result of 'censoring fit --out', such as nuts.nc.")
    ],
    what: Annotated[str, Argument(metavar="KIND", help=_KINDS)],
    period: Annotated[
        Texts, _of_counts(metavar="LIST", help="The times from now, as in 3,12 or 1..12.")
    ] = None,
    limit: options.Limit = None,
    by: Annotated[
        str | None,
        _of_counts(
            help="Split by group, cohort, cause or a covariate, or list each row's risk: row."
        ),
    ] = None,
    among: Annotated[str | None, _of_counts(help="The survivors to count: all or running.")] = None,
    entering: Annotated[
        Texts, _of_counts(metavar="TIME:UNITS,...", help="New units that enter service later.")
    ] = None,
    ago: Annotated[
        float | None,
        _of_counts(metavar="T", help="Check: fit as of so long ago, and compare with what came."),
    ] = None,
    started: Annotated[
        str | None,
        _of_counts(metavar="NAME", help="The column of when units went into service, or 0."),
    ] = None,
    ranks: Annotated[Texts, Option(metavar="LIST", help="Which failures' times to give.")] = None,
    units: Annotated[int | None, Option(help="The units of a future sample.")] = None,
    given: stresses.Given = None,
    scheme: SchemeFlags,
    family: Annotated[
        str | None, of_model(metavar="FILE.py:CLASS", help="The family, if it is your own class.")
    ] = None,
    level: options.Level = 0.95,
    draws: Annotated[int, Option(help="The simulated outcomes.")] = 20_000,
    seed: options.Seed = 0,
    out: options.Out = None,
    json: options.Json = False,
) -> None:
    """Predict how many units fail, or when, from a saved result."""
    if family and not is_code(family):
        raise InputError("The file names its family. Give --family only for a class of your own.")
    drawn: dict[str, Any] = {
        "period": options.periods(period) if period else None,
        "limit": limit,
        "among": among,
        "entering": _entering(entering),
        "given": stresses.read_given(given) or None,
        "ago": ago,
        "started": 0 if started == "0" else started,
        "level": level,
        "seed": seed,
    }
    asked: dict[str, Any] = {"by": by, "units": units, "draws": draws}
    asked["ranks"] = [*map(_whole, options.split(ranks))] or None

    from censoring.cli.planning.answers import answering
    from censoring.results.description import describe_problem
    from censoring.results.result import Result

    with answering("prediction", out, json) as answer:
        if not isinstance(result := stored(file, family), Result):
            raise InputError(f"{file} holds no result of a fit. Give a file such as nuts.nc.")
        rules = scheme.for_sample(result.sample) if scheme != SchemeFlags() else None
        table = cs.predict(result, what.lower(), scheme=rules, **drawn, **asked)
        young = "" if limit is None else f", up to the age of {limit:g}"
        then = "" if ago is None else f" as it would have been {ago:g} ago"
        lines = [
            *describe_problem(result.problem),
            f"Prediction by {result.method}{then}{young}, with {100 * level:g}% intervals",
        ]
        shown = table
        if by == "row" and len(table) > _MOST_SHOWN:
            lines.append(f"These are the first {_MOST_SHOWN} rows. --out and --json have them all.")
            shown = shown.head(_MOST_SHOWN)
        plot = (lambda: cs.plots.forecast(result, **drawn)) if what.lower() == "count" else None
        answer.give(lines, [table], {"method": result.method}, plot, shown=[shown])
