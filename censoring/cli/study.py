"""The command that runs a study."""

import contextlib
import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import censoring as cs
from censoring.cli import options
from censoring.cli.own_family import family_of

_PLOTS = ("mse", "coverage")


def study(
    file: Annotated[Path, Argument(metavar="FILE", help="A TOML file that describes the study.")],
    out: Annotated[
        Path | None,
        Option(
            metavar="DIR",
            help="The folder for progress and results.",
            show_default="FILE's name + '-results'",
        ),
    ] = None,
    family: options.OptionalFamily = None,
    replicates: Annotated[int | None, Option(help="Use this many in place of the file's.")] = None,
    workers: Annotated[
        int | None, Option(help="Local processes.", show_default="one a core")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    json: options.Json = False,
) -> None:
    """Run the simulation study in FILE. If it is stopped, the same command goes on from there."""
    from censoring.cli.folder import OutputFolder
    from censoring.cli.transcript import Transcript
    from censoring.report.export import FORMATS, table_files, to_csv, to_json
    from censoring.studies.specification import read_study

    transcript, out = Transcript(json), out or file.with_name(f"{file.stem}-results")
    with transcript.gathering():
        arguments: dict[str, Any] = read_study(file, family_of(family) if family else None) | (
            {} if replicates is None else {"replicates": replicates}
        )
        names = [*(f"study.{kind}" for kind in (*FORMATS, "txt")), *(f"{p}.png" for p in _PLOTS)]
        folder = OutputFolder(out, names + ["replicates.csv"] * bool(arguments.get("keep")))
        try:
            result = cs.study(**arguments, workers=workers, client=scheduler, checkpoint=out)
        except KeyboardInterrupt:
            print("Stopped. The same command goes on from here.", file=sys.stderr)
            raise typer.Exit(130) from None
    table = result.summary()
    transcript.say(*result.description, "")
    transcript.table(table)
    files = table_files("study", table)
    files["study.txt"] = transcript.copy.getvalue().encode()
    if result.kept is not None:
        files["replicates.csv"] = to_csv(result.to_frame()).encode()

    from censoring.plots.style import render

    for name in _PLOTS:
        with contextlib.suppress(cs.InputError):  # If no replicate had an estimate.
            files[f"{name}.png"] = render(getattr(cs.plots, name)(table))
    folder.write(files)
    transcript.say("", f"Took {result.seconds:.1f} s. Wrote {', '.join(sorted(files))} to {out}")
    if json:
        print(to_json([table], transcript.warnings))
