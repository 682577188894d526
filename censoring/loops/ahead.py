"""What a helper compiles while the user's process is busy with the first loops that it needs.

The two meet in the cache, where each waits for what the other has begun. The order here starts
with the steps that the user's process comes to last.
"""

from typing import Any

import numba
import numpy as np

from censoring.compiler.cache import AHEAD, write_entry
from censoring.loops import density, newton, nutpie_model, peak_check, profile_limits, warp
from censoring.loops.anchor import carry_back


def _compile(function: Any, *arguments: object) -> None:
    function.compile(tuple(map(numba.typeof, arguments)))


def main() -> None:
    """Compile the loops of a fit, of the sampler and of a report."""
    vector, matrix, cube = (np.zeros((1,) * axes) for axes in (1, 2, 3))
    ints, int_matrix, int_cube = (array.astype(np.int64) for array in (vector, matrix, cube))
    laws = ints, matrix, int_cube, int_matrix, matrix, matrix
    target = density.Target(*laws, matrix, ints, matrix, False, np.zeros(0))
    scratch, search = density.make_scratch(target), newton.make_search(1)
    box, bent = newton.Box(vector, vector, vector), warp.Warp(int_matrix, cube, ints, ints, cube)

    _compile(carry_back, 0, 0, vector, vector)
    _compile(density.add_derivatives, ints, scratch, vector, matrix)
    _compile(newton.find_direction, vector, box, 0, search)
    _compile(density.differentiate, target, vector, vector, matrix, scratch)
    nutpie_model.callbacks()
    _compile(warp.bend_rows, bent, matrix, matrix, vector)
    _compile(density.slopes_at, target, matrix, vector, matrix, scratch)
    for climb in (newton.maximise, peak_check.find_peak):
        _compile(climb, target, vector, box, 0.0, search, scratch)
    following = 0, 0, 0.0, 0.0, 0
    _compile(profile_limits.follow_to_rim, target, vector, box, *following, search, scratch)
    write_entry(AHEAD, b"done")
