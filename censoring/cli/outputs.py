"""The files of ``censoring fit --out``."""

import shlex
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from censoring.cli.folder import OutputFolder
from censoring.cli.transcript import CAUTION, Transcript
from censoring.errors import InputError, NoEstimateError, Note
from censoring.methods.table import METHODS, Method
from censoring.report.captions import CAPTIONS
from censoring.report.export import FORMATS, json_rows, to_csv, to_json

if TYPE_CHECKING:
    from censoring.modelling.model import Model
    from censoring.report.forecast import Forecast
    from censoring.results.result import Result
    from censoring.samples.sample import Sample

_REPLICATES, _SCRIPT, _ITS_DATA = "replicates.csv", "pymc_model.py", "pymc_data.csv"
_FORECAST = "forecast.csv"
_OTHER_INTERVALS = (
    "summary.csv and summary.json have each method's default intervals, and not all those above."
    " To have the same, add --interval recommended."
)
_OF_THE_MODEL = ("Fit", "Common shape", "Formula", "Causes")  # The other verdicts repeat warnings.


def open_folder(out: Path, methods: Sequence[Method], *, forecast: bool) -> OutputFolder:
    """Make the folder, and refuse it before any work if a file that is not ours is in the way."""
    samplers = [method.name for method in methods if method.has_chains]
    plots = [name for name in CAPTIONS if "{method}" not in name]
    plots += [name.format(method=s) for s in samplers for name in CAPTIONS if name not in plots]
    tables = [f"summary.{kind}" for kind in (*FORMATS, "json", "txt")]
    saved = [f"{method.name}.nc" for method in methods]
    saved += [_REPLICATES for method in methods if "replicates" in method.settings]
    plots = [name for name in plots if forecast or name != "forecast"]
    pages = ["report.html", _SCRIPT, _ITS_DATA, *([_FORECAST] if forecast else [])]
    return OutputFolder(out, [*pages, *tables, *saved, *(f"{plot}.png" for plot in plots)])


def command_line(seed: int) -> str:
    """Return the command that is running, with its seed."""
    given = any(word.startswith("--seed") for word in sys.argv)
    return shlex.join(["censoring", *sys.argv[1:], *(() if given else ("--seed", str(seed)))])


def _script_files(model: "Model", sample: "Sample", transcript: Transcript) -> dict[str, str]:
    """Return the script and its data. A model without a posterior still gets its other files."""
    from censoring.to_pymc.script import Script

    try:
        script = Script(model, sample)
    except (InputError, NoEstimateError) as error:
        transcript.say(f"There is no {_SCRIPT}. {error}")
        return {}
    return {_SCRIPT: script.text(_ITS_DATA), _ITS_DATA: script.data.csv()}


def write_outputs(
    folder: OutputFolder,
    results: Sequence["Result"],
    tables: Sequence[pd.DataFrame],
    shown: Sequence[pd.DataFrame],
    transcript: Transcript,
    file: Path,
    seed: int,
    asked: Mapping[str, Any],
    sampled: "Model",
    forecast: "Forecast | None",
) -> None:
    """Run the checks, print their verdicts, and write everything.

    The `tables` are for programs, and those `shown` for people. `asked` names the quantities.
    """
    from censoring.report.page import Report
    from censoring.report.verdict import DOUBT
    from censoring.results.bootstrap import Bootstrap
    from censoring.storage.store import to_netcdf

    table = pd.concat(shown)
    with transcript.gathering():
        report = Report.of(results, table, seed, asked, forecast)
        saved = {f"{result.method}.nc": to_netcdf(result) for result in results}
    transcript.say("")
    for subject, mark, text, _ in report.verdicts:
        transcript.say(f"{subject}: {mark}. {text}", style=CAUTION * (mark == DOUBT))
    doubted = (v for v in report.verdicts if v.subject in _OF_THE_MODEL and v.mark == DOUBT)
    transcript.warnings += [verdict.text for verdict in doubted]
    script = _script_files(sampled, results[0].sample, transcript)
    ahead = {"forecast": json_rows([forecast.table])} if forecast else {}
    texts = (
        script
        | ({_FORECAST: to_csv(forecast.table)} if forecast else {})
        | {f"summary.{kind}": write(table) for kind, write in FORMATS.items() if kind != "csv"}
        | {
            "summary.csv": to_csv(pd.concat(tables)),
            "summary.json": to_json(
                tables, transcript.for_programs, loglik=loglik_of(results), **ahead
            ),
            "summary.txt": transcript.copy.getvalue(),
            "report.html": report.page(transcript.warnings, file.name, command_line(seed)),
        }
    )
    for bootstrap in (result for result in results if isinstance(result, Bootstrap)):
        with transcript.gathering():
            texts[_REPLICATES] = to_csv(bootstrap.to_frame(**asked))
    images = {f"{figure.name}.png": figure.png for figure in report.figures if figure.png}
    folder.write(
        {name: text.encode(errors="replace") for name, text in texts.items()} | images | saved
    )
    if set(map(id, tables)) != set(map(id, shown)):
        transcript.warn(Note(_OTHER_INTERVALS))
    transcript.say("", f"Wrote {folder.path / 'report.html'}, with the tables and plots beside it")


def loglik_of(results: Sequence["Result"]) -> float | None:
    """Return the maximum log likelihood, if it was asked for and exists."""
    fits = (result for result in results if METHODS[result.method].maximises_likelihood)
    return next((getattr(fit, "loglik", None) for fit in fits), None)
