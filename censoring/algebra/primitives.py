"""The few functions that a term can hold, on arrays. All others are written in these."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from censoring.arrays import Floats

_OF_NUMPY: dict[str, Any] = {
    **{name: getattr(np, name) for name in ("log", "expm1", "sin", "cos", "arctan", "arcsin")},
    "positive": lambda x: np.maximum(x, 0.0),
    "step": lambda x: np.heaviside(x, 0.0),
}
PROBABILITIES = ("ndtr", "gammainc", "gammaincc", "betainc")
"""The regularised integrals, up to or from their last argument. SciPy has these names."""

RISING = ("log", "expm1", "arctan", "arcsin", "positive", "step", "ndtr", "erf")


def on_arrays(name: str, *args: ArrayLike) -> Floats:
    """Return one of the functions above, "gammaln" or "psi". It is NaN outside its domain."""
    with np.errstate(all="ignore"):
        if name in _OF_NUMPY:
            return np.asarray(_OF_NUMPY[name](*args))
        from scipy import special

        return np.asarray(getattr(special, name)(*args))
