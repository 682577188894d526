"""A family at given parameters on NumPy arrays, and the laws of its order statistics."""

import math
from dataclasses import dataclass

import numpy as np
import scipy  # It loads a subpackage when that is first used.
from numpy.typing import ArrayLike

from censoring import families
from censoring.arrays import Floats, as_floats, as_seed, as_whole, frozen
from censoring.compiler.layout import LOGCDF, LOGHAZARD, LOGPDF, LOGSF
from censoring.errors import InputError, warn
from censoring.families import functions, integrals
from censoring.families.base import Family, require_names
from censoring.families.composed.base import admits, describe_range, onsets
from censoring.families.composed.competing import OpenCauses

# Each function's value before the support and at an infinite time.
_OUTSIDE = {
    LOGPDF: (-math.inf, -math.inf),
    LOGSF: (0.0, -math.inf),
    LOGCDF: (-math.inf, 0.0),
    LOGHAZARD: (-math.inf, math.nan),
}


class Law:
    """A lifetime law with its parameters given.

    Times and parameters broadcast against each other as in NumPy.

    Parameters
    ----------
    family : str or Family
        A name from ``censoring.families.NAMES``, a typed or composed law, or a family of your own.
    **parameters : array_like
        Each of the family's parameters, by name.

    Examples
    --------
    >>> law = Law("weibull", shape=2, scale=100)
    >>> law.sf([50, 100]).round(4).tolist()
    [0.7788, 0.3679]
    >>> round(float(law.mean()), 3)
    88.623
    """

    def __init__(self, family: str | Family | type[Family], /, **parameters: ArrayLike) -> None:
        self.family = families.as_it_is_now(families.get(family))
        if isinstance(self.family, OpenCauses):
            self.family = self.family.named(self.family.causes_in(parameters))
        require_names(self.family, parameters)
        values = [as_floats(name, parameters[name]) for name in self.family.names]
        for k, (value, name) in enumerate(zip(values, self.family.names, strict=True)):
            if not admits(self.family, k, value).all():
                within = describe_range(self.family, k)
                raise InputError(f"{name} must lie in {within}, not at {value}.")
        self._values = frozen(np.stack(np.broadcast_arrays(*values), axis=-1))
        functions.require_law(self.family, self._values)

    def __repr__(self) -> str:
        parts = (
            f"{name}={self._values[..., k].tolist()}" for k, name in enumerate(self.family.names)
        )
        return f"Law({self.family.name!r}, {', '.join(parts)})"

    def _log(self, function: int, time: ArrayLike) -> Floats:
        times, (before, after) = as_floats("time", time), _OUTSIDE[function]
        if self.family.leaves_survivors:  # The functions level off.
            times = times.clip(max=1e300)
        early = times <= self.family.support.low
        inside = np.where(early | ~np.isfinite(times), 1.0, times)
        result = functions.values(self.family, function, inside, self._values)
        if (lost := np.isnan(result) & (inside == times)).any():
            warn(
                f"At {lost.sum()} of these times and parameters, rounding leaves the formula of"
                f" {self.family.name} too few digits, so its value is given as NaN."
            )
        result = np.select(
            [early, times == math.inf, np.isnan(times)], [before, after, np.nan], result
        )
        if self.family.support.low == 0 and function in (LOGPDF, LOGHAZARD) and early.any():
            near, nearer = (
                functions.values(self.family, function, t, self._values) for t in (1e-100, 1e-150)
            )
            limit = np.where(
                np.isclose(near, nearer), near, np.where(nearer > near, np.inf, -np.inf)
            )
            result = np.where(times == 0, limit, result)
        return result[()]

    def logpdf(self, time: ArrayLike) -> Floats:
        """Return the log density at `time`."""
        return self._log(LOGPDF, time)

    def logsf(self, time: ArrayLike) -> Floats:
        """Return the log of the probability of surviving past `time`."""
        return self._log(LOGSF, time)

    def logcdf(self, time: ArrayLike) -> Floats:
        """Return the log of the probability of failing by `time`."""
        return self._log(LOGCDF, time)

    def pdf(self, time: ArrayLike) -> Floats:
        """Return the density at `time`."""
        return np.exp(self.logpdf(time))

    def sf(self, time: ArrayLike) -> Floats:
        """Return the probability of surviving past `time`: the reliability."""
        return np.exp(self.logsf(time))

    def cdf(self, time: ArrayLike) -> Floats:
        """Return the probability of failing by `time`."""
        return np.exp(self.logcdf(time))

    def hazard(self, time: ArrayLike) -> Floats:
        """Return the rate of failure at `time` among the units still alive."""
        with np.errstate(over="ignore"):
            return np.exp(self._log(LOGHAZARD, time))

    def quantile(self, probability: ArrayLike) -> Floats:
        """Return the time by which a unit fails with this `probability`, from 0 to 1."""
        p = as_floats("probability", probability)
        if not ((p >= 0) & (p <= 1)).all():
            raise InputError(f"A probability must lie from 0 to 1, not at {p}.")
        hazards = np.select([p == 0, p == 1], [1.0, 1e300], -np.log1p(-np.where(p < 1, p, 0)))
        times = functions.times(self.family, hazards, self._values)
        if self.family.support.high < math.inf:
            times = np.where(p == 1, self.family.support.high, times)
        elif (p == 1).any():  # Only a law with a last possible time has no survivors just past it.
            ends = functions.values(
                self.family, LOGSF, np.minimum(times, 1e300) * (1 + 1e-9), self._values
            )
            times = np.where((p == 1) & (np.isfinite(ends) | (times > 1e300)), np.inf, times)
        start: ArrayLike = self.family.support.low
        for k in (k for k, node in onsets(self.family).items() if not node.cause):
            start = self._values[..., k]
        return np.where(p == 0, start, times)[()]

    def mean(self) -> Floats:
        """Return the mean life, which is inf where the right tail is too heavy for one."""
        return integrals.moments(self.family, self._values)[..., 0][()]

    def sd(self) -> Floats:
        """Return the standard deviation of life, which is inf where the tail is too heavy."""
        return integrals.moments(self.family, self._values)[..., 1][()]

    def entropy(self) -> Floats:
        """Return Shannon's differential entropy, in nats."""
        return integrals.entropies(self.family, self._values)[()]

    def order_statistic(self, rank: int, size: int) -> "OrderStatistic":
        """Return the law of the `rank`-th failure among `size` units.

        Parameters
        ----------
        rank, size : int
            The first failure has rank 1, and the last rank `size`.

        Returns
        -------
        OrderStatistic
            It has `pdf`, `logpdf`, `cdf`, `sf` and `quantile`.
        """
        size = as_whole("size", size, 1, 10**15)
        return OrderStatistic(self, as_whole("rank", rank, 1, size), size)

    def random(self, size: int | tuple[int, ...] | None = None, seed: int | None = None) -> Floats:
        """Draw lifetimes.

        Parameters
        ----------
        size : int or tuple of int, optional
            The shape of the result. By default, that of the parameters.
        seed : int, optional
            The same seed gives the same draws.

        Returns
        -------
        ndarray
        """
        generator = np.random.default_rng(as_seed(seed))
        hazards = generator.standard_exponential(self._values.shape[:-1] if size is None else size)
        return functions.times(self.family, hazards, self._values)[()]


@dataclass(frozen=True)
class OrderStatistic:
    """The `rank`-th failure among `size` units that follow `law`."""

    law: Law
    rank: int
    size: int

    def logpdf(self, time: ArrayLike) -> Floats:
        """Return the log density at `time`."""
        before, after = self.rank - 1, self.size - self.rank
        total = self.law.logpdf(time) - scipy.special.betaln(before + 1, after + 1)
        with np.errstate(invalid="ignore"):  # An infinite density at 0, times no probability.
            total = total + (before * self.law.logcdf(time) if before else 0)
        return np.asarray(total + (after * self.law.logsf(time) if after else 0))[()]

    def pdf(self, time: ArrayLike) -> Floats:
        """Return the density at `time`."""
        return np.exp(self.logpdf(time))

    def cdf(self, time: ArrayLike) -> Floats:
        """Return the probability that this failure has come by `time`."""
        return scipy.special.betainc(self.rank, self.size - self.rank + 1, self.law.cdf(time))

    def sf(self, time: ArrayLike) -> Floats:
        """Return the probability that this failure has not come by `time`."""
        return scipy.special.betainc(self.size - self.rank + 1, self.rank, self.law.sf(time))

    def quantile(self, probability: ArrayLike) -> Floats:
        """Return the time by which this failure has come with this `probability`."""
        levels = as_floats("probability", probability)
        return self.law.quantile(
            scipy.special.betaincinv(self.rank, self.size - self.rank + 1, levels)
        )
