"""The commands that make a sample by running a scheme."""

import io
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

import censoring as cs
from censoring.cli import file_options as files
from censoring.cli import options
from censoring.cli import scheme_options as flags
from censoring.cli import stress_options as stresses
from censoring.cli.own_family import family_of
from censoring.errors import InputError

if TYPE_CHECKING:
    from censoring.samples.sample import Sample

OutFile = Annotated[
    Path | None,
    Option(metavar="FILE", help="A new CSV file to write, in place of standard output."),
]


def _emit(make: Callable[[int], "Sample"], source: str, seed: int | None, out: Path | None) -> None:
    from censoring.arrays import as_seed
    from censoring.atomic import write_bytes
    from censoring.cli.transcript import Transcript
    from censoring.report.export import to_csv
    from censoring.results.result import describe_sample
    from censoring.schemes.implied import table_of

    transcript, seed = Transcript(json=True), as_seed(seed)
    with transcript.gathering():
        sample = make(seed)
    text = to_csv(table_of(sample))
    if (
        out is not None
        and out.exists()
        and not (out.is_file() and out.read_bytes() == text.encode())
    ):
        raise InputError(f"{out} exists, so it is left alone. Delete it, or choose another name.")
    transcript.say(f"{source}, with seed {seed}", *describe_sample(sample))
    if out is None:
        if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
            sys.stdout.reconfigure(encoding="utf-8")  # This is data, whose names must stay whole.
        sys.stdout.write(text)
    else:
        write_bytes(out, text.encode())


def _values(text: str) -> float | list[float]:
    values = [options.number(part) for part in text.split(",")]
    return values if len(values) > 1 else values[0]


def simulate(
    family: options.FamilyName,
    truth: Annotated[
        list[str],
        Option(
            metavar="NAME=VALUE",
            help="A parameter's value, or one for each group as in 'scale=3,4'.",
            rich_help_panel="Model",
        ),
    ],
    formula: stresses.Formulas = None,
    covariate: stresses.Covariates = None,
    steps: stresses.Steps = None,
    sizes: flags.Sizes = None,
    removals: flags.Removals = None,
    failures: flags.Failures = None,
    stop_at: flags.StopAt = None,
    min_failures: flags.MinFailures = None,
    adapt_after: flags.AdaptAfter = None,
    withdraw_at: flags.WithdrawAt = None,
    set_size: flags.SetSize = None,
    not_before: flags.NotBefore = None,
    unseen: flags.Unseen = None,
    inspect_at: flags.InspectAt = None,
    balanced: flags.Balanced = False,
    blocks: flags.Blocks = False,
    seed: options.Seed = None,
    out: OutFile = None,
) -> None:
    """Simulate one life test, as CSV that 'censoring fit' reads."""
    given = flags.SchemeFlags.among(locals())
    values, model = (
        options.assignments("--truth", truth, "shape=2", _values),
        cs.Model(family_of(family), formula=formula),
    )

    def make(seed: int) -> "Sample":
        scheme = given.scheme(flags.read_sizes(sizes))
        known, history = stresses.read_covariates(covariate), stresses.read_steps(steps)
        return cs.simulate(model, scheme, values, seed=seed, covariates=known, steps=history)

    _emit(make, f"Simulated from the {model.family.name} family", seed, out)


def apply(
    file: files.File,
    removals: flags.Removals = None,
    failures: flags.Failures = None,
    stop_at: flags.StopAt = None,
    min_failures: flags.MinFailures = None,
    adapt_after: flags.AdaptAfter = None,
    withdraw_at: flags.WithdrawAt = None,
    set_size: flags.SetSize = None,
    not_before: flags.NotBefore = None,
    unseen: flags.Unseen = None,
    inspect_at: flags.InspectAt = None,
    balanced: flags.Balanced = False,
    blocks: flags.Blocks = False,
    seed: options.Seed = None,
    out: OutFile = None,
    column: files.Columns = None,
    failed: files.Failed = None,
    code: files.Codes = None,
    decimal: files.Decimal = None,
    date_order: files.DateOrder = None,
    sheet: files.Sheet = None,
    encoding: files.Encoding = None,
) -> None:
    """Censor the complete sample in FILE as a scheme would, as CSV that 'censoring fit' reads."""
    given = flags.SchemeFlags.among(locals())

    def make(seed: int) -> "Sample":
        sample = files.DataFile(
            file, column, failed, code, decimal, date_order, sheet, encoding
        ).read()
        return cs.apply(given.for_sample(sample), sample, seed=seed)

    _emit(make, f"Censored from {file}", seed, out)
