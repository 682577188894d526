"""The work of ``censoring fit``."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import typer

import censoring as cs
from censoring.arrays import as_probability, as_seed
from censoring.cli.options import listed
from censoring.cli.transcript import Transcript
from censoring.errors import NoEstimateError
from censoring.files.folder import OutputFolder
from censoring.inference.chains import SAMPLERS, sampler_settings
from censoring.report.export import to_csv, to_json

if TYPE_CHECKING:
    from censoring.inference.result import Result

_PLOTS = {"trace": "trace", "acf": "autocorrelation"}


@dataclass(frozen=True)
class Request:
    """What the flags ask for. `methods` maps each method to its heading."""

    methods: Mapping[str, str]
    at: Sequence[float]
    quantiles: Sequence[float]
    level: float
    intervals: Sequence[str]
    seed: int | None
    sampling: Mapping[str, Any]


def _estimate(
    method: str, model: cs.Model, sample: cs.Sample, request: Request, seed: int
) -> "Result":
    if method in SAMPLERS:
        return cs.posterior(model, sample, sampler=method, seed=seed, **request.sampling)
    result: Result = getattr(cs, method)(model, sample)
    return result


def _check(
    model: cs.Model, sample: cs.Sample, request: Request, transcript: Transcript
) -> list[str]:
    """Refuse what can be refused before any method runs, and say what is fitted.

    Returns the kinds of interval asked for.
    """
    from censoring.inference.quantities import requested
    from censoring.inference.result import describe_problem
    from censoring.problem import Problem

    classes = {cs.Posterior if method in SAMPLERS else cs.Fit for method in request.methods}
    offered = sorted(kind for result in classes for kind in result._intervals)
    kinds = listed("interval", request.intervals, offered)
    problem = Problem(model, sample)
    problem.require_unknowns()
    requested(problem, request.at, request.quantiles)
    transcript.say(*describe_problem(problem))
    return kinds


def _plots(results: Mapping[str, "Result"]) -> dict[str, bytes]:
    posteriors = {name: result for name, result in results.items() if name in SAMPLERS}
    if not posteriors:
        return {}
    import matplotlib as mpl

    from censoring.plots.style import render

    mpl.use("agg")
    return {
        f"{method}_{name}.png": render(getattr(cs.plots, plot)(posterior))
        for method, posterior in posteriors.items()
        for name, plot in _PLOTS.items()
    }


def run(file: Path, model: cs.Model, request: Request, out: Path | None, json: bool) -> None:
    """Fit by each method in turn. One that has no estimate does not stop the others."""
    transcript, seed = Transcript(json), as_seed(request.seed)
    level = as_probability("--level", request.level)
    samplers = [method for method in request.methods if method in SAMPLERS]
    for sampler in samplers:
        sampler_settings(sampler, seed=seed, **request.sampling)
    with transcript.gathering():
        sample = cs.read(file)
        names = ["summary.csv", "summary.json", "summary.txt"]
        names += [f"{sampler}_{plot}.png" for sampler in samplers for plot in _PLOTS]
        folder = OutputFolder(out, names) if out else None
        kinds = _check(model, sample, request, transcript)

    results, tables = {}, []
    for method, heading in request.methods.items():
        with transcript.gathering():
            try:
                result = results[method] = _estimate(method, model, sample, request, seed)
            except NoEstimateError as error:
                transcript.warn(str(error), "Error")
                continue
            own = [kind for kind in kinds if kind in result._intervals]
            table = result.summary(
                at=request.at, quantiles=request.quantiles, level=level, interval=own
            )
            tables.append(table)
            transcript.say("", f"{heading}, with {100 * level:g}% intervals", style="bold")
            transcript.say(*result._details())
            transcript.table(table.drop(columns=["method", "level"]))

    loglik = getattr(results.get("mle"), "loglik", None)
    if folder and tables:
        with transcript.gathering():
            files = _plots(results)
        files["summary.csv"] = to_csv(pd.concat(tables)).encode()
        files["summary.json"] = to_json(tables, transcript.warnings, loglik=loglik).encode()
        files["summary.txt"] = transcript.copy.getvalue().encode()
        folder.write(files)
        transcript.say("", f"Wrote {', '.join(sorted(files))} to {out}")
    if json:
        print(to_json(tables, transcript.warnings, loglik=loglik))
    if len(results) < len(request.methods):
        raise typer.Exit(1)
