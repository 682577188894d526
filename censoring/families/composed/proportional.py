"""A law whose hazard is multiplied by a factor, on which covariates then act."""

import math
from collections.abc import Collection
from functools import lru_cache
from typing import Any

from censoring.deferred import Tensor, pt
from censoring.families.base import Family, Parameter
from censoring.families.composed.base import Composed, nodes
from censoring.families.composed.competing import Competing

HAZARD, POWER = "hazard", "hazard_power"
_REACH = 12.0  # Past this cumulative hazard, a share that has failed has too few digits.


class _Transformed(Composed):
    """A function of the one part's cumulative hazard. It goes by that part's name."""

    is_unseen = True

    def __init__(self, law: Family) -> None:
        super().__init__([law])
        self.leaves_survivors = law.leaves_survivors

    def _spelt(self, parts: list[str]) -> str:
        return parts[0]

    def _log_slope(self, logsf: Tensor, value: Tensor) -> Tensor:
        """Return the log of the factor on the hazard, given the part's log survival."""
        raise NotImplementedError

    def loghazard(self, time: Tensor, /, *parameters: Any, **named: Any) -> Tensor:
        (values,), (value,) = self.split(*parameters, **named)
        slope = self._log_slope(self.parts[0].logsf(time, *values), value)
        return self.parts[0].loghazard(time, *values) + slope

    def log_terms(self, time: Tensor, /, *parameters: Any, **named: Any) -> list[Tensor]:
        (values,), _ = self.split(*parameters, **named)
        logsf = self.logsf(time, *parameters, **named)
        logpdf = self.loghazard(time, *parameters, **named) + logsf
        if any(node.family.ends_early for node in nodes(self)):
            logpdf = pt.switch(logsf > -math.inf, logpdf, -math.inf)
        if len(terms := self.parts[0].log_terms(time, *values)) == 1:
            return [logpdf]
        return [logpdf + (term - self.parts[0].logpdf(time, *values)) for term in terms]


class Proportional(_Transformed):
    """The part's hazard, times the parameter `hazard`."""

    word, own = "proportional", (Parameter(HAZARD),)

    def _log_slope(self, logsf: Tensor, value: Tensor) -> Tensor:
        return pt.log(value)

    def logsf(self, time: Tensor, /, *parameters: Any, **named: Any) -> Tensor:
        (values,), (factor,) = self.split(*parameters, **named)
        return factor * self.parts[0].logsf(time, *values)

    def _quantile(self, probability: Tensor, /, *parameters: Any, **named: Any) -> Tensor:
        (values,), (factor,) = self.split(*parameters, **named)
        logsf = pt.log1p(-probability) / factor
        return pt.switch(
            logsf > -_REACH, self.parts[0].quantile(-pt.expm1(logsf), *values), math.nan
        )


class Powered(_Transformed):
    """The part's cumulative hazard, to a power. For a Weibull law, that multiplies the shape."""

    word, own = "powered", (Parameter(POWER),)

    @staticmethod
    def _log_reached(logsf: Tensor) -> Tensor:
        return pt.log(pt.maximum(-logsf, 1e-300))

    def _log_slope(self, logsf: Tensor, value: Tensor) -> Tensor:
        return pt.log(value) + (value - 1) * self._log_reached(logsf)

    def logsf(self, time: Tensor, /, *parameters: Any, **named: Any) -> Tensor:
        (values,), (power,) = self.split(*parameters, **named)
        return -pt.exp(power * self._log_reached(self.parts[0].logsf(time, *values)))


def factors(family: Family) -> list[int]:
    """Return the positions of the parameters that multiply a hazard."""
    return list(dict.fromkeys(node.places[-1] for node in nodes(family, Proportional.word)))


@lru_cache(maxsize=64)
def baseline(family: Family) -> Family:
    """Return the family without the factors on its hazards."""
    if isinstance(family, Proportional):
        return family.parts[0]
    if isinstance(family, Competing) and factors(family):
        return family.rebuilt([*map(baseline, family.parts)], family.tied)
    return family


@lru_cache(maxsize=64)
def _wrapped(family: Family, names: frozenset[str], added: str) -> Family:
    if isinstance(family, Competing):
        parts = [
            _wrapped(part, frozenset([added]), added)
            if {added, f"{label}.{added}"} & names
            else part
            for label, part in zip(family.labels, family.parts, strict=True)
        ]
        return family if parts == [*family.parts] else family.rebuilt(parts, family.tied)
    has_it = any(name.rpartition(".")[2] == added for name in family.names)
    kind = Proportional if added == HAZARD else Powered
    return kind(family) if added in names and not has_it else family


def with_factors(family: Family, names: Collection[str]) -> Family:
    """Return the family with a factor on each hazard among the names, such as "wear.hazard".

    A law that has a parameter of that name keeps it.
    """
    wanted = frozenset(name for name in names if name.rpartition(".")[2] == HAZARD)
    return _wrapped(family, wanted, HAZARD) if wanted and family.parameters else family


def with_powers(family: Family, names: Collection[str]) -> Family:
    """As `with_factors`, for names such as "wear.hazard_power"."""
    return _wrapped(family, frozenset(names), POWER)
