"""A prior, cut to a range, as PyMC code."""

import contextlib
import inspect
import itertools
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from censoring.errors import warn
from censoring.priors.named import (
    IN_PYMC,
    LEAST_TRUNCATED,
    ON_A_LINE,
    NamedPrior,
    Prior,
    log_density_on_line,
)
from censoring.ranges import POSITIVE, REAL, UNIT, Range, from_line
from censoring.to_pymc.syntax import Code, Functions, call

if TYPE_CHECKING:
    from censoring.priors.from_pymc import PyMCPrior

_MOST_POINTS = 1000


class Written(NamedTuple):
    """A distribution and its arguments. A `Potential` may have to supply its density."""

    law: str
    arguments: dict[str, Any]
    range: Range | None = None  # If only its transform keeps it there.
    density: Callable[[Code], Code] | None = None  # Its log, from the value.
    table: tuple[Any, Any] | None = None  # Points, and the log density at them.

    def dist(self) -> Code:
        """Return it without a name."""
        return call(f"pm.{self.law}.dist", **self.arguments)


def ends(within: Range) -> dict[str, float | None]:
    """Return the finite ends under PyMC's names."""
    pairs = {"lower": within.low, "upper": within.high}
    return {name: end if math.isfinite(end) else None for name, end in pairs.items()}


def _flat(within: Range) -> Written:
    if math.isfinite(within.high - within.low):
        return Written("Uniform", ends(within))
    if within in (REAL, POSITIVE):
        return Written("Flat" if within == REAL else "HalfFlat", {})
    return Written("Flat", {}, within)


def _named(prior: NamedPrior, within: Range) -> Written:
    log = Functions("pm.math").log
    if prior.name in ("uniform", "flat"):
        return _flat(within)
    if prior.name in ("jeffreys", "loguniform"):
        return _flat(within)._replace(density=lambda value: -log(value))
    if prior.name == ON_A_LINE:
        return _flat(within)._replace(density=lambda value: log_density_on_line(prior, value, log))
    law, *names = IN_PYMC[prior.name]
    whole = Written(law, dict(zip(names, prior.arguments, strict=True)))
    if within == prior.support:
        return whole
    if prior.name == "normal" and within == POSITIVE and not prior.arguments[0]:
        return Written("HalfNormal", {"sigma": prior.arguments[1]})
    if prior.mass(within) > LEAST_TRUNCATED:
        return Written("Truncated", {"dist": whole.dist(), **ends(within)})
    return whole._replace(range=within)


def _by_name(prior: "PyMCPrior") -> Written | None:
    """Find the arguments of the prior's own class. PyMC may keep one of them as its reciprocal."""
    import pymc as pm

    if (recipe := prior.recipe()) is None:
        return None
    law, numbers = recipe
    maker = getattr(pm, law).dist
    names = [n for n in inspect.signature(maker).parameters if n not in ("args", "kwargs")]
    forms = [numbers, *([*numbers[:-1], 1 / last] for last in numbers[-1:] if last)]
    for chosen, values in itertools.product(itertools.permutations(names, len(numbers)), forms):
        arguments = dict(zip(chosen, values, strict=True))
        with contextlib.suppress(TypeError, ValueError):
            rebuilt = type(prior)(maker(**arguments), prior.support).numbers()
            if np.allclose(rebuilt, numbers, rtol=1e-14, atol=0):
                return Written(law, arguments)
    return None


def _tabulated(prior: "PyMCPrior", within: Range) -> Written:
    from censoring.priors.cut import tabulated
    from censoring.priors.from_pymc import log_density_of

    points, levels, _ = tabulated(prior, within)
    shares = from_line(np.linspace(-23, 23, _MOST_POINTS), UNIT)
    points = np.unique(np.interp(shares, levels, points))
    warn(
        f"The prior {prior} is more than a distribution's name and numbers, so the script has a"
        " table of its density. Put your own code in its place to make it exact."
    )
    logs = log_density_of(prior.dist)(points).clip(-700)
    return _flat(Range(float(points[0]), float(points[-1])))._replace(table=(points, logs))


def written(prior: Prior, within: Range) -> Written:
    """Return the prior cut to `within`, up to a constant factor."""
    if isinstance(prior, NamedPrior):
        return _named(prior, within)
    if text := _by_name(prior):
        return text if within == prior.support else text._replace(range=within)
    return _tabulated(prior, within)
