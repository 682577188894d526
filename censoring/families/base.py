"""What a lifetime law must state, and what follows from that."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

from censoring.deferred import Tensor, pt
from censoring.errors import InputError
from censoring.families.tails import LOG_TINY, log_complement
from censoring.internal import Exported
from censoring.ranges import POSITIVE, Range


@dataclass(frozen=True)
class Parameter:
    """One parameter of a family.

    Parameters
    ----------
    name : str
        The name under which users give priors and read estimates.
    range : Range
        The open range on which the law exists: `POSITIVE`, `REAL` or another `Range`.
    """

    name: str
    range: Range = POSITIVE


class Family(Exported):
    """A lifetime law, written once as PyTensor graphs.

    A subclass lists its `parameters` and defines `logsf` and one of `logpdf` and `loghazard`.
    Each method takes a time and then the parameters in their listed order, and works element by
    element. Times are always inside the support.

    It may also define ``quantile(probability, ...)``, which is otherwise found numerically, and
    `logcdf`, which is otherwise good down to a probability of 1e-300. On its first use, all that
    it defines is checked against `logsf`.

    Attributes
    ----------
    parameters : tuple of Parameter
        The law's parameters.
    support : Range
        `POSITIVE` (the default), `REAL` for a law on the whole line, or such as ``Range(0, 1)``.
    name : str
        The name in tables and messages. By default, the class's name with hyphens.

    Examples
    --------
    >>> import pytensor.tensor as pt
    >>> class Gompertz(Family):
    ...     parameters = (Parameter("shape", POSITIVE), Parameter("scale", POSITIVE))
    ...
    ...     def logsf(self, time, shape, scale):
    ...         return -shape * pt.expm1(time / scale)
    ...
    ...     def loghazard(self, time, shape, scale):
    ...         return pt.log(shape / scale) + time / scale
    """

    __internal__ = (
        "text built_from cause_names leaves_survivors onset_position ends_early break_positions"
        " law_of_a_cause log_between log_terms cause_logpdf keeps_digits end_position can_change"
        " knots settings setting_tensors spelling landmarks"
    )

    parameters: tuple[Parameter, ...] = ()
    support: Range = POSITIVE
    name: str = "family"
    quantile: Any = None  # A function of the probability and the parameters, if there is one.

    # The rest is for the library's own kinds of family.
    text = ""  # That of a typed law.
    built_from: tuple[str, Sequence["Family"]] | None = None  # A recipe, and the laws in it.
    cause_names: tuple[str, ...] = ()
    leaves_survivors = False  # Whether some units never fail.
    onset_position: int | None = None  # Of the parameter before which nothing fails.
    end_position: int | None = None  # Of the parameter that no unit outlives.
    ends_early = False  # Whether the last possible time depends on the parameters.
    keeps_digits = False  # Whether it is known to, at any parameters, and so needs no guard.
    can_change = True  # Whether it is a user's own object, and not a frozen copy of one.
    break_positions: Sequence[int] = ()  # Of the parameters at which the density jumps.
    knots: tuple[float, ...] = ()  # Set times at which the hazard is not smooth.

    def __init_subclass__(cls) -> None:
        if "name" not in vars(cls):
            cls.name = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "-", cls.__name__).lower()
        cls.can_change = cls.__module__.partition(".")[0] != __name__.partition(".")[0]
        cls.__hash__ = object.__hash__  # type: ignore[method-assign]  # A dataclass would have none.

    def __repr__(self) -> str:
        return f"{self.name}({', '.join(self.names)})"

    @property
    def names(self) -> tuple[str, ...]:
        """The parameters' names, in order."""
        return tuple(parameter.name for parameter in self.parameters)

    @property
    def spelling(self) -> str:
        """The text that makes the family again, where its name leaves something out."""
        return self.name

    @property
    def settings(self) -> Sequence[float]:
        """Numbers in its formulas that the kernels read, and so are not compiled for."""
        return ()

    @property
    def setting_tensors(self) -> Sequence[Tensor]:
        """The constants by which the graphs hold the `settings`."""
        return ()

    @property
    def law_of_a_cause(self) -> "Family":
        """The law that each cause is to have once it is named, or else the family itself."""
        return self

    def landmarks(self) -> list[float]:
        """Return times at which a hazard with knots shows its course."""
        return []

    def logsf(self, time: Tensor, /, *parameters: Any, **named: Any) -> Tensor:
        """Return the log of the probability of surviving past `time`."""
        raise NotImplementedError

    def logpdf(self, time: Tensor, /, *parameters: Any, **named: Any) -> Tensor:
        """Return the log density at `time`."""
        arguments = (time, *parameters)
        return self.loghazard(*arguments, **named) + self.logsf(*arguments, **named)

    def loghazard(self, time: Tensor, /, *parameters: Any, **named: Any) -> Tensor:
        """Return the log of the hazard rate at `time`."""
        arguments = (time, *parameters)
        return self.logpdf(*arguments, **named) - self.logsf(*arguments, **named)

    def logcdf(self, time: Tensor, /, *parameters: Any, **named: Any) -> Tensor:
        """Return the log of the probability of failing by `time`."""
        return log_complement(self.logsf(time, *parameters, **named))

    def log_between(self, lower: Tensor, upper: Tensor, /, *parameters: Any) -> Tensor:
        """Return the log of the probability of failing in (`lower`, `upper`].

        The difference is taken in the nearer tail, where both of its terms keep their digits.
        """
        logsf_upper = self.logsf(upper, *parameters)
        early = logsf_upper > -math.log(2)
        larger = pt.switch(early, self.logcdf(upper, *parameters), self.logsf(lower, *parameters))
        smaller = pt.switch(early, self.logcdf(lower, *parameters), logsf_upper)
        gap = pt.switch(smaller > larger + LOG_TINY, smaller - larger, LOG_TINY)
        return larger + log_complement(gap)

    def log_terms(self, time: Tensor, /, *parameters: Any, **named: Any) -> list[Tensor]:
        """Return the logs of the terms of the density: one for each plain law inside."""
        return [self.logpdf(time, *parameters, **named)]

    def cause_logpdf(self, time: Tensor, cause: Tensor, /, *parameters: Any) -> Tensor:
        """Return the log density of a failure by the cause with this number, or by any for 0."""
        return self.logpdf(time, *parameters)


def laws_in(family: Family) -> list[Family]:
    """Return the laws from which a family is built in the end, or else the family itself."""
    parts = family.built_from[1] if family.built_from else ()
    return [law for part in parts for law in laws_in(part)] or [family]


def knots_of(family: Family) -> list[float]:
    """Return the knots of all the laws in a family, in order."""
    return sorted({knot for law in laws_in(family) for knot in law.knots})


def require_names(family: Family, given: Collection[str]) -> None:
    """Refuse names that are not exactly those of the family's parameters."""
    if set(given) != set(family.names):
        raise InputError(
            f"The {family.name} family needs the parameters {', '.join(family.names)}, by name."
            f" It was given: {', '.join(given) or 'none'}."
        )


def check_definition(family: Family) -> None:
    """Refuse a family that leaves out a part, naming the part."""
    kind = type(family)
    listed = isinstance(family.parameters, tuple | list) and all(
        isinstance(item, Parameter) and isinstance(item.range, Range) for item in family.parameters
    )
    if not listed or not family.parameters:
        problem = "must list its parameters, as in parameters = (Parameter('scale', POSITIVE),)"
    elif len(set(family.names)) < len(family.names) or not all(map(str.isidentifier, family.names)):
        problem = "must give each parameter a name of its own, made of letters, digits and _"
    elif reserved := {"chain", "draw", "group", "median", "likelihood"} & set(family.names):
        problem = f"must rename its parameter {min(reserved)!r}, since results use that word"
    elif kind.logsf is Family.logsf:
        problem = "must define logsf(time, ...)"
    elif kind.logpdf is Family.logpdf and kind.loghazard is Family.loghazard:
        problem = "must define logpdf(time, ...) or loghazard(time, ...)"
    elif not isinstance(family.support, Range) or not family.support.low < family.support.high:
        problem = "must have a support such as POSITIVE, REAL or Range(0, 1)"
    else:
        return
    raise InputError(f"The family {vars(family).get('name', kind.__name__)} {problem}.")
