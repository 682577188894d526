"""The flags that say under what law a test is judged: values that are guessed, or a pilot test."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import censoring as cs
from censoring.cli import options
from censoring.cli.options import Texts, of_model
from censoring.cli.own_family import family_of
from censoring.errors import InputError, warn

if TYPE_CHECKING:
    from censoring.modelling.model import Model

_TRUTH = "A parameter's expected value, or one for each group as in 'scale=3,4'."
_PILOT = "A result of 'censoring fit --out', such as nuts.nc, in place of --truth."


def is_code(family: str | None) -> bool:
    """Tell whether --family names a class, which a stored result cannot hold."""
    return ".py:" in (family or "")


def stored(file: Path, family: str | None) -> Any:
    """Return a saved result, and repeat the warnings that its fit printed."""
    from censoring.checks.sensitivity import warn_of_priors
    from censoring.results.result import Result

    result = cs.load(file, cs.Model(family_of(family)) if family and is_code(family) else None)
    if isinstance(result, Result):
        warn(*result.cautions)
        warn_of_priors(result)
    return result


@dataclass(frozen=True)
class Beliefs:
    """Those flags as given."""

    family: options.OptionalFamily = None
    truth: Annotated[Texts, of_model(metavar="NAME=VALUE", help=_TRUTH)] = None
    fixed: options.Fixed = None
    pilot: Annotated[Path | None, of_model(metavar="FILE", help=_PILOT)] = None

    def values(self) -> Any:
        """Return the pilot's result, or else the values of --truth."""
        if not self.pilot:
            return options.assignments("--truth", self.truth, "shape=2", options.one_or_each)
        if self.truth:
            raise InputError("Give either --truth or --pilot.")
        if not isinstance(result := stored(self.pilot, self.family), cs.Fit | cs.Posterior):
            raise InputError(f"{self.pilot} holds no fit or posterior. Give mle.nc or nuts.nc.")
        return result

    def read(
        self, formula: Iterable[str] | None, shared: options.Shared = None
    ) -> tuple["Model", Any]:
        """Return the model, which is the pilot's if there is one, and the `values`."""
        named = self.family and not is_code(self.family)
        stated = named or self.truth or self.fixed or formula or shared
        if stated if self.pilot else not self.family:
            raise InputError("Give either --family and --truth, or --pilot.")
        values = self.values()
        if self.pilot:
            return values.model, values
        return options.build_model(
            self.family or "", None, shared, self.fixed, None, formula
        ), values
