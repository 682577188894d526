"""A prior cut to a range, as a PyMC distribution that starts, and draws, inside that range.

No variable is given an `initval`. With one, SMC would start every particle there, and `pm.do` and
`copy` would refuse the model.
"""

import contextlib
import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.distribution import support_point
from pymc.distributions.shape_utils import change_dist_size, rv_size_is_none

from censoring.arrays import Floats
from censoring.compiler.lowering import evaluate
from censoring.deferred import Tensor
from censoring.errors import InputError
from censoring.priors.from_pymc import PyMCPrior, log_density_of
from censoring.priors.named import IN_PYMC, LEAST_TRUNCATED, NamedPrior, Prior
from censoring.ranges import Range, from_line, stretch

_NODES = 4000


def _whole(prior: Prior) -> Any:
    """Return the prior before it is cut."""
    if isinstance(prior, PyMCPrior):
        return prior.dist
    if prior.name == "jeffreys":
        return pm.CustomDist.dist(logp=lambda value: -pt.log(value), class_name="Jeffreys")
    if prior.name in IN_PYMC:
        law, *names = IN_PYMC[prior.name]
        return getattr(pm, law).dist(**dict(zip(names, prior.arguments, strict=True)))

    def draw(size: Tensor) -> Tensor:
        low, high = prior.support.low, prior.support.high
        if prior.name == "loguniform":
            return pt.exp(pm.Uniform.dist(math.log(low), math.log(high), size=size))
        line = pm.Normal.dist(*prior.arguments[:2], size=size)
        if math.isfinite(high - low):
            return low + (high - low) * pt.sigmoid(line)
        return low + pt.exp(line) if low > -math.inf else high - pt.exp(-line)

    return pm.CustomDist.dist(dist=draw, class_name="Prior")


@lru_cache(maxsize=256)
def tabulated(prior: Prior, within: Range) -> tuple[Floats, Floats, float]:
    """Return points of `within`, the cut prior's CDF at them, and the log of the mass it keeps."""
    log_density, lines = log_density_of(_whole(prior)), np.sinh(np.linspace(-7.2, 7.2, _NODES))
    levels = from_line(np.linspace(-25, 25, _NODES), Range(0.0, 1.0))
    for _ in range(5):  # Each round puts more points where the mass is.
        points = from_line(lines, within)
        lines, points = (a[(points > within.low) & (points < within.high)] for a in (lines, points))
        with np.errstate(divide="ignore"):
            logs = log_density(points) + np.log(stretch(lines, within))
        if not math.isfinite(top := float(logs.max())):
            raise InputError(
                f"The prior {prior} gives no weight to {within}. Choose one that does."
            )
        heights = np.exp(logs - top)
        areas = np.append(0, (np.diff(lines) * (heights[1:] + heights[:-1]) / 2).cumsum())
        lines = np.union1d(lines, np.interp(levels, areas / areas[-1], lines))
    kept = np.append(np.diff(areas) > 0, False) | np.append(False, np.diff(areas) > 0)
    log_mass = top + math.log(areas[-1])
    if isinstance(prior, NamedPrior):
        log_mass = math.log(prior.mass(within))
    return points[kept], areas[kept] / areas[-1], log_mass


def _custom(prior: Prior, within: Range, log_mass: float, start: float, **drawing: Any) -> Any:
    def logp(value: Tensor) -> Tensor:
        inside = (value >= within.low) & (value <= within.high)
        return pt.switch(inside, pm.logp(_whole(prior), value) - log_mass, -np.inf)

    def begin(rv: Tensor, size: Tensor) -> Tensor:
        return pt.full(() if rv_size_is_none(size) else size, start, dtype="float64")

    return pm.CustomDist.dist(logp=logp, support_point=begin, class_name="Prior", **drawing)


def _refusing(prior: Prior) -> Callable[..., Any]:
    def random(rng: object = None, size: object = None) -> None:
        raise InputError(
            f"The prior {prior} is improper, so nothing can be drawn from it. For SMC or prior"
            " draws, give the parameter a proper prior or bounds."
        )

    return random


def starting_at(prior: NamedPrior, start: float) -> Any:
    """Return an uncut prior whose chains begin at `start`, where PyMC's would at its mean."""

    def draw(size: Tensor) -> Tensor:
        return _whole(prior) if rv_size_is_none(size) else change_dist_size(_whole(prior), size)

    return _custom(prior, prior.support, 0.0, start, dist=draw)


def distribution(prior: Prior, within: Range, start: float = math.nan) -> Any:
    """Return the prior cut to `within`, a part of its support. If improper, it has a `start`."""
    if not prior.is_proper(within):
        return _custom(prior, within, 0.0, start, random=_refusing(prior))
    if isinstance(prior, NamedPrior) and prior.name in ("uniform", "flat"):
        return pm.Uniform.dist(within.low, within.high)
    if within == prior.support:
        return _whole(prior)
    points, levels, log_mass = tabulated(prior, within)
    if prior.is_proper(prior.support) and log_mass > math.log(LEAST_TRUNCATED):
        lower = within.low if within.low > prior.support.low else None
        upper = within.high if within.high < prior.support.high else None
        with contextlib.suppress(NotImplementedError, TypeError):  # The latter if cut before.
            cut = pm.Truncated.dist(_whole(prior), lower, upper)
            pm.logp(cut, pt.dscalar())
            if float(evaluate(support_point(cut))) in within:
                return cut

    def inverse(size: Tensor) -> Tensor:
        return pt.interp(pm.Uniform.dist(size=size), levels, points)

    return _custom(prior, within, log_mass, float(np.interp(0.5, levels, points)), dist=inverse)
