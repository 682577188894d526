"""What a sampler is asked for, and what it gives back."""

from collections.abc import Callable
from typing import Any, NamedTuple

from numpy.typing import NDArray

from censoring.arrays import Floats, as_probability, as_seed, as_whole
from censoring.errors import unknown_name

SAMPLERS = {"nuts": 1000, "gibbs": 10_000}
"""Each sampler's usual draws. Those of a random walk are cheaper, and worth less."""


class Settings(NamedTuple):
    """The settings of one run of a sampler."""

    chains: int
    draws: int
    tune: int
    seed: int
    target_accept: float | None

    @property
    def steps(self) -> int:
        """The draws of all chains, with the burn-in."""
        return self.chains * (self.tune + self.draws)


def sampler_settings(
    sampler: str,
    draws: int | None,
    tune: int,
    chains: int,
    seed: int | None,
    target_accept: float | None,
) -> Settings:
    """Check what a user asked for."""
    if sampler not in SAMPLERS:
        raise unknown_name("sampler", sampler, SAMPLERS)
    return Settings(
        as_whole("chains", chains, 1, 1000),
        as_whole("draws", SAMPLERS[sampler] if draws is None else draws, 10, 10**7),
        as_whole("tune", tune, 1 if sampler == "nuts" else 0, 10**7),
        as_seed(seed),
        None if target_accept is None else as_probability("target_accept", target_accept),
    )


class Chains(NamedTuple):
    """Draws on the line, of shape (chain, draw, unknown), and the sampler's statistics."""

    points: Floats
    statistics: dict[str, NDArray[Any]]


type Progress = Callable[[int], None]
"""Is told how many draws, burn-in included, all chains have made."""
