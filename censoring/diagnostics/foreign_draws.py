"""Whether draws from elsewhere are from a problem's posterior.

Under a density p on the line, the mean of the gradient of log p is 0, and its covariance with the
point is minus the identity (Stein, 1981). Draws from other data, priors or groups break that, and
so do chains that have not spread out, and most approximations.
"""

import numpy as np

from censoring.arrays import Floats
from censoring.diagnostics.prior_conflicts import contradicted
from censoring.loading import array_stats
from censoring.modelling.problem import Problem
from censoring.solvers.objective import Objective
from censoring.words import listing

_MOST_DRAWS = 2000
_MOST_CROSSED = 10
_LEAST_ERRORS, _LEAST_GAP = 5.0, 0.25  # A fault must be both clear of chance, and large.


def _is_off(terms: Floats) -> bool:
    """Tell whether the mean of these, of shape (chain, draw), is not 0."""
    gap = abs(terms.mean())
    return bool(gap > _LEAST_GAP and not gap < _LEAST_ERRORS * array_stats().mcse(terms))


def _astray(problem: Problem, values: Floats) -> list[int]:
    objective = Objective.posterior(problem, for_sampling=True)
    kept = values[:, :: 1 + values[..., 0].size // (_MOST_DRAWS + 1)]
    points = objective.points(kept)
    if not (inside := np.isfinite(points).all(axis=(0, 1))).all():
        return np.flatnonzero(~inside).tolist()
    flat = points.reshape(-1, size := points.shape[-1])
    slopes = np.array([objective.slope(point)[1] for point in flat]).reshape(points.shape)
    spreads = flat.std(axis=0)
    scores, offsets = slopes * spreads, (points - flat.mean(axis=0)) / spreads
    return [
        j
        for j in range(size)
        if not np.isfinite(scores[..., j] * offsets[..., j]).all()
        or _is_off(scores[..., j])
        or any(
            _is_off(scores[..., j] * offsets[..., i] + (i == j))
            for i in (range(size) if size <= _MOST_CROSSED else [j])
        )
    ]


def foreign_draws(problem: Problem, values: Floats, *, own_priors: bool) -> list[str]:
    """Return a warning if the draws are not from the posterior. Other priors limit the check."""
    with np.errstate(all="ignore"):  # Such draws may be anywhere.
        astray = _astray(problem, values) if own_priors else [*contradicted(problem, values, 1e-6)]
    text = (
        f"The draws of {listing([problem.unknowns[j].label for j in astray])} are not from this"
        " model's posterior for this sample. They may be of other data or groups, an approximation,"
        " or chains that did not converge."
    )
    return [text + " If their priors were others, pass priors." * own_priors] * bool(astray)
