"""Whether chains can be trusted, by ArviZ's measures, and what to try if not."""

import math
from collections.abc import Mapping
from functools import lru_cache
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from censoring.arrays import Floats, Ints
from censoring.loading import array_stats

# The thresholds of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021).
MOST_R_HAT = 1.01
LEAST_ESS = 400
_FEW_DRAWS = 200_000  # For these, importing SciPy takes longer than doing without it.


class Mixing(NamedTuple):
    """How well the chains of one quantity mixed."""

    ess: float
    tail_ess: float
    r_hat: float


def halves(draws: Floats) -> Floats:
    """Return each chain's two halves as chains of their own."""
    half = draws.shape[1] // 2
    return np.concatenate([draws[:, :half], draws[:, -half:]])


def plain_r_hat(chains: Floats) -> Floats:
    """Return Gelman and Rubin's R-hat over the first two axes, which are the chain and the draw."""
    rows = np.ascontiguousarray(np.moveaxis(chains, 1, -1))  # Sums along rows are far quicker.
    with np.errstate(invalid="ignore", divide="ignore"):  # A stuck chain has no variance.
        ratio = rows.mean(axis=-1).var(axis=0, ddof=1) / rows.var(axis=-1, ddof=1).mean(axis=0)
    return np.asarray(np.sqrt(ratio + 1 - 1 / chains.shape[1]))


@lru_cache(maxsize=4)
def _scores_of_ranks(size: int) -> Floats:
    """Return the normal quantile of each mid-rank among so many draws: 1, 1.5, 2 and so on."""
    shares = (np.arange(2, 2 * size + 1) / 2 - 3 / 8) / (size + 1 / 4)
    if size <= _FEW_DRAWS:
        return np.array([*map(NormalDist().inv_cdf, shares.tolist())])
    from scipy import special

    return np.asarray(special.ndtri(shares))


def _normal_scores(ordered: Floats, order: Ints, shape: tuple[int, ...]) -> Floats:
    """Return the normal quantile of each draw's mid-rank, given the draws in `order`."""
    starts = np.flatnonzero(np.append(True, ordered[1:] != ordered[:-1]))
    counts, scores = np.diff(starts, append=len(order)), np.empty(len(order))
    scores[order] = _scores_of_ranks(len(order))[2 * starts + counts - 1].repeat(counts)
    return scores.reshape(shape)


def _by_rank(draws: Floats) -> tuple[Floats, Floats]:
    """Return the normal scores of the chains' halves, and of their distances from the median.

    ArviZ sorts the draws three times for these, which takes longer than a random walk takes to
    make them.
    """
    split = halves(draws)
    order = split.argsort(axis=None)
    ordered = split.ravel()[order]
    distances = np.abs(ordered - ordered[[(len(order) - 1) // 2, len(order) // 2]].mean())
    outwards = distances.argsort(kind="stable")  # This only merges two runs.
    folded = _normal_scores(distances[outwards], order[outwards], split.shape)
    return _normal_scores(ordered, order, split.shape), folded


def mixing(draws: Floats) -> Mixing:
    """Measure draws of shape (chain, draw). A single chain is compared with itself, in halves."""
    finite = np.clip(draws, -1e300, 1e300)
    if (finite == finite[:, :1]).all() or finite.shape[1] < 4:
        return Mixing(math.nan, math.nan, math.nan)
    scores = compared = _by_rank(finite)
    if len(finite) == 1:
        compared = _by_rank(finite[0, : finite.size // 2 * 2].reshape(2, -1))
    with np.errstate(invalid="ignore", divide="ignore"):  # A stuck chain has no variance.
        return Mixing(
            float(array_stats().ess(scores[0], method="identity")),
            float(array_stats().ess(finite, method="tail", prob=(0.05, 0.95))),
            max(float(plain_r_hat(each)) for each in compared),
        )


class Checks(NamedTuple):
    """The mixing of each quantity of a run, and how many of its steps diverged."""

    measures: Mapping[str, Mixing]
    divergences: int

    @classmethod
    def of(cls, draws: Mapping[str, Floats], statistics: Mapping[str, NDArray[Any]]) -> "Checks":
        """Measure draws of shape (chain, draw), given the sampler's statistics."""
        divergences = int(statistics["diverging"].sum()) if "diverging" in statistics else 0
        return cls({name: mixing(each) for name, each in draws.items()}, divergences)

    @property
    def worst_r_hat(self) -> tuple[float, str]:
        """The highest R-hat, and whose it is."""
        r_hats = [(float(np.nan_to_num(m.r_hat, nan=np.inf)), k) for k, m in self.measures.items()]
        return max(r_hats, key=lambda pair: pair[0])

    @property
    def least_ess(self) -> tuple[float, str]:
        """The fewest effective draws, in the bulk or the tails, and whose they are."""
        sizes = [
            (float(np.nan_to_num(min(m.ess, m.tail_ess))), k) for k, m in self.measures.items()
        ]
        return min(sizes, key=lambda pair: pair[0])

    @property
    def have_mixed(self) -> bool:
        """Whether the chains agree, and hold enough effective draws."""
        return self.worst_r_hat[0] <= MOST_R_HAT and self.least_ess[0] >= LEAST_ESS

    @property
    def passed(self) -> bool:
        """Whether nothing calls for a warning."""
        return self.have_mixed and not self.divergences


def convergence_warnings(sampler: str, checks: Checks, advice: str = "") -> list[str]:
    """Return a warning for each way in which the chains fall short.

    The `advice` is from trials on this posterior, and takes the place of the usual.
    """
    (r_hat, worst), (ess, fewest), messages = checks.worst_r_hat, checks.least_ess, []
    if r_hat > MOST_R_HAT:
        messages.append(
            f"The {sampler} chains disagree: R-hat is {checks.measures[worst].r_hat:.3f} for"
            f" {worst}, above {MOST_R_HAT}. Do not use these figures yet."
            f" {advice or 'Look at the trace plot, and try more draws and tuning.'}"
        )
    if ess < LEAST_ESS:
        usual = f"Try more draws: about {math.ceil(1.5 * LEAST_ESS / max(ess, 1))} times as many."
        messages.append(
            f"The {sampler} chains hold only {ess:.0f} effective draws of {fewest}, and intervals"
            f" need {LEAST_ESS}. {advice or usual}"
        )
    if checks.divergences:
        messages.append(
            f"{checks.divergences} of the nuts steps diverged, so part of the posterior may have"
            f" been missed. {advice or 'Try a higher target_accept, such as 0.99 or 0.999.'}"
        )
    return messages
