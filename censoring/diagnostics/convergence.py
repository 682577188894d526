"""Whether chains can be trusted, by ArviZ's measures, and what to try if not."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from censoring.arrays import Floats, Ints

# The thresholds of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021).
MOST_R_HAT = 1.01
LEAST_ESS = 400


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


def _normal_scores(ordered: Floats, order: Ints, shape: tuple[int, ...]) -> Floats:
    """Return the normal quantile of each draw's mid-rank, given the draws in `order`."""
    from scipy import special

    starts = np.flatnonzero(np.append(True, ordered[1:] != ordered[:-1]))
    counts, scores = np.diff(starts, append=len(order)), np.empty(len(order))
    ranks = starts + (counts + 1) / 2
    scores[order] = special.ndtri((ranks - 3 / 8) / (len(order) + 1 / 4)).repeat(counts)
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
    from arviz_stats.base import array_stats

    finite = np.clip(draws, -1e300, 1e300)
    if (finite == finite[:, :1]).all() or finite.shape[1] < 4:
        return Mixing(math.nan, math.nan, math.nan)
    scores = compared = _by_rank(finite)
    if len(finite) == 1:
        compared = _by_rank(finite[0, : finite.size // 2 * 2].reshape(2, -1))
    with np.errstate(invalid="ignore", divide="ignore"):  # A stuck chain has no variance.
        return Mixing(
            float(array_stats.ess(scores[0], method="identity")),
            float(array_stats.ess(finite, method="tail", prob=(0.05, 0.95))),
            max(float(plain_r_hat(each)) for each in compared),
        )


def convergence_warnings(
    sampler: str, measures: Mapping[str, Mixing], divergences: int, *, alone: bool = False
) -> list[str]:
    """Return a warning for each way in which the chains fall short.

    `alone` says that no other sampler can take the model.
    """
    other = "" if alone else f", or the {'gibbs' if sampler == 'nuts' else 'nuts'} sampler"
    r_hat = {label: np.nan_to_num(m.r_hat, nan=np.inf) for label, m in measures.items()}
    ess = {label: np.nan_to_num(min(m.ess, m.tail_ess)) for label, m in measures.items()}
    worst, fewest = max(r_hat, key=r_hat.__getitem__), min(ess, key=ess.__getitem__)
    messages = []
    if r_hat[worst] > MOST_R_HAT:
        messages.append(
            f"The {sampler} chains disagree: R-hat is {measures[worst].r_hat:.3f} for {worst},"
            f" above {MOST_R_HAT}. Do not use these figures yet. Look at the trace plot, and try"
            f" more draws and tuning, {'or ' * alone}tighter priors{other}."
        )
    if ess[fewest] < LEAST_ESS:
        messages.append(
            f"The {sampler} chains hold only {ess[fewest]:.0f} effective draws of {fewest}, and"
            f" intervals need {LEAST_ESS}. Try more draws{other}."
        )
    if divergences:
        messages.append(
            f"{divergences} of the nuts steps diverged, so part of the posterior may have been"
            " missed. Try a higher target_accept or tighter priors"
            f"{', and compare with the gibbs sampler' * (not alone)}."
        )
    return messages
