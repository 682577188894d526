"""The flags for covariates and stresses."""

import re
from collections.abc import Iterable
from functools import partial
from os.path import isfile
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from censoring.cli.options import Texts, number, split
from censoring.errors import InputError, warn

if TYPE_CHECKING:
    from censoring.cli.file_options import DataFile
    from censoring.modelling.model import Model
    from censoring.samples.sample import Sample

_option = partial(Option, rich_help_panel="Covariates")

Formulas = Annotated[
    Texts,
    _option(
        "--formula",
        metavar="TEXT",
        help="How a parameter depends on other columns, as in 'scale ~ log(kv) + (1|batch)'.",
    ),
]
Given = Annotated[
    Texts,
    _option(
        metavar="NAME=LIST|FILE",
        help="The covariates at which to report the law, as in 'celsius=130', or a table of them.",
    ),
]
Range = Annotated[
    Texts,
    _option(
        "--stress", metavar="NAME=LOW,HIGH", help="The stresses that a test may use: 'volts=20,80'."
    ),
]
Steps = Annotated[
    Texts,
    _option(
        metavar="NAME=TIME:VALUE,...",
        help="A stress that changes at set times, as in 'volts=0:2.25,96:2.44'.",
    ),
]
Covariates = Annotated[
    Texts,
    _option(
        "--covariate",
        metavar="NAME=LIST",
        help="A value for each group or for each unit, as in 'kv=30,34,38'.",
    ),
]


def lists(flag: str, texts: Iterable[str] | None, example: str) -> dict[str, list[str]]:
    """Read texts such as "kv=20,30". A name that comes again adds to its list."""
    by_name: dict[str, list[str]] = {}
    for text in texts or ():
        name = ""
        for part in split([text]):
            first, sign, value = (piece.strip() for piece in part.rpartition("="))
            if not (name := first.strip("`") if sign else name) or not value:
                raise InputError(f"Cannot read {flag} {text!r}. Write it as {flag} '{example}'.")
            by_name.setdefault(name, []).append(value)
    return by_name


def read_given(texts: Given) -> Any:
    """Read ``--given``: lists of values, or one file with a condition in each row."""
    match list(texts or ()):
        # Path.is_file would raise at a list of values that is longer than a file's name can be.
        case [name] if isfile(name) or ("=" not in name and re.search(r"\.[a-z]+$", name)):  # noqa: PTH113
            from censoring.formulas.conditions import as_given

            return as_given(name)
    return lists("--given", texts, "celsius=130")


def _typed(texts: list[str]) -> list[Any]:
    """Return numbers if all the texts are numbers."""
    try:
        return list(map(float, texts))
    except ValueError:
        return texts


def read_covariates(texts: Covariates) -> dict[str, list[Any]] | None:
    """Read ``--covariate``."""
    return {
        n: _typed(values) for n, values in lists("--covariate", texts, "kv=30,34").items()
    } or None


def read_steps(texts: Steps) -> dict[str, dict[float, Any]] | None:
    """Read ``--steps``."""
    example, stresses = "volts=0:2.25,96:2.44", {}
    for name, steps in lists("--steps", texts, example).items():
        times, signs, values = zip(*(step.partition(":") for step in steps), strict=True)
        if not all(signs) or len(set(map(number, times))) < len(times):
            raise InputError(
                f"Each step of {name} needs a time of its own and a value, as in --steps {example}."
            )
        stresses[name] = dict(zip(map(number, times), _typed([*values]), strict=True))
    return stresses or None


def read_for(file: "DataFile", models: Iterable["Model"], steps: Steps) -> "Sample":
    """Read the sample with its steps, and warn of the columns that no formula uses."""
    named = [name for model in models for name in model.columns]
    sample, history = file.read(named), read_steps(steps)
    sample = sample.with_steps(history) if history else sample
    if unused := [name for name in sample.other_columns if name not in named]:
        from censoring.diagnostics.unused_columns import not_used

        warn(not_used(unused))
    return sample
