"""The measures of mixing, and the shortest intervals, are ArviZ's."""

import numpy as np
import pytest
from arviz_stats.base import array_stats

from censoring.diagnostics.convergence import mixing
from censoring.summaries.of_draws import shortest


@pytest.mark.parametrize("shape", [(4, 500), (3, 301), (2, 10)])
@pytest.mark.parametrize("digits", [1, 12])
def test_they_agree_with_arviz(shape, digits):
    generator = np.random.default_rng(1)
    noise = generator.standard_t(3, shape) * np.arange(1, shape[0] + 1)[:, None]
    draws = (noise + 0.05 * noise.cumsum(axis=1)).round(digits)
    expected = (
        array_stats.ess(draws, method="bulk"),
        array_stats.ess(draws, method="tail", prob=(0.05, 0.95)),
        array_stats.rhat(draws),
    )
    assert mixing(draws) == pytest.approx(tuple(map(float, expected)), rel=1e-9)
    for level in (0.5, 0.89, 0.95):
        assert shortest(draws, level).tolist() == array_stats.hdi(draws.ravel(), level).tolist()
