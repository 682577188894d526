"""The result of the pivotal method."""

from dataclasses import dataclass

from censoring.results.draws import Draws


@dataclass(frozen=True, eq=False, repr=False)
class Pivotal(Draws):
    """Draws of generalized pivots. Their mean is the estimate, with ``"generalized"`` intervals.

    Attributes
    ----------
    seed : int
        The seed that gives these draws again.
    """

    interval_kinds = ("generalized",)

    def details(self) -> list[str]:
        return [f"Pivots: {self.values.shape[1]:,} draws, seed {self.seed}"]
