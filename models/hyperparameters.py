"""Write hyperparameters, for all groups or for each, as the priors that a model takes."""

from collections.abc import Sequence

import numpy as np

type Values = float | Sequence[float]


def priors(name: str, first: Values, second: Values) -> str | list[str]:
    """Return one prior, or a list with one for each group if either argument is a list."""
    texts = [f"{name}({a},{b})" for a, b in np.broadcast(first, second)]
    return texts if np.ndim(first) or np.ndim(second) else texts[0]
