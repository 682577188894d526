"""The values of the unknowns over which a prediction is averaged, for each kind of result."""

import numpy as np
from numpy.typing import NDArray

from censoring.arrays import Floats
from censoring.errors import InputError
from censoring.results.bootstrap import Bootstrap
from censoring.results.draws import Draws
from censoring.results.exact import Exact
from censoring.results.fit import Fit
from censoring.results.posterior import Posterior

_CHANCE_ALONE = (
    "This prediction takes the estimate for the truth. Its intervals allow for chance, but leave"
    " out the error of the parameters, so they are too narrow. Predict from a posterior for both."
)
_BY_REPLICATES = (
    "This prediction takes the bootstrap's replicates for the error of the parameters. Its"
    " intervals leave out the estimate's bias{}, which matters with few failures. Predict from a"
    " posterior then."
)


def possible_values(result: object) -> tuple[Floats, list[str]]:
    """Return rows of the unknowns, and warnings of what they leave out."""
    if isinstance(result, Draws):
        faults = result.faults if isinstance(result, Posterior) else ()
        return result.values.reshape(-1, result.values.shape[-1]), list(faults)
    if isinstance(result, Bootstrap):
        lost = f" and the {result.failed:,} replicates with no estimate" if result.failed else ""
        return result.values, [_BY_REPLICATES.format(lost)]
    fit = result.fit if isinstance(result, Exact) else result
    if not isinstance(fit, Fit):
        given = "a result with no estimate" if fit is None else type(result).__name__
        raise InputError(
            f"A prediction needs a posterior, a bootstrap or an estimate, not {given}. Use"
            " censoring.posterior."
        )
    return fit.values[None], [_CHANCE_ALONE]


def spread_over[T: np.generic](values: NDArray[T], count: int) -> NDArray[T]:
    """Return `count` of the rows, evenly spaced and in order. Too few are repeated."""
    return np.asarray(values[np.arange(count) * len(values) // count])
