"""The kernel of a prior, and the row of numbers that it reads."""

import math
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from censoring.arrays import Floats
from censoring.compiler.cache import digest_of
from censoring.compiler.derivatives import with_derivatives
from censoring.compiler.expression import Expr, column, parameter
from censoring.compiler.kernels import Kernel, addresses, fingerprint
from censoring.compiler.layout import ONE
from censoring.deferred import Tensor, pt
from censoring.loops.tabulated_prior import table_kernel
from censoring.priors.named import NamedPrior, Prior, log_density_on_line
from censoring.ranges import Range

_NORMALS = ("normal", "lognormal", "logit-normal")
_KINDS = (*_NORMALS, "gamma", "inverse-gamma", "jeffreys", "uniform", "flat")


def _named_density(x: Tensor, kind: Tensor, a: Tensor, b: Tensor, constant: Tensor) -> Tensor:
    """Return the log density of the prior `_KINDS[kind]`, so that one kernel serves them all."""
    log_x, log_rest = pt.log(x), pt.log1p(-x)
    forms = (
        -(((x - a) / b) ** 2) / 2,
        -(((log_x - a) / b) ** 2) / 2 - log_x,
        -(((log_x - log_rest - a) / b) ** 2) / 2 - log_x - log_rest,
        (a - 1) * log_x - b * x,
        -(a + 1) * log_x - b / x,
        -log_x,
    )
    density = 0.0
    for index, form in enumerate(forms):
        density = pt.switch(pt.eq(kind, index), form, density)
    return density + constant


def _kernel(density: Callable[[], Expr], identity: str) -> int:
    """Return the address of the kernel of a log density of one value, with two derivatives."""

    def kernels() -> dict[int, Kernel]:
        return {0: Kernel(with_derivatives(density(), [parameter(0)]), ONE)}

    return addresses(identity, "the priors", kernels)[0]


def _trace_named() -> Expr:
    from censoring.compiler.lowering import lower

    return lower(_named_density, [parameter(0), *map(column, range(4))])


def _of_graph(formula: Callable[[Tensor], Tensor]) -> tuple[int, Floats]:
    """Return a kernel whose row holds the graph's numbers, so that new ones need no compile."""
    from censoring.compiler.lowering import lower

    numbers: list[float] = []

    def lift(number: float) -> Expr:
        numbers.append(float(number))
        return column(len(numbers) - 1)

    density = lower(formula, [parameter(0)], lift)
    return _kernel(lambda: density, fingerprint([density])), np.array(numbers or [0.0])


def _log_constant(name: str, a: float, b: float) -> float:
    if name in _NORMALS:
        return -math.log(b) - math.log(2 * math.pi) / 2
    if name in ("gamma", "inverse-gamma"):
        return a * math.log(b) - math.lgamma(a)
    return -math.log(b - a) if name == "uniform" else 0.0


def _as_a_kind(prior: NamedPrior) -> NamedPrior:
    """Return the one of `_KINDS` that this is a multiple of on its support, or else itself."""
    match prior.name:
        case "halfnormal":
            return NamedPrior("normal", (0.0, *prior.arguments))
        case "exponential":
            return NamedPrior("gamma", (1.0, *prior.arguments))
        case "loguniform":
            return NamedPrior("jeffreys")
    return prior


def _rarer_density(prior: NamedPrior, constant: float, x: Tensor) -> Tensor:
    """Return the log density of a prior that the common kernel would be slowed by."""
    a, b, *more = prior.arguments
    if prior.name == "beta":
        constant += math.lgamma(a + b) - math.lgamma(a) - math.lgamma(b)
        return (a - 1) * pt.log(x) + (b - 1) * pt.log1p(-x) + constant
    if prior.name == "student-t":
        constant += math.lgamma((a + 1) / 2) - math.lgamma(a / 2) - math.log(a * math.pi) / 2
        spread = pt.log1p(((x - b) / more[0]) ** 2 / a)
        return constant - math.log(more[0]) - (a + 1) / 2 * spread
    width = more[1] - more[0]
    constant += _log_constant("normal", a, b) + (math.log(width) if width < math.inf else 0.0)
    return log_density_on_line(prior, x, pt.log) + constant


@lru_cache(maxsize=256)
def prior_row(prior: Prior, within: Range) -> tuple[int, Floats]:
    """Return the address of the kernel of `prior` cut to `within`, and the kernel's row."""
    if isinstance(prior, NamedPrior):
        prior = _as_a_kind(prior)
        constant = -math.log(prior.mass(within))
        if prior.name not in _KINDS:
            return _of_graph(partial(_rarer_density, prior, constant))
        a, b = prior.arguments or (0.0, 1.0)
        constant += _log_constant(prior.name, a, b)
        address = _kernel(_trace_named, digest_of("priors/kernels.py"))
        return address, np.array([_KINDS.index(prior.name), a, b, constant])

    import pymc as pm

    from censoring.priors.cut import distribution, tabulated

    if table := prior.table:
        mass = 1.0 if within == prior.support else math.exp(tabulated(prior, within)[2])
        row = np.array([len(table[0]), *table[0], *table[1] / mass])
        return int(table_kernel().address), row
    return _of_graph(lambda x: pm.logp(distribution(prior, within), x))


def as_density_of_log(row: Floats) -> Floats:
    """Return the row of a lognormal density times its variable, which is lognormal again."""
    kind, centre, width, constant = row
    return np.array([kind, centre + width**2, width, constant + centre + width**2 / 2])
