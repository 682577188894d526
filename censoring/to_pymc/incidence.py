"""The probability of a failure by one cause within a span of time, as a PyTensor graph.

The kernel refines its rule until the sum settles, which a graph cannot do. So the graph cuts each
span where any part of the density peaks. The nodes of the tanh-sinh rule crowd towards the ends of
each piece, and so resolve a peak or a cliff there however sharp it is.
"""

import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import disconnected_grad

from censoring.arrays import Floats
from censoring.deferred import Tensor
from censoring.families.base import Family, knots_of
from censoring.loops.incidence import rule
from censoring.modelling.terms import Terms
from censoring.samples.rows import INTERVAL

_LEVELS = 3
_EVEN = np.linspace(0, 1, 65)


def _peaks(law: Family, lower: Floats, upper: Floats, values: list[Tensor]) -> Tensor:
    """Return, for each span and each term of the density, about where the term is highest."""
    low, high = (pt.constant(end[:, None, None]) for end in (lower, upper))
    for places in (rule(1)[0], _EVEN, _EVEN):
        times = pt.maximum(low + (high - low) * places, 1e-300)
        terms = law.log_terms(times, *values)
        own = pt.stack([t[:, k % times.shape[1]] for k, t in enumerate(terms)], axis=1)
        best = pt.argmax(pt.switch(pt.isnan(own), -np.inf, own), axis=2, keepdims=True)
        around = (pt.constant(places)[pt.clip(best + k, 0, len(places) - 1)] for k in (-1, 1))
        low, high = [low + (high - low) * place for place in around]
    return disconnected_grad((low + high)[..., 0] / 2)


def log_incidence(law: Family, terms: Terms, starts: Floats, *values: Tensor) -> Tensor:
    """Return the log probability of each term. The density may jump at the `starts` of steps."""
    assert terms.cause is not None
    lower, upper = np.where(terms.kind == INTERVAL, terms.time, law.support.low), terms.upper
    spread = [value[:, None, None] if value.ndim else value for value in values]
    jumps = np.array([*starts, *knots_of(law), np.inf]).clip(lower[:, None], upper[:, None])
    ends = pt.sort(pt.concatenate([jumps, _peaks(law, lower, upper, spread)], axis=1), axis=1)
    (places, logs), widths = rule(_LEVELS), (ends[:, 1:] - ends[:, :-1])[..., None]
    times = pt.switch(widths > 0, ends[:, :-1, None] + widths * places, upper[:, None, None])
    logs = pt.switch(widths > 0, logs + pt.log(pt.maximum(widths, 1e-300)), -1e300)
    density = law.cause_logpdf(pt.maximum(times, 1e-300), terms.cause[:, None, None], *spread)
    return pt.logsumexp(density + logs, axis=(1, 2))
