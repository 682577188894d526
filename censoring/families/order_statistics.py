"""The law of the r-th smallest of n lifetimes."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from censoring.arrays import Floats, as_floats

if TYPE_CHECKING:
    from censoring.families.law import Law


@dataclass(frozen=True)
class OrderStatistic:
    """The `rank`-th failure among `size` units that follow `law`."""

    law: "Law"
    rank: int
    size: int

    def logpdf(self, time: ArrayLike) -> Floats:
        """Return the log density at `time`."""
        before, after = self.rank - 1, self.size - self.rank
        total = self.law.logpdf(time) - special.betaln(before + 1, after + 1)
        with np.errstate(invalid="ignore"):  # An infinite density at 0, times no probability.
            total = total + (before * self.law.logcdf(time) if before else 0)
        return np.asarray(total + (after * self.law.logsf(time) if after else 0))[()]

    def pdf(self, time: ArrayLike) -> Floats:
        """Return the density at `time`."""
        return np.exp(self.logpdf(time))

    def cdf(self, time: ArrayLike) -> Floats:
        """Return the probability that this failure has come by `time`."""
        return special.betainc(self.rank, self.size - self.rank + 1, self.law.cdf(time))

    def sf(self, time: ArrayLike) -> Floats:
        """Return the probability that this failure has not come by `time`."""
        return special.betainc(self.size - self.rank + 1, self.rank, self.law.sf(time))

    def quantile(self, probability: ArrayLike) -> Floats:
        """Return the time by which this failure has come with this `probability`."""
        levels = as_floats("probability", probability)
        return self.law.quantile(special.betaincinv(self.rank, self.size - self.rank + 1, levels))
