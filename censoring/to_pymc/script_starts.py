"""Where a script's chains start."""

import numpy as np

from censoring.arrays import Floats
from censoring.families.composed.base import nodes
from censoring.solvers.landscape import Landscape

_HARMLESS = 1e4  # A fall of the log density from which NUTS soon recovers.


def starting_values(landscape: Landscape) -> Floats:
    """Return the stated unknowns near the mode, to few digits. nutpie refuses the mode itself."""
    objective = landscape.objective
    assert objective.problem
    near = landscape.on_line(landscape.straight(landscape.start(np.random.default_rng(0)) / 8))
    exact, least = objective.stated(near), objective(near[None])[0] - 1
    for digits in range(3, 17):
        rounded = np.array([float(f"{value:.{digits}g}") for value in exact])
        inside = (value in u.support for value, u in zip(rounded, objective.unknowns, strict=True))
        if all(inside):
            point = objective.points(objective.problem.restatement.release(rounded))
            if objective(point[None])[0] > least:
                return rounded
    return exact


def bears_jitter(landscape: Landscape) -> bool:
    """Tell whether chains may start a unit from the mode, as PyMC's do in any units."""
    objective, mode = landscape.objective, landscape.mode
    assert objective.problem
    steps = np.eye(len(landscape.factor), len(mode))
    top, *others = objective(mode + np.vstack([0 * mode, steps, -steps]))
    return not nodes(objective.problem.family, "mixture") and all(
        top - x < _HARMLESS for x in others
    )
