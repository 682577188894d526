"""The work of ``censoring fit``."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import typer

import censoring as cs
from censoring.arrays import as_probability
from censoring.cli.file_options import DataFile
from censoring.cli.options import listed
from censoring.cli.outputs import loglik_of, open_folder, write_outputs
from censoring.cli.scheme_options import SchemeFlags
from censoring.cli.stress_options import Steps, read_for
from censoring.cli.transcript import Transcript
from censoring.errors import InputError, NoEstimateError, warn
from censoring.methods.table import Method, Options, intervals_of, require_posterior
from censoring.modelling.model import model_for
from censoring.quantities import ASKED
from censoring.report.export import json_rows, to_json
from censoring.solvers.chains import sampler_settings
from censoring.summaries.sides import checked_side

if TYPE_CHECKING:
    from censoring.results.result import Result


@dataclass(frozen=True)
class Request:
    """What the flags ask for."""

    methods: Sequence[Method]
    summary: Mapping[str, Any]
    intervals: Sequence[str]
    compare_groups: bool
    pooled: bool
    losses: Sequence[str]
    statements: Sequence[str]
    forecast: Mapping[str, Any] | None  # The arguments of a count.
    options: Options
    sampled: "cs.Model"  # The model whose script is written.


def _check(
    model: "cs.Model", sample: "cs.Sample", request: Request, transcript: Transcript
) -> list[str]:
    """Refuse what can be refused before any method runs, and say what is fitted.

    Returns the kinds of interval asked for.
    """
    from censoring.modelling.problem import Problem
    from censoring.quantities.asked import chosen, margins, requested
    from censoring.quantities.contrasts import contrasts
    from censoring.quantities.pooling import pooled
    from censoring.results.description import describe_problem
    from censoring.solvers.replicates import checked_replicates
    from censoring.summaries.losses import parse_loss

    kinds = listed("interval", request.intervals, intervals_of(request.methods))
    checked_replicates(request.options.replicates)
    if [*map(parse_loss, request.losses)]:
        require_posterior(request.methods, "--loss", "--method")
    problem = Problem(model, sample)
    problem.require_unknowns()
    for method in request.methods:
        method.require(problem)
    quantities = requested(problem, *(request.summary[name] for name in ASKED))
    chosen(quantities, request.summary["only"])
    for statement in request.statements:
        require_posterior(request.methods, "--probability", "--method")
        margins(problem, statement, request.summary["quantities"], request.summary["given"])
    if request.compare_groups:
        chosen(contrasts(problem, quantities, None), request.summary["only"])
    if request.pooled:
        pooled(problem, quantities, np.ones(len(problem.unknowns)))
    if request.forecast:
        from censoring.forecasting.fleet import Fleet
        from censoring.forecasting.predict import checked_limit, checked_periods

        checked_periods(request.forecast["period"])
        Fleet.of(problem, None, checked_limit(problem, request.forecast["limit"]), ())
    transcript.say(*describe_problem(problem))
    return kinds


def _report(
    method: Method, result: "Result", request: Request, kinds: Sequence[str], transcript: Transcript
) -> list[pd.DataFrame]:
    """Print one method's tables, and return them."""
    arguments = {**request.summary, "interval": [k for k in kinds if k in result.interval_kinds]}
    tables = [result.summary(**arguments)]
    if request.compare_groups and method.compares_groups:
        tables.append(result.compare_groups(**arguments))
    if request.pooled and method.compares_groups:
        tables.append(result.pooled(**{k: v for k, v in arguments.items() if k != "given"}))
    level = f"{100 * arguments['level']:g}%{' simultaneous' if arguments['simultaneous'] else ''}"
    limits = "intervals" if arguments["side"] == "both" else f"{arguments['side']} bounds"
    transcript.say("", f"{method.heading}, with {level} {limits}", style="bold")
    transcript.say(*result.details())
    transcript.table(pd.concat(tables).drop(columns=["method", "level"]))
    if request.losses and isinstance(result, cs.Posterior):
        asked = {name: request.summary[name] for name in (*ASKED, "only")}
        tables.append(result.bayes_estimates(request.losses, **asked))
        transcript.say("", "Bayes estimates", style="bold")
        transcript.table(tables[-1].drop(columns="method"))
    if request.statements and isinstance(result, cs.Posterior):
        asked = {name: request.summary[name] for name in ("quantities", "given")}
        tables.append(result.probability(request.statements, **asked))
        transcript.say("", "Posterior probabilities", style="bold")
        transcript.table(tables[-1].drop(columns="method"))
    if request.compare_groups and method.maximises_likelihood and not result.model.fixed:
        test = cs.likelihood_ratio(result.model, result.sample)
        transcript.say(repr(test))
        figures = {
            "likelihood-ratio statistic": test.statistic,
            "likelihood-ratio p-value": test.p_value,
        }
        rows = {
            "method": method.name,
            "quantity": list(figures),
            "estimate": list(figures.values()),
        }
        tables.append(pd.DataFrame(rows).reindex(columns=tables[0].columns))
    return tables


def _check_priors(result: "Result") -> None:
    if isinstance(result, cs.Posterior) and result.own_priors:
        from censoring.checks.sensitivity import prior_doubts

        warn(*prior_doubts(result, cs.prior_sensitivity(result)))


def _in_blocks(model: "cs.Model", sample: "cs.Sample", flags: SchemeFlags) -> "cs.Sample":
    """Make a group of each condition, if the scheme has blocks and the table has no groups."""
    if not (flags.has_blocks and sample.groups == (None,)):
        return sample
    from censoring.modelling.cells import strata
    from censoring.modelling.problem import Problem

    return strata(Problem(model, sample))


def run(
    file: DataFile,
    steps: Steps,
    flags: SchemeFlags,
    model: "cs.Model",
    request: Request,
    out: Path | None,
    json: bool,
) -> None:
    """Fit by each method in turn. One that has no estimate does not stop the others."""
    transcript, seed = Transcript(json), request.options.seed
    checked_side(request.summary["side"], as_probability("--level", request.summary["level"]))
    for method in request.methods:
        if method.has_chains:
            sampler_settings(**method.arguments(request.options))
    with transcript.gathering():
        sample = flags.attach(_in_blocks(model, read_for(file, [model], steps), flags))
        folder = out and open_folder(out, request.methods, forecast=bool(request.forecast))
        model = model_for(model, sample)
        kinds = _check(model, sample, request, transcript)

    results: list[Result] = []
    tables, complete = [], True
    for method in request.methods:
        with transcript.gathering() as notes:
            try:
                results.append(method.run(model, sample, request.options))
                if shown := set(kinds) & set(results[-1].interval_kinds):
                    hidden = [k for k in results[-1].default_intervals() if k not in shown]
                    unwanted = results[-1].interval_warnings([], hidden)
                    notes[:] = [note for note in notes if note not in unwanted]
                tables += _report(method, results[-1], request, kinds, transcript)
                _check_priors(results[-1])
            except NoEstimateError as error:
                transcript.warn(str(error), "Error")
                complete = False

    if sample.scheme and all(str(c.removals).startswith("binomial") for c in sample.scheme.clocks):
        with contextlib.suppress(InputError):  # With no unit to spare, there is nothing to report.
            tables.append(cs.removal_probability(sample, level=request.summary["level"]))
            transcript.say("", "Binomial removals, under a uniform prior", style="bold")
            transcript.table(tables[-1].drop(columns="level"))

    forecast, ahead = None, {}
    if request.forecast and results:
        from censoring.report.forecast import Forecast

        with transcript.gathering():
            arguments = {**request.forecast, "level": request.summary["level"], "seed": seed}
            if forecast := Forecast.of(results, arguments):
                transcript.say("", forecast.heading, style="bold")
                transcript.table(forecast.shown)
                ahead = {"forecast": json_rows([forecast.table])}

    if folder and results:
        asked = {name: request.summary[name] for name in ASKED}
        source = file.file, seed, asked, request.sampled
        write_outputs(folder, results, tables, transcript, *source, forecast)
    if json:
        print(to_json(tables, transcript.warnings, loglik=loglik_of(results), **ahead))
    if not complete:
        raise typer.Exit(1)
