"""The No-U-Turn sampler, by nutpie."""

import numpy as np

from censoring.solvers.chains import Chains, Progress, Settings
from censoring.solvers.landscape import Landscape

_STATISTICS = {
    "diverging": "diverging",
    "energy": "energy",
    "lp": "logp",
    "step_size": "step_size",
    "n_steps": "n_steps",
    "tree_depth": "depth",
    "acceptance_rate": "mean_tree_accept",
    "reached_max_treedepth": "maxdepth_reached",
}


def _acceptance(landscape: Landscape) -> float:
    """Return the rate to aim at. On a normal posterior, small steps cost time and gain nothing."""
    return 0.85 if landscape.is_normal() else 0.95


def run_nuts(landscape: Landscape, settings: Settings, progress: Progress) -> Chains:
    """Sample in coordinates where the normal approximation is round, whatever the unit of time."""
    from censoring.loops.nutpie_model import WhitenedModel

    model = WhitenedModel(
        target=landscape.objective.target,
        warp=landscape.warp,
        centre=landscape.centre,
        factor=np.ascontiguousarray(landscape.factor),
        start=lambda seed: landscape.start(np.random.default_rng(seed)),
    )
    options = {
        "num_draws": settings.draws,
        "num_tune": settings.tune,
        "num_chains": settings.chains,
        "target_accept": settings.target_accept or _acceptance(landscape),
    }
    draws, statistics = model.sample(
        settings.seed, options, lambda chains: progress(sum(c.finished_draws for c in chains))
    )

    import pyarrow

    def after_tuning(batches: list[object], name: str) -> np.ndarray:
        kept = [pyarrow.record_batch(batch)[name][settings.tune :] for batch in batches]
        flat = [column.flatten() if name == "z" else column for column in kept]
        return np.stack([column.to_numpy(zero_copy_only=False) for column in flat])

    noise = after_tuning(draws, "z").reshape(settings.chains, settings.draws, -1)
    return Chains(
        landscape.on_line(landscape.straight(noise)),
        {ours: after_tuning(statistics, theirs) for ours, theirs in _STATISTICS.items()},
    )
