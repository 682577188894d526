"""Priors as PyMC distributions: users' own, and the named ones."""

import contextlib
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.transforms import _default_transform
from pymc.logprob.abstract import MeasurableOp
from pytensor.graph.traversal import ancestors
from pytensor.tensor.random.op import RandomVariable

from censoring.compiled.lowering import evaluate
from censoring.errors import InputError
from censoring.ranges import REAL, Range

if TYPE_CHECKING:
    from censoring.priors import Prior

_NAMES = tuple(pm.distributions.continuous.__all__)


def _is_random(variable: Any) -> bool:
    return isinstance(getattr(getattr(variable, "owner", None), "op", None), MeasurableOp)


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
        if any(map(_is_random, ancestors([pm.logp(dist, pt.dscalar(), warn_rvs=False)]))):
            raise InputError(
                "The arguments of a PyMC prior must be plain numbers. For a hierarchy, put"
                " censoring.log_likelihood in a PyMC model of your own."
            )
        transform = _default_transform(dist.owner.op, dist)
        if transform is None:
            return cls(dist, REAL)
        far = (pt.constant(end) for end in (-1e300, 1e300))
        ends = (float(evaluate(transform.backward(end, *dist.owner.inputs))) for end in far)
        return cls(dist, Range(*sorted(e if abs(e) < 1e300 else e * math.inf for e in ends)))

    def __str__(self) -> str:
        op = self.dist.owner.op
        name = f"pm.{type(op).__name__.removesuffix('RV')}"
        try:
            values = [f"{float(evaluate(value)):.6g}" for value in op.dist_params(self.dist.owner)]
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
                    numbers = [float(evaluate(value)) for value in op.dist_params(self.dist.owner)]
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

    def is_proper(self, within: Range) -> bool:
        """Tell whether the density has a finite integral over `within`."""
        flat = isinstance(self.dist, pm.Flat | pm.HalfFlat) or isinstance(
            self.dist.owner.op, (pm.Flat, pm.HalfFlat)
        )
        return not flat or math.isfinite(within.high - within.low)


def _jeffreys_logp(value: Any) -> Any:
    return -pt.log(value)


def distribution(prior: "Prior", within: Range) -> Any:
    """Return the prior cut to `within`, a part of its support, as a PyMC distribution.

    One that PyMC cannot cut comes back whole. That changes its density by a constant only.
    """
    if isinstance(prior, PyMCPrior):
        dist = prior.dist
    elif prior.name == "jeffreys":
        return pm.CustomDist.dist(logp=_jeffreys_logp, class_name="Jeffreys")
    elif prior.name == "flat":
        return pm.Flat.dist()
    elif prior.name == "uniform":
        return pm.Uniform.dist(within.low, within.high)
    else:
        dist = getattr(pm, prior.name.title().replace("-", "")).dist(*prior.arguments)
    if within != prior.support and prior.is_proper(REAL):
        lower = within.low if within.low > prior.support.low else None
        upper = within.high if within.high < prior.support.high else None
        with contextlib.suppress(NotImplementedError, TypeError):  # The latter if cut before.
            cut = pm.Truncated.dist(dist, lower, upper)
            pm.logp(cut, pt.dscalar())
            return cut
    return dist
