"""Priors that users give as PyMC distributions."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.distributions.distribution import support_point
from pymc.distributions.transforms import _default_transform
from pymc.logprob.abstract import MeasurableOp
from pymc.logprob.transforms import IntervalTransform, LogOddsTransform, LogTransform
from pytensor.compile.mode import Mode
from pytensor.graph.traversal import ancestors
from pytensor.tensor.random.op import RandomVariable

from censoring.arrays import Floats
from censoring.compiler.lowering import evaluate
from censoring.errors import InputError
from censoring.ranges import Range

_NAMES = tuple(pm.distributions.continuous.__all__)


def _is_random(variable: Any) -> bool:
    return isinstance(getattr(getattr(variable, "owner", None), "op", None), MeasurableOp)


def _is_table(dist: Any) -> bool:
    return isinstance(dist.owner.op, pm.Interpolated)


def log_density_of(dist: Any) -> Callable[[Floats], Floats]:
    """Return the log density on arrays, without compiling. It is -inf outside the support."""
    values = pt.dvector()
    function = pytensor.function([values], pm.logp(dist, values), mode=Mode("py", None))

    def at(points: Floats) -> Floats:
        with np.errstate(all="ignore"):  # As in any unused branch of a switch.
            logs = function(np.asarray(points, dtype=np.float64))
        return np.where(np.isnan(logs), -np.inf, logs)

    return at


def _edge(log_density: Callable[[Floats], Floats], inside: float, sign: int) -> float:
    """Return where the density ends, going out from a point of its support."""
    points = inside + sign * np.append(0, np.geomspace(1e-300, 1e300, 4000))
    for _ in range(8):
        logs = log_density(points)
        last = int(np.flatnonzero(logs > -np.inf).max(initial=0))
        # A density may only underflow, or the square in it overflow.
        if max(-logs[last], abs(points[last])) > 1e100:
            return sign * math.inf
        points = np.linspace(points[last], points[last + 1], 200)
    end = float(f"{points[0]:.14g}")
    return 0.0 if abs(end) < 1e-14 * abs(inside) else end


def _support(dist: Any) -> Range:
    """Take the support from the transform if that maps onto it, and else from the density."""
    transform = _default_transform(dist.owner.op, dist)
    if isinstance(transform, LogTransform | LogOddsTransform | IntervalTransform):
        far = (pt.constant(end) for end in (-1e300, 1e300))
        ends = (float(evaluate(transform.backward(end, *dist.owner.inputs))) for end in far)
        return Range(*sorted(e if abs(e) < 1e300 else e * math.inf for e in ends))
    log_density, inside = log_density_of(dist), float(evaluate(support_point(dist)))
    return Range(_edge(log_density, inside, -1), _edge(log_density, inside, 1))


@dataclass(frozen=True, eq=False, repr=False)
class PyMCPrior:
    """A prior given as ``pm.<Name>.dist(...)``."""

    dist: Any
    support: Range

    @classmethod
    def wrap(cls, dist: Any) -> Self:
        """Check the distribution and find its support."""
        if not _is_random(dist) or dist.ndim or not dist.dtype.startswith("float"):
            raise InputError(
                "A PyMC prior must be one continuous distribution of one number, such as"
                " pm.Gamma.dist(2, 1). For one prior a group, give a list of them."
            )
        given = (
            dist.owner.inputs if _is_table(dist) else [pm.logp(dist, pt.dscalar(), warn_rvs=False)]
        )
        if any(map(_is_random, ancestors(given))):
            raise InputError(
                "The arguments of a PyMC prior must be plain numbers. For a hierarchy, put"
                " censoring.log_likelihood in a PyMC model of your own."
            )
        return cls(dist, _support(dist))

    def numbers(self) -> list[float]:
        """Return the arguments as PyMC keeps them. It raises if they are not single numbers."""
        return [float(evaluate(value)) for value in self.dist.owner.op.dist_params(self.dist.owner)]

    def __str__(self) -> str:
        name = f"pm.{type(self.dist.owner.op).__name__.removesuffix('RV')}"
        try:
            values = [f"{value:.6g}" for value in self.numbers()]
        except (AttributeError, TypeError, ValueError):
            return name
        # PyMC keeps its own parametrisation, such as a gamma's scale where the user gave a rate.
        return f"{name} with PyMC's internal arguments ({', '.join(values)})"

    def __repr__(self) -> str:
        numbers = [
            v.data.tolist() for v in ancestors([self.dist]) if isinstance(v, pt.TensorConstant)
        ]
        return f"{self} {numbers}"

    def recipe(self) -> tuple[str, list[float]] | None:
        """Return the name and numbers that make this prior again, if there are such."""
        op = self.dist.owner.op
        for name in _NAMES:
            kind = getattr(getattr(pm, name), "rv_type", None)
            if kind is type(op):
                with contextlib.suppress(AttributeError, TypeError, ValueError):
                    numbers = self.numbers()
                    again = self.of_recipe(name, numbers)
                    if (str(again), again.support) == (str(self), self.support):
                        return name, numbers
        return None

    @classmethod
    def of_recipe(cls, name: str, numbers: list[float]) -> Self:
        """Undo `recipe`."""
        if name not in _NAMES:
            raise ValueError(f"PyMC has no continuous distribution {name}")
        make, arguments = getattr(pm, name).rv_op, map(pt.constant, np.array(numbers, dtype=float))
        if isinstance(make, RandomVariable):
            return cls.wrap(
                make(*arguments, rng=pt.random.shared_rng(seed=0), return_next_rng=True)[1]
            )
        return cls.wrap(make(*arguments))

    @property
    def table(self) -> tuple[Floats, Floats] | None:
        """The points and the density of a ``pm.Interpolated``, which is straight between them."""
        if not _is_table(self.dist):
            return None
        points = evaluate(self.dist.owner.op.dist_params(self.dist.owner)[0]).astype(np.float64)
        return points, np.exp(log_density_of(self.dist)(points))

    def is_proper(self, within: Range) -> bool:
        """Tell whether the density has a finite integral over `within`."""
        flat = isinstance(self.dist, pm.Flat | pm.HalfFlat) or isinstance(
            self.dist.owner.op, (pm.Flat, pm.HalfFlat)
        )
        return not flat or math.isfinite(within.high - within.low)
