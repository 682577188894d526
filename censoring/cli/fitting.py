"""The work of ``censoring fit``."""

import contextlib
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import typer

import censoring as cs
from censoring.arrays import as_probability
from censoring.cli.file_options import DataFile
from censoring.cli.options import listed
from censoring.cli.outcome import Outcome, Request
from censoring.cli.outputs import loglik_of, open_folder, write_outputs
from censoring.cli.scheme_options import SchemeFlags
from censoring.cli.stress_options import Steps, read_for
from censoring.cli.transcript import Transcript
from censoring.errors import Advice, InputError, warn
from censoring.methods.table import Method, intervals_of, require_posterior
from censoring.modelling.model import model_for
from censoring.quantities import ASKED
from censoring.report.export import json_rows, to_json
from censoring.solvers.chains import sampler_settings
from censoring.summaries.sides import checked_side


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
    from censoring.results.result import RECOMMENDED
    from censoring.solvers.replicates import checked_replicates
    from censoring.summaries.losses import parse_loss

    kinds = listed("interval", request.intervals, [*intervals_of(request.methods), RECOMMENDED])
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
    if request.has_priors and not any(method.uses_priors for method in request.methods):
        warn("None of these methods uses --prior. For an answer that does, add nuts to --method.")
    return kinds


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

    def outcome_of(method: Method) -> Outcome:
        wanted = {"for_people": bool(out) or not json, "for_programs": bool(out) or json}
        return Outcome.of(method, model, sample, request, kinds, **wanted)

    found: Iterable[Outcome] = map(outcome_of, request.methods)
    if request.best_first:
        found = sorted(found, key=lambda outcome: not outcome.leads)
    outcomes: list[Outcome] = []
    for outcome in found:
        outcomes.append(outcome)
        outcome.show(transcript, [each.result for each in outcomes if each.result])
    shown = [table for outcome in outcomes for table in outcome.shown]
    outcomes.sort(key=lambda outcome: request.methods.index(outcome.method))
    results = [outcome.result for outcome in outcomes if outcome.result]
    tables = [table for outcome in outcomes for table in outcome.tables]
    for outcome in (each for each in outcomes if each.differs):
        transcript.unprinted += outcome.unprinted
        transcript.only_printed += [text for text in outcome.messages if isinstance(text, Advice)]

    if sample.scheme and all(str(c.removals).startswith("binomial") for c in sample.scheme.clocks):
        with contextlib.suppress(InputError):  # With no unit to spare, there is nothing to report.
            tables.append(cs.removal_probability(sample, level=request.summary["level"]))
            transcript.say("", "Binomial removals, under a uniform prior", style="bold")
            transcript.table(tables[-1])
            shown.append(tables[-1])

    forecast, ahead = None, {}
    if request.forecast and results:
        from censoring.report.forecast import Forecast

        with transcript.gathering():
            arguments = {**request.forecast, "level": request.summary["level"], "seed": seed}
            if forecast := Forecast.of(results, arguments):
                transcript.say("", forecast.heading, style="bold")
                transcript.table(forecast.table)
                ahead = {"forecast": json_rows([forecast.table])}

    if folder and results:
        asked = {name: request.summary[name] for name in ASKED}
        source = file.file, seed, asked, request.sampled
        write_outputs(folder, results, tables, shown, transcript, *source, forecast)
    if json:
        print(to_json(tables, transcript.for_programs, loglik=loglik_of(results), **ahead))
    if len(results) < len(outcomes):
        raise typer.Exit(1)
