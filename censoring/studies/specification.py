"""Read a study's TOML file."""

import inspect
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from censoring import families
from censoring.errors import InputError, unknown_name
from censoring.families.base import Family
from censoring.families.composed.proportional import HAZARD
from censoring.modelling.model import Model
from censoring.schemes.scheme import Scheme

_MODEL = ("family", "shared", "fixed", "bounds", "formula")
_GRIDS = {"truth": "truths", "scheme": "schemes", "prior": "priors"}
_SETTINGS = (
    *("methods", "replicates", "seed", "at", "quantiles", "level", "interval", "loss", "only"),
    *("quantities", "side", "pooled", "bootstrap_replicates", "draws", "tune", "chains"),
    *("compare_groups", "keep", "covariates", "steps", "given", "start"),
)


def _table(what: str, given: Any, known: Any = None) -> Mapping[str, Any]:
    if not isinstance(given, Mapping):
        raise InputError(f"{what} must be a table of keys and values, not {given!r}.")
    for key in given.keys() - set(given if known is None else known):
        raise unknown_name(f"key in {what}:", key, known)
    return given


def _scheme(what: str, given: Any) -> Scheme:
    keys = _table(what, given, [*inspect.signature(Scheme).parameters, "blocks"])
    if "blocks" not in keys:
        return Scheme(**keys)
    if not isinstance(keys["blocks"], list):
        raise InputError(f"blocks in {what} must be a list of tables, one for each block.")
    common = {key: value for key, value in keys.items() if key != "blocks"}
    return Scheme.blocks(
        _scheme(what, common | dict(_table(what, block))) for block in keys["blocks"]
    )


def _grid(document: Mapping[str, Any], one: str) -> dict[str, Any]:
    """Return the table [one], or the tables [many.NAME], by name."""
    many = _GRIDS[one]
    if one in document and many in document:
        raise InputError(f"Give either [{one}] or [{many}.NAME] tables, not both.")
    given = {"1": document[one]} if one in document else _table(many, document.get(many, {}))
    if not given and one != "prior":
        raise InputError(f"Add a [{one}] table, or several [{many}.NAME] tables.")
    return {name: _table(f"[{many}.{name}]", table) for name, table in given.items()}


def _dotted(table: Mapping[str, Any], names: Sequence[str]) -> dict[str, Any]:
    """Join keys such as wear.shape again, which TOML takes for a table within a table."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        inner = _dotted(value, names) if isinstance(value, Mapping) and key not in names else {}
        if inner and all(full.partition(":")[0].rpartition(".")[2] in names for full in inner):
            flat |= {f"{key}.{name}": each for name, each in inner.items()}
        else:
            flat[key] = value
    return flat


def read_study(path: Path, family: Family | None = None) -> dict[str, Any]:
    """Return the arguments of `study` that the file gives. `family` replaces the file's."""
    try:
        try:
            document = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        except OSError as error:
            raise InputError(f"It cannot be read ({error.strerror}).") from None
        except (UnicodeDecodeError, tomllib.TOMLDecodeError) as error:
            raise InputError(f"It is not TOML ({error}).") from None
        _table("the file", document, [*_MODEL, *_GRIDS, *_GRIDS.values(), *_SETTINGS])
        document |= {"family": family} if family else {}
        if "family" not in document:
            raise InputError('Add a line such as family = "weibull" at the top.')
        for key in ("shared", "formula", "methods", "interval", "loss", "only", "quantities"):
            if not isinstance(document.get(key, ""), str | list):
                raise InputError(f"{key} must be a name in quotes, or a list of them.")
        model = {key: document[key] for key in _MODEL if key in document}
        law = families.get(model["family"])
        names = [HAZARD, *(name.rpartition(".")[2] for name in law.law_of_a_cause.names)]
        for key in ("fixed", "bounds"):
            if isinstance(model.get(key), Mapping):
                model[key] = _dotted(model[key], names)
        priors, truths = (
            {name: _dotted(table, names) for name, table in _grid(document, key).items()}
            for key in ("prior", "truth")
        )
        priors = priors or {"1": {}}
        return (
            {"seed": 1}
            | {key: document[key] for key in _SETTINGS if key in document}
            | {
                "model": {name: Model(priors=given, **model) for name, given in priors.items()},
                "scheme": {
                    n: _scheme(f"[schemes.{n}]", s) for n, s in _grid(document, "scheme").items()
                },
                "truth": truths,
            }
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
