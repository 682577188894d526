"""A warning of priors that seem not to say what was meant."""

from censoring.formatting.digits import number
from censoring.modelling.problem import Problem
from censoring.ranges import to_line
from censoring.solvers.objective import Objective
from censoring.solvers.search import search


def mistaken_priors(problem: Problem) -> list[str]:
    """Return a warning of each prior that only its other reading brings near to the MLE."""
    readings = enumerate(unknown.slip for unknown in problem.stated)
    slips = {j: slip for j, slip in readings if slip and slip.is_distinct}
    if not slips or problem.has_batches:
        return []
    top, failures = search(likelihood := Objective.likelihood(problem))
    if failures:
        return []
    best, notes = problem.restatement.state(likelihood.values(top)), []
    for j, slip in slips.items():
        unknown = problem.stated[j]
        if slip.explains(float(to_line(best[j], unknown.natural))):
            notes.append(
                f"The prior {unknown.prior} of {unknown.label} is far from the data, which say"
                f" {number(best[j], 3)}. It may be a slip. {slip.mend}"
            )
    return notes
