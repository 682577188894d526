"""The flags that commands have in common, and reading their text."""

import re
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import censoring as cs
from censoring.cli.own_family import family_of
from censoring.errors import InputError, unknown_name
from censoring.words import at_commas

if TYPE_CHECKING:
    from censoring.families.base import Family
    from censoring.modelling.model import Model

Texts = list[str] | None
Numbers = list[float] | None
of_model = partial(Option, rich_help_panel="Model")
of_output = partial(Option, rich_help_panel="Output")

_LAW = of_model(
    "--family",
    metavar="LAW",
    help="A name from 'censoring families', a law such as 'sf = (1 + t^c)^(-k)', or a class such as"
    " laws.py:Burr.",
)
FamilyName = Annotated[str, _LAW]
OptionalFamily = Annotated[str | None, _LAW]
Priors = Annotated[
    Texts,
    of_model(
        "--prior",
        metavar="NAME=PRIOR",
        help="A prior, such as 'shape=gamma(2,1)', or 'shape[A]=...' for the group A. One on"
        " 'quantile(0.1)' takes the place of that on the time scale.",
    ),
]
Shared = Annotated[Texts, of_model(metavar="NAME", help="A parameter that the groups share.")]
Fixed = Annotated[Texts, of_model(metavar="NAME=VALUE", help="Hold a parameter at a value.")]
Bounds = Annotated[
    Texts, of_model(metavar="NAME=LOW,HIGH", help="Bound a parameter, as in 'shape=0,inf'.")
]
Start = Annotated[
    Texts, of_model(metavar="NAME=VALUE", help="Climb to the peak nearest to these values.")
]
At = Annotated[Numbers, of_output(metavar="TIME", help="Add reliability and hazard at a time.")]
Quantiles = Annotated[
    Numbers, of_output(metavar="P", help="Add the time by which this share of units fails.")
]
Level = Annotated[float, of_output(help="The level of the intervals.")]
Limit = Annotated[
    float | None,
    of_output(metavar="AGE", help="The age past which no failure counts, as when a warranty ends."),
]
Json = Annotated[bool, of_output("--json", help="Print only JSON on standard output.")]
Out = Annotated[
    Path | None, of_output(metavar="DIR", help="Also write the results to this folder.")
]
Seed = Annotated[int | None, Option(help="The same seed gives the same result.")]

_ASSIGNMENT = re.compile(r"\s*([\w .+-]*\w(?:\([^()]*\))?)\s*(?:\[(.+)\])?\s*=(.*)", re.DOTALL)
_COEFFICIENT = re.compile(r"\s*([\w .+-]*\w:.*\S)\s*()=([^=]*)", re.DOTALL)


def split(given: Iterable[str] | None) -> list[str]:
    """Return the parts of texts between their commas, but for the commas within brackets."""
    return [part for text in given or () for part in at_commas(text)]


def listed(what: str, given: Iterable[str], known: Iterable[str]) -> list[str]:
    """Return the names in texts such as "mle,nuts", each once."""
    names = list(dict.fromkeys(name.lower() for name in split(given)))
    for name in names:
        if name not in known:
            raise unknown_name(what, name, known)
    return names


def number(text: str) -> float:
    """Read one number."""
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{text.strip()!r} is not a number.") from None


def periods(texts: Iterable[str] | None) -> list[float]:
    """Read numbers such as "3,12", among which "1..12" stands for each whole one in between."""
    listed: list[float] = []
    for text in split(texts):
        if span := re.fullmatch(r"(\d{1,4})\.\.(\d{1,4})", text):
            listed += range(int(span[1]), int(span[2]) + 1)
        else:
            listed.append(number(text))
    return listed


def one_or_each(text: str) -> float | list[float]:
    """Read one number, or one for each group."""
    values = [number(part) for part in text.split(",")]
    return values if len(values) > 1 else values[0]


def assignments(
    flag: str, texts: Iterable[str] | None, example: str, convert: Callable[[str], object]
) -> dict[str, Any]:
    """Read texts such as "shape=..." and "shape[A]=..." into the mapping that `Model` takes."""
    assigned: dict[str, dict[str | None, object]] = {}
    for text in texts or ():
        form = _COEFFICIENT.fullmatch(text) or _ASSIGNMENT.fullmatch(text)
        if not form:
            raise InputError(f"Cannot read {flag} {text!r}. Write it as {flag} '{example}'.")
        name, group, entries = form[1], form[2] or None, assigned.setdefault(form[1], {})
        if group in entries or (entries and (group is None or None in entries)):
            raise InputError(f"{flag} sets {name} twice. Set it once for all, or once a group.")
        try:
            entries[group] = convert(form[3])
        except InputError as error:
            raise InputError(f"In {flag} {text!r}: {error}") from None
    return {name: entries.get(None, entries) for name, entries in assigned.items()}


def _pair(text: str) -> list[float | None]:
    return [number(end) if end.strip() else None for end in text.split(",")]


def build_model(
    base: "str | Family | Model",
    prior: Priors,
    shared: Shared,
    fixed: Fixed,
    bounds: Bounds,
    formula: Iterable[str] | None = None,
    start: Start = None,
) -> "Model":
    """Make the model that the flags describe, from a family or on top of another model."""
    from censoring.priors.text import parse_prior

    priors = assignments("--prior", prior, "shape=gamma(2,1)", parse_prior)
    values = assignments("--fixed", fixed, "shape=2", number)
    limits = assignments("--bounds", bounds, "shape=0,inf", _pair)
    base = family_of(base) if isinstance(base, str) else base
    first = base if isinstance(base, cs.Model) else cs.Model(base)
    varying = cs.Model(first.family, shared=split(shared), formula=formula).formulas
    replaced = {*values, *varying}
    if any(":" not in name for name in priors.keys() - set(first.family.names)):
        from censoring.families.units import time_scale

        if scale := time_scale(first.family):
            replaced.add(first.family.names[scale.position])  # By the prior on a quantile.
    return cs.Model(
        first.family,
        {name: given for name, given in first.priors.items() if name not in replaced} | priors,
        shared=[*(name for name in first.shared if name not in varying), *split(shared)],
        fixed={**first.fixed, **values},
        bounds={**first.bounds, **limits},
        formula=formula,
        start=assignments("--start", split(start), "alpha=4", number),
    )
