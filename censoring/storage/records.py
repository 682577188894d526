"""Results as JSON that refers to arrays. A change here needs a new format."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from censoring import families
from censoring.arrays import frozen
from censoring.compiler.layout import LOGSF
from censoring.errors import InputError
from censoring.families import functions, goes_by_name
from censoring.families.base import Family
from censoring.families.composed.proportional import baseline
from censoring.families.composed.structure import of_structure, structure_of
from censoring.families.confined import as_written
from censoring.modelling.model import Model, as_model
from censoring.modelling.problem import Problem
from censoring.modelling.unknown import Anchor, Unknown
from censoring.priors.named import NamedPrior
from censoring.ranges import from_line
from censoring.storage.kinds import KINDS, NAMES

_MODEL = ("priors", "shared", "fixed", "bounds", "formula", "start")
_TYPES = {"f": "<f8", "i": "<i8", "u": "<u8", "b": "u1"}


def _signature(family: Family) -> list[float]:
    """Return a few values of the survival function, by which a user's family is known again."""
    values = np.array([from_line(0.3, parameter.range) for parameter in family.parameters])
    return list(functions.values(as_written(family), LOGSF, [0.2, 0.9, 2.3], values))


def _default_prior(unknown: Unknown) -> tuple[Any, ...] | None:
    if not unknown.default:
        return None
    probability, age = unknown.anchor or Anchor()
    later = unknown.mode_of_log, age, unknown.previous
    return unknown.prior, unknown.allowed, probability, unknown.unit, *later


class Writer:
    """Turns values into JSON. An object that occurs twice is written once."""

    def __init__(self) -> None:
        self.arrays: list[np.ndarray] = []
        self._seen: dict[int, int] = {}

    def write(self, value: Any) -> Any:
        """Return `value` as JSON. What JSON lacks becomes a list that starts with its kind."""
        if isinstance(value, np.generic):
            value = value.item()
        if value is None or isinstance(value, bool | int | float | str):
            return value
        if isinstance(value, np.ndarray):
            self.arrays += [value.astype(_TYPES[value.dtype.kind]).ravel()] * bool(value.size)
            return ["array", len(self.arrays) - 1, value.dtype.str, value.shape]
        if isinstance(value, pd.DataFrame):
            columns = {
                n: c.to_numpy() if c.dtype.kind in _TYPES else c.tolist() for n, c in value.items()
            }
            return ["table", self.write(columns)]
        if isinstance(value, Mapping):
            return ["mapping", *([self.write(k), self.write(v)] for k, v in value.items())]
        if type(value) in (list, tuple):
            return [type(value).__name__, *map(self.write, value)]
        if id(value) in self._seen:
            return ["again", self._seen[id(value)]]
        kind, parts = self._parts(value)
        fields = {name: self.write(part) for name, part in parts.items()}
        self._seen[id(value)] = len(self._seen)
        return [kind, fields]

    @staticmethod
    def _parts(value: Any) -> tuple[str, dict[str, Any]]:
        if isinstance(value, Problem):  # A later release may have other default priors.
            defaults = [_default_prior(unknown) for unknown in value.stated]
            parts = {"model": value.model, "sample": value.sample, "defaults": defaults}
            return "Problem", parts | {"centres": value.map.centres}
        if isinstance(value, Model):
            family = as_written(baseline(value.family))
            is_code = not goes_by_name(family)
            stated: dict[str, Any] = {
                "family": family.name,
                "signature": _signature(family) if is_code else None,
            }
            stated["structure"] = None if is_code else structure_of(family)
            return "Model", stated | {name: getattr(value, name) for name in _MODEL}
        if hasattr(value, "recipe"):  # Its class is not named, since that would import PyMC.
            return "PyMCPrior", {"text": str(value), "recipe": value.recipe()}
        return NAMES[type(value)], KINDS[NAMES[type(value)]].stored(value)


class Reader:
    """Undoes `Writer`. `model` supplies the code that a file cannot hold."""

    def __init__(self, arrays: Sequence[np.ndarray], model: Model | None) -> None:
        self._arrays, self._given, self._seen = arrays, model, list[Any]()

    def read(self, record: Any) -> Any:
        """Return the value of a record."""
        if not isinstance(record, list):
            return record
        kind, *parts = record
        match kind:
            case "array":
                index, dtype, shape = parts
                flat = self._arrays[index] if all(shape) else np.empty(0)
                if np.dtype(dtype).kind not in _TYPES:
                    raise ValueError(f"an array of {dtype}")
                return frozen(flat.astype(dtype).reshape(shape))
            case "table":
                return pd.DataFrame(self.read(parts[0]))
            case "mapping":
                return {self.read(key): self.read(value) for key, value in parts}
            case "list" | "tuple":
                return (list if kind == "list" else tuple)(map(self.read, parts))
            case "again":
                return self._seen[parts[0]]
        fields = {name: self.read(part) for name, part in parts[0].items()}
        special: dict[str, Callable[..., object]] = {
            "Problem": self._problem,
            "Model": self._model,
            "PyMCPrior": self._pymc_prior,
        }
        self._seen.append(
            special[kind](**fields) if kind in special else KINDS[kind].restored(fields)
        )
        return self._seen[-1]

    @staticmethod
    def _problem(
        model: Model, sample: Any, defaults: Sequence[Any], centres: Any = None
    ) -> Problem:
        problem = Problem(model, sample, centres)
        for j, default in zip(range(len(problem.unknowns)), defaults, strict=True):
            if default:
                prior, allowed, *rest = default
                probability, unit, *later = rest or (None, None)  # Format 1 has neither.
                of_log, age, previous = (*later, None, None, None)[:3]  # Format 4 added these.
                anchor = None if probability is None and age is None else Anchor(probability, age)
                problem.restate(j, prior, anchor, default=True, unit=unit, previous=previous)
                problem.stated[j] = dataclasses.replace(
                    problem.stated[j], allowed=allowed, mode_of_log=bool(of_log)
                )
        return problem

    def _model(
        self, family: str, signature: list[float] | None, structure: Any = None, **rest: Any
    ) -> Model:
        if structure is not None:
            return Model(of_structure(structure, families.get), **rest)
        if signature is None:  # Formats 1 to 3 have only the name.
            return Model(family, **rest)
        given = baseline(as_model(self._given).family) if self._given else None
        if (
            given is None
            or given.name != family
            or not np.allclose(_signature(given), signature, equal_nan=True)
        ):
            raise InputError(
                f"Its family {family} is your own, and a file holds no code. Pass a Model of that"
                " same family to load."
            )
        return Model(given, **rest)

    def _pymc_prior(self, text: str, recipe: tuple[str, list[float]] | None) -> Any:
        from censoring.priors.from_pymc import PyMCPrior

        if recipe is not None:
            return PyMCPrior.of_recipe(*recipe)
        for given in self._given.priors.values() if self._given else ():
            several = given.values() if isinstance(given, dict) else given
            for prior in [several] if isinstance(several, PyMCPrior | NamedPrior) else several:
                if isinstance(prior, PyMCPrior) and str(prior) == text:
                    return prior
        raise InputError(
            f"Its prior {text} is code, which a file does not hold. Pass the Model to load."
        )
