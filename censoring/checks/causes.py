"""Whether the failures of each cause come at the ages at which the fitted law expects them."""

import numpy as np

from censoring.arrays import Floats
from censoring.compiler.layout import LOGPDF
from censoring.errors import InputError
from censoring.modelling.problem import Problem
from censoring.samples.rows import EXACT

_FEWEST = 10


def p_of_causes(problem: Problem, values: Floats) -> dict[str, float]:
    """Return a cautious p-value for each cause's share of the failures, as they go by age.

    Given its time, a failure has each cause with that cause's share of the hazard. In order of
    time, the running excess of a cause is then near to a Brownian motion, whose largest size has a
    known bound. Estimation pulls the excess towards 0, so a true law is rejected too seldom.
    """
    from scipy import special

    sample, causes = problem.sample, problem.seen.cause
    assert causes is not None
    rows = np.flatnonzero((sample.kinds == EXACT) & (causes > 0) & (sample.count > 0))
    if sample.count[rows].sum() < _FEWEST:
        raise InputError(f"Under {_FEWEST} failures have both an exact time and a known cause.")
    rows = rows[sample.lower[rows].argsort()]
    times, counts, names = sample.lower[rows], sample.count[rows], problem.family.cause_names
    laws = problem.map.laws(values, rows)
    logs = np.array([laws.values(LOGPDF, times, cause=k + 1) for k in range(len(names))])
    shares = special.softmax(logs, axis=0)
    came = causes[rows] == np.arange(1, len(names) + 1)[:, None]
    is_last_of_a_tie = np.append(np.diff(times) > 0, True)
    excess = abs((counts * (came - shares)).cumsum(axis=1))[:, is_last_of_a_tie].max(axis=1)
    spread = np.sqrt((shares * (1 - shares)) @ counts + 1)  # The 1 allows for a rare cause's jumps.
    return dict(zip(names, (4 * special.ndtr(-excess / spread)).clip(max=1).tolist(), strict=True))
