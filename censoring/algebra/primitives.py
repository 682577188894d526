"""The few functions that a term can hold, on arrays. All others are written in these."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from censoring.arrays import Floats

_OF_NUMPY: dict[str, Any] = {
    **{name: getattr(np, name) for name in ("log", "expm1", "sin", "cos", "arctan", "arcsin")},
    "min": np.minimum,
    "max": np.maximum,
    "choose": lambda gap, first, second: np.where(gap > 0, first, second),
    "ratio": np.divide,  # Of a small term to its leading part, which must not cancel against it.
}
PIECEWISE = ("min", "max", "choose")
"""Each of these is one of its last two arguments."""

PROBABILITIES = ("ndtr", "gammainc", "gammaincc", "betainc")
"""The regularised integrals, up to or from their last argument. SciPy has these names."""

RISING = ("log", "expm1", "arctan", "arcsin", "ndtr", "erf")


def on_arrays(name: str, *args: ArrayLike) -> Floats:
    """Return one of the functions above, "gammaln", "gammasgn" or "psi", or else NaN."""
    with np.errstate(all="ignore"):
        if name in _OF_NUMPY:
            return np.asarray(_OF_NUMPY[name](*args))
        from scipy import special

        return np.asarray(getattr(special, name)(*args))
