"""The exact law of the failure counts and the estimates of a test of exponential groups."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from censoring.arrays import Floats, as_floats, as_whole
from censoring.errors import InputError, warn
from censoring.loops.laplace_transform import Chain, Complexes, transform
from censoring.schemes.chain import build_chain
from censoring.schemes.check import CASES
from censoring.schemes.scheme import Scheme, as_scheme

_DAMPING = 17.0
_TOLERANCE = 5e-6
_MOST_TERMS = 500


@lru_cache(maxsize=8)
def _chain(scheme: Scheme, group: int) -> Chain:
    first, second, *_ = (*scheme.sizes, 0)
    return build_chain(scheme.clock, (second, first) if group else (first, second))


def _euler_sum(terms: Floats) -> float:
    """Average the later partial sums with binomial weights, which damps what kinks set ringing."""
    span = 2 * len(terms) // 3
    return float(
        terms.cumsum()[-span - 1 :] @ [math.comb(span, k) / 2**span for k in range(span + 1)]
    )


def _invert(at: Callable[[Complexes], Complexes], time: float, count: int) -> tuple[float, float]:
    """Return the CDF at `time` of a positive variable, and its error, from its transform.

    `at` gives the transform times exp(s `time`).
    """
    terms = np.empty(0)
    while True:
        k = np.arange(len(terms), count)
        s = np.asarray((_DAMPING / 2 + 1j * math.pi * k) / time, dtype=np.complex128)
        terms = np.append(terms, (at(s) / s).real * np.where(k, 1, 0.5) / time)
        value = _euler_sum(terms)
        error = max(abs(value - _euler_sum(terms[: count * n // 8])) for n in (6, 7))
        if error < _TOLERANCE or count == _MOST_TERMS:
            return value, error
        count = min(count * 3 // 2, _MOST_TERMS)


class ExactLaw:
    """The sampling law of a test of one or two exponential groups. See `exact_law`.

    Each method's `group` is 0 for the first group and 1 for the second.
    """

    def __init__(self, scheme: Scheme, means: Floats) -> None:
        self.scheme, self.means = scheme, tuple(means.tolist())
        self._all_seen = 2 ** len(means) - 1

    def __repr__(self) -> str:
        return f"Exact law at the means {self.means} under the {self.scheme.name} scheme"

    def _transform(self, group: int, s: ArrayLike, z: ArrayLike, damping: float) -> Complexes:
        group = as_whole("group", group, 0, len(self.means) - 1)
        chain = _chain(self.scheme, group)
        rates = 1 / np.array([self.means[group], self.means[group - 1]])
        s, z = (np.array(part, dtype=complex) for part in np.broadcast_arrays(s, z))
        mass, out = np.zeros((len(chain.states), 2), complex), np.zeros((len(s), 3, 4), complex)
        transform(chain, rates, s, z, damping, mass, out)
        return out

    def _totals(self) -> Floats:
        return np.asarray(self._transform(0, [0], 1, 24.0)[0].real.clip(0, 1))

    def case_probabilities(self) -> dict[str, float]:
        """Return the probability of each way for the test to stop, as `Scheme.check` names them."""
        return dict(zip(CASES[:3], self._totals().sum(axis=1).tolist(), strict=True))

    def estimates_exist(self) -> float:
        """Return the probability that every group has a failure, so that its MLE exists."""
        return float(self._totals()[:, self._all_seen].sum())

    def failures_pmf(self, group: int = 0) -> Floats:
        """Return the probability of each number of failures in a group, from 0 to its size."""
        size = self.scheme.sizes[as_whole("group", group, 0, len(self.means) - 1)]
        counts = min(size, self.scheme.failures) + 1
        values = self._transform(group, 0, np.exp(2j * np.pi * np.arange(counts) / counts), 24.0)
        pmf = np.fft.fft(values.sum(axis=(1, 2))).real / counts
        return np.pad(pmf.clip(0, 1), (0, size + 1 - counts))

    def _given_all_seen(self, group: int, s: Complexes, z: ArrayLike) -> Complexes:
        return np.asarray(self._transform(group, s, z, _DAMPING)[:, :, self._all_seen].sum(axis=1))

    def _cdf(self, x: float, group: int, exist: float) -> float:
        """Invert the transform of V + x (most - D), which is at most x most just if V <= x D.

        With one failure the density of V has jumps, which would slow that series down. So that
        part, the coefficient of z, is inverted by itself on its own shorter scale.
        """
        if not 0 < x < math.inf:
            return math.nan if math.isnan(x) else float(x > 0)
        most = min(self.scheme.sizes[group], self.scheme.failures)

        def single(s: Complexes) -> Complexes:
            return self._given_all_seen(group, s, 1e-12) / (1e-12 * exist)

        apart = single(np.zeros(1, complex))[0].real > _TOLERANCE

        def others(s: Complexes) -> Complexes:
            whole = self._given_all_seen(group, s, np.exp(s * x)) / exist
            return whole - np.exp(s * x) * single(s) if apart else whole

        parts = [_invert(others, x * most, 40 + 4 * math.isqrt(most))]
        value, error = np.sum(
            [*parts, _invert(lambda s: np.exp(s * x) * single(s), x, 48)] if apart else parts,
            axis=0,
        ).tolist()
        if error > 1e-3:
            warn(f"The exact CDF at {x:g} is good to about {error:.0e} only, as it is near a kink.")
        return min(max(float(value), 0.0), 1.0)

    def cdf(self, x: ArrayLike, group: int = 0) -> Floats:
        """Return the probability that a group's MLE is at most `x`, given that all MLEs exist."""
        group, points = as_whole("group", group, 0, len(self.means) - 1), as_floats("x", x)
        exist = float(self._transform(0, [0], 1, _DAMPING)[0, :, self._all_seen].real.sum())
        if not exist > 0:
            raise InputError("Under this scheme some group never has a failure, so it has no MLE.")
        values = [self._cdf(point, group, exist) for point in points.ravel().tolist()]
        return np.reshape(values, points.shape)[()]


def exact_law(scheme: Scheme, means: float | Sequence[float]) -> ExactLaw:
    """Compute, without simulating, the law of the failure counts and of the exponential MLEs.

    Parameters
    ----------
    scheme : Scheme
        A generalized progressive hybrid test of one group or of two on one clock, or a special
        case. It may not have `adapt_after`, `not_before`, set times, unseen failures or balance.
    means : float or sequence of float
        The true mean life of each group.

    Returns
    -------
    ExactLaw
        Its probabilities are good to about 1e-9, and its CDF to about 1e-5.

    Examples
    --------
    >>> import censoring as cs
    >>> scheme = cs.Scheme(sizes=(10, 10), removals="0*15,4", stop_at=3.0, min_failures=12)
    >>> round(float(cs.exact_law(scheme, means=(1.7478, 3.0717)).cdf(1.5)), 3)
    0.355
    """
    values = np.atleast_1d(as_floats("means", means))
    if len(as_scheme(scheme).parts) > 1 or len(scheme.sizes) > 2:
        raise InputError(
            "The exact law is for one or two groups on one clock. Take blocks in turn."
        )
    if values.shape != (len(scheme.sizes),) or not ((values > 0) & np.isfinite(values)).all():
        raise InputError(f"Give one positive mean for each of the {len(scheme.sizes)} group(s).")
    if scheme.clock.stop_at <= 0:
        raise InputError("Exponential lives are positive, so stop_at must be too.")
    _chain(scheme, 0)
    return ExactLaw(scheme, values)
