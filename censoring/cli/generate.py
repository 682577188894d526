"""The commands that make a sample by running a scheme."""

import io
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

import censoring as cs
from censoring.cli import options
from censoring.cli import stress_options as stresses
from censoring.cli.file_options import DataFile
from censoring.cli.options import of_model
from censoring.cli.own_family import family_of
from censoring.cli.scheme_options import SchemeFlags, Sizes, read_sizes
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
    from censoring.results.description import describe_sample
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


def simulate(
    *,
    family: options.FamilyName,
    truth: Annotated[
        list[str],
        of_model(
            metavar="NAME=VALUE",
            help="A parameter's value, or one for each group as in 'scale=3,4'.",
        ),
    ],
    formula: stresses.Formulas = None,
    covariate: stresses.Covariates = None,
    steps: stresses.Steps = None,
    sizes: Sizes = None,
    scheme: SchemeFlags,
    seed: options.Seed = None,
    out: OutFile = None,
) -> None:
    """Simulate one life test, as CSV that 'censoring fit' reads."""
    values = options.assignments("--truth", truth, "shape=2", options.one_or_each)
    model = cs.Model(family_of(family), formula=formula)

    def make(seed: int) -> "Sample":
        plan = scheme.scheme(read_sizes(sizes))
        known, history = stresses.read_covariates(covariate), stresses.read_steps(steps)
        return cs.simulate(model, plan, values, seed=seed, covariates=known, steps=history)

    _emit(make, f"Simulated from the {model.family.name} family", seed, out)


def apply(
    *, scheme: SchemeFlags, seed: options.Seed = None, out: OutFile = None, data: DataFile
) -> None:
    """Censor the complete sample in FILE as a scheme would, as CSV that 'censoring fit' reads."""

    def make(seed: int) -> "Sample":
        sample = data.read()
        return cs.apply(scheme.for_sample(sample), sample, seed=seed)

    _emit(make, f"Censored from {data.file}", seed, out)
